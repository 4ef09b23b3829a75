//! Fills the lanes. The lives of a pack go through like cycles together, whatever their numbers; when a crack
//! appears or the pack thins out, they are parked and packed again with others at the same stage. No result
//! depends on that.

use std::cell::Cell;

use super::Outcome;
use super::leap::Flight;
use super::model::{Draws, Model};
use super::pack::{Life, Pack};
use super::walk::{Stage, Tracer};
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

/// All the numbers of one life.
type State = [f64; Life::<f64>::COUNT];
const ZEROS: State = [0.0; _];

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
            if let Some(life) = self.model.newborn(self.draws, parked.index) {
                self.park(&life, 0, parked, &mut states);
            }
        }
        while let Some(first) = waiting.iter().map(|life| life.company.0).min() {
            let mut stage: Vec<_> = waiting.extract_if(.., |life| life.company.0 == first).collect();
            stage.sort_unstable_by_key(|life| life.company.1);
            let crowded = stage.len() > L::WIDTH;
            for lives in stage.chunks_mut(L::WIDTH) {
                // Spare lanes copy the last life, so that they hold numbers that solvers can work on.
                let seated = |lane: usize| lives[lane.min(lives.len() - 1)];
                pack.seat((0..L::WIDTH).map(|lane| seated(lane).index));
                if lives.iter().all(|life| life.state.is_none()) {
                    apart!(pack.life = Life::zero());
                } else {
                    for lane in 0..L::WIDTH {
                        pack.life.read(lane, seated(lane).state.map_or(&ZEROS, |at| &states[at as usize]));
                    }
                }
                self.prepare(&mut pack, lives.len());
                pack.advance(first, crowded, &mut flight, &mut tracer);

                v.take_notices(|lane, notice| {
                    lives.get_mut(lane).into_iter().for_each(|life| life.notices |= notice)
                });
                for (lane, life) in lives.iter_mut().enumerate() {
                    if pack.life.ended.has(lane) {
                        outcomes[life.index] = Some(pack.outcome(lane, life.notices));
                    } else {
                        self.park(&pack.life, lane, life, &mut states);
                        waiting.push(*life);
                    }
                }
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
            for (lane, &life) in pack.seats.lives[..L::WIDTH].iter().enumerate() {
                for (&slot, &value) in model.inputs.iter().zip(self.draws.inputs(life)) {
                    pack.v.put_lane(slot, lane, value);
                }
            }
            for (&slot, &value) in model.given.iter().zip(&pack.course.given) {
                pack.v.put(slot, value.into());
            }
            pack.v.put(model.clock.installed, pack.life.began[0]);
            for &slot in &model.memo_slots {
                pack.v.put(slot, f64::NAN.into());
            }
            pack.on = Mask::from_bits(u64::MAX >> (64 - count)) & !pack.life.ended;
            pack.evaluate(&model.program);
        });
    }

    fn park<L: Lane>(&self, life: &Life<L>, lane: usize, parked: &mut Parked, states: &mut Vec<State>) {
        let place = *parked.state.get_or_insert_with(|| {
            states.push(ZEROS);
            states.len() as u32 - 1
        });
        life.write(lane % L::WIDTH, &mut states[place as usize]);
        parked.company = self.model.company(life, lane);
    }
}
