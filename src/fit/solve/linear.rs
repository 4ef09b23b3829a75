//! A sum of terms fitted by maximum likelihood with right censoring. With normal scatter and no run-outs,
//! that is ordinary least squares.

use libm::log;

use super::marquardt::{GradientHessian, levenberg_marquardt};
use super::{ResidualDistribution, dot, each, select_rows};

/// What was measured. A test that did not fail would have given more.
#[derive(Clone, Copy)]
pub(crate) struct CensoredSample<'d> {
    pub y: &'d [f64],
    /// Absent if all failed.
    pub failed: Option<&'d [bool]>,
    pub noise: ResidualDistribution,
    /// The scale of the scatter, if it is not to be fitted.
    pub scale: Option<f64>,
}

impl<'d> CensoredSample<'d> {
    pub fn normal(y: &'d [f64], failed: Option<&'d [bool]>) -> Self {
        Self { y, failed, noise: ResidualDistribution::Normal, scale: None }
    }

    pub(super) fn failed(&self, row: usize) -> bool {
        self.failed.is_none_or(|failed| failed[row])
    }
}

/// A constant, and what it multiplies in each row.
pub(crate) struct Regressor {
    pub name: &'static str,
    pub column: Vec<f64>,
    pub fixed: Option<f64>,
}

impl Regressor {
    pub fn free(name: &'static str, column: Vec<f64>) -> Self {
        Self { name, column, fixed: None }
    }
}

/// Why the data give no answer.
#[derive(Debug)]
pub(crate) enum FitError {
    /// Its term is a sum of those before it.
    NotIdentifiable(&'static str),
    TooFewFailures {
        found: usize,
        needed: usize,
    },
    NotConverged,
}

pub(crate) struct Regression {
    /// Each constant with its standard error, in the order of the terms.
    pub values: Vec<f64>,
    pub errors: Vec<f64>,
    /// The maximum-likelihood scale of the scatter.
    pub scale: f64,
    /// The scale on the failures less the constants, which is `degrees_of_freedom`.
    pub sd: f64,
    pub degrees_of_freedom: usize,
    pub residuals: Vec<f64>,
    pub log_likelihood: f64,
}

/// The free terms made orthonormal over the failures, by Gram and Schmidt's method taken twice.
struct OrthonormalBasis {
    columns: Vec<Vec<f64>>,
    /// How much of each term is in each column.
    weights: Vec<Vec<f64>>,
}

impl OrthonormalBasis {
    fn new(terms: &[Regressor], failures: &[usize]) -> Result<Self, FitError> {
        let inner = |x: &[f64], y: &[f64]| failures.iter().map(|&row| x[row] * y[row]).sum::<f64>();
        let mut basis = Self { columns: Vec::new(), weights: Vec::new() };
        for (index, term) in terms.iter().enumerate().filter(|(_, term)| term.fixed.is_none()) {
            let (mut column, mut recipe) = (term.column.clone(), vec![0.0; terms.len()]);
            recipe[index] = 1.0;
            for (earlier, its_recipe) in (0..2).flat_map(|_| basis.columns.iter().zip(&basis.weights)) {
                let share = inner(&column, earlier);
                subtract(&mut column, share, earlier);
                subtract(&mut recipe, share, its_recipe);
            }
            let length = inner(&column, &column).sqrt();
            if !(length.is_finite() && length > 1e-8 * inner(&term.column, &term.column).sqrt()) {
                return Err(FitError::NotIdentifiable(term.name));
            }
            basis.columns.push(each(&column, |x| x / length));
            basis.weights.push(each(&recipe, |x| x / length));
        }
        Ok(basis)
    }
}

fn subtract(from: &mut [f64], share: f64, what: &[f64]) {
    from.iter_mut().zip(what).for_each(|(x, y)| *x -= share * y);
}

/// The failures alone must fix every free term, which makes the maximum finite.
pub(crate) fn censored_linear_fit(
    sample: CensoredSample,
    terms: &[Regressor],
) -> Result<Regression, FitError> {
    let rows = 0..sample.y.len();
    let failures: Vec<_> = rows.clone().filter(|&row| sample.failed(row)).collect();
    let free = terms.iter().filter(|term| term.fixed.is_none()).count();
    let needed = free + usize::from(sample.scale.is_none());
    if failures.len() < needed {
        return Err(FitError::TooFewFailures { found: failures.len(), needed });
    }
    let basis = OrthonormalBasis::new(terms, &failures)?;
    let mut values: Vec<_> = terms.iter().map(|term| term.fixed.unwrap_or(0.0)).collect();
    let mut residuals = sample.y.to_vec();
    terms.iter().zip(&values).for_each(|(term, &value)| subtract(&mut residuals, value, &term.column));
    let mut shift = |residuals: &mut [f64], index: usize, share: f64| {
        subtract(residuals, share, &basis.columns[index]);
        subtract(&mut values, -share, &basis.weights[index]);
    };
    for (index, column) in basis.columns.iter().enumerate() {
        let share = dot(&select_rows(column, &failures), &select_rows(&residuals, &failures));
        shift(&mut residuals, index, share);
    }

    let degrees_of_freedom = failures.len() - free;
    let misses: Vec<_> = rows
        .map(|row| if sample.failed(row) { residuals[row].abs() } else { residuals[row].max(0.0) })
        .collect();
    let worst = super::min_max(&misses)[1];
    if worst <= 1e-12 * super::min_max(&each(sample.y, f64::abs))[1] && sample.scale.is_none() {
        let (errors, log_likelihood) = (vec![0.0; terms.len()], f64::INFINITY);
        return Ok(Regression {
            values,
            errors,
            scale: 0.0,
            sd: 0.0,
            degrees_of_freedom,
            residuals,
            log_likelihood,
        });
    }

    let unit =
        sample.scale.unwrap_or((dot(&misses, &misses) / failures.len() as f64).sqrt().max(worst / 8.0));
    let (top, slope, objective) = peak(sample, &basis, &each(&residuals, |x| x / unit))?;
    let inverse_scale = top.get(free).copied().unwrap_or(1.0);
    let scale = unit / inverse_scale;
    (0..free).for_each(|index| shift(&mut residuals, index, top[index] * scale));
    let inflation =
        if sample.scale.is_some() { 1.0 } else { (failures.len() as f64 / degrees_of_freedom as f64).sqrt() };
    let error = |term: usize| {
        let mut along: Vec<_> = basis.weights.iter().map(|recipe| recipe[term] * scale).collect();
        let by_sharpness = -dot(&along, &top) / inverse_scale;
        along.extend(sample.scale.is_none().then_some(by_sharpness));
        slope.error(&along) * inflation
    };
    Ok(Regression {
        values,
        errors: (0..terms.len()).map(error).collect(),
        scale,
        sd: scale * inflation,
        degrees_of_freedom,
        residuals,
        log_likelihood: objective - failures.len() as f64 * log(unit),
    })
}

/// The unknowns are the shares of the basis over the scale, and then 1 over the scale if that is free. The
/// log-likelihood is concave in them (Olsen, Econometrica 46, 1978), so it has one peak.
fn peak(
    sample: CensoredSample,
    basis: &OrthonormalBasis,
    y: &[f64],
) -> Result<(Vec<f64>, GradientHessian, f64), FitError> {
    let free = basis.columns.len();
    let along = |row: usize| basis.columns.iter().map(|column| -column[row]).chain([y[row]]).collect();
    let rows: Vec<Vec<f64>> = (0..y.len()).map(along).collect();
    let failures = (0..y.len()).filter(|&row| sample.failed(row)).count() as f64;
    let inverse_scale = |at: &[f64]| at.get(free).copied().unwrap_or(1.0);
    let term = |at: &[f64], row: usize| {
        let z = dot(&rows[row][..free], at) + inverse_scale(at) * y[row];
        sample.noise.likelihood(z, sample.failed(row))
    };
    let objective = |at: &[f64]| {
        (0..y.len()).map(|row| term(at, row)[0]).sum::<f64>() + failures * log(inverse_scale(at))
    };
    let slope = |at: &[f64]| {
        let mut slope = GradientHessian::flat(at.len());
        rows.iter().enumerate().for_each(|(row, along)| slope.add(along, term(at, row)));
        if let Some(inverse_scale) = at.get(free) {
            slope.gradient[free] += failures / inverse_scale;
            slope.negative_hessian[free][free] += failures / (inverse_scale * inverse_scale);
        }
        slope
    };
    let start = (0..free).map(|_| 0.0).chain(sample.scale.is_none().then_some(1.0)).collect();
    match levenberg_marquardt(start, objective, slope) {
        (top, true) => Ok((top.clone(), slope(&top), objective(&top))),
        _ => Err(FitError::NotConverged),
    }
}
