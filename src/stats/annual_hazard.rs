//! One location of a fleet: its chance of failing in each year, and its part in the fleet's figures.

use dwell_kernel::life::{Mode, Outcome};

use super::fleet_sample::{Estimand, FleetSample};
use super::sum::{InvalidPolicy, PerPolicy, WeightSum};
use super::{ConditionalProbability, ConditionalTally, Estimator, WeightNormaliser, Years};

/// The answers of one location's lives to a question.
#[derive(Clone, Debug, Default)]
pub(super) struct Shares {
    pub lives: WeightSum,
    /// The weight of the events of each mode that occurred, in each period.
    pub events: Vec<(Mode, Vec<f64>)>,
}

/// What the fleet's figures need to know of a location, besides its unusual lives.
#[derive(Clone, Debug)]
pub(crate) struct FleetMember {
    pub(super) scale: WeightNormaliser,
    pub(super) has_initiation: bool,
    /// For each question.
    pub(super) shares: PerPolicy<[Shares; 4]>,
}

/// Counts the lives of one location by year.
pub(crate) struct AnnualHazard<'a> {
    years: &'a Years,
    /// Of the lives that survived to now, those that fail in each year, and then all the rest.
    survivors: PerPolicy<Vec<WeightSum>>,
    horizon: ConditionalTally,
    member: FleetMember,
}

impl<'a> AnnualHazard<'a> {
    pub fn new(
        years: &'a Years,
        scale: WeightNormaliser,
        has_initiation: bool,
        estimator: &Estimator,
    ) -> Self {
        let shares = Estimand::ALL.map(|question| {
            let known_mean = question == Estimand::Past || question != Estimand::Ahead && scale.known_mean;
            Shares {
                lives: if known_mean { WeightSum::default().known_mean() } else { WeightSum::default() },
                events: Vec::new(),
            }
        });
        Self {
            years,
            survivors: PerPolicy::new(vec![estimator.sum(); years.count() + 1]),
            horizon: ConditionalTally::new(scale, estimator),
            member: FleetMember { scale, has_initiation, shares: PerPolicy::new(shares) },
        }
    }

    /// Takes the life of a trial in this group.
    pub fn add(&mut self, life: &Outcome, group: usize) -> FleetSample {
        let (fate, scale, years) =
            (FleetSample::new(life, self.years), self.member.scale, self.years.count());
        let invalid = life.mode == Mode::Invalid;
        self.horizon.add(fate, self.years.within_horizon(life.installed_hours + life.end_hours), group);
        self.survivors.change(invalid, |view, survivors| {
            let (weight, event) = fate.answer(Estimand::Ahead, view, scale);
            survivors[event.map_or(years, |(_, year)| year)].add(weight, group);
        });
        self.member.shares.change(invalid, |view, all| {
            for (question, shares) in Estimand::ALL.into_iter().zip(all) {
                let (weight, event) = fate.answer(question, view, scale);
                shares.lives.add(weight, 0);
                let periods = if question == Estimand::Ahead { years } else { 1 };
                let Some((mode, period)) = event.filter(|event| event.1 < periods) else { continue };
                let row = shares.events.iter().position(|row| row.0 == mode).unwrap_or_else(|| {
                    shares.events.reserve_exact(1);
                    shares.events.push((mode, vec![0.0; periods]));
                    shares.events.len() - 1
                });
                shares.events[row].1[period] += weight;
            }
        });
        fate
    }

    /// The chance of failing in each year, given survival to its start.
    pub fn hazard(&self, estimator: &Estimator) -> Vec<ConditionalProbability> {
        let found = self.survivors.map(|_, survivors| {
            let mut left = estimator.sum();
            let chance = |(year, failed): (usize, &WeightSum)| {
                left.merge(failed);
                let probability =
                    (year < self.years.count()).then(|| estimator.share(failed, &left)).flatten();
                ConditionalProbability { probability, effective_trials: left.effective() }
            };
            survivors.iter().enumerate().rev().map(chance).skip(1).collect::<Vec<_>>()
        });
        let year = |i: usize| ConditionalProbability {
            probability: found.joined(|years| years[i].probability),
            ..found.get(InvalidPolicy::Value)[i]
        };
        (0..self.years.count()).rev().map(year).collect()
    }

    /// The chance of failing within the horizon.
    pub fn within_horizon(&self, estimator: &Estimator) -> ConditionalProbability {
        self.horizon.chance(estimator)
    }

    pub fn member(self) -> FleetMember {
        self.member
    }
}

impl FleetMember {
    /// Whether its usual lives go without a record.
    pub fn is_sparse(scale: WeightNormaliser) -> bool {
        scale.is_one() && !scale.known_mean
    }

    /// The modes in which it failed.
    pub fn modes(&self) -> impl Iterator<Item = Mode> {
        let own = self.shares.get(InvalidPolicy::Value);
        let unknown = (own[Estimand::Ahead as usize].lives.count == 0).then_some(Mode::Invalid);
        own[..Estimand::Initiation as usize].iter().flat_map(|it| &it.events).map(|row| row.0).chain(unknown)
    }
}
