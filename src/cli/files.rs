//! Writes the small files that a command makes for the user to keep and edit.

use std::path::{Path, PathBuf};

use crate::store::{AtomicFile, WriteLock};
use crate::{Error, Problem};

/// What to do if a file is there already.
#[derive(Clone, Copy)]
pub(super) enum Existing {
    Replace,
    /// Refuse it, unless it has the very text that would be written. The words say what the user can do, besides moving
    /// the file.
    Refuse(&'static str),
}

/// Writes files that are all in one folder, in their order. Each appears whole or not at all, and none does if any is
/// refused or cannot be written.
pub(super) fn write(files: &[(PathBuf, String)], existing: Existing) -> Result<(), Error> {
    let mut wanted = Vec::new();
    for (path, text) in files {
        let has_text =
            |size| size == text.len() as u64 && std::fs::read(path).is_ok_and(|it| it == text.as_bytes());
        let name = path.file_name().filter(|_| !path.to_string_lossy().ends_with(std::path::is_separator));
        let Some(name) = name.filter(|_| path.is_file() || !path.exists()) else {
            return Err(Problem::new(format!("{} is not a file", path.display()))
                .with_help("choose another name")
                .into());
        };
        match existing {
            Existing::Refuse(_) if path.metadata().is_ok_and(|found| has_text(found.len())) => {}
            Existing::Refuse(help) if path.symlink_metadata().is_ok() => {
                return Err(already_there(path, help).into());
            }
            _ => wanted.push((name, text)),
        }
    }
    let Some((first, _)) = files.first() else { return Ok(()) };
    let lock = WriteLock::take(first.parent().unwrap_or(Path::new("")));
    let written = wanted.into_iter().map(|(name, text)| lock.file(name)?.write_all(text.as_bytes()));
    let place =
        if matches!(existing, Existing::Replace) { AtomicFile::persist } else { AtomicFile::persist_new };
    written.collect::<Result<Vec<_>, _>>()?.into_iter().try_for_each(place)
}

/// `help` says what the user can do, besides moving the file.
pub(super) fn already_there(path: &Path, help: &str) -> Problem {
    Problem::new(format!("{} is there already", path.display())).with_help(format!("move it away, or {help}"))
}
