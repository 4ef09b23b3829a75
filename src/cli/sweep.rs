//! `dwell sweep`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::run::{shown, trials};
use super::sensitivity::Manner;
use super::{Answer, StudyFile};
use crate::analysis::sweep::{Grid, sweep};
use crate::{Error, report};

#[derive(Args)]
pub(super) struct Sweep {
    #[command(flatten)]
    file: StudyFile,
    /// A key and its values, as in --vary wall=18,20,22; repeat it for every combination of several keys
    #[arg(long, value_name = "KEY=A,B,C", required = true)]
    vary: Vec<String>,
    /// How many trials each case has, in place of the study's number
    #[arg(long, value_name = "N", value_parser = trials, allow_negative_numbers = true)]
    trials: Option<u32>,
    /// The folder, with a result folder in it for each case [default: results/, the study's name and -sweep]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    manner: Manner,
}

impl Sweep {
    pub fn answer(&self) -> Result<Answer, Error> {
        let grid = Grid::parse(&self.vary)?;
        let options = self.manner.options(&self.file, self.out.as_ref(), "sweep");
        let trials = self.trials.map(|trials| format!("run.trials={trials}"));
        let load = |settings: Vec<String>| self.file.load(trials.iter().cloned().chain(settings));
        let bar = report::progress_bar(1);
        let found = sweep(&grid, &load, &options, &|done, trials| {
            bar.set_length(trials);
            bar.set_position(done);
        });
        bar.finish_and_clear();
        let found = found?;
        let folder = shown(&options.folder);
        let text = format!("{}\nResults are in {folder}\n", report::sweep_table(&found));
        let mut answer = Answer { text, json: json!(found), warnings: found.warnings };
        super::report::beside(&options.folder, None, options.overwrite, &mut answer);
        Ok(answer)
    }
}
