//! A file that appears whole or not at all: it is written under another name, and then takes its own.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use dwell_kernel::error::Error;
use tempfile::{NamedTempFile, TempPath};

/// A temporary file that is renamed to its target when it is persisted, and removed if it is dropped before that.
pub(crate) struct AtomicFile {
    file: NamedTempFile,
    target: PathBuf,
}

impl AtomicFile {
    /// Creates the temporary file under a random name in the target's folder, which is made if need be.
    pub fn new(target: &Path) -> Result<Self, Error> {
        let folder = target.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        // `File::create_new` gives the usual permissions, where tempfile would let only the owner read the file.
        let make =
            |()| tempfile::Builder::new().prefix(".dwell-").make_in(folder, |path| File::create_new(path));
        Self::from_temp_file(target, fs::create_dir_all(folder).and_then(make))
    }

    /// Creates the temporary file at the fixed path `partial`, which clears what a killed writer left there. Writers
    /// must hold a lock.
    pub(super) fn with_temp_path(partial: &Path, target: &Path) -> Result<Self, Error> {
        _ = fs::remove_file(partial);
        let make = |file| Ok(NamedTempFile::from_parts(file, TempPath::try_from_path(partial)?));
        Self::from_temp_file(target, File::create_new(partial).and_then(make))
    }

    fn from_temp_file(target: &Path, file: io::Result<NamedTempFile>) -> Result<Self, Error> {
        Ok(Self { file: file.map_err(Error::output(target))?, target: target.to_owned() })
    }

    /// Writes these bytes, and waits until they are on the disk.
    pub fn write_all(self, bytes: &[u8]) -> Result<Self, Error> {
        self.write_with(|mut file| file.write_all(bytes).and_then(|()| file.sync_all()))
    }

    /// Fills the file with `write`, which must sync it to the disk.
    pub(super) fn write_with(self, write: impl FnOnce(File) -> io::Result<()>) -> Result<Self, Error> {
        self.file.as_file().try_clone().and_then(write).map_err(Error::output(&self.target))?;
        Ok(self)
    }

    /// Renames the file to its target, replacing any file there.
    pub fn persist(self) -> Result<(), Error> {
        let persisted = self.file.into_temp_path().persist(&self.target);
        persisted.map_err(|failure| Error::output(&self.target)(failure.error))
    }

    /// Renames the file to its target, and fails if a file is there.
    pub fn persist_new(self) -> Result<(), Error> {
        let persisted = self.file.into_temp_path().persist_noclobber(&self.target);
        persisted.map_err(|failure| Error::output(&self.target)(failure.error))
    }
}
