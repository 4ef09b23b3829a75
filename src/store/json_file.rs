//! dwell's JSON files, which may be damaged, or those of another version.

use std::io;
use std::path::Path;

use dwell_kernel::error::Problem;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::paths::{exists, read_file};
use super::{FORMAT_VERSION, MANIFEST, STUDY, SUMMARY, VERSION};

pub(crate) fn json_bytes(record: &impl Serialize) -> io::Result<Vec<u8>> {
    Ok((serde_json::to_string_pretty(record)? + "\n").into_bytes())
}

/// The result of reading one of dwell's JSON files.
pub(crate) enum JsonFile<T> {
    Absent,
    /// The file is damaged, or is not dwell's.
    Unreadable,
    /// The file is in the format of a later dwell.
    Newer(Problem),
    Parsed(T),
}

impl<T: DeserializeOwned> JsonFile<T> {
    pub fn read(path: &Path) -> Self {
        match read_file(path) {
            Some(bytes) => Self::parse(path, &bytes),
            None if exists(path) => Self::Unreadable,
            None => Self::Absent,
        }
    }

    /// Parses the bytes of a file, which messages name by `path`.
    pub(super) fn parse(path: &Path, bytes: &[u8]) -> Self {
        let Ok(json) = serde_json::from_slice::<serde_json::Value>(bytes) else { return Self::Unreadable };
        match json["format_version"].as_u64() {
            Some(format) if format > FORMAT_VERSION.into() => {
                let path = path.display();
                let message = format!(
                    "{path} is in format version {format}, and dwell {VERSION} reads only up to \
                     {FORMAT_VERSION}"
                );
                Self::Newer(Problem::new(message).with_help("use a newer dwell, or another folder"))
            }
            _ => serde_json::from_value(json).map_or(Self::Unreadable, Self::Parsed),
        }
    }

    pub fn parsed(&self) -> Option<&T> {
        if let Self::Parsed(record) = self { Some(record) } else { None }
    }

    /// Refuses a newer format.
    pub fn check_format_version(&self) -> Result<(), Problem> {
        if let Self::Newer(problem) = self { Err(problem.clone()) } else { Ok(()) }
    }
}

/// If this is the `study.toml` of a result folder, the version of dwell that made the folder. Refuses a newer format,
/// whose draws may differ.
pub(crate) fn version_of_results(study: &Path) -> Result<Option<String>, Problem> {
    #[derive(Deserialize)]
    struct VersionField {
        version: String,
        /// Only dwell's files have this key.
        #[serde(rename = "identity")]
        _identity: String,
    }
    let names = [SUMMARY, MANIFEST, super::AnalysisKind::SENSITIVITY.json];
    for name in names.into_iter().filter(|_| study.file_name() == Some(STUDY.as_ref())) {
        match JsonFile::<VersionField>::read(&study.with_file_name(name)) {
            JsonFile::Parsed(found) => return Ok(Some(found.version)),
            other => other.check_format_version()?,
        }
    }
    Ok(None)
}
