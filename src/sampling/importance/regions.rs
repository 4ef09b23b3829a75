//! From failures that lie anywhere to the regions in which failure is likeliest.

use dwell_kernel::error::Error;

use super::{Pilot, Point, dot, pcn_correlation};

/// A Markov chain ends when its correlation with its starting point falls below this.
const MIXED_CORRELATION: f64 = 0.2;
const MAX_CHAIN_STEPS: usize = 100;
const MAX_REGIONS: usize = 32;

/// Failures, sorted into regions.
pub(super) struct FailureClusters {
    pub clusters: Vec<Vec<Point>>,
    /// The failures that were left once there were [`MAX_REGIONS`] clusters.
    pub unassigned: Vec<Point>,
}

struct MarkovChain {
    at: Point,
    step_size: f64,
    /// The correlation of `at` with the starting point.
    autocorrelation: f64,
}

impl Pilot<'_> {
    /// Runs a Metropolis chain from each failure, whose target is the study's own density given failure. A chain
    /// seldom leaves its region, so an unlikely region keeps its chains until it can be weighed.
    pub(super) fn run_chains(&mut self, seeds: Vec<Point>) -> Result<Vec<Point>, Error> {
        let mut chains: Vec<_> =
            seeds.into_iter().map(|at| MarkovChain { at, step_size: 0.45, autocorrelation: 1.0 }).collect();
        let mut mixed = Vec::new();
        for iteration in 0..MAX_CHAIN_STEPS {
            let mut proposals: Vec<_> =
                chains.iter().map(|it| self.pcn_step(&it.at, it.step_size, 1.0)).collect();
            if iteration % 4 == 3 {
                proposals.iter_mut().for_each(|point| point.trial = self.bits() >> 32);
            }
            let failed = self.failed(&proposals)?;
            for (chain, (at, failed)) in chains.iter_mut().zip(proposals.into_iter().zip(failed)) {
                if failed {
                    let autocorrelation = chain.autocorrelation * pcn_correlation(chain.step_size);
                    *chain =
                        MarkovChain { at, step_size: (chain.step_size * 1.12).min(0.9), autocorrelation };
                } else {
                    chain.step_size *= 0.96;
                }
            }
            mixed.extend(chains.extract_if(.., |it| it.autocorrelation < MIXED_CORRELATION).map(|it| it.at));
        }
        mixed.extend(chains.into_iter().map(|it| it.at));
        Ok(mixed)
    }

    /// Clusters by a midpoint test: two failures are of one region if the life half way between them fails too,
    /// there or a little further out. Unlike their distance, that test is not blurred by variables that do not matter.
    pub(super) fn cluster(&mut self, mut unassigned: Vec<Point>) -> Result<FailureClusters, Error> {
        unassigned.sort_by(|a, b| dot(&a.z, &a.z).total_cmp(&dot(&b.z, &b.z)));
        let mut clusters = Vec::new();
        while !unassigned.is_empty() && clusters.len() < MAX_REGIONS {
            let mut region = vec![unassigned.remove(0)];
            for factor in [0.575, 0.5] {
                let between = |other: &Point| Point {
                    z: other.z.iter().zip(&region[0].z).map(|(a, b)| factor * (a + b)).collect(),
                    trial: other.trial,
                };
                let mut joined =
                    self.failed(&unassigned.iter().map(between).collect::<Vec<_>>())?.into_iter();
                region.extend(unassigned.extract_if(.., |_| joined.next() == Some(true)));
            }
            clusters.push(region);
        }
        Ok(FailureClusters { clusters, unassigned })
    }
}
