//! The growth of a deep crack in one cycle: Skelton, section 6.

use std::f64::consts::PI;

use super::geometry::{CrackFront, CrackLoads, DrivingForce, FrontPoint, Geometry, Load, PerPoint};
use super::state::Crack;
use crate::duty::{Duty, State};
use crate::expr::{Domain, Slot, Values};
use crate::material::{Paris, StressStrain};
use crate::numeric::{BitMask, Lane, cold_branch};
use crate::trace::{Column, Row};

/// The lowest and highest of several quantities over a cycle.
pub(super) struct LoadRange<L> {
    low: [L; 4],
    high: [L; 4],
}

impl<L: Lane> LoadRange<L> {
    /// Kp + Ks at the two points come first.
    pub const REFERENCE_STRESS: usize = 2;
    const MEMBRANE: usize = 3;

    #[inline(always)]
    pub fn empty() -> Self {
        Self { low: [f64::INFINITY.into(); 4], high: [f64::NEG_INFINITY.into(); 4] }
    }

    /// Takes in one state's Kp + Ks.
    #[inline(always)]
    pub fn widen(&mut self, PerPoint { deepest, surface }: PerPoint<L>) {
        self.take(0, deepest);
        self.take(1, surface);
    }

    /// Takes in all of one state. The reference stress counts as negative where the primary load closes the crack.
    #[inline(always)]
    pub fn widen_all(
        &mut self,
        DrivingForce { reference_stress: stress, primary_k: primary, secondary_k: secondary }: &DrivingForce<
            L,
        >,
        loads: &CrackLoads<L>,
    ) {
        self.widen(PerPoint {
            deepest: primary.deepest + secondary.deepest,
            surface: primary.surface + secondary.surface,
        });
        self.take(Self::REFERENCE_STRESS, primary.deepest.below(0.0).select(-*stress, *stress));
        self.take(Self::MEMBRANE, loads.membrane + loads.secondary_membrane);
    }

    #[inline(always)]
    fn take(&mut self, quantity: usize, value: L) {
        (self.low[quantity], self.high[quantity]) =
            (value.min(self.low[quantity]), value.max(self.high[quantity]));
    }

    #[inline(always)]
    pub fn range(&self, quantity: usize) -> L {
        self.high[quantity] - self.low[quantity]
    }

    /// q₀ ΔK, with q₀ = (1 − R/2)/(1 − R) for R < 0 (6.10), and nothing if the crack never opens.
    #[inline(always)]
    fn effective(&self, point: FrontPoint) -> L {
        let (low, high) = (self.low[point as usize], self.high[point as usize]);
        high.at_most(0.0).select(0.0, high - low.below(0.0).select(low * 0.5, low))
    }
}

pub(super) struct FatigueGrowth {
    paris: Paris,
    plasticity: Plasticity,
    /// 1000/(4π σy²), which turns ΔK² into the cyclic plastic zone in mm (6.13), with `damaged_zone`.
    zone_scale: Option<Slot>,
}

/// What reversed yielding of the section adds to ΔK.
enum Plasticity {
    None,
    /// E Δε_p, in ΔK_eq = (E Δε_p + q₀ Δσ) Y √(π a): (6.2).
    Strain(Slot),
    /// δ_p E/(1 + β) with δ_p in metres, in ΔK_eq² = (q₀ ΔK)² + q₀ Δσ W δ_p E/((1 + β)(W − a)): (6.6).
    Displacement(Slot),
}

impl FatigueGrowth {
    /// None if the material has no `paris`.
    pub fn read(duty: &Duty) -> Option<Self> {
        let (hot, cycle) = (duty.hottest(), &duty.keys);
        let damaged = duty.aged_section("growth", State::Steady).flag("damaged_zone");
        if !(hot.has("paris") || damaged || cycle.has("plastic_strain") || cycle.has("plastic_displacement"))
        {
            return None;
        }
        let plasticity = if let Some(strain) = cycle.optional("plastic_strain", Domain::NOT_NEGATIVE) {
            cycle.forbid(&["plastic_displacement"], "beside plastic_strain");
            Plasticity::Strain((hot.youngs_modulus() * strain).slot())
        } else if let Some(displacement) = cycle.optional("plastic_displacement", Domain::NOT_NEGATIVE) {
            cycle.unverified("the coefficient of Skelton's equivalent ΔK from a plastic displacement");
            let beta =
                1.0 / cycle.reader.graph.sym(StressStrain::cyclic(&hot, hot.youngs_modulus()).exponent);
            Plasticity::Displacement((displacement / 1000.0 * hot.youngs_modulus() / (1.0 + beta)).slot())
        } else {
            Plasticity::None
        };
        let zone_scale = damaged.then(|| (1000.0 / (4.0 * PI) / hot.yield_strength().pow(2.0)).slot());
        Some(Self { paris: Paris::read(&hot), plasticity, zone_scale })
    }

    pub fn needs_stresses(&self) -> bool {
        matches!(self.plasticity, Plasticity::Displacement(_))
    }

    pub fn has_damaged_zone(&self) -> bool {
        self.zone_scale.is_some()
    }

    #[inline(always)]
    fn range<L: Lane>(
        &self,
        v: &Values<L>,
        (geometry, front, load_range): (&Geometry, &CrackFront<L>, &LoadRange<L>),
        point: FrontPoint,
    ) -> L {
        let effective = load_range.effective(point);
        let equivalent = match self.plasticity {
            Plasticity::None => return effective,
            Plasticity::Strain(stress) => {
                let load = Load { membrane: v.get(stress), bending: 0.0.into(), pressure: 0.0.into() };
                effective + cold_branch!(geometry.k(v, front, load)[point])
            }
            Plasticity::Displacement(work) => {
                let opening =
                    effective / load_range.range(point as usize) * load_range.range(LoadRange::<L>::MEMBRANE);
                (effective.squared()
                    + opening * v.get(work) / (front.size.depth / v.get(geometry.wall)).complement())
                .sqrt()
            }
        };
        effective.above(0.0).select(equivalent, effective)
    }

    /// One explicit step at both points.
    #[inline(always)]
    pub fn step<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &mut Crack<L>,
        at: (&Geometry, &CrackFront<L>, &LoadRange<L>),
        damage: L,
        on: BitMask<L>,
        row: &Row,
    ) {
        let (depth, worst) = (crack.size.depth, crack.zone_damage.max(damage));
        // The share of this cycle that the tip spends in a worse zone that an earlier one left, and the
        // size of its own zone.
        let (mut inherited, mut own_zone) = (L::from(0.0), L::from(0.0));
        for &point in at.0.points() {
            let range = self.range(v, at, point);
            let mut growth = self.paris.growth(v, range);
            row.note(PerPoint { deepest: Column::DeltaK, surface: Column::DeltaKSurface }[point], range);
            if let Some(scale) = self.zone_scale {
                let zone = range.squared() * v.get(scale);
                let (own, worse) = (enhanced(growth, damage * zone), enhanced(growth, worst * zone));
                if point == FrontPoint::Deepest {
                    inherited =
                        worse.above(0.0).select(((crack.zone_end - depth) / worse).max(0.0).min(1.0), 0.0);
                    own_zone = zone;
                }
                growth = inherited.mul_add(worse - own, own);
            }
            crack.size.dimension_mut(point).add_where(on, growth);
        }
        if self.zone_scale.is_some() {
            let (tip, left) = (crack.size.depth, crack.size.depth.at_least(crack.zone_end));
            let replaced = on & (left | damage.above(crack.zone_damage * (1.0 + 1e-9)));
            let extended = on & damage.at_least(crack.zone_damage * (1.0 - 1e-9));
            crack.zone_end.set(extended, crack.zone_end.max(tip + own_zone));
            crack.zone_end.set(replaced, tip + own_zone);
            crack.zone_damage.set(replaced, damage);
        }
    }
}

/// (6.14): the root of v = v₀/(1 − D_c r_p/v)², where `damaged` is D_c r_p.
#[inline(always)]
fn enhanced<L: Lane>(plain: L, damaged: L) -> L {
    plain.above(0.0).select(plain * 0.5 + damaged + (plain * (plain * 0.25 + damaged)).sqrt(), plain)
}
