//! The results of a run in brief.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::stats::{Estimate, Percentile};
use crate::store::InputFile;

/// The version of the result files. It rises when a name goes or changes its meaning.
pub(super) const FORMAT_VERSION: u32 = 1;

/// The results of a run in brief. It serializes to `summary.json`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of the result files' format.
    pub format_version: u32,
    /// The study's title, if it has one.
    pub title: Option<String>,
    /// The number of trials.
    pub trials: u64,
    /// The number of lives that were computed.
    pub evaluations: u64,
    /// The seed of the random draws.
    pub seed: u64,
    /// The two-sided confidence level of every interval, as a fraction.
    pub confidence: f64,
    /// The probability of failure within the history.
    pub failure_probability: Estimate,
    /// The probability that a crack begins to grow within the history; `None` if the model has no crack.
    pub initiation_probability: Option<Estimate>,
    /// The fraction of the lives that ended in each mode, by its name. It holds `survived`, every
    /// mode that was checked, and any other that occurred.
    pub modes: BTreeMap<String, f64>,
    /// The rows of `percentiles.parquet`.
    pub percentiles: Vec<Percentile>,
    /// Which failure modes were checked.
    pub criteria: Criteria,
    /// Why lives were invalid, the commonest cause first.
    pub invalid: Vec<InvalidLives>,
    /// What to know before relying on the numbers.
    pub warnings: Vec<String>,
    /// The version of dwell that ran.
    pub version: String,
    /// A hash of the study apart from its number of trials. Only its equality has a meaning.
    pub identity: String,
    /// The files that the study read.
    pub inputs: Vec<InputFile>,
}

/// Which failure modes a run checked.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Criteria {
    /// The names of the modes that could end a life.
    pub checked: Vec<String>,
    /// The modes that the results say nothing about.
    pub not_checked: Vec<NotChecked>,
}

/// A failure mode that a run did not check.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct NotChecked {
    /// The mode's name.
    pub mode: String,
    /// Why it was not checked.
    pub reason: String,
}

/// The lives that were invalid for one cause.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct InvalidLives {
    /// What went wrong.
    pub cause: String,
    /// In how many lives.
    pub count: u64,
}
