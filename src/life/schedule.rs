//! Fills the lanes. The lives of a pack go through like cycles together, whatever their numbers; when a crack
//! appears or the pack thins out, they are parked and packed again with others at the same stage. No result
//! depends on that.

use std::cell::Cell;

use super::Outcome;
use super::leap::Flight;
use super::model::{Draws, Model};
use super::pack::{Life, Pack};
use super::walk::{Stage, Tracer, lanes};
use crate::expr::Values;
use crate::numeric::{Fields, Lane, Mask, OverLanes, apart};
use crate::trace::{Numbers, Row};

/// The first `count` lives of `draws`.
pub(crate) struct Lives<'l> {
    pub model: &'l Model,
    pub draws: &'l dyn Draws,
    pub count: usize,
}

impl OverLanes for Lives<'_> {
    type Output = Vec<Outcome>;

    fn run<L: Lane>(self) -> Vec<Outcome> {
        self.walk::<L>(None)
    }
}

/// The first life of `draws`, on the scalar lane. `each` gets the number, kind and row of every cycle that
/// is computed. With `whole`, those that are jumped are followed too, on a copy.
pub(crate) fn traced(
    model: &Model,
    draws: &dyn Draws,
    whole: bool,
    each: &mut dyn FnMut(u32, usize, Numbers),
) -> Outcome {
    Lives { model, draws, count: 1 }.walk::<f64>(Some(Tracer { whole, each }))[0]
}

const FIELDS: usize = size_of::<Life<f64>>() / size_of::<f64>();

/// All the numbers of one life. Most are zero at any one stage, so those that may not be have a bit.
struct State {
    used: [u64; FIELDS.div_ceil(64)],
    numbers: [f64; FIELDS],
}

impl State {
    const ZEROS: Self = Self { used: [0; _], numbers: [0.0; _] };
}

thread_local! {
    /// Kept from one call to the next, since fresh memory costs as much as parking does.
    static STATES: Cell<Vec<State>> = const { Cell::new(Vec::new()) };
}

/// A life between two cycles.
#[derive(Clone, Copy, Default)]
struct Parked {
    /// Lives that are close in this order keep one another company best.
    company: (Stage, u64),
    index: usize,
    /// Its place among the states. It has none while it is all zeros.
    state: Option<u32>,
    notices: u64,
}

impl Lives<'_> {
    fn walk<L: Lane>(&self, mut tracer: Option<Tracer>) -> Vec<Outcome> {
        let (v, row) =
            (Values::<L>::new(&self.model.constants, self.model.tolerance), Row::new(tracer.is_some()));
        let (mut pack, mut flight) = (Pack::new(self.model, self.draws, &v, &row), Flight::new());
        let (mut states, mut outcomes) = (STATES.take(), vec![None; self.count]);
        let mut waiting: Vec<_> =
            (0..self.count).map(|index| Parked { index, ..Parked::default() }).collect();
        for parked in &mut waiting {
            if let Some(mut life) = self.model.newborn(self.draws, parked.index) {
                self.park(&mut life, std::slice::from_mut(parked), 1, &mut states);
            }
        }
        while let Some(first) = waiting.iter().map(|life| life.company.0).min() {
            let mut stage: Vec<_> = waiting.extract_if(.., |life| life.company.0 == first).collect();
            stage.sort_unstable_by_key(|life| (life.company.1, life.index));
            let fewest = if stage.len() > L::WIDTH { L::WIDTH * 5 / 8 } else { 0 };
            for lives in stage.chunks_mut(L::WIDTH) {
                // Spare lanes copy the last life, so that they hold numbers that solvers can work on.
                pack.seat((0..L::WIDTH).map(|lane| lives[lane.min(lives.len() - 1)].index));
                unpark(lives, &states, &mut pack.life);
                self.prepare(&mut pack, lives.len());
                pack.advance(first, fewest, &mut flight, &mut tracer);

                let mut unfinished = 0;
                v.take_notices(|lane, notice| {
                    lives.get_mut(lane).into_iter().for_each(|life| life.notices |= notice)
                });
                for (lane, life) in lives.iter().enumerate() {
                    outcomes[life.index] = pack.outcome(lane, life.notices);
                    unfinished |= u64::from(outcomes[life.index].is_none()) << lane;
                }
                if unfinished != 0 {
                    self.park(&mut pack.life, lives, unfinished, &mut states);
                }
                waiting.extend(lanes(unfinished).map(|lane| lives[lane]));
            }
        }
        states.clear();
        STATES.set(states);
        outcomes.into_iter().flatten().collect()
    }

    /// Computes what holds through a trial, for the first `count` lanes.
    fn prepare<L: Lane>(&self, pack: &mut Pack<L>, count: usize) {
        apart!({
            let model = self.model;
            let inputs: Vec<_> = pack.lives.iter().map(|&life| self.draws.inputs(life)).collect();
            for (i, &slot) in model.inputs.iter().enumerate() {
                pack.v.put(slot, L::from_fn(|lane| inputs[lane][i]));
            }
            for (&slot, &value) in model.given.iter().zip(&pack.course.given) {
                pack.v.put(slot, value.into());
            }
            pack.v.put(model.clock.installed, pack.life.began[0]);
            for &slot in &model.memo_slots {
                pack.v.put(slot, f64::NAN.into());
            }
            pack.on = L::Mask::from_bits(u64::MAX >> (64 - count)) & !pack.life.mode.is_set();
            pack.evaluate(&model.program);
        });
    }

    /// Stores the lanes of `bits`.
    fn park<L: Lane>(&self, life: &mut Life<L>, lives: &mut [Parked], bits: u64, states: &mut Vec<State>) {
        let (mut places, mut count) = ([(0, 0); 64], 0);
        for lane in lanes(bits) {
            let parked = &mut lives[lane];
            let place = *parked.state.get_or_insert(states.len() as u32) as usize;
            match states.get_mut(place) {
                Some(state) => *state = State::ZEROS,
                None => states.push(State::ZEROS),
            }
            (parked.company, places[count], count) =
                (self.model.company(life, lane), (lane, place), count + 1);
        }
        let (places, mut field, mut used) = (&places[..count], 0, State::ZEROS.used);
        life.each(&mut |value: &mut L| {
            if (0..L::WIDTH).fold(0, |bits, lane| bits | value.lane(lane).to_bits()) != 0 {
                used[field / 64] |= 1 << (field % 64);
                places
                    .iter()
                    .for_each(|&(lane, place)| states[place].numbers[field] = value.lane(lane % L::WIDTH));
            }
            field += 1;
        });
        places.iter().for_each(|&(_, place)| states[place].used = used);
    }
}

fn unpark<L: Lane>(lives: &[Parked], states: &[State], life: &mut Life<L>) {
    let (mut sources, mut field, mut used) = ([&State::ZEROS; 64], 0, State::ZEROS.used);
    for (lane, source) in sources.iter_mut().enumerate().take(L::WIDTH) {
        *source =
            lives[lane.min(lives.len() - 1)].state.map_or(&State::ZEROS, |place| &states[place as usize]);
        used.iter_mut().zip(source.used).for_each(|(used, own)| *used |= own);
    }
    life.each(&mut |value: &mut L| {
        *value = match field < FIELDS && used[field / 64] >> (field % 64) & 1 == 1 {
            true => L::from_fn(|lane| sources[lane].numbers[field]),
            false => L::from_fn(|_| 0.0),
        };
        field += 1;
    });
}
