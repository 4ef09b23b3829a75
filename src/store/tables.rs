//! The tables of statistics, and the trace.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use polars::prelude::Column;

use super::parquet::{Writer, column, numbers, write_table};
use super::{CURVE, FLEET, Folder, HAZARD, PERCENTILES, RANKING, TRACE};
use crate::error::Error;

/// The rows in a row group.
const GROUP: usize = 1 << 15;

/// A table of statistics.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Table {
    Percentiles,
    Curve,
    Fleet,
    Hazard,
    Ranking,
}

/// One value of a row. None is null.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cell<'a> {
    Text(Option<&'a str>),
    Count(u32),
    Number(Option<f64>),
}

/// The values of a column that have yet to be written.
enum Pending {
    /// Each text, with the number of rows in turn that have it.
    Text(Vec<(Option<String>, usize)>),
    Count(Vec<i64>),
    Number(Vec<f64>),
}

impl Pending {
    fn push(&mut self, cell: Cell) {
        match (self, cell) {
            (Self::Text(runs), Cell::Text(text)) => match runs.last_mut() {
                Some((last, rows)) if last.as_deref() == text => *rows += 1,
                _ => runs.push((text.map(str::to_owned), 1)),
            },
            (Self::Count(counts), Cell::Count(count)) => counts.push(count.into()),
            (Self::Number(numbers), Cell::Number(number)) => numbers.push(number.unwrap_or(f64::NAN)),
            // The column is then too short, and the row group is refused.
            _ => (),
        }
    }

    fn take(&mut self, name: &str) -> Column {
        match self {
            Self::Text(runs) => {
                let runs = std::mem::take(runs);
                let texts = runs.iter().flat_map(|(text, rows)| std::iter::repeat_n(text.as_deref(), *rows));
                column(name, texts.collect::<Vec<_>>())
            }
            Self::Count(counts) => column(name, std::mem::take(counts)),
            Self::Number(values) => numbers(name, std::mem::take(values)),
        }
    }
}

/// A staged table that is written a row group at a time.
pub(crate) struct Rows {
    path: PathBuf,
    writer: Writer,
    columns: Vec<(String, Pending)>,
    pending: usize,
}

impl Rows {
    /// Each column has its name, and a cell of its kind.
    pub fn new(folder: &Folder, table: Table, columns: Vec<(String, Cell)>) -> Result<Self, Error> {
        let name = match table {
            Table::Percentiles => PERCENTILES,
            Table::Curve => CURVE,
            Table::Fleet => FLEET,
            Table::Hazard => HAZARD,
            Table::Ranking => RANKING,
        };
        let empty = |(name, cell)| match cell {
            Cell::Text(_) => (name, Pending::Text(Vec::new())),
            Cell::Count(_) => (name, Pending::Count(Vec::new())),
            Cell::Number(_) => (name, Pending::Number(Vec::new())),
        };
        let (path, mut columns) =
            (folder.path().join(name), columns.into_iter().map(empty).collect::<Vec<_>>());
        let writer = Writer::new(folder.stage(name)?, take(&mut columns)).map_err(Error::output(&path))?;
        Ok(Self { path, writer, columns, pending: 0 })
    }

    /// Adds a row, with a cell for each column.
    pub fn push<'a>(&mut self, row: impl IntoIterator<Item = Cell<'a>>) -> Result<(), Error> {
        self.columns.iter_mut().zip(row).for_each(|(column, cell)| column.1.push(cell));
        self.pending += 1;
        if self.pending == GROUP { self.flush().map_err(Error::output(&self.path)) } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.pending = 0;
        self.writer.write_group(take(&mut self.columns))
    }

    pub fn finish(mut self) -> Result<(), Error> {
        self.flush().and_then(|()| self.writer.finish()).map_err(Error::output(&self.path))
    }
}

fn take(columns: &mut [(String, Pending)]) -> Vec<Column> {
    columns.iter_mut().map(|(name, values)| values.take(name)).collect()
}

/// One column of a small table.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Values {
    Count(Vec<u32>),
    Number(Vec<Option<f64>>),
    Flag(Vec<Option<bool>>),
    Text(Vec<String>),
}

impl Values {
    pub(super) fn into_column(self, name: &str) -> Column {
        match self {
            Self::Count(counts) => column(name, counts.into_iter().map(i64::from).collect::<Vec<_>>()),
            Self::Number(numbers) => column(name, numbers),
            Self::Flag(flags) => column(name, flags),
            Self::Text(texts) => column(name, texts),
        }
    }
}

/// Writes `trace.parquet` in `folder`, which is made if need be. The file appears whole or not at all.
pub(crate) fn write_trace(folder: &Path, columns: Vec<(&'static str, Values)>) -> Result<(), Error> {
    fs::create_dir_all(folder).map_err(Error::output(folder))?;
    let path = folder.join(TRACE);
    let partial = tempfile::Builder::new().prefix(".trace-").make_in(folder, |path| File::create_new(path));
    let (file, partial) = partial.map_err(Error::output(&path))?.into_parts();
    write_table(file, columns.into_iter().map(|(name, values)| values.into_column(name)).collect())
        .map_err(Error::output(&path))?;
    partial.persist(&path).map_err(|failure| Error::output(&path)(failure.error))
}
