//! Creep crack growth: da/dt = d C(t)^φ, in mm/h and MPa·m/h. Ainsworth (43).

use super::{Ductility, Material};
use crate::expr::{Domain, Slot, Sym, Values};
use crate::input::Keys;
use crate::numeric::{Lane, cold_branch};

pub struct CreepGrowth {
    d: Slot,
    pub phi: Slot,
    /// For the NSW law, which divides `d` by it.
    ductility: Option<Ductility>,
    /// r_c and 1/(n + 1), for the NSW law's transient.
    transient: Option<[Slot; 2]>,
}

/// The law's two constants at one moment.
#[derive(Clone, Copy)]
pub struct GrowthLaw<L> {
    pub d: L,
    pub phi: L,
}

impl<L: Lane> GrowthLaw<L> {
    #[inline(always)]
    pub fn rate(self, ln_c: L) -> L {
        self.d * (self.phi * ln_c).rough_exp()
    }
}

impl CreepGrowth {
    /// `exponents` is the domain of φ.
    pub fn read(material: &Material, exponents: Domain) -> Self {
        let keys = material.law("creep_growth", "d = ..., phi = ...");
        let factor = keys.number_or("factor", 1.0, Domain::NOT_NEGATIVE);
        if !keys.has("law") {
            keys.allow(&["d", "phi", "factor", "law"]);
            return Self::power(&keys, factor, exponents);
        }
        let ((), keys) = keys.kind("law", &[("nsw", ())]);
        keys.allow(&["law", "constraint", "transient_zone", "factor"]);
        let mut law = Self::nsw(material, &keys, factor);
        law.transient = keys.optional("transient_zone", Domain::POSITIVE).map(|zone| {
            let n = super::creep::stress_index(material, keys.constant(0.85));
            [zone.slot(), (1.0 / (n + 1.0)).slot()]
        });
        law
    }

    /// From the keys `d` and `phi`.
    pub fn power<'r>(keys: &Keys<'r>, factor: Sym<'r>, exponents: Domain) -> Self {
        let d = keys.number("d", Domain::NOT_NEGATIVE) * factor;
        Self { d: d.slot(), phi: keys.number("phi", exponents).slot(), ductility: None, transient: None }
    }

    /// The approximate law of Nikbin, Smith and Webster, 3 C^0.85/ε_f*: Nikbin (122). The key `constraint`
    /// is ε_f/ε_f*, from 1 in plane stress to 50 in plane strain.
    pub fn nsw<'r>(material: &Material<'r>, keys: &Keys<'r>, factor: Sym<'r>) -> Self {
        Self {
            d: (3.0 * keys.number_or("constraint", 1.0, Domain::POSITIVE) * factor).slot(),
            phi: keys.constant(0.85).slot(),
            ductility: Some(Ductility::read(material, keys.constant(1.0))),
            transient: None,
        }
    }

    /// The law at the primary reference stress and its creep rate, for a crack that has grown from a first depth.
    ///
    /// The transient starts at 1/(n + 1) of the steady rate, Nikbin (126), and rises in a straight line to
    /// all of it as the crack crosses its process zone.
    #[inline(always)]
    pub fn at<L: Lane>(
        &self,
        v: &Values<L>,
        [stress, ln_stress, ln_rate]: &[L; 3],
        [depth, first_depth]: [&L; 2],
    ) -> GrowthLaw<L> {
        let mut d = v.get(self.d);
        if let Some(ductility) = &self.ductility {
            d = d / cold_branch!(ductility.at(v, *stress, *ln_stress, *ln_rate));
        }
        if let Some([zone, first]) = self.transient {
            d = d
                * ((*depth - *first_depth) / v.get(zone))
                    .max(0.0)
                    .min(1.0)
                    .mul_add(v.get(first).complement(), v.get(first));
        }
        GrowthLaw { d, phi: v.get(self.phi) }
    }
}
