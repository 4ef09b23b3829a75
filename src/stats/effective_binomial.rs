//! The confidence interval of a probability from weighted or grouped trials.
//!
//! It is the Clopper-Pearson interval at the effective sample size: the number of independent, unweighted trials
//! that would give the same variance (Korn and Graubard, Survey Methodology 24 (1998) 193-201). The
//! Clopper-Pearson interval allows for one more event than was seen. Here that event has the largest weight that
//! the trials show (Fay and Feuer, Statistics in Medicine 16 (1997) 791-801), which keeps the coverage when the
//! weights are uneven.

use libm::hypot;

use super::Estimate;
use super::interval::{Confidence, Limits};
use crate::random::beta_inverse_survival;

/// An estimated probability, as a binomial proportion at its effective sample size.
#[derive(Clone, Copy, Debug)]
pub(super) struct EffectiveBinomial {
    /// The probability, from 0 to 1.
    pub value: f64,
    /// The effective sample size.
    pub trials: f64,
    /// The share of the total weight that one more trial with the event might have. It counts only where it
    /// exceeds 1 / `trials`.
    pub unseen_event: f64,
    /// The share of the total weight that one more trial without the event might have. It counts only where it
    /// exceeds 1 / `trials`.
    pub unseen_non_event: f64,
}

impl EffectiveBinomial {
    pub fn estimate(self, confidence: Confidence) -> Estimate {
        let (p, q) = (self.value, 1.0 - self.value);
        let (_, lower) = self.upper_limit(q, p, self.unseen_non_event, confidence);
        let (upper, _) = self.upper_limit(p, q, self.unseen_event, confidence);
        Estimate::new(p, lower.min(p), upper.max(p))
    }

    /// The upper limit of `p` = 1 − `q`, and the complement of that limit. The weights of the events and of the
    /// other trials are each taken as a gamma variable, so their ratio follows from a beta quantile.
    fn upper_limit(self, p: f64, q: f64, unseen: f64, confidence: Confidence) -> (f64, f64) {
        /// Beyond this shape a gamma variable is as good as constant.
        const MAX_SHAPE: f64 = 1e12;
        if q <= 0.0 {
            return (1.0, 0.0);
        }
        let unseen = unseen.max(1.0 / self.trials);
        let mean_over_sd = (p + unseen) / hypot(p.sqrt() / self.trials.sqrt(), unseen);
        let [a, b] = [mean_over_sd * mean_over_sd, q * self.trials].map(|shape| shape.clamp(1e-3, MAX_SHAPE));
        let (x, y) = beta_inverse_survival(a, b, confidence.tail);
        let (x, y) = (x * ((p + unseen) / a), y * (q / b));
        (x / (x + y), y / (x + y))
    }

    /// The range, at this confidence, of an estimate of this precision when the true probability is `percentile`
    /// per cent.
    pub fn acceptance_region(self, percentile: f64, confidence: Confidence) -> Limits {
        let (p, n) = (percentile / 100.0, self.trials.round().max(1.0));
        let (lower, upper) = if n * p * (1.0 - p) < 1e4 && n < 1e18 {
            let (lower, upper) = confidence.ranks(percentile, n as u64);
            (lower as f64 / n, upper as f64 / n)
        } else {
            let half_width = confidence.deviate * (p * (1.0 - p) / n).sqrt();
            (p - half_width, p + half_width + 1.0 / n)
        };
        let excess = |unseen: f64| (unseen - 1.0 / n).max(0.0);
        Limits {
            lower: lower - (1.0 - p) * excess(self.unseen_event),
            upper: upper + p * excess(self.unseen_non_event),
        }
    }
}
