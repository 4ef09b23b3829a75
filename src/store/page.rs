//! The report's own files, which never replace a user's unasked.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use dwell_kernel::error::{Error, Problem};

use super::AtomicFile;
use super::paths::remove;

pub(crate) const PAGE: &str = "report.html";
/// How every page that dwell writes begins.
pub(crate) const PAGE_START: &str = "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
                                     <meta name=\"generator\" content=\"dwell\">\n";
/// The temporary file of a report. Its name is fixed, so that the next writer clears what a killed one left.
const PARTIAL: &str = ".report.partial";

/// Whether there is something at `path` other than a file that is empty or begins with `start`.
fn is_foreign(path: &Path, start: &str) -> bool {
    let Ok(found) = path.symlink_metadata() else { return false };
    let mut head = Vec::new();
    let mut read = || File::open(path)?.take(start.len() as u64).read_to_end(&mut head);
    !(found.is_file() && read().is_ok() && start.as_bytes().starts_with(&head))
}

/// Writes a file whole or not at all. Without `overwrite` it replaces only one that begins with `start`.
pub(crate) fn write_report_file(
    folder: &Path,
    name: &str,
    start: &str,
    text: &str,
    overwrite: bool,
) -> Result<(), Error> {
    let (path, partial) = (folder.join(name), folder.join(PARTIAL));
    // Writers take turns, where the system can lock a folder.
    let _turn = File::open(folder).and_then(|folder| folder.lock().map(|()| folder));
    if !overwrite && is_foreign(&path, start) {
        let problem =
            Problem::new(format!("{} was not written by dwell, so it is left alone", path.display()));
        return Err(problem.with_help("move it, or replace it with the option `overwrite`").into());
    }
    AtomicFile::with_temp_path(&partial, &path)?.write_all(text.as_bytes())?.persist()
}

/// Removes the page of results that are being replaced, if dwell wrote it.
pub(super) fn remove_page(folder: &Path) -> Result<(), Error> {
    let path = folder.join(PAGE);
    if is_foreign(&path, PAGE_START) { Ok(()) } else { remove(&path) }
}
