//! Where a sensitivity study takes its points: in one scrambled Sobol sequence.
//!
//! Its error falls faster than one over the root of its length, so one long sequence is several times closer
//! than many short ones. Its batches stand in for replicates: see `bootstrap.rs`.

use super::bootstrap::{BATCHES, Bootstrap};
use super::evaluator::Point;
use crate::random::{SobolPoint, Stream, subkey};
use crate::sampling::Factor;
use crate::study::Location;

pub(super) struct Design<'a> {
    pub factors: &'a [Factor],
    /// The name of the output.
    pub of: &'a str,
    /// The size of the base sample: at most 2³¹.
    pub rounds: u64,
    pub confidence: f64,
    /// How many values a point has.
    pub dimensions: usize,
    /// The dimensions that belong to a factor, by name, so that the order of a study's lines changes nothing.
    random_dimensions: Vec<usize>,
    seed: u64,
    key: u64,
}

impl<'a> Design<'a> {
    pub fn new(
        location: Location,
        factors: &'a [Factor],
        of: &'a str,
        rounds: u64,
        seed: u64,
        confidence: f64,
    ) -> Self {
        let dimensions = location.dimensions();
        let mut random_dimensions: Vec<_> =
            factors.iter().flat_map(|factor| factor.dimensions.iter().copied()).collect();
        random_dimensions.sort_by_key(|&dimension| dimensions[dimension].name);
        // This name cannot be a variable's.
        let key = subkey(Stream::new(seed, "sensitivity.points").uniform(0, 0).to_bits(), 0);
        Self { factors, of, rounds, confidence, dimensions: dimensions.len(), random_dimensions, seed, key }
    }

    /// The two independent uniform points of a round: its rows of Saltelli's matrices A and B.
    pub fn pair(&self, round: u64) -> [Point; 2] {
        let point = SobolPoint::new(round as u32, self.key);
        [0, 1].map(|side| {
            let mut values = vec![0.5; self.dimensions];
            for (place, &dimension) in self.random_dimensions.iter().enumerate() {
                values[dimension] = point.at(2 * place + side);
            }
            Point { values, trial: 2 * round + side as u64 }
        })
    }

    /// The batch of the sequence that a round lies in.
    pub fn batch(&self, round: u64) -> usize {
        (round * self.rounds.min(BATCHES as u64) / self.rounds) as usize
    }

    pub fn bootstrap(&self) -> Bootstrap {
        Bootstrap::new(self.seed, self.rounds, self.confidence)
    }
}
