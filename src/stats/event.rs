//! What the lives showed about one event.

use std::io;

use dwell_kernel::life::{Mode, Outcome};
use serde::{Deserialize, Serialize};

use super::sorted::TempFileFactory;
use super::sum::{InvalidPolicy, PerPolicy, WeightSum};
use super::times::SortedTimes;
use super::years::at_or_before;
use super::{Estimate, Estimator, WeightNormaliser};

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
            Some((hours, _)) => !life.ahead[0] && at_or_before(life.began + hours, now),
            None => !life.ahead[1] && at_or_before(life.began + life.end_hours, now),
        }
    }

    /// What one life shows about this event.
    pub(crate) fn observe(self, life: &Outcome) -> Observation {
        match (self, life.initiation, life.mode) {
            (Self::Initiation, Some((hours, _)), _) => Observation::At(hours),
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
    /// It happened then.
    At(f64),
    /// The life became invalid then: the event may have come at any later time, or never.
    Invalid(f64),
    /// It had not happened when the history ended then.
    Censored(f64),
    /// The life ended in another way.
    Never,
}

/// The observations of one event at one location. A life of no weight is left out.
pub(crate) struct EventTimes<'a> {
    pub event: Event,
    pub(super) times: SortedTimes<'a>,
    pub lives: WeightSum,
    /// The lives that had the event.
    pub events: PerPolicy<WeightSum>,
    /// Its unit's hours at the end of the record.
    pub(super) now: Option<f64>,
    /// The hours from now to each later event.
    pub(super) later: SortedTimes<'a>,
    /// The lives that had not had the event by now.
    pub left: WeightSum,
    /// The lives that became invalid by now, without the event.
    pub invalid_by_now: u64,
    /// The earliest time of the event after hour 0; infinite if there is none.
    pub first: f64,
    /// The earliest end of a history without the event; infinite if there is none.
    pub first_censored: f64,
    /// The same in hours from now.
    pub first_censored_from_now: f64,
    scale: WeightNormaliser,
}

impl<'a> EventTimes<'a> {
    /// `now` is the end of the record, if there is one.
    pub fn new(
        event: Event,
        now: Option<f64>,
        scale: WeightNormaliser,
        estimator: &Estimator,
        scratch: TempFileFactory<'a>,
    ) -> Self {
        Self {
            event,
            times: SortedTimes::new(scratch),
            lives: if scale.known_mean { estimator.sum().known_mean() } else { estimator.sum() },
            events: PerPolicy::new(estimator.sum()),
            now,
            later: SortedTimes::new(scratch),
            left: estimator.sum(),
            invalid_by_now: 0,
            first: f64::INFINITY,
            first_censored: f64::INFINITY,
            first_censored_from_now: f64::INFINITY,
            scale,
        }
    }

    /// Takes the life of a trial in this group.
    pub fn add(&mut self, life: &Outcome, group: usize) -> io::Result<()> {
        let both = life.weight * life.likelihood;
        let (weight, ahead) = (both / self.scale.whole, both / self.scale.ahead);
        self.lives.add(weight, group);
        let (hours, doubtful) = match self.event.observe(life) {
            Observation::At(hours) => (hours, false),
            Observation::Invalid(hours) => (hours, true),
            other => {
                if let Observation::Censored(hours) = other {
                    let later = life.installed_hours + hours - self.now.unwrap_or(0.0);
                    self.first_censored = self.first_censored.min(hours);
                    self.first_censored_from_now = self.first_censored_from_now.min(later);
                }
                self.left.add(ahead, group);
                return Ok(());
            }
        };
        match self.now {
            Some(now) if self.event.is_past(life, now) => self.invalid_by_now += u64::from(doubtful),
            Some(now) if ahead > 0.0 => {
                self.left.add(ahead, group);
                self.later.push((life.installed_hours + hours - now).max(0.0), doubtful, ahead, group)?;
            }
            _ => (),
        }
        if weight > 0.0 {
            if hours > 0.0 {
                self.first = self.first.min(hours);
            }
            self.events.change(doubtful, |view, events| {
                if !doubtful || view != InvalidPolicy::Lower {
                    events.add(weight, group);
                }
            });
            self.times.push(hours, doubtful, weight, group)?;
        }
        Ok(())
    }

    /// Keeps no times, for when the probability alone is wanted.
    pub fn without_times(mut self) -> Self {
        self.times.discard();
        self.later.discard();
        self
    }

    /// Puts the times in order, once all the lives are in.
    pub fn settle(&mut self) -> io::Result<()> {
        self.times.settle()?;
        self.later.settle()
    }

    /// Whether any life became invalid without the event.
    pub(super) fn doubtful(&self) -> bool {
        self.events.differ()
    }

    /// Whether the spread over the outer draws is mostly the noise of their inner trials, as judged at the
    /// median life, or at the end of the history if that comes first.
    pub fn inner_noise_dominates(&self, estimator: &Estimator) -> io::Result<bool> {
        let (lives, mut verdict) = (&self.lives, None);
        self.times.steps(InvalidPolicy::Value, estimator, |_, until, events| {
            if verdict.is_none() && (2.0 * events.weight >= lives.weight || until.is_infinite()) {
                verdict = Some(events.count < lives.count && estimator.inner_noise_dominates(events, lives));
            }
        })?;
        Ok(verdict == Some(true))
    }

    /// The probability of the event within the history; None if no trial fits the evidence.
    pub fn probability(&self, estimator: &Estimator) -> Option<Estimate> {
        self.events.joined(|events| estimator.share(events, &self.lives))
    }
}
