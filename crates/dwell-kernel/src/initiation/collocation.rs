//! A relaxing dwell in which the creep rate is a product of powers, ε̇ = C σᴺ/εᵖ.
//!
//! Let x be the strain gained, S = (σ₀/σ)ᴺ how far the falling stress has slowed the creep, and r = (σR/σ₀)ᴺ.
//! The dwell's equations then become
//!
//! σ = σ₀ − (E/Z) ∫ (1 − r S) dx, a = N (E/Z) ∫ dx/σ, 1/S = r + (1 − r) e⁻ᵃ, and t = ∫ S dx/(ζ ε̇(σ₀, ε)),
//!
//! in which a is nearly a straight line. They are solved at Lobatto's six points by iteration, and each round
//! also moves the last point towards the end of the dwell. Within the limits below, the strain is good to 2
//! parts in 10⁴, and mostly to 1 in 10⁵.

use crate::numeric::{BitMask, Fields, Lane, Work, lane_state, noinline};

/// The greatest a, which is less where p is large, and the least σ/σ₀.
const MAX_E_FOLDS: f64 = 6.5;
const MIN_STRESS_RATIO: f64 = 0.55;
/// Unless the strain starts from zero, it may be multiplied by this at most.
const MAX_STRAIN_RATIO: f64 = 11.0;
/// A round is the last if it changes the gain, and a, by less than these.
const SETTLED: [f64; 2] = [0.05, 0.025];
const MAX_ITERATIONS: usize = 6;

/// The points after the first, as shares of the strain gained, and their logarithms.
const N: usize = 5;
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
    /// N and p.
    pub stress_exponent: L,
    pub hardening: L,
    /// σR/σ₀ and (E/Z)/σ₀.
    pub floor: L,
    pub stiffness: L,
    /// The strain at the start, its logarithm, and the lanes in which it counts.
    pub before: L,
    pub ln_before: L,
    pub hardened: BitMask<L>,
    /// ln(ζ t C σ₀ᴺ), for the hours t of the dwell.
    pub ln_scaled_hours: L,
    /// The dwell is cut short if it gains this much strain.
    pub max_gain: L,
}

lane_state! {
    /// The end of a dwell.
    struct CollocationResult {
        /// The lanes that have an answer, and those of them that were cut short.
        solved: BitMask<L>,
        reached_max_gain: BitMask<L>,
        gain: L,
        /// 1 − σ/σ₀.
        stress_drop: L,
        /// The logarithm of the share of its hours that one which was cut short has lasted.
        ln_time_fraction: L,
    }
}

/// The weights of S at the points after the first, in the integral of S (ε/ε_end)ᵖ over a unit of gain; and then
/// those of S and of its slope at the first, which are exact for the singular start from no strain.
type Weights<L> = [L; N + 2];

impl PowerLawDwell<f64> {
    /// Of a dwell from no strain that would gain 1 at constant stress, with `e_folds` as N (E/Z)/σ₀: its gain,
    /// and 1 more than the share of that which relaxes the stress. They are NaN beyond the limits.
    pub fn ratios([stress_exponent, hardening]: [f64; 2], floor: f64, e_folds: f64) -> [f64; 2] {
        let dwell = Self {
            stress_exponent,
            hardening,
            floor,
            stiffness: e_folds.max(1e-9) / stress_exponent,
            before: 0.0,
            ln_before: f64::NEG_INFINITY,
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
    /// The gain if the stress held, for the lanes of `on`.
    #[inline(always)]
    pub fn unrelaxed_gain(&self, on: BitMask<L>) -> L {
        let (q, mut unrelaxed_gain) = (self.hardening + 1.0, self.before);
        if (on & !self.hardened).any() {
            unrelaxed_gain = ((self.ln_scaled_hours + q.bare_ln()) / q).rough_exp();
        }
        if self.hardened.any() {
            let straight = (self.ln_scaled_hours - self.ln_before * q).rough_exp();
            unrelaxed_gain.set(self.hardened, self.before * ((straight * q).ln_1p() / q).exp_m1());
        }
        unrelaxed_gain
    }

    /// Fills in `end` for the lanes of `on`. `tolerance` scales what counts as settled.
    #[inline(always)]
    pub fn solve(&self, unrelaxed_gain: &L, tolerance: f64, on: BitMask<L>, end: &mut CollocationResult<L>) {
        noinline!({
            let (n, hardened) = (&self.stress_exponent, on & self.hardened);
            let r = &self.floor.rough_pow(*n);
            let (mut gain, mut active) = (self.initial_gain(unrelaxed_gain, r).min(self.max_gain), on);
            let (mut weights, mut e_folds) = ([gain; N + 2], gain);
            // σ₀/σ at each point, at first as if r S rose as a parabola.
            let mut inverse_stress = [gain; N];
            for (own, point) in inverse_stress.iter_mut().zip(POINTS) {
                let stress_drop = gain * self.stiffness * point;
                let slowed =
                    (stress_drop * *n * *r).mul_add((stress_drop * *n).polynomial([0.45, 0.35]), 1.0.into());
                *own = slowed / (slowed - stress_drop * r.complement());
            }

            for round in 0..MAX_ITERATIONS {
                Work::Step.count();
                if round == 0 || (active & hardened).any() {
                    self.compute_weights(&gain, hardened, &mut weights);
                }
                let (short, change, drift, reached) = self.round([&gain, r], &weights, &mut inverse_stress);
                let next = gain.mul_add(change, gain).min(self.max_gain);
                // A dwell that is cut short ends only in a round that was for just its gain.
                let (reached_max_gain, was_at_max_gain) =
                    (next.at_least(self.max_gain), gain.at_least(self.max_gain));
                let close = (reached_max_gain & was_at_max_gain)
                    | (!reached_max_gain & change.abs().below(SETTLED[0] * tolerance));
                let converged = active & (close & drift.abs().below(SETTLED[1] * tolerance));
                let last = &inverse_stress[N - 1];
                end.solved.set(converged, last.below(1.0 / MIN_STRESS_RATIO) & last.at_least(1.0));
                end.reached_max_gain.set(converged, reached_max_gain);
                end.gain.set(converged, next);
                end.ln_time_fraction.set(converged, -short);
                e_folds.set(converged, reached_max_gain.select(reached[0], reached[1]));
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
            let gentle = self.hardening.at_most(0.0) | end.gain.below(self.before * (MAX_STRAIN_RATIO - 1.0));
            end.solved.set(
                on,
                end.solved
                    & (e_folds + (self.hardening - 1.5).max(0.0) * 0.5).below(MAX_E_FOLDS)
                    & (gentle | !hardened),
            );
        });
    }

    /// Improves `inverse_stress` for a dwell with this gain. Returns the logarithm of the hours over those that the
    /// gain takes; the share by which it should change; how far the last a has moved; and that a, before the
    /// change and after it.
    #[inline(always)]
    fn round(
        &self,
        [gain, r]: [&L; 2],
        weights: &Weights<L>,
        inverse_stress: &mut [L; N],
    ) -> (L, L, L, [L; 2]) {
        let (first, stress_drop) = (r.complement(), *gain * self.stiffness);
        let (scale, mut e_folds, mut slowdown, mut relaxing) =
            (stress_drop * self.stress_exponent, [stress_drop; N], [stress_drop; N], [stress_drop; N]);
        for i in 0..N {
            e_folds[i] = scale * integral(i, 1.0.into(), inverse_stress);
            slowdown[i] = first.mul_add((-e_folds[i]).bare_exp(), *r).recip();
            relaxing[i] = (*r * slowdown[i]).complement();
        }
        for (i, own) in inverse_stress.iter_mut().enumerate() {
            *own = (stress_drop * integral(i, first, &relaxing)).complement().recip();
        }
        // The new stresses move a so little that S follows it in a straight line.
        let (mut mean, mut drift, mut last) =
            ((scale * first).mul_add(weights[N + 1], weights[N]), stress_drop, stress_drop);
        for i in 0..N {
            drift = scale * integral(i, 1.0.into(), inverse_stress) - e_folds[i];
            last = (slowdown[i] * relaxing[i]).mul_add(drift, slowdown[i]);
            mean = last.mul_add(weights[i], mean);
        }

        // Halley's step in ln x.
        let (strain, slope, rise) =
            (self.hardened.select(self.before, 0.0) + *gain, last / mean, scale * inverse_stress[N - 1]);
        let short = self.ln_scaled_hours - self.hardening.mul_add(strain.bare_ln(), (mean * *gain).bare_ln());
        let bend = rise.mul_add(relaxing[N - 1], self.hardening * *gain / strain) + 1.0 - slope;
        let step = (short / (short * bend).max(-slope).mul_add(0.5.into(), slope)).max(-1.0).min(1.0);
        let change = step / step.polynomial([1.0, -0.5]);
        let (curve, reached) =
            (stress_drop * inverse_stress[N - 1] * relaxing[N - 1] * 0.5, e_folds[N - 1] + drift);
        (short, change, drift, [reached, (rise * change).mul_add(curve.mul_add(change, 1.0.into()), reached)])
    }

    /// The strain gained, mostly to 5%.
    #[inline(always)]
    fn initial_gain(&self, &unrelaxed_gain: &L, &r: &L) -> L {
        // The power of the gain as which the hours would grow, if the stress held.
        let order = self.hardening * unrelaxed_gain
            / (self.hardened.select(self.before / 0.6, 0.0) + unrelaxed_gain)
            + 1.0;
        // Near the root of x exp(x/scale) = reach, and then a step of Newton's with S taken at one point.
        let (per_strain, rest) = (self.stress_exponent * self.stiffness, (order + 1.0).recip());
        let spread = unrelaxed_gain * per_strain * rest * r.complement() * 1.15 + 1e-6;
        let e_folds = (spread + 1.0).bare_ln();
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
            let (p, share) = (self.hardening, *gain / (self.before + *gain));
            weights[N - 1] = WEIGHTS[N].into();
            (weights[N], weights[N + 1]) = ((p + 1.0).recip() - WEIGHTS[N], (p + 2.0).recip() - WEIGHTS[N]);
            for i in 0..N - 1 {
                let mut ln_strain = L::from(LN_POINTS[i]);
                if hardened.any() {
                    ln_strain.set(hardened, (share * (1.0 - POINTS[i])).complement().rough_ln());
                }
                weights[i] = (p * ln_strain).rough_exp() * WEIGHTS[i + 1];
                weights[N] = weights[N] - weights[i];
                weights[N + 1] = weights[i].mul_add((-POINTS[i]).into(), weights[N + 1]);
            }
            if hardened.any() {
                weights[N].set(hardened, share.complement().max(1e-300).rough_pow(p) * WEIGHTS[0]);
                weights[N + 1].set(hardened, 0.0);
            }
        });
    }
}

/// Up to point i, of a function that is `first` at the start and `rest` at the points.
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
    fn exact([n, p]: [f64; 2], floor: f64, before: f64, gain: f64) -> [f64; 2] {
        const STEPS: u32 = 400;
        // Against u, where the gain so far is in proportion to u³.
        let slopes = |u: f64, stress: f64| {
            let (strain, stretch) = (before + gain * u.powi(3), 3.0 * gain * u * u);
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
            before in prop_oneof![Just(0.0), 0.01..1.0f64, 1.0..100.0f64],
            e_folds in 0.001..9.0f64,
        ) {
            let gain = (e_folds / n).min(0.5);
            let ([hours, stress], before) = (exact([n, p], floor, before * gain, gain), before * gain);
            let dwell = PowerLawDwell {
                stress_exponent: n,
                hardening: p,
                floor,
                stiffness: 1.0,
                before,
                ln_before: before.ln(),
                hardened: BitMask::all_if(before > 0.0),
                ln_scaled_hours: hours.ln(),
                max_gain: f64::INFINITY,
            };
            let mut end = CollocationResult::zero();
            dwell.solve(&dwell.unrelaxed_gain(BitMask::ALL), 1.0, BitMask::ALL, &mut end);
            if end.solved.any() {
                prop_assert!((end.gain / gain - 1.0).abs() < 3e-4, "{}", end.gain / gain - 1.0);
                prop_assert!(((1.0 - end.stress_drop) / stress - 1.0).abs() < 3e-4, "{}", (1.0 - end.stress_drop) / stress - 1.0);
            } else {
                prop_assert!(n * gain + 0.3 * p > 4.0 || stress < 0.6 || before > 0.0 && before < 0.11 * gain);
            }
        }
    }
}
