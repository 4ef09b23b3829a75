//! Fills the lanes. The lives of a pack go through the history in step; when a crack appears or the pack
//! thins out, they are parked and packed again with others at the same stage. No result depends on that.

use super::Outcome;
use super::model::{Draws, Model};
use super::pack::{Life, Pack};
use crate::expr::Values;
use crate::numeric::{Fields, Lane, Mask, OverLanes, kernel};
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

/// The first life of `draws`, on the scalar lane. `each` gets every cycle's kind and row.
pub(crate) fn traced(model: &Model, draws: &dyn Draws, each: &mut dyn FnMut(usize, Numbers)) -> Outcome {
    Lives { model, draws, count: 1 }.walk::<f64>(Some(each))[0]
}

/// A life between two cycles.
#[derive(Default)]
struct Parked {
    index: usize,
    cracked: bool,
    cycles: u32,
    notices: u64,
    /// Empty before its first cycle.
    state: Vec<f64>,
}

type Tracer<'t> = Option<&'t mut dyn FnMut(usize, Numbers)>;

impl Lives<'_> {
    fn walk<L: Lane>(&self, mut tracer: Tracer) -> Vec<Outcome> {
        let (v, row) =
            (Values::<L>::new(&self.model.constants, self.model.tolerance), Row::new(tracer.is_some()));
        let mut waiting: Vec<_> =
            (0..self.count).map(|index| Parked { index, ..Parked::default() }).collect();
        let mut outcomes = vec![None; self.count];
        while !waiting.is_empty() {
            waiting.sort_unstable_by_key(|life| (life.cracked, life.cycles, life.index));
            let later = waiting.split_off(waiting.partition_point(|life| life.cracked == waiting[0].cracked));
            let mut stage = std::mem::replace(&mut waiting, later);
            let fewest = if stage.len() > L::WIDTH { L::WIDTH * 5 / 8 } else { 0 };
            for lives in stage.chunks_mut(L::WIDTH) {
                let mut pack = Pack {
                    model: self.model,
                    v: &v,
                    row: &row,
                    life: unpark(lives),
                    on: Mask::none(),
                    survived: vec![0; self.model.kinds.len()],
                    borne: false,
                };
                self.advance(&mut pack, lives, fewest, &mut tracer);
                for (lane, life) in lives.iter_mut().enumerate() {
                    life.notices |= v.take_notices(lane);
                    outcomes[life.index] = pack.outcome(lane, life.notices);
                    if outcomes[life.index].is_none() {
                        waiting.push(park(&mut pack.life, lane, std::mem::take(life)));
                    }
                }
            }
        }
        outcomes.into_iter().flatten().collect()
    }

    /// Runs at least one cycle, and goes on while more than `fewest` lives are still at their stage.
    fn advance<L: Lane>(&self, pack: &mut Pack<L>, lives: &[Parked], fewest: usize, tracer: &mut Tracer) {
        kernel!({
            let (model, index) = (self.model, |lane: usize| lives[lane.min(lives.len() - 1)].index);
            let inputs: Vec<_> = (0..L::WIDTH).map(|lane| self.draws.inputs(index(lane))).collect();
            for (i, &slot) in model.inputs.iter().enumerate() {
                pack.v.put(slot, L::from_fn(|lane| inputs[lane][i]));
            }
            model.memo_slots.iter().for_each(|&slot| pack.v.put(slot, f64::NAN.into()));
            pack.on = Mask::from_bits(u64::MAX >> (64 - lives.len()));
            pack.evaluate(&model.program);

            let (mut staying, mut number) = (pack.on, lives[0].cycles);
            let mut drawn = vec![0.0; model.cycle_inputs.len() * L::WIDTH];
            while staying.any() {
                number += 1;
                let on = staying & pack.life.cycles.below(f64::from(number));
                if !on.any() {
                    continue;
                }
                let count = model.cycle_inputs.len();
                for lane in lanes(on.bits()).filter(|_| count > 0) {
                    self.draws.cycle_inputs(index(lane), number, &mut drawn[lane * count..][..count]);
                }
                for (i, &slot) in model.cycle_inputs.iter().enumerate() {
                    pack.v.put(slot, L::from_fn(|lane| drawn[lane * count + i]));
                }
                let mut go = |kind: usize, hours: Option<f64>, bits: u64| {
                    pack.on = Mask::from_bits(bits);
                    pack.cycle(kind, hours, number);
                    if let Some(each) = tracer.as_mut()
                        && let Some(numbers) = pack.row.take()
                    {
                        each(kind, numbers);
                    }
                };
                if let Some(run) = model.history.planned(number) {
                    go(run.kind, run.hours, on.bits());
                } else {
                    let mix = model.history.mix();
                    let mut members = vec![0u64; mix.len()];
                    lanes(on.bits())
                        .for_each(|lane| members[self.draws.mixed(index(lane), number)] |= 1 << lane);
                    mix.iter()
                        .zip(members)
                        .filter(|(_, bits)| *bits != 0)
                        .for_each(|(&(kind, _), bits)| go(kind, None, bits));
                }
                let moved_on =
                    pack.life.crack.present.is_set() & Mask::all_if(model.has_geometry && !lives[0].cracked);
                staying = staying & !pack.life.mode.is_set() & !moved_on;
                if staying.bits().count_ones() as usize <= fewest {
                    break;
                }
            }
        });
    }
}

/// The places of the bits that are set.
fn lanes(bits: u64) -> impl Iterator<Item = usize> {
    let rest = std::iter::successors(Some(bits), |bits| Some(bits & bits.wrapping_sub(1)));
    rest.take_while(|&bits| bits != 0).map(|bits| bits.trailing_zeros() as usize)
}

/// Spare lanes copy the last life, so that they hold numbers that solvers can work on.
fn unpark<L: Lane>(lives: &[Parked]) -> Life<L> {
    let (mut life, mut field) = (Life::zero(), 0);
    if lives.iter().any(|life| !life.state.is_empty()) {
        life.each(&mut |value: &mut L| {
            *value =
                L::from_fn(|lane| lives[lane.min(lives.len() - 1)].state.get(field).copied().unwrap_or(0.0));
            field += 1;
        });
    }
    life
}

fn park<L: Lane>(life: &mut Life<L>, lane: usize, mut parked: Parked) -> Parked {
    parked.state.clear();
    life.each(&mut |value: &mut L| parked.state.push(value.lane(lane)));
    Parked { cracked: life.crack.present.lane(lane) > 0.0, cycles: life.cycles.lane(lane) as u32, ..parked }
}
