//! Stress relaxation by Lobatto collocation, where the creep rate is a strain-hardening power law, ε̇ = C σᴺ/εᵖ.
//!
//! Let x be the strain gained, S = (σ₀/σ)ᴺ how far the falling stress has slowed the creep, and r = (σR/σ₀)ᴺ.
//! The dwell's equations then become
//!
//! σ = σ₀ − (E/Z) ∫ (1 − r S) dx, a = N (E/Z) ∫ dx/σ, 1/S = r + (1 − r) e⁻ᵃ, and t = ∫ S dx/(ζ ε̇(σ₀, ε)),
//!
//! in which a is nearly a straight line. They are solved at the six Lobatto points by Picard iteration, and
//! each iteration also moves the last point towards the end of the dwell by Halley's method. Within the limits that
//! the constants set, the strain is good to 2 parts in 10⁴, and mostly to 1 in 10⁵.

use crate::numeric::{BitMask, Fields, Lane, Work, lane_state, noinline};

/// The greatest a that is accepted. The limit is lower where p is large.
const MAX_E_FOLDS: f64 = 6.5;
/// The least σ/σ₀ that is accepted.
const MIN_STRESS_RATIO: f64 = 0.55;
/// The greatest ratio of the final strain to the initial strain that is accepted, unless the latter is zero.
const MAX_STRAIN_RATIO: f64 = 11.0;
/// The iteration has converged only if the relative change in the strain gained is under this.
const GAIN_TOLERANCE: f64 = 0.05;
/// The iteration has converged only if the change in a is under this.
const E_FOLDS_TOLERANCE: f64 = 0.025;
const MAX_ITERATIONS: usize = 6;

/// The number of Lobatto points after the first, which is at zero gain.
const N: usize = 5;
/// The Lobatto points after the first, as fractions of the strain gained.
const POINTS: [f64; N] =
    [0.117_472_338_035_268, 0.357_384_241_759_677, 0.642_615_758_240_323, 0.882_527_661_964_732, 1.0];
const LN_POINTS: [f64; N] =
    [-2.141_552_394_090_23, -1.028_943_768_556_01, -0.442_208_309_973_723, -0.124_965_145_663_4, 0.0];
/// Row i weighs the values at all six points for their integral up to point i.
#[rustfmt::skip]
const INTEGRALS: [[f64; N + 1]; N] = [
    [0.045_679_805_134, 0.081_867_817_009, -0.014_874_605_789, 0.007_627_676_118, -0.004_471_780_441, 0.001_643_426_004],
    [0.025_908_385_388, 0.213_840_808_633, 0.133_960_735_651, -0.024_004_074_733, 0.011_807_696_378, -0.004_129_309_556],
    [0.037_462_642_890, 0.177_429_781_771, 0.301_433_263_251, 0.143_468_452_867, -0.024_603_330_484, 0.007_424_947_945],
    [0.031_689_907_329, 0.193_709_258_589, 0.269_801_512_400, 0.292_303_794_307, 0.107_369_661_140, -0.012_346_471_800],
    [1.0 / 30.0, 0.189_237_478_149, 0.277_429_188_518, 0.277_429_188_518, 0.189_237_478_149, 1.0 / 30.0],
];
const WEIGHTS: [f64; N + 1] = INTEGRALS[N - 1];

pub(super) struct PowerLawDwell<L> {
    /// N.
    pub stress_exponent: L,
    /// p.
    pub hardening: L,
    /// σR/σ₀.
    pub floor: L,
    /// (E/Z)/σ₀.
    pub stiffness: L,
    /// The creep strain at the start of the dwell.
    pub initial_strain: L,
    pub ln_initial_strain: L,
    /// The lanes whose rate depends on a strain that they had at the start.
    pub hardened: BitMask<L>,
    /// ln(ζ t C σ₀ᴺ), for the hours t of the dwell.
    pub ln_scaled_hours: L,
    /// The dwell is cut short if it gains this much strain.
    pub max_gain: L,
}

lane_state! {
    /// The end of a dwell.
    struct CollocationResult {
        /// The lanes that converged within the limits of the method.
        solved: BitMask<L>,
        reached_max_gain: BitMask<L>,
        /// The creep strain gained.
        gain: L,
        /// 1 − σ/σ₀.
        stress_drop: L,
        /// In a lane that reached `max_gain`, the logarithm of the fraction of the dwell's hours that this took.
        ln_time_fraction: L,
    }
}

/// The quadrature weights for the integral of S (ε/ε_end)ᵖ over a unit of gain. The two at the start make the rule
/// exact for the singular start from zero strain.
struct Weights<L> {
    /// The weights of S at the points after the first.
    points: [L; N],
    /// The weight of S at the start.
    start: L,
    /// The weight of the slope of S at the start.
    start_slope: L,
}

/// What one iteration found.
struct Iteration<L> {
    /// ln(the dwell's hours / the hours that the present gain takes).
    ln_hours_ratio: L,
    /// The relative change that the gain needs.
    gain_change: L,
    /// How far a has moved at the last point.
    e_folds_change: L,
    /// a at the present gain.
    e_folds: L,
    /// a at the changed gain.
    next_e_folds: L,
}

impl PowerLawDwell<f64> {
    /// The two columns of the lookup table, for a dwell from zero strain that would gain 1 at constant stress, with
    /// `e_folds` as N (E/Z)/σ₀: the strain gained, and 1 plus the fraction of that strain which relaxes the stress.
    /// They are NaN beyond the limits of the method.
    pub fn ratios(stress_exponent: f64, hardening: f64, floor: f64, e_folds: f64) -> [f64; 2] {
        let dwell = Self {
            stress_exponent,
            hardening,
            floor,
            stiffness: e_folds.max(1e-9) / stress_exponent,
            initial_strain: 0.0,
            ln_initial_strain: f64::NEG_INFINITY,
            hardened: BitMask::NONE,
            ln_scaled_hours: -Lane::ln(hardening + 1.0),
            max_gain: f64::INFINITY,
        };
        let mut end = CollocationResult::zero();
        dwell.solve(&1.0, 0.02, BitMask::ALL, &mut end);
        [end.gain, 1.0 + end.stress_drop / (dwell.stiffness * end.gain)]
            .map(|ratio| end.solved.select(ratio, f64::NAN))
    }
}

impl<L: Lane> PowerLawDwell<L> {
    /// The strain that the dwell would gain at constant stress, for the lanes of `on`.
    #[inline(always)]
    pub fn unrelaxed_gain(&self, on: BitMask<L>) -> L {
        let (q, mut unrelaxed_gain) = (self.hardening + 1.0, self.initial_strain);
        if (on & !self.hardened).any() {
            unrelaxed_gain = ((self.ln_scaled_hours + q.rough_ln_of_normal()) / q).rough_exp();
        }
        if self.hardened.any() {
            let linear_gain = (self.ln_scaled_hours - self.ln_initial_strain * q).rough_exp();
            unrelaxed_gain.set(self.hardened, self.initial_strain * ((linear_gain * q).ln_1p() / q).exp_m1());
        }
        unrelaxed_gain
    }

    /// Fills in `end` for the lanes of `on`. `tolerance` scales the tolerances of convergence.
    #[inline(always)]
    pub fn solve(&self, unrelaxed_gain: &L, tolerance: f64, on: BitMask<L>, end: &mut CollocationResult<L>) {
        noinline!({
            let (n, hardened) = (&self.stress_exponent, on & self.hardened);
            let r = &self.floor.rough_pow(*n);
            let (mut gain, mut active) = (self.initial_gain(unrelaxed_gain, r).min(self.max_gain), on);
            let (mut weights, mut e_folds) =
                (Weights { points: [gain; N], start: gain, start_slope: gain }, gain);
            // σ₀/σ at each point, at first as if r S rose as a parabola.
            let mut inverse_stress = [gain; N];
            for (own, point) in inverse_stress.iter_mut().zip(POINTS) {
                let stress_drop = gain * self.stiffness * point;
                let slowed =
                    (stress_drop * *n * *r).mul_add((stress_drop * *n).polynomial([0.45, 0.35]), 1.0.into());
                *own = slowed / (slowed - stress_drop * r.complement());
            }

            for iteration in 0..MAX_ITERATIONS {
                Work::Step.count();
                if iteration == 0 || (active & hardened).any() {
                    self.compute_weights(&gain, hardened, &mut weights);
                }
                let step = self.iterate(&gain, r, &weights, &mut inverse_stress);
                let next = gain.mul_add(step.gain_change, gain).min(self.max_gain);
                // A dwell that stops at `max_gain` converges only in an iteration that was made at that gain.
                let (reached_max_gain, was_at_max_gain) =
                    (next.at_least(self.max_gain), gain.at_least(self.max_gain));
                let close = (reached_max_gain & was_at_max_gain)
                    | (!reached_max_gain & step.gain_change.abs().below(GAIN_TOLERANCE * tolerance));
                let converged =
                    active & (close & step.e_folds_change.abs().below(E_FOLDS_TOLERANCE * tolerance));
                let last = &inverse_stress[N - 1];
                end.solved.set(converged, last.below(1.0 / MIN_STRESS_RATIO) & last.at_least(1.0));
                end.reached_max_gain.set(converged, reached_max_gain);
                end.gain.set(converged, next);
                end.ln_time_fraction.set(converged, -step.ln_hours_ratio);
                e_folds.set(converged, reached_max_gain.select(step.e_folds, step.next_e_folds));
                active = active & !converged;
                if !active.any() {
                    break;
                }
                for own in &mut inverse_stress {
                    *own = (own.recip().complement() * (next / gain)).complement().recip();
                }
                gain = next;
            }

            end.stress_drop.set(on, -((r.complement() * (-e_folds).exp_m1()).ln_1p() / *n).exp_m1());
            let within_strain_ratio =
                self.hardening.at_most(0.0) | end.gain.below(self.initial_strain * (MAX_STRAIN_RATIO - 1.0));
            end.solved.set(
                on,
                end.solved
                    & (e_folds + (self.hardening - 1.5).max(0.0) * 0.5).below(MAX_E_FOLDS)
                    & (within_strain_ratio | !hardened),
            );
        });
    }

    /// One Picard iteration on `inverse_stress` for a dwell with this gain, and one Halley step for the gain.
    #[inline(always)]
    fn iterate(&self, gain: &L, r: &L, weights: &Weights<L>, inverse_stress: &mut [L; N]) -> Iteration<L> {
        let (first, stress_drop) = (r.complement(), *gain * self.stiffness);
        let (scale, mut e_folds, mut slowdown, mut relaxing) =
            (stress_drop * self.stress_exponent, [stress_drop; N], [stress_drop; N], [stress_drop; N]);
        for i in 0..N {
            e_folds[i] = scale * integral(i, 1.0.into(), inverse_stress);
            slowdown[i] = first.mul_add((-e_folds[i]).rough_exp_in_range(), *r).recip();
            relaxing[i] = (*r * slowdown[i]).complement();
        }
        for (i, own) in inverse_stress.iter_mut().enumerate() {
            *own = (stress_drop * integral(i, first, &relaxing)).complement().recip();
        }
        // The new stresses change the variable a so little that S is linearised in it.
        let (mut mean, mut drift, mut last) =
            ((scale * first).mul_add(weights.start_slope, weights.start), stress_drop, stress_drop);
        for i in 0..N {
            drift = scale * integral(i, 1.0.into(), inverse_stress) - e_folds[i];
            last = (slowdown[i] * relaxing[i]).mul_add(drift, slowdown[i]);
            mean = last.mul_add(weights.points[i], mean);
        }

        // Halley's step in ln x.
        let (strain, slope, rise) = (
            self.hardened.select(self.initial_strain, 0.0) + *gain,
            last / mean,
            scale * inverse_stress[N - 1],
        );
        let ln_hours_ratio = self.ln_scaled_hours
            - self.hardening.mul_add(strain.rough_ln_of_normal(), (mean * *gain).rough_ln_of_normal());
        let curvature = rise.mul_add(relaxing[N - 1], self.hardening * *gain / strain) + 1.0 - slope;
        let step = (ln_hours_ratio / (ln_hours_ratio * curvature).max(-slope).mul_add(0.5.into(), slope))
            .max(-1.0)
            .min(1.0);
        let change = step / step.polynomial([1.0, -0.5]);
        let (curve, reached) =
            (stress_drop * inverse_stress[N - 1] * relaxing[N - 1] * 0.5, e_folds[N - 1] + drift);
        Iteration {
            ln_hours_ratio,
            gain_change: change,
            e_folds_change: drift,
            e_folds: reached,
            next_e_folds: (rise * change).mul_add(curve.mul_add(change, 1.0.into()), reached),
        }
    }

    /// The first estimate of the strain gained, mostly within 5%.
    #[inline(always)]
    fn initial_gain(&self, &unrelaxed_gain: &L, &r: &L) -> L {
        // At constant stress, the hours would grow as the gain to this power.
        let order = self.hardening * unrelaxed_gain
            / (self.hardened.select(self.initial_strain / 0.6, 0.0) + unrelaxed_gain)
            + 1.0;
        // Approximates the root of x exp(x/scale) = unrelaxed_gain, then takes a Newton step with S at one point.
        let (per_strain, rest) = (self.stress_exponent * self.stiffness, (order + 1.0).recip());
        let spread = unrelaxed_gain * per_strain * rest * r.complement() * 1.15 + 1e-6;
        let e_folds = (spread + 1.0).rough_ln_of_normal();
        let share = e_folds * e_folds.polynomial([1.0, 0.75]) / (e_folds.polynomial([1.0, 0.95]) * spread);
        let a = unrelaxed_gain * share * per_strain;
        let a = a * (rest.squared() * a / (a + 4.0) + rest.complement())
            / (unrelaxed_gain * share * self.stiffness * r.complement() * 0.45).complement().max(0.5);
        let speed = r.complement().mul_add((-a).rough_exp(), r);
        let step = (speed.rough_ln() - order * share.rough_ln_of_normal())
            / (a * (r / speed).complement()).mul_add(1.2.into(), order);
        unrelaxed_gain * share * step.polynomial([1.0, 1.0, 0.5])
    }

    #[inline(always)]
    fn compute_weights(&self, gain: &L, hardened: BitMask<L>, weights: &mut Weights<L>) {
        noinline!({
            let (p, share) = (self.hardening, *gain / (self.initial_strain + *gain));
            weights.points[N - 1] = WEIGHTS[N].into();
            (weights.start, weights.start_slope) =
                ((p + 1.0).recip() - WEIGHTS[N], (p + 2.0).recip() - WEIGHTS[N]);
            for i in 0..N - 1 {
                let mut ln_strain = L::from(LN_POINTS[i]);
                if hardened.any() {
                    ln_strain.set(hardened, (share * (1.0 - POINTS[i])).complement().rough_ln());
                }
                weights.points[i] = (p * ln_strain).rough_exp() * WEIGHTS[i + 1];
                weights.start = weights.start - weights.points[i];
                weights.start_slope = weights.points[i].mul_add((-POINTS[i]).into(), weights.start_slope);
            }
            if hardened.any() {
                weights.start.set(hardened, share.complement().max(1e-300).rough_pow(p) * WEIGHTS[0]);
                weights.start_slope.set(hardened, 0.0);
            }
        });
    }
}

/// The integral up to point i of a function that is `first` at the start and `rest` at the points.
#[inline(always)]
fn integral<L: Lane>(i: usize, first: L, rest: &[L; N]) -> L {
    let mut sum = first * INTEGRALS[i][0];
    for (value, &weight) in rest.iter().zip(&INTEGRALS[i][1..]) {
        sum = value.mul_add(weight.into(), sum);
    }
    sum
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The dwell's own equations in many small steps, with σ₀ = E/Z = C = 1: the hours of a gain, and the stress.
    fn exact([n, p]: [f64; 2], floor: f64, initial_strain: f64, gain: f64) -> [f64; 2] {
        const STEPS: u32 = 400;
        // Against u, where the gain so far is in proportion to u³.
        let slopes = |u: f64, stress: f64| {
            let (strain, stretch) = (initial_strain + gain * u.powi(3), 3.0 * gain * u * u);
            [strain.powf(p) / stress.powf(n) * stretch, ((floor / stress).powf(n) - 1.0) * stretch]
        };
        let (h, mut y) = (1.0 / f64::from(STEPS), [0.0, 1.0]);
        for u in (0..STEPS).map(|step| f64::from(step) * h) {
            let a = slopes(u, y[1]);
            let b = slopes(u + h / 2.0, y[1] + h / 2.0 * a[1]);
            let c = slopes(u + h / 2.0, y[1] + h / 2.0 * b[1]);
            let d = slopes(u + h, y[1] + h * c[1]);
            y = [0, 1].map(|i| y[i] + h / 6.0 * (a[i] + 2.0 * b[i] + 2.0 * c[i] + d[i]));
        }
        y
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(4000))]

        #[test]
        fn what_it_finds_solves_the_equations(
            n in 1.0..30.0f64,
            p in prop_oneof![Just(0.0), 0.0..6.0f64],
            floor in prop_oneof![Just(0.0), 0.3..1.0f64],
            initial_strain in prop_oneof![Just(0.0), 0.01..1.0f64, 1.0..100.0f64],
            e_folds in 0.001..9.0f64,
        ) {
            let gain = (e_folds / n).min(0.5);
            let ([hours, stress], initial_strain) = (exact([n, p], floor, initial_strain * gain, gain), initial_strain * gain);
            let dwell = PowerLawDwell {
                stress_exponent: n,
                hardening: p,
                floor,
                stiffness: 1.0,
                initial_strain,
                ln_initial_strain: initial_strain.ln(),
                hardened: BitMask::all_if(initial_strain > 0.0),
                ln_scaled_hours: hours.ln(),
                max_gain: f64::INFINITY,
            };
            let mut end = CollocationResult::zero();
            dwell.solve(&dwell.unrelaxed_gain(BitMask::ALL), 1.0, BitMask::ALL, &mut end);
            if end.solved.any() {
                prop_assert!((end.gain / gain - 1.0).abs() < 3e-4, "{}", end.gain / gain - 1.0);
                prop_assert!(((1.0 - end.stress_drop) / stress - 1.0).abs() < 3e-4, "{}", (1.0 - end.stress_drop) / stress - 1.0);
            } else {
                prop_assert!(n * gain + 0.3 * p > 4.0 || stress < 0.6 || initial_strain > 0.0 && initial_strain < 0.11 * gain);
            }
        }
    }
}
