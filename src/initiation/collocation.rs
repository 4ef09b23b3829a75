//! The quick way through a relaxing dwell, where the creep rate is a product of powers, ε̇ = C σᴺ/εᵖ.
//!
//! Let x be the strain gained, S = (σ₀/σ)ᴺ how far the falling stress has slowed the creep, and r = (σR/σ₀)ᴺ.
//! The dwell's equations then become
//!
//! σ = σ₀ − (E/Z) ∫ (1 − r S) dx, a = N (E/Z) ∫ dx/σ, 1/S = r + (1 − r) e⁻ᵃ, and t = ∫ S dx/(ζ ε̇(σ₀, ε)),
//!
//! in which a is nearly a straight line. They are solved at Lobatto's six points by iteration, and each round
//! also moves the last point towards the end of the dwell. Within the limits below, the strain is good to 2
//! parts in 10⁴, and mostly to 1 in 10⁵. Anything else is left to the general integrator.

use crate::numeric::{Lane, Mask, Work, apart};

/// The greatest a, and the least σ/σ₀.
const MOST_FOLDS: f64 = 6.5;
const LEAST_STRESS: f64 = 0.55;
/// Unless the strain starts from zero, it may be multiplied by this at most.
const MOST_HARDENING: f64 = 11.0;
/// A round that changes the strain and a by less than this leaves about a hundredth as much.
const SETTLED: f64 = 3e-3;
const MOST_ROUNDS: usize = 6;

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

pub(super) struct PowerDwell<L> {
    /// N, p and r.
    pub stress_exponent: L,
    pub hardening: L,
    pub floor_share: L,
    /// (E/Z)/σ₀.
    pub stiffness: L,
    /// The strain at the start.
    pub before: L,
    /// ln(ζ t C σ₀ᴺ), for the hours t of the dwell.
    pub ln_length: L,
    /// The dwell is cut short if it gains this much strain.
    pub most_gain: L,
}

/// The end of a dwell.
pub(super) struct Relaxed<L> {
    /// The lanes that have an answer, and those of them that were cut short.
    pub found: Mask<L>,
    pub cut: Mask<L>,
    pub gain: L,
    /// ln(σ/σ₀).
    pub ln_stress: L,
    /// The logarithm of the share of its hours that one which was cut short has lasted.
    pub ln_share: L,
}

impl<L: Lane> PowerDwell<L> {
    #[inline(always)]
    pub fn solve(&self, on: Mask<L>) -> Relaxed<L> {
        apart!({
            let (n, r, hardened) = (&self.stress_exponent, &self.floor_share, on & self.before.above(0.0));
            let mut gain = self.guess(hardened).min(self.most_gain);
            let mut end =
                Relaxed { found: Mask::NONE, cut: Mask::NONE, gain, ln_stress: gain, ln_share: gain };
            let (mut weights, mut folds, mut going) = ([gain; N + 2], gain, on);
            self.weigh(&gain, hardened, &mut weights);
            // σ₀/σ, and the share of the creep that relaxes the stress, at each point.
            let (mut per_stress, mut relaxing) = ([gain; N], [gain; N]);
            for (i, point) in POINTS.into_iter().enumerate() {
                let fall = gain * self.stiffness * point;
                let slowed = (fall * *n * *r).fused((fall * *n).polynomial([0.6, 0.3]), 1.0.into());
                per_stress[i] = slowed / (slowed - fall * r.complement());
            }

            for _ in 0..MOST_ROUNDS {
                Work::Step.count();
                let fall = gain * self.stiffness;
                let (scale, first) = (fall * *n, r.complement());
                let (mut mean, mut slowness) = ((scale * first).fused(weights[N + 1], weights[N]), gain);
                for i in 0..N {
                    let a = scale * integral(i, 1.0.into(), &per_stress);
                    slowness = first.fused((-a).bare_exp(), *r).recip();
                    mean = slowness.fused(weights[i], mean);
                    relaxing[i] = (*r * slowness).complement();
                }

                // Halley's step in ln x, towards the hours of the dwell.
                let (strain, slope) = (self.before + gain, slowness / mean);
                let short = self.ln_length - self.hardening.fused(strain.bare_ln(), (mean * gain).bare_ln());
                let bend = (scale * per_stress[N - 1]).fused(relaxing[N - 1], self.hardening * gain / strain)
                    + 1.0
                    - slope;
                let step = short / (short * bend / slope).max(-slope).fused(0.5.into(), slope);
                let next = (gain * (step.min(1.0) + 2.0) / (-step.min(1.0) + 2.0))
                    .max(gain * 0.3)
                    .min(self.most_gain);
                let (change, was) = (next / gain - 1.0, integral(N - 1, 1.0.into(), &per_stress));
                for (i, point) in POINTS.into_iter().enumerate() {
                    let relaxed = (change * point).fused(relaxing[i], integral(i, first, &relaxing));
                    per_stress[i] = (fall * relaxed).complement().recip();
                }

                let now = integral(N - 1, 1.0.into(), &per_stress);
                let cut = next.at_least(self.most_gain);
                // The hours of a dwell that is cut short lack the last round's correction.
                let moved =
                    (scale * (now - was)).abs() * cut.pick(10.0, 1.0) + change.abs() * cut.pick(1e6, 1.0);
                let settled = going & moved.below(SETTLED);
                if settled.any() {
                    end.gain.set(settled, next);
                    end.ln_share.set(settled, -short);
                    folds.set(settled, next * self.stiffness * *n * now);
                    end.found.set(
                        settled,
                        per_stress[N - 1].below(1.0 / LEAST_STRESS) & per_stress[N - 1].at_least(1.0),
                    );
                    end.cut.set(settled, cut);
                }
                (gain, going) = (next, going & !settled);
                if !going.any() {
                    break;
                }
                if (going & hardened).any() {
                    self.weigh(&gain, hardened, &mut weights);
                }
            }

            end.ln_stress = r.complement().fused((-folds).rough_exp(), *r).rough_ln() / *n;
            end.found = end.found & folds.below(MOST_FOLDS);
            if hardened.any() {
                let gentle =
                    self.hardening.at_most(0.0) | end.gain.below(self.before * (MOST_HARDENING - 1.0));
                end.found = end.found & (gentle | !hardened);
            }
            end
        })
    }

    /// The strain gained, mostly to 5%.
    #[inline(always)]
    fn guess(&self, hardened: Mask<L>) -> L {
        let (q, r) = (self.hardening + 1.0, self.floor_share);
        // The gain if the stress held, and the power of it as which the hours would then grow.
        let (mut reach, mut order) = (((self.ln_length + q.rough_ln()) / q).rough_exp(), q);
        if hardened.any() {
            apart!({
                let straight = (self.ln_length - self.before.rough_ln() * self.hardening).rough_exp();
                let growth = ((straight * q / self.before).ln_1p() / q).exp_m1();
                reach.set(hardened, self.before * growth);
                order.set(hardened, q - self.hardening / (growth * 0.6 + 1.0));
            });
        }
        // Near the root of x exp(x/scale) = reach, and then a step of Newton's with S taken at one point.
        let (per_strain, rest) = (self.stress_exponent * self.stiffness, (order + 1.0).recip());
        let spread = reach * per_strain * rest * r.complement() + 1e-6;
        let folds = (spread + 1.0).rough_ln();
        let share = folds * folds.polynomial([1.0, 0.75]) / (folds.polynomial([1.0, 0.95]) * spread);
        let a = reach * share * per_strain;
        let a = a * (rest.squared() * a / (a + 4.0) + rest.complement())
            / (reach * share * self.stiffness * r.complement() * 0.45).complement().max(0.5);
        let speed = r.complement().fused((-a).rough_exp(), r);
        let step = (speed.rough_ln() - order * share.rough_ln())
            / (a * (r / speed).complement()).fused(1.2.into(), order);
        reach * share * step.polynomial([1.0, 1.0, 0.5])
    }

    /// The weights of S at the points after the first, in the integral of S (ε/ε_end)ᵖ over a unit of gain; and
    /// those of S and of its slope at the first, which are exact for the singular start from no strain.
    #[inline(always)]
    fn weigh(&self, gain: &L, hardened: Mask<L>, weights: &mut [L; N + 2]) {
        apart!({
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
                weights[N + 1] = weights[i].fused((-POINTS[i]).into(), weights[N + 1]);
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
        sum = value.fused(weight.into(), sum);
    }
    sum
}
