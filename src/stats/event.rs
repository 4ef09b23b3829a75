//! What the lives showed about one event.

use std::io::{self, Read, Seek, Write};

use serde::{Serialize, Serializer};

use super::interval::{Confidence, Estimate};
use super::spill::{Sample, Spill};
use crate::life::{Mode, Outcome};

/// Something that happens at most once in a life.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Event {
    /// The crack began to grow.
    Initiation,
    /// The life ended in any mode but `survived`.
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

    /// What one life shows about this event.
    pub(crate) fn observe(self, life: &Outcome) -> Observation {
        match (self, life.initiation, life.mode) {
            (Self::Initiation, Some((hours, _)), _) => Observation::At(hours),
            (_, _, Mode::Invalid) => Observation::Doubtful(life.end_hours),
            (_, _, Mode::Survived) => Observation::Censored(life.end_hours),
            (Self::Initiation, None, _) | (_, _, Mode::Replaced) => Observation::Never,
            (Self::Failure, _, _) => Observation::At(life.end_hours),
        }
    }
}

impl Serialize for Event {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// What one life shows about an event. Hours are finite and not negative.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Observation {
    /// It happened then.
    At(f64),
    /// The life became invalid then: the event may have come at any later time, or never.
    Doubtful(f64),
    /// It had not happened when the history ended then.
    Censored(f64),
    /// The life ended in another way.
    Never,
}

/// The observations of one event, with their times kept in the file `F`.
pub(crate) struct EventTimes<F> {
    pub event: Event,
    pub(super) times: Spill<F>,
    pub(super) lives: u64,
    /// The end of the record.
    pub(super) now: Option<f64>,
    /// The lives that had the event by now, the doubtful ones included.
    pub(super) by_now: u64,
    /// The doubtful ones among them.
    pub doubtful_by_now: u64,
    /// The earliest time of the event after hour 0; infinite if there is none.
    pub(super) first: f64,
    /// The earliest end of a history without the event; infinite if there is none.
    pub first_censored: f64,
}

impl<F: Read + Write + Seek> EventTimes<F> {
    /// `file` is empty, and `now` is the end of the record, if there is one.
    pub fn new(event: Event, file: F, now: Option<f64>) -> Self {
        Self {
            event,
            times: Spill::new(file),
            lives: 0,
            now,
            by_now: 0,
            doubtful_by_now: 0,
            first: f64::INFINITY,
            first_censored: f64::INFINITY,
        }
    }

    pub fn add(&mut self, observation: Observation) -> io::Result<()> {
        self.lives += 1;
        let (hours, doubtful) = match observation {
            Observation::At(hours) => (hours, false),
            Observation::Doubtful(hours) => (hours, true),
            Observation::Censored(hours) => {
                self.first_censored = self.first_censored.min(hours);
                return Ok(());
            }
            Observation::Never => return Ok(()),
        };
        if hours > 0.0 {
            self.first = self.first.min(hours);
        }
        if self.now.is_some_and(|now| hours <= now) {
            self.by_now += 1;
            self.doubtful_by_now += u64::from(doubtful);
        }
        self.times.push(hours, doubtful)
    }

    /// The lives that had not had the event by the end of the record.
    pub fn lives_after_now(&self) -> u64 {
        self.lives - self.by_now
    }

    /// The probability of the event within the history.
    pub fn probability(&self, confidence: f64) -> Estimate {
        let certain = self.times.len(Sample::Certain);
        Confidence::new(confidence).probability(certain, self.times.len(Sample::All) - certain, self.lives)
    }
}
