//! The standard distributions of a residual.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use libm::{erfc, exp, expm1, log};

use crate::random::normal_quantile;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ResidualDistribution {
    Normal,
    /// The smallest extreme value, which is the logarithm of a Weibull variable.
    SmallestExtremeValue,
    /// The largest extreme value: Gumbel's.
    LargestExtremeValue,
}

impl ResidualDistribution {
    /// The log-likelihood of a failure at `z`, or of a run-out there, and its first two derivatives.
    /// All six are concave.
    pub fn likelihood(self, z: f64, failed: bool) -> [f64; 3] {
        let survival =
            |ln: f64, hazard: f64, density_slope: f64| [ln, -hazard, -hazard * (hazard + density_slope)];
        let ln_density = -0.5 * (z * z + log(TAU));
        match (self, failed) {
            (Self::Normal, true) => [ln_density, -z, -1.0],
            (Self::Normal, false) if z > 30.0 => {
                let hazard = z + 1.0 / (z + 2.0 / (z + 3.0 / (z + 4.0 / z)));
                survival(ln_density - log(hazard), hazard, -z)
            }
            (Self::Normal, false) => {
                let ln = log(0.5 * erfc(z * FRAC_1_SQRT_2));
                survival(ln, exp(ln_density - ln), -z)
            }
            (Self::SmallestExtremeValue, true) => [z - exp(z), -expm1(z), -exp(z)],
            (Self::SmallestExtremeValue, false) => [-exp(z); 3],
            (Self::LargestExtremeValue, true) => [-z - exp(-z), expm1(-z), -exp(-z)],
            (Self::LargestExtremeValue, false) if z > 30.0 => [-z, -1.0, 0.0],
            (Self::LargestExtremeValue, false) if z < -30.0 => [0.0; 3],
            (Self::LargestExtremeValue, false) => {
                let ln = log(-expm1(-exp(-z)));
                survival(ln, exp(-z - exp(-z) - ln), expm1(-z))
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
