//! The distribution function of each continuous family, and its inverse, before truncation.

use libm::{exp, log};

use super::beta::Beta;
use super::gamma::Gamma;
use super::normal;
use super::probability::Tail;

/// A checked family with some spread. [`Family`](super::Family) gives the formulas.
#[derive(Debug, Clone, Copy)]
pub(super) enum Continuous {
    Normal { mean: f64, sd: f64 },
    LogNormal { ln_median: f64, ln_sd: f64 },
    Weibull { shape: f64, scale: f64, shift: f64 },
    Uniform { min: f64, max: f64 },
    LogUniform { min: f64, max: f64, ln_ratio: f64 },
    Triangular { min: f64, mode: f64, max: f64 },
    Beta { unit: Beta, min: f64, max: f64 },
    Gamma { unit: Gamma, scale: f64 },
    Gumbel { location: f64, scale: f64 },
}

impl Continuous {
    /// The least and greatest values.
    pub(super) fn support(&self) -> (f64, f64) {
        match *self {
            Self::Normal { .. } | Self::Gumbel { .. } => (f64::MIN, f64::MAX),
            Self::LogNormal { .. } | Self::Gamma { .. } => (0.0, f64::MAX),
            Self::Weibull { shift, .. } => (shift, f64::MAX),
            Self::Uniform { min, max }
            | Self::LogUniform { min, max, .. }
            | Self::Triangular { min, max, .. }
            | Self::Beta { min, max, .. } => (min, max),
        }
    }

    /// The point at an x strictly inside the support.
    pub(super) fn tail(&self, x: f64) -> Tail {
        match *self {
            Self::Normal { mean, sd } => normal::tail((x - mean) / sd),
            Self::LogNormal { ln_median, ln_sd } => normal::tail((log(x) - ln_median) / ln_sd),
            Self::Weibull { shape, scale, shift } => {
                Tail::from_ln_hazard(shape * (log(x - shift) - log(scale)))
            }
            Self::Uniform { min, max } => Tail::from_sides((x - min) / (max - min), (max - x) / (max - min)),
            Self::LogUniform { min, max, ln_ratio } => {
                Tail::from_sides(log(x / min) / ln_ratio, log(max / x) / ln_ratio)
            }
            Self::Triangular { min, mode, max } if x < mode => triangle_tail(x - min, mode - x, max - mode),
            Self::Triangular { min, mode, max } => triangle_tail(max - x, x - mode, mode - min).mirrored(),
            Self::Beta { unit, min, max } => unit.tail(log(x - min) - log(max - x)),
            Self::Gamma { unit, scale } => unit.tail(log(x) - log(scale)),
            Self::Gumbel { location, scale } => Tail::from_ln_hazard((location - x) / scale).mirrored(),
        }
    }

    /// The x of a point. Rounding or overflow may put it outside the support.
    #[inline]
    pub(super) fn invert(&self, tail: Tail) -> f64 {
        match *self {
            Self::Normal { mean, sd } => mean + sd * normal::invert(tail),
            Self::LogNormal { ln_median, ln_sd } => exp(ln_median + ln_sd * normal::invert(tail)),
            Self::Weibull { shape, scale, shift } => shift + scale * exp(tail.ln_hazard() / shape),
            Self::Uniform { min, max } => between(min, max, tail.below().value(), tail.above().value()),
            Self::LogUniform { min, max, ln_ratio } => match tail {
                Tail::Lower(p) => min * exp(p.value() * ln_ratio),
                Tail::Upper(q) => max * exp(-q.value() * ln_ratio),
            },
            Self::Triangular { min, mode, max } => {
                let (p, q) = (tail.below().value(), tail.above().value());
                let (rise, fall) = ((mode - min) / (max - min), (max - mode) / (max - min));
                // 1 − √(p · rise) = (q + p · fall) / (1 + √(p · rise)), and the mirror image holds past the mode.
                if p * fall < q * rise {
                    let x = p.sqrt() * rise.sqrt();
                    between(min, max, x, (q + p * fall) / (1.0 + x))
                } else {
                    let y = q.sqrt() * fall.sqrt();
                    between(min, max, (p + q * rise) / (1.0 + y), y)
                }
            }
            Self::Beta { unit, min, max } => {
                let (x, y) = unit.invert(tail);
                between(min, max, x, y)
            }
            Self::Gamma { unit, scale } => scale * unit.invert(tail),
            Self::Gumbel { location, scale } => location - scale * tail.mirrored().ln_hazard(),
        }
    }
}

/// The value at the fraction x = 1 − y of the way from `min` to `max`, measured from the nearer end.
#[inline]
fn between(min: f64, max: f64, x: f64, y: f64) -> f64 {
    if x <= y { min + (max - min) * x } else { max - (max - min) * y }
}

/// The point on the rising side of a triangle that is `from_end` above its start and `to_mode`
/// below its mode; `far_side` is the length of the falling side.
fn triangle_tail(from_end: f64, to_mode: f64, far_side: f64) -> Tail {
    let near_side = from_end + to_mode;
    let (width, height) = (near_side + far_side, from_end / near_side);
    Tail::from_sides(height * (from_end / width), far_side / width + (1.0 + height) * (to_mode / width))
}
