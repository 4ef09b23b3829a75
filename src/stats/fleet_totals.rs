//! The estimator of a response over many locations, with the trial of them all as the sampling unit.

use std::io;

use dwell_kernel::life::Mode;

use super::any_failure::AnyFailure;
use super::external_sort::Merge;
use super::fleet_accumulator::{FleetAccumulator, PeriodRisk};
use super::fleet_sample::RecordContent;
use super::invalid_policy::PerPolicy;
use super::{Estimate, Estimator, FleetMember, FleetRecord, InvalidPolicy, Limits, Response};

/// Is given a trial and its term in the probability of any failure, by the delta method: `lower` with invalid
/// lives as survivors, and `upper` with them as failures. The terms may all be out by one constant, and a trial
/// that is not visited has a term of 0.
pub(crate) type VisitTerm<'v> = &'v mut dyn FnMut(u64, Limits);

/// The sums under one [`InvalidPolicy`].
#[derive(Clone)]
struct Sums<'a> {
    counts: FleetAccumulator,
    any: AnyFailure<'a>,
}

/// The estimates of one [`Response`], under every [`InvalidPolicy`].
pub(crate) struct FleetTotals<'a> {
    response: Response<'a>,
    /// An entry for each location of the study.
    members: &'a [FleetMember],
    estimator: &'a Estimator,
    sums: PerPolicy<Sums<'a>>,
}

impl<'a> FleetTotals<'a> {
    /// Estimates some responses from the next `records`, as far as those belong to this `scope`. `visit_term` is
    /// given the terms of the first response.
    pub fn from_records<const N: usize>(
        responses: [Response<'a>; N],
        members: &'a [FleetMember],
        estimator: &'a Estimator,
        records: &mut Merge<4>,
        scope: usize,
        visit_term: VisitTerm,
    ) -> io::Result<[Self; N]> {
        let mut all = responses.map(|response| Self::new(response, members, estimator));
        if all.iter().any(Self::needs_slopes) {
            each_trial(&mut records.clone(), scope, |_, records| {
                for totals in all.iter_mut().filter(|totals| totals.needs_slopes()) {
                    totals.sums.update(false, |_, sums| sums.any.attribute_trial(records));
                }
            })?;
            for totals in &mut all {
                totals.sums.update(false, |_, sums| sums.any.find_slopes(estimator));
            }
        }
        each_trial(records, scope, |trial, records| {
            if let Some(&term) = all.each_mut().map(|totals| totals.add_trial(trial, records)).first() {
                visit_term(trial, term);
            }
        })?;
        Ok(all)
    }

    fn new(response: Response<'a>, members: &'a [FleetMember], estimator: &'a Estimator) -> Self {
        let own =
            || response.locations.iter().map(|&i| &members[i]).filter(|it| it.counts_in(response.estimand));
        let sums = PerPolicy::from_fn(own().any(FleetMember::has_invalid_lives), |policy| {
            let mut counts = FleetAccumulator::new(response.periods());
            own().for_each(|member| counts.add_location(member.marginal(response.estimand, policy)));
            Sums { counts, any: AnyFailure::new(response, policy, members) }
        });
        Self { response, members, estimator, sums }
    }

    fn needs_slopes(&self) -> bool {
        InvalidPolicy::ALL.into_iter().any(|policy| self.sums.get(policy).any.needs_slopes())
    }

    /// Returns the trial's term, as [`VisitTerm`] defines it.
    fn add_trial(&mut self, trial: u64, records: &[FleetRecord]) -> Limits {
        let (estimand, group, groups) =
            (self.response.estimand, self.estimator.group_of(trial), self.estimator.groups());
        let mut terms = Limits::default();
        self.sums.update(false, |policy, sums| {
            for record in records {
                let member = &self.members[record.location];
                let marginal = member.marginal(estimand, policy);
                if let RecordContent::Life(sample) = record.content
                    && member.counts_in(estimand)
                    && marginal.lives.count > 0
                {
                    let excess = member.excess_weight(sample, estimand, policy);
                    sums.counts.add_life(marginal, member.normalised(sample, estimand, policy), excess);
                }
            }
            sums.counts.end_trial(group, groups);
            let term = sums.any.add_trial(records, group, groups);
            match policy {
                InvalidPolicy::Failed => terms = Limits { lower: term, upper: term },
                InvalidPolicy::Survived => terms.lower = term,
                InvalidPolicy::FailedAfterNow => terms.upper = term,
            }
        });
        terms
    }

    /// The smallest effective sample size of any location.
    pub fn effective_trials(&self) -> f64 {
        self.sums.get(InvalidPolicy::Failed).counts.effective_trials()
    }

    /// The largest share of a location's weight that one life has.
    pub fn max_life_weight(&self) -> f64 {
        self.sums.get(InvalidPolicy::Failed).counts.max_life_weight
    }

    /// The expected failures that one more cluster of failures would add: the largest that any period shows.
    /// None if the trials do not show it.
    pub fn cluster(&self) -> Option<f64> {
        self.sums.get(InvalidPolicy::Failed).counts.cluster(self.estimator)
    }

    /// The figures of one mode, or with None of all modes, in each period. Where no life failed, `cluster` sets
    /// the upper limit of the number of failures; without it, every location might fail at once.
    pub fn risks(&self, mode: Option<Mode>, cluster: Option<f64>) -> Vec<PeriodRisk> {
        let risks = self.sums.map(|_, sums| sums.counts.risks(mode, cluster, &sums.any, self.estimator));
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

    /// The probability of any failure in the response's whole time.
    pub fn any(&self) -> Estimate {
        self.risks(None, None).last().map_or(self.estimator.unknown(), |risk| risk.any)
    }

    /// The probability of any failure in the response's whole time, under one policy alone.
    pub fn any_under(&self, policy: InvalidPolicy) -> f64 {
        let sums = self.sums.get(policy);
        sums.counts.risks(None, None, &sums.any, self.estimator).last().map_or(0.0, |risk| risk.any.value)
    }
}

/// Visits the records of each trial of one scope that has any, in order.
fn each_trial(
    records: &mut Merge<4>,
    scope: usize,
    mut visit: impl FnMut(u64, &[FleetRecord]),
) -> io::Result<()> {
    let mut of_trial = Vec::<FleetRecord>::new();
    while let Some(words) = records.next_if(|words| FleetRecord::decode(*words).scope == scope)? {
        let record = FleetRecord::decode(words);
        if let Some(first) = of_trial.first().filter(|first| first.trial != record.trial) {
            visit(first.trial, &of_trial);
            of_trial.clear();
        }
        of_trial.push(record);
    }
    if let Some(first) = of_trial.first() {
        visit(first.trial, &of_trial);
    }
    Ok(())
}
