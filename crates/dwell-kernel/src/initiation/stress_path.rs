//! The states of a cycle and of its neighbours, which make up the elastic stress path from one dwell to the next.

use super::cycle::StudyLoading;
use super::load_state::{LoadState, LoadStateSlots};
use super::turning_points::{NEAR_TURNING_POINT, StressPath, Transient, TurningPoints};
use crate::duty::{Duty, State};
use crate::expr::{Level, Slot, Sym, Values};
use crate::numeric::{BitMask, Fields, Lane, lane_state};

lane_state! {
    /// The end of the last cycle.
    struct PreviousStates {
        steady: LoadState<L>,
        trip: LoadState<L>,
        shutdown: LoadState<L>,
    }
}

lane_state! {
    /// The beginning of the next cycle.
    struct NextStates {
        start: LoadState<L>,
        steady: LoadState<L>,
    }
}

impl<L: Lane> PreviousStates<L> {
    /// Records a cycle of which only the shutdown is known.
    #[inline(always)]
    pub(super) fn set_to_shutdown(&mut self, v: &Values<L>, shutdown: &LoadStateSlots, on: BitMask<L>) {
        for state in [&mut self.steady, &mut self.trip, &mut self.shutdown] {
            shutdown.copy_to(v, state, on);
        }
    }
}

/// The four states of a cycle.
pub struct CycleStates {
    pub(super) start: LoadStateSlots,
    pub(super) steady: LoadStateSlots,
    pub(super) trip: LoadStateSlots,
    pub(super) shutdown: LoadStateSlots,
    /// The value of [`order_margin`], if the study has one.
    order_margin: Option<Slot>,
}

/// Above 0 in a trial in which any sequence of these kinds of cycle is ordered as the Hysteresis note wants, so that
/// no cycle need look at its neighbours. None unless the stresses are uniaxial and constant through a trial.
pub fn order_margin<'r>(duties: &[Duty<'r>]) -> Option<Sym<'r>> {
    let stress = |duty: &Duty<'r>, state| duty.stress(state)[0];
    let loops = || duties.iter().filter(|duty| !duty.keys.has("strain_range"));
    let lowest_steady = loops().map(|duty| stress(duty, State::Steady)).reduce(Sym::min)?;
    let highest_steady = loops().map(|duty| stress(duty, State::Steady)).reduce(Sym::max)?;
    let highest_shutdown = duties.iter().map(|duty| stress(duty, State::Shutdown)).reduce(Sym::max)?;
    let peaks = loops().flat_map(|duty| {
        [State::Start, State::Trip].map(|state| stress(duty, state) - stress(duty, State::Steady))
    });
    let least_peak = peaks.fold(lowest_steady, Sym::min);
    let clearance =
        lowest_steady - highest_shutdown - NEAR_TURNING_POINT * (highest_steady - highest_shutdown);
    let margin = least_peak.if_below(0.0, 0.0, clearance);
    (margin.level() <= Level::Trial && !duties.iter().any(Duty::has_components)).then_some(margin)
}

impl CycleStates {
    pub(super) fn read(duty: &Duty, loading: StudyLoading, with_temperature: bool) -> Self {
        let [start, steady, trip, shutdown] =
            State::FOUR.map(|state| LoadStateSlots::read(duty, state, loading, with_temperature));
        let order_margin = loading.order_margin.map(|slot| duty.keys.reader.graph.sym(slot).slot());
        Self { start, steady, trip, shutdown, order_margin }
    }

    /// The slots that the cycle before this one looks at.
    pub fn entry_slots(&self) -> Vec<Slot> {
        self.start.slots().chain(self.steady.slots()).collect()
    }

    /// The lanes of `on` whose loop may depend on the start of the next cycle.
    #[inline(always)]
    pub fn depend_on_next<L: Lane>(&self, v: &Values<L>, on: BitMask<L>) -> BitMask<L> {
        if let Some(margin) = self.order_margin { on & !v.get(margin).above(0.0) } else { on }
    }

    /// Makes this cycle, at the present values, the `next` of another.
    #[inline(always)]
    pub fn copy_entry<L: Lane>(&self, v: &Values<L>, next: &mut NextStates<L>, on: BitMask<L>) {
        self.start.copy_to(v, &mut next.start, on);
        self.steady.copy_to(v, &mut next.steady, on);
    }

    /// Ends this cycle's path at its shutdown, for a `next` cycle that has no elastic stresses.
    #[inline(always)]
    pub fn end_at_shutdown<L: Lane>(&self, v: &Values<L>, next: &mut NextStates<L>, on: BitMask<L>) {
        self.shutdown.copy_to(v, &mut next.start, on);
        self.shutdown.copy_to(v, &mut next.steady, on);
    }

    /// Makes this cycle the `previous` of the next.
    #[inline(always)]
    pub(super) fn copy_exit<L: Lane>(&self, v: &Values<L>, previous: &mut PreviousStates<L>, on: BitMask<L>) {
        let looking = self.depend_on_next(v, on);
        if looking.any() {
            self.steady.copy_to(v, &mut previous.steady, looking);
            self.trip.copy_to(v, &mut previous.trip, looking);
            self.shutdown.copy_to(v, &mut previous.shutdown, on);
        } else {
            previous.shutdown.stress[0].set(on, v.get(self.shutdown.stress[0]));
            previous.shutdown.limit.set(on, v.get(self.shutdown.limit));
        }
    }

    /// The lanes of `on` whose path is uniaxial and ordered as the Hysteresis note wants: both shutdowns are the
    /// bottoms, the start and the trip are the peaks, and the steady stress is not compressive.
    #[inline(always)]
    pub(super) fn ordered<L: Lane>(
        &self,
        v: &Values<L>,
        previous: &PreviousStates<L>,
        next: &NextStates<L>,
        on: BitMask<L>,
    ) -> BitMask<L> {
        let doubtful = self.depend_on_next(v, on);
        if !doubtful.any() || self.steady.stress.len() > 1 {
            return on & !doubtful;
        }
        let (start, steady) = (v.get(self.start.stress[0]), v.get(self.steady.stress[0]));
        let (a, j) = (previous.shutdown.stress[0], v.get(self.shutdown.stress[0]));
        let peaks = start.min(v.get(self.trip.stress[0])).at_least(steady) & steady.at_least(0.0);
        let clear_of_a = (previous.steady.stress[0].min(previous.trip.stress[0]) - a)
            .at_least((steady - a) * NEAR_TURNING_POINT);
        let clear_of_j =
            (next.start.stress[0].min(next.steady.stress[0]) - j).at_least((steady - j) * NEAR_TURNING_POINT);
        on & (!doubtful | (peaks & steady.above(a.max(j)) & clear_of_a & clear_of_j))
    }

    #[inline(always)]
    pub(super) fn turning_points<L: Lane>(
        &self,
        v: &Values<L>,
        previous: &PreviousStates<L>,
        next: &NextStates<L>,
        on: BitMask<L>,
    ) -> TurningPoints<L> {
        let mut own = [LoadState::zero(); 4];
        for (slots, state) in
            [&self.start, &self.steady, &self.trip, &self.shutdown].into_iter().zip(&mut own)
        {
            slots.copy_to(v, state, on);
        }
        let [start, steady, trip, shutdown] = &own;
        // A next cycle whose values are not numbers ends its life as invalid, and must not spoil this one.
        let mut next = *next;
        let sum = next.start.stress.iter().chain(&next.steady.stress).fold(
            next.start.limit + next.steady.limit,
            #[inline(always)]
            |sum, &x| sum + x,
        );
        let undefined = on & !sum.finite();
        if undefined.any() {
            self.end_at_shutdown(v, &mut next, undefined);
        }
        StressPath {
            before: Transient {
                states: [&previous.steady, &previous.trip, &previous.shutdown, start],
                shutdown: 2,
            },
            steady,
            after: Transient { states: [trip, shutdown, &next.start, &next.steady], shutdown: 1 },
            dimensions: self.steady.stress.len(),
        }
        .turning_points(on)
    }
}
