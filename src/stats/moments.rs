//! The sampling error of a figure that each trial of the whole fleet gives once, by the delta method.
//!
//! A location's weights are normalised to a mean of 1, and that mean is itself estimated. To first order, a
//! trial's part in the error is therefore its own figure less its *influence* through the normalisation: the sum
//! over the locations of each one's probability times its normalised weight.

use super::effective_binomial::EffectiveBinomial;
use super::estimator::{OuterDraw, SamplingError};
use super::{Estimate, Estimator};

/// Sums of a figure and of its influence. The influence may be out by the same constant in every trial.
#[derive(Clone, Copy, Debug, Default)]
struct Sums {
    figure: f64,
    influence: f64,
}

/// The first and second moments, over the trials, of a figure and its influence.
#[derive(Clone, Debug, Default)]
pub(super) struct Moments {
    total: Sums,
    squares: Sums,
    products: f64,
    largest_figure: f64,
    /// The number of trials in which the figure is not 0.
    nonzero_trials: u64,
    /// The sums in each group of trials; empty until any is not 0.
    groups: Vec<Sums>,
}

/// What is known of a figure apart from its moments.
#[derive(Clone, Copy, Debug)]
pub(super) struct Figure {
    pub value: f64,
    /// The largest value that the figure could have.
    pub max: f64,
    /// The most that one more life might add to the figure.
    pub max_life_weight: f64,
    /// The most that one more life might take from the figure, as a share of its value.
    pub max_relative_influence: f64,
    /// The effective sample size to use if the trials show no variance.
    pub fallback_trials: f64,
}

impl Moments {
    /// Adds a trial that belongs to one of so many `groups`.
    #[inline]
    pub fn add(&mut self, figure: f64, influence: f64, group: usize, groups: usize) {
        self.total.figure += figure;
        self.total.influence += influence;
        self.squares.figure += figure * figure;
        self.squares.influence += influence * influence;
        self.products += figure * influence;
        self.largest_figure = self.largest_figure.max(figure);
        self.nonzero_trials += u64::from(figure != 0.0);
        if groups > 0 && (figure != 0.0 || influence != 0.0) {
            self.groups.resize(groups, Sums::default());
            self.groups[group].figure += figure;
            self.groups[group].influence += influence;
        }
    }

    pub fn mean(&self, estimator: &Estimator) -> f64 {
        self.total.figure / estimator.trials as f64
    }

    /// The sum of the figure over one group of trials.
    pub fn group_sum(&self, group: usize) -> f64 {
        self.group(group).figure
    }

    fn group(&self, group: usize) -> Sums {
        self.groups.get(group).copied().unwrap_or_default()
    }

    /// The figure as a share of its largest possible value, at its effective sample size.
    pub fn effective_binomial(&self, figure: Figure, estimator: &Estimator) -> EffectiveBinomial {
        let Figure { value, max, max_life_weight, max_relative_influence, fallback_trials } = figure;
        let n = estimator.trials as f64;
        let (mean, max_total) = ((self.total.figure - self.total.influence) / n, n * max);
        let squares = self.squares.figure - 2.0 * self.products + self.squares.influence - n * mean * mean;
        let (mut unseen_event, unseen_non_event) = if estimator.importance {
            (self.largest_figure / max_total, self.largest_figure / max_total)
        } else {
            let largest_excess = (self.largest_figure - self.total.figure / n) / max_total;
            (largest_excess.max(max_life_weight / max), max_relative_influence)
        };
        // The first few failures do not show that failures come singly, if those of other years come in clusters.
        if max > 1.0 && !estimator.has_outer_draws() {
            unseen_event = unseen_event.max(1.0 / fallback_trials / (1 + self.nonzero_trials) as f64);
        }
        // A figure within a thousandth of one life of its largest possible value is taken to be that value.
        let share = if value / max > 1.0 - 1e-3 / max_total { 1.0 } else { value / max };
        let fallback =
            EffectiveBinomial { value: share, trials: fallback_trials, unseen_event, unseen_non_event };
        // Trials that all give the same count show that the count hardly varies, and not that nothing is known.
        let min_squares = if estimator.importance || share == 1.0 { 0.0 } else { 0.5 };
        let variance = if share == 1.0 && squares < 1e-9 * self.squares.figure {
            0.0
        } else {
            squares.max(min_squares) / max_total / max_total
        };
        let nonzero = self.nonzero_trials;
        let minority_count = if max == 1.0 { nonzero.min(estimator.trials - nonzero) } else { nonzero };
        let residuals = (0..estimator.groups()).map(|i| {
            let sums = self.group(i);
            (sums.figure - sums.influence - mean * estimator.group_size(i)) / max_total
        });
        estimator.effective_binomial(SamplingError { fallback, variance, minority_count }, residuals)
    }

    /// An expected number of failures with its confidence interval, and with its knowledge bounds if there are
    /// outer draws.
    pub fn estimate(&self, figure: Figure, estimator: &Estimator) -> Estimate {
        let Figure { value, max, .. } = figure;
        let share = self.effective_binomial(figure, estimator).estimate(estimator.confidence);
        // An outer draw that the evidence favours has more weight, and its own sum is normalised by that weight.
        let draw = |i| {
            let (sums, size) = (self.group(i), estimator.group_size(i));
            let influence = sums.influence - self.total.influence * size / estimator.trials as f64;
            let weight = if value > 0.0 { size + influence / value } else { size };
            OuterDraw { value: sums.figure / weight, weight: if weight > 1e-9 { weight } else { 0.0 } }
        };
        Estimate::new(value, (share.lower * max).min(value), (share.upper * max).max(value))
            .with_knowledge(estimator.knowledge_bounds((0..estimator.groups()).map(draw), max))
    }
}
