//! Tables that are written a row at a time, or whole.

use std::path::Path;

use dwell_kernel::error::{Error, Problem};

use super::parquet::write_table;
use super::paths::exists;
use super::staging::{StagedTable, Staging};
use super::{Cell, Column, ResultFiles, TRACE, WriteLock};

/// The rows in a row group.
const GROUP_ROWS: usize = 1 << 15;

/// Writes one of a run's tables of statistics.
pub(crate) struct RowWriter<'a>(StagedTable<'a>);

impl<'a> RowWriter<'a> {
    /// `schema` is the table's columns, with no rows.
    pub fn new(staging: &'a Staging, name: &'static str, schema: Vec<Column>) -> Result<Self, Error> {
        StagedTable::new(staging, name, schema).map(Self)
    }

    /// Adds a row, with a cell for each column.
    pub fn push<'c>(&mut self, row: impl IntoIterator<Item = Cell<'c>>) -> Result<(), Error> {
        self.0.group.iter_mut().zip(row).for_each(|(column, cell)| column.push(cell));
        if self.0.pending_rows() == GROUP_ROWS { self.0.write_group(0) } else { Ok(()) }
    }

    pub fn finish(self) -> Result<(), Error> {
        self.0.finish()
    }
}

/// Refuses a folder that has a `trace.parquet` which dwell did not write.
pub(crate) fn check_trace(folder: &Path) -> Result<(), Problem> {
    let path = folder.join(TRACE);
    if !exists(&path) || ResultFiles::Folder(folder.to_owned()).is_table_of_dwell(TRACE) {
        return Ok(());
    }
    let problem =
        Problem::new(format!("{} was not written by dwell, or has been changed since", path.display()));
    Err(problem.with_help("move it away, or choose another folder"))
}

/// Writes `trace.parquet` in `folder`, which is made if need be. The file appears whole or not at all.
pub(crate) fn write_trace(folder: &Path, columns: Vec<Column>) -> Result<(), Error> {
    let lock = WriteLock::take(folder);
    lock.file(TRACE.as_ref())?.write_with(|file| write_table(Some(file), columns).map(drop))?.persist()
}
