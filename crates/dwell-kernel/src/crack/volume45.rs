//! R5 Volume 4/5: C(t) while the secondary load relaxes. Equation numbers are the Combined-load note's.
//!
//! The state is ξ, the share of the secondary load that remains (16).

use super::failure::FailureAssessmentDiagram;
use super::geometry::{CrackFront, CrackLoads, DrivingForce, FrontPoint, Geometry};
use super::state::Crack;
use super::transient::ln_spike;
use crate::duty::{Duty, State};
use crate::expr::{Domain, Notice, Slot, Sym, Values};
use crate::initiation::{CreepDamageRule, HoldConditions, Relaxation, RelaxationResult, RelaxationState};
use crate::material::{Creep, StressStrain};
use crate::numeric::roots::{Point, anderson_bjorck};
use crate::numeric::{BitMask, Fields, Lane, kernel};

const GUARDED: &str = "r5v45 had no plastic strain and a reference stress that fell faster than creep alone \
    lowers it, where its C(t) is infinite, so the stress was taken to fall no faster; give material.monotonic";

pub(super) struct Volume45 {
    modulus: Slot,
    follow_up: Slot,
    pub n: Slot,
    /// σref is by load resultants (10), and not scaled by K (6).
    resultants: bool,
    monotonic: Option<StressStrain>,
    /// For F in (24).
    diagram: Option<FailureAssessmentDiagram>,
    /// Relaxation before the crack appears.
    uncracked: Option<Relaxation>,
    guarded: Notice,
}

/// The combined reference stress under one state's loads.
pub(super) struct LoadedCrack<'a, L> {
    pub geometry: &'a Geometry,
    pub front: &'a CrackFront<L>,
    pub loads: &'a CrackLoads<L>,
    pub driving: &'a DrivingForce<L>,
}

impl Volume45 {
    pub fn read(duty: &Duty, n: Sym) -> Self {
        let (material, keys) = (duty.material(State::Dwell), duty.aged_section("growth", State::Dwell));
        let (modulus, plastic) = (material.youngs_modulus(), material.has("monotonic"));
        let resultants = keys.choice("reference", &[("scaled", false), ("resultants", true)]);
        if resultants && !duty.load(State::Steady, "thermal_shock").is_zero() {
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
            n: n.slot(),
            resultants,
            monotonic: plastic.then(|| StressStrain::monotonic(&material, modulus)),
            diagram: (plastic && !resultants).then(|| FailureAssessmentDiagram::read(&material, &keys)),
            uncracked: keys.optional("uncracked_follow_up", Domain::ONE_OR_MORE).map(|follow_up| {
                Relaxation::new(
                    Some(Creep::read(&material)),
                    None,
                    modulus / follow_up,
                    CreepDamageRule::None,
                )
            }),
            guarded: keys.reader.notice(GUARDED),
        }
    }

    /// σref at ξ, never under σp, and ∂σref/∂ξ.
    #[inline(always)]
    pub fn stress<L: Lane>(&self, v: &Values<L>, at: &LoadedCrack<L>, xi: L) -> [L; 2] {
        let primary = at.driving.reference_stress;
        if !self.resultants {
            let slope = primary * (at.driving.total_over_primary(FrontPoint::Deepest) - 1.0);
            return [xi.mul_add(slope, primary), slope];
        }
        const STEP: f64 = 1e-7;
        let stress = at.geometry.reference_stress(v, at.front.size, at.loads.combined(xi));
        let next = at.geometry.reference_stress(v, at.front.size, at.loads.combined(xi + STEP));
        [stress.max(primary), (next - stress) / STEP]
    }

    /// dξ/dt = −(E/Z)(ε̇ref − ε̇p)/(∂σref/∂ξ): (13) and (15).
    #[inline(always)]
    pub fn relaxation_rate<L: Lane>(&self, v: &Values<L>, excess_rate: L, slope: L) -> L {
        slope.above(0.0).select(-v.get(self.modulus) / v.get(self.follow_up) * excess_rate / slope, 0.0)
    }

    /// Fixes σ⁰, its plastic strain and the first ξ, for a crack that has just appeared: (24).
    #[inline(always)]
    pub fn start<L: Lane>(&self, v: &Values<L>, crack: &mut Crack<L>, at: &LoadedCrack<L>, on: BitMask<L>) {
        kernel!({
            let (primary, mut xi) = (at.driving.reference_stress, crack.relaxed.complement());
            if let (Some(curve), Some(diagram)) = (&self.monotonic, &self.diagram) {
                let ([lr, f], ratio) =
                    (diagram.at(v, primary), at.driving.total_over_primary(FrontPoint::Deepest) - 1.0);
                let rising = (lr * 2.0 + 1.0) * (ratio * xi * lr * 0.02) + lr * 0.2 + 1.0;
                let interaction = lr.below(1.05).select(rising.min(lr * -2.0 + 3.1), 1.0);
                let elastic = primary * (interaction * ratio * xi + 1.0) / f;
                let yields = on & ratio.above(0.0) & f.above(0.0) & primary.above(0.0);
                let stress = curve.neuber(v, elastic.squared() / v.get(self.modulus), yields).stress;
                xi.set(yields, ((stress / primary - 1.0) / ratio).max(0.0).min(xi));
            }
            crack.relaxed.set(on, xi.complement());
            let [stress, _] = self.stress(v, at, crack.relaxed.complement());
            crack.first_stress.set(on, stress);
            crack.first_plastic.set(
                on,
                if let Some(curve) = &self.monotonic { curve.plastic(v, stress) } else { 0.0.into() },
            );
        });
    }

    /// ln of the square bracket of (17), with the plastic strain held at its first value (25).
    ///
    /// With no plastic strain the bracket is infinite whenever ε_ref is back at ε⁰. At a steady load and
    /// size, ε_ref − ε⁰ is at least 1 − 1/Z of the creep strain, so it is kept above half of that.
    #[inline(always)]
    pub fn ln_bracket<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &Crack<L>,
        stress: L,
        since: L,
        counted: BitMask<L>,
    ) -> L {
        let modulus = v.get(self.modulus);
        let (elastic, plastic) = (crack.first_stress / modulus, crack.first_plastic);
        let rise = (stress - crack.first_stress) / modulus + since;
        let least = plastic
            .above(0.0)
            .select(0.0, since * v.get(self.follow_up).recip().complement().max(0.02) * 0.5);
        v.notice(self.guarded, counted & least.above(0.0) & (rise + 1e-12).below(least));
        let ln_bracket =
            ln_spike(rise.max(least) / (elastic + plastic), v.get(self.n), -(plastic / elastic).ln_1p());
        elastic.above(0.0).select(ln_bracket, 0.0)
    }

    pub fn relaxes_uncracked(&self) -> bool {
        self.uncracked.is_some()
    }

    /// Relaxes the secondary load for some hours before there is a crack, and strains the ligament at σref.
    /// Returns the lanes that did not converge.
    #[inline(always)]
    pub fn relax_uncracked<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &mut Crack<L>,
        at: &LoadedCrack<L>,
        [age, hours]: [L; 2],
        on: BitMask<L>,
    ) -> BitMask<L> {
        let Some(relaxation) = &self.uncracked else { return BitMask::NONE };
        kernel!({
            let xi = crack.relaxed.complement();
            let [stress, _] = self.stress(v, at, xi);
            let mut state = RelaxationState { stress, initial_stress: stress, creep: crack.ligament_creep };
            let hold = HoldConditions {
                hours,
                floor: at.driving.reference_stress,
                zeta: 1.0.into(),
                limit: f64::MAX.into(),
                age,
            };
            let mut held = RelaxationResult::zero();
            relaxation.hold(v, &mut state, &mut held, &hold, on);
            crack.ligament_creep = state.creep;
            let fell = on & state.stress.below(stress);
            let ends = [
                Point { x: 0.0.into(), value: (hold.floor - state.stress) / stress },
                Point { x: xi, value: (state.stress / stress).complement() },
            ];
            let above = fell & ends[0].value.below(0.0);
            let xi = anderson_bjorck(ends, 1e-10, above, |xi| {
                kernel!((self.stress(v, at, xi)[0] - state.stress) / stress)
            });
            crack.relaxed.set(fell, above.select(xi.complement(), 1.0));
            held.not_converged
        })
    }
}
