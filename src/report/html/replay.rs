//! Two lives of a run, computed again: that at the medians, and an early failure.

use dwell_kernel::error::Error;
use dwell_kernel::format::{count, several};

use super::life::LifeSection;
use super::page::Page;
use crate::results::{Results, Summary};
use crate::store::{TRIALS, VERSION};
use crate::{Life, Location, Study};

/// A history of more cycles than this is not replayed.
const MAX_REPLAYED_CYCLES: u64 = 1_000_000;
/// A life of more cycles than this is not traced.
const MAX_TRACED_CYCLES: u64 = 50_000;
/// The search for failures stops at this many, or at so many rows of `trials.parquet`.
const MAX_FAILURES: usize = 200;
const MAX_ROWS: u64 = 1 << 20;

/// A failed trial.
struct Failure {
    trial: u64,
    mode: String,
    hours: f64,
}

/// The failures among the first trials of one location.
#[derive(Default)]
struct FailureSample {
    failures: Vec<Failure>,
    /// The number of trials that were searched.
    trials: u64,
}

/// Adds the sections of the median life and of an early failure. In a fleet, `worst` is the location to show.
pub(super) fn show(
    results: &Results,
    study: &Study,
    worst: Option<&str>,
    page: &mut Page,
) -> Result<(), Error> {
    let (summary, location) = (&results.summary, study.chosen(worst)?);
    let option = if worst.is_some() { " --location ID" } else { "" };
    page.section("median", "The median life");
    if study.cycles() > MAX_REPLAYED_CYCLES {
        page.paragraph(&format!(
            "No life is replayed here, since the history has over {} cycles. For the figures of one, \
             use:\ndwell assess study.toml{option} --out DIR",
            count(MAX_REPLAYED_CYCLES)
        ));
        return Ok(());
    }
    let made = &summary.version;
    if made != VERSION {
        page.note(&format!(
            "These results are dwell {made}'s. The two lives below are computed again by dwell {VERSION}, \
             and differ from the run's where a solver or a model has changed."
        ));
    }
    let whose =
        worst.map(|name| format!(" It is that of {name}, the location of highest risk.")).unwrap_or_default();
    page.note(&format!("The life at the medians need not be the 50% life of the run.{whose}"));
    replay(study, location, None, page)?;

    page.section("early", "An early failure");
    if summary.failure_probability.value == 0.0 {
        page.paragraph("No trial failed.");
        return Ok(());
    }
    let mut sample = stored_failures(results, location.name())?;
    if sample.failures.is_empty() && sample.trials < summary.trials {
        sample = std::cmp::max_by_key(recomputed_failures(study, location, summary)?, sample, |it| it.trials);
    }
    sample.failures.sort_by(|a, b| a.hours.total_cmp(&b.hours));
    let (rank, among) =
        (sample.failures.len() / 10, format!("the first {}", several(sample.trials, "trial")));
    let Some(failure) = sample.failures.get(rank) else {
        page.paragraph(&format!(
            "None was found here in {among}, apart from any that are invalid or do not fit the evidence."
        ));
        return Ok(());
    };
    let past = if worst.is_some() { ", counting any before now" } else { "" };
    let place = match (sample.failures.len(), rank) {
        (1, _) => "the only failure".to_owned(),
        (all, 0) => format!("the earliest of the {all} failures"),
        (all, rank) => format!("number {}, from the earliest, of the {all} failures", rank + 1),
    };
    page.note(&format!(
        "This is {place} in {among}{past}. To follow it cycle by cycle, use:\ndwell assess \
         study.toml{option} --trial {} --out DIR",
        failure.trial
    ));
    let Life { mode, end_hours: hours, .. } = replay(study, location, Some(failure.trial), page)?;
    if mode.name() != failure.mode || hours != failure.hours {
        let differs = format!(
            "Trial {} is stored as {} at {} hours, but replays as {mode} at {hours} hours. The lives \
             shown are replays by this version of dwell; all else is as stored.",
            failure.trial, failure.mode, failure.hours
        );
        // A better solver may move the last digits.
        match mode.name() == failure.mode && (hours - failure.hours).abs() <= 1e-3 * failure.hours {
            true => page.note(&differs),
            false => page.header.integrity_warnings.push(differs),
        }
    }
    Ok(())
}

/// Computes one life again, adds it to the page, and gives it.
fn replay(study: &Study, location: Location, trial: Option<u64>, page: &mut Page) -> Result<Life, Error> {
    let assessment = location.assess(trial)?;
    let life = &assessment.life;
    let trace =
        (u64::from(life.end_cycle) <= MAX_TRACED_CYCLES).then(|| location.trace(trial)).transpose()?;
    LifeSection::new(study, location, &assessment, trace.as_ref())?.show(page);
    life.warnings.iter().for_each(|warning| page.note(&format!("In this life, {warning}.")));
    if trace.is_none() {
        page.note(&format!(
            "A life of over {} cycles is not drawn here; dwell assess with --out draws it.",
            count(MAX_TRACED_CYCLES)
        ));
    }
    Ok(assessment.life)
}

impl FailureSample {
    fn add(&mut self, trial: u64, mode: &str, hours: f64, weight: f64) {
        self.trials = self.trials.max(trial.saturating_add(1));
        if weight > 0.0 && !["survived", "replaced", "invalid"].contains(&mode) {
            self.failures.push(Failure { trial, mode: mode.to_owned(), hours });
        }
    }
}

/// The failures of one location in the first rows of `trials.parquet`, if there is such a file.
fn stored_failures(results: &Results, name: &str) -> Result<FailureSample, Error> {
    /// The index of a larger file would itself take much memory.
    const MAX_FILE_BYTES: u64 = 1 << 31;
    let (mut sample, mut rows) = (FailureSample::default(), 0);
    if results.made_table(TRIALS) && results.files.size(TRIALS).is_some_and(|size| size <= MAX_FILE_BYTES) {
        results.each_row(TRIALS, &["location", "mode", "trial", "end_hours", "weight"], &[], &mut |row| {
            if row.text("location") == name {
                sample.add(
                    row.number("trial") as u64,
                    row.text("mode"),
                    row.number("end_hours"),
                    row.number("weight"),
                );
            }
            rows += 1;
            sample.failures.len() < MAX_FAILURES && rows < MAX_ROWS
        })?;
    }
    Ok(sample)
}

/// The failures that are found by running the first trials again, for a small share of the cost of the run.
fn recomputed_failures(study: &Study, location: Location, summary: &Summary) -> Result<FailureSample, Error> {
    const BATCH: u64 = 64;
    let share = summary.evaluations / 100;
    let most =
        share.clamp(BATCH, 1 << 12).min(10 * MAX_REPLAYED_CYCLES / study.cycles().max(1)).min(summary.trials);
    let mut sample = FailureSample::default();
    while sample.trials < most && sample.failures.len() < 5 {
        for life in location.lives(sample.trials..most.min(sample.trials + BATCH), None)? {
            sample.add(life.trial.unwrap_or(0), life.mode.name(), life.end_hours, life.weight);
        }
    }
    Ok(sample)
}
