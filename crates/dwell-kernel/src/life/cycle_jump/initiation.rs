//! Jumps over repeated blocks of cycles, before there is a crack.
//!
//! All that a block inherits from the last is the loop's datum, once it holds a reset of primary creep. That
//! datum closes on its limit by a known ratio ρ in each block. So one block is tried at the limit, on a copy
//! of the life, and the damage of those between is a parabola in the datum, through that block and the last
//! two. The life jumps if the parabola's bend, which stands for its error, hardly matters to the sum.

use crate::initiation::{CreepFatigue, Initiation};
use crate::life::batch::LifeBatch;
use crate::life::cycle_jump::{RepeatBlock, UncrackedBlock, whole_blocks};
use crate::numeric::{BitMask, Lane, lane_state, noinline};

/// With no trial block: how much of its own size the damage of a block, and the datum of the loop's height,
/// may have yet to move.
const DAMAGE_DRIFT: f64 = 1e-3;
const DATUM_DRIFT: f64 = 3e-4;
/// With one: the share of the damage of the jump that the bend may account for.
const QUADRATIC_SHARE: f64 = 4e-5;
/// A trial block is not worth its cost with fewer blocks than this to go.
const MIN_BLOCKS_FOR_LIMIT: f64 = 4.0;

lane_state! {
    /// What the last blocks did.
    struct DamageTrend {
        /// How many starts of blocks have been seen, from the end of the last jump.
        seen: L,
        /// At the last of them: fatigue and creep damage, the two datums, and the ligament's damage.
        totals: [L; 5],
        /// The fatigue and creep damage of the block before.
        gains: [L; 2],
        /// Set if a dwell since then began from a reset.
        reset: BitMask<L>,
        /// Set once a block has been tried at the limit, and then its damage, or NaN if it could not be ended.
        tried: BitMask<L>,
        limits: [L; 2],
    }
}

/// The damage of the n-th block from now, as `limit` + `slope` ρⁿ + `bend` ρ²ⁿ.
struct Parabola<L> {
    limit: L,
    slope: L,
    bend: L,
}

impl<L: Lane> Parabola<L> {
    #[inline(always)]
    fn through([before, last, limit]: [L; 3], ratio: L) -> Self {
        let bend = ratio * (ratio * (before - limit) - (last - limit)) / ratio.complement();
        Self { limit, slope: last - limit - bend, bend }
    }

    /// What the blocks add beyond the limit's share, from the sums of ρⁿ and ρ²ⁿ over them.
    #[inline(always)]
    fn excess(&self, series: &[L; 2]) -> L {
        self.slope.mul_add(series[0], self.bend * series[1])
    }
}

/// ρ + ρ² + ... and ρ² + ρ⁴ + ..., each of so many terms.
#[inline(always)]
fn series<L: Lane>(ratio: L, terms: L) -> [L; 2] {
    let used = -(ratio.ln() * terms.max(1.0)).exp_m1();
    let first = ratio * used / ratio.complement();
    [first, first * ratio * (-used + 2.0) / (ratio + 1.0)]
}

impl<L: Lane> LifeBatch<'_, L> {
    #[inline(always)]
    fn totals(&self) -> [L; 5] {
        let damage = &self.life.damage;
        [damage.fatigue, damage.creep, damage.datums.reverse, damage.datums.forward, self.life.crack.damage]
    }

    /// At the start of a block, moves on those lanes of `on` that can jump.
    #[inline(always)]
    pub(in crate::life) fn jump_uncracked(&mut self, block: &RepeatBlock, on: BitMask<L>) {
        let (Some(plan), Some(section)) = (&block.uncracked, self.model.section(&block.groups[0])) else {
            return;
        };
        let Some(initiation) = &section.initiation else { return };
        noinline!({
            let (damage_trend, mut gains) = (&self.life.damage_trend, self.totals());
            for (gain, &total) in gains.iter_mut().zip(&damage_trend.totals) {
                *gain = *gain - total;
            }
            let ready =
                on & damage_trend.seen.at_least(2.0) & (damage_trend.reset | BitMask::all_if(!plan.hardens));
            let mut jumped = BitMask::NONE;
            if ready.any() {
                jumped = self.jump_if_converged(
                    (block, plan),
                    (initiation, section.ligament.ruptures),
                    &gains,
                    ready,
                );
            }
            let (totals, damage_trend) = (self.totals(), &mut self.life.damage_trend);
            for (kept, value) in
                damage_trend.totals.iter_mut().zip(totals).chain(damage_trend.gains.iter_mut().zip(gains))
            {
                kept.set(on, value);
            }
            damage_trend.seen.set(on, jumped.select(1.0, damage_trend.seen + 1.0));
            damage_trend.reset.set(on, false);
        });
    }

    /// `gains` is what the last block added to the totals. Returns the lanes that jumped.
    #[inline(always)]
    fn jump_if_converged(
        &mut self,
        (block, plan): (&RepeatBlock, &UncrackedBlock),
        (initiation, ruptures): (&Initiation, bool),
        gains: &[L; 5],
        on: BitMask<L>,
    ) -> BitMask<L> {
        let (v, totals, envelope) = (self.v, self.totals(), &initiation.envelope);
        let ratio = if plan.loops > 0 { v.get(initiation.alpha).pow(plan.loops as f64) } else { 0.0.into() };
        let (ratio, [hours, mut room]) = (ratio.min(1.0 - 1e-7), self.room(block));
        if ruptures {
            room = room.min(whole_blocks(totals[4].complement() / gains[4]));
        }
        let (tail, slack) = (ratio / ratio.complement(), ratio.complement() * v.tolerance);
        let placed = gains[2].abs().at_most((totals[2] + totals[3]) * slack * DATUM_DRIFT);
        let ahead = room.min(envelope.steps_to_initiation(
            v,
            CreepFatigue { fatigue: totals[0], creep: totals[1] },
            CreepFatigue { fatigue: gains[0], creep: gains[1] },
        ));
        let trying = on & !placed & !self.life.damage_trend.tried & ahead.at_least(MIN_BLOCKS_FOR_LIMIT);
        if trying.any() {
            self.evaluate_limit_block((block, plan), [gains[2] * tail, gains[3] * tail], trying);
        }

        let damage_trend = &self.life.damage_trend;
        let (tried, mut settled) = (damage_trend.tried & damage_trend.limits[0].finite(), placed);
        let mut parabola = |i: usize| {
            noinline!({
                let change = gains[i] - damage_trend.gains[i];
                settled = settled & change.abs().at_most(gains[i] * slack * DAMAGE_DRIFT);
                Parabola::through(
                    [
                        damage_trend.gains[i],
                        gains[i],
                        tried.select(damage_trend.limits[i], change.mul_add(tail, gains[i])),
                    ],
                    ratio,
                )
            })
        };
        let [fatigue, creep] = [parabola(0), parabola(1)];
        let (mut blocks, limits) = (room, [fatigue.limit, creep.limit]);
        for _ in 0..3 {
            let sums = series(ratio, blocks);
            let from = [totals[0] + fatigue.excess(&sums), totals[1] + creep.excess(&sums)];
            blocks = room.min(whole_blocks(envelope.steps_to_initiation(
                v,
                CreepFatigue { fatigue: from[0], creep: from[1] },
                CreepFatigue { fatigue: limits[0], creep: limits[1] },
            )));
        }
        let (sums, mut landing, mut straight) = (series(ratio, blocks), limits, tried);
        for (i, parabola) in [&fatigue, &creep].into_iter().enumerate() {
            landing[i] = parabola.limit.mul_add(blocks, parabola.excess(&sums)) + totals[i];
            straight = straight
                & (parabola.bend * (sums[0] - sums[1]))
                    .abs()
                    .at_most((landing[i] - totals[i]) * (QUADRATIC_SHARE * v.tolerance));
        }
        let uncracked = landing[1].below(envelope.creep_limit(v, landing[0]) - 1e-9);
        let jumping = on & (settled | straight) & blocks.at_least(2.0) & uncracked;
        if jumping.any() {
            let life = &mut self.life;
            let within = life.creep_damage_at_group_start.at_least(life.damage_trend.totals[1]);
            life.creep_damage_at_group_start.add_where(jumping & within, landing[1] - totals[1]);
            life.damage.fatigue.set(jumping, landing[0]);
            life.damage.creep.set(jumping, landing[1]);
            life.damage.datums.reverse.add_where(jumping, gains[2] * sums[0]);
            life.damage.datums.forward.add_where(jumping, gains[3] * sums[0]);
            life.hours.add_where(jumping, hours * blocks);
            life.crack.damage.add_where(jumping, gains[4] * blocks);
            life.cycles.add_where(jumping, blocks * block.length);
            if self.defers_creep {
                life.deferred_creep_hours.add_where(jumping, hours * blocks);
            } else {
                self.strain_ligament((block, plan), jumping.select(blocks, 0.0));
            }
        }
        jumping
    }

    /// Finds the damage of a block whose datums have moved on by `rest`, and leaves the lives as they were.
    #[inline(always)]
    fn evaluate_limit_block(
        &mut self,
        (block, plan): (&RepeatBlock, &UncrackedBlock),
        rest: [L; 2],
        on: BitMask<L>,
    ) {
        noinline!({
            let (life, notices) = (self.life, self.v.notices());
            self.life.damage.datums.reverse = life.damage.datums.reverse + rest[0];
            self.life.damage.datums.forward = life.damage.datums.forward + rest[1];
            // A block that carries on from the hardening of the last is tried twice.
            let inherits = on & life.damage.continuous_hardening & BitMask::all_if(plan.hardens);
            self.dry_run_block(block, inherits);
            let began = [self.life.damage.fatigue, self.life.damage.creep];
            self.dry_run_block(block, on);
            let limits = [self.life.damage.fatigue - began[0], self.life.damage.creep - began[1]];
            let ended = self.life.ended;

            self.life = life;
            self.v.restore_notices(&notices, on);
            self.life.damage_trend.tried.set(on, true);
            for (kept, limit) in self.life.damage_trend.limits.iter_mut().zip(limits) {
                kept.set(on, ended.select(f64::NAN, limit));
            }
        });
    }

    /// One block in which no crack appears, and which is no part of any trace.
    #[inline(always)]
    fn dry_run_block(&mut self, block: &RepeatBlock, on: BitMask<L>) {
        self.dry_run = true;
        for group in &block.groups {
            for _ in 0..group.count {
                let on = on & !self.life.ended;
                if on.any() {
                    self.step(group, on, &mut None);
                }
            }
        }
        self.dry_run = false;
    }

    /// Strains the ligament through the blocks that its life has jumped.
    #[inline(always)]
    fn strain_ligament(
        &mut self,
        (block, plan): (&RepeatBlock, &UncrackedBlock),
        mut deferred_creep_hours: L,
    ) {
        noinline!(while deferred_creep_hours.above(0.0).any() {
            let (v, on, mut hours) = (self.v, deferred_creep_hours.above(0.0).mask(), L::from(0.0));
            let blocks = if plan.alike { deferred_creep_hours } else { 1.0.into() };
            for (index, group) in block.groups.iter().enumerate() {
                let Some(section) = self.model.section(group).filter(|it| it.ligament.creep.is_some()) else {
                    return;
                };
                hours = self.hours_of(group).mul_add(blocks, hours);
                if !plan.alike || index + 1 == block.groups.len() {
                    section.strain_uncracked(v, &mut self.life.crack, hours, on);
                    hours = 0.0.into();
                }
            }
            deferred_creep_hours.add_where(on, -blocks);
        });
    }
}
