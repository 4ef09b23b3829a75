//! Small studies, result files, and the program.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Output};

use dwell::{Error, Problem, RunOptions, Study, Summary};
use polars::prelude::{DataFrame, ParquetReader, SerReader};
use serde_json::Value;
use tempfile::TempDir;

use crate::common::project;

/// A life that lasts exactly `kinetic.time_scale` hours, in a history of 10,000.
pub const FIXED_LIFE: &str = r#"
[kinetic]
strength = 100
time_scale = 1000
p = 1
q = 1
r = 1

[cycle.on]
hours = 10_000
steady = { stress = 50 }

[history]
record = [{ cycle = "on" }]
"#;

pub fn text_of(path: &str) -> String {
    fs::read_to_string(project(path)).unwrap().replace("\r\n", "\n")
}

pub fn json_of(path: &str) -> Value {
    serde_json::from_str(&text_of(path)).unwrap()
}

/// A temporary folder that holds these files.
pub fn folder_of(files: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name.as_ref());
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

pub fn run(study: &Study) -> (Summary, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    (study.run(&RunOptions::new(folder.path())).unwrap(), folder)
}

pub fn parquet(folder: &Path, name: &str) -> DataFrame {
    ParquetReader::new(File::open(folder.join(format!("{name}.parquet"))).unwrap()).finish().unwrap()
}

/// The one problem for which a study is refused.
#[track_caller]
pub fn refusal(loaded: Result<Study, Error>) -> Problem {
    match loaded {
        Err(Error::Input(mut problems)) if problems.len() == 1 => problems.remove(0),
        Err(error) => panic!("expected one problem, but found:\n{error}"),
        Ok(_) => panic!("the study was accepted"),
    }
}

#[track_caller]
pub fn assert_says(text: impl ToString, words: &str) {
    let text = text.to_string();
    assert!(text.contains(words), "expected \"{words}\" in:\n{text}");
}

/// The program, to be started in `folder`.
pub fn program(folder: &Path, words: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dwell"));
    command.current_dir(folder).args(words);
    command
}

/// The exit code, standard output and standard error.
pub fn dwell(folder: &Path, words: &[&str]) -> (i32, String, String) {
    let Output { status, stdout, stderr } = program(folder, words).output().unwrap();
    (status.code().unwrap(), String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap())
}

/// Whether two values are both absent, or within `relative` of the second.
pub fn near(found: Option<f64>, expected: Option<f64>, relative: f64) -> bool {
    match (found, expected) {
        (Some(found), Some(expected)) => (found - expected).abs() <= relative * expected.abs(),
        _ => found == expected,
    }
}
