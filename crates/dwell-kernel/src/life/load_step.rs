//! The rows of a history that continue a dwell at new loads. The start, the trip, the shutdown and the
//! fatigue stay those of the row that began the cycle.

use super::batch::LifeBatch;
use super::history::CycleGroup;
use super::model::{Physics, Section};
use crate::expr::{Notice, Slot};
use crate::numeric::{BitMask, Lane, noinline};

/// What one kind of cycle needs, to continue a dwell or to be continued.
pub struct DwellContinuation {
    /// The elastic stress in the steady state and at shutdown, in coordinates in which its Mises value is
    /// the length. They are empty with no hysteresis loop.
    pub steady: Vec<Slot>,
    pub shutdown: Vec<Slot>,
    /// The greatest range of that stress from shutdown.
    pub peak: Slot,
    /// The `rupture_stress`, under which the stress does not fall.
    pub floor: Slot,
    /// The size of each load that drives fatigue growth: in the steady state, and at its greatest.
    pub loads: Vec<[Slot; 2]>,
    /// A later row passed those greatest values.
    pub passed: Notice,
}

impl<L: Lane> LifeBatch<'_, L> {
    /// Goes on through the rows that follow `run`, whose own dwell is over.
    #[inline(always)]
    pub(super) fn continue_dwell(&mut self, run: &CycleGroup, section: &Section) {
        let Some(first) = &section.joint else { return };
        noinline!({
            let (model, v) = (self.model, self.v);
            let shutdown: Vec<L> = first.shutdown.iter().map(|&slot| v.get(slot)).collect();
            let range = |joint: &DwellContinuation| {
                let squares =
                    joint.steady.iter().zip(&shutdown).map(|(&slot, &from)| (v.get(slot) - from).squared());
                squares.fold(L::from(0.0), |sum, square| sum + square).sqrt()
            };
            let greatest: Vec<L> = first.loads.iter().map(|load| v.get(load[1])).collect();
            let (own, peak) = (range(first), v.get(first.peak));

            let mut last = own;
            self.borne = false;
            for sequel in model.history.continuations_of(run) {
                let kind = &model.kinds[sequel.kind];
                let Physics::Section(section) = &kind.physics else { continue };
                let Some(joint) = &section.joint else { continue };
                let (span, cut) = self.enter(sequel);
                let now = range(joint);
                let mut passed = self.progress.looping & now.above(peak * (1.0 + 1e-9));
                for (load, &greatest) in joint.loads.iter().zip(&greatest) {
                    passed =
                        passed | (self.life.crack.growing & v.get(load[0]).above(greatest * (1.0 + 1e-9)));
                }
                v.notice(joint.passed, self.on & passed);
                self.shift(now - last, v.get(joint.floor), self.progress.looping);
                self.dwell(kind, section, &span);
                self.end_if_cut(cut);
                last = now;
            }
            // The trip is a range from the first row's steady state.
            model.put_row(v, run);
            model.kinds[run.kind].cycle_program.compute(v);
            model.kinds[run.kind].step_program.compute(v);
            self.shift(own - last, v.get(first.floor), self.progress.looping);
        });
    }

    /// Moves the relaxing stress by a change in the elastic stress.
    #[inline(always)]
    fn shift(&mut self, change: L, floor: L, looping: BitMask<L>) {
        let (relaxing, on) = (&mut self.life.damage.relaxation, looping & self.on & change.abs().above(0.0));
        if on.any() {
            let stress = (relaxing.stress + change).max(floor);
            relaxing.initial_stress.add_where(on, stress - relaxing.stress);
            relaxing.stress.set(on, stress);
        }
    }
}
