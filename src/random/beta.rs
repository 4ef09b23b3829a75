//! The beta distribution on [0, 1], through the logarithms of its tails.
//!
//! The working variable is s = ln(x / y) − ln(a / b), with y = 1 − x. It gives both x and y to
//! full precision, and its density xᵃ yᵇ / B(a, b) is log-concave, which suits Newton's method.

use libm::{exp, expm1, log, log1p};

use super::gamma::{continued_fraction, ln_peak};
use super::newton::solve;
use super::normal;
use super::probability::Tail;

/// The inverse survival function: the x, and 1 − x, that Beta(a, b) exceeds with the chance `tail`.
pub(crate) fn beta_inverse_survival(a: f64, b: f64, tail: f64) -> (f64, f64) {
    Beta::new(a, b).invert(Tail::from_uniform(tail).mirrored())
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Beta {
    a: f64,
    b: f64,
    /// The logarithm of the density of s at 0.
    ln_peak: f64,
}

impl Beta {
    pub(super) fn new(a: f64, b: f64) -> Beta {
        Beta { a, b, ln_peak: ln_peak(a) + ln_peak(b) - ln_peak(a + b) }
    }

    /// The point at which ln(x / y) = `ln_odds`.
    pub(super) fn tail(&self, ln_odds: f64) -> Tail {
        self.tail_at(ln_odds - log(self.a / self.b))
    }

    /// The x and 1 − x of a point.
    pub(super) fn invert(&self, tail: Tail) -> (f64, f64) {
        self.x_and_complement(match tail {
            Tail::Lower(_) => self.solve_lower(tail),
            Tail::Upper(_) => -self.mirrored().solve_lower(tail.mirrored()),
        })
    }

    fn solve_lower(&self, tail: Tail) -> f64 {
        let target = tail.below().ln();
        let low = self.lower_bound(target);
        let high = -self.mirrored().lower_bound(tail.above().ln());
        let start = normal::invert(tail) * (1.0 / self.a + 1.0 / self.b).sqrt();
        solve(start.max(low).min(high), low - 1.0, high + 1.0, |s| {
            let ln = self.tail_at(s).below().ln();
            (ln - target, exp(self.ln_density(s) - ln))
        })
    }

    /// An s at or below the one with ln F = `ln`, from F ≤ (x / y)ᵃ / (a B(a, b)).
    fn lower_bound(&self, ln: f64) -> f64 {
        let Beta { a, b, ln_peak } = *self;
        (ln + log(a) - ln_peak - (a + b) * log1p(a / b)) / a
    }

    /// The distribution of 1 − x.
    fn mirrored(&self) -> Beta {
        Beta { a: self.b, b: self.a, ..*self }
    }

    fn x_and_complement(&self, s: f64) -> (f64, f64) {
        let odds = self.a / self.b * exp(s);
        (if odds < 1.0 { odds / (1.0 + odds) } else { 1.0 / (1.0 + 1.0 / odds) }, 1.0 / (1.0 + odds))
    }

    fn ln_density(&self, s: f64) -> f64 {
        let Beta { a, b, ln_peak } = *self;
        let (x, y) = (a / (a + b), b / (a + b));
        ln_peak - a * ln_weighted_sum_exp(x, y, -s) - b * ln_weighted_sum_exp(y, x, s)
    }

    fn tail_at(&self, s: f64) -> Tail {
        let Beta { a, b, .. } = *self;
        let (x, y) = self.x_and_complement(s);
        if x * (b + 1.0) < y * (a + 1.0) {
            Tail::from_ln_below(self.ln_density(s) - log(fraction(a, b, x, y)))
        } else {
            Tail::from_ln_below(self.ln_density(s) - log(fraction(b, a, y, x))).mirrored()
        }
    }
}

/// ln(v + w eˢ), where v + w = 1, without cancellation or overflow.
fn ln_weighted_sum_exp(v: f64, w: f64, s: f64) -> f64 {
    if s > 700.0 {
        return s + log(w);
    }
    let excess = w * expm1(s);
    if excess > -0.5 { log1p(excess) } else { log(v + w * exp(s)) }
}

/// xᵃ yᵇ / (B(a, b) Iₓ(a, b)), for x ≤ (a + 1) / (a + b + 2): the fraction BFRAC of DiDonato and
/// Morris, "Algorithm 708", ACM TOMS 18 (1992) 360-373. It never forms 1 − x, which would lose the
/// digits of a small y.
fn fraction(a: f64, b: f64, x: f64, y: f64) -> f64 {
    let lead = a * y - b * x + 1.0;
    continued_fraction(a * lead / (a + 1.0), |k| {
        let odd = a + (2.0 * k - 1.0);
        let common = k * (b - k) * x / odd;
        let numerator = (a + (k - 1.0)) * (a + b + (k - 1.0)) * common * x / odd;
        (numerator, k + common + (a + k) * (lead + k * (1.0 + y)) / (odd + 2.0))
    })
}
