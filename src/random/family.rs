//! The distributions that a study can name, and the parameters that each accepts.

use std::ops::RangeInclusive;

use libm::{exp, log, log1p};

/// The ranges over which the gamma and beta quantiles are tested.
const GAMMA_SHAPES: RangeInclusive<f64> = 0.01..=1e6;
const BETA_SHAPES: RangeInclusive<f64> = 0.05..=1e5;

/// A distribution and its parameters, not yet checked or truncated.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Family {
    /// F = Φ((x − mean) / sd).
    Normal { mean: f64, sd: f64 },
    /// F = Φ((ln x − ln_median) / ln_sd).
    LogNormal { ln_median: f64, ln_sd: f64 },
    /// F = 1 − exp(−((x − shift) / scale)^shape).
    Weibull { shape: f64, scale: f64, shift: f64 },
    /// F = (x − min) / (max − min).
    Uniform { min: f64, max: f64 },
    /// F = ln(x / min) / ln(max / min).
    LogUniform { min: f64, max: f64 },
    /// A density that rises in a straight line from min to mode, and falls in one to max.
    Triangular { min: f64, mode: f64, max: f64 },
    /// A density proportional to (x − min)^(alpha − 1) (max − x)^(beta − 1).
    Beta { alpha: f64, beta: f64, min: f64, max: f64 },
    /// A density proportional to x^(shape − 1) exp(−x / scale).
    Gamma { shape: f64, scale: f64 },
    /// F = 1 − exp(−x / mean).
    Exponential { mean: f64 },
    /// The largest value: F = exp(−exp(−(x − location) / scale)).
    Gumbel { location: f64, scale: f64 },
    /// Each value in proportion to its weight; there is one weight for each value.
    Discrete { values: Vec<f64>, weights: Vec<f64> },
}

/// Why a distribution was refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("`{parameter}` {message}")]
pub(crate) struct BadParameter {
    /// The study key at fault.
    pub(crate) parameter: &'static str,
    /// What is needed, worded to follow the key: "must be above 0, not -1.0".
    pub(crate) message: String,
}

impl Family {
    /// The lognormal with this mean and standard deviation:
    /// ln_sd² = ln(1 + (sd / mean)²) and ln_median = ln mean − ln_sd² / 2.
    ///
    /// A bad `mean` or `sd` gives a family that is refused, as `median` or `ln_sd`.
    pub(crate) fn log_normal_from_moments(mean: f64, sd: f64) -> Family {
        if !(mean > 0.0 && sd > 0.0 && sd.is_finite()) {
            return Family::LogNormal { ln_median: log(mean), ln_sd: sd };
        }
        let cov = sd / mean;
        let variance = log1p(cov * cov);
        Family::LogNormal { ln_median: log(mean) - 0.5 * variance, ln_sd: variance.sqrt() }
    }

    pub(super) fn check(&self) -> Result<(), BadParameter> {
        match *self {
            Family::Normal { mean, sd } => {
                finite("mean", mean)?;
                not_negative("sd", sd)
            }
            Family::LogNormal { ln_median, ln_sd } => {
                // The logarithms of the smallest and largest floats.
                let holds = (-745.0..=709.78).contains(&ln_median);
                require(holds, "median", || "(or `mean`) must be a finite number above 0".into())?;
                not_negative("ln_sd", ln_sd)
            }
            Family::Weibull { shape, scale, shift } => {
                positive("shape", shape)?;
                positive("scale", scale)?;
                finite("shift", shift)
            }
            Family::Uniform { min, max } => span(min, max),
            Family::LogUniform { min, max } => {
                positive("min", min)?;
                span(min, max)?;
                require((max / min).is_finite(), "max", || "must be within 1e308 times `min`".into())
            }
            Family::Triangular { min, mode, max } => {
                span(min, max)?;
                within("mode", mode, min..=max)
            }
            Family::Beta { alpha, beta, min, max } => {
                within("alpha", alpha, BETA_SHAPES)?;
                within("beta", beta, BETA_SHAPES)?;
                span(min, max)
            }
            Family::Gamma { shape, scale } => {
                within("shape", shape, GAMMA_SHAPES)?;
                positive("scale", scale)
            }
            Family::Exponential { mean } => positive("mean", mean),
            Family::Gumbel { location, scale } => {
                finite("location", location)?;
                not_negative("scale", scale)
            }
            Family::Discrete { ref values, ref weights } => {
                require(!values.is_empty(), "values", || "must hold at least one number".into())?;
                require(weights.len() == values.len(), "weights", || {
                    format!("must hold one number for each value: {}, not {}", values.len(), weights.len())
                })?;
                values.iter().try_for_each(|&value| finite("values", value))?;
                weights.iter().try_for_each(|&weight| not_negative("weights", weight))?;
                require(weights.iter().any(|&weight| weight > 0.0), "weights", || "must not all be 0".into())
            }
        }
    }

    /// The one value of a family with no spread.
    pub(super) fn constant(&self) -> Option<f64> {
        match *self {
            Family::Normal { mean, sd: 0.0 } => Some(mean),
            Family::LogNormal { ln_median, ln_sd: 0.0 } => Some(exp(ln_median)),
            Family::Gumbel { location, scale: 0.0 } => Some(location),
            Family::Uniform { min, max }
            | Family::LogUniform { min, max }
            | Family::Triangular { min, max, .. }
            | Family::Beta { min, max, .. } => (min == max).then_some(min),
            _ => None,
        }
    }
}

pub(super) fn require(
    holds: bool,
    parameter: &'static str,
    message: impl FnOnce() -> String,
) -> Result<(), BadParameter> {
    if holds { Ok(()) } else { Err(BadParameter { parameter, message: message() }) }
}

pub(super) fn finite(parameter: &'static str, x: f64) -> Result<(), BadParameter> {
    require(x.is_finite(), parameter, || format!("must be a finite number, not {x:?}"))
}

fn positive(parameter: &'static str, x: f64) -> Result<(), BadParameter> {
    finite(parameter, x)?;
    require(x > 0.0, parameter, || format!("must be above 0, not {x:?}"))
}

fn not_negative(parameter: &'static str, x: f64) -> Result<(), BadParameter> {
    finite(parameter, x)?;
    require(x >= 0.0, parameter, || format!("must be 0 or more, not {x:?}"))
}

fn within(parameter: &'static str, x: f64, range: RangeInclusive<f64>) -> Result<(), BadParameter> {
    require(range.contains(&x), parameter, || {
        format!("must be from {:?} to {:?}, not {x:?}", range.start(), range.end())
    })
}

fn span(min: f64, max: f64) -> Result<(), BadParameter> {
    finite("min", min)?;
    finite("max", max)?;
    require(min <= max, "min", || format!("must not be above `max` ({max:?}), but is {min:?}"))?;
    require((max - min).is_finite(), "max", || "must be within 1e308 of `min`".into())
}
