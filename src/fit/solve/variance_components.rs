//! Scatter within and between heats or specimens: a one-way analysis of variance.

use super::{ResidualDistribution, mean, select_rows};

/// Standard deviations.
#[derive(Clone, Copy)]
pub(crate) struct VarianceComponents {
    pub within: f64,
    pub between: f64,
}

/// Nothing if there is one group, or none with two members. A run-out counts as the mean and variance of
/// what lies beyond it, given its group, so the sums are repeated from the `whole` sd until they settle.
pub(crate) fn split(
    residuals: &[f64],
    failed: Option<&[bool]>,
    groups: &[Vec<usize>],
    whole: f64,
) -> Option<VarianceComponents> {
    let (n, k) = (residuals.len() as f64, groups.len() as f64);
    if k < 2.0 || n <= k {
        return None;
    }
    if whole == 0.0 {
        return Some(VarianceComponents { within: 0.0, between: 0.0 });
    }
    let typical = (n - groups.iter().map(|rows| rows.len().pow(2) as f64).sum::<f64>() / n) / (k - 1.0);
    let (mut split, mut centres) =
        (VarianceComponents { within: whole, between: 0.0 }, vec![0.0; groups.len()]);
    let mut filled = residuals.to_vec();
    for _ in 0..if failed.is_some() { 200 } else { 1 } {
        let (mut within, mut between, mut means) = (0.0, 0.0, Vec::new());
        for (rows, centre) in groups.iter().zip(&centres) {
            let size = rows.len() as f64;
            for &row in rows.iter().filter(|&&row| failed.is_some_and(|failed| !failed[row])) {
                let sd = split.within.max(1e-6 * whole);
                let [_, first, second] =
                    ResidualDistribution::Normal.likelihood((residuals[row] - centre) / sd, false);
                filled[row] = centre - sd * first;
                within += sd * sd * (1.0 + second) * (1.0 - 1.0 / size);
                between += sd * sd * (1.0 + second) * (1.0 / size - 1.0 / n);
            }
            let own = select_rows(&filled, rows);
            let middle = mean(&own);
            within += own.iter().map(|x| (x - middle) * (x - middle)).sum::<f64>();
            means.push((size, middle));
        }
        let grand = mean(&filled);
        between += means.iter().map(|(size, mean)| size * (mean - grand) * (mean - grand)).sum::<f64>();
        let within = within / (n - k);
        let between = ((between / (k - 1.0) - within) / typical).max(0.0);
        let shrunk =
            |&(size, mean): &(f64, f64)| grand + (mean - grand) * between / (between + within / size);
        centres = means.iter().map(shrunk).collect();
        split = VarianceComponents { within: within.sqrt(), between: between.sqrt() };
    }
    Some(split)
}
