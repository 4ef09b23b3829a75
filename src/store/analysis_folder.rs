//! The folder of a sensitivity study or a sweep: a few tables, and a JSON file that marks them as complete.

use std::path::{Path, PathBuf};

use dwell_kernel::error::{Error, Problem};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::lock::Lock;
use super::page::remove_page;
use super::paths::{exists, read_file, remove};
use super::record::json_bytes;
use super::{AtomicFile, InputFile, MANIFEST, Record, STUDY, SUMMARY, Values};

/// The files of one kind of analysis.
#[derive(Clone, Copy)]
pub(crate) struct AnalysisKind {
    what: &'static str,
    pub(super) json: &'static str,
    tables: &'static [&'static str],
}

impl AnalysisKind {
    pub const SENSITIVITY: Self =
        Self { what: "sensitivity study", json: "sensitivity.json", tables: &["sensitivity.parquet"] };
    pub const SWEEP: Self =
        Self { what: "sweep", json: "sweep.json", tables: &["sweep.parquet", "sweep_percentiles.parquet"] };

    fn files(self) -> impl Iterator<Item = &'static str> {
        [self.json].into_iter().chain(self.tables.iter().copied())
    }
}

/// What a folder needs in order to run its study again.
pub(crate) struct Source<'a> {
    /// The text of `study.toml`.
    pub resolved: String,
    /// Each file that was read: its path as named, and its bytes.
    pub files: &'a [(String, Vec<u8>)],
}

impl Source<'_> {
    pub fn inputs(&self) -> Vec<InputFile> {
        self.files.iter().map(|(path, bytes)| InputFile::new(path, bytes)).collect()
    }
}

/// A locked folder, which may also hold a run of the same study. That run's files are never touched.
pub(crate) struct AnalysisFolder<'a> {
    path: PathBuf,
    kind: AnalysisKind,
    /// None if there is none to keep, or a run has kept it.
    source: Option<&'a Source<'a>>,
    _lock: Lock,
}

impl<'a> AnalysisFolder<'a> {
    /// Makes and locks the folder. `overwrite` lets go only of this layout's own files.
    pub fn claim(
        path: &Path,
        kind: AnalysisKind,
        identity: &str,
        source: Option<&'a Source<'a>>,
        overwrite: bool,
    ) -> Result<Self, Error> {
        let check = || check(path, kind, identity, source, overwrite);
        let lock = Lock::take(path, || Ok(check()?))?;
        let source = source.filter(|_| !exists(&path.join(SUMMARY)));
        let folder = Self { path: path.to_owned(), kind, source, _lock: lock };
        check()?;
        tempfile::tempfile_in(path).map_err(Error::output(path))?;
        Ok(folder)
    }

    /// Removes the earlier findings, before what they describe is changed.
    pub fn remove_earlier(&self) -> Result<(), Error> {
        if !exists(&self.path.join(SUMMARY)) {
            remove_page(&self.path)?;
        }
        self.kind.files().try_for_each(|name| remove(&self.path.join(name)))
    }

    /// Writes the layout's tables and its JSON. Nothing is replaced until all are on the disk, and the JSON
    /// comes last.
    pub fn commit(self, tables: Vec<Vec<(&str, Values)>>, json: &impl Serialize) -> Result<(), Error> {
        let (draft, mut drafts) = (|name: &str| AtomicFile::beside(&self.path.join(name)), Vec::new());
        if let Some(source) = self.source {
            for (input, (_, bytes)) in source.inputs().iter().zip(source.files) {
                drafts.push(draft(&input.copy)?.write_all(bytes)?);
            }
            drafts.push(draft(STUDY)?.write_all(source.resolved.as_bytes())?);
        }
        for (name, table) in self.kind.tables.iter().zip(tables) {
            drafts.push(Values::written(draft(name)?, table)?);
        }
        drafts.push(draft(self.kind.json)?.write_all(&json_bytes(json).map_err(Error::output(&self.path))?)?);
        self.remove_earlier()?;
        drafts.into_iter().try_for_each(AtomicFile::replace)
    }
}

/// The `identity` in one of dwell's JSON files.
fn identity_in(path: &Path) -> Option<String> {
    #[derive(Deserialize)]
    struct Marked {
        identity: String,
    }
    serde_json::from_slice::<Marked>(&read_file(path)?).ok().map(|marked| marked.identity)
}

/// Refuses a folder in which something would be lost.
fn check(
    folder: &Path,
    kind: AnalysisKind,
    identity: &str,
    source: Option<&Source>,
    overwrite: bool,
) -> Result<(), Problem> {
    const ELSEWHERE: &str = "choose another folder with --out";
    let refuse = |holds: &str, help: &str| {
        Err(Problem::new(format!("{} already holds {holds}", folder.display())).with_help(help))
    };
    // With no source of its own it leaves a run's files alone, whatever their format.
    let runs = [SUMMARY, MANIFEST].into_iter().filter(|_| source.is_some());
    for name in runs.chain((!overwrite).then_some(kind.json)) {
        Record::<IgnoredAny>::read(&folder.join(name)).supported()?;
    }
    let earlier = identity_in(&folder.join(kind.json));
    if let Some(source) = source {
        let (summary, study) = (folder.join(SUMMARY), folder.join(STUDY));
        let ours =
            || earlier.is_some() || read_file(&study).is_some_and(|text| text == source.resolved.as_bytes());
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
        (Some(earlier), _) if earlier != identity => format!("a different {}", kind.what),
        (None, Some(name)) => format!("{name}, but no finished {} of dwell", kind.what),
        _ => return Ok(()),
    };
    if overwrite { Ok(()) } else { refuse(&holds, &format!("{ELSEWHERE}, or replace it with --overwrite")) }
}
