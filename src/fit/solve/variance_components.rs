//! Scatter within and between heats or specimens, by one-way random-effects analysis of variance.

use super::{ResidualDistribution, mean, select_rows};

/// The two components, as standard deviations.
#[derive(Clone, Copy)]
pub(crate) struct VarianceComponents {
    pub within: f64,
    pub between: f64,
}

struct GroupMean {
    size: f64,
    mean: f64,
}

/// `groups` holds the rows of each group. Gives `None` if there is one group, or no group has two members.
///
/// Run-outs are handled as in the EM algorithm: each counts with the mean and variance of the normal tail
/// beyond it, given its group's shrunken mean. The iteration starts with all of `total_sd` within the groups.
pub(crate) fn variance_components(
    residuals: &[f64],
    failed: Option<&[bool]>,
    groups: &[Vec<usize>],
    total_sd: f64,
) -> Option<VarianceComponents> {
    let (n, k) = (residuals.len() as f64, groups.len() as f64);
    if k < 2.0 || n <= k {
        return None;
    }
    if total_sd == 0.0 {
        return Some(VarianceComponents { within: 0.0, between: 0.0 });
    }
    let effective_group_size =
        (n - groups.iter().map(|rows| rows.len().pow(2) as f64).sum::<f64>() / n) / (k - 1.0);
    let mut components = VarianceComponents { within: total_sd, between: 0.0 };
    let (mut shrunken_means, mut imputed) = (vec![0.0; groups.len()], residuals.to_vec());
    for _ in 0..if failed.is_some() { 200 } else { 1 } {
        let (mut squares_within, mut squares_between, mut group_means) = (0.0, 0.0, Vec::new());
        for (rows, centre) in groups.iter().zip(&shrunken_means) {
            let size = rows.len() as f64;
            for &row in rows.iter().filter(|&&row| failed.is_some_and(|failed| !failed[row])) {
                let sd = components.within.max(1e-6 * total_sd);
                let tail = ResidualDistribution::Normal.log_likelihood((residuals[row] - centre) / sd, false);
                let tail_variance = sd * sd * (1.0 + tail.second_derivative);
                imputed[row] = centre - sd * tail.first_derivative;
                squares_within += tail_variance * (1.0 - 1.0 / size);
                squares_between += tail_variance * (1.0 / size - 1.0 / n);
            }
            let members = select_rows(&imputed, rows);
            let mean = mean(&members);
            squares_within += members.iter().map(|x| (x - mean) * (x - mean)).sum::<f64>();
            group_means.push(GroupMean { size, mean });
        }
        let grand_mean = mean(&imputed);
        let squares =
            |&GroupMean { size, mean }: &GroupMean| size * (mean - grand_mean) * (mean - grand_mean);
        squares_between += group_means.iter().map(squares).sum::<f64>();
        let variance_within = squares_within / (n - k);
        let variance_between =
            ((squares_between / (k - 1.0) - variance_within) / effective_group_size).max(0.0);
        let shrink = |&GroupMean { size, mean }: &GroupMean| {
            grand_mean + (mean - grand_mean) * variance_between / (variance_between + variance_within / size)
        };
        shrunken_means = group_means.iter().map(shrink).collect();
        components = VarianceComponents { within: variance_within.sqrt(), between: variance_between.sqrt() };
    }
    Some(components)
}
