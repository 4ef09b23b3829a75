//! The chance that one location fails in a time from now, given the evidence.

use dwell_kernel::life::Mode;

use super::fleet_sample::{Estimand, FleetSample};
use super::sum::{InvalidPolicy, PerPolicy, WeightSum};
use super::{Estimate, Estimator, WeightNormaliser};

/// A probability from now.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ConditionalProbability {
    /// None if no trial that fits the evidence is left.
    pub probability: Option<Estimate>,
    pub effective_trials: f64,
}

/// The lives that survived to now.
pub(crate) struct ConditionalTally {
    scale: WeightNormaliser,
    /// Those that fail in time, and the rest.
    lives: PerPolicy<[WeightSum; 2]>,
}

impl ConditionalTally {
    pub fn new(scale: WeightNormaliser, estimator: &Estimator) -> Self {
        Self { scale, lives: PerPolicy::new([estimator.sum(), estimator.sum()]) }
    }

    /// Takes the life of a trial in this group. Its failure counts only if it ended `in_time`.
    pub fn add(&mut self, fate: FleetSample, in_time: bool, group: usize) {
        self.lives.change(fate.mode == Mode::Invalid, |view, lives| {
            let (weight, event) = fate.answer(Estimand::Ahead, view, self.scale);
            lives[usize::from(event.is_none() || !in_time)].add(weight, group);
        });
    }

    pub fn chance(&self, estimator: &Estimator) -> ConditionalProbability {
        let all = |[failed, rest]: &[WeightSum; 2]| {
            let mut all = rest.clone();
            all.merge(failed);
            all
        };
        ConditionalProbability {
            probability: self.lives.joined(|lives| estimator.share(&lives[0], &all(lives))),
            effective_trials: all(self.lives.get(InvalidPolicy::Value)).effective(),
        }
    }
}
