//! The quick way through a dwell in which the crack changes little and nothing happens, as in most.
//!
//! It steps in time: by Heun's rule where the rates hardly change, and else by the third-order rule of Shu
//! and Osher (1988), which adds one stage to it. Singular starts, runaways and events are left to the
//! general integrator.

use super::equations::{CLOCK, DEPTH, Equations, HOURS, LENGTH, STRAIN, XI, Y};
use super::geometry::CrackTipCache;
use super::rates::RateTerms;
use crate::numeric::{BitMask, Fields, Lane, noinline, set_bits};

/// The most that a state may move in a stride, and in one by Heun's rule, against its own size.
const LONGEST: f64 = 0.04;
const LONGEST_HEUN: f64 = 0.008;
/// The most that a rate may change in a stride by Heun's rule, whose error is a sixth of its square.
const HEUN_CHANGE: f64 = 0.01;
/// That error is eased by up to this factor for a slow state.
const MAX_LAG: f64 = 9.0;
/// How far the two rules may differ. The error of the better is then under 2 parts in 10⁴.
const TOLERANCE: f64 = 4e-3;
/// Only a few dwells in a life can change the crack much. Where the life so far is many times a dwell, their
/// errors matter less, and the limits above are eased by up to this factor.
const MAX_TOLERANCE_FACTOR: f64 = 3.5;
const KINK_PENALTY: f64 = 8.0;
const MAX_STRIDES: usize = 6;

/// Room for the work on a crack, which a pack of lives keeps from cycle to cycle.
pub struct CrackWorkspace<L> {
    pub(super) look: CrackTipCache<L>,
    /// The states at a stage of a stride.
    to: Y<L>,
    /// At the start, the end and the middle of a stride. Those of states that cannot change stay zero.
    rates: [Y<L>; 3],
    terms: [RateTerms<L>; 2],
}

impl<L: Lane> CrackWorkspace<L> {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            look: CrackTipCache::empty(),
            to: Fields::zero(),
            rates: Fields::zero(),
            terms: Fields::zero(),
        }
    }

    /// For other lives.
    pub fn forget(&mut self) {
        self.look.invalidate();
    }
}

impl<L: Lane> Equations<'_, L> {
    /// Takes the lanes of `on` from `y`, which the bench's look is of, towards `until` hours from `age`. Returns those that got
    /// there. The others are left somewhere short of it, and of any event.
    #[inline(always)]
    pub fn explicit_steps(
        &self,
        y: &mut Y<L>,
        workspace: &mut CrackWorkspace<L>,
        [age, until]: [&L; 2],
        on: BitMask<L>,
    ) -> BitMask<L> {
        noinline!({
            let states = self.dwell.changing & !(1 << HOURS);
            let scale =
                (*age * 0.125 / *until).sqrt().max(1.0).min(MAX_TOLERANCE_FACTOR) * self.v.tolerance.sqrt();
            let (mut going, mut arrived, mut caution) = (on, BitMask::NONE, L::from(1.0));
            let CrackWorkspace { look, to, rates: [first, last, middle], terms: [aside, terms] } = workspace;
            for i in set_bits(!self.dwell.changing & 0xff) {
                to[i] = y[i];
            }
            for strides in (1..=MAX_STRIDES).rev() {
                self.rates(y, look, first, aside, BitMask::NONE);
                let left = *until - y[HOURS];
                let pace = self.pace(y, first);
                let moved = pace * left;
                let pieces = (moved / (scale.min(2.5) * LONGEST)).max(caution).ceil();
                going = going & pieces.at_most(strides as f64);
                if !going.any() {
                    break;
                }
                let size = going.select(left / pieces, 0.0);
                for i in set_bits(states) {
                    to[i] = size.mul_add(first[i], y[i]);
                }
                self.look(to, look);
                self.rates(to, look, last, terms, BitMask::NONE);

                let (mut by_heun, per_change) =
                    (moved.at_most(scale * LONGEST_HEUN), (scale * HEUN_CHANGE).recip());
                for i in set_bits(states) {
                    // A state that moves less than the fastest, against its size, can bear more error.
                    let (rate, change) = (first[i].abs(), (last[i] - first[i]) * per_change);
                    by_heun = by_heun
                        & change.squared().at_most(rate * (pace * y[i]).min(rate * MAX_LAG).max(rate));
                    first[i] = (first[i] + last[i]) * 0.5;
                }
                let (mean, mut accepted) = (&mut *first, going);
                if (going & !by_heun).any() {
                    for i in set_bits(states) {
                        to[i] = (size * 0.5).mul_add(mean[i], y[i]);
                    }
                    let smooth = aside.past_kink.same_as(terms.past_kink);
                    self.look(to, look);
                    self.rates(to, look, middle, aside, BitMask::NONE);
                    let allowed =
                        smooth.select(TOLERANCE, TOLERANCE / KINK_PENALTY) * scale.squared().min(4.0);
                    let mut close = allowed.above(0.0);
                    for i in set_bits(states) {
                        let correction = by_heun.select(0.0, (middle[i] - mean[i]) * (2.0 / 3.0));
                        close = close & correction.abs().at_most(mean[i].abs() * allowed);
                        mean[i] = mean[i] + correction;
                    }
                    accepted = accepted & (close | by_heun);
                }

                for i in set_bits(states) {
                    to[i] = accepted.select(size.mul_add(mean[i], y[i]), y[i]);
                }
                self.look(to, look);
                going = self.no_event(to, look, going);
                accepted = accepted & going;
                for i in set_bits(states) {
                    y[i].set(accepted, to[i]);
                }
                let done = accepted & pieces.at_most(1.0);
                y[HOURS] = done.select(*until, accepted.select(y[HOURS] + size, y[HOURS]));
                if done.any() {
                    self.warn(terms, &last[DEPTH], done);
                }
                (arrived, going) = (arrived | done, going & !done);
                if !going.any() {
                    break;
                }
                caution = accepted.select(pieces - 1.0, pieces * 2.0);
            }
            arrived
        })
    }

    /// How fast the states that the rates depend on move, against their own sizes.
    #[inline(always)]
    fn pace(&self, y: &Y<L>, rates: &Y<L>) -> L {
        let mut pace = (rates[XI] * -2.0).max(0.0);
        for i in set_bits(self.dwell.changing & (1 << DEPTH | 1 << LENGTH | 1 << CLOCK)) {
            pace = (rates[i] / y[i].max(1e-300)).max(pace);
        }
        if self.power().is_some() {
            (rates[STRAIN] * 1.5 / y[STRAIN].max(1e-300)).max(pace)
        } else if self.dwell.ligament.creep.as_ref().is_some_and(|creep| creep.hardens()) {
            (rates[STRAIN] / (self.strain_before() + y[STRAIN]).max(1e-300)).max(pace)
        } else {
            pace
        }
    }
}
