//! The quick ways through a dwell whose creep rate is a product of powers, and whose damage is in proportion to
//! its strain. Each says for which lanes it holds, and the others are left to the general integrator.
//!
//! - At the floor, the strain has a closed form.
//! - Above it, the dwell is solved by collocation.
//! - From no strain, that solution depends only on the two exponents and on two ratios. So if no trial changes
//!   the exponents, it is looked up.

use super::collocation::{PowerDwell, Relaxed};
use super::relaxation::{HoldConditions, RelaxationResult, RelaxationState};
use crate::expr::{Graph, Slot, Values};
use crate::material::Creep;
use crate::numeric::{BitMask, Fields, Lane, LookupTable2d};

/// Stands for the logarithm of no strain.
const LN_NOTHING: f64 = -690.0;
/// The hours to a limit of damage are less sure than the strain, so they are taken only in a life that is
/// this many times as old.
const OLD_ENOUGH: f64 = 10.0;

pub(super) struct PowerLawFastPath {
    /// E/Z.
    stiffness: Slot,
    /// The strain that makes a damage of 1, if there is any damage.
    ductility: Option<Slot>,
    /// Of `PowerDwell::ratios`.
    sheet: Option<LookupTable2d>,
}

impl PowerLawFastPath {
    /// None if the law is not of powers.
    pub fn new(graph: &Graph, creep: &Creep, stiffness: Slot, ductility: Option<Slot>) -> Option<Self> {
        let sheet = graph.table_key("dwell", &creep.first_exponents()?).and_then(|key| {
            let [n, m] = [0, 1].map(|i| f64::from_bits(key.1[i]));
            LookupTable2d::of(key, move |floor, folds| PowerDwell::ratios([n, 1.0 / m - 1.0], floor, folds))
        });
        Some(Self { stiffness, ductility, sheet })
    }

    /// Returns the lanes that it could take to the end of the stretch, or to the limit of damage.
    #[inline(always)]
    pub fn hold<L: Lane>(
        &self,
        v: &Values<L>,
        creep: &Creep,
        (state, held): (&mut RelaxationState<L>, &mut RelaxationResult<L>),
        hold: &HoldConditions<L>,
        on: BitMask<L>,
    ) -> BitMask<L> {
        let (stress, before) = ([state.stress, state.stress.rough_ln()], state.creep.strain);
        let (mut hardened, mut ln_before) = (BitMask::NONE, L::from(LN_NOTHING));
        if creep.hardens() && on.intersects(before.above(0.0)) {
            hardened = on & before.above(0.0);
            ln_before.set(hardened, before.rough_ln());
        }
        let Some(powers) = creep.powers(v, stress, ln_before) else { return BitMask::NONE };
        let ductility = if let Some(slot) = self.ductility { v.get(slot) } else { f64::INFINITY.into() };
        let dwell = PowerDwell {
            stress_exponent: powers.stress_exponent,
            hardening: powers.hardening,
            floor: hold.floor / state.stress,
            stiffness: v.get(self.stiffness) / state.stress,
            before,
            ln_before,
            hardened,
            ln_length: (hold.hours * hold.zeta).rough_ln() + powers.ln_rate,
            most_gain: hold.limit * ductility,
        };

        let (reach, relaxing) = (dwell.reach(on), on & state.stress.above(hold.floor));
        let mut end = Relaxed { found: on & !relaxing, gain: reach, ..Relaxed::zero() };
        let charted = relaxing & !hardened & !powers.past_kink;
        if let (Some(sheet), true) = (&self.sheet, charted.any()) {
            let (folds, mut ratios) = (reach * dwell.stiffness * dwell.stress_exponent, [reach; 2]);
            let found = charted & !sheet.at([&dwell.floor, &folds], charted, &mut ratios);
            end.gain.set(found, reach * ratios[0]);
            end.fall = found.select((ratios[1] - 1.0).max(0.0) * end.gain * dwell.stiffness, 0.0);
            end.found = end.found | found;
        }
        end.found = end.found & end.gain.below(dwell.most_gain);
        if (relaxing & !end.found).any() {
            dwell.solve(&reach, 1.0, relaxing & !end.found, &mut end);
            end.found = end.found & !(end.cut & hold.age.below(hold.hours * OLD_ENOUGH));
        }

        // No kink may lie among the stresses and strains that were met, or at the floor.
        let (mut found, after) = (end.found, (state.stress * end.fall.complement()).max(hold.floor));
        if creep.hardens() {
            let ln_strain = powers.past_kink.select(ln_before, (before + end.gain).rough_ln());
            found = found & creep.is_past_kink(v, stress, ln_strain).same_as(powers.past_kink);
            if relaxing.any() {
                let lowest = hold.floor.above(0.0).select(hold.floor, after);
                found = found
                    & creep.is_past_kink(v, [lowest, lowest.rough_ln()], ln_strain).same_as(powers.past_kink);
            }
        }

        state.stress.set(found, after);
        (held.hours, held.strain) = (found.select(hold.hours, 0.0), found.select(end.gain, 0.0));
        state.creep.strain = before + held.strain;
        (held.damage, held.reached_limit) = (found.select(end.gain / ductility, 0.0), found & end.cut);
        if held.reached_limit.any() {
            held.hours.set(held.reached_limit, hold.hours * end.ln_share.min(0.0).rough_exp());
            held.damage.set(held.reached_limit, hold.limit);
        }
        found
    }
}
