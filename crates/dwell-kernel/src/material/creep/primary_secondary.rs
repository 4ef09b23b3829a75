//! Primary and secondary creep added: ε = a1 σ^n1 t^m + a σⁿ t. Nikbin (5).

use super::norton::Norton;
use super::{Curve, LawTraits, Material, allow, factor};
use crate::expr::{Domain, Slot, Values};
use crate::input::Keys;
use crate::numeric::roots::{Power, two_powers};
use crate::numeric::{BitMask, Lane, kernel};

pub(super) struct PrimarySecondary {
    primary: Norton,
    secondary: Norton,
    m: Slot,
}

/// The curve P t^m + S t.
pub(super) struct AtStress<L> {
    ln_p: L,
    ln_s: L,
    m: L,
    tolerance: f64,
}

pub(super) fn traits<'r>(keys: &Keys<'r>) -> LawTraits<'r> {
    let m = keys.number("m", Domain::POSITIVE_FRACTION);
    LawTraits {
        magnitude: keys.number("a1", Domain::NOT_NEGATIVE) + keys.number("a", Domain::NOT_NEGATIVE),
        time_exponent: m,
        hardens: true,
        ends_in_rupture: false,
        abrupt: false,
        initial_stress_exponent: None,
        max_stress_exponent: (keys.number("n1", Domain::POSITIVE) / m)
            .max(keys.number("n", Domain::POSITIVE)),
    }
}

impl PrimarySecondary {
    pub fn read(_: &Material, keys: &Keys) -> Self {
        allow(keys, &["a1", "n1", "m", "a", "n"]);
        let (m, ln_factor) = (keys.number("m", Domain::POSITIVE_FRACTION), factor(keys).ln());
        Self {
            primary: Norton::term(keys, "a1", "n1", m * ln_factor),
            secondary: Norton::term(keys, "a", "n", ln_factor),
            m: m.slot(),
        }
    }

    #[inline(always)]
    pub fn at<L: Lane>(&self, v: &Values<L>, _: L, ln_stress: L) -> AtStress<L> {
        let (ln_p, ln_s) = (self.primary.ln(v, ln_stress), self.secondary.ln(v, ln_stress));
        AtStress { ln_p, ln_s, m: v.get(self.m), tolerance: v.tolerance }
    }
}

impl<L: Lane> AtStress<L> {
    /// ln t at a positive strain, and the primary and secondary shares of that strain.
    #[inline(always)]
    fn solve(&self, ln_strain: L, tolerance: f64, on: BitMask<L>) -> (L, [L; 2]) {
        let primary = Power { ln_coefficient: self.ln_p - ln_strain, exponent: self.m };
        let secondary = Power { ln_coefficient: self.ln_s - ln_strain, exponent: 1.0.into() };
        two_powers(&primary, &secondary, tolerance, on)
    }
}

impl<L: Lane> Curve<L> for AtStress<L> {
    #[inline(always)]
    fn strain(&self, hours: L) -> L {
        self.m.mul_add(hours.ln(), self.ln_p).exp() + self.ln_s.exp() * hours
    }

    /// Solved to rounding error, since a dwell's strain is a small difference between two points of the curve.
    #[inline(always)]
    fn hours(&self, strain: L, on: BitMask<L>) -> L {
        let begun = strain.above(0.0);
        begun.select(self.solve(strain.ln(), 1e-3, on & begun).0.exp(), 0.0)
    }

    #[inline(always)]
    fn ln_rate(&self, ln_hours: L) -> L {
        let primary = (self.m - 1.0).mul_add(ln_hours, self.ln_p + self.m.ln());
        primary.max(self.ln_s) + (-(primary - self.ln_s).abs()).exp().ln_1p()
    }

    #[inline(always)]
    fn ln_rate_at_strain(&self, _: L, ln_strain: L, on: BitMask<L>) -> L {
        kernel!({
            let (ln_hours, [primary, secondary]) = self.solve(ln_strain, self.tolerance, on);
            ln_strain - ln_hours + self.m.mul_add(primary, secondary).ln()
        })
    }
}
