//! The lives in the blocks, as the statistics and `trials.parquet` read them.

use std::io;
use std::ops::Range;
use std::sync::OnceLock;

use dwell_kernel::error::Error;
use dwell_kernel::life::Outcome;

use super::blocks::Blocks;
use super::stored::{LivesVisitor, StoredLives};
use crate::stats::LikelihoodImputer;
use crate::store::{DECODED_LIVES, Keep, Staging, TrialWriter};

/// The first so many trials of the blocks.
pub(super) struct BlockLives<'a> {
    pub blocks: &'a Blocks<'a>,
    pub trials: u64,
    /// For each location, once its lives have been read for it.
    imputers: Vec<OnceLock<LikelihoodImputer>>,
}

impl<'a> BlockLives<'a> {
    pub fn new(blocks: &'a Blocks<'a>, trials: u64) -> Self {
        Self { blocks, trials, imputers: vec![OnceLock::new(); blocks.study.sites.len()] }
    }

    /// Readies [`Self::impute`] for a location. If it has past inspections, that takes a reading of all its lives.
    fn prepare_imputer(&self, location: usize) -> io::Result<()> {
        let last_inspection = self.blocks.study.sites[location].last_inspection;
        if let Some(hours) = last_inspection.filter(|_| self.imputers[location].get().is_none()) {
            let mut imputer = LikelihoodImputer::new(hours);
            self.read_stored(location..location + 1, 0..self.trials, |_, _, lives| {
                lives.iter().for_each(|life| imputer.add(life));
                Ok(())
            })?;
            self.imputers[location].get_or_init(|| imputer);
        }
        Ok(())
    }

    /// Completes the likelihoods of the lives that became invalid before a past inspection.
    fn impute(&self, location: usize, lives: &mut [Outcome]) {
        if let Some(imputer) = self.imputers[location].get() {
            lives.iter_mut().for_each(|life| imputer.impute(life));
        }
    }

    /// Visits some lives just as they are stored.
    fn read_stored(
        &self,
        locations: Range<usize>,
        trials: Range<u64>,
        mut visit: impl FnMut(usize, u64, &mut [Outcome]) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut lives = Vec::new();
        self.blocks.each_chunk(locations, trials.clone(), |chunk, ends, _| {
            let (start, end) = (chunk.trials.start, chunk.trials.end.min(trials.end));
            (start.max(trials.start)..end).step_by(DECODED_LIVES).try_for_each(|first| {
                let places =
                    (first - start) as usize..(end.min(first + DECODED_LIVES as u64) - start) as usize;
                lives.clear();
                lives.extend(places.map(|place| ends.outcome(place)));
                visit(chunk.location, first, &mut lives)
            })
        })
    }

    /// Stages `trials.parquet`, in order of location and then of trial. If `on_own_thread` is set, it syncs each row
    /// group to the disk, so that little is left to sync at the end.
    pub fn write_rows(&self, staging: &Staging, on_own_thread: bool) -> Result<(), Error> {
        let blocks = self.blocks;
        if blocks.keep() == Keep::None {
            return Ok(());
        }
        let mut writer = TrialWriter::new(staging, &blocks.format.schema.input_names, on_own_thread)?;
        for (location, site) in blocks.study.sites.iter().enumerate() {
            self.prepare_imputer(location).map_err(staging.output_error())?;
            let written =
                blocks.each_chunk(location..location + 1, 0..self.trials, |chunk, ends, sections| {
                    let mut details = blocks.details(chunk, ends, sections)?;
                    details.truncate((self.trials - chunk.trials.start) as usize);
                    writer
                        .add(&site.name, chunk.trials.start, ends, &details, |lives| {
                            self.impute(location, lives)
                        })
                        .map_err(io::Error::other)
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
        locations.clone().try_for_each(|location| self.prepare_imputer(location))?;
        self.read_stored(locations, trials, |location, first, lives| {
            self.impute(location, lives);
            visit(location, first, lives)
        })
    }
}
