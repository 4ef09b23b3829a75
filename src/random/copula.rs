//! Rank correlation between variables, through a Gaussian copula.

use std::f64::consts::FRAC_PI_6;

use dwell_kernel::numeric::dot;

/// A conditional variance within this of 0 is rounding, and counts as 0.
const VARIANCE_TOLERANCE: f64 = 1e-12;

/// The Cholesky factor L of a correlation matrix: if z is independent standard normals, L z has
/// that correlation.
#[derive(Debug, Clone)]
pub(crate) struct Copula {
    /// Row i holds columns 0 to i.
    rows: Vec<Vec<f64>>,
}

/// Why a set of rank correlations was refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub(crate) struct BadCorrelation {
    /// The later variable of a bad pair, or the first whose ranks conflict with those before it.
    pub(crate) variable: usize,
    pub(crate) message: String,
}

impl Copula {
    /// For `size` variables, with Spearman's rank correlation for some pairs of them, and 0 for
    /// the rest.
    ///
    /// # Errors
    /// If a pair is malformed or repeated, or the matrix is not positive semi-definite.
    pub(crate) fn new(size: usize, ranks: &[(usize, usize, f64)]) -> Result<Copula, BadCorrelation> {
        let mut given: Vec<Vec<Option<f64>>> = (0..size).map(|i| vec![None; i]).collect();
        for &(a, b, rank) in ranks {
            let variable = a.max(b);
            let message = if variable >= size {
                format!("there are only {size} variables to correlate")
            } else if a == b {
                "a variable cannot be correlated with itself".into()
            } else if !(-1.0..=1.0).contains(&rank) {
                format!("`rank` must be from -1 to 1, not {rank:?}")
            } else if given[variable][a.min(b)].replace(gaussian_correlation(rank)).is_some() {
                "a pair of variables may be given only one rank".into()
            } else {
                continue;
            };
            return Err(BadCorrelation { variable, message });
        }
        let mut rows = Vec::with_capacity(size);
        for (variable, correlations) in given.iter().enumerate() {
            let row = next_row(&rows, correlations).ok_or_else(|| BadCorrelation {
                variable,
                message: "these ranks cannot hold together in a Gaussian copula (a pair that is not listed \
                          has rank 0)"
                    .into(),
            })?;
            rows.push(row);
        }
        Ok(Copula { rows })
    }

    /// Replaces independent standard normals with correlated ones. Each depends only on itself and
    /// those before it, so the first is unchanged.
    ///
    /// # Panics
    /// If there is not one z for each variable.
    pub(crate) fn correlate(&self, z: &mut [f64]) {
        assert_eq!(z.len(), self.rows.len(), "a copula takes one z for each variable");
        for (i, row) in self.rows.iter().enumerate().rev() {
            z[i] = dot(row, z);
        }
    }
}

/// ρ = 2 sin(π r / 6), the correlation of two normals whose rank correlation is r: Kruskal,
/// "Ordinal measures of association", JASA 53 (1958) 814-861. Rounding would miss ±1.
fn gaussian_correlation(rank: f64) -> f64 {
    if rank.abs() == 1.0 { rank } else { 2.0 * libm::sin(FRAC_PI_6 * rank) }
}

/// The row of L for a variable with these correlations to those before it, if there is one:
/// Lᵢⱼ = (ρᵢⱼ − Σ Lᵢₖ Lⱼₖ) / Lⱼⱼ over k < j, and Lᵢᵢ² = 1 − Σ Lᵢₖ² over k < i.
fn next_row(rows: &[Vec<f64>], correlations: &[Option<f64>]) -> Option<Vec<f64>> {
    let mut row = Vec::with_capacity(rows.len() + 1);
    for (j, (earlier, rho)) in rows.iter().zip(correlations).enumerate() {
        let residual_covariance = rho.unwrap_or(0.0) - dot(&row, earlier);
        // A variable that those before it determine has no variance left to share.
        if earlier[j] == 0.0 && residual_covariance * residual_covariance > VARIANCE_TOLERANCE {
            return None;
        }
        row.push(if earlier[j] == 0.0 { 0.0 } else { residual_covariance / earlier[j] });
    }
    let variance = 1.0 - dot(&row, &row);
    if variance < -VARIANCE_TOLERANCE {
        return None;
    }
    // At ±1 the row is an earlier one but for rounding, and a copy makes the two agree to the bit.
    let perfect_partner =
        rows.iter().zip(correlations).find(|(_, rho)| rho.is_some_and(|rho| rho.abs() == 1.0));
    if let Some((earlier, Some(sign))) = perfect_partner {
        row = earlier.iter().map(|l| sign * l).collect();
        row.resize(rows.len() + 1, 0.0);
    } else {
        row.push(if variance > VARIANCE_TOLERANCE { variance.sqrt() } else { 0.0 });
    }
    Some(row)
}
