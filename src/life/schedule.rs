//! Fills the lanes. The lives of a pack go through the history in step; when a crack appears or the pack
//! thins out, they are parked and packed again with others at the same stage. No result depends on that.

use super::model::{Draws, Model};
use super::pack::{Life, Pack};
use super::{Outcome, Position, Run};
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
        let (mut waiting, mut outcomes) = (Vec::with_capacity(self.count), vec![None; self.count]);
        for index in 0..self.count {
            let parked = Parked { index, ..Parked::default() };
            waiting.push(match self.model.newborn(self.draws, index) {
                Some(mut life) => park(&mut life, 0, parked),
                None => parked,
            });
        }
        while !waiting.is_empty() {
            waiting.sort_unstable_by_key(|life| (life.cracked, life.cycles, life.index));
            let later = waiting.split_off(waiting.partition_point(|life| life.cracked == waiting[0].cracked));
            let mut stage = std::mem::replace(&mut waiting, later);
            let fewest = if stage.len() > L::WIDTH { L::WIDTH * 5 / 8 } else { 0 };
            for lives in stage.chunks_mut(L::WIDTH) {
                let indices: Vec<_> =
                    (0..L::WIDTH).map(|lane| lives[lane.min(lives.len() - 1)].index).collect();
                let mut pack = Pack::new(self.model, (self.draws, &indices), &v, &row, unpark(lives));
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
            let (model, indices) = (self.model, pack.lives);
            let index = |lane: usize| indices[lane];
            let inputs: Vec<_> = (0..L::WIDTH).map(|lane| self.draws.inputs(index(lane))).collect();
            for (i, &slot) in model.inputs.iter().enumerate() {
                pack.v.put(slot, L::from_fn(|lane| inputs[lane][i]));
            }
            for (&slot, &value) in model.given.iter().zip(&pack.course.given) {
                pack.v.put(slot, value.into());
            }
            pack.v.put(model.clock.installed, pack.life.began[0]);
            model.memo_slots.iter().for_each(|&slot| pack.v.put(slot, f64::NAN.into()));
            pack.on = L::Mask::from_bits(u64::MAX >> (64 - lives.len())) & !pack.life.mode.is_set();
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
                if let Some(run) = model.history.certain(number) {
                    step(pack, &run, number, on.bits(), tracer);
                } else {
                    for (run, bits) in pack.next_runs(on) {
                        step(pack, &run, number, bits, tracer);
                    }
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

impl<L: Lane> Pack<'_, L> {
    /// The runs that hold the next cycle of some lanes, each with its lanes.
    #[inline(always)]
    fn next_runs(&mut self, on: L::Mask) -> Vec<(Run, u64)> {
        let mut runs: Vec<(Run, u64)> = Vec::new();
        for lane in lanes(on.bits()) {
            let life = &mut self.life;
            let [phase, phase_began] = [0, 1].map(|i| life.phase[i].lane(lane) as u32);
            let (hours, cycles) =
                (life.began[0].lane(lane) + life.hours.lane(lane), life.cycles.lane(lane) as u32);
            let mut at = Position { hours, cycles, phase: phase as usize, phase_began };
            let next = self
                .model
                .history
                .next(&mut at, |phase| self.draws.mixed(self.lives[lane], cycles + 1, phase));
            if at.phase != phase as usize {
                life.phase[0].set(Mask::from_bits(1 << lane), at.phase as f64);
                life.phase[1].set(Mask::from_bits(1 << lane), f64::from(at.phase_began));
            }
            match (next, runs.iter_mut().find(|(run, _)| Some(*run) == next)) {
                (_, Some((_, bits))) => *bits |= 1 << lane,
                (Some(run), None) => runs.push((run, 1 << lane)),
                (None, _) => life.mode.set(Mask::from_bits(1 << lane), super::Mode::Survived.code()),
            }
        }
        runs
    }
}

/// Takes the lanes of `bits` through one cycle.
#[inline(always)]
fn step<L: Lane>(pack: &mut Pack<L>, run: &Run, number: u32, bits: u64, tracer: &mut Option<Tracer>) {
    pack.on = Mask::from_bits(bits);
    pack.cycle(run, number);
    if let Some(tracer) = tracer
        && let Some(numbers) = pack.row.take()
    {
        (tracer.each)(pack.life.own_cycles().lane(0) as u32, run.kind, numbers);
    }
}

/// Follows, for the trace alone, the cycles that a life has jumped since it was as `before`.
fn retrace<L: Lane>(pack: &Pack<L>, before: Life<L>, tracer: &mut Option<Tracer>) {
    let mut copy =
        Pack { retracing: true, ..Pack::new(pack.model, (pack.draws, pack.lives), pack.v, pack.row, before) };
    for number in before.cycles.lane(0) as u32 + 1..=pack.life.cycles.lane(0) as u32 {
        if let Some(run) = pack.model.history.planned(number) {
            step(&mut copy, &run, number, 1, tracer);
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
