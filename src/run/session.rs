//! One process's part in a run: from claiming the folder to leaving it.

use std::io;
use std::path::{Path, PathBuf};
use std::thread::{self, Scope, ScopedJoinHandle};

use dwell_kernel::error::Error;

use super::block_format::BlockFormat;
use super::blocks::{Blocks, Work};
use super::lives::BlockLives;
use super::pipeline::thread_count;
use super::{Job, Settings, Shards, StoredLives, aggregate, precision};
use crate::results::Summary;
use crate::store::{Claim, FORMAT_VERSION, Folder, InputFile, Manifest, Shard, Start, VERSION};

/// Is shown all the lives of a run once, before they are removed.
pub(crate) type Inspect<'a> = &'a mut dyn FnMut(&dyn StoredLives) -> io::Result<()>;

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
        let (shard, shards, block_format) = match part {
            Part::Whole => (None, &[][..], BlockFormat::own(job, 1)),
            Part::Shard(shard) => (Some(shard), &[][..], BlockFormat::own(job, shard.count)),
            Part::Merge(Shards { folders, run }) => {
                (None, &folders[..], BlockFormat::of(run, &folders[0], job, folders.len() as u64)?)
            }
        };
        let claim = claim(job, settings, shard, &block_format);
        let mut blocks = Blocks::new(job, settings, block_format, shards);
        if !blocks.block_format.is_own() {
            // One that is damaged cannot be run again, and a refusal should change nothing.
            blocks.fill_all()?;
        }

        let (folder, start) = Folder::claim(settings.folder, &claim)?;
        let mut run = match start {
            Start::Finished => return Ok(None),
            Start::CarryOn(run) | Start::Afresh(run) => run,
            Start::SetAside { earlier, run } => {
                let (was, now, aside) = (&earlier.version, &run.version, earlier.aside(settings.folder));
                (settings.warn)(&format!(
                    "dwell {was} began this run, and its lives are not mixed with those of dwell {now}, \
                     so the run starts again; its blocks are now in {}, to finish with that version or to \
                     delete",
                    aside.display()
                ));
                run
            }
        };
        match shard.filter(|_| run.complete && run.version != VERSION) {
            Some(shard) => blocks.block_format = BlockFormat::of(&run, settings.folder, job, shard.count)?,
            None => (run.schema, run.study) = (claim.run.schema, claim.run.study),
        }
        if let Part::Merge(merged) = part {
            (run.inputs, run.warnings) = (merged.run.inputs.clone(), merged.run.warnings.clone());
        }
        // The results name the files that the run began with, if those are still to be had.
        let folders: Vec<_> = shards.iter().map(PathBuf::as_path).chain([settings.folder]).collect();
        let files = find_inputs(&run.inputs, (&claim.run.inputs, job.files), &folders).unwrap_or_else(|| {
            run.inputs = claim.run.inputs;
            job.files.iter().map(|(_, bytes)| bytes.clone()).collect()
        });
        folder.begin(&run, &files)?;
        Ok(Some(Self { folder, run, blocks }))
    }

    /// Runs the blocks of a shard, and marks it as finished.
    pub fn finish_shard(self, shard: Shard) -> Result<Work, Error> {
        self.blocks.fill_shard(shard)?;
        self.folder.record(&Manifest { complete: true, ..self.run })?;
        Ok(self.blocks.work())
    }

    /// Runs the blocks, and puts the results in their place.
    pub fn finish(self, inspect: Inspect) -> Result<(Summary, Work), Error> {
        // A stop ends a reading of the blocks by making it fail.
        let summary =
            self.stage(inspect).map_err(|error| self.blocks.settings.check_stop().err().unwrap_or(error))?;
        self.folder.commit(&self.run, &summary)?;
        Ok((summary, self.blocks.work()))
    }

    fn stage(&self, inspect: Inspect) -> Result<Summary, Error> {
        let (folder, blocks) = (&self.folder, &self.blocks);
        let (trials, shortfall) = match blocks.job.precision {
            Some(target) => precision::run_until(blocks, folder, target)?,
            None => (blocks.job.trials, None),
        };
        let lives = BlockLives { blocks, trials };
        let mut summary = self.stage_tables(&lives)?;
        summary.warnings.extend(shortfall);
        summary.checksums = folder.checksums();
        if !blocks.block_format.is_own() {
            (summary.version, summary.merged_by) = (self.run.version.clone(), Some(VERSION.into()));
        }
        inspect(&lives).map_err(Error::output(folder.path()))?;
        Ok(summary)
    }

    /// Runs any blocks that `lives` still lack, and stages the tables. The rows, and the statistics of a location, are
    /// each the work of one thread. Where there are more, these follow the blocks as they come, and leave little to
    /// wait for at the end.
    fn stage_tables(&self, lives: &BlockLives) -> Result<Summary, Error> {
        let (folder, blocks, threads) = (&self.folder, &self.blocks, self.blocks.settings.threads);
        let job = Job { warnings: &self.run.warnings, ..blocks.block_format.job(blocks.job) };
        let fill = || if job.precision.is_none() { blocks.fill_all() } else { Ok(()) };
        let statistics = || aggregate::aggregate(&job, lives, folder, self.run.inputs.clone(), threads);
        if thread_count(threads) == 1 {
            let summary = blocks.ready.close_after(fill).and_then(|()| statistics())?;
            return lives.write_rows(folder, false).map(|()| summary);
        }
        thread::scope(|scope| {
            let (rows, summary) = blocks.ready.close_after(|| {
                let followers = (spawn(scope, || lives.write_rows(folder, true))?, spawn(scope, statistics)?);
                fill().map(|()| followers)
            })?;
            join(summary).and_then(|summary| join(rows).map(|()| summary))
        })
    }
}

fn spawn<'s, T: Send + 's>(
    scope: &'s Scope<'s, '_>,
    task: impl FnOnce() -> T + Send + 's,
) -> Result<ScopedJoinHandle<'s, T>, Error> {
    thread::Builder::new().spawn_scoped(scope, task).map_err(|error| Error::Threads(error.to_string()))
}

fn join<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// The bytes of each input: from among those that were just `read`, or else from its copy in one of the folders.
fn find_inputs(
    inputs: &[InputFile],
    (read, files): (&[InputFile], &[(String, Vec<u8>)]),
    folders: &[&Path],
) -> Option<Vec<Vec<u8>>> {
    let find = |input: &InputFile| {
        let place = read.iter().position(|read| read.sha256 == input.sha256 && read.copy == input.copy);
        place
            .map(|place| files[place].1.clone())
            .or_else(|| folders.iter().find_map(|it| input.read_copy(it)))
    };
    inputs.iter().map(find).collect()
}

/// What the run asks of its folder.
pub(super) fn claim(
    job: &Job,
    settings: &Settings,
    shard: Option<Shard>,
    block_format: &BlockFormat,
) -> Claim {
    let run = Manifest {
        format_version: FORMAT_VERSION,
        version: block_format.version.clone(),
        identity: job.identity.into(),
        trials: job.trials,
        shard,
        complete: false,
        study: job.resolved.into(),
        inputs: job.files.iter().map(|(path, bytes)| InputFile::new(path, bytes)).collect(),
        warnings: job.warnings.to_vec(),
        stale: Vec::new(),
        // A merge of another version's shards makes no blocks.
        schema: block_format.is_own().then(|| block_format.schema.clone()),
    };
    Claim { run, key: block_format.key, overwrite: settings.overwrite, resume: settings.resume }
}
