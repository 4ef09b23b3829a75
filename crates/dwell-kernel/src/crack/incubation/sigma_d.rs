//! The sigma-d method: creep rupture, and fatigue, of the material a short distance ahead of the tip.
//! Equation numbers are the Incubation note's, with Ē throughout.

use std::f64::consts::TAU;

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
    /// 1/√(2π d), with d in metres.
    per_k: Slot,
    /// Absent only with fatigue and no relaxation, which need none.
    monotonic: Option<StressStrain>,
    fatigue: Option<(StressStrain, Endurance)>,
    relaxes: bool,
    relaxation: Relaxation,
    envelope: Envelope,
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
        Self {
            per_k: (1.0 / (TAU / 1000.0 * keys.number_or("distance", 0.05, Domain::POSITIVE)).sqrt()).slot(),
            monotonic: (relaxes || !fatigue).then(|| StressStrain::monotonic(material, modulus)),
            fatigue: fatigue.then(|| (StressStrain::cyclic(material, modulus), Endurance::read(material))),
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

    /// Neuber's rule from the elastic stress at d, with the plastic strain of the reference stress added
    /// to its strain: (6) to (8), or in ranges (10) to (12).
    #[inline(always)]
    fn ahead<L: Lane>(
        &self,
        v: &Values<L>,
        curve: &StressStrain,
        k: L,
        reference: L,
        on: BitMask<L>,
    ) -> StressStrainPoint<L> {
        let elastic = k.max(0.0) * v.get(self.per_k);
        curve.neuber(v, (elastic / v.get(curve.modulus) + curve.plastic(v, reference)) * elastic, on)
    }

    /// Δε_d + Δε_vol.
    #[inline(always)]
    fn strain_range<L: Lane>(
        &self,
        v: &Values<L>,
        cyclic: &StressStrain,
        load_range: &LoadRange<L>,
        on: BitMask<L>,
    ) -> L {
        let point = self.ahead(
            v,
            cyclic,
            load_range.range(0),
            load_range.range(LoadRange::<L>::REFERENCE_STRESS),
            on,
        );
        cyclic.corrected_strain(v, point, load_range.range(0) * v.get(self.per_k))
    }

    /// σ_kd, the stress at the start of a dwell where fatigue matters: (14) to (17).
    #[inline(always)]
    fn cyclic_stress<L: Lane>(
        &self,
        v: &Values<L>,
        cyclic: &StressStrain,
        load_range: &LoadRange<L>,
        mean: L,
        on: BitMask<L>,
    ) -> L {
        let (range, compliance) =
            (self.strain_range(v, cyclic, load_range, on), v.get(cyclic.modulus).recip());
        let cycled = range - cyclic.at_strain(v, range, 0.0, on).stress * 0.5 * compliance;
        cyclic
            .at_strain(
                v,
                cycled + mean * compliance + cyclic.plastic(v, mean * 2.0),
                std::f64::consts::LN_2,
                on,
            )
            .stress
    }

    /// As [`super::Incubation::dwell`]. The stress relaxes by (19), never under that of the primary loads.
    #[inline(always)]
    pub fn dwell<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &mut Crack<L>,
        (driving, load_range): (&DrivingForce<L>, Option<&LoadRange<L>>),
        [age, hours]: [L; 2],
        on: BitMask<L>,
        row: &Row,
    ) -> (L, BitMask<L>) {
        kernel!({
            let (k, reference, mut unrelaxed) =
                (driving.primary_k.deepest, driving.reference_stress, L::from(0.0));
            if let (Some((cyclic, _)), Some(load_range)) = (&self.fatigue, load_range) {
                unrelaxed = self.cyclic_stress(v, cyclic, load_range, reference, on);
            } else if let Some(curve) = &self.monotonic {
                unrelaxed =
                    self.ahead(v, curve, k + driving.secondary_k.deepest.max(0.0), reference, on).stress;
            }
            row.note(Column::SigmaD, unrelaxed);
            let mut floor = unrelaxed;
            if let (Some(curve), true) = (&self.monotonic, self.relaxes) {
                floor = floor.min(self.ahead(v, curve, k, reference, on).stress);
            }
            let tip = &mut crack.tip;
            tip.relaxing.stress.set(on, unrelaxed - tip.drop);
            let limit = (self.envelope.creep_limit(v, tip.fatigue) - crack.incubation).max(1e-15);
            let mut held = RelaxationResult::zero();
            self.relaxation.hold(
                v,
                &mut tip.relaxing,
                &mut held,
                &HoldConditions { hours, floor, zeta: 1.0.into(), limit, age },
                on,
            );
            if self.relaxes {
                // A lighter load does not undo what a heavier one has relaxed.
                tip.drop.set(on, tip.drop.max(unrelaxed - tip.relaxing.stress));
            }
            tip.cycle_strain.add_where(on, held.strain);
            crack.incubation.add_where(on, held.damage);
            (
                (held.reached_limit | held.ruptured).select(held.hours, f64::INFINITY),
                held.not_converged | (on & !held.damage.finite()),
            )
        })
    }

    /// Adds the cycle's fatigue on the design curve, steps 16 to 18, and returns the lanes that have
    /// incubated. The next dwell starts again from σ_kd, and keeps its hardening.
    #[inline(always)]
    pub fn end_cycle<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &mut Crack<L>,
        load_range: &LoadRange<L>,
        on: BitMask<L>,
    ) -> BitMask<L> {
        let Some((cyclic, endurance)) = &self.fatigue else { return BitMask::NONE };
        let tip = &mut crack.tip;
        let range = (self.strain_range(v, cyclic, load_range, on) + tip.cycle_strain) / 1.5;
        let ln_cycles =
            endurance.ln_cycles(v, range * 2.0, on).min(endurance.ln_cycles(v, range, on) - Lane::ln(20.0));
        tip.fatigue.add_where(on, (-ln_cycles).exp());
        tip.drop.set(on, 0.0);
        tip.cycle_strain.set(on, 0.0);
        on & self.envelope.reached(v, tip.fatigue, crack.incubation)
    }
}
