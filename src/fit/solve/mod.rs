//! Estimation, apart from any one law: lines and curves through data with run-outs.

mod linear;
mod marquardt;
mod nonlinear;
mod residual_distribution;
mod variance_components;

pub(super) use linear::{CensoredSample, FitError, Regression, Regressor, censored_linear_fit};
pub(super) use marquardt::maximise_likelihood;
pub(super) use nonlinear::{NonlinearParameter, best, nonlinear_fit};
pub(super) use residual_distribution::ResidualDistribution;
pub(super) use variance_components::{VarianceComponents, split};

use dwell_kernel::numeric::dot;

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// On n − 1.
pub(super) fn covariance(x: &[f64], y: &[f64]) -> f64 {
    let (mean_x, mean_y) = (mean(x), mean(y));
    x.iter().zip(y).map(|(x, y)| (x - mean_x) * (y - mean_y)).sum::<f64>() / (x.len() - 1) as f64
}

pub(super) fn sd(values: &[f64]) -> f64 {
    covariance(values, values).sqrt()
}

/// The least and the greatest.
pub(super) fn min_max(values: &[f64]) -> [f64; 2] {
    values.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &x| [low.min(x), high.max(x)])
}

pub(super) fn each(values: &[f64], function: impl Fn(f64) -> f64) -> Vec<f64> {
    values.iter().copied().map(function).collect()
}

pub(super) fn select_rows<T: Copy>(values: &[T], rows: &[usize]) -> Vec<T> {
    rows.iter().map(|&row| values[row]).collect()
}

/// The scatter of several lines together, and its degrees of freedom.
pub(super) fn pooled_sd(lines: &[Regression]) -> (f64, usize) {
    let degrees_of_freedom = lines.iter().map(|line| line.degrees_of_freedom).sum();
    let squares: f64 = lines.iter().map(|line| line.sd * line.sd * line.degrees_of_freedom as f64).sum();
    ((squares / degrees_of_freedom as f64).sqrt(), degrees_of_freedom)
}
