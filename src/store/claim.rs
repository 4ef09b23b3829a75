//! Whether a run may use a folder, and what it finds there.

use std::io;
use std::path::{Path, PathBuf};

use dwell_kernel::error::{Error, Problem};
use serde::Deserialize;

use super::block::has_blocks;
use super::difference::differences;
use super::paths::{exists, read_file};
use super::{BlockKey, InputFile, MANIFEST, Manifest, RESULTS, Record, SAMPLING_PLAN, STUDY, SUMMARY};

/// What to do about each thing that may be in the way.
const OTHER_VERSION: &str =
    "finish it with that version, or let the option `resume` run all its trials with this one";
const OTHER_RUN: &str = "resume it as it was, choose another folder with the option `folder`, or start again with the option `overwrite`";
const OTHER_FILES: &str =
    "choose another folder with the option `folder`, or replace what is there with the option `overwrite`";

/// The run that wants a folder.
pub(crate) struct Claim {
    pub run: Manifest,
    pub key: BlockKey,
    /// Whether it may replace anything.
    pub overwrite: bool,
    /// Whether its own earlier work stands, even if that is finished or `overwrite` is set.
    pub resume: bool,
}

/// How a run goes on from what its folder holds.
pub(crate) enum Start {
    /// Its results are there already.
    Finished,
    /// The blocks there are its own.
    CarryOn(Manifest),
    /// Any blocks there must go.
    Afresh(Manifest),
    /// The blocks there are of the same run by another version, and must make way.
    SetAside { earlier: Box<Manifest>, run: Manifest },
}

/// What the summary of a finished run says about it.
#[derive(Deserialize)]
struct Finished {
    version: String,
    identity: String,
    trials: u64,
    inputs: Vec<InputFile>,
    /// The text of the `study.toml` beside it.
    #[serde(skip)]
    study: String,
}

impl Finished {
    /// With `precision`, only the study says how many trials were asked for.
    fn is(&self, run: &Manifest) -> bool {
        let as_many = self.trials == run.trials || self.study == run.study;
        run.shard.is_none() && self.identity == run.identity && as_many
    }
}

impl Claim {
    /// Refuses a folder in which the run would destroy something that it does not make again.
    pub fn check(&self, folder: &Path) -> Result<Start, Error> {
        let is_folder = |path: &PathBuf| path.symlink_metadata().is_ok_and(|found| found.is_dir());
        if let Some(path) = names().map(|name| folder.join(name)).find(is_folder) {
            return Err(Error::output(&path)(io::ErrorKind::IsADirectory.into()));
        }
        let mut summary = Record::<Finished>::read(&folder.join(SUMMARY));
        if let (Record::Known(finished), Some(study)) = (&mut summary, read_file(&folder.join(STUDY))) {
            finished.study = String::from_utf8(study).unwrap_or_default();
        }
        let manifest = Manifest::read(folder);
        if !self.overwrite {
            summary.supported().and(manifest.supported())?;
        }
        let finished = summary.known();
        // A run that was killed as it cleared up leaves its manifest beside its results.
        let is_over = |run: &&Manifest| finished.is_some_and(|it| it.is(run) && it.version == run.version);
        let pending = manifest.known().filter(|run| !is_over(run));
        // Blocks name their run, so they outlive a damaged manifest.
        let orphans = manifest.known().is_none() && has_blocks(folder);

        if self.resume || !self.overwrite {
            if let Some(earlier) = pending.filter(|earlier| self.objection(earlier).is_none()) {
                return Ok(Start::CarryOn(earlier.clone()));
            }
            if let Some(earlier) = pending.filter(|earlier| self.resume && self.mismatch(earlier).is_none()) {
                let run = Manifest { stale: earlier.stale.clone(), ..self.run.clone() };
                return Ok(match has_blocks(folder) {
                    true => Start::SetAside { earlier: Box::new(earlier.clone()), run },
                    false => Start::Afresh(run),
                });
            }
            if orphans && BlockKey::all_in(folder).any(|key| key == self.key) {
                return Ok(Start::CarryOn(self.run.clone()));
            }
        }
        if self.resume && pending.is_none() && !orphans && finished.is_some_and(|it| it.is(&self.run)) {
            return Ok(Start::Finished);
        }
        if !self.overwrite {
            let has_work = |earlier: &&Manifest| self.resume || earlier.complete || has_blocks(folder);
            let holds = match pending.filter(has_work) {
                Some(earlier) => self.objection(earlier),
                None if orphans => Some(format!("the blocks of another run, whose {MANIFEST} is lost")),
                None => self.loss(folder, finished, manifest.known().is_some()),
            };
            if let Some(holds) = holds {
                let help = match pending.map(|earlier| self.mismatch(earlier)) {
                    Some(None) => OTHER_VERSION,
                    Some(_) => OTHER_RUN,
                    None => OTHER_FILES,
                };
                return Err(Problem::new(format!("{} already holds {holds}", folder.display()))
                    .with_help(help)
                    .into());
            }
        }

        // The same study may be run from the folder's own copy, and then its original files are worth keeping.
        let replaced = finished.filter(|it| it.identity != self.run.identity).map(|it| &it.inputs);
        let dropped = pending.into_iter().flat_map(|earlier| [&earlier.inputs, &earlier.stale]);
        let stale = replaced.into_iter().chain(dropped).flatten().cloned().collect();
        Ok(Start::Afresh(Manifest { stale, ..self.run.clone() }))
    }

    /// What `earlier` is, if this run cannot carry on from it. A finished shard needs no more lives, so it may be
    /// of any version.
    fn objection(&self, earlier: &Manifest) -> Option<String> {
        self.mismatch(earlier).or_else(|| {
            let (what, was, now) = (earlier.what(), &earlier.version, &self.run.version);
            (was != now && !earlier.complete)
                .then(|| format!("{what}: the version of dwell was {was}, and is now {now}"))
        })
    }

    /// What `earlier` is, if it is not this run, whatever its version.
    fn mismatch(&self, earlier: &Manifest) -> Option<String> {
        let what = earlier.what();
        match earlier.differences(&self.run) {
            Some(how) => Some(format!("{what} whose inputs differ: {how}")),
            None if earlier.shard == self.run.shard => None,
            None => Some(match self.run.shard {
                Some(shard) => format!("{what}, not shard {shard}"),
                None => format!("{what}, not the whole; `dwell merge` joins shards"),
            }),
        }
    }

    /// What the run would destroy, other than blocks. `begun` says that the files there are dwell's.
    fn loss(&self, folder: &Path, finished: Option<&Finished>, begun: bool) -> Option<String> {
        let run = &self.run;
        match finished {
            Some(earlier) if earlier.identity != run.identity => {
                let how = differences((&earlier.study, &earlier.inputs), (&run.study, &run.inputs));
                Some(format!("the results of a different study: {how}"))
            }
            Some(_) if run.shard.is_some() => Some("the results of a whole run".into()),
            Some(earlier) if earlier.trials > run.trials => {
                Some(format!("a larger run of this study ({} trials)", earlier.trials))
            }
            Some(_) => None,
            None if begun => None,
            None => {
                let found = names().filter(|name| exists(&folder.join(name))).collect::<Vec<_>>().join(", ");
                (!found.is_empty()).then(|| format!("{found}, but no finished run of dwell"))
            }
        }
    }
}

/// The files that a run may replace.
fn names() -> impl Iterator<Item = &'static str> {
    RESULTS.into_iter().chain([SUMMARY, MANIFEST, SAMPLING_PLAN])
}
