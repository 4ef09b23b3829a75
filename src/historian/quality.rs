//! The column in which a historian marks its bad readings.

use dwell_kernel::table::{Column, Table, brief, key};

use super::timestamps::TimeColumns;

/// The endings of a quality column's header, in order of preference.
const HEADERS: [&[&str]; 2] = [&["quality", "qualität", "qualité"], &["status"]];

#[derive(Clone, Copy)]
pub(super) struct Quality<'t> {
    table: &'t Table,
    column: Column,
}

impl<'t> Quality<'t> {
    /// The quality column of the readings in `value`: the first one after them, or else one before them that
    /// does not follow other readings.
    pub fn find(table: &'t Table, time_columns: &TimeColumns, value: Column) -> Option<Self> {
        let headed = |words: &[&str]| {
            let marks = |&column: &Column| words.iter().any(|word| key(table.header(column)).ends_with(word));
            let is_reading = |column: Column| {
                time_columns.columns().all(|time| time != column)
                    && (0..table.rows()).any(|row| table.is_number(row, column))
            };
            let after = table.columns().skip_while(|&column| column != value).skip(1).find(marks);
            let mut before = table.columns().take_while(|&column| column != value);
            after.or_else(|| before.find(|column| marks(column) || is_reading(*column)).filter(marks))
        };
        HEADERS.into_iter().find_map(headed).map(|column| Self { table, column })
    }

    /// Whether a row's mark begins with `word`, in any case.
    fn mark_begins_with(self, row: usize, word: &str) -> bool {
        let start = self.table.text(row, self.column).and_then(|text| text.get(..word.len()));
        start.is_some_and(|start| start.eq_ignore_ascii_case(word))
    }

    pub fn is_bad(self, row: usize) -> bool {
        self.mark_begins_with(row, "bad")
    }

    /// A warning if the column has varying marks other than Good and Bad. Numeric codes cannot be read, since
    /// 0 is bad in one historian and good in another.
    pub fn unknown_marks_warning(self) -> Option<String> {
        let Self { table, column } = self;
        let rows = || (0..table.rows()).filter(|&row| !self.is_bad(row));
        let first = table.text(rows().next()?, column);
        rows().find(|&row| table.text(row, column) != first)?;
        let other =
            |row| Some((row, table.text(row, column).filter(|_| !self.mark_begins_with(row, "good"))?));
        let (row, text) = rows().find_map(other)?;
        Some(format!(
            "`{}` has marks that are neither Good nor Bad, such as `{}` at row {}, and their readings are \
             used: write Bad for any that should not be",
            table.header(column),
            brief(text),
            table.line(row)
        ))
    }
}
