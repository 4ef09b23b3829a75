//! The blocks of one run: making sure that they are on the disk, and reading their chunks back.

use std::collections::BTreeSet;
use std::io;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Mutex;

use dwell_kernel::error::{Error, Problem};

use super::block_format::BlockFormat;
use super::layout::{Chunk, Layout};
use super::pipeline::{in_any_order, lock};
use super::ready::Ready;
use super::{Job, Settings};
use crate::store::chunk::{self, ChunkDetails, ChunkEnds};
use crate::store::{BlockFile, BlockReader, Keep, Shard, VERSION};

/// Each chunk has a section for its [`ChunkEnds`], and then one for its [`ChunkDetails`].
const SECTIONS: usize = 2;

/// What it took to have the blocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Work {
    /// The lives that were found in sound blocks.
    pub kept: u64,
    /// The lives that were run.
    pub ran: u64,
    /// The blocks that were run again because they were damaged.
    pub damaged: u64,
}

pub(super) struct Blocks<'a> {
    pub job: &'a Job<'a>,
    pub settings: &'a Settings<'a>,
    pub block_format: BlockFormat,
    /// In a merge, the folder of each shard.
    shards: &'a [PathBuf],
    pub ready: Ready,
    /// In a merge, the blocks that are not read from their shards but from the result folder.
    redone: Mutex<BTreeSet<u64>>,
    work: Mutex<Work>,
}

impl<'a> Blocks<'a> {
    pub fn new(
        job: &'a Job<'a>,
        settings: &'a Settings<'a>,
        block_format: BlockFormat,
        shards: &'a [PathBuf],
    ) -> Self {
        let (ready, redone, work) = Default::default();
        Self { job, settings, block_format, shards, ready, redone, work }
    }

    pub fn layout(&self) -> &Layout {
        &self.block_format.layout
    }

    pub fn keep(&self) -> Keep {
        Keep::new(self.job.keep, self.job.trials * self.job.sites.len() as u64)
    }

    pub fn work(&self) -> Work {
        *lock(&self.work)
    }

    /// Runs those of these blocks that are missing or damaged.
    pub fn fill(&self, blocks: Range<u64>) -> Result<(), Error> {
        in_any_order(blocks, self.settings.threads, |block| self.ensure(block, 1))
    }

    /// The same for all the blocks, in the order that the rows need them.
    pub fn fill_all(&self) -> Result<(), Error> {
        let turns = 0..self.layout().blocks_for(self.job.trials);
        in_any_order(turns, self.settings.threads, |turn| self.ensure(self.layout().by_location(turn), 1))
    }

    /// The same for all the blocks of one shard.
    pub fn fill_shard(&self, shard: Shard) -> Result<(), Error> {
        let blocks = self.layout().blocks_for(self.job.trials);
        in_any_order(0..blocks.div_ceil(shard.count), self.settings.threads, |round| {
            let block = self.layout().assigned_block(shard, round);
            if block < blocks { self.ensure(block, shard.count) } else { Ok(()) }
        })
    }

    /// Its lives count `share` times in the progress.
    fn ensure(&self, block: u64, share: u64) -> Result<(), Error> {
        self.settings.check_stop()?;
        if self.ready.has(block) {
            return Ok(());
        }
        let sections = SECTIONS * self.layout().chunks_in(block);
        let mut found = self.file(block).verify(sections);
        if found.is_err() && !self.block_format.is_own() {
            return Err(self.lost(block).into());
        }
        let mut damaged = found.as_ref().is_err_and(|error| error.kind() != io::ErrorKind::NotFound);
        if found.is_err() && !self.shards.is_empty() {
            lock(&self.redone).insert(block);
            (found, damaged) = (self.file(block).verify(sections), true);
        }
        if found.is_err() {
            self.run(block)?;
        }
        self.ready.add(block);

        let mut work = lock(&self.work);
        *(if found.is_ok() { &mut work.kept } else { &mut work.ran }) += self.layout().lives_in(block);
        work.damaged += u64::from(found.is_err() && damaged);
        let done = (work.kept + work.ran).saturating_mul(share) / self.layout().locations as u64;
        (self.settings.progress)(done.min(self.job.trials));
        Ok(())
    }

    fn run(&self, block: u64) -> Result<(), Error> {
        let (file, layout) = (self.file(block), self.layout());
        let chunks = layout.chunks_of(block, &(0..layout.locations), &(0..self.job.trials));
        let encode = |chunk: Chunk| match self.job.run_chunk(chunk.location, chunk.trials) {
            Ok(lives) => chunk::encode(&lives, self.keep()).map(Ok).into(),
            Err(error) => vec![Err(error)],
        };
        file.write(SECTIONS * layout.chunks_in(block), chunks.flat_map(encode))
            .map_err(Error::output(file.path()))
    }

    /// Why a block of another version is not run again.
    fn lost(&self, block: u64) -> Problem {
        let (path, version) = (self.file(block).path().display().to_string(), &self.block_format.version);
        Problem::new(format!(
            "{path} is missing or damaged, and dwell {VERSION} cannot compute the lives of dwell \
             {version} again"
        ))
        .with_help("restore it, use that version, or run every shard again with --overwrite")
    }

    fn file(&self, block: u64) -> BlockFile {
        let shard =
            self.shards.get(self.layout().owner(block)).filter(|_| !lock(&self.redone).contains(&block));
        let folder = shard.map_or(self.settings.folder, PathBuf::as_path);
        BlockFile::new(folder, &self.block_format.key, block)
    }

    /// Shows each chunk that holds any of these lives, whole, and with its file open. It waits for blocks that are
    /// still to come.
    pub fn each_chunk(
        &self,
        locations: Range<usize>,
        trials: Range<u64>,
        mut show: impl FnMut(&Chunk, &ChunkEnds, &mut BlockReader) -> io::Result<()>,
    ) -> io::Result<()> {
        if locations.is_empty() || trials.is_empty() {
            return Ok(());
        }
        for block in self.layout().blocks_of(&locations, &trials) {
            self.ready.wait_for(block)?;
            self.settings.check_stop().map_err(io::Error::other)?;
            let file = self.file(block);
            let mut reader = file.open()?;
            for chunk in self.layout().chunks_of(block, &locations, &trials) {
                let count = (chunk.trials.end - chunk.trials.start) as usize;
                let ends = ChunkEnds::decode(&reader.section(SECTIONS * chunk.place)?, count);
                show(&chunk, &ends.ok_or_else(|| reader.damage())?, &mut reader)?;
            }
        }
        Ok(())
    }

    /// The rest of the rows of a chunk that is being shown.
    pub fn details(
        &self,
        chunk: &Chunk,
        ends: &ChunkEnds,
        reader: &mut BlockReader,
    ) -> io::Result<ChunkDetails> {
        let (section, inputs) =
            (reader.section(SECTIONS * chunk.place + 1)?, &self.block_format.schema.input_names);
        ChunkDetails::decode(&section, ends, self.keep(), inputs.len()).ok_or_else(|| reader.damage())
    }
}
