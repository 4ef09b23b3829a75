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

struct Tracer<'t> {
    whole: bool,
    each: &'t mut dyn FnMut(u32, usize, Numbers),
}

impl Lives<'_> {
    fn walk<L: Lane>(&self, mut tracer: Option<Tracer>) -> Vec<Outcome> {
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
                let mut pack = Pack::new(self.model, &v, &row, unpark(lives));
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
    fn advance<L: Lane>(
        &self,
        pack: &mut Pack<L>,
        lives: &[Parked],
        fewest: usize,
        tracer: &mut Option<Tracer>,
    ) {
        kernel!({
            let (model, index) = (self.model, |lane: usize| lives[lane.min(lives.len() - 1)].index);
            let inputs: Vec<_> = (0..L::WIDTH).map(|lane| self.draws.inputs(index(lane))).collect();
            for (i, &slot) in model.inputs.iter().enumerate() {
                pack.v.put(slot, L::from_fn(|lane| inputs[lane][i]));
            }
            model.memo_slots.iter().for_each(|&slot| pack.v.put(slot, f64::NAN.into()));
            pack.on = Mask::from_bits(u64::MAX >> (64 - lives.len()));
            pack.evaluate(&model.program);

            if let Some(beat) = &model.beat {
                pack.settle(beat);
            }

            let (mut staying, mut number) = (pack.on, lives[0].cycles);
            let mut drawn = vec![0.0; model.cycle_inputs.len() * L::WIDTH];
            while staying.any() {
                number += 1;
                let on = staying & pack.life.cycles.below(f64::from(number));
                if !on.any() {
                    number = lanes(staying.bits())
                        .map(|lane| pack.life.cycles.lane(lane) as u32)
                        .min()
                        .unwrap_or(number);
                    continue;
                }
                let count = model.cycle_inputs.len();
                for lane in lanes(on.bits()).filter(|_| count > 0) {
                    self.draws.cycle_inputs(index(lane), number, &mut drawn[lane * count..][..count]);
                }
                for (i, &slot) in model.cycle_inputs.iter().enumerate() {
                    pack.v.put(slot, L::from_fn(|lane| drawn[lane * count + i]));
                }
                let mut go = |kind, hours, bits| step(pack, kind, hours, number, bits, tracer);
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
                if let Some(beat) =
                    model.beat.as_ref().filter(|beat| beat.ends_with(number) && !lives[0].cracked)
                {
                    let before =
                        tracer.as_ref().is_some_and(|tracer| tracer.whole).then(|| Box::new(pack.life));
                    staying = staying & !pack.jump(beat, staying & on);
                    if let Some(before) = before {
                        retrace(pack, *before, tracer);
                    }
                }
                if staying.bits().count_ones() as usize <= fewest {
                    break;
                }
            }
        });
    }
}

/// Takes the lanes of `bits` through one cycle.
#[inline(always)]
fn step<L: Lane>(
    pack: &mut Pack<L>,
    kind: usize,
    hours: Option<f64>,
    number: u32,
    bits: u64,
    tracer: &mut Option<Tracer>,
) {
    pack.on = Mask::from_bits(bits);
    pack.cycle(kind, hours, number);
    if let Some(tracer) = tracer
        && let Some(numbers) = pack.row.take()
    {
        (tracer.each)(number, kind, numbers);
    }
}

/// Follows, for the trace alone, the cycles that a life has jumped since it was as `before`.
fn retrace<L: Lane>(pack: &Pack<L>, before: Life<L>, tracer: &mut Option<Tracer>) {
    let mut copy = Pack { retracing: true, ..Pack::new(pack.model, pack.v, pack.row, before) };
    for number in before.cycles.lane(0) as u32 + 1..=pack.life.cycles.lane(0) as u32 {
        if let Some(run) = pack.model.history.planned(number) {
            step(&mut copy, run.kind, run.hours, number, 1, tracer);
        }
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
