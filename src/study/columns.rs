//! What the readers of a study's tables have in common.

use std::collections::HashMap;
use std::ops::Range;

use indexmap::IndexSet;
use jiff::ToSpan;
use jiff::civil::date;

use crate::error::Problem;
use crate::input::{Heading, Keys, Reach, Reader, guess, is_reserved, nearest};
use crate::table::{Column, Table, Unit, When, brief, key, without_unit};

/// A column by its name, which may be followed by dwell's own unit, as in `Depth (mm)`.
pub(super) fn find(table: &Table, name: &str) -> Option<Column> {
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

/// A cell that may not be empty.
pub(super) fn text(table: &Table, row: usize, column: Column) -> Result<&str, Problem> {
    table.filled(row, column, table.text(row, column))
}

/// A number that must be there, and pass a test that `words` describes.
pub(super) fn number(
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
pub(super) struct Known<'k> {
    section: &'static str,
    pub names: IndexSet<&'k str>,
    /// The place of the name with each key, or None if several have it.
    by_key: HashMap<String, Option<usize>>,
}

impl<'k> Known<'k> {
    pub fn new(root: &Keys<'k>, section: &'static str) -> Self {
        let (names, mut by_key) = (IndexSet::from_iter(root.table(section).names()), HashMap::new());
        for (place, name) in names.iter().enumerate() {
            by_key.entry(key(name)).and_modify(|only| *only = None).or_insert(Some(place));
        }
        Self { section, names, by_key }
    }

    /// The place of the name in a cell. Letter case counts only where it must.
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
pub(super) fn headings(reader: &Reader, table: &Table, columns: &[Column], reach: Reach) -> Vec<Heading> {
    let heading = |&column: &Column| {
        let header = table.header(column);
        if is_reserved(header) {
            let complaint = "that is a reserved name in expressions";
            reader.add(table.column_problem(column, complaint, "rename the column"));
        }
        Heading { header: header.into(), file: table.name().into(), reach }
    };
    columns.iter().map(heading).collect()
}

/// Each column, other than the `required` one, that looks meant for an `optional` one which is absent; with the
/// warning to give if nothing uses it.
pub(super) fn near_misses(
    table: &Table,
    required: Option<Column>,
    optional: &[&str],
) -> Vec<(Column, String)> {
    let found: Vec<_> = optional.iter().map(|name| find(table, name)).collect();
    let absent: Vec<_> = optional.iter().zip(&found).filter(|it| it.1.is_none()).map(|it| *it.0).collect();
    let unread = |&column: &Column| Some(column) != required && !found.contains(&Some(column));
    let warning = |column| {
        let (header, file) = (table.header(column), table.name());
        let (meant, header) = (guess(without_unit(header), &absent)?, brief(header));
        let text = format!(
            "the column `{header}` of {file} has no effect: if it is meant for `{meant}`, call it that"
        );
        Some((column, text))
    };
    table.columns().filter(unread).filter_map(warning).collect()
}

/// Refuses a table that has only its header. `each` is what a row stands for.
pub(super) fn need_rows(reader: &Reader, table: &Table, column: Column, each: &str) {
    if table.rows() == 0 {
        let help = format!("give a row for each {each}");
        reader.add(table.column_problem(column, "there are no rows under the header", &help));
    }
}

/// A warning if all the plain numbers in a column of hours or dates look like years, or like the day numbers
/// that a spreadsheet saves for dates that have lost their format. A header that says hours is believed.
pub(super) fn doubtful_hours(table: &Table, column: Column) -> Option<String> {
    /// From 1960 to 2059.
    const DAYS: Range<f64> = 21_916.0..58_441.0;
    let (header, file) = (table.header(column), table.name());
    let hours = |row| match table.when(row, column) {
        Ok(Some(When::Hours(hours))) if hours != 0.0 => Some(hours),
        _ => None,
    };
    let numbers: Vec<_> = (0..table.rows()).filter_map(hours).collect();
    let is_year = |number: &f64| number.fract() == 0.0 && (1950.0..2100.0).contains(number);
    let (looks, help) = match numbers.first()? {
        _ if Unit::of(header) == Some(Unit::Hours) || key(header).contains("hours") => return None,
        // Alone, 2000 is as likely to be hours.
        _ if numbers.iter().all(is_year) && numbers.iter().any(|&year| year != 2000.0) => {
            ("years".to_owned(), "write a date, such as 2015-01-01")
        }
        &first if numbers.iter().all(|number| DAYS.contains(number)) => {
            let day = date(1899, 12, 30).saturating_add((first as i64).days());
            (format!("a spreadsheet's day numbers, where {first} is {day}"), "format the cells as dates")
        }
        _ => return None,
    };
    let bare = without_unit(header);
    Some(format!(
        "`{header}` in {file} is read as operating hours, but looks like {looks}: {help}; or if it is hours, \
         head it `{bare} (h)`"
    ))
}
