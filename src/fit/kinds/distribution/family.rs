//! The distributions that can be fitted. Each is a location and a scale, of the value or of its logarithm.

use std::f64::consts::LN_10;

use libm::{exp, log};

use crate::fit::output::format_constant;
use crate::fit::solve::{
    CensoredSample, FitError, Regressor, ResidualDistribution, censored_linear_fit, each, min_max,
};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Family {
    Weibull,
    Lognormal,
    Normal,
    Gumbel,
    Exponential,
}

/// A Weibull distribution's constants from `--fix`.
#[derive(Clone, Copy, Default)]
pub(super) struct FixedWeibull {
    pub shape: Option<f64>,
    pub shift: Option<f64>,
}

pub(super) struct Fitted {
    pub family: Family,
    /// As `[random]` takes them.
    pub keys: Vec<(&'static str, f64)>,
    pub log_likelihood: f64,
    /// Akaike's.
    pub aic: f64,
    pub degrees_of_freedom: usize,
    location: f64,
    scale: f64,
    shift: f64,
}

impl Family {
    pub(super) const ALL: [Self; 5] =
        [Self::Weibull, Self::Lognormal, Self::Normal, Self::Gumbel, Self::Exponential];

    pub(super) fn name(self) -> &'static str {
        ["weibull", "lognormal", "normal", "gumbel", "exponential"][self as usize]
    }

    /// The standard form, and whether it is that of the logarithm.
    fn form(self) -> (ResidualDistribution, bool) {
        match self {
            Self::Weibull | Self::Exponential => (ResidualDistribution::SmallestExtremeValue, true),
            Self::Lognormal => (ResidualDistribution::Normal, true),
            Self::Normal => (ResidualDistribution::Normal, false),
            Self::Gumbel => (ResidualDistribution::LargestExtremeValue, false),
        }
    }

    /// Or else a complaint, and what to do.
    pub(super) fn fit(
        self,
        values: &[f64],
        failed: &[bool],
        given: FixedWeibull,
    ) -> Result<Fitted, (String, &'static str)> {
        let ((noise, logarithmic), shift, name) = (self.form(), given.shift.unwrap_or(0.0), self.name());
        if logarithmic && min_max(values)[0] <= shift {
            return Err((
                format!("a {name} distribution takes only values above {}", format_constant(shift)),
                "use --dist normal or --dist gumbel",
            ));
        }
        let y = each(values, |value| if logarithmic { log(value - shift) } else { value });
        let scale = given.shape.map(|shape| 1.0 / shape).or((self == Self::Exponential).then_some(1.0));
        let cannot = |why: &str| {
            (
                format!("the data cannot fix a {name} distribution: {why}"),
                "add tests, or for a weibull give --fix shape=...",
            )
        };
        let line = match censored_linear_fit(
            CensoredSample { y: &y, failed: Some(failed), noise, scale },
            &[Regressor::free("location", vec![1.0; y.len()])],
        ) {
            Ok(line) if line.scale == 0.0 => return Err(cannot("the failures are all alike")),
            Ok(line) if logarithmic && line.values[0].abs() > 690.0 => {
                return Err(cannot("its scale is out of all range"));
            }
            Ok(line) => line,
            Err(FitError::TooFewFailures { found, needed }) => {
                return Err(cannot(&format!("that takes {needed} failures, and there are {found}")));
            }
            Err(_) => return Err(cannot("the fit does not settle")),
        };
        let (location, spread) = (line.values[0], line.scale);
        let mut keys = match self {
            Self::Weibull => vec![("shape", given.shape.unwrap_or(1.0 / spread)), ("scale", exp(location))],
            Self::Lognormal => vec![("median", exp(location)), ("log10_sd", spread / LN_10)],
            Self::Normal => vec![("mean", location), ("sd", spread)],
            Self::Gumbel => vec![("location", location), ("scale", spread)],
            Self::Exponential => vec![("mean", exp(location))],
        };
        keys.extend(given.shift.map(|shift| ("shift", shift)));
        // The density is per unit of the value itself, so that the families can be compared.
        let stretch: f64 =
            y.iter().zip(failed).filter(|(_, failed)| **failed && logarithmic).map(|(y, _)| y).sum();
        let log_likelihood = line.log_likelihood - stretch;
        let aic = if scale.is_some() { 2.0 } else { 4.0 } - 2.0 * log_likelihood;
        Ok(Fitted {
            family: self,
            keys,
            log_likelihood,
            aic,
            degrees_of_freedom: line.degrees_of_freedom,
            location,
            scale: spread,
            shift,
        })
    }
}

impl Fitted {
    pub fn quantile(&self, probability: f64) -> f64 {
        let (noise, logarithmic) = self.family.form();
        let y = self.location + self.scale * noise.quantile(probability);
        if logarithmic { self.shift + exp(y) } else { y }
    }

    pub fn toml(&self) -> String {
        let keys = self.keys.iter().map(|(key, value)| format!(", {key} = {}", format_constant(*value)));
        format!("dist = \"{}\"{}", self.family.name(), String::from_iter(keys))
    }
}
