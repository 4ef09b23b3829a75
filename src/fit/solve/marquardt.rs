//! Finds a maximum by Newton's method with Marquardt's damping.

use super::dot;

const MAX_ITERATIONS: usize = 400;

/// A gradient, and minus the matrix of second derivatives or a stand-in for it.
pub(super) struct GradientHessian {
    pub gradient: Vec<f64>,
    pub negative_hessian: Vec<Vec<f64>>,
}

impl GradientHessian {
    pub fn flat(size: usize) -> Self {
        Self { gradient: vec![0.0; size], negative_hessian: vec![vec![0.0; size]; size] }
    }

    /// Adds a term whose argument has the gradient `along`, and which has these derivatives in it.
    pub fn add(&mut self, along: &[f64], [_, first, second]: [f64; 3]) {
        for ((gradient, row), x) in self.gradient.iter_mut().zip(&mut self.negative_hessian).zip(along) {
            *gradient += first * x;
            row.iter_mut().zip(along).for_each(|(cell, y)| *cell -= second * x * y);
        }
    }

    /// Solves the curvature, with its diagonal raised by the fraction `damping`, against `right`. This is
    /// Cholesky's method, so it gives nothing unless the matrix is positive definite.
    pub fn solve(&self, damping: f64, right: &[f64]) -> Option<Vec<f64>> {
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

    /// The standard error, at a maximum of a log-likelihood, of a quantity with the gradient `along`.
    pub fn error(&self, along: &[f64]) -> f64 {
        self.solve(0.0, along).map_or(f64::INFINITY, |x| dot(&x, along).sqrt())
    }
}

/// The highest point found, and whether the climb came to rest there.
pub(super) fn levenberg_marquardt(
    mut at: Vec<f64>,
    objective: impl Fn(&[f64]) -> f64,
    slope: impl Fn(&[f64]) -> GradientHessian,
) -> (Vec<f64>, bool) {
    let (mut here, mut damping) = (objective(&at), 1e-6);
    for _ in 0..MAX_ITERATIONS {
        let slope = slope(&at);
        let gain = loop {
            if damping > 1e12 {
                return (at, here.is_finite());
            }
            let step = slope.solve(damping, &slope.gradient);
            let next = step.map(|step| at.iter().zip(step).map(|(x, step)| x + step).collect::<Vec<_>>());
            match next.map(|next| (objective(&next), next)) {
                Some((there, next)) if there >= here && there.is_finite() => {
                    at = next;
                    break there - std::mem::replace(&mut here, there);
                }
                _ => damping *= 8.0,
            }
        };
        if gain <= 1e-13 * here.abs() {
            return (at, true);
        }
        damping = (damping / 8.0).max(1e-14);
    }
    (at, false)
}

/// The maximum of a log-likelihood that has no derivatives to hand.
pub(crate) struct MaximumLikelihood {
    pub at: Vec<f64>,
    /// Infinite if the likelihood has no clear peak.
    pub errors: Vec<f64>,
    pub objective: f64,
    pub converged: bool,
}

/// The unknowns should be logarithms, or otherwise of order 1.
pub(crate) fn maximise_likelihood(start: Vec<f64>, likelihood: impl Fn(&[f64]) -> f64) -> MaximumLikelihood {
    const STEP: f64 = 1e-4;
    let slope = |at: &[f64]| {
        let moved = |i: usize, j: usize, [by_i, by_j]: [f64; 2]| {
            let mut at = at.to_vec();
            at[i] += by_i * STEP;
            at[j] += by_j * STEP;
            likelihood(&at)
        };
        let mut slope = GradientHessian::flat(at.len());
        for i in 0..at.len() {
            slope.gradient[i] = (moved(i, i, [0.05; 2]) - moved(i, i, [-0.05; 2])) / (0.2 * STEP);
            for j in 0..=i {
                let across = moved(i, j, [1.0, -1.0]) + moved(i, j, [-1.0, 1.0]);
                let cell = (across - moved(i, j, [1.0; 2]) - moved(i, j, [-1.0; 2])) / (4.0 * STEP * STEP);
                (slope.negative_hessian[i][j], slope.negative_hessian[j][i]) = (cell, cell);
            }
        }
        slope
    };
    let (at, converged) = levenberg_marquardt(start, &likelihood, slope);
    let top = slope(&at);
    let unit = |i: usize| Vec::from_iter((0..at.len()).map(|j| f64::from(u8::from(i == j))));
    let errors = (0..at.len()).map(|i| top.error(&unit(i))).collect();
    MaximumLikelihood { errors, objective: likelihood(&at), converged, at }
}
