//! Many trials of a study.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use dwell_kernel::error::{Error, Problem};
use dwell_kernel::numeric::Lanes;

use crate::results::Summary;
use crate::run::{self, Inspect, Job, Settings};
use crate::store::sha256;
use crate::study::Study;

/// How to run a study. None of these changes a result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunOptions {
    /// The result folder.
    pub folder: PathBuf,
    /// None uses every core.
    pub threads: Option<usize>,
    /// None uses the fastest.
    pub lanes: Option<Lanes>,
    /// Replace the results of another study in the folder.
    pub overwrite: bool,
    /// If the folder holds this very run, finished, leave it as it is. An unfinished one is carried on in any
    /// case, unless `overwrite` alone is set.
    pub resume: bool,
    /// Set it from another thread or a signal handler, and the run ends with [`Error::Stopped`] after the
    /// blocks in hand.
    pub stop: Arc<AtomicBool>,
}

impl RunOptions {
    /// The defaults, with the results in `folder`.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        let (folder, stop) = (folder.into(), Arc::default());
        Self { folder, threads: None, lanes: None, overwrite: false, resume: false, stop }
    }
}

pub(crate) fn choose(lanes: Option<Lanes>) -> Result<Lanes, Problem> {
    match lanes {
        Some(lanes) if !lanes.is_available() => {
            let available: Vec<_> = Lanes::available().iter().map(Lanes::to_string).collect();
            Err(Problem::new(format!("this processor has no {lanes} lanes"))
                .with_help(format!("it has {}", available.join(", "))))
        }
        lanes => Ok(lanes.unwrap_or_else(Lanes::fastest)),
    }
}

pub(crate) fn check_trials(end: u64) -> Result<(), Problem> {
    match end <= u32::MAX.into() {
        true => Ok(()),
        false => Err(Problem::new("trials count from 0, and there are at most 4,294,967,295")),
    }
}

impl Study {
    /// Runs every trial, and writes the result folder.
    ///
    /// # Errors
    /// If the folder cannot be written, is in use, or holds another run; or if it is stopped.
    pub fn run(&self, options: &RunOptions) -> Result<Summary, Error> {
        self.run_watched(options, &|_| ())
    }

    /// `progress` is told how many trials are done.
    pub(crate) fn run_watched(
        &self,
        options: &RunOptions,
        progress: &(dyn Fn(u64) + Sync),
    ) -> Result<Summary, Error> {
        self.with_job(options, progress, run::run)
    }

    /// `inspect` is shown all the lives once, whatever `keep` is.
    pub(crate) fn run_inspected(
        &self,
        options: &RunOptions,
        progress: &(dyn Fn(u64) + Sync),
        inspect: Inspect,
    ) -> Result<Summary, Error> {
        self.with_job(options, progress, |job, settings| Ok(run::run_whole(job, settings, inspect)?.0))
    }

    /// A hash of the study apart from its number of trials.
    pub(crate) fn identity(&self) -> String {
        sha256(self.table(None).to_string().as_bytes())
    }

    /// Gives the study to one of the engine's functions.
    pub(crate) fn with_job<T>(
        &self,
        options: &RunOptions,
        progress: &(dyn Fn(u64) + Sync),
        task: impl FnOnce(&Job, &Settings) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let lanes = choose(options.lanes)?;
        let sampled = self.sampled();
        let job = Job {
            title: self.title(),
            trials: self.trials(),
            seed: self.seed(),
            percentiles: &self.options.percentiles,
            confidence: self.options.confidence,
            keep: self.options.keep,
            input_names: &self.input_names,
            cycles_per_life: self.cycles(),
            sites: &self.sites,
            units: &self.units,
            fleet: self.fleet,
            grouping: sampled.grouping,
            weighted: sampled.weighted,
            pilot: sampled.pilot,
            precision: self.options.precision,
            checked: &self.criteria.checked,
            not_checked: &self.criteria.not_checked,
            warnings: &[self.warnings(), &sampled.warnings].concat(),
            causes: &self.remarks.causes,
            notices: &self.remarks.notices,
            resolved: &self.resolved(Some(self.trials())),
            identity: &self.identity(),
            files: &self.document.files,
            lives: &|location, trials| self.location_at(location).block(trials, lanes),
        };
        let RunOptions { ref folder, threads, overwrite, resume, ref stop, .. } = *options;
        task(&job, &Settings { folder, threads, overwrite, resume, stop, progress, warn: &|_| () })
    }

    /// The study as one file, with its seed and `trials` written out.
    pub(crate) fn resolved(&self, trials: Option<u64>) -> String {
        crate::study::text::in_order(&self.table(trials))
    }

    fn table(&self, trials: Option<u64>) -> toml::Table {
        let mut study = self.document.resolved();
        let mut run =
            study.remove("run").and_then(|run| run.try_into::<toml::Table>().ok()).unwrap_or_default();
        run.retain(|key, _| key != "trials" && key != "seed");
        run.extend(trials.map(|trials| ("trials".into(), (trials as i64).into())));
        run.insert("seed".into(), (self.seed() as i64).into());
        let mut ordered = toml::Table::from_iter([("run".into(), run.into())]);
        ordered.extend(study);
        ordered
    }
}
