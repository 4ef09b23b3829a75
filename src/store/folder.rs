//! The result folder: how new files replace old ones.
//!
//! A run may be killed between any two steps here. The manifest comes before every other file and goes after
//! them all, so the next run always knows what it has found.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use dwell_kernel::error::Error;
use serde::Serialize;
use serde::de::IgnoredAny;

use super::block::remove_blocks;
use super::json_file::json_bytes;
use super::lock::Lock;
use super::page::remove_page;
use super::paths::{allow_absent, exists, read_file, remove};
use super::{
    AtomicFile, BLOCKS, ClaimOutcome, FolderClaim, INPUTS, InputFile, MANIFEST, Manifest, RESULTS, STUDY,
    SUMMARY,
};
use super::{JsonFile, SAMPLING_PLAN, Staging};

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
    pub fn claim(path: &Path, claim: &FolderClaim) -> Result<(Self, ClaimOutcome), Error> {
        let lock = Lock::take(path, || claim.check(path).map(drop))?;
        let folder = Self { _lock: lock, path: path.to_owned(), staging: path.join(STAGING) };
        let start = claim.check(path)?;
        // A killed run leaves its staged files behind.
        allow_absent(fs::remove_dir_all(&folder.staging)).map_err(Error::output(path))?;
        match start {
            ClaimOutcome::Resume(_) => {}
            ClaimOutcome::ArchiveAndRestart { ref earlier, .. } => folder.archive_blocks(earlier)?,
            _ => remove_blocks(path).map_err(Error::output(path))?,
        }
        match start {
            ClaimOutcome::Finished if exists(&path.join(MANIFEST)) => folder.remove(MANIFEST)?,
            ClaimOutcome::Finished => {}
            _ => fs::create_dir(&folder.staging).map_err(Error::output(path))?,
        }
        Ok((folder, start))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Moves the blocks of another version into a folder where that version can resume them.
    fn archive_blocks(&self, earlier: &Manifest) -> Result<(), Error> {
        let archive_folder = earlier.archive_folder(&self.path);
        AtomicFile::new(&archive_folder.join(MANIFEST))?.write_all(&self.json(earlier)?)?.persist()?;
        fs::rename(self.path.join(BLOCKS), archive_folder.join(BLOCKS))
            .map_err(Error::output(&archive_folder))
    }

    /// Records the run and its study, and makes room for its blocks. `files` are the bytes of its inputs.
    pub fn begin(&self, manifest: &Manifest, files: &[Vec<u8>]) -> Result<(), Error> {
        self.write_manifest(manifest)?;
        for name in [INPUTS, BLOCKS] {
            fs::create_dir_all(self.path.join(name)).map_err(Error::output(&self.path.join(name)))?;
        }
        manifest
            .inputs
            .iter()
            .zip(files)
            .try_for_each(|(input, bytes)| self.write_if_changed(&input.copy, bytes))?;
        if manifest.shard.is_some() && exists(&self.path.join(SUMMARY)) {
            remove_page(&self.path)?;
            [SUMMARY].into_iter().chain(RESULTS).try_for_each(|name| self.remove(name))?;
        }
        // Earlier results keep their own study until the commit.
        if exists(&self.path.join(SUMMARY)) {
            Ok(())
        } else {
            self.write_if_changed(STUDY, manifest.study.as_bytes())
        }
    }

    /// Writes the manifest.
    pub fn write_manifest(&self, manifest: &Manifest) -> Result<(), Error> {
        self.write_if_changed(MANIFEST, &self.json(manifest)?)
    }

    fn json(&self, manifest: &Manifest) -> Result<Vec<u8>, Error> {
        serde_json::to_vec_pretty(manifest).map_err(|error| Error::output(&self.path)(error.into()))
    }

    /// Where the run's tables wait for [`Folder::commit`].
    pub fn staging(&self) -> Staging {
        Staging::on_disk(&self.path, &self.staging)
    }

    /// Keeps the run's importance density; or, if it has none, removes that of an earlier run.
    pub fn record_sampling_plan(&self, plan: Option<&[u8]>) -> Result<(), Error> {
        match plan {
            Some(plan) => self.write_if_changed(SAMPLING_PLAN, plan),
            None if self.has_sampling_plan() => self.remove(SAMPLING_PLAN),
            None => Ok(()),
        }
    }

    fn has_sampling_plan(&self) -> bool {
        #[derive(serde::Deserialize)]
        struct ImportanceField {
            #[serde(rename = "importance")]
            _importance: IgnoredAny,
        }
        JsonFile::<ImportanceField>::read(&self.path.join(SAMPLING_PLAN)).parsed().is_some()
    }

    /// Moves the staged files into place. The old summary goes before any result changes and the new
    /// one comes last, so a summary never stands beside another run's files.
    pub fn commit(self, manifest: &Manifest, summary: &impl Serialize) -> Result<(), Error> {
        let summary = self.write_staged(SUMMARY, &json_bytes(summary).map_err(Error::output(&self.path))?)?;
        remove_page(&self.path)?;
        self.remove(SUMMARY)?;
        self.write_if_changed(STUDY, manifest.study.as_bytes())?;
        for name in RESULTS.into_iter().filter(|&name| name != STUDY) {
            if exists(&self.staged(name)) { self.move_from_staging(name)? } else { self.remove(name)? }
        }
        // Some file systems ignore case.
        let is_used =
            |old: &InputFile| manifest.inputs.iter().any(|new| new.copy.eq_ignore_ascii_case(&old.copy));
        let mut stale =
            manifest.stale.iter().filter(|old| !is_used(old) && old.read_copy(&self.path).is_some());
        stale.try_for_each(|old| self.remove(&old.copy))?;
        summary.persist()?;
        // The new names should reach the disk before the blocks leave it. Not every system can sync a folder.
        _ = File::open(&self.path).and_then(|folder| folder.sync_all());
        remove_blocks(&self.path).map_err(Error::output(&self.path))?;
        self.remove(MANIFEST)
    }

    fn staged(&self, name: &str) -> PathBuf {
        self.staging.join(name.replace('/', "-"))
    }

    /// Gives `name` these bytes at once, unless it has them.
    fn write_if_changed(&self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        if read_file(&self.path.join(name)).is_some_and(|found| found == bytes) {
            return Ok(());
        }
        self.write_staged(name, bytes)?.persist()
    }

    fn write_staged(&self, name: &str, bytes: &[u8]) -> Result<AtomicFile, Error> {
        AtomicFile::with_temp_path(&self.staged(name), &self.path.join(name))?.write_all(bytes)
    }

    fn move_from_staging(&self, name: &str) -> Result<(), Error> {
        let target = self.path.join(name);
        fs::rename(self.staged(name), &target).map_err(Error::output(&target))
    }

    fn remove(&self, name: &str) -> Result<(), Error> {
        remove(&self.path.join(name))
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // The next run clears whatever cannot be removed now.
        let _ = fs::remove_dir_all(&self.staging);
    }
}
