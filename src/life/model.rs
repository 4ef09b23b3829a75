//! A study as the physics runs it: slots and programs, with no names, files or distributions.

use super::{Beat, History};
use crate::crack::{Body, Ligament, Reserves};
use crate::duty::{Clock, State};
use crate::expr::{Memo, Program, Slot, Values};
use crate::initiation::{Initiation, Kinetic};
use crate::numeric::Lane;

/// The random side of some lives, which are numbered from 0.
pub(crate) trait Draws {
    /// A value for each of the model's `inputs`.
    fn inputs(&self, life: usize) -> &[f64];
    /// Fills in a value for each of its `cycle_inputs`. Cycles count from 1.
    fn cycle_inputs(&self, life: usize, cycle: u32, values: &mut [f64]);
    /// The place in the history's mix of a cycle's kind.
    fn mixed(&self, life: usize, cycle: u32) -> usize;
}

pub(crate) struct Model {
    /// A value for every slot, of which only the constants are known.
    pub constants: Vec<f64>,
    pub inputs: Vec<Slot>,
    pub cycle_inputs: Vec<Slot>,
    /// Whether there is a defect is left to chance.
    pub may_lack_defect: bool,
    pub clock: Clock,
    /// Every slot of a memo.
    pub memo_slots: Vec<Slot>,
    /// What is computed once a trial.
    pub program: Program,
    pub history: History,
    pub kinds: Vec<Kind>,
    /// Where repeated cycles may be jumped.
    pub beat: Option<Beat>,
    pub origin: Origin,
    /// The depth and half-length with which the crack appears, where they are known.
    pub size: [Option<Slot>; 2],
    /// A crack grows. If not, its appearance is the failure.
    pub has_geometry: bool,
    /// The scale on every solver's tolerance.
    pub tolerance: f64,
    pub causes: Causes,
}

/// Where a life's failure comes from.
#[derive(Clone, Copy)]
pub(crate) enum Origin {
    Initiation,
    /// It `appears` at some hours, which are infinite in a life without it, and is held still until `at`.
    Defect {
        appears: Slot,
        at: Slot,
    },
    Kinetic,
}

/// Why a life is invalid, where no one key is to blame.
pub(crate) struct Causes {
    pub stuck: u32,
    pub undefined: u32,
    pub too_long: u32,
}

/// One kind of cycle.
pub(crate) struct Kind {
    pub hours: Slot,
    /// What is computed in each cycle, and in each piece of its dwell.
    pub cycle_program: Program,
    pub piece_program: Program,
    pub physics: Physics,
    /// Nothing in it changes with age, or from cycle to cycle.
    pub unchanging: bool,
}

pub(crate) enum Physics {
    Kinetic(Kinetic),
    Section(Box<Section>),
}

/// A section that may crack.
pub(crate) struct Section {
    pub initiation: Option<Initiation>,
    pub body: Option<Body>,
    pub ligament: Ligament,
    /// For each state, the stress at which the uncracked section collapses, if that is checked.
    pub flow: [Option<Slot>; 5],
    /// Its reference stress where there is no `body`, in the cycle and in a piece of the dwell.
    pub rupture_stress: [Slot; 2],
    /// The cycle's creep damage, for a damaged zone where there is no `initiation`.
    pub creep_damage: Slot,
    /// The uncracked section in the dwell, as `Ligament::load` gives it.
    pub memo: Memo<1, 3>,
    /// Nothing in it changes within a trial, so an uncracked section that has borne it once always will.
    pub settled: bool,
}

impl Section {
    /// The primary reference stress with no crack.
    #[inline(always)]
    pub fn intact_stress<L: Lane>(&self, v: &Values<L>, state: State) -> L {
        match &self.body {
            Some(body) => body.intact_stress(v, state),
            None => v.get(self.rupture_stress[usize::from(state == State::Dwell)]),
        }
    }
}

impl Model {
    /// Puts in what life 0 drew, once and for a cycle.
    pub fn put_draws(&self, v: &Values<f64>, draws: &dyn Draws, cycle: u32) {
        let mut drawn = vec![0.0; self.cycle_inputs.len()];
        draws.cycle_inputs(0, cycle, &mut drawn);
        let inputs = self.inputs.iter().zip(draws.inputs(0)).chain(self.cycle_inputs.iter().zip(&drawn));
        inputs.for_each(|(&slot, &value)| v.put(slot, value));
    }

    /// The values of life 0 at the start of a cycle of any kind.
    pub fn values(&self, draws: &dyn Draws, cycle: u32, age: f64) -> Values<f64> {
        let v = Values::new(&self.constants, self.tolerance);
        self.put_draws(&v, draws, cycle);
        v.put(self.clock.cycle, cycle.into());
        v.put(self.clock.age, age);
        self.program.compute(&v);
        self.kinds.iter().for_each(|kind| kind.cycle_program.compute(&v));
        v
    }

    /// The reserves of a crack in the worst kind of cycle.
    pub fn reserves(&self, v: &Values<f64>, size: [f64; 2]) -> Option<Reserves> {
        let of_kind = |kind: &Kind| match &kind.physics {
            Physics::Section(section) => Some(section.body.as_ref()?.reserves(v, size)),
            Physics::Kinetic(_) => None,
        };
        self.kinds.iter().filter_map(of_kind).reduce(Reserves::least)
    }
}
