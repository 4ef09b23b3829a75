//! One process's part in a run: from claiming the folder to leaving it.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::thread;

use super::blocks::{Blocks, Lives, Work};
use super::layout::Layout;
use super::pipeline::{lock, thread_count};
use super::ready::Ready;
use super::summary::FORMAT_VERSION;
use super::{Job, Settings, Shards, Stored, Summary, conclude, precision};
use crate::error::{Error, Problem};
use crate::store::{self, BlockKey, Claim, Folder, InputFile, Keep, Manifest, Record, Shard, Start};

/// Is shown all the lives of a run once, before they are removed.
pub(crate) type Inspect<'a> = &'a mut dyn FnMut(&dyn Stored) -> io::Result<()>;

/// What is asked of this process.
#[derive(Clone, Copy)]
pub(super) enum Part<'a> {
    Whole,
    Shard(Shard),
    Merge(&'a Shards),
}

/// A run that holds its folder, and has recorded itself there.
pub(super) struct Session<'a> {
    folder: Folder,
    run: Manifest,
    blocks: Blocks<'a>,
}

impl<'a> Session<'a> {
    /// Gives none if the run resumes and is finished already.
    pub fn open(job: &'a Job<'a>, settings: &'a Settings<'a>, part: Part<'a>) -> Result<Option<Self>, Error> {
        let (claim, layout) = claim(job, settings, part)?;
        let keep = Keep::new(job.keep, job.trials * job.sites.len() as u64)?;
        let (folder, start) = Folder::claim(settings.folder, &claim)?;
        let (Start::CarryOn(mut run) | Start::Afresh(mut run)) = start else { return Ok(None) };

        // The results name the files that the run began with, if those are still to be had.
        let mut shards: &[PathBuf] = &[];
        if let Part::Merge(merged) = part {
            (shards, run.inputs) = (&merged.folders, merged.run.inputs.clone());
            run.warnings.clone_from(&merged.run.warnings);
        }
        let files = run.inputs.iter().map(|input| {
            let read = claim
                .run
                .inputs
                .iter()
                .position(|read| read.sha256 == input.sha256 && read.copy == input.copy);
            let mut folders = shards.iter().map(PathBuf::as_path).chain([settings.folder]);
            read.map(|read| job.files[read].1.clone()).or_else(|| folders.find_map(|it| input.read_copy(it)))
        });
        let files = files.collect::<Option<Vec<_>>>().unwrap_or_else(|| {
            run.inputs = claim.run.inputs;
            job.files.iter().map(|(_, bytes)| bytes.clone()).collect()
        });
        run.study = claim.run.study;
        folder.begin(&run, &files)?;

        let (key, ready, redone, work) = (claim.key, Ready::default(), Mutex::default(), Mutex::default());
        let blocks = Blocks { job, settings, layout, key, keep, shards, ready, redone, work };
        Ok(Some(Self { folder, run, blocks }))
    }

    /// Runs the blocks of a shard, and marks it as finished.
    pub fn finish_shard(self, shard: Shard) -> Result<Work, Error> {
        self.blocks.fill_shard(shard)?;
        self.folder.record(&Manifest { complete: true, ..self.run })?;
        Ok(*lock(&self.blocks.work))
    }

    /// Runs the blocks, and puts the results in their place.
    pub fn finish(self, inspect: Inspect) -> Result<(Summary, Work), Error> {
        let Blocks { job, settings, .. } = self.blocks;
        let mut summary = || {
            let (trials, shortfall) = match job.precision {
                Some(target) => precision::run_until(&self.blocks, &self.folder, target)?,
                None => (job.trials, None),
            };
            let lives = Lives { blocks: &self.blocks, trials };
            let mut summary = self.stage_tables(&lives)?;
            summary.warnings.extend(shortfall);
            inspect(&lives).map_err(Error::output(settings.folder))?;
            Ok(summary)
        };
        // A stop ends a reading of the blocks by making it fail.
        let summary = summary().map_err(|error: Error| settings.go_on().err().unwrap_or(error))?;
        let json = serde_json::to_string_pretty(&summary);
        let json = json.map_err(|error| Error::output(settings.folder)(error.into()))?;
        self.folder.write(store::SUMMARY, (json + "\n").as_bytes())?;
        self.folder.commit(&self.run)?;
        Ok((summary, *lock(&self.blocks.work)))
    }

    /// Runs any blocks that `lives` still lack, and stages the tables. The rows are written on one thread, so
    /// where there are more it follows the others from the start, and leaves little to wait for at the end.
    fn stage_tables(&self, lives: &Lives) -> Result<Summary, Error> {
        let (folder, blocks, threads) = (&self.folder, &self.blocks, self.blocks.settings.threads);
        let job = Job { warnings: &self.run.warnings, ..*blocks.job };
        let statistics = || {
            blocks.ready.close_after(|| if job.precision.is_none() { blocks.fill_all() } else { Ok(()) })?;
            conclude::conclude(&job, lives, folder, self.run.inputs.clone(), threads)
        };
        if thread_count(threads) == 1 {
            return statistics().and_then(|summary| lives.write_rows(folder, false).map(|()| summary));
        }
        thread::scope(|scope| {
            let rows = thread::Builder::new().spawn_scoped(scope, || lives.write_rows(folder, true));
            let rows = rows.map_err(|error| Error::Threads(error.to_string()))?;
            let summary = statistics();
            let rows = rows.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            summary.and_then(|summary| rows.map(|()| summary))
        })
    }
}

/// What the run asks of its folder.
pub(super) fn claim(job: &Job, settings: &Settings, part: Part) -> Result<(Claim, Layout), Problem> {
    job.check()?;
    let (shard, shards) = match part {
        Part::Whole => (None, 1),
        Part::Shard(shard) => (Some(shard), shard.count),
        Part::Merge(shards) => (None, shards.folders.len() as u64),
    };
    let (layout, version) = (Layout::new(job, shards), env!("CARGO_PKG_VERSION"));
    let run = Manifest {
        format_version: FORMAT_VERSION,
        version: version.into(),
        identity: job.identity.into(),
        trials: job.trials,
        shard,
        complete: false,
        study: job.resolved.into(),
        inputs: job.files.iter().map(|(path, bytes)| InputFile::new(path, bytes)).collect(),
        warnings: job.warnings.to_vec(),
        stale: Vec::new(),
    };
    // A block holds inputs, causes and notices by their places in these lists.
    let lists = [job.input_names, job.causes, job.notices].map(|list| list.join("\n")).join("\n\n");
    let key = BlockKey::new(&format!("dwell {version}, {}, {}\n{lists}", job.identity, layout.describe()));
    Ok((Claim { run, key, overwrite: settings.overwrite, resume: settings.resume }, layout))
}

/// The summary of a finished run.
pub(super) fn stored_summary(folder: &Path) -> Result<Summary, Problem> {
    let path = folder.join(store::SUMMARY);
    match Record::read(&path, FORMAT_VERSION) {
        Record::Known(summary) => Ok(summary),
        _ => {
            Err(Problem::new(format!("{} is damaged", path.display()))
                .with_help("run again without --resume"))
        }
    }
}
