//! What the readers of a study's tables have in common.

use std::collections::HashMap;

use dwell_kernel::error::Problem;
use dwell_kernel::input::{ColumnScope, Keys, NamedColumn, Reader, is_reserved, nearest};
use dwell_kernel::table::{Column, Table, Unit, brief, key, without_unit};
use indexmap::IndexSet;

/// A column by its name, which may be followed by dwell's own unit, as in `Depth (mm)`.
pub(crate) fn find(table: &Table, name: &str) -> Option<Column> {
    let with_unit = |&column: &Column| {
        let header = table.header(column);
        let fits = match Unit::of(header) {
            Some(Unit::Hours | Unit::Millimetres) => true,
            Some(Unit::Date) => ["date", "installed"].contains(&name),
            _ => false,
        };
        fits && key(without_unit(header)) == name
    };
    table.find(name).or_else(|| table.columns().find(with_unit))
}

/// The text of a cell that may not be empty.
pub(crate) fn text(table: &Table, row: usize, column: Column) -> Result<&str, Problem> {
    table.filled(row, column, table.text(row, column))
}

/// A number that must be there, and pass a test that `words` describes.
pub(crate) fn number(
    table: &Table,
    row: usize,
    column: Column,
    holds: fn(f64) -> bool,
    words: &str,
) -> Result<f64, Problem> {
    match table.filled(row, column, table.number(row, column)?)? {
        value if holds(value) => Ok(value),
        value => {
            Err(table.problem(row, column, &format!("must be {words}, but it is {value}"), "correct it"))
        }
    }
}

/// The names of one section's tables, such as the `[cycle.*]`, for cells to choose from.
pub(crate) struct SectionNames<'k> {
    section: &'static str,
    pub names: IndexSet<&'k str>,
    /// The index of the name with each key, or None if several names have that key.
    by_key: HashMap<String, Option<usize>>,
}

impl<'k> SectionNames<'k> {
    pub fn new(root: &Keys<'k>, section: &'static str) -> Self {
        let (names, mut by_key) = (IndexSet::from_iter(root.table(section).names()), HashMap::new());
        for (place, name) in names.iter().enumerate() {
            by_key.entry(key(name)).and_modify(|only| *only = None).or_insert(Some(place));
        }
        Self { section, names, by_key }
    }

    /// The index of the name in a cell. Letter case counts only where it tells two names apart.
    pub fn find(&self, table: &Table, row: usize, column: Column) -> Result<usize, Problem> {
        let (name, section) = (text(table, row, column)?, self.section);
        self.names.get_index_of(name).or_else(|| *self.by_key.get(&key(name))?).ok_or_else(|| {
            let (name, choices) = (brief(name), nearest(name, self.names.iter().copied()));
            let help = format!("add [{section}.{name}] to the study, or {choices}");
            table.problem(row, column, &format!("unknown {section} `{name}`"), &help)
        })
    }
}

/// The columns that expressions may name. One with a reserved name is refused.
pub(crate) fn headings(
    reader: &Reader,
    table: &Table,
    columns: &[Column],
    scope: ColumnScope,
) -> Vec<NamedColumn> {
    let heading = |&column: &Column| {
        let header = table.header(column);
        if is_reserved(header) {
            let complaint = "that is a reserved name in expressions";
            reader.add(table.column_problem(column, complaint, "rename the column"));
        }
        NamedColumn { header: header.into(), file: table.name().into(), scope }
    };
    columns.iter().map(heading).collect()
}

/// Refuses a table that has only its header. `each` is what a row stands for.
pub(crate) fn need_rows(reader: &Reader, table: &Table, column: Column, each: &str) {
    if table.rows() == 0 {
        let help = format!("give a row for each {each}");
        reader.add(table.column_problem(column, "there are no rows under the header", &help));
    }
}
