//! The hysteresis loop of interacting cycles, after R5 Volume 2/3. "C.n" is an equation of the Hysteresis note,
//! whose loop runs from the bottom A, over the start-up peak C, through the dwell from D to E, and over the trip
//! peak G to the bottom J.

use super::half_cycle::{HalfCycle, HalfCycleSolver};
use super::stress_path::{CycleStates, ElasticRanges, LoopBottom};
use crate::duty::{Duty, State};
use crate::expr::{Domain, Memo, Slot, Values};
use crate::input::Keys;
use crate::material::{StressStrain, StressStrainPoint};
use crate::numeric::roots::newton;
use crate::numeric::{BitMask, Lane, cold_branch, lane_state};

lane_state! {
    /// The position of the last loop, from which the next is placed.
    struct Datums {
        bottom: LoopBottom<L>,
        /// The reverse stress datum: the stress at the bottom of the loop, positive in compression.
        reverse: L,
        /// The forward stress datum: the stress at the top of the loop.
        forward: L,

        has_previous_loop: BitMask<L>,
    }
}

lane_state! {
    /// A loop as far as it is known before its dwell.
    struct LoopBeforeDwell {
        stress_c: L,
        /// σ^C less the elastic fall to the steady state: the first term of C.23.
        dwell_stress: L,
        /// The elastic stress range from A to the trip.
        a_to_trip: L,
        /// The elastic stress range from the steady state to the trip.
        steady_to_trip: L,
        /// The strain range from A to C.
        strain_abc: L,
        /// The half cycle from the higher peak to J.
        ghj: HalfCycle<L>,
    }
}

pub struct Hysteresis {
    points: CycleStates,
    /// The cyclic curve at the temperature of the start.
    pub start: HalfCycleSolver,
    /// The cyclic curve at the highest temperature of the cycle.
    pub hot: HalfCycleSolver,
    hot_shakedown_limit: Slot,
    alpha: Slot,
    /// Whether successive loops are linked at the forward datum, and not at the reverse one.
    forward: bool,
    /// The Neuber solutions, which depend only on this kind of cycle and the one before.
    memo: Memo<3, 6>,
}

/// The top of the loop after the dwell.
pub struct TripPeak<L: Lane> {
    /// The strain range from A, without the dwell's creep.
    pub strain: L,
    /// The lanes in which the trip yields again.
    pub yields: BitMask<L>,
    /// σ^G of parent metal.
    stress: L,
}

impl Hysteresis {
    pub fn read(duty: &Duty, keys: &Keys, components: bool) -> Self {
        let (start, hot) = (duty.material(State::Start), duty.hottest());
        keys.unverified("the volumetric correction of the hysteresis loop");
        let graph = &keys.reader.graph;
        let ((points, curves), constants) = graph.with_trial_constants(|| {
            (
                CycleStates::read(duty, components),
                [&start, &hot].map(|it| StressStrain::cyclic(it, it.effective_modulus())),
            )
        });
        let (hot_shakedown_limit, alpha) =
            (hot.shakedown_limit().slot(), keys.number_or("alpha", 0.0, Domain::FRACTION).slot());
        let forward = keys.choice("position", &[("reverse", false), ("forward", true)]);
        let wsef = keys.optional("wsef", Domain::POSITIVE).map(|wsef| wsef.slot());
        let [start, hot] = curves.map(|curve| HalfCycleSolver::new(graph, curve, wsef));
        Self {
            points,
            start,
            hot,
            hot_shakedown_limit,
            alpha,
            forward,
            memo: graph.memo("loop", constants, 3),
        }
    }

    /// Places the loop, and follows it from A to the start of the dwell.
    #[inline(always)]
    pub fn rise<L: Lane>(
        &self,
        v: &Values<L>,
        datums: &mut Datums<L>,
        rise: &mut LoopBeforeDwell<L>,
        first: BitMask<L>,
        on: BitMask<L>,
    ) {
        let ranges = self.points.ranges(v, &mut datums.bottom, first, on);
        let reload = ranges.a_to_start.max(ranges.a_to_trip);
        let elastic = [&ranges.a_to_start, &reload, &ranges.unload];
        let (mut stress_abc, mut reload_stress) = (reload, reload);
        let LoopBeforeDwell { strain_abc, ghj, .. } = rise;
        let results = [
            &mut stress_abc,
            strain_abc,
            &mut reload_stress,
            &mut ghj.stress,
            &mut ghj.strain,
            &mut ghj.plastic,
        ];
        if !self.memo.lookup(v, elastic, on, results) {
            [stress_abc, *strain_abc] = self.start.leading_fields(v, &ranges.a_to_start, on);
            *ghj = self.hot.at(v, &ranges.unload, on);
            if (on & !reload.equals(ranges.unload).mask()).any() {
                [reload_stress] = self.hot.leading_fields(v, &reload, on);
            } else {
                reload_stress = ghj.stress;
            }
            let results = [&stress_abc, &*strain_abc, &reload_stress, &ghj.stress, &ghj.strain, &ghj.plastic];
            self.memo.store(v, elastic, on, results);
        }
        self.position_loop(v, datums, &ranges, &reload_stress, &ghj.stress, on);
        (rise.a_to_trip, rise.steady_to_trip) = (ranges.a_to_trip, ranges.steady_to_trip);
        rise.stress_c = stress_abc - datums.reverse;
        rise.dwell_stress = rise.stress_c - ranges.start_to_steady;
    }

    /// The symmetrised datums (C.3 to C.7, C.14), interpolated towards the last loop's by α (C.15 to C.18).
    #[inline(always)]
    fn position_loop<L: Lane>(
        &self,
        v: &Values<L>,
        datums: &mut Datums<L>,
        ranges: &ElasticRanges<L>,
        reload_stress: &L,
        unload_stress: &L,
        on: BitMask<L>,
    ) {
        let hot = v.get(self.hot_shakedown_limit);
        let mut symmetric = L::from(0.0);
        for (&range, &cold_branch) in [(reload_stress, &ranges.limit_a), (unload_stress, &ranges.limit_j)] {
            symmetric = symmetric
                + range.above(cold_branch + hot).select((range + cold_branch - hot) * 0.5, cold_branch) * 0.5;
        }
        let (height, alpha) =
            (reload_stress.max(*unload_stress), datums.has_previous_loop.select(v.get(self.alpha), 0.0));
        let linked = if self.forward { height - datums.forward } else { datums.reverse };
        let reverse = alpha.mul_add(linked - symmetric, symmetric);
        datums.reverse.set(on, reverse);
        datums.forward.set(on, height - reverse);
        datums.has_previous_loop.set(on, true);
    }

    /// Point G, from the stress at the end of the dwell (C.29 to C.32).
    #[inline(always)]
    pub fn peak<L: Lane>(
        &self,
        v: &Values<L>,
        rise: &LoopBeforeDwell<L>,
        reverse: L,
        stress_e: L,
        on: BitMask<L>,
    ) -> TripPeak<L> {
        let yields = on & rise.steady_to_trip.above(rise.stress_c - stress_e);
        let (mut strain, mut stress) = (rise.strain_abc, stress_e + rise.steady_to_trip);
        if yields.any() {
            let (range, parent) = cold_branch!({
                let g = self.modified_neuber(v, rise.a_to_trip, reverse, yields);
                (g.stress, self.hot.curve.corrected_strain(v, g, rise.a_to_trip))
            });
            strain.set(yields, if let Some(wsef) = self.hot.wsef { parent * v.get(wsef) } else { parent });
            stress.set(yields, range - reverse);
        }
        TripPeak { strain, yields, stress }
    }

    /// The plastic strain ⟨2σ^G/A⟩^(1/β) at the stress range `range` from A, and its slope.
    #[inline(always)]
    fn modified_plastic<L: Lane>(&self, v: &Values<L>, range: L, reverse: L) -> (L, L) {
        let stress = range - reverse;
        let plastic = self.hot.curve.plastic(v, stress.max(0.0) * 2.0);
        (plastic, stress.above(0.0).select(plastic * v.get(self.hot.curve.exponent) / stress, 0.0))
    }

    /// Neuber's rule on the modified Ramberg-Osgood curve (C.30): the stress range from A to G, and its plastic
    /// strain.
    #[inline(always)]
    fn modified_neuber<L: Lane>(
        &self,
        v: &Values<L>,
        elastic: L,
        reverse: L,
        on: BitMask<L>,
    ) -> StressStrainPoint<L> {
        let (compliance, exponent) = (v.get(self.hot.curve.compliance), v.get(self.hot.curve.exponent));
        let product = elastic.squared() * compliance;
        let low = reverse.max(0.0).min(elastic);
        if !on.intersects(elastic.above(low)) {
            return StressStrainPoint { stress: elastic, plastic: 0.0.into() };
        }
        // The stress at which plastic strain alone would make up the product bounds the root.
        let ln_half_a = v.get(self.hot.curve.ln_a) - std::f64::consts::LN_2;
        let high = elastic
            .min(low + (exponent.mul_add(ln_half_a, product.rough_ln()) / (exponent + 1.0)).rough_exp());
        // With the slope of Halley's method, a last step of 0.4% leaves an error near 1e-8.
        let stress = newton(
            [low, high],
            40.0 * v.tolerance,
            on,
            #[inline(always)]
            |range| {
                let (plastic, slope) = self.modified_plastic(v, range, reverse);
                let (strain, rise) = (range.mul_add(compliance, plastic), compliance + slope);
                let bend = (slope * (exponent - 1.0) * range / (range - reverse).max(1e-100))
                    .mul_add(0.5.into(), rise);
                let (excess, slope) = (range * strain - product, range.mul_add(rise, strain));
                (excess, (slope - excess * bend / slope).max(slope * 0.25))
            },
        );
        StressStrainPoint {
            stress,
            plastic: elastic.above(low).select((product / stress - stress * compliance).max(0.0), 0.0),
        }
    }

    /// σ^G, which only the trace needs. In a weld it is the root of C.33.
    pub fn stress_g<L: Lane>(&self, v: &Values<L>, peak: &TripPeak<L>, reverse: L) -> L {
        if self.hot.wsef.is_none() {
            return peak.stress;
        }
        let compliance = v.get(self.hot.curve.compliance);
        let range = newton([0.0.into(), peak.strain / compliance], 1e-3, peak.yields, |range| {
            let (plastic, slope) = self.modified_plastic(v, range, reverse);
            (range.mul_add(compliance, plastic) - peak.strain, compliance + slope)
        });
        peak.yields.select(range - reverse, peak.stress)
    }
}
