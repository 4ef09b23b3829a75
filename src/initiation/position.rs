//! Where a cycle's states stand along the line from shutdown to steady, and the elastic ranges between them.

use crate::duty::{Duty, State};
use crate::expr::{Slot, Values};
use crate::numeric::{Lane, Mask, lane_state};

lane_state! {
    /// An end of the loop: point A or J.
    struct Bottom {
        /// Coordinates in which the Mises stress is the length. Uniaxial studies use only the first.
        stress: [L; 5],
        /// Ks Sy at its temperature.
        limit: L,
    }
}

/// One state's elastic stress and Ks Sy.
pub(crate) struct Point {
    stress: Vec<Slot>,
    limit: Slot,
}

impl Point {
    /// `components` says that some cycle of the study has more than a single stress.
    pub fn read(duty: &Duty, state: State, components: bool) -> Self {
        Self {
            stress: duty.coordinates(state, components).iter().map(|x| x.slot()).collect(),
            limit: duty.material(state).shakedown_limit().slot(),
        }
    }

    /// Makes this the bottom of the loop in the lanes of `on`.
    #[inline(always)]
    pub fn becomes<L: Lane>(&self, v: &Values<L>, bottom: &mut Bottom<L>, on: L::Mask) {
        for (coordinate, &slot) in bottom.stress.iter_mut().zip(&self.stress) {
            coordinate.set(on, v.get(slot));
        }
        bottom.limit.set(on, v.get(self.limit));
    }

    /// Where this start or trip lies along the line from `bottom` to `steady`: (short of steady, beyond
    /// the bottom). The second is a thermal upshock.
    #[inline(always)]
    fn order<L: Lane>(&self, v: &Values<L>, bottom: &Bottom<L>, steady: &Self) -> (L::Mask, L::Mask) {
        let (mut along, mut length) = (L::from(0.0), L::from(0.0));
        for ((&own, &steady), &bottom) in self.stress.iter().zip(&steady.stress).zip(&bottom.stress) {
            let line = v.get(steady) - bottom;
            along = (v.get(own) - bottom).fused(line, along);
            length = line.fused(line, length);
        }
        (along.below(length), along.below(0.0))
    }
}

/// The four states of a cycle.
pub(super) struct Points([Point; 4]);

/// The Mises elastic ranges of the Hysteresis note, A.1, after ordering.
pub(super) struct Ranges<L> {
    pub a_to_start: L,
    pub a_to_trip: L,
    pub start_to_steady: L,
    pub steady_to_trip: L,
    /// From the higher peak to J.
    pub unload: L,
    /// Ks Sy at A and at J.
    pub limits: [L; 2],
}

impl Points {
    pub fn read(duty: &Duty, components: bool) -> Self {
        Self(State::FOUR.map(|state| Point::read(duty, state, components)))
    }

    /// `bottom` comes in as the last cycle's J, unless this is the `first`, and goes out as this one's.
    #[inline(always)]
    pub fn ranges<L: Lane>(
        &self,
        v: &Values<L>,
        bottom: &mut Bottom<L>,
        first: L::Mask,
        on: L::Mask,
    ) -> Ranges<L> {
        let [start, steady, trip, shutdown] = &self.0;
        if first.any() {
            shutdown.becomes(v, bottom, on & first);
        }
        let mut a = *bottom;
        let (low_start, upshock) = start.order(v, &a, steady);
        start.becomes(v, &mut a, upshock);
        shutdown.becomes(v, bottom, on);
        let (low_trip, upshock) = trip.order(v, bottom, steady);
        trip.becomes(v, bottom, on & upshock);

        let mut squares = [L::from(0.0); 6];
        for i in 0..steady.stress.len() {
            let (a, j, steady) = (a.stress[i], bottom.stress[i], v.get(steady.stress[i]));
            let start = low_start.pick(steady, v.get(start.stress[i]));
            let trip = low_trip.pick(steady, v.get(trip.stress[i]));
            let ranges = [start - a, trip - a, start - steady, trip - steady, start - j, trip - j];
            for (square, range) in squares.iter_mut().zip(ranges) {
                *square = range.fused(range, *square);
            }
        }
        Ranges {
            a_to_start: squares[0].sqrt(),
            a_to_trip: squares[1].sqrt(),
            start_to_steady: squares[2].sqrt(),
            steady_to_trip: squares[3].sqrt(),
            unload: squares[4].max(squares[5]).sqrt(),
            limits: [a.limit, bottom.limit],
        }
    }
}
