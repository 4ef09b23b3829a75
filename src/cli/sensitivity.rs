//! `dwell sensitivity`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::run::{default_folder, lanes, shown, threads, trials};
use super::{Answer, StudyFile};
use crate::analysis::sensitivity::{Method, Question, sensitivity};
use crate::{Error, Lanes, RunOptions, report};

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
    manner: Manner,
}

/// The options of an analysis that change none of its numbers.
#[derive(Args)]
pub(super) struct Manner {
    /// Replace what this command found for a different study in that folder
    #[arg(long)]
    overwrite: bool,
    /// How many threads [default: every core]
    #[arg(long, value_name = "N", value_parser = threads)]
    threads: Option<usize>,
    /// scalar, avx2, avx512 or neon; they change only the speed [default: the fastest]
    #[arg(long, value_parser = lanes)]
    lanes: Option<Lanes>,
}

impl Manner {
    /// The folder is `out`, or else is named after the study and the command.
    pub fn options(&self, file: &StudyFile, out: Option<&PathBuf>, command: &str) -> RunOptions {
        let mut name = default_folder(&file.study).into_os_string();
        name.push(format!("-{command}"));
        let folder = out.cloned().unwrap_or_else(|| name.into());
        RunOptions {
            threads: self.threads,
            lanes: self.lanes,
            overwrite: self.overwrite,
            ..RunOptions::new(folder)
        }
    }
}

impl Sensitivity {
    pub fn answer(&self) -> Result<Answer, Error> {
        let study = self.file.load(None)?;
        let options = self.manner.options(&self.file, self.out.as_ref(), "sensitivity");
        let question = Question {
            method: self.method,
            of: &self.of,
            location: self.location.as_deref(),
            trials: self.trials.map(u64::from),
        };
        let bar = report::progress_bar(1);
        let found = sensitivity(&study, &question, &options, &|done, lives| {
            bar.set_length(lives);
            bar.set_position(done);
        });
        bar.finish_and_clear();
        let found = found?;
        let folder = shown(&options.folder);
        let text = format!("{}\nResults are in {folder}\n", report::sensitivity_table(&found));
        let mut answer = Answer { text, json: json!(found), warnings: found.warnings };
        super::report::beside(&options.folder, None, options.overwrite, &mut answer);
        Ok(answer)
    }
}
