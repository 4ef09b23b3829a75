//! The tables of statistics.

use std::mem;

use dwell_kernel::error::Error;

use super::column::Column;
use super::staged::StagedTable;
use super::{CURVE, FLEET, Folder, HAZARD, PERCENTILES, RANKING};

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
    /// The texts, and the place of each row's among them.
    Text(Vec<Option<String>>, Vec<usize>),
    Count(Vec<i64>),
    Number(Vec<f64>),
}

impl Pending {
    fn push(&mut self, cell: Cell) {
        match (self, cell) {
            (Self::Text(texts, places), Cell::Text(text)) => {
                if texts.last().is_none_or(|last| last.as_deref() != text) {
                    texts.push(text.map(str::to_owned));
                }
                places.push(texts.len() - 1);
            }
            (Self::Count(counts), Cell::Count(count)) => counts.push(count.into()),
            (Self::Number(numbers), Cell::Number(number)) => numbers.push(number.unwrap_or(f64::NAN)),
            // The column is then too short, and the row group is refused.
            _ => (),
        }
    }

    fn take(&mut self, name: &str) -> Column {
        match self {
            Self::Text(texts, places) => {
                let (texts, places) = (mem::take(texts), mem::take(places));
                Column::texts(name, &Vec::from_iter(places.iter().map(|&place| texts[place].as_deref())))
            }
            Self::Count(values) => Column::counts(name, mem::take(values), &[]),
            Self::Number(values) => Column::numbers(name, mem::take(values)),
        }
    }
}

/// A staged table that is written a row group at a time.
pub(crate) struct Rows<'f> {
    table: StagedTable<'f>,
    columns: Vec<(String, Pending)>,
    pending: usize,
}

impl<'f> Rows<'f> {
    /// Each column has its name, and a cell of its kind.
    pub fn new(folder: &'f Folder, table: Table, columns: Vec<(String, Cell)>) -> Result<Self, Error> {
        let name = match table {
            Table::Percentiles => PERCENTILES,
            Table::Curve => CURVE,
            Table::Fleet => FLEET,
            Table::Hazard => HAZARD,
            Table::Ranking => RANKING,
        };
        let empty = |(name, cell)| match cell {
            Cell::Text(_) => (name, Pending::Text(Vec::new(), Vec::new())),
            Cell::Count(_) => (name, Pending::Count(Vec::new())),
            Cell::Number(_) => (name, Pending::Number(Vec::new())),
        };
        let mut columns: Vec<_> = columns.into_iter().map(empty).collect();
        Ok(Self { table: StagedTable::new(folder, name, &take(&mut columns))?, columns, pending: 0 })
    }

    /// Adds a row, with a cell for each column.
    pub fn push<'a>(&mut self, row: impl IntoIterator<Item = Cell<'a>>) -> Result<(), Error> {
        self.columns.iter_mut().zip(row).for_each(|(column, cell)| column.1.push(cell));
        self.pending += 1;
        if self.pending == GROUP { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.pending = 0;
        self.table.write_group(take(&mut self.columns))
    }

    pub fn finish(mut self) -> Result<(), Error> {
        self.flush().and_then(|()| self.table.finish())
    }
}

fn take(columns: &mut [(String, Pending)]) -> Vec<Column> {
    columns.iter_mut().map(|(name, values)| values.take(name)).collect()
}
