//! Creep ductility: the creep strain at failure, for the ductility exhaustion rule.

use std::f64::consts::LN_10;

use super::Material;
use super::creep::SecondaryTertiary;
use crate::expr::{Domain, Slot, Sym, Values};
use crate::numeric::Lane;

pub enum Ductility {
    Constant(Slot),
    /// intercept + slope log₁₀(rate per hour), held within min and max: Skelton (3.12).
    Rate {
        intercept: Slot,
        /// The change in ductility for each unit of ln(rate).
        slope: Slot,
        min: Slot,
        max: Slot,
    },
    /// The strain at which a `secondary_tertiary` curve ends: Ainsworth (63).
    Tertiary {
        law: SecondaryTertiary,
        scale: Slot,
    },
}

impl Ductility {
    /// The material's ductility times `scale`.
    pub fn read<'r>(material: &Material<'r>, scale: Sym<'r>) -> Self {
        if !material.has("ductility") && SecondaryTertiary::is_chosen(material) {
            let law = SecondaryTertiary::read(material, &material.keys.table("creep"));
            return Self::Tertiary { law, scale: scale.slot() };
        }
        if !material.keys.has_law("ductility") {
            let help = "the chosen models need it: add ductility, as a fraction, to [material]";
            return Self::Constant(
                (material.keys.needed("ductility", Domain::POSITIVE, help) * scale).slot(),
            );
        }
        let ((), keys) = material.keys.table("ductility").kind("law", &[("rate", ())]);
        keys.allow(&["law", "intercept", "slope", "min", "max", "factor"]);
        let scale = scale * keys.number_or("factor", 1.0, Domain::POSITIVE);
        let (min, max) = (keys.number("min", Domain::POSITIVE), keys.number("max", Domain::POSITIVE));
        keys.require("max", max - min, Domain { words: "at least min", ..Domain::NOT_NEGATIVE });
        Self::Rate {
            intercept: (keys.number("intercept", Domain::ANY) * scale).slot(),
            slope: (keys.number("slope", Domain::ANY) / LN_10 * scale).slot(),
            min: (min * scale).slot(),
            max: (max * scale).slot(),
        }
    }

    pub fn follows_rate(&self) -> bool {
        matches!(self, Self::Rate { .. })
    }

    /// The ductility at a positive stress and a creep rate per hour.
    #[inline(always)]
    pub fn at<L: Lane>(&self, v: &Values<L>, stress: L, ln_stress: L, ln_rate: L) -> L {
        match self {
            Self::Constant(ductility) => v.get(*ductility),
            Self::Rate { intercept, slope, min, max } => {
                v.get(*slope).mul_add(ln_rate.max(-1e4), v.get(*intercept)).max(v.get(*min)).min(v.get(*max))
            }
            Self::Tertiary { law, scale } => law.failure_strain(v, stress, ln_stress) * v.get(*scale),
        }
    }
}
