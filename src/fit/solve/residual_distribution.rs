//! The standard location-scale distributions of a residual, and their censored log-likelihoods.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use libm::{erfc, exp, expm1, log};

use crate::random::normal_quantile;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ResidualDistribution {
    Normal,
    /// The distribution of the logarithm of a Weibull variable.
    SmallestExtremeValue,
    /// Gumbel's distribution.
    LargestExtremeValue,
}

/// One observation's log-likelihood, with its first two derivatives in the standardised residual.
#[derive(Clone, Copy)]
pub(crate) struct LogLikelihoodTerm {
    pub value: f64,
    pub first_derivative: f64,
    pub second_derivative: f64,
}

impl ResidualDistribution {
    /// At the standardised residual `z`: the log density for a failure, and the log survival function for a
    /// run-out. Both are concave in `z`, for all three distributions.
    pub fn log_likelihood(self, z: f64, failed: bool) -> LogLikelihoodTerm {
        let term = |value, first_derivative, second_derivative| LogLikelihoodTerm {
            value,
            first_derivative,
            second_derivative,
        };
        let censored = |ln_survival: f64, hazard: f64, ln_density_slope: f64| {
            term(ln_survival, -hazard, -hazard * (hazard + ln_density_slope))
        };
        let ln_normal_density = -0.5 * (z * z + log(TAU));
        match (self, failed) {
            (Self::Normal, true) => term(ln_normal_density, -z, -1.0),
            (Self::Normal, false) if z > 30.0 => {
                // Laplace's continued fraction for the inverse Mills ratio, where `erfc` nears underflow.
                let hazard = z + 1.0 / (z + 2.0 / (z + 3.0 / (z + 4.0 / z)));
                censored(ln_normal_density - log(hazard), hazard, -z)
            }
            (Self::Normal, false) => {
                let ln_survival = log(0.5 * erfc(z * FRAC_1_SQRT_2));
                censored(ln_survival, exp(ln_normal_density - ln_survival), -z)
            }
            (Self::SmallestExtremeValue, true) => term(z - exp(z), -expm1(z), -exp(z)),
            (Self::SmallestExtremeValue, false) => term(-exp(z), -exp(z), -exp(z)),
            (Self::LargestExtremeValue, true) => term(-z - exp(-z), expm1(-z), -exp(-z)),
            (Self::LargestExtremeValue, false) if z > 30.0 => term(-z, -1.0, 0.0),
            (Self::LargestExtremeValue, false) if z < -30.0 => term(0.0, 0.0, 0.0),
            (Self::LargestExtremeValue, false) => {
                let ln_survival = log(-expm1(-exp(-z)));
                censored(ln_survival, exp(-z - exp(-z) - ln_survival), expm1(-z))
            }
        }
    }

    pub fn quantile(self, probability: f64) -> f64 {
        match self {
            Self::Normal => normal_quantile(probability),
            Self::SmallestExtremeValue => log(-log(1.0 - probability)),
            Self::LargestExtremeValue => -log(-log(probability)),
        }
    }
}
