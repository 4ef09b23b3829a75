//! The equations of a cracked dwell with arc length as the independent variable, for the adaptive integrator.
//!
//! Arc length is the sum of the changes in the variables, each divided by its own scale. It is nearly the time
//! in a dwell of slow growth, the strain at the start of primary creep, and the crack size in unstable growth.
//! So every slope stays finite.

use std::cell::RefCell;

use super::dwell::DwellSpan;
use super::equations::Equations;
use super::geometry::CrackTipCache;
use super::rates::RateTerms;
use super::variables::Variable::{
    Depth, HalfLength, Hardening, Hours, LifeFraction, SecondaryShare, TransientStrain,
};
use super::variables::{StateVector, Variable};

use crate::numeric::ode::{self, System, Tableau};
use crate::numeric::{BitMask, Fields, Lane, noinline};

pub(super) struct ArcLengthSystem<'e, L: Lane> {
    equations: &'e Equations<'e, L>,
    span: DwellSpan<L>,
    /// The reciprocal of each variable's scale.
    weights: StateVector<L>,
    scratch: RefCell<Scratch<'e, L>>,
}

struct Scratch<'e, L> {
    tip: &'e mut CrackTipCache<L>,
    terms: RateTerms<L>,
}

impl<'e, L: Lane> ArcLengthSystem<'e, L> {
    /// The scales of the variables come from the crack at the start of the integration.
    #[inline(always)]
    pub fn new(equations: &'e Equations<'e, L>, span: DwellSpan<L>, tip: &'e mut CrackTipCache<L>) -> Self {
        let (v, crack) = (equations.v, equations.crack);
        let strain = crack.transient_strain + 1e-3;
        // The incubation fractions keep a scale of 1.
        let mut weights = [L::from(1.0); Variable::COUNT];
        weights[Hours] = span.hours.max(1e-100).recip();
        weights[Depth] = crack.size.depth.recip();
        weights[HalfLength] = crack.size.half_length.max(crack.size.depth).recip();
        weights[TransientStrain] =
            if let Some(power) = equations.strain_power() { strain.pow(power) } else { strain }.recip();
        weights[LifeFraction] = (crack.life_fraction + 1.0).recip();
        weights[SecondaryShare] = 0.0.into();

        if let Some(creep) = equations.model.ligament.creep.as_ref().filter(|it| it.uses_hardening_time()) {
            let time = crack.ligament_creep.hardening_time + creep.hardening_time_scale(span.hours);
            weights[Hardening] = creep.variable_from_time(v, time).recip();
        }
        Self { equations, span, weights, scratch: RefCell::new(Scratch { tip, terms: RateTerms::zero() }) }
    }
}

impl<L: Lane> System<L, { Variable::COUNT }> for ArcLengthSystem<'_, L> {
    const METHOD: Tableau = ode::BOGACKI_SHAMPINE;

    fn variable_slope_states(&self) -> u32 {
        self.equations.model.active.0
    }

    #[inline(always)]
    fn slope(&self, y: &StateVector<L>, slopes: &mut StateVector<L>) -> L {
        noinline!({
            let Scratch { tip, terms } = &mut *self.scratch.borrow_mut();
            self.equations.evaluate_k(y, tip);
            self.equations.rates(y, tip, slopes, terms, BitMask::NONE);
            let (active, mut length_per_hour) = (self.equations.model.active, L::from(0.0));
            for i in active.indices() {
                length_per_hour = slopes[i].mul_add(self.weights[i], length_per_hour);
            }
            let hours_per_length = length_per_hour.recip();
            for i in active.indices() {
                slopes[i] = slopes[i] * hours_per_length;
            }
            terms.past_transition.select(1.0, 0.0)
        })
    }

    #[inline(always)]
    fn allowed_error(&self, i: usize, from: &StateVector<L>, to: &StateVector<L>, _: &StateVector<L>) -> L {
        if i == SecondaryShare as usize {
            return self.equations.secondary_share_tolerance().into();
        }
        let DwellSpan { age, hours } = self.span;
        let floor = if i == Hours as usize {
            hours.min(age + to[Hours].abs() + hours * 1e-6) * 0.01
        } else {
            self.weights[i].recip() * 1e-3
        };
        ((to[i] - from[i]).abs() + floor) * self.equations.relative_tolerance()
    }

    /// Measures curvature by the change in time's share of the arc length. A very short step is exempt, so
    /// that the integration can pass a corner.
    #[inline(always)]
    fn curvature_error(&self, first: &StateVector<L>, last: &StateVector<L>, size: L) -> L {
        let turn = (last[Hours] - first[Hours]) * self.weights[Hours] * 4.0;
        size.above(0.01).select(turn.squared(), 0.0)
    }

    #[inline(always)]
    fn event_function(&self, y: &StateVector<L>) -> L {
        let Scratch { tip, .. } = &mut *self.scratch.borrow_mut();
        self.equations.evaluate_k(y, tip);
        self.equations.max_margin(y, tip)
    }
}
