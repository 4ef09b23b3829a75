//! The rows of a history that continue a dwell at new loads. The start, the trip, the shutdown and the
//! fatigue stay those of the row that began the cycle.

use super::batch::LifeBatch;
use super::history::CycleGroup;
use super::model::{Physics, Section};
use crate::expr::{Notice, Slot};
use crate::numeric::{BitMask, Lane, noinline};

/// What one kind of cycle needs, to continue a dwell or to be continued.
pub struct DwellContinuation {
    /// The elastic stress in the steady state, in coordinates in which its Mises value is the length. It is empty
    /// with no hysteresis loop.
    pub steady: Vec<Slot>,
    /// The elastic stress at shutdown, in the coordinates of `steady`.
    pub shutdown: Vec<Slot>,
    /// The greatest Mises range of the elastic stress from shutdown.
    pub peak: Slot,
    /// The `rupture_stress`, under which the stress does not fall.
    pub floor: Slot,
    /// The loads that drive fatigue growth.
    pub loads: Vec<LoadMagnitude>,
    /// Raised when a continuing row has a greater stress range or load than any state of the row that began the
    /// cycle.
    pub passed: Notice,
}

/// The absolute value of one load on a crack.
pub struct LoadMagnitude {
    pub steady: Slot,
    /// The greatest over the four states of the cycle.
    pub greatest: Slot,
}

impl<L: Lane> LifeBatch<'_, L> {
    /// Goes on through the rows that follow `group`, whose own dwell is over.
    #[inline(always)]
    pub(super) fn continue_dwell(&mut self, group: &CycleGroup, section: &Section) {
        let Some(first) = &section.continuation else { return };
        noinline!({
            let (model, v) = (self.model, self.v);
            let shutdown: Vec<L> = first.shutdown.iter().map(|&slot| v.get(slot)).collect();
            let range = |continuation: &DwellContinuation| {
                let squares = continuation
                    .steady
                    .iter()
                    .zip(&shutdown)
                    .map(|(&slot, &from)| (v.get(slot) - from).squared());
                squares.fold(L::from(0.0), |sum, square| sum + square).sqrt()
            };
            let greatest: Vec<L> = first.loads.iter().map(|load| v.get(load.greatest)).collect();
            let (own, peak) = (range(first), v.get(first.peak));

            let mut last = own;
            self.collapse_checked = false;
            for next_row in model.history.continuations_of(group) {
                let kind = &model.kinds[next_row.kind];
                let Physics::Section(section) = &kind.physics else { continue };
                let Some(continuation) = &section.continuation else { continue };
                let (dwell_hours, cut) = self.enter(next_row);
                let now = range(continuation);
                let mut passed = self.progress.needs_loop & now.above(peak * (1.0 + 1e-9));
                for (load, &greatest) in continuation.loads.iter().zip(&greatest) {
                    passed = passed
                        | (self.life.crack.growing & v.get(load.steady).above(greatest * (1.0 + 1e-9)));
                }
                v.notice(continuation.passed, self.on & passed);
                self.shift(now - last, v.get(continuation.floor), self.progress.needs_loop);
                self.dwell(kind, section, &dwell_hours);
                self.end_if_cut(cut);
                last = now;
            }
            // The trip is a range from the first row's steady state.
            model.put_row(v, group);
            model.kinds[group.kind].cycle_program.compute(v);
            model.kinds[group.kind].step_program.compute(v);
            self.shift(own - last, v.get(first.floor), self.progress.needs_loop);
        });
    }

    /// Moves the relaxing stress by a change in the elastic stress.
    #[inline(always)]
    fn shift(&mut self, change: L, floor: L, needs_loop: BitMask<L>) {
        let (relaxing, on) =
            (&mut self.life.damage.relaxation, needs_loop & self.on & change.abs().above(0.0));
        if on.any() {
            let stress = (relaxing.stress + change).max(floor);
            relaxing.initial_stress.add_where(on, stress - relaxing.stress);
            relaxing.stress.set(on, stress);
        }
    }
}
