//! Jumps over repeated blocks of cycles, before there is a crack.
//!
//! Where nothing changes with age or from cycle to cycle, all that a block inherits from the last is the
//! loop's datum, once it holds a reset of primary creep. That datum closes on its limit by a known ratio ρ
//! in each block, and the damage of a block follows it. When the damage has at most 0.1% left to change,
//! the rest is summed as a geometric series, to just short of a crack, rupture or the end of the history.

use super::history::{Future, MOST_CYCLES};
use super::model::{Model, Physics, Section};
use super::pack::Pack;
use crate::duty::State;
use crate::initiation::Initiation;
use crate::numeric::{Lane, Mask, kernel, lane_state};

/// How much of its own size the damage of a block, and the datum of the loop's height, may have yet to move.
const DAMAGE_DRIFT: f64 = 1e-3;
const DATUM_DRIFT: f64 = 3e-4;

lane_state! {
    /// What the last blocks did.
    struct Rhythm {
        /// How many ends of blocks have been seen since the last jump.
        seen: L,
        /// At the last of them: fatigue and creep damage, the two datums, hours, and the ligament's damage.
        totals: [L; 6],
        /// The fatigue and creep damage of the block before.
        gains: [L; 2],
        /// Set if a dwell since then began from a reset.
        reset: L,
        /// Blocks jumped whose strain the ligament has not yet been given.
        owed: L,
    }
}

/// The repeated block of a history in which it may be jumped.
pub(crate) struct Beat {
    /// The cycles before the first block, and in each.
    before: u64,
    length: u64,
    /// The unit's hours and cycles at which the history ends, or a later phase takes over.
    until: [f64; 2],
    /// How many of those are hysteresis loops.
    loops: u64,
    /// One of its kinds, and whether the ligament creeps alike in all.
    kind: usize,
    alike: bool,
    /// Its dwells harden, so it repeats only if it holds a reset.
    hardens: bool,
}

fn section(model: &Model, kind: usize) -> Option<(&Section, &Initiation)> {
    let Physics::Section(section) = &model.kinds.get(kind)?.physics else { return None };
    Some((section, section.initiation.as_ref()?))
}

impl Beat {
    pub fn find(model: &Model) -> Option<Self> {
        let Future::Repeat(block) = &model.history.future else { return None };
        let (kind, mut loops, mut alike, mut hardens) = (block.runs.first()?.kind, 0, true, false);
        for run in &block.runs {
            let (own, initiation) = section(model, run.kind)?;
            let remembers = own.ligament.creep.as_ref().is_some_and(|creep| creep.ends())
                || own.body.as_ref().is_some_and(|body| body.relaxes_uncracked());
            if !model.kinds[run.kind].unchanging || remembers {
                return None;
            }
            loops += if initiation.is_loop() { run.count } else { 0 };
            hardens |= initiation.remembers_creep();
            alike &= own.memo.is_shared_with(&section(model, kind)?.0.memo);
        }
        let history = &model.history;
        let end = [history.until_hours, history.until_cycle.min(MOST_CYCLES.into()) as f64];
        Some(Self {
            until: history
                .later
                .iter()
                .fold(end, |end, phase| [end[0].min(phase.from_hours), end[1].min(phase.from_cycles)]),
            before: model.history.record.cycles(),
            length: block.cycles(),
            loops,
            kind,
            alike,
            hardens,
        })
    }

    pub fn ends_with(&self, cycle: u32) -> bool {
        u64::from(cycle) > self.before && (u64::from(cycle) - self.before).is_multiple_of(self.length)
    }
}

impl<L: Lane> Pack<'_, L> {
    /// At the end of a block, moves on those lanes of `on` that have settled, and returns them.
    #[inline(always)]
    pub(super) fn jump(&mut self, beat: &Beat, on: L::Mask) -> L::Mask {
        let Some((section, initiation)) = section(self.model, beat.kind) else { return Mask::none() };
        kernel!({
            let on = on & !self.life.phase[0].is_set();
            let (v, life) = (self.v, &mut self.life);
            let (damage, rhythm) = (&mut life.damage, &mut life.rhythm);
            let [reverse, forward] = [damage.datums.reverse, damage.datums.forward];
            let (totals, mut gains) = (
                [damage.fatigue, damage.creep, reverse, forward, life.hours, life.crack.damage],
                rhythm.totals,
            );
            for (gain, total) in gains.iter_mut().zip(totals) {
                *gain = total - *gain;
            }
            let ratio =
                if beat.loops > 0 { v.get(initiation.alpha).pow(beat.loops as f64) } else { 0.0.into() };
            let (ratio, changes) =
                (ratio.min(1.0 - 1e-7), [gains[0] - rhythm.gains[0], gains[1] - rhythm.gains[1]]);
            let room = ratio.complement() * v.tolerance;
            let mut settled =
                on & rhythm.seen.at_least(2.0) & (rhythm.reset.is_set() | Mask::all_if(!beat.hardens));
            for (change, gain) in changes.into_iter().zip(gains) {
                settled = settled & change.abs().at_most(gain * room * DAMAGE_DRIFT);
            }
            settled = settled & gains[2].abs().at_most((reverse + forward) * room * DATUM_DRIFT);

            let mut jumping = L::Mask::none();
            if settled.any() {
                let tail = ratio / ratio.complement();
                let limits = [changes[0].fused(tail, gains[0]), changes[1].fused(tail, gains[1])];
                let mut room = initiation.envelope.steps_left(
                    v,
                    [totals[0], totals[1]],
                    [limits[0].max(gains[0]), limits[1].max(gains[1])],
                );
                room = room.min((-(life.began[0] + life.hours) + beat.until[0]) / gains[4]);
                room = room.min((-life.cycles + beat.until[1]) / beat.length as f64);
                if section.ligament.ruptures {
                    room = room.min(totals[5].complement() / gains[5]);
                }
                let blocks = L::from_fn(|lane| (room.lane(lane) * (1.0 - 1e-9) - 1e-3).floor());
                jumping = settled & blocks.at_least(2.0);

                // ρ + ρ² + ... over the blocks.
                let series = tail * -(ratio.ln() * blocks).exp_m1();
                let began = rhythm.totals[1];
                damage.fatigue.grow(jumping, limits[0] * blocks - changes[0] * tail * series);
                damage.creep.grow(jumping, limits[1] * blocks - changes[1] * tail * series);
                life.damage_at_block
                    .grow(jumping & life.damage_at_block.at_least(began), damage.creep - totals[1]);
                damage.datums.reverse.grow(jumping, gains[2] * series);
                damage.datums.forward.grow(jumping, gains[3] * series);
                life.hours.grow(jumping, gains[4] * blocks);
                life.crack.damage.grow(jumping, gains[5] * blocks);
                life.cycles.grow(jumping, blocks * beat.length as f64);
                rhythm.owed.set(jumping, blocks);
            }
            for (kept, value) in
                rhythm.totals.iter_mut().zip(totals).chain(rhythm.gains.iter_mut().zip(gains))
            {
                kept.set(on, value);
            }
            rhythm.seen.set(on, jumping.pick(0.0, rhythm.seen + 1.0));
            rhythm.reset.set(on, 0.0);
            jumping
        })
    }

    /// Strains the ligament through the blocks that its life has jumped. That waits until the lives are
    /// packed again, so that it is done for many at once.
    #[inline(always)]
    pub(super) fn settle(&mut self, beat: &Beat) {
        let Future::Repeat(block) = &self.model.history.future else { return };
        kernel!(while self.life.rhythm.owed.is_set().any() {
            let (v, life) = (self.v, &mut self.life);
            let (on, mut hours) = (life.rhythm.owed.is_set(), L::from(0.0));
            let blocks = if beat.alike { life.rhythm.owed } else { 1.0.into() };
            for (index, run) in block.runs.iter().enumerate() {
                let Some((section, _)) = section(self.model, run.kind) else { continue };
                if section.ligament.creep.is_none() {
                    return life.rhythm.owed = 0.0.into();
                }
                let dwell = if let Some(hours) = run.hours {
                    hours.into()
                } else {
                    v.get(self.model.kinds[run.kind].hours)
                };
                hours = hours + dwell * blocks * run.count as f64;
                if !beat.alike || index + 1 == block.runs.len() {
                    let load = section.ligament.load(v, section.intact_stress(v, State::Dwell), Mask::none());
                    let intact = section.ligament.intact(v, &life.crack, load, on);
                    section.ligament.age(v, &mut life.crack, &intact, hours, [Mask::none(), on]);
                    hours = 0.0.into();
                }
            }
            life.rhythm.owed.grow(on, -blocks);
        });
    }
}
