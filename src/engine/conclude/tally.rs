//! Counts the lives as they come, and draws the conclusions.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fs::File;
use std::io;

use crate::engine::Job;
use crate::engine::summary::{Criteria, FORMAT_VERSION, InvalidLives, Summary};
use crate::error::Error;
use crate::life::{Mode, Outcome};
use crate::stats::{self, CurvePoint, Event, EventTimes, Percentile, Request};
use crate::store::{Folder, InputFile};

/// The cause of an invalid life that names none.
const NO_CAUSE: &str = "a result was not a usable number";
/// A remaining life that rests on fewer lives than this gets a warning.
const FEW_LIVES: u64 = 100;

/// What is known of the lives so far.
pub(super) struct Tally<'a> {
    job: &'a Job<'a>,
    /// Initiation, if the life has it, and then failure.
    events: Vec<EventTimes<File>>,
    modes: [u64; Mode::ALL.len()],
    causes: BTreeMap<&'a str, u64>,
    notices: [u64; u64::BITS as usize],
    last_hours: f64,
}

impl<'a> Tally<'a> {
    pub fn new(job: &'a Job<'a>, folder: &Folder) -> Result<Self, Error> {
        let events = job.has_initiation.then_some(Event::Initiation).into_iter().chain([Event::Failure]);
        let events = events.map(|event| Ok(EventTimes::new(event, folder.scratch()?, job.record_hours)));
        Ok(Self {
            job,
            events: events.collect::<Result<_, Error>>()?,
            modes: [0; _],
            causes: BTreeMap::new(),
            notices: [0; _],
            last_hours: 0.0,
        })
    }

    pub fn add(&mut self, lives: &[Outcome]) -> io::Result<()> {
        for life in lives {
            for seen in &mut self.events {
                seen.add(seen.event.observe(life))?;
            }
            self.modes[life.mode as usize] += 1;
            if life.end_hours > self.last_hours {
                self.last_hours = life.end_hours;
            }
            if life.mode == Mode::Invalid {
                let cause = life.cause.and_then(|index| self.job.causes.get(index as usize));
                *self.causes.entry(cause.map_or(NO_CAUSE, String::as_str)).or_default() += 1;
            }
            let mut notices = life.notices;
            while notices != 0 {
                self.notices[notices.trailing_zeros() as usize] += 1;
                notices &= notices - 1;
            }
        }
        Ok(())
    }

    pub fn curve(&mut self) -> io::Result<Vec<CurvePoint>> {
        stats::curve(&mut self.events, self.last_hours, self.job.confidence)
    }

    pub fn summary(mut self, inputs: Vec<InputFile>) -> io::Result<Summary> {
        let job = self.job;
        let invalid = self.invalid();
        let mut warnings = job.warnings.to_vec();
        warnings.extend(invalid.iter().map(|InvalidLives { cause, count }| {
            format!("invalid, and counted as failed, in {count} of {} lives: {cause}", job.trials)
        }));
        let met = job.notices.iter().zip(self.notices).filter(|&(_, count)| count > 0);
        warnings.extend(met.map(|(notice, count)| format!("in {count} of {} lives: {notice}", job.trials)));

        let Job { percentiles, confidence, hours_per_year, .. } = *job;
        let mut rows = Vec::new();
        for seen in &mut self.events {
            let found = stats::percentiles(seen, Request { percentiles, confidence, hours_per_year })?;
            warnings.extend(censoring_warning(seen, &found, job.record_hours));
            if job.record_hours.is_some() && !found.is_empty() {
                warnings.extend(remaining_warnings(seen));
            }
            rows.extend(found);
        }

        let probability = |event| {
            self.events.iter().find(|seen| seen.event == event).map(|seen| seen.probability(confidence))
        };

        Ok(Summary {
            format_version: FORMAT_VERSION,
            title: job.title.map(str::to_owned),
            trials: job.trials,
            evaluations: job.trials,
            seed: job.seed,
            confidence,
            failure_probability: probability(Event::Failure).ok_or(io::ErrorKind::InvalidData)?,
            initiation_probability: probability(Event::Initiation),
            modes: self.modes(),
            percentiles: rows,
            criteria: Criteria { checked: job.checked.to_vec(), not_checked: job.not_checked.to_vec() },
            invalid,
            warnings,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            identity: job.identity.to_owned(),
            inputs,
        })
    }

    fn modes(&self) -> BTreeMap<String, f64> {
        let mut modes: BTreeMap<_, _> = self.job.checked.iter().map(|mode| (mode.clone(), 0.0)).collect();
        for (mode, count) in Mode::ALL.into_iter().zip(self.modes) {
            if count > 0 || mode == Mode::Survived {
                modes.insert(mode.name().to_owned(), count as f64 / self.job.trials as f64);
            }
        }
        modes
    }

    fn invalid(&self) -> Vec<InvalidLives> {
        let entry = |(&cause, &count): (&&str, _)| InvalidLives { cause: cause.to_owned(), count };
        let mut invalid: Vec<_> = self.causes.iter().map(entry).collect();
        invalid.sort_by_key(|lives| Reverse(lives.count));
        invalid
    }
}

/// A survivor ranks after every event, which is only known to be right up to the end of its history.
fn censoring_warning(seen: &EventTimes<File>, rows: &[Percentile], now: Option<f64>) -> Option<String> {
    // Histories of the same length may differ by the rounding of their sums.
    let limit = seen.first_censored * (1.0 + 1e-12);
    let beyond = |row: &&Percentile| {
        let remaining = row.remaining.and_then(|left| Some(now? + left.hours?));
        [row.hours, row.lower, remaining].into_iter().flatten().any(|hours| hours > limit)
    };
    let first = rows.iter().filter(beyond).map(|row| row.percentile).min_by(f64::total_cmp)?;
    let (event, hours) = (seen.event.name(), seen.first_censored.floor());
    Some(format!(
        "some histories end without {event} as early as {hours} hours, so beyond that the curve may be too \
         low, and the {event} percentiles from {first}% up may be too long; end the history in hours, or later"
    ))
}

/// The remaining life leaves out the lives that had the event within the record.
fn remaining_warnings(seen: &EventTimes<File>) -> Vec<String> {
    let (event, left) = (seen.event.name(), seen.lives_after_now());
    let mut warnings = Vec::new();
    if left == 0 {
        warnings.push(format!(
            "every life reached {event} within the record, so no remaining life to it is given"
        ));
    } else if left < FEW_LIVES {
        warnings.push(format!(
            "the remaining life to {event} rests on few lives: {left} had not reached it by now"
        ));
    }
    if seen.doubtful_by_now > 0 {
        let count = seen.doubtful_by_now;
        warnings.push(format!(
            "the remaining life to {event} leaves out the lives that became invalid within the record: {count}"
        ));
    }
    warnings
}
