//! The times at which the lives of one location had an event, with their censoring.

use std::io;

use dwell_kernel::life::{EventTime, Mode, Outcome};
use serde::{Deserialize, Serialize};

use super::invalid_policy::PerPolicy;
use super::sorted_times::{SortedTimes, WeightedTime};
use super::weight_sum::WeightSum;
use super::{Estimate, Estimator, InvalidPolicy, TempFileFactory, WeightNormaliser, at_or_before};

/// Something that happens at most once in a life.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Event {
    /// The crack began to grow.
    Initiation,
    /// The life ended in any mode but `survived` and `replaced`.
    Failure,
}

impl Event {
    /// The name in the `event` column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Initiation => "initiation",
            Self::Failure => "failure",
        }
    }

    /// Whether a life that had this event, or became invalid without it, did so within a record that ends `now`.
    pub(crate) fn is_past(self, life: &Outcome, now: f64) -> bool {
        match life.initiation.filter(|_| self == Self::Initiation) {
            Some(EventTime { hours, .. }) => {
                !life.after_record.initiation && at_or_before(life.installed_hours + hours, now)
            }
            None => !life.after_record.end && at_or_before(life.installed_hours + life.end_hours, now),
        }
    }

    /// What one life shows about this event.
    pub(crate) fn observe(self, life: &Outcome) -> Observation {
        match (self, life.initiation, life.mode) {
            (Self::Initiation, Some(EventTime { hours, .. }), _) => Observation::At(hours),
            (_, _, Mode::Invalid) => Observation::Invalid(life.end_hours),
            (_, _, Mode::Survived) => Observation::Censored(life.end_hours),
            (Self::Initiation, None, _) | (_, _, Mode::Replaced) => Observation::Never,
            (Self::Failure, _, _) => Observation::At(life.end_hours),
        }
    }
}

/// What one life shows about an event. Hours are finite and not negative.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Observation {
    /// The event happened at these hours.
    At(f64),
    /// The life became invalid at these hours: the event may have come at any later time, or never.
    Invalid(f64),
    /// The event had not happened when the history ended, at these hours.
    Censored(f64),
    /// The life ended in a way that rules the event out: a competing risk.
    Never,
}

/// The observations of one event at one location. A life of no weight is left out.
pub(crate) struct EventTimes<'a> {
    pub event: Event,
    pub(super) times: SortedTimes<'a>,
    pub lives: WeightSum,
    /// The lives that had the event.
    pub events: PerPolicy<WeightSum>,
    /// The unit's hours at the end of the record.
    pub(super) now: Option<f64>,
    /// The hours from now to each later event.
    pub(super) times_from_now: SortedTimes<'a>,
    /// The lives that had not had the event by now.
    pub at_risk_now: WeightSum,
    /// The lives that became invalid by now, without the event.
    pub invalid_by_now: u64,
    /// The earliest time of the event after hour 0; infinite if there is none.
    pub first_event: f64,
    /// The earliest end of a history without the event; infinite if there is none.
    pub first_censored: f64,
    /// The earliest end of a history without the event, in hours from now; infinite if there is none.
    pub first_censored_from_now: f64,
    normaliser: WeightNormaliser,
}

impl<'a> EventTimes<'a> {
    /// `now` is the end of the record, if there is one.
    pub fn new(
        event: Event,
        now: Option<f64>,
        normaliser: WeightNormaliser,
        estimator: &Estimator,
        temp_file: TempFileFactory<'a>,
    ) -> Self {
        Self {
            event,
            times: SortedTimes::new(temp_file),
            lives: estimator.empty_sum().with_known_mean(normaliser.known_mean),
            events: PerPolicy::new(estimator.empty_sum()),
            now,
            times_from_now: SortedTimes::new(temp_file),
            at_risk_now: estimator.empty_sum(),
            invalid_by_now: 0,
            first_event: f64::INFINITY,
            first_censored: f64::INFINITY,
            first_censored_from_now: f64::INFINITY,
            normaliser,
        }
    }

    /// Adds the life of a trial that belongs to this group.
    pub fn add(&mut self, life: &Outcome, group: usize) -> io::Result<()> {
        let posterior_weight = life.weight * life.likelihood;
        let (weight, weight_from_now) =
            (posterior_weight / self.normaliser.whole_history, posterior_weight / self.normaliser.from_now);
        self.lives.add(weight, group);
        let (hours, invalid) = match self.event.observe(life) {
            Observation::At(hours) => (hours, false),
            Observation::Invalid(hours) => (hours, true),
            other => {
                if let Observation::Censored(hours) = other {
                    let from_now = life.installed_hours + hours - self.now.unwrap_or(0.0);
                    self.first_censored = self.first_censored.min(hours);
                    self.first_censored_from_now = self.first_censored_from_now.min(from_now);
                }
                self.at_risk_now.add(weight_from_now, group);
                return Ok(());
            }
        };
        match self.now {
            Some(now) if self.event.is_past(life, now) => self.invalid_by_now += u64::from(invalid),
            Some(now) if weight_from_now > 0.0 => {
                self.at_risk_now.add(weight_from_now, group);
                self.times_from_now.push(
                    WeightedTime {
                        hours: (life.installed_hours + hours - now).max(0.0),
                        weight: weight_from_now,
                        group,
                    },
                    invalid,
                )?;
            }
            _ => (),
        }
        if weight > 0.0 {
            if hours > 0.0 {
                self.first_event = self.first_event.min(hours);
            }
            self.events.update(invalid, |policy, events| {
                if !invalid || policy != InvalidPolicy::Survived {
                    events.add(weight, group);
                }
            });
            self.times.push(WeightedTime { hours, weight, group }, invalid)?;
        }
        Ok(())
    }

    /// Keeps no times, for when the probability alone is wanted.
    pub fn without_times(mut self) -> Self {
        self.times.discard();
        self.times_from_now.discard();
        self
    }

    /// Sorts the times, as must be done after the last life is added.
    pub fn sort(&mut self) -> io::Result<()> {
        self.times.sort()?;
        self.times_from_now.sort()
    }

    /// Whether any life became invalid without the event.
    pub(super) fn has_invalid_lives(&self) -> bool {
        self.events.differ()
    }

    /// Whether the spread over the outer draws is mostly the noise of their inner trials, as judged at the
    /// median life, or at the end of the history if that comes first.
    pub fn inner_noise_dominates(&self, estimator: &Estimator) -> io::Result<bool> {
        let (lives, mut dominates) = (&self.lives, None);
        self.times.steps(InvalidPolicy::Failed, estimator, |until, events| {
            if dominates.is_none() && (2.0 * events.weight >= lives.weight || until.is_infinite()) {
                dominates =
                    Some(events.count < lives.count && estimator.inner_noise_dominates(events, lives));
            }
        })?;
        Ok(dominates == Some(true))
    }

    /// The probability of the event within the history; None if no trial fits the evidence.
    pub fn probability(&self, estimator: &Estimator) -> Option<Estimate> {
        self.events.envelope(|events| estimator.proportion(events, &self.lives))
    }
}
