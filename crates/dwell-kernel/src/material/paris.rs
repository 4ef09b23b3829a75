//! Fatigue crack growth: da/dN = c ΔK_eff^m above a threshold, in mm/cycle and MPa√m. Skelton (6.1).

use super::Material;
use crate::expr::{Domain, Slot, Values};
use crate::numeric::Lane;

pub struct Paris {
    c: Slot,
    m: Slot,
    threshold: Slot,
}

impl Paris {
    pub fn read(material: &Material) -> Self {
        let keys = material.law("paris", "c = ..., m = ...");
        keys.allow(&["c", "m", "threshold"]);
        Self {
            c: keys.number("c", Domain::NOT_NEGATIVE).slot(),
            m: keys.number("m", Domain::POSITIVE).slot(),
            threshold: keys.number_or("threshold", 0.0, Domain::NOT_NEGATIVE).slot(),
        }
    }

    #[inline(always)]
    pub fn growth<L: Lane>(&self, v: &Values<L>, effective_range: L) -> L {
        effective_range
            .at_most(v.get(self.threshold))
            .select(0.0, v.get(self.c) * effective_range.rough_pow(v.get(self.m)))
    }
}
