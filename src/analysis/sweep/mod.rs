//! A run for each of some values of a study's keys, and how each differs from the first.

mod compare;
mod grid;
mod paired;
mod record;
mod tables;

use std::collections::HashMap;

use indexmap::IndexMap;
use serde::Serialize;

use self::compare::Change;
pub(crate) use self::grid::Grid;
use self::record::Record;
use crate::results::Summary;
use crate::run::{self};
use crate::run::{RunOptions, choose};
use crate::stats::{Estimate, Event};
use crate::store::{AnalysisFolder, AnalysisKind, FORMAT_VERSION, VERSION, sha256};
use crate::study::Study;
use dwell_kernel::error::{Error, Problem};
use dwell_kernel::input::MAX_PROBLEMS;

/// `sweep.json`, whose keys `docs/sensitivity.md` explains.
#[derive(Serialize)]
pub(crate) struct Sweep {
    format_version: u32,
    pub title: Option<String>,
    pub keys: Vec<String>,
    pub confidence: f64,
    pub cases: Vec<Case>,
    pub warnings: Vec<String>,
    /// Whether the probabilities take in a recorded past.
    #[serde(skip)]
    pub has_past: bool,
    version: &'static str,
    identity: String,
}

#[derive(Serialize)]
pub(crate) struct Case {
    pub case: usize,
    pub label: String,
    values: IndexMap<String, serde_json::Value>,
    folder: String,
    pub trials: u64,
    pub seed: u64,
    pub failure_probability: Estimate,
    pub difference: Change,
    pub percentiles: Vec<Shift>,
}

/// A percentile life, and its difference from the first case's.
#[derive(Serialize)]
pub(crate) struct Shift {
    pub location: String,
    pub event: Event,
    pub percentile: f64,
    pub hours: Option<f64>,
    lower: Option<f64>,
    upper: Option<f64>,
    pub difference: Option<f64>,
    pub difference_lower: Option<f64>,
    pub difference_upper: Option<f64>,
    paired: bool,
}

/// Reads the study with some more settings.
pub(crate) type Load<'a> = &'a dyn Fn(Vec<String>) -> Result<Study, Error>;

/// What sets a case's results apart: its study's identity, and its trials.
type Mark = (String, u64);

/// Checks every case, runs each, and writes the folder. `progress` is told how many trials are done, and of how
/// many.
pub(crate) fn sweep(
    grid: &Grid,
    load: Load,
    options: &RunOptions,
    progress: &(dyn Fn(u64, u64) + Sync),
) -> Result<Sweep, Error> {
    choose(options.lanes)?;
    // Only one study is held at a time, since a fleet's may be large.
    let marks = check(grid, load)?;
    let identity = sha256(marks.iter().map(|(study, _)| study.as_str()).collect::<String>().as_bytes());
    let folder =
        AnalysisFolder::claim(&options.folder, AnalysisKind::SWEEP, &identity, None, options.overwrite)?;
    let own = |case| RunOptions { folder: options.folder.join(folder_of(case)), ..options.clone() };
    for case in (0..marks.len()).filter(|&case| own(case).folder.exists()) {
        load(grid.settings(case))?.with_job(&own(case), &|_| (), run::check_folder)?;
    }
    let (all, mut done) = (marks.iter().map(|mark| mark.1).sum(), 0);

    let mut first: Option<(Summary, Record)> = None;
    let (mut cases, mut warnings) = (Vec::new(), IndexMap::<String, Vec<usize>>::new());
    for (case, mark) in marks.iter().enumerate() {
        let study = load(grid.settings(case))?;
        if (study.identity(), study.trials()) != *mark {
            let problem = Problem::new("the study's files were changed while the sweep ran");
            return Err(problem.with_help("run it again, with --overwrite").into());
        }
        let (summary, record) = Record::run(&study, &own(case), &|trials| progress(done + trials, all))?;
        // From here the earlier findings may not describe the cases beside them.
        folder.remove_earlier()?;
        done += study.trials();

        let (difference, percentiles) =
            compare::compare(first.as_ref().map(|(summary, record)| (summary, record)), (&summary, &record));
        let unpaired = (!difference.paired).then(|| compare::UNPAIRED.to_owned());
        for warning in summary.warnings.iter().cloned().chain(unpaired) {
            warnings.entry(warning).or_default().push(case);
        }
        cases.push(Case {
            case,
            label: grid.settings(case).join(", "),
            values: grid.keys().map(str::to_owned).zip(grid.values(case).map(grid::plain)).collect(),
            folder: folder_of(case),
            trials: summary.trials,
            seed: summary.seed,
            failure_probability: summary.failure_probability,
            difference,
            percentiles,
        });
        first.get_or_insert((summary, record));
    }

    let of_cases = |(warning, found): (String, Vec<usize>)| match &found[..] {
        _ if found.len() == cases.len() => warning,
        [case] => format!("case {case} ({}): {warning}", cases[*case].label),
        _ => format!("cases {}: {warning}", Vec::from_iter(found.iter().map(usize::to_string)).join(", ")),
    };
    let mut warnings: Vec<_> = warnings.into_iter().map(of_cases).chain(twins(&marks)).collect();
    let left = own(cases.len()).folder;
    if left.exists() {
        warnings.push(format!("{} and any later cases there are left from another sweep", left.display()));
    }
    let has_past = first
        .as_ref()
        .is_some_and(|(summary, _)| summary.percentiles.iter().any(|row| row.remaining.is_some()));
    let (title, confidence) =
        first.map(|(summary, _)| (summary.title, summary.confidence)).unwrap_or_default();
    let sweep = Sweep {
        format_version: FORMAT_VERSION,
        title,
        keys: grid.keys().map(str::to_owned).collect(),
        confidence,
        cases,
        warnings,
        has_past,
        version: VERSION,
        identity,
    };
    let headings = tables::headings(&sweep.keys);
    folder.commit(vec![tables::cases(&sweep, &headings), tables::percentiles(&sweep, &headings)], &sweep)?;
    Ok(sweep)
}

fn folder_of(case: usize) -> String {
    format!("case-{case}")
}

/// Reads every case. A problem is told once, and names its case unless every case has it.
fn check(grid: &Grid, load: Load) -> Result<Vec<Mark>, Error> {
    let (mut marks, mut confidence) = (Vec::new(), None);
    let mut problems = IndexMap::<String, (Problem, Vec<usize>)>::new();
    for case in 0..grid.cases() {
        let found = match load(grid.settings(case)) {
            Ok(study) if *confidence.get_or_insert(study.confidence()) != study.confidence() => {
                vec![Problem::new("`run.confidence` is not the first case's").with_help("do not vary it")]
            }
            Ok(study) => {
                marks.push((study.identity(), study.trials()));
                continue;
            }
            Err(Error::Input(found)) => found,
            Err(error) => return Err(error),
        };
        for problem in found {
            let key = format!("{}{:?}{:?}", problem.message(), problem.file(), problem.line());
            problems.entry(key).or_insert((problem, Vec::new())).1.push(case);
        }
    }
    let told = |(problem, cases): (Problem, Vec<usize>)| match cases.len() == grid.cases() {
        true => problem,
        false => problem.within(&format!("with {}", grid.settings(cases[0]).join(", "))),
    };
    match problems.is_empty() {
        true => Ok(marks),
        false => Err(Error::Input(problems.into_values().take(MAX_PROBLEMS).map(told).collect())),
    }
}

/// A warning if two cases are one study: a value is repeated, or two keys are names for one thing.
fn twins(marks: &[Mark]) -> Option<String> {
    let mut seen = HashMap::new();
    let (earlier, case) =
        marks.iter().enumerate().find_map(|(case, mark)| Some((seen.insert(mark, case)?, case)))?;
    Some(format!("cases {earlier} and {case} are the same study"))
}
