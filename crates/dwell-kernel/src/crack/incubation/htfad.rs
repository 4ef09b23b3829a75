//! The high-temperature failure assessment diagram (HTFAD): R6 Option 2 drawn from the isochronous stress-strain
//! curve, with a creep toughness that falls with time. Incubation ends when the assessment point reaches the curve.

use std::ops::RangeInclusive;

use crate::crack::diagram::option2;
use crate::crack::geometry::{DrivingForce, FrontPoint};
use crate::expr::{Domain, Slot, Values};
use crate::input::Keys;
use crate::material::{Creep, CreepGrowth, CreepState, Material, PrimaryLoadCreep, StressStrain};
use crate::numeric::roots::{Point, anderson_bjorck};
use crate::numeric::{BitMask, Fields, Lane, kernel};

/// The bracket for the logarithm of the incubation time in hours.
const LN_HOURS: RangeInclusive<f64> = -14.0..=28.0;
/// The bracket for the logarithm of the proof stress in MPa.
const LN_STRESS: RangeInclusive<f64> = -10.0..=10.0;
/// The least reference stress, in MPa. With no primary load the strain ratio would be 0/0.
const MIN_STRESS: f64 = 1e-6;

pub(in crate::crack) struct Htfad {
    modulus: Slot,
    monotonic: StressStrain,
    creep: Creep,
    toughness: CreepToughness,
}

enum CreepToughness {
    /// K = H t^−j, where H is the toughness at one hour.
    Fitted { ln_h: Slot, exponent: Slot },
    /// K² = E C* t, at the C* that grows the crack by `extension` in the time t.
    FromGrowthLaw { law: CreepGrowth, extension: Slot },
}

struct InelasticStrain<L> {
    plastic: L,
    creep: L,
}

impl Htfad {
    pub fn read<'r>(material: &Material<'r>, keys: &Keys<'r>) -> Self {
        keys.allow(&["method", "toughness", "exponent", "extension"]);
        let toughness = if keys.has("toughness") || keys.has("exponent") {
            keys.forbid(&["extension"], "beside a creep toughness, which was measured at its own");
            let h =
                keys.needed("toughness", Domain::POSITIVE, "give the creep toughness at one hour, in MPa√m");
            CreepToughness::Fitted {
                ln_h: h.ln().slot(),
                exponent: keys.number("exponent", Domain::NOT_NEGATIVE).slot(),
            }
        } else {
            keys.unverified("the creep toughness that htfad derives from the growth law");
            let law = CreepGrowth::read(material, Domain::POSITIVE_FRACTION);
            CreepToughness::FromGrowthLaw {
                law,
                extension: keys.number_or("extension", 0.2, Domain::POSITIVE).slot(),
            }
        };
        let modulus = material.youngs_modulus();
        Self {
            modulus: modulus.slot(),
            monotonic: StressStrain::monotonic(material, modulus),
            creep: Creep::read(material),
            toughness,
        }
    }

    /// The inelastic strain on the isochronous curve for `hours`.
    #[inline(always)]
    fn inelastic_strain<L: Lane>(
        &self,
        v: &Values<L>,
        stress: L,
        hours: L,
        on: BitMask<L>,
    ) -> InelasticStrain<L> {
        kernel!(InelasticStrain {
            plastic: self.monotonic.plastic(v, stress),
            creep: self
                .creep
                .at(v, stress, stress.ln(), on)
                .position(CreepState::zero())
                .strain_gained(hours),
        })
    }

    /// The stress that gives 0.2% of inelastic strain in `hours`.
    #[inline(always)]
    fn proof_stress<L: Lane>(&self, v: &Values<L>, hours: L, on: BitMask<L>) -> L {
        let ln_excess = |ln_stress: L| {
            kernel!({
                let InelasticStrain { plastic, creep } = self.inelastic_strain(v, ln_stress.exp(), hours, on);
                ((plastic + creep) / 0.002).ln().max(-1e3).min(1e3)
            })
        };
        bracketed_root(LN_STRESS, on, ln_excess).max(*LN_STRESS.start()).min(*LN_STRESS.end()).exp()
    }

    /// ln(Kr/f(Lr)), which is negative inside the diagram.
    #[inline(always)]
    fn margin<L: Lane>(
        &self,
        v: &Values<L>,
        driving: &DrivingForce<L>,
        point: FrontPoint,
        ln_hours: L,
        on: BitMask<L>,
    ) -> L {
        kernel!({
            let stress = driving.reference_stress.max(MIN_STRESS);
            let (hours, modulus) = (ln_hours.exp(), v.get(self.modulus));
            let InelasticStrain { plastic, creep } = self.inelastic_strain(v, stress, hours, on);
            let strain_ratio = ((plastic + creep) * modulus / stress + 1.0).min(1e100);
            let ln_toughness = match &self.toughness {
                CreepToughness::Fitted { ln_h, exponent } => v.get(*ln_h) - v.get(*exponent) * ln_hours,
                CreepToughness::FromGrowthLaw { law, extension } => {
                    let mean_creep =
                        PrimaryLoadCreep { stress, ln_stress: stress.ln(), ln_rate: creep.ln() - ln_hours };
                    let law = law.at(v, &mean_creep);
                    let ln_c_star = ((v.get(*extension) / law.d).ln() - ln_hours) / law.phi;
                    (modulus.ln() + ln_c_star + ln_hours) * 0.5
                }
            };
            let (primary_k, secondary_k) =
                (driving.primary_k[point].max(0.0), driving.secondary_k[point].max(0.0));
            let k =
                (primary_k.squared() + secondary_k * (secondary_k + primary_k * 2.0) / strain_ratio).sqrt();
            let lr = stress / self.proof_stress(v, hours, on);
            ((k / option2(strain_ratio, lr)).ln() - ln_toughness).max(-1e3).min(1e3)
        })
    }

    /// t_i in hours at one point, with the load held constant.
    #[inline(always)]
    pub fn incubation_time<L: Lane>(
        &self,
        v: &Values<L>,
        driving: &DrivingForce<L>,
        point: FrontPoint,
        on: BitMask<L>,
    ) -> L {
        bracketed_root(LN_HOURS, on, |ln_hours| self.margin(v, driving, point, ln_hours, on)).exp()
    }
}

/// The root of a rising function within `bracket`. For a root outside it, the infinity on that side.
#[inline(always)]
fn bracketed_root<L: Lane>(bracket: RangeInclusive<f64>, on: BitMask<L>, function: impl Fn(L) -> L) -> L {
    kernel!({
        let (low, high) = (L::from(*bracket.start()), L::from(*bracket.end()));
        let (low, high) = (Point { x: low, value: function(low) }, Point { x: high, value: function(high) });
        let (under, over) = (low.value.at_least(0.0), high.value.below(0.0));
        under.select(
            f64::NEG_INFINITY,
            over.select(f64::INFINITY, anderson_bjorck([low, high], 1e-8, on & !under & !over, &function)),
        )
    })
}
