//! The folder of a sensitivity study or a sweep: a few tables, and a JSON file that marks them as complete.

use std::path::{Path, PathBuf};

use dwell_kernel::error::{Error, Problem};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::json_file::json_bytes;
use super::lock::Lock;
use super::page::remove_page;
use super::parquet::write_table;
use super::paths::{exists, read_file, remove};
use super::{AtomicFile, Column, JsonFile, MANIFEST, STUDY, SUMMARY, Snapshot};

/// The files of one kind of analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct AnalysisKind {
    description: &'static str,
    pub json: &'static str,
    pub tables: &'static [&'static str],
}

impl AnalysisKind {
    pub const SENSITIVITY: Self =
        Self { description: "sensitivity study", json: "sensitivity.json", tables: &["sensitivity.parquet"] };
    pub const SWEEP: Self = Self {
        description: "sweep",
        json: "sweep.json",
        tables: &["sweep.parquet", "sweep_percentiles.parquet"],
    };

    /// The name and bytes of each table, and then of the JSON file.
    pub fn encode(
        self,
        tables: Vec<Vec<Column>>,
        json: &impl Serialize,
    ) -> Result<Vec<(String, Vec<u8>)>, Error> {
        let encoded = tables.into_iter().map(|table| write_table(None, table).map(|table| table.bytes));
        let named = self.tables.iter().chain([&self.json]).zip(encoded.chain([json_bytes(json)]));
        named
            .map(|(&name, bytes)| Ok((name.to_owned(), bytes.map_err(Error::output(name.as_ref()))?)))
            .collect()
    }

    fn files(self) -> impl Iterator<Item = &'static str> {
        [self.json].into_iter().chain(self.tables.iter().copied())
    }
}

/// The name of the result folder of one case, within that of its sweep.
pub(crate) fn case_folder(case: usize) -> String {
    format!("case-{case}")
}

/// A locked folder, which may also hold a run of the same study. That run's files are never touched.
pub(crate) struct AnalysisFolder<'a> {
    path: PathBuf,
    kind: AnalysisKind,
    /// The study to store with the analysis. None if there is none, or a run in the folder has stored it.
    snapshot: Option<Snapshot<'a>>,
    _lock: Lock,
}

impl<'a> AnalysisFolder<'a> {
    /// Makes and locks the folder. `overwrite` allows only the files of this kind of analysis to be replaced.
    pub fn claim(
        path: &Path,
        kind: AnalysisKind,
        identity: &str,
        snapshot: Option<Snapshot<'a>>,
        overwrite: bool,
    ) -> Result<Self, Error> {
        let check = || check(path, kind, identity, snapshot, overwrite);
        let lock = Lock::take(path, || Ok(check()?))?;
        let snapshot = snapshot.filter(|_| !exists(&path.join(SUMMARY)));
        let folder = Self { path: path.to_owned(), kind, snapshot, _lock: lock };
        check()?;
        tempfile::tempfile_in(path).map_err(Error::output(path))?;
        Ok(folder)
    }

    /// Removes the earlier analysis, before what it describes is changed.
    pub fn remove_earlier(&self) -> Result<(), Error> {
        if !exists(&self.path.join(SUMMARY)) {
            remove_page(&self.path)?;
        }
        self.kind.files().try_for_each(|name| remove(&self.path.join(name)))
    }

    /// Writes these files. Nothing is replaced until all are on the disk, and they take their places in order.
    pub fn commit(self, files: Vec<(String, Vec<u8>)>) -> Result<(), Error> {
        let files = self.snapshot.map(Snapshot::result_files).unwrap_or_default().into_iter().chain(files);
        let write =
            |(name, bytes): (String, Vec<u8>)| AtomicFile::new(&self.path.join(name))?.write_all(&bytes);
        let written = files.map(write).collect::<Result<Vec<_>, _>>()?;
        self.remove_earlier()?;
        written.into_iter().try_for_each(AtomicFile::persist)
    }
}

/// The `identity` in one of dwell's JSON files.
fn identity_in(path: &Path) -> Option<String> {
    #[derive(Deserialize)]
    struct IdentityField {
        identity: String,
    }
    serde_json::from_slice::<IdentityField>(&read_file(path)?).ok().map(|found| found.identity)
}

/// Refuses a folder in which something would be lost.
fn check(
    folder: &Path,
    kind: AnalysisKind,
    identity: &str,
    snapshot: Option<Snapshot>,
    overwrite: bool,
) -> Result<(), Problem> {
    const ELSEWHERE: &str = "choose another folder with the option `folder`";
    let refuse = |holds: &str, help: &str| {
        Err(Problem::new(format!("{} already holds {holds}", folder.display())).with_help(help))
    };
    // An analysis that stores no study leaves a run's files alone, whatever their format.
    let runs = [SUMMARY, MANIFEST].into_iter().filter(|_| snapshot.is_some());
    for name in runs.chain((!overwrite).then_some(kind.json)) {
        JsonFile::<IgnoredAny>::read(&folder.join(name)).check_format_version()?;
    }
    let earlier = identity_in(&folder.join(kind.json));
    if let Some(snapshot) = snapshot {
        let (summary, study) = (folder.join(SUMMARY), folder.join(STUDY));
        let ours = || {
            earlier.is_some() || read_file(&study).is_some_and(|text| text == snapshot.resolved.as_bytes())
        };
        match identity_in(&summary) {
            _ if exists(&folder.join(MANIFEST)) => return refuse("a shard, or an unfinished run", ELSEWHERE),
            Some(run) if run == identity => {}
            Some(_) => return refuse("the results of a different study", ELSEWHERE),
            None if exists(&summary) => {
                return refuse("a summary.json, but no finished run of dwell", ELSEWHERE);
            }
            None if exists(&study) && !ours() => return refuse("another study.toml", ELSEWHERE),
            None => {}
        }
    }
    let holds = match (earlier, kind.files().find(|name| exists(&folder.join(name)))) {
        (Some(earlier), _) if earlier != identity => format!("a different {}", kind.description),
        (None, Some(name)) => format!("{name}, but no finished {} of dwell", kind.description),
        _ => return Ok(()),
    };
    if overwrite {
        Ok(())
    } else {
        refuse(&holds, &format!("{ELSEWHERE}, or replace it with the option `overwrite`"))
    }
}
