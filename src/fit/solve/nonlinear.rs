//! Nonlinear regression with normal residuals and right censoring, by Levenberg-Marquardt.

use nalgebra::DMatrix;

use super::marquardt::{GradientHessian, Maximum, levenberg_marquardt};
use super::residual_distribution::LogLikelihoodTerm;
use super::{CensoredSample, Coefficient, FitError, Regression, Regressor, censored_linear_fit};

/// A constant of a nonlinear model. The finite-difference step is absolute, so the constant should be a
/// logarithm, or otherwise of order 1.
#[derive(Clone, Copy)]
pub(crate) struct NonlinearParameter {
    pub name: &'static str,
    pub start: f64,
    /// Its value, if that is given and not fitted.
    pub fixed: Option<f64>,
}

/// `model` predicts `y` in a row from all the constants. The standard errors are those of the model
/// linearised at the maximum.
pub(crate) fn nonlinear_fit<const N: usize>(
    sample: CensoredSample,
    parameters: [NonlinearParameter; N],
    model: impl Fn([f64; N], usize) -> f64,
) -> Result<Regression, FitError> {
    const STEP: f64 = 1e-5;
    let rows = 0..sample.y.len();
    let free: Vec<_> = (0..N).filter(|&index| parameters[index].fixed.is_none()).collect();
    let with_fixed = |free_values: &[f64]| {
        let mut values = parameters.map(|parameter| parameter.fixed.unwrap_or(0.0));
        free.iter().zip(free_values).for_each(|(&index, &value)| values[index] = value);
        values
    };
    let residuals = |values| Vec::from_iter(rows.clone().map(|row| sample.y[row] - model(values, row)));
    let jacobian_column = |free_values: &[f64], index: usize| {
        let [below, above] = [-STEP, STEP].map(|step| {
            let mut values = with_fixed(free_values);
            values[index] += step;
            residuals(values)
        });
        Vec::from_iter(below.iter().zip(above).map(|(below, above)| (below - above) / (2.0 * STEP)))
    };

    // A run-out's likelihood depends on the scale, so the constants and the scale are estimated alternately.
    // The first pass counts run-outs as failures, since too large a scale would push the model so far above
    // them that it could not return.
    let start = free.iter().map(|&index| parameters[index].start).collect();
    let (mut maximum, mut scale) = (Maximum { parameters: start, converged: false }, 1.0);
    for pass in 0..50 {
        let term = |row: usize, residual: f64| match residual / scale {
            // The density's constant is left out, so that an exact fit converges down to rounding error.
            z if pass == 0 || sample.is_failure(row) => {
                LogLikelihoodTerm { value: -0.5 * z * z, first_derivative: -z, second_derivative: -1.0 }
            }
            z => sample.distribution.log_likelihood(z, false),
        };
        let terms = |free_values: &[f64]| {
            let residuals = residuals(with_fixed(free_values));
            Vec::from_iter(residuals.into_iter().enumerate().map(|(row, residual)| term(row, residual)))
        };
        let objective = |free_values: &[f64]| terms(free_values).iter().map(|term| term.value).sum();
        let gauss_newton = |free_values: &[f64]| {
            let columns = free.iter().flat_map(|&index| jacobian_column(free_values, index));
            let jacobian = DMatrix::from_iterator(rows.len(), free.len(), columns) / -scale;
            GradientHessian::of_sum(&jacobian, &terms(free_values))
        };
        maximum = levenberg_marquardt(maximum.parameters, objective, gauss_newton);
        if !maximum.converged && pass > 0 || rows.clone().all(|row| sample.is_failure(row)) {
            break;
        }
        let residuals = residuals(with_fixed(&maximum.parameters));
        let new_scale = censored_linear_fit(CensoredSample { y: &residuals, ..sample }, &[])?.scale;
        if new_scale < 1e-9 || (new_scale / std::mem::replace(&mut scale, new_scale) - 1.0).abs() < 1e-7 {
            break;
        }
    }

    let regressor = |(index, parameter): (usize, &NonlinearParameter)| match parameter.fixed {
        Some(_) => Regressor { name: parameter.name, column: vec![0.0; rows.len()], fixed: Some(0.0) },
        None => Regressor::free(parameter.name, jacobian_column(&maximum.parameters, index)),
    };
    let jacobian = Vec::from_iter(parameters.iter().enumerate().map(regressor));
    let values = with_fixed(&maximum.parameters);
    let residuals = residuals(values);
    let linearised = censored_linear_fit(CensoredSample { y: &residuals, ..sample }, &jacobian)?;
    // The linearised fit's coefficients are one more Gauss-Newton step, which is negligible at a true
    // maximum.
    let steps = &linearised.coefficients;
    if !maximum.converged || steps.iter().any(|step| step.value.abs() > 0.1 * step.standard_error + 1e-6) {
        return Err(FitError::NotConverged);
    }
    let coefficients =
        values.into_iter().zip(steps).map(|(value, step)| Coefficient { value, ..*step }).collect();
    Ok(Regression { coefficients, residuals, ..linearised })
}

/// Of the fits from several starting points, the one of greatest likelihood; or the first error, if all
/// failed.
pub(crate) fn most_likely_fit(
    fits: impl IntoIterator<Item = Result<Regression, FitError>>,
) -> Result<Regression, FitError> {
    let better = |best: Result<Regression, FitError>, next: Result<Regression, FitError>| match (&best, &next)
    {
        (Ok(old), Ok(new)) if new.log_likelihood > old.log_likelihood => next,
        (Err(_), Ok(_)) => next,
        _ => best,
    };
    fits.into_iter().reduce(better).unwrap_or(Err(FitError::NotConverged))
}
