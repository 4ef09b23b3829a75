//! The sigma-d method: creep rupture, and fatigue, of the material at a short distance d ahead of the tip.
//! Equation and step numbers are those of the Incubation note, with Ē throughout.

use std::f64::consts::{LN_2, TAU};

use super::IncubationStep;
use crate::crack::dwell::DwellSpan;
use crate::crack::fatigue::LoadRange;
use crate::crack::geometry::DrivingForce;
use crate::crack::state::Crack;
use crate::expr::{Domain, Slot, Values};
use crate::initiation::{CreepDamageRule, Envelope, HoldConditions, Relaxation, RelaxationResult};
use crate::input::Keys;
use crate::material::{Creep, Endurance, Material, Rupture, StressStrain, StressStrainPoint};
use crate::numeric::{BitMask, Fields, Lane, kernel};
use crate::trace::{Column, Row};

pub(in crate::crack) struct SigmaD {
    /// 1/√(2π d) with d in metres, which turns K into the elastic stress at d: (7).
    stress_per_k: Slot,
    /// None with fatigue and without relaxation, where no step uses it.
    monotonic: Option<StressStrain>,
    /// None if fatigue is insignificant.
    fatigue: Option<FatigueData>,
    relaxes: bool,
    relaxation: Relaxation,
    /// The creep-fatigue interaction diagram.
    envelope: Envelope,
}

struct FatigueData {
    cyclic: StressStrain,
    endurance: Endurance,
}

impl SigmaD {
    pub fn read<'r>(material: &Material<'r>, keys: &Keys<'r>) -> Self {
        keys.allow(&["method", "distance", "fatigue", "relax", "follow_up", "corner"]);
        let (fatigue, relaxes, modulus) =
            (keys.flag("fatigue"), keys.flag("relax"), material.effective_modulus());
        if fatigue {
            keys.unverified("the volumetric correction and the damage diagram of the sigma-d method");
        } else {
            keys.forbid(&["corner"], "without fatigue = true");
        }
        if !relaxes {
            keys.forbid(&["follow_up"], "without relax = true");
        }
        let distance = keys.number_or("distance", 0.05, Domain::POSITIVE);
        Self {
            stress_per_k: (1.0 / (TAU / 1000.0 * distance).sqrt()).slot(),
            monotonic: (relaxes || !fatigue).then(|| StressStrain::monotonic(material, modulus)),
            fatigue: fatigue.then(|| FatigueData {
                cyclic: StressStrain::cyclic(material, modulus),
                endurance: Endurance::read(material),
            }),
            relaxes,
            relaxation: Relaxation::new(
                (relaxes || fatigue).then(|| Creep::read(material)),
                None,
                modulus / keys.number_or("follow_up", 4.0, Domain::POSITIVE),
                CreepDamageRule::Time(Rupture::read(material)),
            ),
            envelope: Envelope::read(keys, 0.3),
        }
    }

    pub fn counts_fatigue(&self) -> bool {
        self.fatigue.is_some()
    }

    /// Neuber's rule from the elastic stress at d, with the plastic strain of the reference stress added to its
    /// strain: (6) to (8), or (10) to (12) for ranges.
    #[inline(always)]
    fn neuber_at_d<L: Lane>(
        &self,
        v: &Values<L>,
        curve: &StressStrain,
        k: L,
        reference_stress: L,
        on: BitMask<L>,
    ) -> StressStrainPoint<L> {
        let elastic = k.max(0.0) * v.get(self.stress_per_k);
        curve.neuber(v, (elastic / v.get(curve.modulus) + curve.plastic(v, reference_stress)) * elastic, on)
    }

    /// Δε_d + Δε_vol, the strain range at d with its volumetric correction: steps 5 to 8.
    #[inline(always)]
    fn strain_range<L: Lane>(
        &self,
        v: &Values<L>,
        cyclic: &StressStrain,
        range: &LoadRange<L>,
        on: BitMask<L>,
    ) -> L {
        let delta_k = range.k.deepest.range();
        let point = self.neuber_at_d(v, cyclic, delta_k, range.reference_stress.range(), on);
        cyclic.corrected_strain(v, point, delta_k * v.get(self.stress_per_k))
    }

    /// σ_kd, the stress at the start of a dwell where fatigue is significant: (14) to (17).
    #[inline(always)]
    fn start_of_dwell_stress<L: Lane>(
        &self,
        v: &Values<L>,
        cyclic: &StressStrain,
        range: &LoadRange<L>,
        mean_stress: L,
        on: BitMask<L>,
    ) -> L {
        let (strain_range, compliance) =
            (self.strain_range(v, cyclic, range, on), v.get(cyclic.modulus).recip());
        let cyclic_strain =
            strain_range - cyclic.at_strain(v, strain_range, 0.0, on).stress * 0.5 * compliance;
        let strain = cyclic_strain + mean_stress * compliance + cyclic.plastic(v, mean_stress * 2.0);
        cyclic.at_strain(v, strain, LN_2, on).stress
    }

    /// Adds the creep damage of `span` by time fractions (20). With `relax`, the stress relaxes by (19), and never
    /// under the σ_d of the primary loads.
    #[inline(always)]
    #[expect(clippy::too_many_arguments)]
    pub fn dwell<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &mut Crack<L>,
        driving: &DrivingForce<L>,
        range: Option<&LoadRange<L>>,
        DwellSpan { age, hours }: DwellSpan<L>,
        on: BitMask<L>,
        row: &Row,
    ) -> IncubationStep<L> {
        kernel!({
            let (primary_k, reference_stress) = (driving.primary_k.deepest, driving.reference_stress);
            let mut unrelaxed = L::from(0.0);
            if let (Some(FatigueData { cyclic, .. }), Some(range)) = (&self.fatigue, range) {
                unrelaxed = self.start_of_dwell_stress(v, cyclic, range, reference_stress, on);
            } else if let Some(curve) = &self.monotonic {
                let total_k = primary_k + driving.secondary_k.deepest.max(0.0);
                unrelaxed = self.neuber_at_d(v, curve, total_k, reference_stress, on).stress;
            }
            row.note(Column::SigmaD, unrelaxed);
            let mut floor = unrelaxed;
            if let (Some(curve), true) = (&self.monotonic, self.relaxes) {
                floor = floor.min(self.neuber_at_d(v, curve, primary_k, reference_stress, on).stress);
            }
            let state = &mut crack.sigma_d;
            state.relaxation.stress.set(on, unrelaxed - state.stress_drop);
            let limit =
                (self.envelope.creep_limit(v, state.fatigue_damage) - crack.incubation_fraction).max(1e-15);
            let mut result = RelaxationResult::zero();
            let hold = HoldConditions { hours, floor, zeta: 1.0.into(), limit, age };
            self.relaxation.hold(v, &mut state.relaxation, &mut result, &hold, on);
            if self.relaxes {
                // A lighter load does not undo the relaxation under a heavier one.
                state.stress_drop.set(on, state.stress_drop.max(unrelaxed - state.relaxation.stress));
            }
            state.cycle_creep_strain.add_where(on, result.strain);
            crack.incubation_fraction.add_where(on, result.damage);
            IncubationStep {
                hours_to_incubate: (result.reached_limit | result.ruptured)
                    .select(result.hours, f64::INFINITY),
                not_converged: result.not_converged | (on & !result.damage.finite()),
            }
        })
    }

    /// Adds the cycle's fatigue damage on the design curve, steps 16 to 18, and returns the lanes that have
    /// incubated. The next dwell starts again from σ_kd, and keeps its creep hardening.
    #[inline(always)]
    pub fn end_cycle<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &mut Crack<L>,
        range: &LoadRange<L>,
        on: BitMask<L>,
    ) -> BitMask<L> {
        let Some(FatigueData { cyclic, endurance }) = &self.fatigue else { return BitMask::NONE };
        let state = &mut crack.sigma_d;
        let strain_range = (self.strain_range(v, cyclic, range, on) + state.cycle_creep_strain) / 1.5;
        let ln_cycles = endurance
            .ln_cycles(v, strain_range * 2.0, on)
            .min(endurance.ln_cycles(v, strain_range, on) - Lane::ln(20.0));
        state.fatigue_damage.add_where(on, (-ln_cycles).exp());
        state.stress_drop.set(on, 0.0);
        state.cycle_creep_strain.set(on, 0.0);
        on & self.envelope.reached(v, state.fatigue_damage, crack.incubation_fraction)
    }
}
