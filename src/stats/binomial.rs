//! The upper tail of the binomial distribution, for any number of trials.
//!
//! The incomplete beta function of `statrs` stops after 140 terms and subtracts huge log-gammas, so
//! it is loose for large n. Here the first term of the tail comes from the saddle-point form (Loader,
//! "Fast and accurate computation of binomial probabilities", 2000) and the rest are summed, which
//! takes a few √(npq) steps. `libm` gives the same bits on every machine.

use std::f64::consts::TAU;

use libm::{exp, log};
use statrs::function::factorial::factorial;

/// The number of successes X in `n` trials.
#[derive(Clone, Copy, Debug)]
pub(super) struct Binomial {
    pub n: u64,
    /// The chance of a success.
    pub p: f64,
    /// 1 − p, held apart because either may be tiny.
    pub q: f64,
}

impl Binomial {
    /// The distribution of n − X, the number of trials that are not successes.
    pub fn mirrored(self) -> Self {
        Self { n: self.n, p: self.q, q: self.p }
    }

    /// ln P(X = k), for 1 ≤ k ≤ n.
    pub fn ln_mass(self, k: u64) -> f64 {
        let (n, x, y) = (self.n as f64, k as f64, (self.n - k) as f64);
        if k == self.n {
            return n * if self.q < 0.5 { libm::log1p(-self.q) } else { log(self.p) };
        }
        let stirling = stirling_error(self.n) - stirling_error(k) - stirling_error(self.n - k);
        stirling - deviance(x, n * self.p) - deviance(y, n * self.q) + 0.5 * log(n / (TAU * x * y))
    }

    /// P(X ≥ k) / P(X = k), for k at or above the mean, where the terms fall.
    pub fn tail_over_mass(self, k: u64) -> f64 {
        let odds = self.p / self.q;
        let (mut sum, mut term) = (1.0, 1.0);
        for j in k..self.n {
            term *= (self.n - j) as f64 / (j + 1) as f64 * odds;
            sum += term;
            if term < 1e-17 * sum {
                break;
            }
        }
        sum
    }

    /// P(X ≥ k).
    pub fn at_least(self, k: u64) -> f64 {
        let tail = |of: Self, k| exp(of.ln_mass(k)) * of.tail_over_mass(k);
        if k == 0 {
            1.0
        } else if k > self.n {
            0.0
        } else if k as f64 >= self.n as f64 * self.p {
            tail(self, k)
        } else {
            1.0 - tail(self.mirrored(), self.n - k + 1)
        }
    }
}

/// ln n! − ln(√(2πn) (n/e)ⁿ), for n ≥ 1.
fn stirling_error(n: u64) -> f64 {
    let x = n as f64;
    if n <= 15 {
        return log(factorial(n)) - (x + 0.5) * log(x) + x - 0.5 * log(TAU);
    }
    let r = 1.0 / (x * x);
    (1.0 / 12.0 - r * (1.0 / 360.0 - r * (1.0 / 1260.0 - r * (1.0 / 1680.0 - r / 1188.0)))) / x
}

/// x ln(x / mean) + mean − x, without cancellation when x is near the mean.
fn deviance(x: f64, mean: f64) -> f64 {
    let v = (x - mean) / (x + mean);
    if v.abs() >= 0.1 {
        return x * log(x / mean) + mean - x;
    }
    let (mut sum, mut power) = ((x - mean) * v, 2.0 * x * v);
    for j in 1..10 {
        power *= v * v;
        sum += power / f64::from(2 * j + 1);
    }
    sum
}
