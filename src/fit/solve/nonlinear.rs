//! A law that is not linear in its constants, with normal scatter and run-outs.

use super::marquardt::{GradientHessian, levenberg_marquardt};
use super::{CensoredSample, FitError, Regression, Regressor, censored_linear_fit};

/// A constant of the law. It should be a logarithm, or otherwise of order 1.
#[derive(Clone, Copy)]
pub(crate) struct NonlinearParameter {
    pub name: &'static str,
    pub start: f64,
    pub fixed: Option<f64>,
}

/// `law` gives the value in a row from all the constants. The errors are those of the law's tangent.
pub(crate) fn nonlinear_fit(
    sample: CensoredSample,
    unknowns: &[NonlinearParameter],
    law: impl Fn(&[f64], usize) -> f64,
) -> Result<Regression, FitError> {
    const STEP: f64 = 1e-5;
    let rows = 0..sample.y.len();
    let free: Vec<_> = (0..unknowns.len()).filter(|&index| unknowns[index].fixed.is_none()).collect();
    let all = |at: &[f64]| {
        let mut all: Vec<_> = unknowns.iter().map(|unknown| unknown.fixed.unwrap_or(0.0)).collect();
        free.iter().zip(at).for_each(|(&index, &value)| all[index] = value);
        all
    };
    let residuals = |all: &[f64]| Vec::from_iter(rows.clone().map(|row| sample.y[row] - law(all, row)));
    let tangent = |at: &[f64], index: usize| {
        let [below, above] = [-STEP, STEP].map(|step| {
            let mut moved = all(at);
            moved[index] += step;
            residuals(&moved)
        });
        Vec::from_iter(below.iter().zip(above).map(|(below, above)| (below - above) / (2.0 * STEP)))
    };

    // A run-out's pull depends on the scatter, so the two are found by turns. In the first it counts as a
    // failure, since too wide a scatter would pull the curve out to where it cannot come back.
    let mut at: Vec<_> = free.iter().map(|&index| unknowns[index].start).collect();
    let (mut scale, mut converged) = (1.0, false);
    for turn in 0..50 {
        // Without the constant of the density, so that an exact fit is followed down to rounding.
        let term = |row: usize, residual: f64| match turn == 0 || sample.failed(row) {
            true => [-0.5 * (residual / scale) * (residual / scale), -residual / scale, -1.0],
            false => sample.noise.likelihood(residual / scale, false),
        };
        let objective =
            |at: &[f64]| residuals(&all(at)).into_iter().enumerate().map(|(row, r)| term(row, r)[0]).sum();
        let slope = |at: &[f64]| {
            let (mut slope, columns) = (
                GradientHessian::flat(at.len()),
                Vec::from_iter(free.iter().map(|&index| tangent(at, index))),
            );
            for (row, residual) in residuals(&all(at)).into_iter().enumerate() {
                slope.add(
                    &Vec::from_iter(columns.iter().map(|column| -column[row] / scale)),
                    term(row, residual),
                );
            }
            slope
        };
        (at, converged) = levenberg_marquardt(at, objective, slope);
        if !converged && turn > 0 || rows.clone().all(|row| sample.failed(row)) {
            break;
        }
        let found = censored_linear_fit(CensoredSample { y: &residuals(&all(&at)), ..sample }, &[])?.scale;
        if found < 1e-9 || (found / std::mem::replace(&mut scale, found) - 1.0).abs() < 1e-7 {
            break;
        }
    }

    let term = |(index, unknown): (usize, &NonlinearParameter)| match unknown.fixed {
        Some(_) => Regressor { name: unknown.name, column: vec![0.0; rows.len()], fixed: Some(0.0) },
        None => Regressor::free(unknown.name, tangent(&at, index)),
    };
    let (values, terms) = (all(&at), Vec::from_iter(unknowns.iter().enumerate().map(term)));
    let residuals = residuals(&values);
    let tangent = censored_linear_fit(CensoredSample { y: &residuals, ..sample }, &terms)?;
    // At a true maximum the tangent fit has nowhere further to go.
    let further =
        tangent.values.iter().zip(&tangent.errors).any(|(step, error)| step.abs() > 0.1 * error + 1e-6);
    if further || !converged {
        Err(FitError::NotConverged)
    } else {
        Ok(Regression { values, residuals, ..tangent })
    }
}

/// The likeliest of the fits from several starts, or else why the first failed.
pub(crate) fn best(
    fits: impl IntoIterator<Item = Result<Regression, FitError>>,
) -> Result<Regression, FitError> {
    let better =
        |so_far: Result<Regression, FitError>, next: Result<Regression, FitError>| match (&so_far, &next) {
            (Ok(old), Ok(new)) if new.log_likelihood > old.log_likelihood => next,
            (Err(_), Ok(_)) => next,
            _ => so_far,
        };
    fits.into_iter().reduce(better).unwrap_or(Err(FitError::NotConverged))
}
