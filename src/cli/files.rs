//! Writes the small files that a command makes for the user to keep and edit.

use std::path::PathBuf;

use crate::store::AtomicFile;
use crate::{Error, Problem};

/// What to do if a file is there already.
#[derive(Clone, Copy)]
pub(super) enum Existing {
    Replace,
    /// Refuses, with this advice on what the user can do besides moving the file.
    Refuse(&'static str),
    /// Refuses with this advice, unless the file already holds the text that would be written.
    RefuseOther(&'static str),
}

/// Writes files atomically. None is written if any is refused or cannot be written.
pub(super) fn write(files: &[(PathBuf, String)], existing: Existing) -> Result<(), Error> {
    let mut wanted = Vec::new();
    for (path, text) in files {
        let refuse = |complaint, help: String| {
            Err(Problem::new(format!("{} {complaint}", path.display())).with_help(help).into())
        };
        let same =
            |size| size == text.len() as u64 && std::fs::read(path).is_ok_and(|it| it == text.as_bytes());
        match (path.symlink_metadata().is_ok(), path.metadata(), existing) {
            (true, Ok(found), _) if !found.is_file() => {
                return refuse("is not a file", "choose another name".into());
            }
            (true, Ok(found), Existing::RefuseOther(_)) if same(found.len()) => {}
            (true, _, Existing::Refuse(help) | Existing::RefuseOther(help)) => {
                return refuse("is there already", format!("move it away, or {help}"));
            }
            _ => wanted.push((path, text)),
        }
    }
    let written = wanted.into_iter().map(|(path, text)| AtomicFile::new(path)?.write_all(text.as_bytes()));
    let place =
        if matches!(existing, Existing::Replace) { AtomicFile::persist } else { AtomicFile::persist_new };
    written.collect::<Result<Vec<_>, _>>()?.into_iter().try_for_each(place)
}
