//! `dwell sensitivity`.

use std::path::PathBuf;

use clap::Args;

use super::analysis::{ExecutionArgs, folder_for};
use super::run::trials;
use super::{Answer, StudyFile};
use crate::analysis::sensitivity::{Method, Question, sensitivity};
use crate::{Error, report};

#[derive(Args)]
pub(super) struct Sensitivity {
    #[command(flatten)]
    file: StudyFile,
    /// How the inputs are ranked
    #[arg(long, value_enum, default_value = "sobol")]
    method: Method,
    /// The result to explain: a numeric column of trials.parquet, or failed
    #[arg(long, value_name = "COLUMN", default_value = "end_hours")]
    of: String,
    /// The location, if the study has several
    #[arg(long, value_name = "ID")]
    location: Option<String>,
    /// The base sample [default: 16384 for sobol, 512 for morris]
    #[arg(long, value_name = "N", value_parser = trials, allow_negative_numbers = true)]
    trials: Option<u32>,
    /// The result folder [default: results/, the study's name and -sensitivity]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    execution: ExecutionArgs,
}

impl Sensitivity {
    pub fn answer(&self) -> Result<Answer, Error> {
        let study = self.file.load(None)?;
        let folder = self.out.clone().unwrap_or_else(|| folder_for(&self.file.study, "sensitivity"));
        let question = Question {
            method: self.method,
            of: &self.of,
            location: self.location.as_deref(),
            trials: self.trials.map(u64::from),
        };
        self.execution.answer(
            &folder,
            |options, progress| sensitivity(&study, &question, options, progress),
            |found| (report::sensitivity_table(&found), found.warnings),
        )
    }
}
