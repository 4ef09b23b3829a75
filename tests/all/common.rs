//! Studies from text, and comparisons.

use std::path::{Path, PathBuf};

use dwell::{Error, Life, Study};
use proptest::test_runner::{Config, RngSeed};

/// A path from the top of the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn try_study(text: &str, settings: &[&str]) -> Result<Study, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("study.toml");
    std::fs::write(&path, text).unwrap();
    Study::load_with(path, settings)
}

#[track_caller]
pub fn study(text: &str, settings: &[&str]) -> Study {
    try_study(text, settings).unwrap_or_else(|error| panic!("{error}"))
}

/// One of the studies in `configs/`, by its name.
#[track_caller]
pub fn config(name: &str, settings: &[&str]) -> Study {
    Study::load_with(project(&format!("configs/{name}.toml")), settings)
        .unwrap_or_else(|error| panic!("{error}"))
}

/// The life at the medians.
pub fn life(study: &Study) -> Life {
    study.assess(None).unwrap().life
}

/// A column of that life's trace, with NaN for null.
#[track_caller]
pub fn traced(study: &Study, column: &str) -> Vec<f64> {
    let values = study.trace(None).unwrap().column(column).expect("a column of the trace");
    values.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "{found} is not within {relative} of {expected}"
    );
}

/// Property tests that draw the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
