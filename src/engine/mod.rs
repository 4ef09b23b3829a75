//! Runs the trials of a study, and fills its result folder.

mod conclude;
mod job;
mod pipeline;
mod stored;
mod summary;
#[cfg(test)]
pub(crate) mod tests;

use std::io;

pub(crate) use job::{Job, Settings};
pub use summary::{Criteria, InvalidLives, NotChecked, Summary};

use crate::error::Error;
use crate::store::{self, Claim, Folder, Keep, TrialWriter};
use stored::Stored;

/// Runs every trial and writes the result folder. If it fails, earlier results there are kept.
pub(crate) fn run(job: &Job, settings: &Settings) -> Result<Summary, Error> {
    job.check()?;
    let keep = Keep::new(job.keep, job.trials)?;
    let claim = Claim { identity: job.identity, trials: job.trials, overwrite: settings.overwrite };
    let mut folder = Folder::claim(settings.folder, &claim)?;
    let unwritten = |error: io::Error| Error::output(settings.folder)(error);

    folder.write(store::STUDY, job.resolved.as_bytes())?;
    let inputs = job.files.iter().map(|(path, bytes)| folder.copy_input(path, bytes));
    let inputs = inputs.collect::<Result<_, _>>()?;

    let mut stored = vec![Vec::new()];
    let mut rows = TrialWriter::new(&folder, keep, job.input_names)?;
    pipeline::in_order(
        job.blocks(),
        settings.threads,
        |index| job.run_block(index),
        |index, block| {
            let (block, trials) = (block.map_err(unwritten)?, job.trials_of(index));
            stored[0].extend(&block.outcomes);
            if let Some(rows) = &mut rows {
                rows.add(trials.start, &block)?;
            }
            (settings.progress)(trials.end);
            Ok(())
        },
    )?;
    rows.map_or(Ok(()), TrialWriter::finish)?;

    let summary = conclude::conclude(job, &stored, &folder, inputs, settings.threads)?;
    let json = serde_json::to_string_pretty(&summary).map_err(|error| unwritten(error.into()))?;
    folder.write(store::SUMMARY, (json + "\n").as_bytes())?;
    folder.commit()?;
    Ok(summary)
}
