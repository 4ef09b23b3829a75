//! The error of a figure that each trial of the whole fleet gives once.
//!
//! A location's weights are scaled to a mean of 1, which is itself estimated. To first order, a trial's part in the
//! error is then its figure, less its *pull*: the sum of each location's probability times its scaled weight.

use super::effective::EffectiveBinomial;
use super::estimator::Spread;
use super::{Estimate, Estimator};

/// Sums over the trials of a figure y and its pull b, which may be out by a constant.
#[derive(Clone, Debug, Default)]
pub(super) struct Moments {
    y: f64,
    b: f64,
    yy: f64,
    yb: f64,
    bb: f64,
    largest: f64,
    /// The trials in which y is not 0.
    hits: u64,
    /// The sums of y and b in each group; empty until there are any.
    groups: Vec<[f64; 2]>,
}

/// What is known of a figure apart from its moments.
#[derive(Clone, Copy, Debug)]
pub(super) struct Figure {
    pub value: f64,
    /// The most that it could be.
    pub most: f64,
    /// The share of the pull that acts on it.
    pub slope: f64,
    /// The most that one life might add to it.
    pub heaviest: f64,
    /// The most that one life might take from it, as a share.
    pub frailty: f64,
    /// What it is worth if the trials show no variance.
    pub trials: f64,
}

impl Moments {
    #[inline]
    pub fn add(&mut self, y: f64, b: f64, group: usize, groups: usize) {
        (self.y, self.b) = (self.y + y, self.b + b);
        (self.yy, self.yb, self.bb) = (self.yy + y * y, self.yb + y * b, self.bb + b * b);
        self.largest = self.largest.max(y);
        self.hits += u64::from(y != 0.0);
        if groups > 0 && (y != 0.0 || b != 0.0) {
            self.groups.resize(groups, [0.0; 2]);
            self.groups[group] = [self.groups[group][0] + y, self.groups[group][1] + b];
        }
    }

    pub fn mean(&self, estimator: &Estimator) -> f64 {
        self.y / estimator.trials as f64
    }

    fn group(&self, group: usize) -> [f64; 2] {
        self.groups.get(group).copied().unwrap_or_default()
    }

    /// What the figure is worth, as a share of the most that it could be.
    pub fn effective(&self, figure: Figure, estimator: &Estimator) -> EffectiveBinomial {
        let Figure { value, most, slope, heaviest, frailty, trials } = figure;
        let n = estimator.trials as f64;
        let (mean, whole) = ((self.y - slope * self.b) / n, n * most);
        let squares = self.yy - 2.0 * slope * self.yb + slope * slope * self.bb - n * mean * mean;
        let largest = if estimator.importance { self.largest } else { self.largest - self.y / n } / whole;
        let (above, below) =
            if estimator.importance { (largest, largest) } else { (largest.max(heaviest / most), frailty) };
        // The first few failures do not show that they come alone, if those of other years come in clusters.
        let counted = most > 1.0 && !estimator.outer();
        let above = if counted { above.max(1.0 / trials / (1 + self.hits) as f64) } else { above };
        // Within a thousandth of a life of them all, it is all.
        let share = value / most;
        let plain = EffectiveBinomial {
            value: if share > 1.0 - 1e-3 / whole { 1.0 } else { share },
            trials,
            above,
            below,
        };
        // Trials that all give the same count say that it hardly varies, and not that nothing is known.
        let least = if estimator.importance || plain.value == 1.0 { 0.0 } else { 0.5 };
        let variance = if plain.value == 1.0 && squares < 1e-9 * self.yy {
            0.0
        } else {
            squares.max(least) / whole / whole
        };
        let rarer = if most == 1.0 { self.hits.min(estimator.trials - self.hits) } else { self.hits };
        let residual =
            |i| (self.group(i)[0] - slope * self.group(i)[1] - mean * estimator.size_of(i)) / whole;
        estimator.effective(Spread { plain, variance, rarer }, (0..estimator.groups()).map(residual))
    }

    /// The figure with its interval, and its spread over the outer draws.
    pub fn estimate(&self, figure: Figure, effective: EffectiveBinomial, estimator: &Estimator) -> Estimate {
        let Figure { value, most, slope, .. } = figure;
        let found = effective.estimate(estimator.confidence);
        // An outer draw that the evidence favours has more weight, and its own weights are scaled by that.
        let draw = |i| {
            let ([y, b], size) = (self.group(i), estimator.size_of(i));
            let pull = b - self.b * size / estimator.trials as f64;
            let weight = if value > 0.0 { size + slope * pull / value } else { size };
            (y / weight, if weight > 1e-9 { weight } else { 0.0 })
        };
        Estimate::new(value, (found.lower * most).min(value), (found.upper * most).max(value))
            .knowing(estimator.knowledge((0..estimator.groups()).map(draw), most))
    }
}
