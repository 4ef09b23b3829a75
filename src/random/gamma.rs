//! The gamma distribution of unit scale, through the logarithms of its tails.
//!
//! The working variable is s = ln(x / a), for shape a. Its density is exp(peak + a(1 + s − eˢ)),
//! which has no large terms to cancel and is log-concave, so Newton's method suits both tails.
//! DLMF is the NIST Digital Library of Mathematical Functions.

use libm::{exp, expm1, lgamma, log, log1p};

use super::newton::solve;
use super::normal::{self, LN_SQRT_TAU};
use super::probability::Tail;

/// The series is the slower expansion: about 8√a terms at the mean, and a is at most 10⁶.
const MAX_TERMS: u32 = 20_000;

#[derive(Debug, Clone, Copy)]
pub(super) struct Gamma {
    shape: f64,
    ln_peak: f64,
}

impl Gamma {
    pub(super) fn new(shape: f64) -> Gamma {
        Gamma { shape, ln_peak: ln_peak(shape) }
    }

    /// The point at x = exp(`ln_x`).
    pub(super) fn tail(&self, ln_x: f64) -> Tail {
        // At e¹⁰⁰ times the mean the tail is already nothing, and x is still finite.
        self.tail_at((ln_x - log(self.shape)).min(100.0))
    }

    /// The x of a point.
    pub(super) fn invert(&self, tail: Tail) -> f64 {
        let a = self.shape;
        let (ln_below, ln_above) = (tail.below().ln(), tail.above().ln());
        // The bounds P ≤ xᵃ / Γ(a + 1) and Q(a + √(2aL) + L) ≤ exp(−L) bracket the root.
        let low = (ln_below + log(a) - self.ln_peak) / a - 1.0;
        let high = log1p((-2.0 * ln_above / a).sqrt() - ln_above / a);
        // Wilson and Hilferty (1931): the cube root of x is nearly normal.
        let cube_root = 1.0 - 1.0 / (9.0 * a) + normal::invert(tail) / (3.0 * a.sqrt());
        let start = if cube_root > 0.1 { (3.0 * log(cube_root)).max(low) } else { low };
        let s = solve(start, low - 1.0, high + 1.0, |s| {
            let here = self.tail_at(s);
            let (ln, target, sign) = match tail {
                Tail::Lower(_) => (here.below().ln(), ln_below, 1.0),
                Tail::Upper(_) => (here.above().ln(), ln_above, -1.0),
            };
            (sign * (ln - target), exp(self.ln_density(s) - ln))
        });
        a * exp(s)
    }

    /// ln(xᵃ e⁻ˣ / Γ(a)), the density of s.
    fn ln_density(&self, s: f64) -> f64 {
        self.ln_peak + self.shape * (s - expm1(s))
    }

    fn tail_at(&self, s: f64) -> Tail {
        let (a, x) = (self.shape, self.shape * exp(s));
        if x < a + 1.0 {
            Tail::from_ln_below(self.ln_density(s) + log(lower_series(a, x) / a))
        } else {
            Tail::from_ln_below(self.ln_density(s) - log(upper_fraction(a, x))).mirrored()
        }
    }
}

/// ln(aᵃ e⁻ᵃ / Γ(a)). For large a, Stirling's series (DLMF 5.11.1) avoids the cancellation.
pub(super) fn ln_peak(a: f64) -> f64 {
    if a < 15.0 {
        return a * log(a) - a - lgamma(a);
    }
    let r = 1.0 / (a * a);
    let series = 1.0 / 12.0 - r * (1.0 / 360.0 - r * (1.0 / 1260.0 - r * (1.0 / 1680.0 - r / 1188.0)));
    0.5 * log(a) - LN_SQRT_TAU - series / a
}

/// Σ xᵏ / ((a + 1)...(a + k)) = P(a, x) Γ(a + 1) eˣ / xᵃ, for x < a + 1: DLMF 8.7.1.
fn lower_series(a: f64, x: f64) -> f64 {
    let (mut sum, mut term) = (1.0, 1.0);
    for k in 1..MAX_TERMS {
        term *= x / (a + f64::from(k));
        sum += term;
        if term < 0.25 * f64::EPSILON * sum {
            break;
        }
    }
    sum
}

/// xᵃ e⁻ˣ / Γ(a, x), for x ≥ a + 1: the even part of Legendre's fraction, DLMF 8.9.2.
fn upper_fraction(a: f64, x: f64) -> f64 {
    let first = x - a + 1.0;
    continued_fraction(first, |k| (k * (a - k), first + 2.0 * k))
}

/// b₀ + a₁/(b₁ + a₂/(b₂ + ...)), where `term` gives (aₖ, bₖ), by the method of Lentz, Applied
/// Optics 15 (1976) 668-671. No partial numerator or denominator may vanish.
pub(super) fn continued_fraction(first: f64, term: impl Fn(f64) -> (f64, f64)) -> f64 {
    let (mut value, mut c, mut d) = (first, first, 0.0);
    for k in 1..MAX_TERMS {
        let (a, b) = term(f64::from(k));
        c = b + a / c;
        d = 1.0 / (b + a * d);
        value *= c * d;
        if (c * d - 1.0).abs() <= f64::EPSILON {
            break;
        }
    }
    value
}
