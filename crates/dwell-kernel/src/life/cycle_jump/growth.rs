//! Jumps over repeated blocks of cycles, while a crack grows.
//!
//! What a block adds to the crack and its ligament changes smoothly from one block to the next. A cubic
//! through the logarithms of the last four gains predicts a run of blocks, and the block after those is
//! computed in full. How far it misses the cubic is the error estimate. If that is small, a quartic through
//! all five corrects the sum, as in Adams's methods. If it is not, or anything happens in that block, the
//! life goes back to where it was and tries a shorter leap.

use crate::crack::{Crack, CrackedSection};
use crate::expr::Notices;
use crate::life::batch::LifeBatch;
use crate::life::cycle_jump::{RepeatBlock, whole_blocks};
use crate::numeric::{BitMask, Fields, Lane, lane_state, noinline, set_bits};

/// The miss that is aimed at, in the logarithm of a gain, for a leap as long as the life so far. A shorter
/// leap may miss by more in proportion, up to a limit.
const MISS: f64 = 2e-4;
const MAX_MISS: f64 = 2e-2;
/// A life of more blocks is held to the same error in blocks as this one, so that it ends within a cycle.
const OLDEST: f64 = 80.0;
/// A leap that misses by so many times that is taken back; and by so many, has crossed a kink.
const REFUSAL: f64 = 2.5;
const SURPRISE: f64 = 10.0;
/// Added to every gain, so that its logarithm is not that of zero or of a rounding error.
const FLOOR: f64 = 1e-13;

/// How many gains predict a leap.
const NODES: usize = 4;

lane_state! {
    /// The gains of the last blocks that were computed.
    struct Trend {
        /// How many blocks there are, and the number of each, the latest first.
        known: L,
        blocks: [L; NODES],
        /// For each state, the divided differences of the logarithm of its gain.
        differences: [[L; NODES]; Crack::<f64>::SLOW],
        /// The blocks that the next leap should span, the computed one included.
        span: L,
        /// The number of a block by which something is known to happen.
        barrier: L,
    }
}

/// A block that is being computed, perhaps at the end of a leap.
pub(in crate::life) struct PendingJump<L: Lane> {
    /// The life before the leap.
    crack: Crack<L>,
    hours: L,
    cycles: L,
    pub notices: Notices,
    on: BitMask<L>,
    /// The lanes that leapt to it.
    pub leapt: BitMask<L>,
    /// The number of the first block that is spanned, and how many are.
    first: L,
    span: L,
    /// The states at the start of the computed block.
    from: [L; Crack::<f64>::SLOW],
}

impl<L: Lane> PendingJump<L> {
    #[inline(always)]
    pub fn new() -> Self {
        let (zero, none) = (L::from(0.0), BitMask::NONE);
        let (crack, from, notices) = (Fields::zero(), Fields::zero(), [0; 64]);
        Self {
            crack,
            hours: zero,
            cycles: zero,
            notices,
            on: none,
            leapt: none,
            first: zero,
            span: zero,
            from,
        }
    }
}

/// Three points and their weights that sum any quintic over a run of whole numbers: Gauss's rule for a sum.
struct Rule<L> {
    points: [L; 3],
    weights: [L; 3],
}

impl<L: Lane> Rule<L> {
    #[inline(always)]
    fn over(first: L, count: L) -> Self {
        let (middle, square) =
            ((count - 1.0).mul_add(0.5.into(), first), (count.squared() * 0.15 - 0.35).max(0.25));
        let (reach, outer) = (square.sqrt(), count * (count.squared() - 1.0) / (square * 24.0));
        Self {
            points: [middle - reach, middle, middle + reach],
            weights: [outer, count - outer * 2.0, outer],
        }
    }

    /// The sum of the gains, from Newton's form of their logarithm.
    #[inline(always)]
    fn sum(&self, blocks: &[L], differences: &[L]) -> L {
        noinline!({
            let mut sum = L::from(0.0);
            for i in 0..3 {
                let gain = newton_form(blocks, differences, &self.points[i]).rough_exp() - FLOOR;
                sum = gain.mul_add(self.weights[i], sum);
            }
            sum.max(0.0)
        })
    }
}

#[inline(always)]
fn newton_form<L: Lane>(blocks: &[L], differences: &[L], at: &L) -> L {
    let mut value = differences[differences.len() - 1];
    for k in (0..differences.len() - 1).rev() {
        value = value.mul_add(*at - blocks[k], differences[k]);
    }
    value
}

impl<L: Lane> LifeBatch<'_, L> {
    /// At the start of a block, moves on those lanes of `on` that can leap. Returns whether the block is one to
    /// `land` from.
    #[inline(always)]
    pub(in crate::life) fn take_off(
        &mut self,
        beat: &RepeatBlock,
        on: BitMask<L>,
        flight: &mut PendingJump<L>,
    ) -> bool {
        let model = self.model;
        let body = |run| model.section(run).and_then(|section| section.body.as_ref());
        let Some(states) = body(&beat.groups[0]).filter(|_| beat.cracked).map(CrackedSection::slow_states)
        else {
            return false;
        };
        noinline!({
            let (life, [hours, mut room]) = (&self.life, self.room(beat));
            let mut on = on & life.crack.growing & room.at_least(1.0);
            for run in &beat.groups {
                if let Some(short) = body(run).and_then(|body| body.short.as_ref()) {
                    on = on & !short.holds(self.v, &life.crack);
                }
            }
            if !on.any() {
                return false;
            }
            if self.is_inspected() {
                room = room.min(whole_blocks((life.due - life.unit_hours()) / hours)).max(1.0);
            }
            let (trend, first) = (&life.trend, (life.own_cycles() / beat.length).floor());
            room.set(trend.barrier.above(first), room.min(((trend.barrier - first) * 0.5).ceil()));
            // Equal leaps reach the end in no more of them, and with less error.
            let span = (room / (room / trend.span.floor().max(1.0)).ceil()).ceil().max(1.0);
            let leapt = on & span.above(1.0);
            let span = leapt.select(span, 1.0);
            (flight.on, flight.leapt, flight.first, flight.span) = (on, leapt, first, span);
            (flight.crack, flight.hours, flight.cycles) = (life.crack, life.hours, life.cycles);
            if leapt.any() {
                let (rule, life) = (Rule::over(first, span - 1.0), &mut self.life);
                for i in set_bits(states) {
                    life.crack.add(i, rule.sum(&life.trend.blocks, &life.trend.differences[i]), leapt);
                }
                life.hours.add_where(leapt, hours * (span - 1.0));
                life.cycles.add_where(leapt, (span - 1.0) * beat.length);
                flight.notices = self.v.notices();
            }
            flight.from = self.life.crack.slow();
            true
        })
    }

    /// At the end of the block, corrects each leap or takes it back.
    #[inline(always)]
    pub(in crate::life) fn land(&mut self, beat: &RepeatBlock, flight: &PendingJump<L>) {
        let Some(body) = self.model.section(&beat.groups[0]).and_then(|it| it.body.as_ref()) else { return };
        noinline!({
            let PendingJump { crack: ref before, on, leapt, ref first, ref span, ref from, .. } = *flight;
            let life = &mut self.life;
            let old = &life.trend;
            let (last, now) = (*first + *span - 1.0, life.crack.slow());
            let mut blocks = [last; NODES + 1];
            let mut per_gap = old.blocks;
            for k in 0..NODES {
                blocks[k + 1] = old.blocks[k];
                per_gap[k] = old.known.above(k as f64).select((last - old.blocks[k]).recip(), 0.0);
            }
            let (mut differences, mut miss) =
                ([[L::from(0.0); NODES + 1]; Crack::<f64>::SLOW], L::from(1e-12));
            for i in set_bits(body.slow_states()) {
                let new = &mut differences[i];
                new[0] = ((now[i] - from[i]).max(0.0) + FLOOR).rough_ln();
                for k in 0..NODES {
                    new[k + 1] = (new[k] - old.differences[i][k]) * per_gap[k];
                }
                miss = (new[0] - newton_form(&old.blocks, &old.differences[i], &last)).abs().max(miss);
            }
            let age = (last + 1.0).min(OLDEST);
            let aim = (age / *span * MISS).min(MAX_MISS) * self.v.tolerance;
            let eventful = life.ended | !life.crack.doubled.same_as(before.doubled);
            let refused = leapt & (eventful | !miss.at_most(aim * REFUSAL));

            let (kept, corrected) = (on & !refused, leapt & !refused);
            if corrected.any() {
                let (rule, began) = (Rule::over(*first, *span), before.slow());
                for i in set_bits(body.slow_states()) {
                    life.crack.add(i, began[i] + rule.sum(&blocks, &differences[i]) - now[i], corrected);
                }
            }
            let trend = &mut life.trend;
            for k in 0..NODES {
                trend.blocks[k].set(kept, blocks[k]);
                for i in set_bits(body.slow_states()) {
                    trend.differences[i][k].set(kept, differences[i][k]);
                }
            }
            trend.span.set(kept, eventful.select(1.0, next_span(*span, aim / miss, trend.known)));
            trend.known.set(kept, eventful.select(0.0, trend.known + 1.0));
            if refused.any() {
                life.crack.copy_where(refused, before);
                life.hours.set(refused, flight.hours);
                life.cycles.set(refused, flight.cycles);
                life.ended.set(refused, false);
                self.v.restore_notices(&flight.notices, refused);
                life.trend.span.set(refused, *span * ((aim / miss).sqrt().sqrt() * 0.9).max(0.3).min(0.7));
                life.trend.barrier.set(refused & (eventful | !miss.below(aim * SURPRISE)), last);
            }
        });
    }
}

/// From the last span, how many times its miss could have been greater, and how many gains predicted it.
/// While those are few, each leap is of a higher order than the last, and so can be much longer.
#[inline(always)]
fn next_span<L: Lane>(span: L, spare: L, known: L) -> L {
    let boost = known.below(3.0).select(20.0, known.below(4.0).select(4.0, 0.7));
    let longer = span * (spare * boost).sqrt().sqrt().min(4.0);
    known.below(2.0).select(known.above(0.0).select((spare * 20.0).sqrt().min(4.0), 1.0), longer)
}
