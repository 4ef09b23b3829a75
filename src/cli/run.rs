//! `dwell run`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use serde_json::json;

use super::{Answer, StudyFile, remark};
use crate::error::printable;
use crate::{Error, Lanes, RunOptions, report};

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    file: StudyFile,
    /// How many trials, in place of the study's number: 200000, 200_000 or 2e5
    #[arg(long, value_name = "N", value_parser = trials, allow_negative_numbers = true)]
    trials: Option<u32>,
    /// How many threads [default: every core]
    #[arg(long, value_name = "N", value_parser = threads)]
    threads: Option<usize>,
    /// The result folder [default: results/ and the study's name]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace another study's results in that folder
    #[arg(long)]
    overwrite: bool,
    /// scalar, avx2, avx512 or neon; they change only the speed [default: the fastest]
    #[arg(long, value_parser = lanes)]
    lanes: Option<Lanes>,
}

fn trials(text: &str) -> Result<u32, &'static str> {
    let count = text.replace('_', "").parse::<f64>().ok();
    let count = count.filter(|count| count.fract() == 0.0 && (1.0..=u32::MAX.into()).contains(count));
    count
        .map(|count| count as u32)
        .ok_or("give a whole number with no commas, from 1 to the limit of 4,294,967,295")
}

fn threads(text: &str) -> Result<usize, &'static str> {
    let count = text.parse().ok().map(NonZeroUsize::get);
    count.filter(|&count| count <= 4096).ok_or("give a whole number from 1 to 4096")
}

fn lanes(text: &str) -> Result<Lanes, &'static str> {
    let all = [Lanes::Scalar, Lanes::Avx2, Lanes::Avx512, Lanes::Neon];
    all.into_iter().find(|lanes| lanes.to_string() == text).ok_or("choose from scalar, avx2, avx512, neon")
}

impl Run {
    pub fn answer(&self) -> Result<Answer, Error> {
        let study = self.file.load(self.trials.map(|trials| format!("run.trials={trials}")))?;
        let named = || Path::new("results").join(self.file.study.file_stem().unwrap_or("study".as_ref()));
        let folder = self.out.clone().unwrap_or_else(named);
        let options =
            RunOptions { threads: self.threads, lanes: self.lanes, overwrite: self.overwrite, folder };

        let (began, bar) = (Instant::now(), report::progress_bar(study.trials()));
        let summary = study.run_watched(&options, &|done| bar.set_position(done));
        bar.finish_and_clear();
        let summary = summary?;
        let (trials, lanes) = (report::count(study.trials()), self.lanes.unwrap_or_else(Lanes::fastest));
        remark(&format!("ran {trials} trials in {:.2} s on {lanes} lanes", began.elapsed().as_secs_f64()));

        let folder = printable(&options.folder.display().to_string());
        let text = format!("{}\nResults are in {folder}\n", report::run_table(&summary));
        Ok(Answer { text, json: json!(summary), warnings: summary.warnings })
    }
}
