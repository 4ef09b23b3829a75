//! Linear regression by maximum likelihood with right censoring. With normal residuals and no run-outs, that is
//! ordinary least squares.

use dwell_kernel::numeric::dot;
use libm::log;

use super::marquardt::{GradientHessian, Maximum, levenberg_marquardt};
use super::{ResidualDistribution, Scatter, map_values, min_max, select_rows};

/// The dependent variable of a regression. The `y` of a run-out is a lower bound.
#[derive(Clone, Copy)]
pub(crate) struct CensoredSample<'d> {
    pub y: &'d [f64],
    /// Whether each test failed, or `None` if all did.
    pub failed: Option<&'d [bool]>,
    pub distribution: ResidualDistribution,
    /// The scale of the residuals, if it is given and not fitted.
    pub fixed_scale: Option<f64>,
}

impl<'d> CensoredSample<'d> {
    pub fn normal(y: &'d [f64], failed: Option<&'d [bool]>) -> Self {
        Self { y, failed, distribution: ResidualDistribution::Normal, fixed_scale: None }
    }

    pub fn is_failure(&self, row: usize) -> bool {
        self.failed.is_none_or(|failed| failed[row])
    }
}

/// One column of the design matrix.
pub(crate) struct Regressor {
    /// The name of its coefficient, for messages.
    pub name: &'static str,
    pub column: Vec<f64>,
    /// Its coefficient, if that is given and not fitted.
    pub fixed: Option<f64>,
}

impl Regressor {
    pub fn free(name: &'static str, column: Vec<f64>) -> Self {
        Self { name, column, fixed: None }
    }

    pub fn intercept(name: &'static str, rows: usize) -> Self {
        Self::free(name, vec![1.0; rows])
    }
}

/// Why the data give no fit.
#[derive(Debug)]
pub(crate) enum FitError {
    /// The data do not determine this constant, as when its regressor is collinear with earlier ones.
    NotIdentifiable(&'static str),
    TooFewFailures {
        found: usize,
        needed: usize,
    },
    NotConverged,
}

/// A fitted constant. One that was given has a standard error of 0.
#[derive(Clone, Copy)]
pub(crate) struct Coefficient {
    pub value: f64,
    pub standard_error: f64,
}

pub(crate) struct Regression {
    /// In the order of the regressors.
    pub coefficients: Vec<Coefficient>,
    /// The maximum-likelihood scale of the residuals.
    pub scale: f64,
    /// That scale corrected for the degrees of freedom, which are the failures less the fitted coefficients.
    pub scatter: Scatter,
    pub residuals: Vec<f64>,
    pub log_likelihood: f64,
}

impl Regression {
    /// The coefficients of a fit that had `N` regressors, for destructuring.
    pub fn coefficient_array<const N: usize>(&self) -> [Coefficient; N] {
        self.coefficients[..].try_into().expect("a coefficient for each regressor")
    }
}

/// The free regressors made orthonormal over the failures, by Gram-Schmidt with reorthogonalisation.
struct OrthonormalBasis {
    columns: Vec<Vec<f64>>,
    /// For each of `columns`, its weights on the regressors.
    weights: Vec<Vec<f64>>,
}

impl OrthonormalBasis {
    fn new(regressors: &[Regressor], failures: &[usize]) -> Result<Self, FitError> {
        let inner = |x: &[f64], y: &[f64]| failures.iter().map(|&row| x[row] * y[row]).sum::<f64>();
        let mut basis = Self { columns: Vec::new(), weights: Vec::new() };
        for (index, regressor) in regressors.iter().enumerate().filter(|(_, it)| it.fixed.is_none()) {
            let (mut column, mut weights) = (regressor.column.clone(), vec![0.0; regressors.len()]);
            weights[index] = 1.0;
            for (earlier, its_weights) in (0..2).flat_map(|_| basis.columns.iter().zip(&basis.weights)) {
                let projection = inner(&column, earlier);
                subtract_multiple(&mut column, projection, earlier);
                subtract_multiple(&mut weights, projection, its_weights);
            }
            let norm = inner(&column, &column).sqrt();
            if !(norm.is_finite() && norm > 1e-8 * inner(&regressor.column, &regressor.column).sqrt()) {
                return Err(FitError::NotIdentifiable(regressor.name));
            }
            basis.columns.push(map_values(&column, |x| x / norm));
            basis.weights.push(map_values(&weights, |x| x / norm));
        }
        Ok(basis)
    }
}

fn subtract_multiple(from: &mut [f64], factor: f64, vector: &[f64]) {
    from.iter_mut().zip(vector).for_each(|(x, y)| *x -= factor * y);
}

/// Least squares on the failures gives the start for censored maximum likelihood. The failures alone must
/// determine every free coefficient, which makes the maximum finite.
pub(crate) fn censored_linear_fit(
    sample: CensoredSample,
    regressors: &[Regressor],
) -> Result<Regression, FitError> {
    let rows = 0..sample.y.len();
    let failures: Vec<_> = rows.clone().filter(|&row| sample.is_failure(row)).collect();
    let free = regressors.iter().filter(|regressor| regressor.fixed.is_none()).count();
    let fits_scale = sample.fixed_scale.is_none();
    let needed = free + usize::from(fits_scale);
    if failures.len() < needed {
        return Err(FitError::TooFewFailures { found: failures.len(), needed });
    }
    let basis = OrthonormalBasis::new(regressors, &failures)?;
    let mut values: Vec<_> = regressors.iter().map(|regressor| regressor.fixed.unwrap_or(0.0)).collect();
    let mut residuals = sample.y.to_vec();
    regressors
        .iter()
        .zip(&values)
        .for_each(|(it, &value)| subtract_multiple(&mut residuals, value, &it.column));
    let mut step_along = |residuals: &mut [f64], index: usize, step: f64| {
        subtract_multiple(residuals, step, &basis.columns[index]);
        subtract_multiple(&mut values, -step, &basis.weights[index]);
    };
    for (index, column) in basis.columns.iter().enumerate() {
        let projection = dot(&select_rows(column, &failures), &select_rows(&residuals, &failures));
        step_along(&mut residuals, index, projection);
    }

    let degrees_of_freedom = failures.len() - free;
    // A run-out below the line is consistent with it.
    let misfit = |row| if sample.is_failure(row) { residuals[row].abs() } else { residuals[row].max(0.0) };
    let misfits: Vec<_> = rows.map(misfit).collect();
    let max_misfit = min_max(&misfits).max;
    let is_exact = max_misfit <= 1e-12 * min_max(&map_values(sample.y, f64::abs)).max;
    if is_exact && fits_scale {
        return Ok(Regression {
            coefficients: values.iter().map(|&value| Coefficient { value, standard_error: 0.0 }).collect(),
            scale: 0.0,
            scatter: Scatter { sd: 0.0, degrees_of_freedom },
            residuals,
            log_likelihood: f64::INFINITY,
        });
    }

    let rms_misfit = (dot(&misfits, &misfits) / failures.len() as f64).sqrt();
    let initial_scale = sample.fixed_scale.unwrap_or(rms_misfit.max(max_misfit / 8.0));
    let standardised = map_values(&residuals, |x| x / initial_scale);
    let olsen = OlsenFit::new(CensoredSample { y: &standardised, ..sample }, &basis)?;
    let scale = initial_scale / olsen.inverse_scale;
    (0..free).for_each(|index| step_along(&mut residuals, index, olsen.scaled_coefficients[index] * scale));
    let bias_correction =
        if fits_scale { (failures.len() as f64 / degrees_of_freedom as f64).sqrt() } else { 1.0 };
    let coefficient = |(index, &value): (usize, &f64)| {
        let mut gradient: Vec<_> = basis.weights.iter().map(|weights| weights[index] * scale).collect();
        let by_inverse_scale = -dot(&gradient, &olsen.scaled_coefficients) / olsen.inverse_scale;
        gradient.extend(fits_scale.then_some(by_inverse_scale));
        Coefficient { value, standard_error: olsen.information.standard_error(&gradient) * bias_correction }
    };
    Ok(Regression {
        coefficients: values.iter().enumerate().map(coefficient).collect(),
        scale,
        scatter: Scatter { sd: scale * bias_correction, degrees_of_freedom },
        residuals,
        log_likelihood: olsen.log_likelihood - failures.len() as f64 * log(initial_scale),
    })
}

/// The maximum likelihood in Olsen's parameters (Econometrica 46, 1978), in which the censored log-likelihood is
/// concave and so has a single maximum.
struct OlsenFit {
    /// The coefficients of the basis, divided by the scale.
    scaled_coefficients: Vec<f64>,
    inverse_scale: f64,
    /// In the scaled coefficients, followed by the inverse scale if that is fitted.
    information: GradientHessian,
    log_likelihood: f64,
}

impl OlsenFit {
    /// `sample` is standardised, so that a fixed scale is 1.
    fn new(sample: CensoredSample, basis: &OrthonormalBasis) -> Result<Self, FitError> {
        let (y, free) = (sample.y, basis.columns.len());
        let gradient_of =
            |row: usize| basis.columns.iter().map(|column| -column[row]).chain([y[row]]).collect();
        let residual_gradients: Vec<Vec<f64>> = (0..y.len()).map(gradient_of).collect();
        let failures = (0..y.len()).filter(|&row| sample.is_failure(row)).count() as f64;
        let inverse_scale = |parameters: &[f64]| parameters.get(free).copied().unwrap_or(1.0);
        let term = |parameters: &[f64], row: usize| {
            let z = dot(&residual_gradients[row][..free], parameters) + inverse_scale(parameters) * y[row];
            sample.distribution.log_likelihood(z, sample.is_failure(row))
        };
        let log_likelihood = |parameters: &[f64]| {
            (0..y.len()).map(|row| term(parameters, row).value).sum::<f64>()
                + failures * log(inverse_scale(parameters))
        };
        let derivatives = |parameters: &[f64]| {
            let mut derivatives = GradientHessian::zeros(parameters.len());
            for (row, residual_gradient) in residual_gradients.iter().enumerate() {
                derivatives.add(residual_gradient, term(parameters, row));
            }
            if let Some(inverse_scale) = parameters.get(free) {
                derivatives.gradient[free] += failures / inverse_scale;
                derivatives.negative_hessian[free][free] += failures / (inverse_scale * inverse_scale);
            }
            derivatives
        };
        let start = (0..free).map(|_| 0.0).chain(sample.fixed_scale.is_none().then_some(1.0)).collect();
        match levenberg_marquardt(start, log_likelihood, derivatives) {
            Maximum { parameters, converged: true } => Ok(Self {
                scaled_coefficients: parameters[..free].to_vec(),
                inverse_scale: inverse_scale(&parameters),
                information: derivatives(&parameters),
                log_likelihood: log_likelihood(&parameters),
            }),
            _ => Err(FitError::NotConverged),
        }
    }
}
