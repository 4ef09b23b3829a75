//! The interval of a ratio of sums, from the stretches of one sequence.
//!
//! The points of a scrambled sequence are not independent, so resampling them would say nothing of its error.
//! Whole stretches are resampled instead. Each is an even design of its own, and each fills the gaps of the
//! others, so their errors tend to cancel: taking them as independent errs on the wide side. With so few, the
//! percentile interval is too narrow, so this is the studentised one, the bootstrap-t.

use crate::random::Stream;

/// The rounds of an experiment are cut into so many, in order.
pub(super) const STRETCHES: usize = 16;

/// A sum in each stretch.
pub(super) type Sums = [f64; STRETCHES];

pub(super) struct Bootstrap {
    /// The stretches that have any rounds.
    stretches: usize,
    /// The chance of missing on each side.
    tail: f64,
    /// `stretches` picks for each resample.
    picks: Vec<u8>,
}

impl Bootstrap {
    pub fn new(seed: u64, rounds: u64, confidence: f64) -> Self {
        let (stretches, tail) = (rounds.min(STRETCHES as u64) as usize, (1.0 - confidence) / 2.0);
        let resamples = (50.0 / tail).clamp(2000.0, 100_000.0) as usize;
        let stream = Stream::new(seed, "sensitivity.bootstrap");
        let pick = |draw| (stream.uniform(draw as u64, 0) * stretches as f64) as u8;
        Self { stretches, tail, picks: (0..resamples * stretches).map(pick).collect() }
    }

    /// Σ `above` / Σ `below`, and its lower and upper limits, which are infinite if the stretches cannot give
    /// them. All are NaN if there is no such ratio.
    pub fn ratio(&self, above: &Sums, below: &Sums) -> [f64; 3] {
        /// Fewer stretches than this have too few different resamples.
        const FEWEST: usize = 5;
        let (value, error) = ratio((0..self.stretches).map(|k| (above[k], below[k])));
        if !value.is_finite() {
            return [f64::NAN; 3];
        } else if self.stretches < FEWEST {
            return [value, f64::NEG_INFINITY, f64::INFINITY];
        } else if error <= 1e-14 * value.abs() {
            return [value; 3];
        }
        let studentised = |picks: &[u8]| {
            let (again, error) = ratio(picks.iter().map(|&k| (above[usize::from(k)], below[usize::from(k)])));
            (again - value) / error
        };
        let mut found: Vec<_> =
            self.picks.chunks(self.stretches).map(studentised).filter(|t| !t.is_nan()).collect();
        found.sort_by(f64::total_cmp);
        let beyond = (self.tail * found.len() as f64) as usize;
        let low = found.get(beyond).map_or(f64::NEG_INFINITY, |t| t.min(0.0));
        let high = found.iter().nth_back(beyond).map_or(f64::INFINITY, |t| t.max(0.0));
        [value, value - high * error, value - low * error]
    }
}

/// The ratio of the sums, and its standard error but for a constant factor.
fn ratio(terms: impl Iterator<Item = (f64, f64)> + Clone) -> (f64, f64) {
    let (above, below) = terms.clone().fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1));
    let value = above / below;
    let residuals = terms.map(|term| (term.0 - value * term.1) / below);
    (value, residuals.map(|residual| residual * residual).sum::<f64>().sqrt())
}
