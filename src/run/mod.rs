//! Runs the trials of a study, and fills its result folder.

mod aggregate;
mod block_format;
mod blocks;
mod job;
mod layout;
mod lives;
mod options;
mod pipeline;
mod precision;
mod ready;
mod session;
mod shards;
mod stored;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use blocks::Work;
pub(crate) use job::{Job, Settings};
pub use options::RunOptions;
pub(crate) use options::{check_trials, choose};
pub(crate) use pipeline::in_order;
pub(crate) use session::Inspect;
pub(crate) use shards::Shards;
pub(crate) use stored::StoredLives;

use dwell_kernel::error::Error;

use self::block_format::BlockFormat;
use self::session::{Part, Session};
use crate::results::Summary;
use crate::store::{SUMMARY, Shard, read};

/// Runs every trial and writes the result folder. If it fails, earlier results there are kept, and so are
/// the blocks that it has made.
pub(crate) fn run(job: &Job, settings: &Settings) -> Result<Summary, Error> {
    Ok(run_whole(job, settings, &mut |_| Ok(()))?.0)
}

/// As [`run`]. `inspect` is not called, and no work is done, if the run resumes and is finished already.
pub(crate) fn run_whole(job: &Job, settings: &Settings, inspect: Inspect) -> Result<(Summary, Work), Error> {
    finish(job, settings, Part::Whole, inspect)
}

/// Writes the result folder that [`run`] would, from the blocks of the shards.
pub(crate) fn merge(job: &Job, settings: &Settings, shards: &Shards) -> Result<(Summary, Work), Error> {
    finish(job, settings, Part::Merge(shards), &mut |_| Ok(()))
}

fn finish(job: &Job, settings: &Settings, part: Part, inspect: Inspect) -> Result<(Summary, Work), Error> {
    match Session::open(job, settings, part)? {
        Some(session) => session.finish(inspect),
        None => Ok((read::json(&settings.folder.join(SUMMARY))?, Work::default())),
    }
}

/// Runs the blocks of one shard, and leaves them in its folder.
pub(crate) fn run_shard(job: &Job, settings: &Settings, shard: Shard) -> Result<Work, Error> {
    let session = Session::open(job, settings, Part::Shard(shard))?;
    session.map_or(Ok(Work::default()), |session| session.finish_shard(shard))
}

/// Leaves the study in the folder of a shard, which another process will run.
pub(crate) fn prepare_shard(job: &Job, settings: &Settings, shard: Shard) -> Result<(), Error> {
    Session::open(job, settings, Part::Shard(shard)).map(drop)
}

/// Refuses a folder that [`run`] would refuse. It writes nothing.
pub(crate) fn check_folder(job: &Job, settings: &Settings) -> Result<(), Error> {
    session::claim(job, settings, None, &BlockFormat::own(job, 1)).check(settings.folder).map(drop)
}
