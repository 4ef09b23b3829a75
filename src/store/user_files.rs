//! Files of the user's that stand under the names of a run's own: those that dwell did not write, or that
//! have been changed since it did.

use std::collections::BTreeMap;
use std::path::Path;

use dwell_kernel::error::Problem;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::block::has_blocks;
use super::paths::exists;
use super::study_copy::StudyCopy;
use super::{
    InputFile, JsonFile, MANIFEST, Manifest, RUN_TABLES, ResultFiles, SAMPLING_PLAN, STUDY, SUMMARY,
};

/// What the summary of a finished run says about its files.
#[derive(Deserialize)]
struct RunFiles {
    identity: String,
    trials: u64,
    /// dwell 0.2.0 and earlier recorded none.
    #[serde(default)]
    checksums: BTreeMap<String, String>,
}

/// Refuses a folder in which `run` would replace or remove such a file.
pub(super) fn check_results(folder: &Path, run: &Manifest) -> Result<(), Problem> {
    let (summary, manifest) = (JsonFile::<RunFiles>::read(&folder.join(SUMMARY)), Manifest::read(folder));
    let files = ResultFiles::Folder(folder.to_owned());
    let is_own_table = |name: &str| match summary.parsed().filter(|summary| !summary.checksums.is_empty()) {
        Some(summary) => {
            summary.checksums.get(name).is_some_and(|checksum| files.verify(name, checksum).is_ok())
        }
        None => files.is_table_of_dwell(name),
    };
    let is_own_study = |copy: StudyCopy| {
        // A run is begun over the results of a different study only if it was told to replace them.
        let is_of_summary = |summary: &RunFiles| {
            summary.identity != run.identity || copy.differs_only_in_trials(&run.study, Some(summary.trials))
        };
        copy.is_expendable_for(&run.study)
            || manifest.parsed().is_some_and(|earlier| copy.is_expendable_for(&earlier.study))
            || summary.parsed().is_some_and(is_of_summary)
    };
    let is_own = |name: &str| match name {
        STUDY => StudyCopy::read(folder).is_none_or(is_own_study),
        SUMMARY => summary.parsed().is_some(),
        // Blocks name their run, so beside them an unreadable manifest is a damaged one.
        MANIFEST => manifest.parsed().is_some() || has_blocks(folder),
        SAMPLING_PLAN => has_sampling_plan(folder),
        _ => is_own_table(name),
    };
    refuse(folder, replaceable_files().filter(|name| exists(&folder.join(name)) && !is_own(name)))
}

/// Refuses a folder in which the copy of one of these inputs has been changed.
pub(super) fn check_inputs(folder: &Path, inputs: &[InputFile]) -> Result<(), Problem> {
    let is_changed =
        |input: &&InputFile| exists(&folder.join(&input.copy)) && input.read_copy(folder).is_none();
    refuse(folder, inputs.iter().filter(is_changed).map(|input| input.copy.as_str()))
}

/// The problem that a folder holds files of the user's under these `names`, if there are any.
pub(super) fn refuse<'n>(folder: &Path, names: impl IntoIterator<Item = &'n str>) -> Result<(), Problem> {
    let names = Vec::from_iter(names);
    let (has, it) = match names.len() {
        0 => return Ok(()),
        1 => ("has", "it"),
        _ => ("have", "them"),
    };
    let (folder_name, names) = (folder.display(), names.join(", "));
    let keeping_work =
        if has_blocks(folder) { " and the option `resume`, which keeps the finished blocks" } else { "" };
    Err(Problem::new(format!(
        "{folder_name} already holds {names}, which dwell did not write, or which {has} been changed since"
    ))
    .with_help(format!("move {it} away, or replace {it} with the option `overwrite`{keeping_work}")))
}

/// The files that a run may replace, apart from the copies of its inputs.
pub(super) fn replaceable_files() -> impl Iterator<Item = &'static str> {
    RUN_TABLES.into_iter().chain([STUDY, SUMMARY, MANIFEST, SAMPLING_PLAN])
}

/// Whether the folder has a sampling plan that dwell wrote.
pub(super) fn has_sampling_plan(folder: &Path) -> bool {
    #[derive(Deserialize)]
    struct Marked {
        #[serde(rename = "importance")]
        _importance: IgnoredAny,
    }
    JsonFile::<Marked>::read(&folder.join(SAMPLING_PLAN)).parsed().is_some()
}
