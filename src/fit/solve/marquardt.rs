//! Maximisation by the Levenberg-Marquardt method: Newton steps, with a damped Hessian.

use nalgebra::{DMatrix, DVector};

use super::residual_distribution::LogLikelihoodTerm;

const MAX_ITERATIONS: usize = 400;

/// The derivatives of an objective at one point.
pub(super) struct GradientHessian {
    pub gradient: DVector<f64>,
    /// Exact, or the Gauss-Newton approximation. For a log-likelihood it is the observed information.
    pub negative_hessian: DMatrix<f64>,
}

impl GradientHessian {
    /// The derivatives of a sum of `terms`, by the chain rule. Each row of `jacobian` is the gradient of one
    /// term's standardised residual.
    pub fn of_sum(jacobian: &DMatrix<f64>, terms: &[LogLikelihoodTerm]) -> Self {
        let first_derivatives = DVector::from_fn(terms.len(), |row, _| terms[row].first_derivative);
        let weighted = jacobian.map_with_location(|row, _, x| -terms[row].second_derivative * x);
        Self { gradient: jacobian.tr_mul(&first_derivatives), negative_hessian: jacobian.tr_mul(&weighted) }
    }

    /// Solves the negative Hessian, with its diagonal raised by the fraction `damping`, against `right`, by
    /// Cholesky factorisation. Gives `None` unless that matrix is positive definite.
    fn solve(&self, damping: f64, right: &DVector<f64>) -> Option<DVector<f64>> {
        let mut damped = self.negative_hessian.clone();
        damped.set_diagonal(&self.negative_hessian.map_diagonal(|x| x + damping * (x.abs() + 1e-12)));
        Some(damped.cholesky()?.solve(right))
    }

    /// The delta method's standard error of a quantity with this gradient, at a maximum of a log-likelihood.
    /// It is infinite if the observed information is singular.
    pub fn standard_error(&self, gradient: &DVector<f64>) -> f64 {
        self.solve(0.0, gradient).map_or(f64::INFINITY, |x| x.dot(gradient).sqrt())
    }
}

/// The best point that a maximisation reached.
pub(super) struct Maximum {
    pub parameters: Vec<f64>,
    pub converged: bool,
}

pub(super) fn levenberg_marquardt(
    mut parameters: Vec<f64>,
    objective: impl Fn(&[f64]) -> f64,
    derivatives: impl Fn(&[f64]) -> GradientHessian,
) -> Maximum {
    let (mut best, mut damping) = (objective(&parameters), 1e-6);
    for _ in 0..MAX_ITERATIONS {
        let derivatives = derivatives(&parameters);
        let gain = loop {
            if damping > 1e12 {
                return Maximum { parameters, converged: best.is_finite() };
            }
            let step = derivatives.solve(damping, &derivatives.gradient);
            let candidate =
                step.map(|step| Vec::from_iter(parameters.iter().zip(&step).map(|(x, step)| x + step)));
            match candidate.map(|candidate| (objective(&candidate), candidate)) {
                Some((value, candidate)) if value >= best && value.is_finite() => {
                    parameters = candidate;
                    break value - std::mem::replace(&mut best, value);
                }
                _ => damping *= 8.0,
            }
        };
        if gain <= 1e-13 * best.abs() {
            return Maximum { parameters, converged: true };
        }
        damping = (damping / 8.0).max(1e-14);
    }
    Maximum { parameters, converged: false }
}

pub(crate) struct MaximumLikelihood {
    pub parameters: Vec<f64>,
    /// From the observed information, and infinite where that is singular.
    pub standard_errors: Vec<f64>,
    pub log_likelihood: f64,
    pub converged: bool,
}

/// Levenberg-Marquardt with derivatives by central differences. The steps are absolute, so each parameter
/// should be a logarithm, or otherwise of order 1.
pub(crate) fn maximise_likelihood(
    start: Vec<f64>,
    log_likelihood: impl Fn(&[f64]) -> f64,
) -> MaximumLikelihood {
    const STEP: f64 = 1e-4;
    let count = start.len();
    let derivatives = |parameters: &[f64]| {
        let shifted = |i: usize, j: usize, steps_in_i: f64, steps_in_j: f64| {
            let mut parameters = parameters.to_vec();
            parameters[i] += steps_in_i * STEP;
            parameters[j] += steps_in_j * STEP;
            log_likelihood(&parameters)
        };
        let first_difference =
            |i: usize, _| (shifted(i, i, 0.05, 0.05) - shifted(i, i, -0.05, -0.05)) / (0.2 * STEP);
        let negative_second_difference = |i: usize, j: usize| {
            let opposite = shifted(i, j, 1.0, -1.0) + shifted(i, j, -1.0, 1.0);
            (opposite - shifted(i, j, 1.0, 1.0) - shifted(i, j, -1.0, -1.0)) / (4.0 * STEP * STEP)
        };
        let lower_triangle = |i, j| if j <= i { negative_second_difference(i, j) } else { 0.0 };
        let mut negative_hessian = DMatrix::from_fn(count, count, lower_triangle);
        negative_hessian.fill_upper_triangle_with_lower_triangle();
        GradientHessian { gradient: DVector::from_fn(count, first_difference), negative_hessian }
    };
    let Maximum { parameters, converged } = levenberg_marquardt(start, &log_likelihood, derivatives);
    let information = derivatives(&parameters);
    let unit_vector = |i: usize| DVector::from_fn(count, |j, _| f64::from(u8::from(i == j)));
    let standard_errors = (0..count).map(|i| information.standard_error(&unit_vector(i))).collect();
    MaximumLikelihood { standard_errors, log_likelihood: log_likelihood(&parameters), converged, parameters }
}
