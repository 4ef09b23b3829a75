//! Fast paths for a dwell whose creep rate is a strain-hardening power law, and whose damage is in proportion to
//! its strain. Lanes outside their limits are left to the Runge-Kutta integrator.
//!
//! - At the floor, the strain has a closed form.
//! - Above the floor, the dwell is solved by collocation.
//! - From no strain, the collocation solution depends only on the two exponents and on two ratios. So if no trial
//!   changes the exponents, it is looked up.

use super::collocation::{CollocationResult, PowerLawDwell};
use super::relaxation::{HoldConditions, RelaxationResult, RelaxationState};
use crate::expr::{Graph, Slot, Values};
use crate::material::Creep;
use crate::numeric::{BitMask, Fields, Lane, LookupTable2d};

/// A finite stand-in for the logarithm of zero strain.
const LN_ZERO_STRAIN: f64 = -690.0;
/// Collocation gives the hours to a limit of damage less accurately than the strain, so they are used only in a
/// life whose age is this many times the hours of the step.
const MIN_AGE_IN_DWELLS: f64 = 10.0;

pub(super) struct PowerLawFastPath {
    /// E/Z.
    stiffness: Slot,
    /// The strain that makes a damage of 1, if there is any damage.
    ductility: Option<Slot>,
    /// [`PowerLawDwell::ratios`] against the floor and the e-folds, if no trial changes the exponents.
    lookup: Option<LookupTable2d>,
}

impl PowerLawFastPath {
    /// None unless the creep rate is a strain-hardening power law.
    pub fn new(graph: &Graph, creep: &Creep, stiffness: Slot, ductility: Option<Slot>) -> Option<Self> {
        let lookup = graph.table_key("dwell", &creep.initial_exponents()?).and_then(|key| {
            let [n, m] = [0, 1].map(|i| f64::from_bits(key.1[i]));
            LookupTable2d::of(key, move |floor, e_folds| {
                PowerLawDwell::ratios(n, 1.0 / m - 1.0, floor, e_folds)
            })
        });
        Some(Self { stiffness, ductility, lookup })
    }

    /// Returns the lanes that the fast paths took to the end of the step, or to the limit of damage.
    #[inline(always)]
    pub fn hold<L: Lane>(
        &self,
        v: &Values<L>,
        creep: &Creep,
        state: &mut RelaxationState<L>,
        result: &mut RelaxationResult<L>,
        hold: &HoldConditions<L>,
        on: BitMask<L>,
    ) -> BitMask<L> {
        let (stress, ln_stress, initial_strain) = (state.stress, state.stress.rough_ln(), state.creep.strain);
        let (mut hardened, mut ln_initial_strain) = (BitMask::NONE, L::from(LN_ZERO_STRAIN));
        if creep.hardens() && on.intersects(initial_strain.above(0.0)) {
            hardened = on & initial_strain.above(0.0);
            ln_initial_strain.set(hardened, initial_strain.rough_ln());
        }
        let Some(power_law) = creep.power_law(v, stress, ln_stress, ln_initial_strain) else {
            return BitMask::NONE;
        };
        let ductility = if let Some(slot) = self.ductility { v.get(slot) } else { f64::INFINITY.into() };
        let dwell = PowerLawDwell {
            stress_exponent: power_law.stress_exponent,
            hardening: power_law.hardening,
            floor: hold.floor / state.stress,
            stiffness: v.get(self.stiffness) / state.stress,
            initial_strain,
            ln_initial_strain,
            hardened,
            ln_scaled_hours: (hold.hours * hold.zeta).rough_ln() + power_law.ln_rate,
            max_gain: hold.limit * ductility,
        };

        let (unrelaxed_gain, relaxing) = (dwell.unrelaxed_gain(on), on & state.stress.above(hold.floor));
        let mut end =
            CollocationResult { solved: on & !relaxing, gain: unrelaxed_gain, ..CollocationResult::zero() };
        let tabulated = relaxing & !hardened & !power_law.past_transition;
        if let (Some(lookup), true) = (&self.lookup, tabulated.any()) {
            let (e_folds, mut ratios) =
                (unrelaxed_gain * dwell.stiffness * dwell.stress_exponent, [unrelaxed_gain; 2]);
            let solved = tabulated & !lookup.at([&dwell.floor, &e_folds], tabulated, &mut ratios);
            let [gain_ratio, relaxing_fraction_plus_one] = ratios;
            end.gain.set(solved, unrelaxed_gain * gain_ratio);
            end.stress_drop =
                solved.select((relaxing_fraction_plus_one - 1.0).max(0.0) * end.gain * dwell.stiffness, 0.0);
            end.solved = end.solved | solved;
        }
        end.solved = end.solved & end.gain.below(dwell.max_gain);
        if (relaxing & !end.solved).any() {
            dwell.solve(&unrelaxed_gain, 1.0, relaxing & !end.solved, &mut end);
            end.solved =
                end.solved & !(end.reached_max_gain & hold.age.below(hold.hours * MIN_AGE_IN_DWELLS));
        }

        // One power law must hold throughout, so the primary-secondary transition may not lie among the stresses
        // and strains that were met, or at the floor.
        let (mut solved, after) = (end.solved, (state.stress * end.stress_drop.complement()).max(hold.floor));
        if creep.hardens() {
            let ln_strain =
                power_law.past_transition.select(ln_initial_strain, (initial_strain + end.gain).rough_ln());
            solved = solved
                & creep
                    .is_past_transition(v, stress, ln_stress, ln_strain)
                    .same_as(power_law.past_transition);
            if relaxing.any() {
                let lowest = hold.floor.above(0.0).select(hold.floor, after);
                solved = solved
                    & creep
                        .is_past_transition(v, lowest, lowest.rough_ln(), ln_strain)
                        .same_as(power_law.past_transition);
            }
        }

        state.stress.set(solved, after);
        (result.hours, result.strain) = (solved.select(hold.hours, 0.0), solved.select(end.gain, 0.0));
        state.creep.strain = initial_strain + result.strain;
        (result.damage, result.reached_limit) =
            (solved.select(end.gain / ductility, 0.0), solved & end.reached_max_gain);
        if result.reached_limit.any() {
            result.hours.set(result.reached_limit, hold.hours * end.ln_time_fraction.min(0.0).rough_exp());
            result.damage.set(result.reached_limit, hold.limit);
        }
        solved
    }
}
