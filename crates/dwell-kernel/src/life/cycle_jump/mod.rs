//! The repeated block of a history, where nothing in it changes with age or from cycle to cycle. Such
//! blocks may be summed in place of computed: by `jump` before there is a crack, and by `leap` after.

pub(super) mod growth;
pub(super) mod initiation;

use super::batch::LifeBatch;
use super::history::{CycleGroup, Future, MAX_CYCLES};
use super::model::{Model, Physics, Section};
use crate::numeric::Lane;

pub struct RepeatBlock {
    pub(super) groups: Vec<CycleGroup>,
    /// The cycles in each.
    pub(super) length: f64,
    /// The unit's hours and cycles at which the history ends, or a later phase takes over.
    until: [f64; 2],
    /// If blocks may be jumped before there is a crack.
    pub(super) uncracked: Option<UncrackedBlock>,
    /// They may be while one grows.
    pub(super) cracked: bool,
}

pub(super) struct UncrackedBlock {
    /// How many of a block's cycles are hysteresis loops.
    pub loops: u64,
    /// The ligament creeps alike in all of them.
    pub alike: bool,
    /// Its dwells harden, so it repeats only if it holds a reset.
    pub hardens: bool,
}

impl Section {
    /// What its uncracked ligament does next depends on how far it has crept.
    fn depends_on_creep_history(&self) -> bool {
        self.ligament.creep.as_ref().is_some_and(|creep| creep.ends_in_rupture())
            || self.body.as_ref().is_some_and(|body| body.relaxes_uncracked())
    }
}

impl Model {
    /// Whether the uncracked ligament has one stress and one creep law in every kind of cycle.
    pub(super) fn has_steady_ligament(&self) -> bool {
        let Some(Physics::Section(first)) = self.kinds.first().map(|kind| &kind.physics) else {
            return false;
        };
        let alike = |own: &Section| own.memo.is_shared_with(&first.memo) && !own.depends_on_creep_history();
        self.kinds.iter().all(|kind| matches!(&kind.physics, Physics::Section(own) if alike(own)))
    }

    pub(super) fn section(&self, group: &CycleGroup) -> Option<&Section> {
        match &self.kinds.get(group.kind)?.physics {
            Physics::Section(section) => Some(section),
            Physics::Kinetic(_) => None,
        }
    }
}

impl RepeatBlock {
    pub fn find(model: &Model) -> Option<Self> {
        let (history, Future::Repeat(block)) = (&model.history, &model.history.future) else { return None };
        let first = model.section(block.groups.first()?)?;
        let (mut uncracked, mut cracked) =
            (Some(UncrackedBlock { loops: 0, alike: true, hardens: false }), true);
        for group in &block.groups {
            let own = model.section(group).filter(|_| model.kinds[group.kind].unchanging)?;
            uncracked = uncracked
                .zip(own.initiation.as_ref())
                .filter(|_| !own.depends_on_creep_history())
                .map(|(so_far, initiation)| UncrackedBlock {
                    loops: so_far.loops + if initiation.is_loop() { group.count } else { 0 },
                    alike: so_far.alike && own.memo.is_shared_with(&first.memo),
                    hardens: so_far.hardens || initiation.creep_hardens(),
                });
            cracked &= own.body.as_ref().is_some_and(|body| !body.has_damaged_zone());
        }
        let end = [history.until_hours, history.until_cycle.min(MAX_CYCLES.into()) as f64];
        let until = history
            .later_phases
            .iter()
            .fold(end, |end, phase| [end[0].min(phase.from_hours), end[1].min(phase.from_cycles)]);

        Some(Self { groups: block.groups.clone(), length: block.cycles() as f64, until, uncracked, cracked })
    }
}

impl<L: Lane> LifeBatch<'_, L> {
    /// The hours of all the dwells of a run.
    #[inline(always)]
    pub(super) fn hours_of(&self, group: &CycleGroup) -> L {
        let dwell = if let Some(hours) = group.hours {
            hours.into()
        } else {
            self.v.get(self.model.kinds[group.kind].hours)
        };
        dwell * group.count as f64
    }

    /// The hours of a block, and how many whole blocks end before the first phase of the history does.
    #[inline(always)]
    pub(super) fn room(&self, block: &RepeatBlock) -> [L; 2] {
        let mut hours = L::from(0.0);
        for group in &block.groups {
            hours = hours + self.hours_of(group);
        }
        let by_cycles = (-self.life.cycles + block.until[1]) / block.length;
        let room = by_cycles.min((-self.life.unit_hours() + block.until[0]) / hours);
        [hours, self.life.phase[0].above(0.0).select(0.0, whole_blocks(room))]
    }
}

/// How many whole blocks fall short of some number of them.
#[inline(always)]
pub(super) fn whole_blocks<L: Lane>(room: L) -> L {
    (room * (1.0 - 1e-9) - 1e-3).floor()
}
