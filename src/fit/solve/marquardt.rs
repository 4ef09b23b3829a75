//! Maximisation by the Levenberg-Marquardt method: Newton steps, with a damped Hessian.

use dwell_kernel::numeric::dot;

use super::residual_distribution::LogLikelihoodTerm;

const MAX_ITERATIONS: usize = 400;

/// The derivatives of an objective at one point.
pub(super) struct GradientHessian {
    pub gradient: Vec<f64>,
    /// Exact, or the Gauss-Newton approximation. For a log-likelihood it is the observed information.
    pub negative_hessian: Vec<Vec<f64>>,
}

impl GradientHessian {
    pub fn zeros(size: usize) -> Self {
        Self { gradient: vec![0.0; size], negative_hessian: vec![vec![0.0; size]; size] }
    }

    /// Adds one observation by the chain rule. `residual_gradient` is that of its standardised residual.
    pub fn add(&mut self, residual_gradient: &[f64], term: LogLikelihoodTerm) {
        for ((gradient, row), x) in
            self.gradient.iter_mut().zip(&mut self.negative_hessian).zip(residual_gradient)
        {
            *gradient += term.first_derivative * x;
            row.iter_mut()
                .zip(residual_gradient)
                .for_each(|(cell, y)| *cell -= term.second_derivative * x * y);
        }
    }

    /// Solves the negative Hessian, with its diagonal raised by the fraction `damping`, against `right`, by
    /// Cholesky factorisation. Gives `None` unless that matrix is positive definite.
    fn solve(&self, damping: f64, right: &[f64]) -> Option<Vec<f64>> {
        let mut lower: Vec<Vec<f64>> = Vec::new();
        let mut x: Vec<f64> = Vec::new();
        for (i, given) in self.negative_hessian.iter().enumerate() {
            let mut row = Vec::new();
            for (j, above) in lower.iter().enumerate() {
                row.push((given[j] - dot(&row, above)) / above[j]);
            }
            let pivot = given[i] + damping * (given[i].abs() + 1e-12) - dot(&row, &row);
            let pivot = Some(pivot.sqrt()).filter(|pivot| *pivot > 0.0)?;
            x.push((right[i] - dot(&row, &x)) / pivot);
            row.push(pivot);
            lower.push(row);
        }
        for (i, row) in lower.iter().enumerate().rev() {
            x[i] /= row[i];
            let found = x[i];
            x[..i].iter_mut().zip(row).for_each(|(x, cell)| *x -= cell * found);
        }
        Some(x)
    }

    /// The delta method's standard error of a quantity with this gradient, at a maximum of a log-likelihood.
    /// It is infinite if the observed information is singular.
    pub fn standard_error(&self, gradient: &[f64]) -> f64 {
        self.solve(0.0, gradient).map_or(f64::INFINITY, |x| dot(&x, gradient).sqrt())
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
    let derivatives = |parameters: &[f64]| {
        let shifted = |i: usize, j: usize, steps_in_i: f64, steps_in_j: f64| {
            let mut parameters = parameters.to_vec();
            parameters[i] += steps_in_i * STEP;
            parameters[j] += steps_in_j * STEP;
            log_likelihood(&parameters)
        };
        let mut derivatives = GradientHessian::zeros(parameters.len());
        for i in 0..parameters.len() {
            derivatives.gradient[i] =
                (shifted(i, i, 0.05, 0.05) - shifted(i, i, -0.05, -0.05)) / (0.2 * STEP);
            for j in 0..=i {
                let opposite = shifted(i, j, 1.0, -1.0) + shifted(i, j, -1.0, 1.0);
                let cell =
                    (opposite - shifted(i, j, 1.0, 1.0) - shifted(i, j, -1.0, -1.0)) / (4.0 * STEP * STEP);
                derivatives.negative_hessian[i][j] = cell;
                derivatives.negative_hessian[j][i] = cell;
            }
        }
        derivatives
    };
    let Maximum { parameters, converged } = levenberg_marquardt(start, &log_likelihood, derivatives);
    let (information, count) = (derivatives(&parameters), parameters.len());
    let unit_vector = |i: usize| Vec::from_iter((0..count).map(|j| f64::from(u8::from(i == j))));
    let standard_errors = (0..count).map(|i| information.standard_error(&unit_vector(i))).collect();
    MaximumLikelihood { standard_errors, log_likelihood: log_likelihood(&parameters), converged, parameters }
}
