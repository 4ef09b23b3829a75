//! From the stored lives of a run to its tables and its summary.

mod tally;

use std::io;

use self::tally::Tally;
use super::{Job, Stored, Summary};
use crate::error::Error;
use crate::stats::Estimate;
use crate::store::{self, Folder, InputFile};

/// Stages every table but `trials.parquet`. The result does not depend on `threads`, or on the size of a block.
pub(super) fn conclude(
    job: &Job,
    stored: &dyn Stored,
    folder: &Folder,
    inputs: Vec<InputFile>,
    _threads: Option<usize>,
) -> Result<Summary, Error> {
    let unwritten = |error: io::Error| Error::output(folder.path())(error);
    let mut tally = Tally::new(job, folder)?;
    stored.read(0..1, 0..stored.trials(), &mut |_, _, lives| tally.add(lives)).map_err(unwritten)?;
    store::write_curve(folder, &tally.curve().map_err(unwritten)?)?;
    let summary = tally.summary(inputs).map_err(unwritten)?;
    store::write_percentiles(folder, &summary.percentiles, job.record_hours.is_some())?;
    Ok(summary)
}

/// The summary's `failure_probability` alone, from the trials stored so far.
pub(super) fn failure_probability(
    job: &Job,
    stored: &dyn Stored,
    folder: &Folder,
) -> Result<Estimate, Error> {
    Ok(conclude(job, stored, folder, Vec::new(), None)?.failure_probability)
}
