//! From sums over the trials to a probability with its interval, for each way of sampling them.

use std::cell::RefCell;
use std::collections::HashMap;

use super::effective::{EffectiveBinomial, widening};
use super::interval::Confidence;
use super::sum::WeightSum;
use super::{Estimate, Grouping};

/// A sum that reaches this share of its target has reached it, but for rounding.
pub(super) const ROUNDING_FACTOR: f64 = 1.0 - 1e-12;
/// With fewer events than this, or fewer trials without one, replicates are taken as independent trials.
const FEW: u64 = 30;

/// What the trials show of the error of an estimated probability.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spread {
    /// Its `trials` are for when the trials show no variance.
    pub plain: EffectiveBinomial,
    /// The variance, were the trials independent.
    pub variance: f64,
    /// The trials with the event or those without, whichever are fewer.
    pub rarer: u64,
}

/// Makes the estimates of one run. Each thread needs its own.
#[derive(Clone, Debug)]
pub(crate) struct Estimator {
    pub(super) confidence: Confidence,
    pub(super) trials: u64,
    /// The trials have importance weights.
    pub(super) importance: bool,
    /// No group is empty.
    grouping: Grouping,
    /// Of a variance that is estimated from the groups.
    widening: f64,
    /// The Clopper-Pearson intervals found so far.
    exact: RefCell<HashMap<(u64, u64), Estimate>>,
}

impl Estimator {
    pub fn new(confidence: f64, trials: u64, grouping: Grouping, importance: bool) -> Self {
        let grouping = match grouping {
            Grouping::Outer(draws) => Grouping::Outer(draws.clamp(1, trials.max(1))),
            Grouping::Replicates(n) if (2..trials).contains(&n) => grouping,
            _ => Grouping::Independent,
        };
        let confidence = Confidence::new(confidence);
        let mut new =
            Self { confidence, trials, importance, grouping, widening: 1.0, exact: RefCell::default() };
        if new.groups() > 1 {
            new.widening = widening(new.groups() as f64 - 1.0, confidence);
        }
        new
    }

    /// The number of groups; 0 if the trials are independent.
    pub(super) fn groups(&self) -> usize {
        match self.grouping {
            Grouping::Independent => 0,
            Grouping::Replicates(n) | Grouping::Outer(n) => n as usize,
        }
    }

    pub fn group_of(&self, trial: u64) -> usize {
        (trial as usize).checked_rem(self.groups()).unwrap_or(0)
    }

    /// The trials in a group.
    pub(super) fn size_of(&self, group: usize) -> f64 {
        (self.trials - group as u64).div_ceil(self.groups() as u64) as f64
    }

    /// Whether the estimates have knowledge bounds.
    pub fn outer(&self) -> bool {
        matches!(self.grouping, Grouping::Outer(_))
    }

    /// How many of so many trials are sure to be independent.
    pub(super) fn independent(&self, trials: f64) -> f64 {
        if self.outer() { trials.min(self.groups() as f64) } else { trials }
    }

    pub fn sum(&self) -> WeightSum {
        WeightSum::new(self.groups())
    }

    /// All that can be said with no trial that fits the evidence. Like an invalid life, it counts as failed.
    pub fn unknown(&self) -> Estimate {
        Estimate::new(1.0, 0.0, 1.0).knowing(self.outer().then_some([0.0, 1.0]))
    }

    /// The share of the `lives` that the `events` among them make up; None if there are no lives.
    pub(super) fn share(&self, events: &WeightSum, lives: &WeightSum) -> Option<Estimate> {
        if lives.count == 0 {
            return None;
        }
        let (k, n) = (events.count, lives.count);
        if self.is_exact(events, lives) {
            return Some(
                *self.exact.borrow_mut().entry((k, n)).or_insert_with(|| self.confidence.probability(k, n)),
            );
        }
        let draws = (0..self.groups()).map(|i| (events.group(i) / lives.group(i), lives.group(i)));
        Some(self.worth(events, lives).estimate(self.confidence).knowing(self.knowledge(draws, 1.0)))
    }

    /// The weights of the events between which a true percentile lies, from the events up to its estimate.
    pub(super) fn scatter(&self, percentile: f64, events: &WeightSum, lives: &WeightSum) -> [f64; 2] {
        if self.is_exact(events, lives) {
            let (lower, upper) = self.confidence.ranks(percentile, lives.count);
            return [lower as f64, upper as f64];
        }
        self.worth(events, lives)
            .scatter(percentile, self.confidence)
            .map(|share| share * lives.weight * ROUNDING_FACTOR)
    }

    /// Whether the spread over the outer draws is more the noise of their inner trials than anything else.
    pub(super) fn inner_noise_dominates(&self, events: &WeightSum, lives: &WeightSum) -> bool {
        let (spread, residuals) = self.spread(events, lives);
        let (between, inner) =
            (residuals.map(|r| r * r).sum::<f64>(), self.trials as f64 / self.groups() as f64);
        // Each side is a share of the variance of the mean: that within the draws, and half of the whole.
        spread.variance * inner - between
            >= (inner - 1.0) * between / 2.0 * ROUNDING_FACTOR - 1e-9 * spread.variance
    }

    fn is_exact(&self, events: &WeightSum, lives: &WeightSum) -> bool {
        lives.is_unweighted() && !self.by_groups(events.count.min(lives.count - events.count))
    }

    fn by_groups(&self, rarer: u64) -> bool {
        self.outer() || self.groups() > 0 && rarer >= FEW
    }

    fn worth(&self, events: &WeightSum, lives: &WeightSum) -> EffectiveBinomial {
        let (spread, residuals) = self.spread(events, lives);
        self.effective(spread, residuals)
    }

    /// The error of a ratio, to first order, and each group's part in it.
    fn spread(&self, events: &WeightSum, lives: &WeightSum) -> (Spread, impl Iterator<Item = f64>) {
        let (others, total) = (lives.count - events.count, lives.weight);
        let p = if others == 0 && !lives.known_mean { 1.0 } else { events.weight / total };
        let squares = match lives.known_mean {
            true => events.squares - events.weight * p,
            false => {
                (1.0 - p) * (1.0 - p) * events.squares + p * p * (lives.squares - events.squares).max(0.0)
            }
        };
        // Importance sampling gives its large weights to the lives that do not fail.
        let heaviest = if self.importance { events.largest } else { lives.largest } / total;
        let trials = self.independent((total / lives.largest).min(lives.count as f64));
        let plain = EffectiveBinomial { value: p.min(1.0), trials, above: heaviest, below: heaviest };
        let spread = Spread { plain, variance: squares / total / total, rarer: events.count.min(others) };
        (spread, (0..self.groups()).map(move |i| (events.group(i) - p * lives.group(i)) / total))
    }

    /// What an estimate is worth. The `residuals` are each group's part in its error.
    pub(super) fn effective(
        &self,
        spread: Spread,
        residuals: impl Iterator<Item = f64>,
    ) -> EffectiveBinomial {
        let Spread { mut plain, mut variance, rarer } = spread;
        let (p, groups) = (plain.value, self.groups() as f64);
        if !(p > 0.0 && variance > f64::MIN_POSITIVE) || self.groups() == 1 {
            return plain;
        }
        if self.by_groups(rarer) {
            let (squares, above, below) = residuals
                .fold((0.0, 0.0, 0.0), |(sum, high, low), r| (sum + r * r, r.max(high), (-r).max(low)));
            let between = squares * groups / (groups - 1.0);
            if self.outer() {
                variance = variance.max(between * self.widening);
                // While few draws hold the events, one that was missed may hold far more than any of them. So the
                // allowance goes from a whole draw, with none, to the largest seen, with many. The pace is set by
                // the coverage of simulated runs.
                let unseen = |largest: f64, share: f64| {
                    let largest = largest.max(f64::MIN_POSITIVE);
                    let holders = share * share / (squares + share * share / groups);
                    largest * libm::pow(1.0 / groups / largest, 1.5 / (1.5 + holders)).max(1.0)
                };
                (plain.above, plain.below) =
                    (unseen(plain.above.max(above), p), unseen(plain.below.max(below), 1.0 - p));
            } else {
                // Replicates can agree exactly and still all be out by the rounding of a count, whose
                // variance is up to a quarter.
                let one = 1.0 / trials_for(p, variance);
                variance = (between + groups * one * one / 4.0) * self.widening;
            }
        }
        let trials = trials_for(p, variance);
        EffectiveBinomial { trials: if p < 1.0 { trials } else { trials.min(plain.trials) }, ..plain }
    }

    /// The ends of the spread of a figure from 0 to `most` over the outer draws, each with its weight.
    pub(super) fn knowledge(&self, draws: impl Iterator<Item = (f64, f64)>, most: f64) -> Option<[f64; 2]> {
        let mut draws: Vec<_> = self.outer().then(|| draws.filter(|draw| draw.1 > 0.0).collect())?;
        draws.sort_by(|a, b| a.0.total_cmp(&b.0));
        Some(self.spread_weights(draws.iter().map(|draw| draw.1).sum()).map(|enough| {
            let mut passed = 0.0;
            let end = draws.iter().find(|draw| {
                passed += draw.1;
                passed >= enough
            });
            end.map_or(most, |draw| draw.0.clamp(0.0, most))
        }))
    }

    /// The weight of the outer draws up to each end of their spread.
    pub(super) fn spread_weights(&self, total: f64) -> [f64; 2] {
        [self.confidence.tail, 1.0 - self.confidence.tail].map(|share| share * total * ROUNDING_FACTOR)
    }
}

/// The plain trials that give this variance. Weights can carry an estimate to 1 and leave it some variance,
/// so they are at least those of which one would be the standard error.
fn trials_for(p: f64, variance: f64) -> f64 {
    (p * (1.0 - p) / variance).max(1.0 / variance.sqrt())
}
