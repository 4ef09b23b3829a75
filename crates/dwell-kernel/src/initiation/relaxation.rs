//! A creep dwell in which the stress relaxes towards a floor σR, and the damage that it does:
//!
//! dε/dt = ζ ε̇(σ, ε) and dσ/dt = −(E/Z) ζ [ε̇(σ, ε) − ε̇(σR, ε)].
//!
//! The creep strain is the independent variable, which removes the infinite rate at the start of primary
//! creep. At the floor, the law's own curve gives a closed form.

use super::path::Path;
use super::powers::PowerLawFastPath;
use crate::expr::{Slot, Sym, Values};
use crate::material::creep::CurvePosition;
use crate::material::{Creep, CreepState, Ductility, Feltham, Rupture};
use crate::numeric::{BitMask, Lane, lane_state, noinline};

/// The error allowed in a step, relative to the hours, the creep rate and the damage.
pub(super) const TOLERANCE: f64 = 2e-4;

/// How a dwell's damage is counted.
pub enum CreepDamageRule {
    /// ∫ dε / ductility.
    Ductility(Ductility),
    /// ∫ dt / rupture hours.
    Time(Rupture),
    None,
}

impl CreepDamageRule {
    /// The damage is not in proportion to the strain.
    pub(super) fn is_curved(&self) -> bool {
        !matches!(self, Self::Ductility(Ductility::Constant(_)) | Self::None)
    }
}

pub struct Relaxation {
    /// Without it, there is no creep at the floor.
    pub(super) creep: Option<Creep>,
    /// Gives the relaxation, so that `creep` acts at the floor alone.
    pub(super) feltham: Option<Feltham>,
    /// E/Z, or Ē/Z.
    pub(super) stiffness: Slot,
    pub(super) measure: CreepDamageRule,
    by_powers: Option<PowerLawFastPath>,
}

lane_state! {
    struct RelaxationState {
        stress: L,
        /// The stress with which the dwell began, for Feltham's law.
        initial_stress: L,
        creep: CreepState<L>,
    }
}

/// One stretch of a dwell.
pub struct HoldConditions<L> {
    pub hours: L,
    pub floor: L,
    pub zeta: L,
    /// The damage at which to stop. Above 0.
    pub limit: L,
    /// The operating hours so far, against which the time of an event is judged.
    pub age: L,
}

lane_state! {
    /// How a stretch of dwell went.
    struct RelaxationResult {
        hours: L,
        strain: L,
        damage: L,
        /// It stopped at the limit of damage.
        reached_limit: BitMask<L>,
        /// It stopped because the creep curve ended in rupture.
        ruptured: BitMask<L>,
        not_converged: BitMask<L>,
    }
}

impl Relaxation {
    pub fn new(
        creep: Option<Creep>,
        feltham: Option<Feltham>,
        stiffness: Sym,
        measure: CreepDamageRule,
    ) -> Self {
        let (graph, stiffness) = (stiffness.graph(), stiffness.slot());
        let by_powers = match (&creep, &feltham, &measure) {
            (Some(creep), None, CreepDamageRule::None) => {
                PowerLawFastPath::new(graph, creep, stiffness, None)
            }
            (Some(creep), None, CreepDamageRule::Ductility(Ductility::Constant(ductility))) => {
                PowerLawFastPath::new(graph, creep, stiffness, Some(*ductility))
            }
            _ => None,
        };
        Self { creep, feltham, stiffness, measure, by_powers }
    }

    /// `held` comes in as zeros.
    #[inline(always)]
    pub fn hold<L: Lane>(
        &self,
        v: &Values<L>,
        (state, held): (&mut RelaxationState<L>, &mut RelaxationResult<L>),
        hold: &HoldConditions<L>,
        on: BitMask<L>,
    ) {
        state.stress.set(on, state.stress.max(hold.floor));
        let mut left = on;
        if let (Some(creep), Some(quick), true) = (&self.creep, &self.by_powers, v.tolerance >= 1.0) {
            let creeping = on & state.stress.min(hold.hours).above(0.0);
            if creeping.any() {
                left = on & !noinline!(quick.hold(v, creep, (state, held), hold, creeping));
            }
        }
        // The second pass is for the lanes that have reached the floor in the first.
        for _ in 0..2 {
            if left.any() {
                left = noinline!(self.pass(v, state, hold, held, left));
            }
        }
    }

    /// Returns the lanes that stopped at the floor, with hours to go.
    #[inline(always)]
    fn pass<L: Lane>(
        &self,
        v: &Values<L>,
        state: &mut RelaxationState<L>,
        hold: &HoldConditions<L>,
        held: &mut RelaxationResult<L>,
        on: BitMask<L>,
    ) -> BitMask<L> {
        // The fall in stress that slows the creep e-fold, and so the least that matters.
        let fold = match (&self.feltham, &self.creep) {
            (Some(feltham), _) => v.get(feltham.b_prime) * state.initial_stress,
            (None, Some(creep)) => state.stress / v.get(creep.steepness),
            (None, None) => state.stress,
        };
        let allowed_stress = fold * (TOLERANCE * v.tolerance);
        let pinned = hold.floor + allowed_stress * 3.0;
        let relaxing = !state.stress.at_most(pinned).mask();
        state.stress.set(on & !relaxing, hold.floor);

        let (hours, ln_stress) = (hold.hours - held.hours, state.stress.ln());
        let loaded = self.creep.as_ref().map(
            #[inline(always)]
            |creep| creep.at(v, state.stress, ln_stress, on),
        );
        let place = loaded.as_ref().map(
            #[inline(always)]
            |loaded| loaded.position(state.creep),
        );
        let (mut gain, mut spent) = (L::from(0.0), BitMask::NONE);
        if let (Some(loaded), Some(place)) = (&loaded, &place) {
            (gain, spent) = (
                place.strain_gained(hours * hold.zeta),
                loaded.rupture_margin(state.creep).at_least(0.0).mask(),
            );
        }
        let mut reach = gain;
        if let Some(feltham) = &self.feltham {
            reach.add_where(
                relaxing,
                noinline!(feltham.ln_rate(v, state.initial_stress, state.stress).exp()) * hours * hold.zeta,
            );
        }
        if let CreepDamageRule::Time(rupture) = &self.measure {
            rupture.check(v, state.stress, ln_stress, on);
        }

        let fold_strain = fold / v.get(self.stiffness);
        let follows_rate =
            matches!(&self.measure, CreepDamageRule::Ductility(ductility) if ductility.follows_rate());
        let curved =
            on & !spent & reach.above(fold_strain * 1e-9) & (relaxing | BitMask::all_if(follows_rate));
        if (on & !curved).any() {
            let steady = Steady { place: place.as_ref(), ln_stress, hours, gain };
            self.at_constant_stress(v, state, hold, &steady, held, on & !curved);
        }
        if !curved.any() {
            return curved;
        }
        let (mut onset, mut singular) = (L::from(1.0), BitMask::NONE);
        if let Some(creep) = &self.creep {
            let exponent = v.get(creep.time_exponent);
            singular = curved & exponent.below(1.0) & !state.creep.strain.above(reach * 0.1);
            onset.set(singular & relaxing, exponent);
        }
        let first_step = relaxing.select(first_step(reach, fold_strain, onset), reach * 1.1);
        let path = Path {
            law: self,
            v,
            hold,
            state: *state,
            began: held.hours,
            ln_floor: hold.floor.rough_ln(),
            slowness: hold.zeta.recip(),
            relaxing,
            pinned,
            allowed_stress,
            fold_per_stress: fold_strain / state.stress,
            onset,
            singular,
            on: curved,
        };
        path.follow(state, held, singular.select(first_step * SINGULAR_STEP, first_step))
    }

    #[inline(always)]
    fn at_constant_stress<L: Lane>(
        &self,
        v: &Values<L>,
        state: &mut RelaxationState<L>,
        hold: &HoldConditions<L>,
        steady: &Steady<L>,
        held: &mut RelaxationResult<L>,
        on: BitMask<L>,
    ) {
        noinline!({
            let Steady { place, ln_stress, mut hours, mut gain } = *steady;
            let mut spent = BitMask::NONE;
            if let Some(place) = place {
                let left = place.hours_left() / hold.zeta;
                spent = on & left.at_most(hours);
                hours = hours.min(left);
            }
            let mut damage = match &self.measure {
                CreepDamageRule::Ductility(ductility) => {
                    let ln_rate = if ductility.follows_rate() { (gain / hours).ln() } else { gain };
                    gain.at_most(0.0).select(0.0, gain / ductility.at(v, state.stress, ln_stress, ln_rate))
                }
                CreepDamageRule::Time(rupture) => hours * rupture.rate(v, state.stress, ln_stress),
                CreepDamageRule::None => 0.0.into(),
            };
            let room = hold.limit - held.damage;
            let reached = on & (damage + spent.select(TIE, 0.0)).at_least(room);
            if reached.any() {
                let share = (room / damage).min(1.0);
                let mut until = [hours * share, gain * share];
                match (&self.measure, place) {
                    (CreepDamageRule::Ductility(_), Some(place)) => {
                        until[0] = hours.min(place.hours_to(until[1]) / hold.zeta)
                    }
                    (_, Some(place)) => until[1] = place.strain_gained(until[0] * hold.zeta),
                    (_, None) => {}
                }
                hours.set(reached, until[0]);
                gain.set(reached, until[1]);
                damage.set(reached, room);
            }
            if let Some(place) = place {
                place.advance(&mut state.creep, hours * hold.zeta, gain, on);
            }
            held.hours.set(on, (reached | spent).select(held.hours + hours, hold.hours));
            held.strain.add_where(on, gain);
            held.damage.add_where(on, damage);
            held.reached_limit = held.reached_limit | reached;
            held.ruptured = held.ruptured | (spent & !reached);
        })
    }
}

/// The share of a dwell that is tried first, from a singular start.
const SINGULAR_STEP: f64 = 0.15;

/// A little more than the strain of the dwell. `reach` is the strain
/// at constant stress, creep slows e-fold with each `fold` of strain, and the strain starts as t^`onset`.
#[inline(always)]
fn first_step<L: Lane>(reach: L, fold: L, onset: L) -> L {
    // The root of x exp(x/scale) = reach, roughly.
    let scale = fold / (onset * 0.7);
    let logarithm = (reach / scale + 1.0).rough_ln();
    scale * logarithm * (logarithm * 0.75 + 1.0) / (logarithm * 1.2 + 1.0) * 1.1
}

/// Where the ductility is the creep curve's own, damage and rupture come together, and the crack comes
/// first. This is how near the limit of damage counts as together.
pub(super) const TIE: f64 = 1e-6;

/// The rest of a dwell if the stress stays as it is.
#[derive(Clone, Copy)]
struct Steady<'p, L: Lane> {
    place: Option<&'p CurvePosition<'p, L>>,
    ln_stress: L,
    hours: L,
    gain: L,
}
