//! Tables of percentile lives.

use dwell_kernel::format::{hours, number};

use super::page::{Cell, ColumnStyle, Page, Table};
use super::phrases::FormatWithLimits;
use crate::report::format::{BEYOND, interval, or_beyond};
use crate::stats::{Event, Percentile, Remaining};

/// Some percentiles of one event, under a name.
pub(super) struct NamedPercentiles<'p> {
    pub name: &'p str,
    pub percentiles: Vec<&'p Percentile>,
}

pub(super) fn show(all: &[Percentile], fleet: bool, confidence: f64, page: &mut Page) {
    if all.is_empty() {
        return;
    }
    page.section("percentiles", "Percentile lives");

    if fleet {
        let failures = of_event(all, Event::Failure);
        let locations = failures.chunk_by(|a, b| a.location == b.location);
        let locations: Vec<NamedPercentiles> = locations
            .map(|rows| NamedPercentiles { name: &rows[0].location, percentiles: rows.to_vec() })
            .collect();
        page.note(
            "These are the locations of highest risk. percentiles.parquet has the others, and initiation.",
        );
        show_wide_table(
            &format!("Hours to failure, with the {}", interval(confidence)),
            "Location",
            &locations,
            with_interval,
            page,
        );
        let years = |row: &Percentile| row.remaining?.years;
        if failures.iter().any(|row| years(row).is_some()) {
            let left = |row: &Percentile| or_beyond(row.remaining.and_then(|left| left.years), number).into();
            show_wide_table(
                "Years from now to failure, given survival to now",
                "Location",
                &locations,
                left,
                page,
            );
        }
    } else {
        let events = [Event::Failure, Event::Initiation].map(|event| (event, of_event(all, event)));
        let narrow = all.iter().all(|row| row.remaining.is_none() && row.knowledge.is_none());
        page.block(if narrow { "apart" } else { "stacked" }, |page| {
            for (event, rows) in events.iter().filter(|(_, rows)| !rows.is_empty()) {
                page.block("whole", |page| {
                    page.heading(&format!("Hours to {}", event.name()));
                    page.table(&long_table(rows, confidence));
                });
            }
        });
    }
    page.note(&format!(
        "A percentile that the failures do not reach is {BEYOND}; a survivor never counts as failing at \
         its end. Intervals cover sampling error only, and not error in the model or its data."
    ));
}

pub(super) fn of_event(all: &[Percentile], event: Event) -> Vec<&Percentile> {
    all.iter().filter(|row| row.event == event).collect()
}

pub(super) fn with_interval(row: &Percentile) -> Cell {
    Cell { text: row.figure(), note: row.limits() }
}

/// A table with a row for each percentile.
fn long_table(rows: &[&Percentile], confidence: f64) -> Table {
    let left = |of: fn(Remaining) -> Option<f64>, show: fn(f64) -> String| {
        let shown = rows.iter().any(|row| row.remaining.and_then(of).is_some());
        rows.iter().filter(move |_| shown).map(move |row| or_beyond(row.remaining.and_then(of), show))
    };
    Table::default()
        .column("Percentile", ColumnStyle::Text, rows.iter().map(|row| format!("{}%", row.percentile)))
        .column("Hours", ColumnStyle::Numbers, rows.iter().map(|row| row.figure()))
        .column(&interval(confidence), ColumnStyle::Numbers, rows.iter().map(|row| row.limits()))
        .column("Knowledge bounds", ColumnStyle::Numbers, rows.iter().map(|row| row.knowledge_bounds()))
        .column("Hours from now", ColumnStyle::Numbers, left(|left| left.hours, hours))
        .column("Years from now", ColumnStyle::Numbers, left(|left| left.years, number))
}

/// Adds a table with a row for each name, and a column for each percentile up to the first that no row reaches.
pub(super) fn show_wide_table(
    heading: &str,
    names: &str,
    rows: &[NamedPercentiles],
    cell: fn(&Percentile) -> Cell,
    page: &mut Page,
) {
    let mut percentiles: Vec<_> =
        rows.iter().flat_map(|row| &row.percentiles).map(|row| row.percentile).collect();
    percentiles.sort_by(f64::total_cmp);
    percentiles.dedup();
    let mut table = Table::default().column(names, ColumnStyle::Text, rows.iter().map(|row| row.name));
    for (at, &percentile) in percentiles.iter().enumerate() {
        let find = |row: &NamedPercentiles| {
            row.percentiles.iter().find(|it| it.percentile == percentile).map_or("".into(), |it| cell(it))
        };
        let cells: Vec<Cell> = rows.iter().map(find).collect();
        if at + 1 < percentiles.len() && cells.iter().all(|cell| cell.text == BEYOND && cell.note.is_empty())
        {
            table = table.column(&format!("{percentile}% and above"), ColumnStyle::WrappingNumbers, cells);
            break;
        }
        table = table.column(&format!("{percentile}%"), ColumnStyle::WrappingNumbers, cells);
    }
    if !percentiles.is_empty() {
        page.block("whole", |page| {
            page.heading(heading);
            page.table(&table);
        });
    }
}
