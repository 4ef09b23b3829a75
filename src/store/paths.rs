//! Small questions about files that may be absent, or not files at all.

use std::path::Path;
use std::{fs, io};

use dwell_kernel::error::Error;

/// Whether anything is at this path, even a broken link.
pub(super) fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// The bytes of an ordinary file; reading a pipe could wait for ever.
pub(super) fn read_file(path: &Path) -> Option<Vec<u8>> {
    path.is_file().then(|| fs::read(path).ok())?
}

/// Removes a file, if it is there.
pub(super) fn remove(path: &Path) -> Result<(), Error> {
    allow_absent(fs::remove_file(path)).map_err(Error::output(path))
}

pub(super) fn allow_absent(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}
