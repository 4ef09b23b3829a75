//! R5 Volume 4/5: C(t) while the secondary load relaxes. Equation numbers are those of the Combined-load note.
//!
//! The state is ξ, the share of the secondary load that remains: (16).

use super::diagram::{CurvePoint, FailureAssessmentDiagram};
use super::dwell::DwellSpan;
use super::geometry::{CrackFront, CrackLoads, DrivingForce, FrontPoint, Geometry};
use super::state::Crack;
use super::transient::ln_redistribution_function;
use crate::duty::{Duty, State};
use crate::expr::{Domain, Notice, Slot, Sym, Values};
use crate::initiation::{CreepDamageRule, HoldConditions, Relaxation, RelaxationResult, RelaxationState};
use crate::material::{Creep, StressStrain};
use crate::numeric::roots::{Point, anderson_bjorck};
use crate::numeric::{BitMask, Fields, Lane, kernel};

const GUARD_NOTICE: &str = "r5v45 had no plastic strain and a reference stress that fell faster than creep alone \
    lowers it, where its C(t) is infinite, so the stress was taken to fall no faster; give material.monotonic";

pub(super) struct Volume45 {
    modulus: Slot,
    /// Z, the elastic follow-up factor of the cracked section.
    follow_up: Slot,
    /// n, the stress index of creep.
    stress_index: Slot,
    /// σref comes from the load resultants (10). Otherwise it is σp scaled by K (6).
    uses_resultants: bool,
    monotonic: Option<StressStrain>,
    /// Gives F(Lr) in (24).
    diagram: Option<FailureAssessmentDiagram>,
    /// The relaxation of the secondary load before the crack appears.
    uncracked_relaxation: Option<Relaxation>,
    guard_notice: Notice,
}

/// A crack of one size under the loads of one state.
pub(super) struct LoadedCrack<'a, L> {
    pub geometry: &'a Geometry,
    pub front: &'a CrackFront<L>,
    pub loads: &'a CrackLoads<L>,
    pub driving: &'a DrivingForce<L>,
}

/// The reference stress of the primary and secondary loads together.
pub(super) struct CombinedStress<L> {
    /// σref, in MPa. It is never under σp.
    pub stress: L,
    /// ∂σref/∂ξ.
    pub slope: L,
}

impl Volume45 {
    pub fn read(duty: &Duty, stress_index: Sym) -> Self {
        let (material, keys) = (duty.material(State::Dwell), duty.aged_section("growth", State::Dwell));
        let (modulus, has_plasticity) = (material.youngs_modulus(), material.has("monotonic"));
        let uses_resultants = keys.choice("reference", &[("scaled", false), ("resultants", true)]);
        if uses_resultants && !duty.load(State::Steady, "thermal_shock").is_zero() {
            keys.refuse(
                "reference",
                "cannot see the steady state's thermal_shock, which has no load resultants",
                "use reference = \"scaled\", or give that load as secondary_bending",
            );
        }
        if keys.flag("restart") {
            keys.forbid(
                &["uncracked_follow_up"],
                "with restart = true, which renews the secondary load in every dwell",
            );
        }
        Self {
            modulus: modulus.slot(),
            follow_up: keys.number_or("follow_up", 3.0, Domain::ONE_OR_MORE).slot(),
            stress_index: stress_index.slot(),
            uses_resultants,
            monotonic: has_plasticity.then(|| StressStrain::monotonic(&material, modulus)),
            diagram: (has_plasticity && !uses_resultants)
                .then(|| FailureAssessmentDiagram::read(&material, &keys)),
            uncracked_relaxation: keys.optional("uncracked_follow_up", Domain::ONE_OR_MORE).map(
                |follow_up| {
                    Relaxation::new(
                        Some(Creep::read(&material)),
                        None,
                        modulus / follow_up,
                        CreepDamageRule::None,
                    )
                },
            ),
            guard_notice: keys.reader.notice(GUARD_NOTICE),
        }
    }

    /// The combined reference stress with the share `xi` of the secondary load: (6) or (10).
    #[inline(always)]
    pub fn reference_stress<L: Lane>(&self, v: &Values<L>, at: &LoadedCrack<L>, xi: L) -> CombinedStress<L> {
        let primary = at.driving.reference_stress;
        if !self.uses_resultants {
            let slope = primary * (at.driving.total_over_primary(FrontPoint::Deepest) - 1.0);
            return CombinedStress { stress: xi.mul_add(slope, primary), slope };
        }
        const DIFFERENCE_STEP: f64 = 1e-7;
        let stress = at.geometry.reference_stress(v, at.front.size, at.loads.combined(xi));
        let next = at.geometry.reference_stress(v, at.front.size, at.loads.combined(xi + DIFFERENCE_STEP));
        CombinedStress { stress: stress.max(primary), slope: (next - stress) / DIFFERENCE_STEP }
    }

    /// dξ/dt = −(E/Z)(ε̇ref − ε̇p)/(∂σref/∂ξ), from the `excess_rate` ε̇ref − ε̇p: (13) and (15).
    #[inline(always)]
    pub fn relaxation_rate<L: Lane>(&self, v: &Values<L>, excess_rate: L, slope: L) -> L {
        slope.above(0.0).select(-v.get(self.modulus) / v.get(self.follow_up) * excess_rate / slope, 0.0)
    }

    /// Sets the initial reference stress σ⁰, its plastic strain and the initial ξ when the transient starts: (24).
    #[inline(always)]
    pub fn start<L: Lane>(&self, v: &Values<L>, crack: &mut Crack<L>, at: &LoadedCrack<L>, on: BitMask<L>) {
        kernel!({
            let (primary, mut xi) = (at.driving.reference_stress, crack.relaxed_share.complement());
            if let (Some(curve), Some(diagram)) = (&self.monotonic, &self.diagram) {
                let CurvePoint { lr, kr_limit } = diagram.at(v, primary);
                let k_ratio = at.driving.total_over_primary(FrontPoint::Deepest) - 1.0;
                // V, the R6 factor for the interaction of secondary stress with plasticity.
                let rising_v = (lr * 2.0 + 1.0) * (k_ratio * xi * lr * 0.02) + lr * 0.2 + 1.0;
                let v_factor = lr.below(1.05).select(rising_v.min(lr * -2.0 + 3.1), 1.0);
                let elastic = primary * (v_factor * k_ratio * xi + 1.0) / kr_limit;
                let yields = on & k_ratio.above(0.0) & kr_limit.above(0.0) & primary.above(0.0);
                let stress = curve.neuber(v, elastic.squared() / v.get(self.modulus), yields).stress;
                xi.set(yields, ((stress / primary - 1.0) / k_ratio).max(0.0).min(xi));
            }
            crack.relaxed_share.set(on, xi.complement());
            let stress = self.reference_stress(v, at, crack.relaxed_share.complement()).stress;
            crack.initial_stress.set(on, stress);
            crack.initial_plastic_strain.set(
                on,
                if let Some(curve) = &self.monotonic { curve.plastic(v, stress) } else { 0.0.into() },
            );
        });
    }

    /// The logarithm of the square bracket of (17), with the plastic strain held at its initial value (25).
    ///
    /// With no plastic strain the bracket is infinite whenever ε_ref returns to ε⁰. At a steady load and size,
    /// ε_ref − ε⁰ is at least 1 − 1/Z of the creep strain, so a guard keeps it above half of that.
    #[inline(always)]
    pub fn ln_redistribution_factor<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &Crack<L>,
        stress: L,
        transient_strain: L,
        counted: BitMask<L>,
    ) -> L {
        let modulus = v.get(self.modulus);
        let (elastic, plastic) = (crack.initial_stress / modulus, crack.initial_plastic_strain);
        let strain_rise = (stress - crack.initial_stress) / modulus + transient_strain;
        let guard = transient_strain * v.get(self.follow_up).recip().complement().max(0.02) * 0.5;
        let min_rise = plastic.above(0.0).select(0.0, guard);
        v.notice(self.guard_notice, counted & min_rise.above(0.0) & (strain_rise + 1e-12).below(min_rise));
        let tau = strain_rise.max(min_rise) / (elastic + plastic);
        let ln_factor =
            ln_redistribution_function(tau, v.get(self.stress_index), -(plastic / elastic).ln_1p());
        elastic.above(0.0).select(ln_factor, 0.0)
    }

    /// Whether the secondary load relaxes before the crack appears.
    pub fn relaxes_uncracked(&self) -> bool {
        self.uncracked_relaxation.is_some()
    }

    /// Relaxes the secondary load of the uncracked section through `span`, and strains the ligament at σref: (13).
    /// Returns the lanes that did not converge.
    #[inline(always)]
    pub fn relax_uncracked<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &mut Crack<L>,
        at: &LoadedCrack<L>,
        DwellSpan { age, hours }: DwellSpan<L>,
        on: BitMask<L>,
    ) -> BitMask<L> {
        let Some(relaxation) = &self.uncracked_relaxation else { return BitMask::NONE };
        kernel!({
            let xi = crack.relaxed_share.complement();
            let (stress, floor) = (self.reference_stress(v, at, xi).stress, at.driving.reference_stress);
            let mut state = RelaxationState { stress, initial_stress: stress, creep: crack.ligament_creep };
            let hold = HoldConditions { hours, floor, zeta: 1.0.into(), limit: f64::MAX.into(), age };
            let mut result = RelaxationResult::zero();
            relaxation.hold(v, &mut state, &mut result, &hold, on);
            crack.ligament_creep = state.creep;

            // Solve for the ξ that gives the relaxed stress.
            let relaxed = on & state.stress.below(stress);
            let low = Point { x: 0.0.into(), value: (floor - state.stress) / stress };
            let high = Point { x: xi, value: (state.stress / stress).complement() };
            let above_floor = relaxed & low.value.below(0.0);
            let xi = anderson_bjorck([low, high], 1e-10, above_floor, |xi| {
                kernel!((self.reference_stress(v, at, xi).stress - state.stress) / stress)
            });
            crack.relaxed_share.set(relaxed, above_floor.select(xi.complement(), 1.0));
            result.not_converged
        })
    }
}
