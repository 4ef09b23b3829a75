//! `.dwell.partial/`, in which the new files of a locked result folder wait until all are ready.

use std::fs;
use std::path::{Path, PathBuf};

use dwell_kernel::error::Error;

use super::AtomicFile;
use super::paths::allow_absent;

const PARTIAL: &str = ".dwell.partial";

/// It is removed when it is dropped, which must be before the result folder's lock is.
pub(super) struct PartialFolder {
    result_folder: PathBuf,
}

impl PartialFolder {
    /// Makes it anew, without whatever a killed command left there.
    pub fn create(result_folder: &Path) -> Result<Self, Error> {
        let partial = Self { result_folder: result_folder.to_owned() };
        let created =
            allow_absent(fs::remove_dir_all(partial.path())).and_then(|()| fs::create_dir(partial.path()));
        created.map(|()| partial).map_err(Error::output(result_folder))
    }

    pub fn result_folder(&self) -> &Path {
        &self.result_folder
    }

    pub fn path(&self) -> PathBuf {
        self.result_folder.join(PARTIAL)
    }

    /// Where the file waits that is to be `name` in the result folder.
    pub fn staged(&self, name: &str) -> PathBuf {
        self.path().join(name.replace('/', "-"))
    }

    /// Writes the file that is to be `name`, ready to take its place.
    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<AtomicFile, Error> {
        AtomicFile::with_temp_path(&self.staged(name), &self.result_folder.join(name))?.write_all(bytes)
    }
}

impl Drop for PartialFolder {
    fn drop(&mut self) {
        // The next command clears whatever cannot be removed now.
        let _ = fs::remove_dir_all(self.path());
    }
}
