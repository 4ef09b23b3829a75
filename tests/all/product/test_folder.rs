//! A temporary folder with a small, quick fleet study, for tests of what the program does to files.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::support::{FIXED_LIFE, dwell, folder_of};
use crate::common::project;

const STUDY: &str = r#"
[run]
trials = 4000

[random]
own    = { dist = "weibull", shape = 3, scale = 60000, per = "location" }
shared = { dist = "lognormal", median = 1, ln_sd = 0.2, per = "fleet" }

[kinetic]
strength = 100
time_scale = "own * shared * size"
p = 1
q = 1
r = 1

[cycle.on]
hours = 5000
steady = { stress = 50 }

[history]
record = [{ cycle = "on", count = 2 }]
repeat = [{ cycle = "on" }]
until = { years = 4 }
hours_per_year = 7500

[fleet]
file = "fleet.csv"
"#;

/// A folder with `work.toml`, its `fleet.csv` of six locations, and an unrelated `other.toml`.
pub struct TestFolder(TempDir);

impl TestFolder {
    pub fn new() -> Self {
        let rows: String = (1..=6).map(|row| format!("W{row},{row}\n")).collect();
        let (fleet, other) = (format!("location,size\n{rows}"), format!("[run]\ntrials = 10\n{FIXED_LIFE}"));
        Self(folder_of(&[("station.toml", STUDY), ("fleet.csv", &fleet), ("other.toml", &other)]))
    }

    /// The usual folder, with a copy of the files in one folder of `tests/fixtures/` added.
    pub fn with_fixture(name: &str) -> Self {
        let work = Self::new();
        for (name, bytes) in files(&project("tests/fixtures").join(name)) {
            fs::create_dir_all(work.path().join(&name).parent().unwrap()).unwrap();
            fs::write(work.path().join(name), bytes).unwrap();
        }
        work
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn join(&self, name: &str) -> PathBuf {
        self.path().join(name)
    }

    pub fn dwell(&self, line: &str) -> (i32, String, String) {
        dwell(self.path(), &line.split(' ').collect::<Vec<_>>())
    }

    /// The standard error of a command that must succeed.
    #[track_caller]
    pub fn done(&self, line: &str) -> String {
        let (code, _, errors) = self.dwell(line);
        assert_eq!(code, 0, "{line}: {errors}");
        errors
    }

    /// What a command that must succeed prints with `--json`.
    #[track_caller]
    pub fn json(&self, line: &str) -> serde_json::Value {
        let (code, output, errors) = self.dwell(&format!("{line} --json"));
        assert_eq!(code, 0, "{line}: {errors}");
        serde_json::from_str(&output).unwrap()
    }

    /// The standard error of a command that must be refused, and change no file.
    #[track_caller]
    pub fn refused(&self, line: &str) -> String {
        let (before, (code, _, errors)) = (files(self.path()), self.dwell(line));
        assert!(code == 2 && files(self.path()) == before, "{line}: {errors}");
        errors
    }

    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) {
        let text = fs::read_to_string(self.join(name)).unwrap();
        assert!(text.contains(old), "{name} has no {old}");
        fs::write(self.join(name), text.replacen(old, new, 1)).unwrap();
    }

    /// Two folders must have the same files, byte for byte.
    #[track_caller]
    pub fn assert_same(&self, found: &str, expected: &str) {
        let (found, expected) = (files(&self.join(found)), files(&self.join(expected)));
        assert_eq!(found.keys().collect::<Vec<_>>(), expected.keys().collect::<Vec<_>>());
        found.iter().for_each(|(name, bytes)| assert!(*bytes == expected[name], "{name:?} differs"));
    }
}

/// Every file under `folder`, by its path from there.
pub fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let (mut found, mut left) = (BTreeMap::new(), vec![folder.to_owned()]);
    while let Some(path) = left.pop() {
        if path.is_dir() {
            left.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else {
            found.insert(path.strip_prefix(folder).unwrap().to_owned(), fs::read(&path).unwrap());
        }
    }
    found
}

/// The finished blocks in a result folder.
pub fn blocks(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.join("blocks").read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let mut blocks: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|end| end == "block")).collect();
    blocks.sort();
    blocks
}
