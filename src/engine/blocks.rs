//! The blocks of one run: making sure that they are on the disk, and reading them back.

use std::collections::BTreeSet;
use std::io;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Mutex;

use super::layout::{Layout, Piece};
use super::pipeline::{in_any_order, lock};
use super::ready::Ready;
use super::stored::{Stored, Visit};
use super::{Job, Settings};
use crate::error::Error;
use crate::life::Outcome;
use crate::store::piece::{decode_lives, decode_rows, encode_lives, encode_rows};
use crate::store::{BlockFile, BlockKey, BlockReader, Folder, Keep, Shard, TrialWriter};

/// Each piece has a section for its lives, and then one for its rows.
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
    pub layout: Layout,
    pub key: BlockKey,
    pub keep: Keep,
    /// In a merge, the folder of each shard.
    pub shards: &'a [PathBuf],
    pub ready: Ready,
    /// In a merge, the blocks that are not read from their shards but from the result folder.
    pub redone: Mutex<BTreeSet<u64>>,
    pub work: Mutex<Work>,
}

impl Blocks<'_> {
    /// Runs those of these blocks that are missing or damaged.
    pub fn fill(&self, blocks: Range<u64>) -> Result<(), Error> {
        in_any_order(blocks, self.settings.threads, |block| self.ensure(block, 1))
    }

    /// The same for all the blocks, in the order that the rows need them.
    pub fn fill_all(&self) -> Result<(), Error> {
        let turns = 0..self.layout.blocks_for(self.job.trials);
        in_any_order(turns, self.settings.threads, |turn| self.ensure(self.layout.by_location(turn), 1))
    }

    /// The same for all the blocks of one shard.
    pub fn fill_shard(&self, shard: Shard) -> Result<(), Error> {
        let blocks = self.layout.blocks_for(self.job.trials);
        in_any_order(0..blocks.div_ceil(shard.count), self.settings.threads, |round| {
            let block = self.layout.dealt(shard, round);
            if block < blocks { self.ensure(block, shard.count) } else { Ok(()) }
        })
    }

    /// Its lives count `share` times in the progress.
    fn ensure(&self, block: u64, share: u64) -> Result<(), Error> {
        self.settings.go_on()?;
        let sections = SECTIONS * self.layout.pieces_in(block);
        let mut found = self.file(block).verify(sections);
        let mut damaged = found.as_ref().is_err_and(|error| error.kind() != io::ErrorKind::NotFound);
        if found.is_err() && !self.shards.is_empty() {
            lock(&self.redone).insert(block);
            (found, damaged) = (self.file(block).verify(sections), true);
        }
        if found.is_err() {
            let (file, everywhere) = (self.file(block), 0..self.layout.locations);
            let pieces = self.layout.pieces_of(block, &everywhere, &(0..self.job.trials));
            let encode = |piece: Piece| match self.job.run_piece(piece.location, piece.trials) {
                Ok(lives) => vec![Ok(encode_lives(&lives.outcomes)), Ok(encode_rows(&lives, self.keep))],
                Err(error) => vec![Err(error)],
            };
            file.write(sections, pieces.flat_map(encode)).map_err(Error::output(file.path()))?;
        }
        self.ready.add(block);

        let mut work = lock(&self.work);
        *(if found.is_ok() { &mut work.kept } else { &mut work.ran }) += self.layout.lives_in(block);
        work.damaged += u64::from(found.is_err() && damaged);
        let done = (work.kept + work.ran).saturating_mul(share) / self.layout.locations as u64;
        (self.settings.progress)(done.min(self.job.trials));
        Ok(())
    }

    fn file(&self, block: u64) -> BlockFile {
        let shard =
            self.shards.get(self.layout.owner(block)).filter(|_| !lock(&self.redone).contains(&block));
        BlockFile::new(shard.map_or(self.settings.folder, PathBuf::as_path), &self.key, block)
    }

    /// Shows each piece that holds any of these lives, whole, and with its file open.
    fn each_piece(
        &self,
        locations: Range<usize>,
        trials: Range<u64>,
        mut show: impl FnMut(&Piece, &[Outcome], &mut BlockReader) -> io::Result<()>,
    ) -> io::Result<()> {
        if locations.is_empty() || trials.is_empty() {
            return Ok(());
        }
        for block in self.layout.blocks_of(&locations, &trials) {
            self.ready.wait_for(block)?;
            self.settings.go_on().map_err(io::Error::other)?;
            let file = self.file(block);
            let mut reader = file.open()?;
            for piece in self.layout.pieces_of(block, &locations, &trials) {
                let count = (piece.trials.end - piece.trials.start) as usize;
                let lives = decode_lives(&reader.section(SECTIONS * piece.place)?, count);
                show(&piece, &lives.ok_or_else(|| file.damage())?, &mut reader)?;
            }
        }
        Ok(())
    }
}

/// The first so many trials of the blocks.
pub(super) struct Lives<'a> {
    pub blocks: &'a Blocks<'a>,
    pub trials: u64,
}

impl Lives<'_> {
    /// Stages `trials.parquet`, in order of location and then of trial. On a thread `of_its_own` it waits for
    /// the disk as it goes, rather than at the end.
    pub fn write_rows(&self, folder: &Folder, of_its_own: bool) -> Result<(), Error> {
        let Blocks { job, keep, .. } = *self.blocks;
        let Some(mut writer) = TrialWriter::new(folder, keep, job.input_names, of_its_own)? else {
            return Ok(());
        };
        for (location, site) in job.sites.iter().enumerate() {
            let written =
                self.blocks.each_piece(location..location + 1, 0..self.trials, |piece, lives, reader| {
                    let (rows, section) = (keep.rows(lives), reader.section(SECTIONS * piece.place + 1)?);
                    let whole = decode_rows(&section, lives, &rows, job.input_names.len());
                    let trials = rows.iter().map(|&row| piece.trials.start + row as u64);
                    let trials: Vec<_> = trials.take_while(|&trial| trial < self.trials).collect();
                    writer.add(&site.name, &trials, &whole.ok_or(io::ErrorKind::InvalidData)?)
                });
            written.map_err(Error::output(writer.path()))?;
        }
        writer.finish()
    }
}

impl Stored for Lives<'_> {
    fn trials(&self) -> u64 {
        self.trials
    }

    /// A piece can be read alone, but the smallest are not worth the opening of a file.
    fn grain(&self) -> (usize, u64) {
        let Layout { piece, width, .. } = self.blocks.layout;
        (width.min((1024 / piece) as usize), piece)
    }

    fn read(&self, locations: Range<usize>, trials: Range<u64>, visit: Visit) -> io::Result<()> {
        self.blocks.each_piece(locations, trials.clone(), |piece, lives, _| {
            let (first, end) = (piece.trials.start.max(trials.start), piece.trials.end.min(trials.end));
            let rows = (first - piece.trials.start) as usize..(end - piece.trials.start) as usize;
            visit(piece.location, first, &lives[rows])
        })
    }
}
