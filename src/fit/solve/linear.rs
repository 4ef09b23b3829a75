//! Linear regression by maximum likelihood with right censoring. With normal residuals and no run-outs, that
//! is ordinary least squares.

use libm::log;
use nalgebra::{DMatrix, DVector, DVectorView};

use super::marquardt::{GradientHessian, Maximum, levenberg_marquardt};
use super::{ResidualDistribution, Scatter, map_values, min_max};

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

/// The free regressors made orthonormal over the failures, by Householder QR factorisation.
struct OrthonormalBasis {
    /// X R⁻¹, where X is the design matrix with the rows of run-outs too.
    columns: DMatrix<f64>,
    /// R⁻¹, which turns coefficients of `columns` into coefficients of the regressors.
    to_regressors: DMatrix<f64>,
}

impl OrthonormalBasis {
    /// Refuses the first regressor that is collinear with those before it, to eight figures.
    fn new(regressors: &[&Regressor], rows: usize, failures: &[usize]) -> Result<Self, FitError> {
        let count = regressors.len();
        let design = DMatrix::from_fn(rows, count, |row, index| regressors[index].column[row]);
        let of_failures = design.select_rows(failures);
        let r = of_failures.clone().qr().unpack_r();
        for (index, regressor) in regressors.iter().enumerate() {
            let independent_part = r[(index, index)];
            if !(independent_part.is_finite() && independent_part > 1e-8 * of_failures.column(index).norm()) {
                return Err(FitError::NotIdentifiable(regressor.name));
            }
        }
        Ok(Self {
            columns: r.tr_solve_upper_triangular_unchecked(&design.transpose()).transpose(),
            to_regressors: r.solve_upper_triangular_unchecked(&DMatrix::identity(count, count)),
        })
    }
}

/// Least squares on the failures gives the start for censored maximum likelihood. The failures alone must
/// determine every free coefficient, which makes the maximum finite.
pub(crate) fn censored_linear_fit(
    sample: CensoredSample,
    regressors: &[Regressor],
) -> Result<Regression, FitError> {
    let rows = sample.y.len();
    let failures: Vec<_> = (0..rows).filter(|&row| sample.is_failure(row)).collect();
    let free: Vec<_> = regressors.iter().filter(|regressor| regressor.fixed.is_none()).collect();
    let fits_scale = sample.fixed_scale.is_none();
    let needed = free.len() + usize::from(fits_scale);
    if failures.len() < needed {
        return Err(FitError::TooFewFailures { found: failures.len(), needed });
    }
    let basis = OrthonormalBasis::new(&free, rows, &failures)?;
    let mut residuals = DVector::from_column_slice(sample.y);
    for (value, column) in regressors.iter().filter_map(|it| Some((it.fixed?, &it.column))) {
        residuals -= DVector::from_column_slice(column) * value;
    }
    // The second pass is iterative refinement, which removes the rounding error of an ill-conditioned design.
    let (mut in_basis, basis_of_failures) =
        (DVector::zeros(free.len()), basis.columns.select_rows(&failures));
    for _ in 0..2 {
        let step = basis_of_failures.tr_mul(&residuals.select_rows(&failures));
        residuals -= &basis.columns * &step;
        in_basis += step;
    }
    let coefficients = |in_basis: DVector<f64>, standard_error: &dyn Fn(usize) -> f64| {
        let values = &basis.to_regressors * in_basis;
        let mut fitted = (0..free.len())
            .map(|index| Coefficient { value: values[index], standard_error: standard_error(index) });
        let given =
            |regressor: &Regressor| regressor.fixed.map(|value| Coefficient { value, standard_error: 0.0 });
        regressors.iter().filter_map(|regressor| given(regressor).or_else(|| fitted.next())).collect()
    };

    let degrees_of_freedom = failures.len() - free.len();
    // A run-out below the line is consistent with it.
    let misfits =
        residuals.map_with_location(|row, _, x| if sample.is_failure(row) { x.abs() } else { x.max(0.0) });
    let max_misfit = min_max(misfits.as_slice()).max;
    let is_exact = max_misfit <= 1e-12 * min_max(&map_values(sample.y, f64::abs)).max;
    if is_exact && fits_scale {
        return Ok(Regression {
            coefficients: coefficients(in_basis, &|_| 0.0),
            scale: 0.0,
            scatter: Scatter { sd: 0.0, degrees_of_freedom },
            residuals: residuals.as_slice().to_vec(),
            log_likelihood: f64::INFINITY,
        });
    }

    let rms_misfit = (misfits.norm_squared() / failures.len() as f64).sqrt();
    let initial_scale = sample.fixed_scale.unwrap_or(rms_misfit.max(max_misfit / 8.0));
    let standardised = &residuals / initial_scale;
    let olsen = OlsenFit::new(CensoredSample { y: standardised.as_slice(), ..sample }, &basis.columns)?;
    let scale = initial_scale / olsen.inverse_scale;
    let step = &olsen.scaled_coefficients * scale;
    residuals -= &basis.columns * &step;
    let bias_correction =
        if fits_scale { (failures.len() as f64 / degrees_of_freedom as f64).sqrt() } else { 1.0 };
    let standard_error = |index: usize| {
        let by_coefficients = basis.to_regressors.row(index).transpose() * scale;
        let by_inverse_scale = -by_coefficients.dot(&olsen.scaled_coefficients) / olsen.inverse_scale;
        let gradient = if fits_scale { by_coefficients.push(by_inverse_scale) } else { by_coefficients };
        olsen.information.standard_error(&gradient) * bias_correction
    };
    Ok(Regression {
        coefficients: coefficients(in_basis + step, &standard_error),
        scale,
        scatter: Scatter { sd: scale * bias_correction, degrees_of_freedom },
        residuals: residuals.as_slice().to_vec(),
        log_likelihood: olsen.log_likelihood - failures.len() as f64 * log(initial_scale),
    })
}

/// The maximum likelihood in Olsen's parameters (Econometrica 46, 1978), in which the censored log-likelihood
/// is concave and so has a single maximum.
struct OlsenFit {
    /// The coefficients of the design matrix, divided by the scale.
    scaled_coefficients: DVector<f64>,
    inverse_scale: f64,
    /// In the scaled coefficients, followed by the inverse scale if that is fitted.
    information: GradientHessian,
    log_likelihood: f64,
}

impl OlsenFit {
    /// `sample` is standardised, so that a fixed scale is 1.
    fn new(sample: CensoredSample, design: &DMatrix<f64>) -> Result<Self, FitError> {
        let ((rows, free), y) = (design.shape(), DVector::from_column_slice(sample.y));
        let count = free + usize::from(sample.fixed_scale.is_none());
        let jacobian =
            DMatrix::from_fn(
                rows,
                count,
                |row, index| if index < free { -design[(row, index)] } else { y[row] },
            );
        let failures = (0..rows).filter(|&row| sample.is_failure(row)).count() as f64;
        let inverse_scale = |parameters: &[f64]| parameters.get(free).copied().unwrap_or(1.0);
        let terms = |parameters: &[f64]| {
            let z = &y * inverse_scale(parameters) - design * DVectorView::from_slice(parameters, free);
            Vec::from_iter(
                (0..rows).map(|row| sample.distribution.log_likelihood(z[row], sample.is_failure(row))),
            )
        };
        let log_likelihood = |parameters: &[f64]| {
            terms(parameters).iter().map(|term| term.value).sum::<f64>()
                + failures * log(inverse_scale(parameters))
        };
        let derivatives = |parameters: &[f64]| {
            let mut derivatives = GradientHessian::of_sum(&jacobian, &terms(parameters));
            if let Some(inverse_scale) = parameters.get(free) {
                derivatives.gradient[free] += failures / inverse_scale;
                derivatives.negative_hessian[(free, free)] += failures / (inverse_scale * inverse_scale);
            }
            derivatives
        };
        let start = (0..count).map(|index| if index < free { 0.0 } else { 1.0 }).collect();
        match levenberg_marquardt(start, log_likelihood, derivatives) {
            Maximum { parameters, converged: true } => Ok(Self {
                scaled_coefficients: DVector::from_column_slice(&parameters[..free]),
                inverse_scale: inverse_scale(&parameters),
                information: derivatives(&parameters),
                log_likelihood: log_likelihood(&parameters),
            }),
            _ => Err(FitError::NotConverged),
        }
    }
}
