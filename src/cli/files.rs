//! Writes the small files that a command makes for the user to keep and edit.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::{Error, Problem};

/// What to do if a file is there already.
#[derive(Clone, Copy)]
pub(super) enum Existing {
    Replace,
    /// With what the user can do about it, besides moving the file.
    Refuse(&'static str),
    /// The same, but only if it holds something else.
    RefuseOther(&'static str),
}

/// Each file appears whole or not at all, and none does if any is refused.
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
    wanted.into_iter().try_for_each(|(path, text)| put(path, text, existing).map_err(Error::output(path)))
}

fn put(path: &Path, text: &str, existing: Existing) -> std::io::Result<()> {
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    // Opened in the ordinary way, since a temporary file would be for its owner's eyes alone.
    let mut file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    match existing {
        Existing::Replace => file.persist(path)?,
        _ => file.persist_noclobber(path)?,
    };
    Ok(())
}
