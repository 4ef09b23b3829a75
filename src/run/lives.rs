//! The lives in the blocks, as the statistics and `trials.parquet` read them.

use std::io;
use std::ops::Range;

use dwell_kernel::error::Error;

use super::blocks::Blocks;
use super::stored::{StoredLives, Visit};
use crate::store::{BlockShape, Folder, Keep, TrialWriter};

/// The lives that are visited at once: few enough to stay in the nearest cache.
const VISITED: u64 = 128;

/// The first so many trials of the blocks.
pub(super) struct BlockLives<'a> {
    pub blocks: &'a Blocks<'a>,
    pub trials: u64,
}

impl BlockLives<'_> {
    /// Stages `trials.parquet`, in order of location and then of trial. On a thread `of_its_own` it waits for
    /// the disk as it goes, rather than at the end.
    pub fn write_rows(&self, folder: &Folder, of_its_own: bool) -> Result<(), Error> {
        let blocks = self.blocks;
        if blocks.keep() == Keep::None {
            return Ok(());
        }
        let mut writer = TrialWriter::new(folder, &blocks.block_format.schema.input_names, of_its_own)?;
        for (location, site) in blocks.job.sites.iter().enumerate() {
            let written = blocks.each_chunk(location..location + 1, 0..self.trials, |chunk, ends, reader| {
                let mut details = blocks.details(chunk, ends, reader)?;
                details.truncate((self.trials - chunk.trials.start) as usize);
                writer.add(&site.name, chunk.trials.start, ends, &details).map_err(io::Error::other)
            });
            written.map_err(|error| error.downcast().unwrap_or_else(Error::output(folder.path())))?;
        }
        writer.finish()
    }
}

impl StoredLives for BlockLives<'_> {
    fn trials(&self) -> u64 {
        self.trials
    }

    /// A chunk can be read alone, but the smallest are not worth the opening of a file.
    fn read_size(&self) -> (usize, u64) {
        let BlockShape { chunk, width, .. } = self.blocks.layout().shape;
        (width.min(1024u64.div_ceil(chunk) as usize), chunk)
    }

    fn read(&self, locations: Range<usize>, trials: Range<u64>, visit: Visit) -> io::Result<()> {
        let mut lives = Vec::new();
        self.blocks.each_chunk(locations, trials.clone(), |chunk, ends, _| {
            let (start, end) = (chunk.trials.start, chunk.trials.end.min(trials.end));
            (start.max(trials.start)..end).step_by(VISITED as usize).try_for_each(|first| {
                let places = (first - start) as usize..(end.min(first + VISITED) - start) as usize;
                lives.clear();
                lives.extend(places.map(|place| ends.outcome(place)));
                visit(chunk.location, first, &lives)
            })
        })
    }
}
