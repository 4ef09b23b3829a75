//! The high-temperature failure assessment diagram: Option 2 drawn from the isochronous curve, with a
//! toughness that falls with time. Incubation ends when the point reaches the curve.

use crate::crack::failure::option2;
use crate::crack::geometry::DrivingForce;
use crate::expr::{Domain, Slot, Values};
use crate::input::Keys;
use crate::material::{Creep, CreepGrowth, CreepState, Material, StressStrain};
use crate::numeric::roots::{Point, anderson_bjorck};
use crate::numeric::{BitMask, Fields, Lane, kernel};

/// The logarithms of the hours, and of the proof stress in MPa, between which the answers are sought.
const LN_HOURS: [f64; 2] = [-14.0, 28.0];
const LN_STRESS: [f64; 2] = [-10.0, 10.0];
/// In MPa.
const LEAST_STRESS: f64 = 1e-6;

pub(in crate::crack) struct Htfad {
    modulus: Slot,
    monotonic: StressStrain,
    creep: Creep,
    toughness: Toughness,
}

enum Toughness {
    /// K = H t^−j, with H at one hour.
    Fitted { ln_h: Slot, exponent: Slot },
    /// K² = E C* t, at the C* that grows the crack by `extension` in the time t.
    FromGrowth { law: CreepGrowth, extension: Slot },
}

impl Htfad {
    pub fn read<'r>(material: &Material<'r>, keys: &Keys<'r>) -> Self {
        keys.allow(&["method", "toughness", "exponent", "extension"]);
        let toughness = if keys.has("toughness") || keys.has("exponent") {
            keys.forbid(&["extension"], "beside a creep toughness, which was measured at its own");
            let h =
                keys.needed("toughness", Domain::POSITIVE, "give the creep toughness at one hour, in MPa√m");
            Toughness::Fitted {
                ln_h: h.ln().slot(),
                exponent: keys.number("exponent", Domain::NOT_NEGATIVE).slot(),
            }
        } else {
            keys.unverified("the creep toughness that htfad derives from the growth law");
            let law = CreepGrowth::read(material, Domain::POSITIVE_FRACTION);
            Toughness::FromGrowth {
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

    /// The plastic and the creep strain after some hours at a stress.
    #[inline(always)]
    fn inelastic<L: Lane>(&self, v: &Values<L>, stress: L, hours: L, on: BitMask<L>) -> [L; 2] {
        kernel!([
            self.monotonic.plastic(v, stress),
            self.creep.at(v, stress, stress.ln(), on).position(CreepState::zero()).strain_gained(hours)
        ])
    }

    /// The stress that gives 0.2% of inelastic strain.
    #[inline(always)]
    fn proof_stress<L: Lane>(&self, v: &Values<L>, hours: L, on: BitMask<L>) -> L {
        let excess = |ln_stress: L| {
            kernel!({
                let [plastic, creep] = self.inelastic(v, ln_stress.exp(), hours, on);
                ((plastic + creep) / 0.002).ln().max(-1e3).min(1e3)
            })
        };
        root(LN_STRESS, on, excess).max(LN_STRESS[0]).min(LN_STRESS[1]).exp()
    }

    /// ln(Kr/f), which is negative inside the diagram.
    #[inline(always)]
    fn margin<L: Lane>(&self, v: &Values<L>, driving: &DrivingForce<L>, ln_hours: L, on: BitMask<L>) -> L {
        kernel!({
            // With no primary load the strain ratio is 0/0, and its limit is 1.
            let stress = driving.reference_stress.max(LEAST_STRESS);
            let (hours, modulus) = (ln_hours.exp(), v.get(self.modulus));
            let [plastic, creep] = self.inelastic(v, stress, hours, on);
            let ratio = ((plastic + creep) * modulus / stress + 1.0).min(1e100);
            let ln_toughness = match &self.toughness {
                Toughness::Fitted { ln_h, exponent } => v.get(*ln_h) - v.get(*exponent) * ln_hours,
                Toughness::FromGrowth { law, extension } => {
                    let law = law.at(v, &[stress, stress.ln(), creep.ln() - ln_hours], [&0.0.into(); 2]);
                    let ln_c_star = ((v.get(*extension) / law.d).ln() - ln_hours) / law.phi;
                    (modulus.ln() + ln_c_star + ln_hours) * 0.5
                }
            };
            let (primary, secondary) =
                (driving.primary_k.deepest.max(0.0), driving.secondary_k.deepest.max(0.0));
            let k = (primary.squared() + secondary * (secondary + primary * 2.0) / ratio).sqrt();
            ((k / option2(ratio, stress / self.proof_stress(v, hours, on))).ln() - ln_toughness)
                .max(-1e3)
                .min(1e3)
        })
    }

    /// t_i at this load held constant.
    #[inline(always)]
    pub fn hours<L: Lane>(&self, v: &Values<L>, driving: &DrivingForce<L>, on: BitMask<L>) -> L {
        root(LN_HOURS, on, |ln_hours| self.margin(v, driving, ln_hours, on)).exp()
    }
}

/// The root of a rising function within `range`, or an infinity on the side where it lies.
#[inline(always)]
fn root<L: Lane>(range: [f64; 2], on: BitMask<L>, function: impl Fn(L) -> L) -> L {
    kernel!({
        let [low, high] = [L::from(range[0]), L::from(range[1])];
        let ends = [Point { x: low, value: function(low) }, Point { x: high, value: function(high) }];
        let (under, over) = (ends[0].value.at_least(0.0), ends[1].value.below(0.0));
        under.select(
            f64::NEG_INFINITY,
            over.select(f64::INFINITY, anderson_bjorck(ends, 1e-8, on & !under & !over, &function)),
        )
    })
}
