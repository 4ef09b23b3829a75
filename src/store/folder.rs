//! The result folder: how new files replace old ones.
//!
//! A run may be killed between any two steps here. The manifest comes before every other file and goes after
//! them all, so the next run always knows what it has found.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::block::remove_blocks;
use super::lock::Lock;
use super::page::remove_page;
use super::{BLOCKS, Claim, INPUTS, InputFile, MANIFEST, Manifest, RESULTS, STUDY, SUMMARY, Start};
use crate::error::Error;

/// The folder that holds the new files until all are ready.
const STAGING: &str = ".dwell.partial";

/// A locked result folder. The results in it do not change until [`Folder::commit`].
pub(crate) struct Folder {
    path: PathBuf,
    staging: PathBuf,
    _lock: Lock,
}

impl Folder {
    /// Makes and locks the folder, if this run may replace what it holds.
    pub fn claim(path: &Path, claim: &Claim) -> Result<(Self, Start), Error> {
        let lock = Lock::take(path, || claim.check(path).map(drop))?;
        let folder = Self { _lock: lock, path: path.to_owned(), staging: path.join(STAGING) };
        let start = claim.check(path)?;
        // A killed run leaves its staged files behind.
        allow_absent(fs::remove_dir_all(&folder.staging)).map_err(Error::output(path))?;
        if !matches!(start, Start::CarryOn(_)) {
            remove_blocks(path).map_err(Error::output(path))?;
        }
        match start {
            Start::Finished if exists(&path.join(MANIFEST)) => folder.remove(MANIFEST)?,
            Start::Finished => {}
            _ => fs::create_dir(&folder.staging).map_err(Error::output(path))?,
        }
        Ok((folder, start))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Records the run and its study, and makes room for its blocks. `files` are the bytes of its inputs.
    pub fn begin(&self, run: &Manifest, files: &[Vec<u8>]) -> Result<(), Error> {
        self.record(run)?;
        for name in [INPUTS, BLOCKS] {
            fs::create_dir_all(self.path.join(name)).map_err(Error::output(&self.path.join(name)))?;
        }
        run.inputs.iter().zip(files).try_for_each(|(input, bytes)| self.put(&input.copy, bytes))?;
        if run.shard.is_some() && exists(&self.path.join(SUMMARY)) {
            remove_page(&self.path)?;
            [SUMMARY].into_iter().chain(RESULTS).try_for_each(|name| self.remove(name))?;
        }
        // Earlier results keep their own study until the commit.
        if exists(&self.path.join(SUMMARY)) { Ok(()) } else { self.put(STUDY, run.study.as_bytes()) }
    }

    /// Writes the manifest.
    pub fn record(&self, run: &Manifest) -> Result<(), Error> {
        let json = serde_json::to_vec_pretty(run).map_err(|error| Error::output(&self.path)(error.into()))?;
        self.put(MANIFEST, &json)
    }

    /// A file with no name, which goes when it is closed.
    pub fn scratch(&self) -> Result<File, Error> {
        tempfile::tempfile_in(&self.staging).map_err(Error::output(&self.path))
    }

    /// An empty file that becomes `name` at the commit.
    pub(super) fn stage(&self, name: &str) -> Result<File, Error> {
        File::create(self.staged(name)).map_err(Error::output(&self.path.join(name)))
    }

    /// Stages a whole file.
    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        let mut file = self.stage(name)?;
        file.write_all(bytes).and_then(|()| file.sync_all()).map_err(Error::output(&self.path.join(name)))
    }

    /// Moves the staged files into place. The old summary goes before any result changes and the new
    /// one comes last, so a summary never stands beside another run's files.
    pub fn commit(self, run: &Manifest) -> Result<(), Error> {
        remove_page(&self.path)?;
        self.remove(SUMMARY)?;
        self.put(STUDY, run.study.as_bytes())?;
        for name in RESULTS.into_iter().filter(|&name| name != STUDY) {
            if exists(&self.staged(name)) { self.install(name)? } else { self.remove(name)? }
        }
        // Some file systems ignore case.
        let is_used = |old: &InputFile| run.inputs.iter().any(|new| new.copy.eq_ignore_ascii_case(&old.copy));
        let mut stale = run.stale.iter().filter(|old| !is_used(old) && old.read_copy(&self.path).is_some());
        stale.try_for_each(|old| self.remove(&old.copy))?;
        self.install(SUMMARY)?;
        // The new names should reach the disk before the blocks leave it. Not every system can sync a folder.
        _ = File::open(&self.path).and_then(|folder| folder.sync_all());
        remove_blocks(&self.path).map_err(Error::output(&self.path))?;
        self.remove(MANIFEST)
    }

    fn staged(&self, name: &str) -> PathBuf {
        self.staging.join(name.replace('/', "-"))
    }

    /// Gives `name` these bytes at once, unless it has them.
    fn put(&self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        if read_file(&self.path.join(name)).is_some_and(|found| found == bytes) {
            return Ok(());
        }
        self.write(name, bytes).and_then(|()| self.install(name))
    }

    fn install(&self, name: &str) -> Result<(), Error> {
        let target = self.path.join(name);
        fs::rename(self.staged(name), &target).map_err(Error::output(&target))
    }

    fn remove(&self, name: &str) -> Result<(), Error> {
        let target = self.path.join(name);
        allow_absent(fs::remove_file(&target)).map_err(Error::output(&target))
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // The next run clears whatever cannot be removed now.
        let _ = fs::remove_dir_all(&self.staging);
    }
}

/// True also for a broken link.
pub(super) fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// The bytes of an ordinary file; reading a pipe could wait for ever.
pub(super) fn read_file(path: &Path) -> Option<Vec<u8>> {
    path.is_file().then(|| fs::read(path).ok())?
}

pub(super) fn allow_absent(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}
