//! What to run, and where.

use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use dwell_kernel::error::Error;
use dwell_kernel::life::{Mode, Outcome, OutcomeBatch};

use crate::stats::{Calendar, Fleet, Grouping, Site};
use crate::study::NotChecked;

/// Everything that decides the results of a run. The study has checked it.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub title: Option<&'a str>,
    /// From 1 to 2³² − 1.
    pub trials: u64,
    pub seed: u64,
    /// Each between 0 and 100.
    pub percentiles: &'a [f64],
    pub confidence: f64,
    /// `all`, `failures` or `none`; by default it goes by the number of lives.
    pub keep: Option<&'a str>,
    /// The names of the columns of [`OutcomeBatch::inputs`].
    pub input_names: &'a [String],
    /// Roughly; it sets the size of a block.
    pub cycles_per_life: u64,
    /// The failure modes that are checked.
    pub checked: &'a [String],
    /// The failure modes that are not, each with the reason.
    pub not_checked: &'a [NotChecked],
    /// From loading the study.
    pub warnings: &'a [String],
    /// What [`Outcome::cause`] indexes.
    pub causes: &'a [String],
    /// What each bit of [`Outcome::notices`] means.
    pub notices: &'a [String],
    /// The text of `study.toml`.
    pub resolved: &'a str,
    /// A hash of the resolved study without its number of trials.
    pub identity: &'a str,
    /// Each file that was read: its path as named, and its bytes.
    pub files: &'a [(String, Vec<u8>)],
    /// At least one.
    pub sites: &'a [Site],
    pub units: &'a [Calendar],
    pub fleet: Option<Fleet>,
    pub grouping: Grouping,
    /// The trials have importance weights.
    pub weighted: bool,
    /// The lives that were run before the trials, which count among the evaluations.
    pub pilot: u64,
    /// Stop once the interval of the failure probability is this narrow, relative to its value.
    pub precision: Option<f64>,
    /// Runs these trials of one location.
    pub lives: &'a (dyn Fn(usize, Range<u64>) -> OutcomeBatch + Sync),
}

/// The choices that change no result.
#[derive(Clone, Copy)]
pub(crate) struct Settings<'a> {
    pub folder: &'a Path,
    /// By default, one for each core.
    pub threads: Option<usize>,
    /// Whether to replace results that this run does not make again.
    pub overwrite: bool,
    /// Whether this run's own earlier work stands, even if it is finished or `overwrite` is set.
    pub resume: bool,
    /// Once it is true, no block is begun.
    pub stop: &'a AtomicBool,
    /// Is told how many trials' worth of lives are done so far.
    pub progress: &'a (dyn Fn(u64) + Sync),
    /// Is told what the user should know before the work is done.
    pub warn: &'a (dyn Fn(&str) + Sync),
}

impl Settings<'_> {
    pub(super) fn check_stop(&self) -> Result<(), Error> {
        if self.stop.load(Ordering::Relaxed) { Err(Error::Stopped) } else { Ok(()) }
    }
}

impl Job<'_> {
    /// Runs some trials of a location, and makes sure of what the statistics rely on.
    pub(super) fn run_chunk(&self, location: usize, trials: Range<u64>) -> io::Result<OutcomeBatch> {
        let lives = (trials.end - trials.start) as usize;
        let mut block = (self.lives)(location, trials);
        let whole = block.outcomes.len() == lives
            && block.inputs.len() == self.input_names.len()
            && block.inputs.iter().all(|input| input.len() == lives);
        if !whole {
            return Err(io::Error::other("a block of trials is incomplete; this is a bug in dwell"));
        }
        block.outcomes.iter_mut().for_each(invalidate_bad_times);
        Ok(block)
    }
}

fn is_time(hours: f64) -> bool {
    (0.0..f64::INFINITY).contains(&hours)
}

/// A life with a time that cannot be ranked is invalid from its start.
fn invalidate_bad_times(life: &mut Outcome) {
    if !is_time(life.end_hours) || life.initiation.is_some_and(|(hours, _)| !is_time(hours)) {
        *life = Outcome {
            mode: Mode::Invalid,
            end_hours: 0.0,
            initiation: None,
            after_record: Default::default(),
            ..*life
        };
    }
}
