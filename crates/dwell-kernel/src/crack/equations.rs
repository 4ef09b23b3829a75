//! The differential equations of a dwell with a crack in it: their state, and the events that interrupt them.

use super::combined_load::LoadedCrack;
use super::dwell_model::DwellModel;
use super::failure::PerMode;
use super::geometry::{CrackLoads, CrackSize, CrackTipCache};
use super::state::Crack;
use super::variables::Variable::{
    DeepestIncubation, Depth, HalfLength, Hardening, LifeFraction, SecondaryShare, SurfaceIncubation,
    TransientStrain,
};
use super::variables::{StateVector, Variable};
use crate::expr::Values;
use crate::material::CreepState;
use crate::numeric::{BitMask, Lane, noinline};

/// The error allowed in a step, relative to what the step adds.
const TOLERANCE: f64 = 1e-3;
/// The relative error allowed in a step where C(t) starts as 1/t.
const SINGULAR_TOLERANCE: f64 = 2e-4;

pub(super) struct Equations<'e, L: Lane> {
    pub model: &'e DwellModel,
    pub v: &'e Values<L>,
    /// The crack at the start of the integration.
    pub crack: &'e Crack<L>,
    pub on: BitMask<L>,
    /// The lanes in which creep grows the crack.
    pub growing: BitMask<L>,
}

/// The event functions of a dwell. Each is negative until its event.
pub(super) struct EventMargins<L> {
    pub failure: PerMode<L>,
    /// The redistribution time is reached.
    pub redistributed: L,
    /// The secondary load has relaxed to within the integrator's tolerance of zero.
    pub relaxed: L,
    pub incubated: L,
}

impl<L: Lane> Equations<'_, L> {
    /// The power to which [`Variable::TransientStrain`] is raised, if C(t) starts as 1/t.
    #[inline(always)]
    pub fn strain_power(&self) -> Option<L> {
        Some(self.v.get(self.model.growth.as_ref()?.strain_power?))
    }

    /// The state of `crack`, which is `hours` into the dwell step.
    #[inline(always)]
    pub fn initial_state(&self, hours: L) -> StateVector<L> {
        let crack = self.crack;
        let mut y = [hours; Variable::COUNT];
        y[Depth] = crack.size.depth;
        y[HalfLength] = crack.size.half_length;
        y[TransientStrain] = match self.strain_power() {
            Some(power) => crack.transient_strain.pow(power),
            None => crack.transient_strain,
        };
        y[LifeFraction] = crack.life_fraction;
        y[SecondaryShare] = crack.relaxed_share.complement();
        y[DeepestIncubation] = crack.incubation.deepest.fraction;
        y[SurfaceIncubation] = crack.incubation.surface.fraction;
        y[Hardening] = match &self.model.ligament.creep {
            Some(creep) => creep.variable_from_time(self.v, crack.ligament_creep.hardening_time),
            None => crack.ligament_creep.hardening_time,
        };
        y
    }

    /// The creep strain since the transient of C(t) started.
    #[inline(always)]
    pub fn transient_strain(&self, y: &StateVector<L>) -> L {
        match self.strain_power() {
            Some(power) => y[TransientStrain].max(0.0).pow(power.recip()),
            None => y[TransientStrain],
        }
    }

    #[inline(always)]
    pub fn ligament_creep(&self, y: &StateVector<L>) -> CreepState<L> {
        let hardening_time = match &self.model.ligament.creep {
            Some(creep) => creep.time_from_variable(self.v, y[Hardening]),
            None => y[Hardening],
        };
        CreepState { strain: self.prior_strain() + self.transient_strain(y), hardening_time }
    }

    /// The ligament's creep strain when the transient of C(t) started.
    #[inline(always)]
    pub fn prior_strain(&self) -> L {
        (self.crack.ligament_creep.strain - self.crack.transient_strain).max(0.0)
    }

    /// Evaluates K and the reference stress at the crack size in `y`, into `tip`.
    #[inline(always)]
    pub fn evaluate_k(&self, y: &StateVector<L>, tip: &mut CrackTipCache<L>) {
        let size = CrackSize { depth: &y[Depth], half_length: &y[HalfLength] };
        self.model.geometry.evaluate_k(self.v, size, &self.model.load_case.loads, self.on, tip);
    }

    #[inline(always)]
    pub fn loaded_crack<'a>(&'a self, tip: &'a CrackTipCache<L>) -> LoadedCrack<'a, L> {
        LoadedCrack { geometry: &self.model.geometry, front: &tip.front, driving: &tip.driving }
    }

    #[inline(always)]
    pub fn loads(&self) -> CrackLoads<L> {
        self.model.load_case.loads(self.v)
    }

    /// The lanes of `on` in which the geometry's solutions are finite and every event function is negative.
    #[inline(always)]
    pub fn no_event(&self, y: &StateVector<L>, tip: &CrackTipCache<L>, on: BitMask<L>) -> BitMask<L> {
        let (v, DwellModel { ligament, growth, load_case, .. }) = (self.v, self.model);
        let mut screened = BitMask::NONE;
        if self.model.is_steady_state && !ligament.creep.as_ref().is_some_and(|creep| creep.ends_in_rupture())
        {
            screened = noinline!({
                let mut safe = load_case.passes_screening(v, &tip.driving, y[Depth]);
                if ligament.checks_rupture {
                    safe = safe & y[LifeFraction].below(1.0);
                }
                match growth {
                    Some(growth) if self.crack.doubled.any() => {
                        (growth.stays_doubled(v, &tip.driving, y[TransientStrain]) | !self.crack.doubled)
                            & safe.mask()
                    }
                    _ => safe.mask(),
                }
            });
        }
        if !(on & !screened).any() {
            return on;
        }
        noinline!(on & (self.max_margin(y, tip).below(0.0) & tip.driving.is_defined()))
    }

    /// The greatest of the event functions.
    #[inline(always)]
    pub fn max_margin(&self, y: &StateVector<L>, tip: &CrackTipCache<L>) -> L {
        noinline!({
            let EventMargins { failure, redistributed, relaxed, incubated } = self.margins(y, tip);
            let failure = failure.collapse.max(failure.fracture).max(failure.leak).max(failure.rupture);
            failure.max(redistributed).max(relaxed).max(incubated)
        })
    }

    #[inline(always)]
    pub fn margins(&self, y: &StateVector<L>, tip: &CrackTipCache<L>) -> EventMargins<L> {
        let (v, crack, driving, at) = (self.v, self.crack, &tip.driving, self.loaded_crack(tip));
        let DwellModel { ligament, growth, load_case, incubation, .. } = self.model;
        let never = L::from(-1.0);
        let mut failure = load_case.margins(v, &at, y[Depth]);
        if ligament.checks_rupture {
            failure.rupture = y[LifeFraction] - 1.0;
        }
        let (mut redistributed, mut relaxed) = (never, never);
        if let Some(growth) = growth {
            redistributed =
                crack.doubled.select(growth.redistribution_margin(v, driving, y[TransientStrain]), never);
            if growth.volume45().is_some() {
                let margin = -y[SecondaryShare] + self.secondary_share_tolerance() * 3.0;
                relaxed = crack.relaxed_share.below(1.0).select(margin, never);
            }
        }
        if let Some(creep) = ligament.creep.as_ref().filter(|creep| creep.ends_in_rupture()) {
            failure.rupture = failure.rupture.max(noinline!({
                let stress = match self.model.volume45() {
                    Some(method) => method.reference_stress(v, &at, y[SecondaryShare].max(0.0)).stress,
                    None => driving.reference_stress,
                };
                creep.at(v, stress, stress.ln(), self.on).rupture_margin(self.ligament_creep(y))
            }));
        }
        let follows_c_star = incubation.as_ref().is_some_and(|incubation| incubation.follows_c_star());
        let incubated = (BitMask::all_if(follows_c_star) & !crack.incubated)
            .select(y[DeepestIncubation].max(y[SurfaceIncubation]) - 1.0, never);
        EventMargins { failure, redistributed, relaxed, incubated }
    }

    /// The error allowed in a step, relative to what the step adds.
    pub fn relative_tolerance(&self) -> f64 {
        let is_singular = self.model.growth.as_ref().is_some_and(|growth| growth.strain_power.is_some());
        self.v.tolerance * if is_singular { SINGULAR_TOLERANCE } else { TOLERANCE }
    }

    /// The absolute error allowed in ξ in a step.
    pub fn secondary_share_tolerance(&self) -> f64 {
        0.015 * self.relative_tolerance()
    }
}
