//! A table of a run while it is being written.

use std::path::PathBuf;

use dwell_kernel::error::Error;

use super::Folder;
use super::column::Column;
use super::parquet::Writer;

/// It takes its place in the folder at the commit.
pub(super) struct StagedTable<'a> {
    folder: &'a Folder,
    name: &'static str,
    /// That place, which errors name.
    path: PathBuf,
    writer: Writer,
}

impl<'a> StagedTable<'a> {
    /// Takes the names and types of the columns from `like`.
    pub fn new(folder: &'a Folder, name: &'static str, like: &[Column]) -> Result<Self, Error> {
        let path = folder.path().join(name);
        let writer = folder.stage(name).and_then(|file| Writer::new(file, like));
        Ok(Self { folder, name, writer: writer.map_err(Error::output(&path))?, path })
    }

    pub fn write_group(&mut self, columns: Vec<Column>) -> Result<(), Error> {
        self.writer.write_group(columns).map_err(Error::output(&self.path))
    }

    /// Waits until what the system has of the file is on the disk.
    pub fn sync(&self) -> Result<(), Error> {
        self.writer.sync().map_err(Error::output(&self.path))
    }

    /// Ends the file, and tells the folder its checksum.
    pub fn finish(self) -> Result<(), Error> {
        self.folder.note_checksum(self.name, self.writer.finish().map_err(Error::output(&self.path))?);
        Ok(())
    }
}
