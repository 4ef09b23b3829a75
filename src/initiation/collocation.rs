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

use crate::expr::{Memo, Values};
use crate::numeric::{Lane, Mask, Work, apart, lane_state};

/// The greatest a, and the least σ/σ₀.
const MOST_FOLDS: f64 = 6.5;
const LEAST_STRESS: f64 = 0.55;
/// Unless the strain starts from zero, it may be multiplied by this at most.
const MOST_HARDENING: f64 = 11.0;
/// A round is the last if it changes the gain, and a, by less than these.
const SETTLED: [f64; 2] = [0.05, 0.025];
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
    /// The lanes in which that is not zero.
    pub hardened: Mask<L>,
    /// ln(ζ t C σ₀ᴺ), for the hours t of the dwell.
    pub ln_length: L,
    /// The dwell is cut short if it gains this much strain.
    pub most_gain: L,
}

lane_state! {
    /// The end of a dwell.
    struct Relaxed {
        /// The lanes that have an answer, and those of them that were cut short.
        found: Mask<L>,
        cut: Mask<L>,
        gain: L,
        /// ln(σ/σ₀).
        ln_stress: L,
        /// The logarithm of the share of its hours that one which was cut short has lasted.
        ln_share: L,
    }
}

/// The weights of S at the points after the first, in the integral of S (ε/ε_end)ᵖ over a unit of gain; and then
/// those of S and of its slope at the first, which are exact for the singular start from no strain.
type Weights<L> = [L; N + 2];
/// Those of a dwell from no strain, which depend on p alone.
pub(super) type WeightsMemo = Memo<1, { N + 2 }>;

impl<L: Lane> PowerDwell<L> {
    #[inline(always)]
    pub fn solve(&self, v: &Values<L>, memo: &WeightsMemo, on: Mask<L>, end: &mut Relaxed<L>) {
        apart!({
            let (n, r, hardened) = (&self.stress_exponent, &self.floor_share, on & self.hardened);
            let (mut gain, mut going) = (self.guess(hardened).min(self.most_gain), on);
            let (mut weights, mut folds) = ([gain; N + 2], gain);
            if !memo.recall(v, [&self.hardening], on, weights.each_mut()) {
                self.weigh(&gain, Mask::NONE, &mut weights);
                memo.keep(v, [&self.hardening], on, weights.each_ref());
            }
            // σ₀/σ at each point, at first as if r S rose as a parabola.
            let mut per_stress = [gain; N];
            for (own, point) in per_stress.iter_mut().zip(POINTS) {
                let fall = gain * self.stiffness * point;
                let slowed = (fall * *n * *r).fused((fall * *n).polynomial([0.45, 0.35]), 1.0.into());
                *own = slowed / (slowed - fall * r.complement());
            }

            for _ in 0..MOST_ROUNDS {
                Work::Step.count();
                if (going & hardened).any() {
                    self.weigh(&gain, hardened, &mut weights);
                }
                let (short, change, drift, reached) = self.round(&gain, &weights, &mut per_stress);
                let next = gain.fused(change, gain);
                // A dwell that is cut short ends only in a round that was for just its gain.
                let cut = next.at_least(self.most_gain);
                let close = (cut & gain.at_least(self.most_gain)) | (!cut & change.abs().below(SETTLED[0]));
                let settled = going & (close & drift.abs().below(SETTLED[1]));
                let last = &per_stress[N - 1];
                end.found.set(settled, last.below(1.0 / LEAST_STRESS) & last.at_least(1.0));
                end.cut.set(settled, cut);
                end.gain.set(settled, next.min(self.most_gain));
                end.ln_share.set(settled, -short);
                folds.set(settled, cut.pick(reached[0], reached[1]));
                going = going & !settled;
                if !going.any() {
                    break;
                }
                let stretch = next.min(self.most_gain) / gain;
                for own in &mut per_stress {
                    *own = (own.recip().complement() * stretch).complement().recip();
                }
                gain = next.min(self.most_gain);
            }

            end.ln_stress = r.complement().fused((-folds).rough_exp(), *r).rough_ln() / *n;
            end.found = end.found & folds.below(MOST_FOLDS);
            if hardened.any() {
                let gentle =
                    self.hardening.at_most(0.0) | end.gain.below(self.before * (MOST_HARDENING - 1.0));
                end.found = end.found & (gentle | !hardened);
            }
        });
    }

    /// Improves `per_stress` for a dwell with this gain. Returns the logarithm of the hours over those that the
    /// gain takes; the share by which it should change; how far the last a has moved; and that a, before the
    /// change and after it.
    #[inline(always)]
    fn round(&self, gain: &L, weights: &Weights<L>, per_stress: &mut [L; N]) -> (L, L, L, [L; 2]) {
        let (r, first, fall) = (&self.floor_share, self.floor_share.complement(), *gain * self.stiffness);
        let (scale, mut folds, mut slowness, mut relaxing) =
            (fall * self.stress_exponent, [fall; N], [fall; N], [fall; N]);
        for i in 0..N {
            folds[i] = scale * integral(i, 1.0.into(), per_stress);
            slowness[i] = first.fused((-folds[i]).bare_exp(), *r).recip();
            relaxing[i] = (*r * slowness[i]).complement();
        }
        for (i, own) in per_stress.iter_mut().enumerate() {
            *own = (fall * integral(i, first, &relaxing)).complement().recip();
        }
        // The new stresses move a so little that S follows it in a straight line.
        let (mut mean, mut drift, mut last) = ((scale * first).fused(weights[N + 1], weights[N]), fall, fall);
        for i in 0..N {
            drift = scale * integral(i, 1.0.into(), per_stress) - folds[i];
            last = (slowness[i] * relaxing[i]).fused(drift, slowness[i]);
            mean = last.fused(weights[i], mean);
        }

        // Halley's step in ln x.
        let (strain, slope, rise) = (self.before + *gain, last / mean, scale * per_stress[N - 1]);
        let short = self.ln_length - self.hardening.fused(strain.bare_ln(), (mean * *gain).bare_ln());
        let bend = rise.fused(relaxing[N - 1], self.hardening * *gain / strain) + 1.0 - slope;
        let step = (short / (short * bend).max(-slope).fused(0.5.into(), slope)).max(-1.0).min(1.0);
        let change = step / step.polynomial([1.0, -0.5]);
        let (curve, reached) = (fall * per_stress[N - 1] * relaxing[N - 1] * 0.5, folds[N - 1] + drift);
        (short, change, drift, [reached, (rise * change).fused(curve.fused(change, 1.0.into()), reached)])
    }

    /// The share by which a strain that is not zero would grow, if the stress held.
    #[inline(always)]
    fn unrelaxed_growth(&self) -> L {
        apart!({
            let q = self.hardening + 1.0;
            (((self.ln_length - self.before.rough_ln() * q).rough_exp() * q).ln_1p() / q).exp_m1()
        })
    }

    /// The strain gained, mostly to 5%.
    #[inline(always)]
    fn guess(&self, hardened: Mask<L>) -> L {
        let (q, r) = (self.hardening + 1.0, self.floor_share);
        // The gain if the stress held, and the power of it as which the hours would then grow.
        let (mut reach, mut order) = (((self.ln_length + q.bare_ln()) / q).rough_exp(), q);
        if hardened.any() {
            let growth = self.unrelaxed_growth();
            reach.set(hardened, self.before * growth);
            order.set(hardened, q - self.hardening / (growth * 0.6 + 1.0));
        }
        // Near the root of x exp(x/scale) = reach, and then a step of Newton's with S taken at one point.
        let (per_strain, rest) = (self.stress_exponent * self.stiffness, (order + 1.0).recip());
        let spread = reach * per_strain * rest * r.complement() * 1.15 + 1e-6;
        let folds = (spread + 1.0).bare_ln();
        let share = folds * folds.polynomial([1.0, 0.75]) / (folds.polynomial([1.0, 0.95]) * spread);
        let a = reach * share * per_strain;
        let a = a * (rest.squared() * a / (a + 4.0) + rest.complement())
            / (reach * share * self.stiffness * r.complement() * 0.45).complement().max(0.5);
        let speed = r.complement().fused((-a).rough_exp(), r);
        let step = (speed.rough_ln() - order * share.bare_ln())
            / (a * (r / speed).complement()).fused(1.2.into(), order);
        reach * share * step.polynomial([1.0, 1.0, 0.5])
    }

    #[inline(always)]
    fn weigh(&self, gain: &L, hardened: Mask<L>, weights: &mut Weights<L>) {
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
