//! A run for each of some values of a study's keys, and how each differs from the first.

mod compare;
mod grid;
mod paired;
mod record;
mod tables;

use std::collections::HashMap;
use std::path::Path;

use dwell_kernel::error::{Error, Problem};
use dwell_kernel::input::MAX_PROBLEMS;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use self::compare::Change;
pub(crate) use self::grid::Grid;
use self::record::Record;
use super::AnalysisOutput;
use crate::evaluate::{Evaluator, Progress, RunOptions};
use crate::results::{Analysis, Summary};
use crate::run::Run;
use crate::stats::{Estimate, Event, Percentile};
use crate::store::{AnalysisKind, FORMAT_VERSION, VERSION, case_folder, sha256};
use crate::study::Study;

/// `sweep.json`, whose keys `docs/sensitivity.md` explains.
#[derive(Serialize, Deserialize)]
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
    version: String,
    identity: String,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Case {
    pub case: usize,
    pub label: String,
    values: IndexMap<String, serde_json::Value>,
    pub folder: String,
    pub trials: u64,
    pub seed: u64,
    pub failure_probability: Estimate,
    pub difference: Change,
    pub percentiles: Vec<PercentileChange>,
    /// Of the case's study. dwell 0.3.0 recorded only the hash of them all.
    #[serde(default)]
    identity: String,
}

/// A percentile life, and its difference from the first case's.
#[derive(Serialize, Deserialize)]
pub(crate) struct PercentileChange {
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

impl PercentileChange {
    /// The percentile life, without its difference from the first case.
    pub fn life(&self) -> Percentile {
        let &Self { ref location, event, percentile, hours, lower, upper, .. } = self;
        Percentile {
            location: location.clone(),
            event,
            percentile,
            hours,
            lower,
            upper,
            knowledge: None,
            remaining: None,
        }
    }
}

/// Reads the study with some more settings.
pub(crate) type LoadStudy<'a> = &'a dyn Fn(Vec<String>) -> Result<Study, Error>;

/// What sets the results of a case apart from those of any other.
#[derive(PartialEq, Eq, Hash)]
struct CaseIdentity {
    study: String,
    trials: u64,
}

impl CaseIdentity {
    fn of(study: &Study) -> Self {
        Self { study: study.identity().to_owned(), trials: study.trials() }
    }
}

impl Study {
    /// Runs the study for every combination of some values of its keys, on common random numbers, and sets each case
    /// against the first. Each of `vary` is `KEY=A,B,C`. With [`RunOptions::new`] it also writes a folder, which has a
    /// result folder for each case; every case is run, whatever `resume` is.
    ///
    /// ```
    /// let study = dwell::Study::load_with("configs/pipe-defect.toml", &["run.trials=100"])?;
    /// let sweep = study.sweep(&["geometry.wall=24,27"], &dwell::RunOptions::in_memory())?;
    /// assert_eq!(sweep.table("sweep")?.height(), 2);
    /// assert_eq!(sweep.case(1)?.summary().trials, 100);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If any case is not a sound study, the folder cannot be used, or it is stopped.
    pub fn sweep<S: AsRef<str>>(&self, vary: &[S], options: &RunOptions) -> Result<Analysis, Error> {
        let grid = Grid::parse(&Vec::from_iter(vary.iter().map(|values| values.as_ref().to_owned())))?;
        Ok(sweep(&grid, &|settings| self.with_settings(&settings), options)?.1)
    }
}

/// Checks every case, and then runs each. It gives the summary in its own type too.
pub(crate) fn sweep(grid: &Grid, load: LoadStudy, options: &RunOptions) -> Result<(Sweep, Analysis), Error> {
    let evaluator = Evaluator::new(options)?;
    // Only one study is held at a time, since a fleet's may be large.
    let identities = check_cases(grid, load, &evaluator)?;
    let identity = sha256(identities.iter().map(|case| case.study.as_str()).collect::<String>().as_bytes());
    let mut destination = AnalysisOutput::claim(options, AnalysisKind::SWEEP, &identity, None)?;
    // Pairing needs the lives of every case, which a finished folder no longer has.
    let case_options = |case| {
        let mut options = options.for_subfolder(&case_folder(case));
        options.resume = false;
        options
    };
    let has_folder = |case| case_options(case).result_folder().is_some_and(Path::exists);
    for case in (0..identities.len()).filter(|&case| has_folder(case)) {
        Run::new(&load(grid.settings(case))?, &case_options(case))?.check_folder()?;
    }

    let mut progress = Progress { done: 0, total: identities.iter().map(|case| case.trials).sum() };
    let mut first: Option<(Summary, Record)> = None;
    let (mut cases, mut warnings) = (Vec::new(), IndexMap::<String, Vec<usize>>::new());
    for (case, checked) in identities.iter().enumerate() {
        let study = load(grid.settings(case))?;
        if CaseIdentity::of(&study) != *checked {
            let problem = Problem::new("the study's files were changed while the sweep ran");
            return Err(problem.with_help("run it again, with the option `overwrite`").into());
        }
        let run =
            Run { study: &study, options: &case_options(case), evaluator: evaluator.for_part(progress) };
        let (results, record) = Record::run(&run)?;
        destination.add_case(case, &results)?;
        progress.done += study.trials();
        let summary = results.summary;

        let (difference, percentiles) =
            compare::compare(first.as_ref().map(|(summary, record)| (summary, record)), (&summary, &record));
        let unpaired = (!difference.paired).then(|| compare::UNPAIRED.to_owned());
        for warning in summary.warnings.iter().cloned().chain(unpaired) {
            warnings.entry(warning).or_default().push(case);
        }
        cases.push(Case {
            case,
            label: grid.settings(case).join(", "),
            values: grid.keys().map(str::to_owned).zip(grid.values(case).map(grid::json_value)).collect(),
            folder: case_folder(case),
            trials: summary.trials,
            seed: summary.seed,
            failure_probability: summary.failure_probability,
            difference,
            percentiles,
            identity: checked.study.clone(),
        });
        first.get_or_insert((summary, record));
    }

    let of_cases = |(warning, found): (String, Vec<usize>)| match &found[..] {
        _ if found.len() == cases.len() => warning,
        [case] => format!("case {case} ({}): {warning}", cases[*case].label),
        _ => format!("cases {}: {warning}", Vec::from_iter(found.iter().map(usize::to_string)).join(", ")),
    };
    let mut warnings: Vec<_> =
        warnings.into_iter().map(of_cases).chain(repeated_cases(&identities)).collect();
    warnings.extend(identical_results(&cases, &warnings));
    if has_folder(cases.len()) {
        let left = case_options(cases.len()).folder;
        warnings.push(format!("{} and any later cases there are left from another sweep", left.display()));
    }
    let has_past = first.as_ref().is_some_and(|(summary, _)| summary.has_past());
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
        version: VERSION.into(),
        identity,
    };
    let analysis = destination.commit(vec![tables::cases(&sweep), tables::percentiles(&sweep)], &sweep)?;
    Ok((sweep, analysis))
}

/// Loads every case. A problem is reported once, and names its case unless every case has it.
fn check_cases(grid: &Grid, load: LoadStudy, evaluator: &Evaluator) -> Result<Vec<CaseIdentity>, Error> {
    let (mut identities, mut confidence) = (Vec::new(), None);
    let mut problems = IndexMap::<String, (Problem, Vec<usize>)>::new();
    for case in 0..grid.cases() {
        evaluator.check_stop()?;
        let found = match load(grid.settings(case)) {
            Ok(study) if *confidence.get_or_insert(study.confidence()) != study.confidence() => {
                vec![Problem::new("`run.confidence` is not the first case's").with_help("do not vary it")]
            }
            Ok(study) => {
                identities.push(CaseIdentity::of(&study));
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
    let with_case = |(problem, cases): (Problem, Vec<usize>)| match cases.len() == grid.cases() {
        true => problem,
        false => problem.within(&format!("with {}", grid.settings(cases[0]).join(", "))),
    };
    match problems.is_empty() {
        true => Ok(identities),
        false => Err(Error::Input(problems.into_values().take(MAX_PROBLEMS).map(with_case).collect())),
    }
}

/// A warning if two cases are one study: a value is repeated, or two keys are names for one thing.
fn repeated_cases(identities: &[CaseIdentity]) -> Option<String> {
    let mut seen = HashMap::new();
    let (earlier, case) = identities
        .iter()
        .enumerate()
        .find_map(|(case, identity)| Some((seen.insert(identity, case)?, case)))?;
    Some(format!("cases {earlier} and {case} are the same study"))
}

/// A warning if two cases have the same percentile lives and probability to the last bit, since what was varied then
/// reaches no life. There is none if one of the `warnings` gives the cause already.
fn identical_results(cases: &[Case], warnings: &[String]) -> Option<String> {
    let mut seen = HashMap::new();
    let (earlier, case) = cases.iter().find_map(|case| {
        let lives = Vec::from_iter(case.percentiles.iter().map(|it| it.hours.map(f64::to_bits)));
        lives.iter().flatten().next()?;
        Some((seen.insert((lives, case.failure_probability.value.to_bits()), case)?, case))
    })?;
    let is_explained =
        warnings.iter().any(|it| it.contains("the setting of") || it.ends_with("the same study"));
    (!is_explained).then(|| {
        format!(
            "cases {} ({}) and {} ({}) give just the same lives and probability: check that the change reaches a model",
            earlier.case, earlier.label, case.case, case.label
        )
    })
}
