//! The quick ways through a dwell whose creep rate is a product of powers, and whose damage is in proportion to
//! its strain. Each says for which lanes it holds, and the others are left to the general integrator.
//!
//! - At the floor, the strain has a closed form.
//! - Above it, the dwell is solved by collocation.
//! - From no strain, that solution depends only on the two exponents and on two ratios. So if no trial changes
//!   the exponents, it is looked up.

use super::collocation::{CollocationResult, PowerLawDwell};
use super::relaxation::{HoldConditions, RelaxationResult, RelaxationState};
use crate::expr::{Graph, Slot, Values};
use crate::material::Creep;
use crate::numeric::{BitMask, Fields, Lane, LookupTable2d};

/// Stands for the logarithm of no strain.
const LN_ZERO_STRAIN: f64 = -690.0;
/// The hours to a limit of damage are less sure than the strain, so they are taken only in a life that is
/// this many times as old.
const MIN_AGE_IN_DWELLS: f64 = 10.0;

pub(super) struct PowerLawFastPath {
    /// E/Z.
    stiffness: Slot,
    /// The strain that makes a damage of 1, if there is any damage.
    ductility: Option<Slot>,
    /// Of `PowerLawDwell::ratios`.
    lookup: Option<LookupTable2d>,
}

impl PowerLawFastPath {
    /// None if the law is not of powers.
    pub fn new(graph: &Graph, creep: &Creep, stiffness: Slot, ductility: Option<Slot>) -> Option<Self> {
        let lookup = graph.chart_key("dwell", &creep.initial_exponents()?).and_then(|key| {
            let [n, m] = [0, 1].map(|i| f64::from_bits(key.1[i]));
            LookupTable2d::of(key, move |floor, e_folds| {
                PowerLawDwell::ratios([n, 1.0 / m - 1.0], floor, e_folds)
            })
        });
        Some(Self { stiffness, ductility, lookup })
    }

    /// Returns the lanes that it could take to the end of the stretch, or to the limit of damage.
    #[inline(always)]
    pub fn hold<L: Lane>(
        &self,
        v: &Values<L>,
        creep: &Creep,
        (state, result): (&mut RelaxationState<L>, &mut RelaxationResult<L>),
        hold: &HoldConditions<L>,
        on: BitMask<L>,
    ) -> BitMask<L> {
        let (stress, before) = ([state.stress, state.stress.rough_ln()], state.creep.strain);
        let (mut hardened, mut ln_before) = (BitMask::NONE, L::from(LN_ZERO_STRAIN));
        if creep.hardens() && on.meets(before.above(0.0)) {
            hardened = on & before.above(0.0);
            ln_before.set(hardened, before.rough_ln());
        }
        let Some(power_law) = creep.power_law(v, stress, ln_before) else { return BitMask::NONE };
        let ductility = if let Some(slot) = self.ductility { v.get(slot) } else { f64::INFINITY.into() };
        let dwell = PowerLawDwell {
            stress_exponent: power_law.stress_exponent,
            hardening: power_law.hardening,
            floor: hold.floor / state.stress,
            stiffness: v.get(self.stiffness) / state.stress,
            before,
            ln_before,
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
            end.gain.set(solved, unrelaxed_gain * ratios[0]);
            end.stress_drop = solved.select((ratios[1] - 1.0).max(0.0) * end.gain * dwell.stiffness, 0.0);
            end.solved = end.solved | solved;
        }
        end.solved = end.solved & end.gain.below(dwell.max_gain);
        if (relaxing & !end.solved).any() {
            dwell.solve(&unrelaxed_gain, 1.0, relaxing & !end.solved, &mut end);
            end.solved =
                end.solved & !(end.reached_max_gain & hold.age.below(hold.hours * MIN_AGE_IN_DWELLS));
        }

        // No kink may lie among the stresses and strains that were met, or at the floor.
        let (mut solved, after) = (end.solved, (state.stress * end.stress_drop.complement()).max(hold.floor));
        if creep.hardens() {
            let ln_strain = power_law.past_transition.select(ln_before, (before + end.gain).rough_ln());
            solved =
                solved & creep.is_past_transition(v, stress, ln_strain).same_as(power_law.past_transition);
            if relaxing.any() {
                let lowest = hold.floor.above(0.0).select(hold.floor, after);
                solved = solved
                    & creep
                        .is_past_transition(v, [lowest, lowest.rough_ln()], ln_strain)
                        .same_as(power_law.past_transition);
            }
        }

        state.stress.set(solved, after);
        (result.hours, result.strain) = (solved.select(hold.hours, 0.0), solved.select(end.gain, 0.0));
        state.creep.strain = before + result.strain;
        (result.damage, result.reached_limit) =
            (solved.select(end.gain / ductility, 0.0), solved & end.reached_max_gain);
        if result.reached_limit.any() {
            result.hours.set(result.reached_limit, hold.hours * end.ln_time_fraction.min(0.0).rough_exp());
            result.damage.set(result.reached_limit, hold.limit);
        }
        solved
    }
}
