//! Why the figures of a location need care.

use std::collections::BTreeMap;
use std::io;

use super::Aggregation;
use super::accumulator::LocationAccumulator;
use super::location::LocationResult;
use crate::stats::{Estimator, Event, EventTimes, InvalidPolicy, Percentile, at_or_before};

/// A figure that rests on fewer effective trials or failures than this gets a warning.
const MIN_EFFECTIVE_SAMPLE_SIZE: f64 = 100.0;
/// The most locations or units that one warning names.
pub(super) const MAX_NAMED: usize = 5;

/// Why a location's figures need care, in the order in which the warnings come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum DiagnosticKind {
    Impossible,
    NoSurvivor,
    FewEffective,
    Invalid,
    /// Initiation or failure, and then which warning about it.
    Event(bool, u8),
    Importance(u8),
    InnerNoise,
}

pub(super) type Diagnostic = (DiagnosticKind, String);

/// The concerns of all the locations: of each kind the first one's words, the first names, and the count.
#[derive(Default)]
pub(super) struct Diagnostics(BTreeMap<DiagnosticKind, (String, Vec<String>, usize)>);

impl Diagnostics {
    pub fn add(&mut self, location: &str, diagnostics: Vec<Diagnostic>) {
        for (kind, text) in diagnostics {
            let (_, names, count) = self.0.entry(kind).or_insert((text, Vec::new(), 0));
            names.extend((*count < MAX_NAMED).then(|| location.to_owned()));
            *count += 1;
        }
    }

    pub fn warnings(&self, fleet: bool) -> impl Iterator<Item = String> {
        self.0.values().map(move |(text, names, count)| match count {
            _ if !fleet => text.clone(),
            1 => format!("at {}, {text}", names[0]),
            _ => format!("at {}, {text}; likewise at {}", names[0], listed(&names[1..], count - 1)),
        })
    }
}

/// The first `names` of so many.
pub(super) fn listed(names: &[String], count: usize) -> String {
    let more = if count > names.len() { format!(" and {} more", count - names.len()) } else { String::new() };
    names.join(", ") + &more
}

/// The concerns of one location.
pub(super) fn diagnostics(
    aggregation: &Aggregation,
    accumulator: &LocationAccumulator,
    result: &LocationResult,
    estimator: &Estimator,
) -> io::Result<Vec<Diagnostic>> {
    let (site, fleet) = (&aggregation.study.sites[result.location], aggregation.fleet_calendar.is_some());
    if accumulator.failure.lives.count == 0 {
        let text = "THE EVIDENCE IS IMPOSSIBLE UNDER THE MODEL: no trial agrees with the inspections, so \
                    nothing is known, and it counts as failed, with limits of 0 and 1; check the model \
                    and the inspections, or run more trials";
        return Ok(vec![(DiagnosticKind::Impossible, text.to_owned())]);
    }
    let mut diagnostics = Vec::new();
    let (effective, record) = (result.effective_trials, aggregation.now(site.unit).is_some());
    // These give their effective trials in place of the lives that are left.
    let reports_effective_trials = fleet || site.inspected;
    if fleet && effective == 0.0 {
        let text = "NO TRIAL SURVIVED TO NOW, though it is in service: it heads the ranking and counts as \
                    failing in year 1, with limits of 0 and 1; check its model and its data, or run more \
                    trials";
        diagnostics.push((DiagnosticKind::NoSurvivor, text.to_owned()));
    } else if reports_effective_trials && effective > 0.0 && effective < MIN_EFFECTIVE_SAMPLE_SIZE {
        let text = format!(
            "the figures from now rest on few effective trials: {}; run more trials",
            rounded_down(effective)
        );
        diagnostics.push((DiagnosticKind::FewEffective, text));
    }
    let invalid: u64 = result.warning_counts.causes.values().sum();
    if fleet && invalid > 0 {
        diagnostics.push((
            DiagnosticKind::Invalid,
            format!("{invalid} of {} lives are invalid", aggregation.stored.trials()),
        ));
    }

    for event_times in accumulator.events() {
        let failure = event_times.event == Event::Failure;
        let rows: Vec<_> = result.percentiles.iter().filter(|row| row.event == event_times.event).collect();
        let remaining = record && !rows.is_empty();
        let already_warned =
            if failure { reports_effective_trials && (fleet || effective > 0.0) } else { fleet };
        let texts = [
            censoring(event_times, &rows),
            few_at_risk(event_times).filter(|_| remaining && !already_warned),
            invalid_left_out(event_times, fleet).filter(|_| remaining && !fleet || fleet && failure),
        ];
        diagnostics.extend(
            (0..).zip(texts).filter_map(|(i, text)| Some((DiagnosticKind::Event(failure, i), text?))),
        );
    }
    if aggregation.design.weighted {
        let texts = importance_warnings(accumulator, aggregation.stored.trials() as f64).into_iter();
        let texts = texts.map(|text| Some(format!("the importance sampling cannot be trusted: {}", text?)));
        diagnostics
            .extend((0..).zip(texts).filter_map(|(i, text)| Some((DiagnosticKind::Importance(i), text?))));
    }
    if estimator.has_outer_draws() && accumulator.failure.inner_noise_dominates(estimator)? {
        let text = "the noise of the inner trials dominates the knowledge bounds, so they say little \
                    about the epistemic variables; run more trials for each outer draw";
        diagnostics.push((DiagnosticKind::InnerNoise, text.to_owned()));
    }
    Ok(diagnostics)
}

/// To one decimal place, and never more than it is.
fn rounded_down(x: f64) -> f64 {
    (x * 10.0 + 1e-6).floor() / 10.0
}

/// A survivor ranks after every event, which is only known to be right up to the end of its history.
fn censoring(event_times: &EventTimes, rows: &[&Percentile]) -> Option<String> {
    let beyond = |row: &&&Percentile| {
        // The hours from now are a difference, with the rounding of the whole hours.
        let later = |hours| {
            !at_or_before(
                hours + event_times.first_censored,
                event_times.first_censored_from_now + event_times.first_censored,
            )
        };
        [row.hours, row.lower]
            .into_iter()
            .flatten()
            .any(|hours| !at_or_before(hours, event_times.first_censored))
            || row.remaining.and_then(|left| left.hours).is_some_and(later)
    };
    let first = rows.iter().filter(beyond).map(|row| row.percentile).min_by(f64::total_cmp)?;
    let (event, hours) = (event_times.event.name(), event_times.first_censored.floor());
    Some(format!(
        "some histories end without {event} as early as {hours} hours, so beyond that the curve may be \
         too low, and the {event} percentiles from {first}% up may be too long; end the history in hours, \
         or later"
    ))
}

/// The remaining life leaves out the lives that had the event within the record.
fn few_at_risk(event_times: &EventTimes) -> Option<String> {
    let (event, left) =
        (event_times.event.name(), rounded_down(event_times.at_risk_now.effective_sample_size()));
    if event_times.at_risk_now.count == 0 {
        return Some(format!(
            "every life reached {event} within the record, so no remaining life to it is given"
        ));
    }
    (left < MIN_EFFECTIVE_SAMPLE_SIZE).then(|| {
        format!("the remaining life to {event} rests on few lives: {left} had not reached it by now")
    })
}

fn invalid_left_out(event_times: &EventTimes, fleet: bool) -> Option<String> {
    let (event, count) = (event_times.event.name(), event_times.invalid_by_now);
    (count > 0).then(|| match fleet {
        true => format!(
            "the figures from now leave out the {count} lives that became invalid within the record, but \
             for the upper limits of probabilities, in which those fail in year 1"
        ),
        false => format!(
            "the remaining life to {event} leaves out the lives that became invalid within the record: \
             {count}"
        ),
    })
}

/// The signs that importance sampling has gone wrong.
fn importance_warnings(accumulator: &LocationAccumulator, trials: f64) -> [Option<String>; 3] {
    let failures = accumulator.failure.events.get(InvalidPolicy::Failed);
    let (effective, share) = (failures.effective_sample_size(), failures.largest / failures.weight);
    let [mean, square] = accumulator.weights.map(|sum| sum / trials);
    let error = ((square - mean * mean).max(0.0) / trials).sqrt();
    [
        (effective < MIN_EFFECTIVE_SAMPLE_SIZE)
            .then(|| format!("it has few effective failures: {}; run more trials", rounded_down(effective))),
        (share > 0.1).then(|| format!("one trial has {:.0}% of the weight of the failures", 100.0 * share)),
        ((mean - 1.0).abs() > (5.0 * error).clamp(0.05, 0.5))
            .then(|| format!("the mean weight is {mean:.3}, and should be 1")),
    ]
}
