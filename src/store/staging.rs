//! The tables of a run while they are being written: in a folder's staging area, or in memory.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use dwell_kernel::error::Error;

use super::column::Column;
use super::parquet::{FinishedTable, Writer};

/// Where the tables of a run wait until all are finished.
#[derive(Default)]
pub(crate) struct Staging {
    /// The folders of a run on the disk. None for a run in memory.
    on_disk: Option<OnDisk>,
    finished: Mutex<BTreeMap<&'static str, FinishedTable>>,
}

struct OnDisk {
    result_folder: PathBuf,
    staging_folder: PathBuf,
}

impl Staging {
    pub(super) fn on_disk(result_folder: &Path, staging_folder: &Path) -> Self {
        let on_disk = OnDisk { result_folder: result_folder.into(), staging_folder: staging_folder.into() };
        Self { on_disk: Some(on_disk), finished: Mutex::default() }
    }

    /// The folder that an error in writing should name. In memory, only temporary files can fail.
    pub fn folder(&self) -> PathBuf {
        self.on_disk.as_ref().map_or_else(std::env::temp_dir, |disk| disk.result_folder.clone())
    }

    /// Turns an I/O error into a failure to write to [`Staging::folder`].
    pub fn output_error(&self) -> impl FnOnce(io::Error) -> Error {
        |source| Error::Output { path: self.folder(), source }
    }

    /// A file with no name, which goes when it is closed.
    pub fn temp_file(&self) -> io::Result<File> {
        self.on_disk
            .as_ref()
            .map_or_else(tempfile::tempfile, |disk| tempfile::tempfile_in(&disk.staging_folder))
    }

    /// The CRC-32 of each finished table, by its file's name.
    pub fn checksums(&self) -> BTreeMap<String, String> {
        self.finished().iter().map(|(&name, table)| (name.to_owned(), table.checksum.clone())).collect()
    }

    /// Takes the name and the bytes of each finished table of a run in memory.
    pub fn take_tables(&self) -> impl Iterator<Item = (String, Vec<u8>)> + use<> {
        std::mem::take(&mut *self.finished()).into_iter().map(|(name, table)| (name.to_owned(), table.bytes))
    }

    fn finished(&self) -> MutexGuard<'_, BTreeMap<&'static str, FinishedTable>> {
        self.finished.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A table that is written a row group at a time.
pub(super) struct StagedTable<'a> {
    staging: &'a Staging,
    name: &'static str,
    writer: Writer,
    /// The columns with no rows.
    schema: Vec<Column>,
    /// The rows that have yet to be written.
    pub group: Vec<Column>,
}

impl<'a> StagedTable<'a> {
    pub fn new(staging: &'a Staging, name: &'static str, schema: Vec<Column>) -> Result<Self, Error> {
        let file =
            staging.on_disk.as_ref().map(|disk| File::create(disk.staging_folder.join(name))).transpose();
        let writer = file.and_then(|file| Writer::new(file, &schema));
        let writer = writer.map_err(Error::output(&staging.folder().join(name)))?;
        Ok(Self { staging, name, writer, group: schema.clone(), schema })
    }

    /// The rows in [`Self::group`].
    pub fn pending_rows(&self) -> usize {
        self.group.first().map_or(0, Column::len)
    }

    /// Writes the pending rows as one row group, and makes room for `next_rows` more.
    pub fn write_group(&mut self, next_rows: usize) -> Result<(), Error> {
        self.writer.write_group(std::mem::take(&mut self.group)).map_err(self.output_error())?;
        self.group = self.schema.iter().map(|column| column.with_room_for(next_rows)).collect();
        Ok(())
    }

    /// Waits until what the system has of the file is on the disk.
    pub fn sync(&self) -> Result<(), Error> {
        self.writer.sync().map_err(self.output_error())
    }

    /// Writes the pending rows, and ends the file.
    pub fn finish(mut self) -> Result<(), Error> {
        self.write_group(0)?;
        let output_error = self.output_error();
        let written = self.writer.finish().map_err(output_error)?;
        self.staging.finished().insert(self.name, written);
        Ok(())
    }

    /// Turns an I/O error into a failure to write this table, named by its final path in the result folder.
    fn output_error(&self) -> impl FnOnce(io::Error) -> Error + use<> {
        let path = self.staging.folder().join(self.name);
        |source| Error::Output { path, source }
    }
}
