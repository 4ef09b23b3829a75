//! The bootstrap-t confidence interval of a ratio of sums, from consecutive batches of one Sobol sequence.
//!
//! The points of a scrambled sequence are not independent, so resampling them would say nothing of its error.
//! Whole batches are resampled instead. Each batch is a low-discrepancy design of its own, and fills the gaps of
//! the others, so their errors tend to cancel: taking them as independent errs on the wide side. With so few
//! batches the percentile bootstrap is too narrow, so the interval is studentised.

use crate::random::Stream;
use crate::stats::Estimate;

/// The rounds of an experiment are cut into this many consecutive batches.
pub(super) const BATCHES: usize = 16;

/// A sum in each batch.
pub(super) type BatchSums = [f64; BATCHES];

pub(super) struct Bootstrap {
    /// The number of batches that have any rounds.
    batches: usize,
    /// The chance of missing on each side.
    tail: f64,
    /// The batches of every resample, one resample after another.
    indices: Vec<u8>,
}

impl Bootstrap {
    pub fn new(seed: u64, rounds: u64, confidence: f64) -> Self {
        let (batches, tail) = (rounds.min(BATCHES as u64) as usize, (1.0 - confidence) / 2.0);
        let resamples = (50.0 / tail).clamp(2000.0, 100_000.0) as usize;
        let stream = Stream::new(seed, "sensitivity.bootstrap");
        let index = |draw| (stream.uniform(draw as u64, 0) * batches as f64) as u8;
        Self { batches, tail, indices: (0..resamples * batches).map(index).collect() }
    }

    /// Σ `numerator` / Σ `denominator`, with confidence limits that are infinite if the batches are too
    /// few to give any. All three numbers are NaN if there is no such ratio.
    pub fn ratio(&self, numerator: &BatchSums, denominator: &BatchSums) -> Estimate {
        /// Fewer batches than this have too few different resamples.
        const MIN_BATCHES: usize = 5;
        let (value, error) = ratio((0..self.batches).map(|k| (numerator[k], denominator[k])));
        if !value.is_finite() {
            return Estimate::new(f64::NAN, f64::NAN, f64::NAN);
        } else if self.batches < MIN_BATCHES {
            return Estimate::new(value, f64::NEG_INFINITY, f64::INFINITY);
        } else if error <= 1e-14 * value.abs() {
            return Estimate::new(value, value, value);
        }
        let studentised = |indices: &[u8]| {
            let (resampled, error) =
                ratio(indices.iter().map(|&k| (numerator[usize::from(k)], denominator[usize::from(k)])));
            (resampled - value) / error
        };
        let mut t_statistics: Vec<_> =
            self.indices.chunks(self.batches).map(studentised).filter(|t| !t.is_nan()).collect();
        t_statistics.sort_by(f64::total_cmp);
        let tail_count = (self.tail * t_statistics.len() as f64) as usize;
        let low = t_statistics.get(tail_count).map_or(f64::NEG_INFINITY, |t| t.min(0.0));
        let high = t_statistics.iter().nth_back(tail_count).map_or(f64::INFINITY, |t| t.max(0.0));
        Estimate::new(value, value - high * error, value - low * error)
    }
}

/// The ratio of the sums of pairs of a numerator and a denominator, and its standard error by the delta method,
/// but for a constant factor.
fn ratio(terms: impl Iterator<Item = (f64, f64)> + Clone) -> (f64, f64) {
    let (numerator, denominator) =
        terms.clone().fold((0.0, 0.0), |(a, b), (top, bottom)| (a + top, b + bottom));
    let value = numerator / denominator;
    let residuals = terms.map(|(top, bottom)| (top - value * bottom) / denominator);
    (value, residuals.map(|residual| residual * residual).sum::<f64>().sqrt())
}
