//! Fatigue growth of a deep crack in one cycle, by the Paris law: Skelton, section 6.

use std::f64::consts::PI;

use super::geometry::{CrackFront, CrackLoads, DrivingForce, FrontPoint, Geometry, Load, PerPoint};
use super::state::Crack;
use crate::duty::{Duty, State};
use crate::expr::{Domain, Slot, Values};
use crate::material::{Paris, StressStrain};
use crate::numeric::{BitMask, Lane, cold_branch};
use crate::trace::{Column, Row};

/// The least and greatest values of one quantity over a cycle.
#[derive(Clone, Copy)]
pub(super) struct Extremes<L> {
    min: L,
    max: L,
}

impl<L: Lane> Extremes<L> {
    #[inline(always)]
    fn include(&mut self, value: L) {
        (self.min, self.max) = (value.min(self.min), value.max(self.max));
    }

    #[inline(always)]
    pub fn range(&self) -> L {
        self.max - self.min
    }
}

/// The extremes of the crack driving force over a cycle.
pub(super) struct LoadRange<L> {
    /// Of Kp + Ks.
    pub k: PerPoint<Extremes<L>>,
    /// Of σp, which counts as negative where the primary load closes the crack.
    pub reference_stress: Extremes<L>,
    /// Of the primary plus the secondary membrane stress.
    membrane: Extremes<L>,
}

impl<L: Lane> LoadRange<L> {
    #[inline(always)]
    pub fn empty() -> Self {
        let empty = Extremes { min: f64::INFINITY.into(), max: f64::NEG_INFINITY.into() };
        Self { k: PerPoint::both(empty), reference_stress: empty, membrane: empty }
    }

    /// Includes the Kp + Ks of one load case, and leaves the extremes of the stresses as they are.
    #[inline(always)]
    pub fn include_k(&mut self, total_k: PerPoint<L>) {
        self.k.deepest.include(total_k.deepest);
        self.k.surface.include(total_k.surface);
    }

    /// Includes the K and the stresses of one load case.
    #[inline(always)]
    pub fn include(&mut self, driving: &DrivingForce<L>, loads: &CrackLoads<L>) {
        let DrivingForce { reference_stress, primary_k, secondary_k } = driving;
        self.include_k(PerPoint {
            deepest: primary_k.deepest + secondary_k.deepest,
            surface: primary_k.surface + secondary_k.surface,
        });
        self.reference_stress
            .include(primary_k.deepest.below(0.0).select(-*reference_stress, *reference_stress));
        self.membrane.include(loads.membrane + loads.secondary_membrane);
    }

    /// ΔK_eff = q₀ ΔK, with q₀ = (1 − R/2)/(1 − R) for R < 0: Skelton (6.10). It is 0 if the crack never opens.
    #[inline(always)]
    fn effective_delta_k(&self, point: FrontPoint) -> L {
        let Extremes { min, max } = self.k[point];
        max.at_most(0.0).select(0.0, max - min.below(0.0).select(min * 0.5, min))
    }
}

/// A crack of one size under one cycle of load.
pub(super) struct CycledCrack<'a, L> {
    pub geometry: &'a Geometry,
    pub front: &'a CrackFront<L>,
    pub range: &'a LoadRange<L>,
}

pub(super) struct FatigueGrowth {
    paris: Paris,
    plasticity: CyclicPlasticity,
    /// 1000/(4π σy²), which turns ΔK² into the cyclic plastic zone in mm: Skelton (6.13). Only with `damaged_zone`.
    zone_per_delta_k_squared: Option<Slot>,
}

/// The term that reversed yielding of the section adds to the equivalent ΔK.
enum CyclicPlasticity {
    None,
    /// E Δε_p, in ΔK_eq = (E Δε_p + q₀ Δσ) Y √(π a): Skelton (6.2).
    Strain(Slot),
    /// δ_p E/(1 + β) with δ_p in metres, in ΔK_eq² = (q₀ ΔK)² + q₀ Δσ W δ_p E/((1 + β)(W − a)): Skelton (6.6).
    Displacement(Slot),
}

impl FatigueGrowth {
    /// None if the material has no `paris`, and no key needs it.
    pub fn read(duty: &Duty) -> Option<Self> {
        let (hot, cycle) = (duty.hottest(), &duty.keys);
        let damaged_zone = duty.aged_section("growth", State::Steady).flag("damaged_zone");
        if !(hot.has("paris")
            || damaged_zone
            || cycle.has("plastic_strain")
            || cycle.has("plastic_displacement"))
        {
            return None;
        }
        let plasticity = if let Some(strain) = cycle.optional("plastic_strain", Domain::NOT_NEGATIVE) {
            cycle.forbid(&["plastic_displacement"], "beside plastic_strain");
            CyclicPlasticity::Strain((hot.youngs_modulus() * strain).slot())
        } else if let Some(displacement) = cycle.optional("plastic_displacement", Domain::NOT_NEGATIVE) {
            cycle.unverified("the coefficient of Skelton's equivalent ΔK from a plastic displacement");
            let beta =
                1.0 / cycle.reader.graph.sym(StressStrain::cyclic(&hot, hot.youngs_modulus()).exponent);
            CyclicPlasticity::Displacement(
                (displacement / 1000.0 * hot.youngs_modulus() / (1.0 + beta)).slot(),
            )
        } else {
            CyclicPlasticity::None
        };
        let zone_per_delta_k_squared =
            damaged_zone.then(|| (1000.0 / (4.0 * PI) / hot.yield_strength().pow(2.0)).slot());
        Some(Self { paris: Paris::read(&hot), plasticity, zone_per_delta_k_squared })
    }

    /// Whether the equivalent ΔK needs the ranges of the stresses, and not only those of K.
    pub fn needs_stress_ranges(&self) -> bool {
        matches!(self.plasticity, CyclicPlasticity::Displacement(_))
    }

    pub fn has_damaged_zone(&self) -> bool {
        self.zone_per_delta_k_squared.is_some()
    }

    /// The effective ΔK, with any term for cyclic plasticity.
    #[inline(always)]
    fn equivalent_delta_k<L: Lane>(&self, v: &Values<L>, at: &CycledCrack<L>, point: FrontPoint) -> L {
        let CycledCrack { geometry, front, range } = *at;
        let effective = range.effective_delta_k(point);
        let equivalent = match self.plasticity {
            CyclicPlasticity::None => return effective,
            CyclicPlasticity::Strain(stress) => {
                let load = Load { membrane: v.get(stress), bending: 0.0.into(), pressure: 0.0.into() };
                effective + cold_branch!(geometry.k(v, front, load)[point])
            }
            CyclicPlasticity::Displacement(coefficient) => {
                let opening_stress_range = effective / range.k[point].range() * range.membrane.range();
                let ligament_share = (front.size.depth / v.get(geometry.wall)).complement();
                (effective.squared() + opening_stress_range * v.get(coefficient) / ligament_share).sqrt()
            }
        };
        effective.above(0.0).select(equivalent, effective)
    }

    /// Grows each point of the front by one forward Euler step of one cycle, whose dwell did `creep_damage`.
    #[inline(always)]
    pub fn grow<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &mut Crack<L>,
        at: &CycledCrack<L>,
        creep_damage: L,
        on: BitMask<L>,
        row: &Row,
    ) {
        let (depth, max_damage) = (crack.size.depth, crack.zone_damage.max(creep_damage));
        // The share of this cycle that the tip spends in a more damaged zone that an earlier cycle left.
        let mut share_in_earlier_zone = L::from(0.0);
        let mut deepest_zone_size = L::from(0.0);
        for &point in at.geometry.points() {
            let delta_k = self.equivalent_delta_k(v, at, point);
            let mut growth = self.paris.growth(v, delta_k);
            row.note(PerPoint { deepest: Column::DeltaK, surface: Column::DeltaKSurface }[point], delta_k);
            if let Some(scale) = self.zone_per_delta_k_squared {
                let zone_size = delta_k.squared() * v.get(scale);
                let in_own_zone = damage_enhanced_growth(growth, creep_damage * zone_size);
                let in_earlier_zone = damage_enhanced_growth(growth, max_damage * zone_size);
                if point == FrontPoint::Deepest {
                    let share = ((crack.zone_end - depth) / in_earlier_zone).max(0.0).min(1.0);
                    share_in_earlier_zone = in_earlier_zone.above(0.0).select(share, 0.0);
                    deepest_zone_size = zone_size;
                }
                growth = share_in_earlier_zone.mul_add(in_earlier_zone - in_own_zone, in_own_zone);
            }
            crack.size.dimension_mut(point).add_where(on, growth);
        }
        if self.has_damaged_zone() {
            let new_zone_end = crack.size.depth + deepest_zone_size;
            let left_zone = crack.size.depth.at_least(crack.zone_end);
            let replaced = on & (left_zone | creep_damage.above(crack.zone_damage * (1.0 + 1e-9)));
            let extended = on & creep_damage.at_least(crack.zone_damage * (1.0 - 1e-9));
            crack.zone_end.set(extended, crack.zone_end.max(new_zone_end));
            crack.zone_end.set(replaced, new_zone_end);
            crack.zone_damage.set(replaced, creep_damage);
        }
    }
}

/// Skelton (6.14): the root v of v = v₀/(1 − D_c r_p/v)², from the `undamaged` growth v₀ and the product D_c r_p.
#[inline(always)]
fn damage_enhanced_growth<L: Lane>(undamaged: L, damage_times_zone: L) -> L {
    let enhanced =
        undamaged * 0.5 + damage_times_zone + (undamaged * (undamaged * 0.25 + damage_times_zone)).sqrt();
    undamaged.above(0.0).select(enhanced, undamaged)
}
