//! Orders a cycle's states by their projection on the line from shutdown to steady, and finds the elastic Mises
//! ranges between them.

use crate::duty::{Duty, State};
use crate::expr::{Slot, Values};
use crate::numeric::{BitMask, Lane, lane_state, noinline};

lane_state! {
    /// An end of the loop: point A or J.
    struct LoopBottom {
        /// Coordinates in which the Mises stress is the length. Uniaxial studies use only the first.
        stress: [L; 5],
        /// The shakedown limit Ks Sy at the temperature of this point.
        limit: L,
    }
}

/// One state's elastic stress and Ks Sy.
pub struct LoadState {
    stress: Vec<Slot>,
    limit: Slot,
}

impl LoadState {
    /// `components` says that some cycle of the study has more than a single stress.
    pub fn read(duty: &Duty, state: State, components: bool) -> Self {
        Self {
            stress: duty.coordinates(state, components).iter().map(|x| x.slot()).collect(),
            limit: duty.material(state).shakedown_limit().slot(),
        }
    }

    /// Makes this the bottom of the loop in the lanes of `on`.
    #[inline(always)]
    pub fn set_bottom<L: Lane>(&self, v: &Values<L>, bottom: &mut LoopBottom<L>, on: BitMask<L>) {
        if on.any() {
            noinline!({
                for (coordinate, &slot) in bottom.stress.iter_mut().zip(&self.stress) {
                    coordinate.set(on, v.get(slot));
                }
                bottom.limit.set(on, v.get(self.limit));
            });
        }
    }

    /// The D coordinates of this start or trip as a peak: steady's, if it lies short of that on the line from
    /// `bottom`. One that lies beyond the bottom, a thermal upshock, becomes the bottom in the lanes of `on`.
    #[inline(always)]
    fn classify<L: Lane, const D: usize>(
        &self,
        v: &Values<L>,
        bottom: &mut LoopBottom<L>,
        steady: &Self,
        on: BitMask<L>,
    ) -> [L; D] {
        let (mut along, mut length, mut peak) = (L::from(0.0), L::from(0.0), [L::from(0.0); D]);
        for (i, own) in peak.iter_mut().enumerate() {
            *own = v.get(self.stress[i]);
            let line = v.get(steady.stress[i]) - bottom.stress[i];
            along = (*own - bottom.stress[i]).mul_add(line, along);
            length = line.mul_add(line, length);
        }
        for (own, &steady) in peak.iter_mut().zip(&steady.stress) {
            *own = along.below(length).select(v.get(steady), *own);
        }
        if along.below(0.0).any() {
            self.set_bottom(v, bottom, on & along.below(0.0));
        }
        peak
    }
}

/// The four states of a cycle.
pub(super) struct CycleStates {
    start: LoadState,
    steady: LoadState,
    trip: LoadState,
    shutdown: LoadState,
}

/// The Mises elastic ranges of the Hysteresis note, A.1, after ordering.
pub(super) struct ElasticRanges<L> {
    pub a_to_start: L,
    pub a_to_trip: L,
    pub start_to_steady: L,
    pub steady_to_trip: L,
    /// From the higher peak to J.
    pub unload: L,
    /// Ks Sy at A.
    pub limit_a: L,
    /// Ks Sy at J.
    pub limit_j: L,
}

impl CycleStates {
    pub fn read(duty: &Duty, components: bool) -> Self {
        let [start, steady, trip, shutdown] =
            State::FOUR.map(|state| LoadState::read(duty, state, components));
        Self { start, steady, trip, shutdown }
    }

    /// `bottom` comes in as the last cycle's J, unless this is the `first`, and goes out as this one's.
    #[inline(always)]
    pub fn ranges<L: Lane>(
        &self,
        v: &Values<L>,
        bottom: &mut LoopBottom<L>,
        first: BitMask<L>,
        on: BitMask<L>,
    ) -> ElasticRanges<L> {
        match self.start.stress.len() {
            1 => noinline!(self.ranges_in::<L, 1>(v, bottom, first, on)),
            _ => noinline!(self.ranges_in::<L, 5>(v, bottom, first, on)),
        }
    }

    #[inline(always)]
    fn ranges_in<L: Lane, const D: usize>(
        &self,
        v: &Values<L>,
        bottom: &mut LoopBottom<L>,
        first: BitMask<L>,
        on: BitMask<L>,
    ) -> ElasticRanges<L> {
        let Self { start, steady, trip, shutdown } = self;
        shutdown.set_bottom(v, bottom, on & first);
        let start: [L; D] = start.classify(v, bottom, steady, on);
        let (mut a, mut dwell, limit_a) = (start, start, bottom.limit);
        for i in 0..D {
            (a[i], dwell[i]) = (bottom.stress[i], v.get(steady.stress[i]));
        }
        shutdown.set_bottom(v, bottom, on);
        let (trip, j) = (trip.classify(v, bottom, steady, on), &bottom.stress);
        ElasticRanges {
            a_to_start: distance(&start, &a),
            a_to_trip: distance::<L, D>(&trip, &a),
            start_to_steady: distance(&start, &dwell),
            steady_to_trip: distance(&trip, &dwell),
            unload: distance(&start, j).max(distance(&trip, j)),
            limit_a,
            limit_j: bottom.limit,
        }
    }
}

#[inline(always)]
fn distance<L: Lane, const D: usize>(from: &[L; D], to: &[L]) -> L {
    if D == 1 {
        return (to[0] - from[0]).abs();
    }
    let mut square = L::from(0.0);
    for i in 0..D {
        square = (to[i] - from[i]).mul_add(to[i] - from[i], square);
    }
    square.sqrt()
}
