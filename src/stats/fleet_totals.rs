//! The estimator of a response over many locations, with the trial of them all as the sampling unit.

use dwell_kernel::life::Mode;

use super::fleet_accumulator::{FleetAccumulator, PeriodRisk};
use super::fleet_sample::Contribution;
use super::invalid_policy::PerPolicy;
use super::{Estimand, Estimate, Estimator, FleetMember, FleetRecord, InvalidPolicy, Response};

/// Estimates one [`Response`], under every [`InvalidPolicy`].
pub(crate) struct FleetTotals<'a> {
    response: Response<'a>,
    /// An entry for each location of the study.
    members: &'a [FleetMember],
    estimator: &'a Estimator,
    accumulators: PerPolicy<FleetAccumulator>,
    current_trial: u64,
}

impl<'a> FleetTotals<'a> {
    pub fn new(response: Response<'a>, members: &'a [FleetMember], estimator: &'a Estimator) -> Self {
        let estimand = response.estimand;
        let mut accumulators = PerPolicy::new(FleetAccumulator::new(response.periods()));
        for member in response.locations.iter().map(|&location| &members[location]) {
            if estimand != Estimand::Initiation || member.has_initiation {
                accumulators.update(member.has_invalid_lives(), |policy, accumulator| {
                    accumulator.add_location(member.marginal(estimand, policy));
                });
            }
        }
        Self { response, members, estimator, accumulators, current_trial: 0 }
    }

    /// Adds a life. The records must come in order of trial, and then of location.
    pub fn add(&mut self, FleetRecord { trial, location, sample, .. }: FleetRecord) {
        if trial != self.current_trial {
            self.end_trial();
            self.current_trial = trial;
        }
        let (estimand, member) = (self.response.estimand, &self.members[location]);
        if estimand == Estimand::Initiation && !member.has_initiation {
            return;
        }
        // A life that has no record has the same influence in every trial, so that constant is left out.
        let baseline = if member.normaliser.has_unit_weights() { 1.0 } else { 0.0 };
        self.accumulators.update(false, |policy, accumulator| {
            let marginal = member.marginal(estimand, policy);
            let Contribution { weight, event } = sample.contribution(estimand, policy, member.normaliser);
            if marginal.lives.count > 0 {
                let normalised = |weight| weight / marginal.lives.weight * self.estimator.trials as f64;
                let contribution = Contribution { weight: normalised(weight), event };
                accumulator.add_life(marginal, contribution, normalised(weight - baseline));
            }
        });
    }

    /// Adds the current trial to the sums. This must also be called after the last record.
    pub fn end_trial(&mut self) {
        let (group, groups) = (self.estimator.group_of(self.current_trial), self.estimator.groups());
        self.accumulators.update(false, |_, accumulator| accumulator.end_trial(group, groups));
    }

    /// The smallest effective sample size of any location.
    pub fn effective_trials(&self) -> f64 {
        self.accumulators.get(InvalidPolicy::Failed).effective_trials()
    }

    /// The expected failures that one more cluster of failures would add: the largest that any period shows.
    /// None if the trials do not show it.
    pub fn cluster(&self) -> Option<f64> {
        self.accumulators.get(InvalidPolicy::Failed).cluster(self.estimator)
    }

    /// The figures of one mode, or with None of all modes, in each period. Where no life failed, `cluster` sets
    /// the upper limit of the number of failures; without it, every location might fail at once.
    pub fn risks(&self, mode: Option<Mode>, cluster: Option<f64>) -> Vec<PeriodRisk> {
        let risks = self.accumulators.map(|_, accumulator| accumulator.risks(mode, cluster, self.estimator));
        let risk = |i: usize| {
            let envelope = |figure: fn(&PeriodRisk) -> Estimate| risks.envelope(|all| Some(figure(&all[i])));
            Some(PeriodRisk {
                expected: envelope(|risk| risk.expected)?,
                cumulative: envelope(|risk| risk.cumulative)?,
                any: envelope(|risk| risk.any)?,
            })
        };
        (0..self.response.periods()).filter_map(risk).collect()
    }
}
