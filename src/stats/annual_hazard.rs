//! The life table of one location of a fleet: its probability of failing in each year, given survival to then.

use dwell_kernel::life::{Mode, Outcome};

use super::invalid_policy::PerPolicy;
use super::weight_sum::WeightSum;
use super::{
    ConditionalProbability, ConditionalTally, Estimand, Estimator, FleetMember, FleetSample, InvalidPolicy,
    Site, WeightNormaliser, Years,
};

/// Counts the lives of one location by the year in which they fail.
pub(crate) struct AnnualHazard<'a> {
    years: &'a Years,
    /// Of the lives that survived to now: those that fail in each year, and in a last entry all the others.
    by_failure_year: PerPolicy<Vec<WeightSum>>,
    within_horizon: ConditionalTally,
    member: FleetMember,
}

impl<'a> AnnualHazard<'a> {
    pub fn new(years: &'a Years, normaliser: WeightNormaliser, site: &Site, estimator: &Estimator) -> Self {
        Self {
            years,
            by_failure_year: PerPolicy::new(vec![estimator.empty_sum(); years.count() + 1]),
            within_horizon: ConditionalTally::new(normaliser, estimator),
            member: FleetMember::new(site, normaliser),
        }
    }

    /// Adds the life of a trial that belongs to this group.
    pub fn add(&mut self, life: &Outcome, group: usize) -> FleetSample {
        let (sample, years) = (FleetSample::new(life, self.years), self.years.count());
        self.within_horizon.add(
            sample,
            self.years.within_horizon(life.installed_hours + life.end_hours),
            group,
        );
        self.by_failure_year.update(life.mode == Mode::Invalid, |policy, by_year| {
            let contribution = sample.contribution(Estimand::FailureFromNow, policy, self.member.normaliser);
            by_year[contribution.event.map_or(years, |event| event.period)].add(contribution.weight, group);
        });
        self.member.add(sample, years);
        sample
    }

    /// The probability of failing in each year, given survival to the start of that year.
    pub fn hazard(&self, estimator: &Estimator) -> Vec<ConditionalProbability> {
        let last_year_first = self.by_failure_year.map(|_, by_year| {
            let mut at_risk = estimator.empty_sum();
            let hazard = |(year, failed): (usize, &WeightSum)| {
                at_risk.merge(failed);
                let probability =
                    (year < self.years.count()).then(|| estimator.proportion(failed, &at_risk)).flatten();
                ConditionalProbability { probability, effective_trials: at_risk.effective_sample_size() }
            };
            by_year.iter().enumerate().rev().map(hazard).skip(1).collect::<Vec<_>>()
        });
        let year = |i: usize| ConditionalProbability {
            probability: last_year_first.envelope(|years| years[i].probability),
            ..last_year_first.get(InvalidPolicy::Failed)[i]
        };
        (0..self.years.count()).rev().map(year).collect()
    }

    /// The probability of failing within the horizon, given survival to now.
    pub fn within_horizon(&self, estimator: &Estimator) -> ConditionalProbability {
        self.within_horizon.probability(estimator)
    }

    pub fn into_member(self) -> FleetMember {
        self.member
    }
}
