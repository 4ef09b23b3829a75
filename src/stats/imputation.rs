//! The likelihood of a life that became invalid before a past inspection, by mean imputation.
//!
//! Such a life has no crack to set against the finding, so its stored likelihood lacks that inspection's factor.
//! Beside the small likelihoods of a measured crack it would take far more than its share of the weight. With the
//! mean likelihood of the other lives, the invalid lives keep the share of the weight that they have of the trials.

use dwell_kernel::life::{Mode, Outcome};

use super::at_or_before;

/// The mean likelihood of one location's lives whose likelihood is complete.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LikelihoodImputer {
    /// The unit's hours at the last past inspection.
    last_inspection: f64,
    /// The sum of the importance weights of the complete lives.
    weight: f64,
    /// The sum of their importance weights times their likelihoods.
    weighted_likelihood: f64,
}

impl LikelihoodImputer {
    pub fn new(last_inspection: f64) -> Self {
        Self { last_inspection, weight: 0.0, weighted_likelihood: 0.0 }
    }

    fn is_incomplete(&self, life: &Outcome) -> bool {
        life.mode == Mode::Invalid
            && !life.after_record.end
            && at_or_before(life.installed_hours + life.end_hours, self.last_inspection)
    }

    pub fn add(&mut self, life: &Outcome) {
        if !self.is_incomplete(life) {
            self.weight += life.weight;
            self.weighted_likelihood += life.weight * life.likelihood;
        }
    }

    /// Completes the likelihood of a life, once all have been added. One that an earlier inspection has ruled out
    /// keeps its likelihood of 0.
    pub fn impute(&self, life: &mut Outcome) {
        if self.is_incomplete(life) && life.likelihood > 0.0 && self.weight > 0.0 {
            life.likelihood = self.weighted_likelihood / self.weight;
        }
    }
}
