//! Warnings of columns that can be read, but may not say what was meant.

use std::collections::HashMap;
use std::ops::Range;

use dwell_kernel::table::{Column, Table, Unit, When, key, without_unit};
use jiff::ToSpan;
use jiff::civil::date;

/// A warning if all the plain numbers in a column of hours or dates look like years, or like the day numbers
/// that a spreadsheet saves for dates that have lost their format. A header that says hours is believed.
pub(crate) fn hours_that_look_like_dates(table: &Table, column: Column) -> Option<String> {
    /// A spreadsheet's day numbers for the years 1960 to 2059.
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

/// A warning if two names in a column that makes groups differ only in letter case or spacing.
pub(crate) fn inconsistent_spellings(table: &Table, column: Column) -> Option<String> {
    let mut seen = HashMap::new();
    (0..table.rows()).find_map(|row| {
        let name = table.text(row, column)?;
        let (first, earlier) = *seen.entry(key(name)).or_insert((name, row));
        (first != name).then(|| {
            let (header, file) = (table.header(column), table.name());
            let (earlier, row) = (table.line(earlier), table.line(row));
            format!(
                "`{header}` in {file} is `{first}` in row {earlier} and `{name}` in row {row}, which count \
                 as different: if they are the same, spell them alike"
            )
        })
    })
}

/// A warning if the last row's name is that of a spreadsheet's sum.
pub(crate) fn total_row(table: &Table, names: Column) -> Option<String> {
    const TOTALS: [&str; 6] = ["total", "totals", "grand_total", "sum", "average", "mean"];
    let last = table.rows().checked_sub(1)?;
    let name = table.text(last, names).filter(|name| TOTALS.contains(&key(name).trim_end_matches(':')))?;
    let (line, file) = (table.line(last), table.name());
    Some(format!("row {line} of {file}, `{name}`, counts as a location: if it sums the others, remove it"))
}
