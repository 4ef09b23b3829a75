//! The theta projection: ε = θ₁(1 − exp(−θ₂ t)) + θ₃(exp(θ₄ t) − 1), Nikbin (8), with
//! log₁₀ θᵢ = aᵢ + bᵢ σ. θ₂ and θ₄ are per hour.

use std::f64::consts::LN_10;

use super::{Curve, LawTraits, Material, allow, factor};
use crate::expr::{Domain, Slot, Values};
use crate::input::Keys;
use crate::numeric::roots::newton;
use crate::numeric::{BitMask, Lane, kernel};

const THETAS: [&str; 4] = ["theta1", "theta2", "theta3", "theta4"];

/// For each θ, the intercept and slope of its natural logarithm.
pub(super) struct Theta([[Slot; 2]; 4]);

pub(super) struct AtStress<L>([L; 4]);

pub(super) fn traits<'r>(keys: &Keys<'r>) -> LawTraits<'r> {
    let max_stress_exponent = keys.number_or("n", 10.0, Domain::POSITIVE);
    LawTraits {
        magnitude: keys.constant(1.0),
        time_exponent: keys.constant(1.0),
        max_stress_exponent,
        hardens: true,
        ends_in_rupture: false,
        abrupt: true,
        initial_stress_exponent: None,
    }
}

impl Theta {
    pub fn read(_: &Material, keys: &Keys) -> Self {
        allow(keys, &[&THETAS[..], &["n"]].concat());
        let (ln_factor, none) = (factor(keys).ln(), keys.constant(0.0));
        let scales = [none, ln_factor, none, ln_factor];
        Self(std::array::from_fn(|i| {
            let line = keys.list(THETAS[i], [2, 2], Domain::ANY);
            [(line[0] * LN_10 + scales[i]).slot(), (line[1] * LN_10).slot()]
        }))
    }

    #[inline(always)]
    pub fn at<L: Lane>(&self, v: &Values<L>, stress: L, _: L) -> AtStress<L> {
        kernel!({
            let mut thetas = [stress; 4];
            for (theta, [intercept, slope]) in thetas.iter_mut().zip(self.0) {
                *theta = v.get(slope).mul_add(stress, v.get(intercept)).max(-300.0).min(100.0).exp();
            }
            AtStress(thetas)
        })
    }
}

impl<L: Lane> AtStress<L> {
    /// The strain and its rate.
    #[inline(always)]
    fn point(&self, hours: L) -> (L, L) {
        let [size1, rate1, size3, rate3] = self.0;
        let (primary, tertiary) = ((-rate1 * hours).exp_m1(), (rate3 * hours).min(300.0).exp_m1());
        (
            size3 * tertiary - size1 * primary,
            size1 * rate1 * (primary + 1.0) + size3 * rate3 * (tertiary + 1.0),
        )
    }
}

impl<L: Lane> Curve<L> for AtStress<L> {
    #[inline(always)]
    fn strain(&self, hours: L) -> L {
        self.point(hours).0
    }

    /// To rounding. Either term alone reaches the strain later than both together.
    #[inline(always)]
    fn hours(&self, strain: L, on: BitMask<L>) -> L {
        kernel!({
            let [size1, rate1, size3, rate3] = self.0;
            let by_primary = strain.below(size1).select(-(-strain / size1).ln_1p() / rate1, f64::INFINITY);
            let latest = ((strain / size3).ln_1p() / rate3).min(by_primary);
            newton(
                [0.0.into(), latest],
                1e-4,
                on,
                #[inline(always)]
                |hours| {
                    let (reached, rate) = self.point(hours);
                    (reached - strain, rate)
                },
            )
        })
    }

    #[inline(always)]
    fn ln_rate(&self, ln_hours: L) -> L {
        self.point(ln_hours.exp()).1.ln()
    }
}
