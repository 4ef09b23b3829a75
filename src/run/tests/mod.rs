//! Whole runs of mock lives whose statistics are known.

mod block_formats;
mod blocks;
mod coverage;
mod fleet;
mod folder;
mod numbers;
mod weights;

use std::ops::Range;
use std::path::Path;
use std::sync::LazyLock;
use std::sync::atomic::AtomicBool;

use dwell_kernel::life::{Mode, Outcome, OutcomeBatch};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use tempfile::TempDir;

use super::{Job, Settings, run};
use crate::results::Summary;
use crate::stats::{Calendar, Grouping, LOCATION, Site};

static SITES: LazyLock<[Site; 1]> = LazyLock::new(|| [site(LOCATION)]);
/// One location whose lives have an `initiation` event.
static CRACKING: LazyLock<[Site; 1]> = LazyLock::new(|| [Site { has_initiation: true, ..site(LOCATION) }]);
static UNITS: LazyLock<[Calendar; 1]> =
    LazyLock::new(|| [Calendar { now: Some(0.0), ..Calendar::default() }]);

pub(crate) fn site(name: &str) -> Site {
    let (name, component) = (name.into(), String::new());
    Site { name, unit: 0, component, consequence: 1.0, has_initiation: false, inspected: false }
}

/// A unit with a record of `now` hours.
pub(crate) fn recorded(now: f64, hours_per_year: Option<f64>) -> Calendar {
    let rates = hours_per_year.map(|hours| (0.0, hours)).into_iter().collect();
    Calendar { name: "U1".into(), now: Some(now), recorded: true, rates, ..Calendar::default() }
}

/// A life that ends in this way, with no crack.
pub(crate) fn ends(mode: Mode, end_hours: f64) -> Outcome {
    Outcome {
        mode,
        end_hours,
        end_cycle: (end_hours / 100.0) as u32 + 1,
        initiation: None,
        fatigue_damage: None,
        creep_damage: Some(0.25),
        depth: None,
        half_length: None,
        cause: None,
        notices: 0,
        installed_hours: 0.0,
        after_record: Default::default(),
        weight: 1.0,
        likelihood: 1.0,
        other_damage: 0.0,
    }
}

/// An exponential life of mean 1,000 hours, which cracks half-way, in a history of 2,000 hours.
pub(crate) fn exponential(trial: u64) -> Outcome {
    let life = -1000.0 * (1.0 - SmallRng::seed_from_u64(trial).random::<f64>()).ln();
    let initiation = (life / 2.0 <= 2000.0).then_some((life / 2.0, 1));
    let end = if life <= 2000.0 { ends(Mode::Leak, life) } else { ends(Mode::Survived, 2000.0) };
    Outcome { initiation, ..end }
}

/// Blocks of these lives, with no inputs.
pub(crate) fn blocks(
    life: impl Fn(u64) -> Outcome + Sync,
) -> impl Fn(usize, Range<u64>) -> OutcomeBatch + Sync {
    move |_, trials| OutcomeBatch { outcomes: trials.map(&life).collect(), inputs: Vec::new() }
}

pub(crate) fn job(trials: u64, lives: &(dyn Fn(usize, Range<u64>) -> OutcomeBatch + Sync)) -> Job<'_> {
    Job {
        title: None,
        trials,
        seed: 1,
        percentiles: &[10.0, 50.0, 90.0],
        confidence: 0.95,
        keep: None,
        input_names: &[],
        cycles_per_life: 20,
        checked: &[],
        not_checked: &[],
        warnings: &[],
        causes: &[],
        notices: &[],
        resolved: "[run]\n",
        identity: "one",
        files: &[],
        sites: &SITES[..],
        units: &UNITS[..],
        fleet: None,
        grouping: Grouping::Independent,
        weighted: false,
        pilot: 0,
        precision: None,
        lives,
    }
}

fn settings(folder: &Path) -> Settings<'_> {
    static NEVER: AtomicBool = AtomicBool::new(false);
    let (stop, progress) = (&NEVER, &|_| ());
    Settings { folder, threads: Some(2), overwrite: false, resume: false, stop, progress, warn: &|_| () }
}

/// Runs the job in a new folder.
pub(crate) fn finished(job: &Job) -> (Summary, TempDir) {
    let folder = TempDir::new().unwrap();
    (run(job, &settings(folder.path())).unwrap(), folder)
}
