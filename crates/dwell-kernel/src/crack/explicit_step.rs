//! The fast path through a dwell in which the crack changes little and no event occurs, as in most dwells.
//!
//! It takes explicit steps in time: by Heun's method where the rates hardly change, and otherwise by the
//! third-order method of Shu and Osher (1988), which adds one stage to Heun's. Singular starts, unstable growth
//! and events are left to the adaptive integrator.

use super::equations::Equations;
use super::geometry::CrackTipCache;
use super::rates::RateTerms;
use super::variables::Variable::{Depth, HalfLength, Hardening, Hours, SecondaryShare, TransientStrain};
use super::variables::{StateVector, VariableSet};
use crate::numeric::{BitMask, Fields, Lane, noinline};

/// The greatest relative change of a variable in one step.
const MAX_CHANGE: f64 = 0.04;
/// The greatest relative change of a variable in one step of Heun's method.
const MAX_HEUN_CHANGE: f64 = 0.008;
/// The greatest relative change of a rate in one step of Heun's method, whose error is a sixth of its square.
const MAX_HEUN_RATE_CHANGE: f64 = 0.01;
/// A variable that changes more slowly than the fastest may have up to this many times the error of Heun's method.
const MAX_SLOW_VARIABLE_FACTOR: f64 = 9.0;
/// The greatest relative difference between the two methods. The third-order error is then under 2 parts in 10⁴.
const TOLERANCE: f64 = 4e-3;
/// The greatest factor by which the limits on a step are widened where the life so far is many times a dwell.
/// Only a few dwells of such a life can change the crack much, so their errors matter less.
const MAX_TOLERANCE_FACTOR: f64 = 3.5;
/// The tolerance is divided by this for a step across a kink in the creep law.
const KINK_PENALTY: f64 = 8.0;
const MAX_STEPS: usize = 6;

/// Scratch space for a crack's calculations, which a batch of lives keeps from cycle to cycle.
pub struct CrackWorkspace<L> {
    pub(super) tip: CrackTipCache<L>,
    /// The state at the current stage of an explicit step.
    stage: StateVector<L>,
    /// The rates at the start, the end and the middle of a step. Those of inactive variables stay zero.
    start_rates: StateVector<L>,
    end_rates: StateVector<L>,
    middle_rates: StateVector<L>,
    /// The terms of the rates at the start of a step, and then at its middle.
    stage_terms: RateTerms<L>,
    /// The terms of the rates at the end of a step.
    end_terms: RateTerms<L>,
}

impl<L: Lane> CrackWorkspace<L> {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self {
            tip: CrackTipCache::empty(),
            stage: Fields::zero(),
            start_rates: Fields::zero(),
            end_rates: Fields::zero(),
            middle_rates: Fields::zero(),
            stage_terms: Fields::zero(),
            end_terms: Fields::zero(),
        }
    }

    /// Clears the cache when the lanes are reloaded.
    pub fn invalidate(&mut self) {
        self.tip.invalidate();
    }
}

impl<L: Lane> Equations<'_, L> {
    /// Advances `y` towards `until` hours into a dwell step that began at `age`. The workspace's cache must hold K
    /// at `y`. Returns the lanes of `on` that arrived; the others stop short of `until` and of any event.
    #[inline(always)]
    pub fn explicit_steps(
        &self,
        y: &mut StateVector<L>,
        workspace: &mut CrackWorkspace<L>,
        age: &L,
        until: &L,
        on: BitMask<L>,
    ) -> BitMask<L> {
        noinline!({
            let stepped = self.model.active.intersection(const { VariableSet::of(&[Hours]) }.complement());
            let tolerance_factor =
                (*age * 0.125 / *until).sqrt().max(1.0).min(MAX_TOLERANCE_FACTOR) * self.v.tolerance.sqrt();
            let (mut going, mut arrived, mut min_steps) = (on, BitMask::NONE, L::from(1.0));
            let CrackWorkspace { tip, stage, start_rates, end_rates, middle_rates, stage_terms, end_terms } =
                workspace;
            for i in self.model.active.complement().indices() {
                stage[i] = y[i];
            }
            for steps_allowed in (1..=MAX_STEPS).rev() {
                self.rates(y, tip, start_rates, stage_terms, BitMask::NONE);
                let hours_left = *until - y[Hours];
                let relative_rate = self.max_relative_rate(y, start_rates);
                let relative_change = relative_rate * hours_left;
                let steps =
                    (relative_change / (tolerance_factor.min(2.5) * MAX_CHANGE)).max(min_steps).ceil();
                going = going & steps.at_most(steps_allowed as f64);
                if !going.any() {
                    break;
                }
                let size = going.select(hours_left / steps, 0.0);
                for i in stepped.indices() {
                    stage[i] = size.mul_add(start_rates[i], y[i]);
                }
                self.evaluate_k(stage, tip);
                self.rates(stage, tip, end_rates, end_terms, BitMask::NONE);

                let mut heun_suffices = relative_change.at_most(tolerance_factor * MAX_HEUN_CHANGE);
                let per_allowed_change = (tolerance_factor * MAX_HEUN_RATE_CHANGE).recip();
                for i in stepped.indices() {
                    let rate = start_rates[i].abs();
                    let change = (end_rates[i] - start_rates[i]) * per_allowed_change;
                    // A variable whose relative rate is under the greatest may have a greater relative error.
                    let widened = (relative_rate * y[i]).min(rate * MAX_SLOW_VARIABLE_FACTOR).max(rate);
                    heun_suffices = heun_suffices & change.squared().at_most(rate * widened);
                    start_rates[i] = (start_rates[i] + end_rates[i]) * 0.5;
                }
                let (mean_rates, mut accepted) = (&mut *start_rates, going);
                if (going & !heun_suffices).any() {
                    for i in stepped.indices() {
                        stage[i] = (size * 0.5).mul_add(mean_rates[i], y[i]);
                    }
                    let smooth = stage_terms.past_transition.same_as(end_terms.past_transition);
                    self.evaluate_k(stage, tip);
                    self.rates(stage, tip, middle_rates, stage_terms, BitMask::NONE);
                    let allowed = smooth.select(TOLERANCE, TOLERANCE / KINK_PENALTY)
                        * tolerance_factor.squared().min(4.0);
                    let mut methods_agree = allowed.above(0.0);
                    for i in stepped.indices() {
                        let correction =
                            heun_suffices.select(0.0, (middle_rates[i] - mean_rates[i]) * (2.0 / 3.0));
                        methods_agree =
                            methods_agree & correction.abs().at_most(mean_rates[i].abs() * allowed);
                        mean_rates[i] = mean_rates[i] + correction;
                    }
                    accepted = accepted & (methods_agree | heun_suffices);
                }

                for i in stepped.indices() {
                    stage[i] = accepted.select(size.mul_add(mean_rates[i], y[i]), y[i]);
                }
                self.evaluate_k(stage, tip);
                going = self.no_event(stage, tip, going);
                accepted = accepted & going;
                for i in stepped.indices() {
                    y[i].set(accepted, stage[i]);
                }
                let done = accepted & steps.at_most(1.0);
                y[Hours] = done.select(*until, accepted.select(y[Hours] + size, y[Hours]));
                if done.any() {
                    self.check_validity(end_terms, &tip.driving, end_rates, done);
                }
                (arrived, going) = (arrived | done, going & !done);
                if !going.any() {
                    break;
                }
                min_steps = accepted.select(steps - 1.0, steps * 2.0);
            }
            arrived
        })
    }

    /// The greatest relative rate, per hour, of the variables on which the rates depend.
    #[inline(always)]
    fn max_relative_rate(&self, y: &StateVector<L>, rates: &StateVector<L>) -> L {
        let mut greatest = (rates[SecondaryShare] * -2.0).max(0.0);
        let own_scale = const { VariableSet::of(&[Depth, HalfLength, Hardening]) };
        for i in self.model.active.intersection(own_scale).indices() {
            greatest = (rates[i] / y[i].max(1e-300)).max(greatest);
        }
        if self.strain_power().is_some() {
            (rates[TransientStrain] * 1.5 / y[TransientStrain].max(1e-300)).max(greatest)
        } else if self.model.ligament.creep.as_ref().is_some_and(|creep| creep.hardens()) {
            (rates[TransientStrain] / (self.prior_strain() + y[TransientStrain]).max(1e-300)).max(greatest)
        } else {
            greatest
        }
    }
}
