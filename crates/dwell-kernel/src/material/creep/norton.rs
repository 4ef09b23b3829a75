//! Norton's law of secondary creep: ε̇ = a σⁿ per hour, with σ in MPa. Nikbin (1).

use super::{Curve, LawTraits, Material, PowerLawRate, allow, factor};
use crate::expr::{Domain, Slot, Sym, Values};
use crate::input::Keys;
use crate::numeric::{BitMask, Lane};

/// A term a σⁿ, evaluated as a logarithm. The laws with primary or tertiary creep are built from such terms.
pub(super) struct Norton {
    ln_a: Slot,
    pub n: Slot,
}

pub(super) struct AtStress<L> {
    ln_rate: L,
    n: L,
}

pub(super) fn traits<'r>(keys: &Keys<'r>) -> LawTraits<'r> {
    LawTraits {
        magnitude: keys.number("a", Domain::NOT_NEGATIVE),
        time_exponent: keys.constant(1.0),
        max_stress_exponent: keys.number("n", Domain::POSITIVE),
        hardens: false,
        ends_in_rupture: false,
        abrupt: false,
        initial_stress_exponent: Some(keys.number("n", Domain::POSITIVE)),
    }
}

impl Norton {
    pub fn read(_: &Material, keys: &Keys) -> Self {
        allow(keys, &["a", "n"]);
        Self::term(keys, "a", "n", factor(keys).ln())
    }

    /// The term exp(`ln_scale`) a σⁿ, where a and n are read from the keys with these names.
    pub fn term<'r>(keys: &Keys<'r>, a: &str, n: &str, ln_scale: Sym<'r>) -> Self {
        let ln_a = keys.number(a, Domain::NOT_NEGATIVE).ln() + ln_scale;
        Self { ln_a: ln_a.slot(), n: keys.number(n, Domain::POSITIVE).slot() }
    }

    #[inline(always)]
    pub fn ln<L: Lane>(&self, v: &Values<L>, ln_stress: L) -> L {
        v.get(self.n).mul_add(ln_stress, v.get(self.ln_a))
    }

    #[inline(always)]
    pub fn at<L: Lane>(&self, v: &Values<L>, _: L, ln_stress: L) -> AtStress<L> {
        AtStress { ln_rate: self.ln(v, ln_stress), n: v.get(self.n) }
    }
}

impl<L: Lane> Curve<L> for AtStress<L> {
    const IS_POWER_LAW: bool = true;

    #[inline(always)]
    fn strain(&self, hours: L) -> L {
        self.ln_rate.exp() * hours
    }

    #[inline(always)]
    fn hours(&self, strain: L, _: BitMask<L>) -> L {
        strain * (-self.ln_rate).min(700.0).exp()
    }

    #[inline(always)]
    fn ln_rate(&self, _: L) -> L {
        self.ln_rate
    }

    #[inline(always)]
    fn power_law(&self, _: L) -> Option<PowerLawRate<L>> {
        Some(PowerLawRate {
            ln_rate: self.ln_rate,
            stress_exponent: self.n,
            hardening: 0.0.into(),
            past_transition: BitMask::NONE,
        })
    }

    #[inline(always)]
    fn ln_rate_at_strain(&self, _: L, _: L, _: BitMask<L>) -> L {
        self.ln_rate
    }
}
