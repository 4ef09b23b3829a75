//! The interval of a probability from weighted or grouped trials.
//!
//! It is the Clopper-Pearson interval of as many plain trials as would give the same variance (Korn and
//! Graubard, Survey Methodology 24 (1998) 193-201). That interval allows for one more event than was seen.
//! Here that event is as large as the largest that the trials show (Fay and Feuer, Statistics in Medicine 16
//! (1997) 791-801), which keeps the coverage when the weights are uneven.

use libm::hypot;

use super::Estimate;
use super::interval::Confidence;
use crate::random::beta_inverse_survival;

/// An estimated probability, and what it is worth.
#[derive(Clone, Copy, Debug)]
pub(super) struct EffectiveBinomial {
    /// From 0 to 1.
    pub value: f64,
    /// The plain trials that would give the same variance.
    pub trials: f64,
    /// The share of the whole that one more event might have, if that is more than one such trial's.
    pub above: f64,
    /// The same for one more trial without the event.
    pub below: f64,
}

impl EffectiveBinomial {
    pub fn estimate(self, confidence: Confidence) -> Estimate {
        let (p, q) = (self.value, 1.0 - self.value);
        let lower = self.highest(q, p, self.below, confidence).1;
        Estimate::new(p, lower.min(p), self.highest(p, q, self.above, confidence).0.max(p))
    }

    /// The upper limit of `p`, and 1 less that. The events and the rest are each a gamma variable.
    fn highest(self, p: f64, q: f64, extra: f64, confidence: Confidence) -> (f64, f64) {
        /// Beyond this shape a gamma variable is as good as fixed.
        const SHARPEST: f64 = 1e12;
        if q <= 0.0 {
            return (1.0, 0.0);
        }
        let extra = extra.max(1.0 / self.trials);
        let events = (p + extra) / hypot(p.sqrt() / self.trials.sqrt(), extra);
        let [a, b] = [events * events, q * self.trials].map(|shape| shape.clamp(1e-3, SHARPEST));
        let (x, y) = beta_inverse_survival(a, b, confidence.tail);
        let (x, y) = (x * ((p + extra) / a), y * (q / b));
        (x / (x + y), y / (x + y))
    }

    /// The ends of the scatter of an estimate that is worth as much, when the truth is this percentile.
    pub fn scatter(self, percentile: f64, confidence: Confidence) -> [f64; 2] {
        let (p, n) = (percentile / 100.0, self.trials.round().max(1.0));
        let (lower, upper) = if n * p * (1.0 - p) < 1e4 && n < 1e18 {
            let (lower, upper) = confidence.ranks(percentile, n as u64);
            (lower as f64 / n, upper as f64 / n)
        } else {
            let half = confidence.deviate * (p * (1.0 - p) / n).sqrt();
            (p - half, p + half + 1.0 / n)
        };
        let excess = |extra: f64| (extra - 1.0 / n).max(0.0);
        [lower - (1.0 - p) * excess(self.above), upper + p * excess(self.below)]
    }
}

/// The square of Student's t over that of the normal deviate, at this confidence.
pub(super) fn widening(freedom: f64, confidence: Confidence) -> f64 {
    let (x, y) = beta_inverse_survival(0.5, freedom / 2.0, 2.0 * confidence.tail);
    (freedom * x / y / (confidence.deviate * confidence.deviate).max(1e-6)).clamp(1.0, 1e12)
}
