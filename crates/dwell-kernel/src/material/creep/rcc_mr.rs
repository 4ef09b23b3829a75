//! The RCC-MR law: strain in per cent = c1 t^c2 σ^n1, until its rate falls to c σⁿ, a fraction per hour.

use super::norton::Norton;
use super::{Curve, LawTraits, Material, PowerLawRate, allow, factor};
use crate::expr::{Domain, Slot, Values};
use crate::input::Keys;
use crate::numeric::{BitMask, Lane};

pub(super) struct RccMr {
    primary: Norton,
    secondary: Norton,
    /// The time exponent, c2.
    m: Slot,
    ln_m: Slot,
    inverse_m: Slot,
}

/// The curve P t^m, until its rate falls to the secondary rate S.
pub(super) struct AtStress<L> {
    ln_p: L,
    ln_s: L,
    m: L,
    ln_m: L,
    inverse_m: L,
    primary_stress_exponent: L,
    secondary_stress_exponent: L,
}

pub(super) fn traits<'r>(keys: &Keys<'r>) -> LawTraits<'r> {
    let m = keys.number("c2", Domain::PROPER_FRACTION);
    LawTraits {
        magnitude: keys.number("c1", Domain::NOT_NEGATIVE) + keys.number("c", Domain::NOT_NEGATIVE),
        time_exponent: m,
        hardens: true,
        ends_in_rupture: false,
        abrupt: false,
        initial_stress_exponent: Some(keys.number("n1", Domain::POSITIVE) / m),
        max_stress_exponent: (keys.number("n1", Domain::POSITIVE) / m)
            .max(keys.number("n", Domain::POSITIVE)),
    }
}

impl RccMr {
    pub fn read(_: &Material, keys: &Keys) -> Self {
        allow(keys, &["c1", "c2", "n1", "c", "n"]);
        keys.unverified("the form of the RCC-MR creep law");
        let (m, ln_factor) = (keys.number("c2", Domain::PROPER_FRACTION), factor(keys).ln());
        Self {
            primary: Norton::term(keys, "c1", "n1", m * ln_factor + keys.constant(0.01).ln()),
            secondary: Norton::term(keys, "c", "n", ln_factor),
            m: m.slot(),
            ln_m: m.ln().slot(),
            inverse_m: (1.0 / m).slot(),
        }
    }

    #[inline(always)]
    pub fn at<L: Lane>(&self, v: &Values<L>, _: L, ln_stress: L) -> AtStress<L> {
        let (ln_p, ln_s) = (self.primary.ln(v, ln_stress), self.secondary.ln(v, ln_stress));
        AtStress {
            ln_p,
            ln_s,
            m: v.get(self.m),
            ln_m: v.get(self.ln_m),
            inverse_m: v.get(self.inverse_m),
            primary_stress_exponent: v.get(self.primary.n),
            secondary_stress_exponent: v.get(self.secondary.n),
        }
    }
}

impl<L: Lane> AtStress<L> {
    /// ln t at the end of primary creep, where m P t^(m − 1) = S.
    #[inline(always)]
    fn ln_transition_hours(&self) -> L {
        (self.ln_p + self.ln_m - self.ln_s) / self.m.complement()
    }
}

impl<L: Lane> Curve<L> for AtStress<L> {
    const IS_POWER_LAW: bool = true;

    #[inline(always)]
    fn strain(&self, hours: L) -> L {
        let (ln_hours, ln_transition_hours) = (hours.ln(), self.ln_transition_hours());
        let mut strain = self.m.mul_add(ln_hours, self.ln_p).exp();
        let secondary = ln_hours.above(ln_transition_hours);
        if secondary.any() {
            strain.set(
                secondary,
                self.ln_s.exp() * (self.inverse_m - 1.0).mul_add(ln_transition_hours.exp(), hours),
            );
        }
        strain
    }

    #[inline(always)]
    fn hours(&self, strain: L, _: BitMask<L>) -> L {
        let (ln_hours, ln_transition_hours) =
            ((strain.ln() - self.ln_p) * self.inverse_m, self.ln_transition_hours());
        let mut hours = strain.above(0.0).select(ln_hours.exp(), 0.0);
        let secondary = ln_hours.above(ln_transition_hours);
        if secondary.any() {
            hours.set(
                secondary,
                strain / self.ln_s.exp() - (self.inverse_m - 1.0) * ln_transition_hours.exp(),
            );
        }
        hours
    }

    #[inline(always)]
    fn ln_rate(&self, ln_hours: L) -> L {
        (self.m - 1.0).mul_add(ln_hours, self.ln_p + self.ln_m).max(self.ln_s)
    }

    #[inline(always)]
    fn power_law(&self, ln_strain: L) -> Option<PowerLawRate<L>> {
        let past = self.ln_rate_at_strain(ln_strain, ln_strain, BitMask::ALL).at_most(self.ln_s);
        Some(PowerLawRate {
            ln_rate: past.select(self.ln_s, self.inverse_m.mul_add(self.ln_p, self.ln_m)),
            stress_exponent: past
                .select(self.secondary_stress_exponent, self.primary_stress_exponent * self.inverse_m),
            hardening: past.select(0.0, self.inverse_m - 1.0),
            past_transition: past.mask(),
        })
    }

    #[inline(always)]
    fn is_past_transition(&self, ln_rate: L) -> BitMask<L> {
        ln_rate.at_most(self.ln_s).mask()
    }

    #[inline(always)]
    fn ln_rate_at_strain(&self, _: L, ln_strain: L, _: BitMask<L>) -> L {
        self.inverse_m
            .mul_add(self.ln_p, self.inverse_m.complement().mul_add(ln_strain, self.ln_m))
            .max(self.ln_s)
    }
}
