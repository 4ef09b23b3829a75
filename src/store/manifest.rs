//! `checkpoint.json`, which says what run the blocks of a folder belong to.

use std::fmt;
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::difference::differences;
use super::folder::{exists, read_file};
use super::{InputFile, MANIFEST};
use crate::error::Problem;

/// One of several parts of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    /// From 0.
    pub index: u64,
    pub count: u64,
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// A run that has begun and has no results yet, or a shard.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format_version: u32,
    /// Of dwell.
    pub version: String,
    pub identity: String,
    pub trials: u64,
    pub shard: Option<Shard>,
    /// It is a shard that has run all its blocks.
    pub complete: bool,
    /// The text of `study.toml`.
    pub study: String,
    /// The files and the warnings of the study as it was first loaded. Those of `study.toml` would differ.
    pub inputs: Vec<InputFile>,
    pub warnings: Vec<String>,
    /// The copies of inputs that go with what this run replaces.
    pub stale: Vec<InputFile>,
}

impl Manifest {
    /// Reads the manifest of a folder, in a format up to `newest`.
    pub fn read(folder: &Path, newest: u32) -> Record<Self> {
        Record::read(&folder.join(MANIFEST), newest)
    }

    /// Why the blocks of this run cannot serve for `other`, whatever their shards.
    pub fn differences(&self, other: &Self) -> Option<String> {
        if self.version != other.version {
            Some(format!("the version of dwell was {}, and is now {}", self.version, other.version))
        } else if (&self.identity, self.trials) != (&other.identity, other.trials) {
            Some(differences((&self.study, &self.inputs), (&other.study, &other.inputs)))
        } else {
            None
        }
    }
}

/// What stands in the place of one of dwell's JSON files.
pub(crate) enum Record<T> {
    Absent,
    /// Damaged, or not dwell's.
    Unreadable,
    /// In a format of a later dwell.
    Newer(Problem),
    Known(T),
}

impl<T: DeserializeOwned> Record<T> {
    pub fn read(path: &Path, newest: u32) -> Self {
        let json = read_file(path).and_then(|bytes| serde_json::from_slice::<serde_json::Value>(&bytes).ok());
        let Some(json) = json else { return if exists(path) { Self::Unreadable } else { Self::Absent } };
        match json["format_version"].as_u64() {
            Some(format) if format > newest.into() => {
                let (path, version) = (path.display(), env!("CARGO_PKG_VERSION"));
                let message = format!(
                    "{path} is in format version {format}, and dwell {version} reads only up to {newest}"
                );
                Self::Newer(Problem::new(message).with_help("use a newer dwell, or another folder"))
            }
            _ => serde_json::from_value(json).map_or(Self::Unreadable, Self::Known),
        }
    }

    pub fn known(&self) -> Option<&T> {
        if let Self::Known(record) = self { Some(record) } else { None }
    }

    /// Refuses a newer format.
    pub fn supported(&self) -> Result<(), Problem> {
        if let Self::Newer(problem) = self { Err(problem.clone()) } else { Ok(()) }
    }
}
