//! The lives in the blocks, as the statistics and `trials.parquet` read them.

use std::io;
use std::ops::Range;

use dwell_kernel::error::Error;

use super::blocks::Blocks;
use super::stored::{LivesVisitor, StoredLives};
use crate::store::{DECODED_LIVES, Keep, Staging, TrialWriter};

/// The first so many trials of the blocks.
pub(super) struct BlockLives<'a> {
    pub blocks: &'a Blocks<'a>,
    pub trials: u64,
}

impl BlockLives<'_> {
    /// Stages `trials.parquet`, in order of location and then of trial. If `on_own_thread` is set, it syncs each row
    /// group to the disk, so that little is left to sync at the end.
    pub fn write_rows(&self, staging: &Staging, on_own_thread: bool) -> Result<(), Error> {
        let blocks = self.blocks;
        if blocks.keep() == Keep::None {
            return Ok(());
        }
        let mut writer = TrialWriter::new(staging, &blocks.format.schema.input_names, on_own_thread)?;
        for (location, site) in blocks.study.sites.iter().enumerate() {
            let written =
                blocks.each_chunk(location..location + 1, 0..self.trials, |chunk, ends, sections| {
                    let mut details = blocks.details(chunk, ends, sections)?;
                    details.truncate((self.trials - chunk.trials.start) as usize);
                    writer.add(&site.name, chunk.trials.start, ends, &details).map_err(io::Error::other)
                });
            written.map_err(|error| error.downcast().unwrap_or_else(staging.output_error()))?;
        }
        writer.finish()
    }
}

impl StoredLives for BlockLives<'_> {
    fn trials(&self) -> u64 {
        self.trials
    }

    /// A chunk is the least that can be read alone.
    fn trials_per_read(&self) -> u64 {
        self.blocks.layout().shape.chunk
    }

    fn read(&self, locations: Range<usize>, trials: Range<u64>, visit: LivesVisitor) -> io::Result<()> {
        let mut lives = Vec::new();
        self.blocks.each_chunk(locations, trials.clone(), |chunk, ends, _| {
            let (start, end) = (chunk.trials.start, chunk.trials.end.min(trials.end));
            (start.max(trials.start)..end).step_by(DECODED_LIVES).try_for_each(|first| {
                let places =
                    (first - start) as usize..(end.min(first + DECODED_LIVES as u64) - start) as usize;
                lives.clear();
                lives.extend(places.map(|place| ends.outcome(place)));
                visit(chunk.location, first, &lives)
            })
        })
    }
}
