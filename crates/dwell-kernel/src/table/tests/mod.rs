//! Tables as people save them, and those that must be refused.

mod layout;
mod values;
mod workbook;

use super::Table;
use crate::error::Problem;

fn parse(bytes: impl AsRef<[u8]>, expected: &[&str]) -> Result<Table, Problem> {
    Table::parse("t.csv", bytes.as_ref(), None, expected)
}

/// The headers and then each row, with `|` between the cells.
#[track_caller]
fn shown(table: Result<Table, Problem>) -> Vec<String> {
    let table = table.unwrap();
    let line = |cell: &dyn Fn(_) -> String| Vec::from_iter(table.columns().map(cell)).join("|");
    let rows =
        (0..table.rows()).map(|row| line(&|column| table.text(row, column).unwrap_or_default().into()));
    [line(&|column| table.header(column).into())].into_iter().chain(rows).collect()
}

#[track_caller]
fn assert_refused<T>(result: Result<T, Problem>, words: &str) {
    let Err(problem) = result else { panic!("accepted, but expected \"{words}\"") };
    assert!(problem.to_string().contains(words), "expected \"{words}\" in:\n{problem}");
    assert!(problem.help().is_some_and(|help| !help.is_empty()));
}
