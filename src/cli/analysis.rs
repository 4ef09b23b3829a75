//! What `dwell sensitivity` and `dwell sweep` share.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;
use serde_json::json;

use super::Answer;
use super::run::{Processor, default_folder, shown};
use crate::{Error, RunOptions, report};

/// The options of an analysis that change none of its numbers.
#[derive(Args)]
pub(super) struct ExecutionArgs {
    /// Replace what this command found for a different study in that folder
    #[arg(long)]
    overwrite: bool,
    #[command(flatten)]
    processor: Processor,
}

/// Where the results of a command go, unless --out says.
pub(super) fn folder_for(study: &Path, command: &str) -> PathBuf {
    let mut name = default_folder(study).into_os_string();
    name.push(format!("-{command}"));
    name.into()
}

impl ExecutionArgs {
    /// Does an analysis with a progress bar, and writes its page. `tell` gives its table and its warnings.
    pub fn answer<T: Serialize>(
        &self,
        folder: &Path,
        analyse: impl FnOnce(&RunOptions, &(dyn Fn(u64, u64) + Sync)) -> Result<T, Error>,
        tell: impl FnOnce(T) -> (String, Vec<String>),
    ) -> Result<Answer, Error> {
        let Self { overwrite, processor: Processor { threads, lanes } } = *self;
        let bar = report::progress_bar(1);
        let found =
            analyse(&RunOptions { overwrite, threads, lanes, ..RunOptions::new(folder) }, &|done, all| {
                bar.set_length(all);
                bar.set_position(done);
            });
        bar.finish_and_clear();
        let found = found?;
        let (json, (table, warnings)) = (json!(found), tell(found));
        let mut answer =
            Answer { text: format!("{table}\nResults are in {}\n", shown(folder)), json, warnings };
        super::report::beside(folder, None, overwrite, &mut answer);
        Ok(answer)
    }
}
