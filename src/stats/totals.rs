//! The failures of many locations together, with the trial of them all as the independent unit.

use dwell_kernel::life::Mode;

use super::annual_hazard::FleetMember;
use super::fleet_accumulator::{FleetAccumulator, PeriodRisk};
use super::fleet_sample::{Estimand, FleetSample};
use super::sum::{InvalidPolicy, PerPolicy};
use super::{Estimate, Estimator};

/// The answers of some locations to one question.
pub(crate) struct FleetTotals<'a> {
    question: Estimand,
    periods: usize,
    estimator: &'a Estimator,
    ledgers: PerPolicy<FleetAccumulator>,
    trial: u64,
}

impl<'a> FleetTotals<'a> {
    pub fn new<'m>(
        question: Estimand,
        periods: usize,
        members: impl Iterator<Item = &'m FleetMember> + Clone,
        estimator: &'a Estimator,
    ) -> Self {
        let members = members.filter(move |member| question != Estimand::Initiation || member.has_initiation);
        let mut ledgers = PerPolicy::new(FleetAccumulator::new(periods));
        for member in members {
            ledgers.change(member.shares.differ(), |view, ledger| {
                ledger.admit(&member.shares.get(view)[question as usize])
            });
        }
        Self { question, periods, estimator, ledgers, trial: 0 }
    }

    /// Takes a life that has a record. They come in order of trial, and then of location.
    pub fn add(&mut self, trial: u64, member: &FleetMember, fate: FleetSample) {
        if trial != self.trial {
            self.close();
            self.trial = trial;
        }
        let (question, trials) = (self.question, self.estimator.trials as f64);
        if question == Estimand::Initiation && !member.has_initiation {
            return;
        }
        // The pull of a usual life is the same in every trial, and is left out.
        let usual = if FleetMember::is_sparse(member.scale) { 1.0 } else { 0.0 };
        self.ledgers.change(false, |view, ledger| {
            let shares = &member.shares.get(view)[question as usize];
            let (weight, event) = fate.answer(question, view, member.scale);
            if shares.lives.count > 0 {
                ledger.add(
                    shares,
                    [weight, weight - usual].map(|it| it / shares.lives.weight * trials),
                    event,
                );
            }
        });
    }

    /// Ends the trial in hand, as must be done after the last.
    pub fn close(&mut self) {
        let (group, groups) = (self.estimator.group_of(self.trial), self.estimator.groups());
        self.ledgers.change(false, |_, ledger| ledger.close(group, groups));
    }

    /// The fewest effective trials of a location.
    pub fn effective_trials(&self) -> f64 {
        self.ledgers.get(InvalidPolicy::Value).effective_trials()
    }

    /// The most that the failures come in clusters: the expected failures that one more cluster would add.
    /// None if the trials do not show it.
    pub fn cluster(&self) -> Option<f64> {
        self.ledgers.get(InvalidPolicy::Value).cluster(self.estimator)
    }

    /// The figures of one mode, or of all, in each period. Where none failed, `cluster` sets the bound on how
    /// many might; without it, every location might fail at once.
    pub fn risks(&self, mode: Option<Mode>, cluster: Option<f64>) -> Vec<PeriodRisk> {
        let found = self.ledgers.map(|_, ledger| ledger.risks(mode, cluster, self.estimator));
        let risk = |i: usize| {
            let joined = |of: fn(&PeriodRisk) -> Estimate| found.joined(|risks| Some(of(&risks[i])));
            Some(PeriodRisk {
                expected: joined(|it| it.expected)?,
                cumulative: joined(|it| it.cumulative)?,
                any: joined(|it| it.any)?,
            })
        };
        (0..self.periods).filter_map(risk).collect()
    }
}
