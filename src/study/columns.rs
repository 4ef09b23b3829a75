//! What the readers of a study's tables have in common.

use crate::error::Problem;
use crate::input::{Heading, Reach, Reader, guess, is_reserved, nearest};
use crate::table::{Column, Table, brief, key, without_unit};

/// A column by its name, which may be followed by dwell's own unit, as in `Depth (mm)`.
pub(super) fn find(table: &Table, name: &str) -> Option<Column> {
    let with_unit = |&column: &Column| {
        let (header, bare) = (table.header(column), without_unit(table.header(column)));
        let unit =
            header.strip_prefix(bare).map(|rest| key(rest.trim_matches(|c: char| !c.is_alphanumeric())));
        key(bare) == name
            && unit.is_some_and(|unit| ["h", "hr", "hrs", "hours", "mm"].contains(&unit.as_str()))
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

/// The place in `known` of the name in a cell. Letter case counts only where it must. `section` is where
/// the study defines such names.
pub(super) fn one_of(
    table: &Table,
    row: usize,
    column: Column,
    known: &[&str],
    section: &str,
) -> Result<usize, Problem> {
    let name = text(table, row, column)?;
    known
        .iter()
        .position(|&known| known == name)
        .or_else(|| {
            let mut alike = (0..known.len()).filter(|&place| key(known[place]) == key(name));
            alike.next().filter(|_| alike.next().is_none())
        })
        .ok_or_else(|| {
            let (name, choices) = (brief(name), nearest(name, known.iter().copied()));
            let help = format!("add [{section}.{name}] to the study, or {choices}");
            table.problem(row, column, &format!("unknown {section} `{name}`"), &help)
        })
}

/// The columns that expressions may name. One with a reserved name is refused.
pub(super) fn headings(reader: &Reader, table: &Table, columns: &[Column], reach: Reach) -> Vec<Heading> {
    let heading = |&column: &Column| {
        let header = table.header(column);
        if is_reserved(header) {
            reader.add(table.column_problem(
                column,
                "that is a reserved name in expressions",
                "rename the column",
            ));
        }
        Heading { header: header.into(), file: table.name().into(), reach }
    };
    columns.iter().map(heading).collect()
}

/// A warning for each column that is not `used`, and looks meant for one of the `optional` ones that is absent.
pub(super) fn near_misses(table: &Table, optional: &[&str], used: impl Fn(Column) -> bool) -> Vec<String> {
    let absent: Vec<_> = optional.iter().copied().filter(|name| find(table, name).is_none()).collect();
    let unread =
        |&column: &Column| !used(column) && optional.iter().all(|name| find(table, name) != Some(column));
    let warning = |column| {
        let (header, file) = (table.header(column), table.name());
        let meant = guess(without_unit(header), &absent)?;
        Some(format!(
            "the column `{}` of {file} has no effect: if it is meant for `{meant}`, call it that",
            brief(header)
        ))
    };
    table.columns().filter(unread).filter_map(warning).collect()
}
