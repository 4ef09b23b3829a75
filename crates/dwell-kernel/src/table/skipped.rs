//! Rows and columns that the reader passes over, though they may hold data.

use std::collections::BTreeSet;

use super::grid::Row;
use super::header::{HEADER_SEARCH_ROWS, is_value};
use super::{Column, Table, letters};
use crate::format::listed;

impl Table {
    /// A warning of the comments under the header that look like rows of data, and one of such rows above it.
    /// `above` are all the rows above the header, and `comments` are the comments under it.
    pub(super) fn skipped_row_warnings(&self, above: &[Row], comments: &[Row]) -> Vec<String> {
        let sample = &self.body[..self.body.len().min(HEADER_SEARCH_ROWS)];
        let value_columns = |row: Row| {
            Vec::from_iter(self.grid.cells(row).filter(|cell| is_value(cell.text)).map(|cell| cell.column))
        };
        let patterns = BTreeSet::from_iter(sample.iter().map(|&row| value_columns(row)));
        let fewest_fields = sample.iter().map(|row| row.fields).min().unwrap_or(self.head.fields);
        let first_text = |row: Row| self.grid.cells(row).next().map_or("", |cell| cell.text);

        let is_commented_data = |&&row: &&Row| match row.filled {
            _ if row.fields < fewest_fields => false,
            1 => {
                let is_numbered = first_text(row).starts_with(|c: char| c.is_ascii_digit());
                sample.iter().any(|other| other.filled == 1) && (is_numbered || row.fields > 1)
            }
            _ => !value_columns(row).is_empty() || patterns.is_empty() || patterns.contains(&Vec::new()),
        };
        let commented = Vec::from_iter(comments.iter().filter(is_commented_data));

        // Sorting a sheet together with its header leaves rows of data straight above the header.
        let is_data = |&&row: &&Row| {
            let is_as_wide = row.filled > 1 && sample.iter().any(|other| other.filled == row.filled);
            let is_labelled = first_text(row).ends_with(':');
            !row.comment && is_as_wide && !is_labelled && patterns.contains(&value_columns(row))
        };
        let touches_header = above.last().is_some_and(|row| row.line + 1 == self.head.line);
        let mut above = Vec::from_iter(above.iter().rev().take_while(|row| touches_header && is_data(row)));
        above.reverse();

        let warning = |rows: Vec<&Row>, why: &str| {
            let lines = listed(rows.iter().map(|row| row.line.to_string()), 12, ", ");
            let noun = if rows.len() == 1 { "row" } else { "rows" };
            (!rows.is_empty()).then(|| {
                format!("what looks like data is left out of {}, in {noun} {lines}: {why}", self.source)
            })
        };
        let as_comment = "a row that starts with `#` and a space, or has only a cell such as `#note`, is a comment, \
            so write a name as `#1` or with no `#`";
        let as_title = format!(
            "all above the header in row {} is taken as a title, so put the header first",
            self.head.line
        );
        [warning(commented, as_comment), warning(above, &as_title)].into_iter().flatten().collect()
    }

    /// Warnings of rows that were passed over, though they look like data.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The letters of the columns that hold something but have no header, other than an index of whole numbers such as
    /// pandas and R write first.
    pub fn columns_without_header(&self) -> Vec<String> {
        let cells = self.body.iter().flat_map(|&row| self.grid.cells(row));
        let unheaded = cells.filter(|cell| self.grid.text(self.head, cell.column).is_none());
        let index = self.index();
        let others =
            unheaded.filter(|cell| Some(Column(cell.column)) != index || cell.text.parse::<u64>().is_err());
        BTreeSet::from_iter(others.map(|cell| cell.column))
            .into_iter()
            .map(|it| letters(Column(it)))
            .collect()
    }
}
