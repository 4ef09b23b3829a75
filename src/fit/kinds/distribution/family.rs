//! The distributions that can be fitted. Each is a location-scale family, in the value or in its logarithm.

use std::f64::consts::LN_10;

use libm::{exp, log};

use crate::fit::output::format_constant;
use crate::fit::solve::{
    CensoredSample, FitError, Regressor, ResidualDistribution, censored_linear_fit, map_values, min_max,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    Weibull,
    Lognormal,
    Normal,
    Gumbel,
    Exponential,
}

/// The constants of a Weibull distribution that the user gave.
#[derive(Clone, Copy, Default)]
pub(super) struct FixedWeibull {
    pub shape: Option<f64>,
    pub shift: Option<f64>,
}

pub(super) struct FittedDistribution {
    pub family: Family,
    /// Its constants, under the names that `[random]` gives them.
    pub keys: Vec<(&'static str, f64)>,
    pub log_likelihood: f64,
    /// Akaike's information criterion.
    pub aic: f64,
    pub degrees_of_freedom: usize,
    location: f64,
    scale: f64,
    shift: f64,
}

/// Why a family cannot be fitted to some values.
pub(super) struct DistributionError {
    pub complaint: String,
    pub help: &'static str,
}

impl Family {
    pub const ALL: [Self; 5] =
        [Self::Weibull, Self::Lognormal, Self::Normal, Self::Gumbel, Self::Exponential];

    /// The name that a study gives this family.
    pub fn name(self) -> &'static str {
        match self {
            Self::Weibull => "weibull",
            Self::Lognormal => "lognormal",
            Self::Normal => "normal",
            Self::Gumbel => "gumbel",
            Self::Exponential => "exponential",
        }
    }

    fn standard_form(self) -> ResidualDistribution {
        match self {
            Self::Weibull | Self::Exponential => ResidualDistribution::SmallestExtremeValue,
            Self::Lognormal | Self::Normal => ResidualDistribution::Normal,
            Self::Gumbel => ResidualDistribution::LargestExtremeValue,
        }
    }

    /// Whether the location and scale are those of the logarithm of the value.
    fn is_logarithmic(self) -> bool {
        !matches!(self, Self::Normal | Self::Gumbel)
    }

    /// Fits the family by maximum likelihood with right censoring.
    pub(super) fn fit(
        self,
        values: &[f64],
        failed: &[bool],
        fixed: FixedWeibull,
    ) -> Result<FittedDistribution, DistributionError> {
        let (is_logarithmic, shift, name) = (self.is_logarithmic(), fixed.shift.unwrap_or(0.0), self.name());
        if is_logarithmic && min_max(values).min <= shift {
            return Err(DistributionError {
                complaint: format!(
                    "a {name} distribution takes only values above {}",
                    format_constant(shift)
                ),
                help: "use the option `dist normal` or the option `dist gumbel`",
            });
        }
        let y = map_values(values, |value| if is_logarithmic { log(value - shift) } else { value });
        let fixed_scale = fixed.shape.map(|shape| 1.0 / shape).or((self == Self::Exponential).then_some(1.0));
        let undetermined = |why: &str| DistributionError {
            complaint: format!("the data cannot fix a {name} distribution: {why}"),
            help: "add tests, or for a weibull give the option `fixed shape=...`",
        };
        let sample =
            CensoredSample { y: &y, failed: Some(failed), distribution: self.standard_form(), fixed_scale };
        let regression = censored_linear_fit(sample, &[Regressor::intercept("location", y.len())]);
        let regression = regression.map_err(|error| match error {
            FitError::TooFewFailures { found, needed } => {
                undetermined(&format!("that takes {needed} failures, and there are {found}"))
            }
            _ => undetermined("the fit does not settle"),
        })?;
        let ([location], scale) = (regression.coefficient_array().map(|it| it.value), regression.scale);
        if scale == 0.0 {
            return Err(undetermined("the failures are all alike"));
        } else if is_logarithmic && location.abs() > 690.0 {
            return Err(undetermined("its scale is out of all range"));
        }
        let mut keys = match self {
            Self::Weibull => vec![("shape", fixed.shape.unwrap_or(1.0 / scale)), ("scale", exp(location))],
            Self::Lognormal => vec![("median", exp(location)), ("log10_sd", scale / LN_10)],
            Self::Normal => vec![("mean", location), ("sd", scale)],
            Self::Gumbel => vec![("location", location), ("scale", scale)],
            Self::Exponential => vec![("mean", exp(location))],
        };
        keys.extend(fixed.shift.map(|shift| ("shift", shift)));
        // The Jacobian makes the density one per unit of the value itself, so that families can be compared.
        let ln_jacobian: f64 =
            y.iter().zip(failed).filter(|(_, failed)| **failed && is_logarithmic).map(|(y, _)| y).sum();
        let log_likelihood = regression.log_likelihood - ln_jacobian;
        let fitted_constants = if fixed_scale.is_some() { 1.0 } else { 2.0 };
        Ok(FittedDistribution {
            family: self,
            keys,
            log_likelihood,
            aic: 2.0 * fitted_constants - 2.0 * log_likelihood,
            degrees_of_freedom: regression.scatter.degrees_of_freedom,
            location,
            scale,
            shift,
        })
    }
}

impl FittedDistribution {
    pub fn quantile(&self, probability: f64) -> f64 {
        let y = self.location + self.scale * self.family.standard_form().quantile(probability);
        if self.family.is_logarithmic() { self.shift + exp(y) } else { y }
    }

    /// The keys of its entry in `[random]`.
    pub fn toml(&self) -> String {
        let keys = self.keys.iter().map(|(key, value)| format!(", {key} = {}", format_constant(*value)));
        format!("dist = \"{}\"{}", self.family.name(), String::from_iter(keys))
    }
}
