//! A history file: a row for each start, or for several alike.

use std::collections::HashMap;

use dwell_kernel::error::Problem;
use dwell_kernel::format::listed;
use dwell_kernel::input::{ColumnScope, Keys, NamedColumn, Reader, nearest};
use dwell_kernel::life::MAX_CYCLES;
use dwell_kernel::table::{Column, Table};
use indexmap::IndexMap;
use jiff::civil::DateTime;

use crate::study::columns;
use crate::study::unused_columns::unused_columns;
use crate::study::usage::HistoryFileUsage;

const OPTIONAL: [&str; 5] = ["unit", "hours", "count", "date", "continues"];

pub(crate) struct HistoryFile {
    pub(crate) table: Table,
    pub(crate) cycle: Column,
    pub(crate) continues: Option<Column>,
    /// The columns that have no meaning of their own, which expressions may name.
    pub(crate) others: Vec<Column>,
    pub(crate) headings: Vec<NamedColumn>,
    unit: Option<Column>,
    /// Each unit's rows, oldest first. Without that column they are under an empty name.
    units: IndexMap<String, Vec<HistoryRow>>,
    pub(crate) has_hours: bool,
    pub(crate) last_date: Option<DateTime>,
}

#[derive(Clone, Copy)]
pub(crate) struct HistoryRow {
    pub row: usize,
    pub count: u64,
    pub hours: Option<f64>,
    pub date: Option<DateTime>,
    pub continues: bool,
}

impl HistoryFile {
    /// Reads the file that a `[history]` names.
    pub fn read(keys: &Keys) -> Option<Self> {
        let (reader, table) = (keys.reader, keys.data(&[&["cycle"], &OPTIONAL[..]].concat())?);
        let cycle = reader.accept(table.need("cycle", "each row names its [cycle.NAME] in that column"))?;
        // A column with nothing in it is as good as none.
        let filled = |&column: &Column| (0..table.rows()).any(|row| table.text(row, column).is_some());
        let found = OPTIONAL.map(|name| columns::find(&table, name));
        let [unit, hours, count, date, continues] = found.map(|column| column.filter(filled));
        let entry = |row| -> Result<_, Problem> {
            let continues = continues.map_or(Ok(None), |column| table.flag(row, column))?.unwrap_or(false);
            let whole = |count: f64| count.fract() == 0.0 && (0.0..=MAX_CYCLES.into()).contains(&count);
            let count = count.filter(|&column| table.text(row, column).is_some());
            let words = "a whole number from 0 to the limit of 10,000,000";
            let count = count.map(|column| columns::number(&table, row, column, whole, words));
            let hours =
                hours.map(|column| columns::number(&table, row, column, |hours| hours >= 0.0, "0 or more"));
            let date = match date.filter(|&column| !continues || table.text(row, column).is_some()) {
                Some(column) => Some(table.filled(row, column, table.date(row, column)?)?),
                None => None,
            };
            let entry = HistoryRow {
                row,
                count: count.unwrap_or(Ok(1.0))? as u64,
                hours: hours.transpose()?,
                date,
                continues,
            };
            Ok((unit.map_or(Ok(""), |column| columns::text(&table, row, column))?, entry))
        };
        let (mut units, mut cycles) = (IndexMap::<String, Vec<HistoryRow>>::new(), Vec::new());
        for (unit, entry) in reader.accept_each((0..table.rows()).map(entry)) {
            let place = units.get_index_of(unit).unwrap_or_else(|| {
                cycles.push(0);
                units.insert_full(unit.into(), Vec::new()).0
            });
            units[place].push(entry);
            cycles[place] += if entry.continues { 0 } else { entry.count };
            // Refused at once, before so long a record has taken its memory.
            if cycles[place] > MAX_CYCLES.into() {
                let complaint = "this takes the record past the limit of 10,000,000 cycles";
                reader.add(table.problem(entry.row, cycle, complaint, "shorten the history"));
                return None;
            }
        }
        columns::need_rows(reader, &table, cycle, "start");
        if let Some(date) = date {
            warn_of_repeated_rows(reader, &table, date, &units);
        }
        if let Some(count) = count {
            warn_of_empty_counts(reader, &table, count, &units);
        }
        put_in_order(reader, &table, &mut units);

        let others: Vec<_> =
            table.columns().filter(|&column| column != cycle && !found.contains(&Some(column))).collect();
        Some(Self {
            headings: columns::headings(reader, &table, &others, ColumnScope::Row),

            last_date: units.values().flatten().filter_map(|entry| entry.date).max(),
            has_hours: hours.is_some(),
            table,
            cycle,
            continues,
            others,
            unit,
            units,
        })
    }

    /// The names in the file's `unit` column, if it has one.
    pub fn units(&self) -> impl Iterator<Item = &str> {
        self.units.keys().map(String::as_str).filter(|_| self.unit.is_some())
    }

    pub fn name(&self) -> &str {
        self.table.name()
    }

    /// The rows of a unit. With no unit named, the file must have only one.
    pub(crate) fn entries(&self, unit: Option<&str>) -> Result<&[HistoryRow], Problem> {
        let Some(column) = self.unit else {
            return Ok(self.units.values().next().map_or(&[], Vec::as_slice));
        };
        match unit {
            Some(unit) => self.units.get(unit).map(Vec::as_slice).ok_or_else(|| {
                let choices = nearest(unit, self.units());
                let help =
                    format!("{choices}; a unit with no past takes [unit.{unit}.history] with record = []");
                self.table.column_problem(column, &format!("no row is for the fleet's unit `{unit}`"), &help)
            }),
            None if self.units.len() == 1 => Ok(&self.units[0]),
            None => {
                let help =
                    "add a [fleet] whose `unit` column says where each location is, or keep one unit's rows";
                Err(self.table.column_problem(
                    column,
                    &format!("the file holds {} units", self.units.len()),
                    help,
                ))
            }
        }
    }

    /// The dates of a unit's rows that have a `count` of 0, and so say that it did not start.
    pub(crate) fn idle_dates(&self, unit: Option<&str>) -> Vec<DateTime> {
        self.entries(unit)
            .unwrap_or_default()
            .iter()
            .filter(|it| it.count == 0)
            .filter_map(|it| it.date)
            .collect()
    }

    /// Warnings of the columns and the units' rows that nothing uses. `names` are the study's constants and variables.
    pub(crate) fn unused_parts(&self, usage: &HistoryFileUsage, names: &[&str]) -> Vec<String> {
        let is_used =
            |column| !self.others.contains(&column) || usage.headers.contains(self.table.header(column));
        let mut warnings = unused_columns(&self.table, is_used, &OPTIONAL, names);
        let is_read =
            |unit: &str| usage.units.contains(&None) || usage.units.contains(&Some(unit.to_owned()));
        warnings.extend(self.units().filter(|unit| !is_read(unit)).map(|unit| {
            format!(
                "the rows of {} for unit `{unit}` have no effect: no location takes its history from them",
                self.name()
            )
        }));
        warnings
    }
}

/// Warns of the starts with an empty `count`, if most others have a count above 1: then it was probably lost.
fn warn_of_empty_counts(
    reader: &Reader,
    table: &Table,
    count: Column,
    units: &IndexMap<String, Vec<HistoryRow>>,
) {
    let starts = || units.values().flatten().filter(|entry| !entry.continues);
    let empty = Vec::from_iter(starts().filter(|entry| table.text(entry.row, count).is_none()));
    if !empty.is_empty() && 2 * starts().filter(|entry| entry.count > 1).count() > starts().count() {
        let rows = listed(empty.iter().map(|entry| format!("row {}", table.line(entry.row))), 8, ", ");
        reader.warn(format!("`count` is taken as 1 where {} leaves it empty: in {rows}", table.name()));
    }
}

/// Warns of dated rows that are the same in every cell, as overlapping exports leave them. Both count, since a unit
/// can start twice in a day.
fn warn_of_repeated_rows(
    reader: &Reader,
    table: &Table,
    date: Column,
    units: &IndexMap<String, Vec<HistoryRow>>,
) {
    let mut repeats = Vec::new();
    for entries in units.values() {
        let mut first_rows = HashMap::new();
        for entry in entries.iter().filter(|entry| entry.date.is_some() && entry.count > 0) {
            let others =
                Vec::from_iter(table.columns().filter(|&it| it != date).map(|it| table.text(entry.row, it)));
            let first = *first_rows.entry((entry.date, others)).or_insert(entry.row);
            if first != entry.row {
                repeats.push(format!("row {} repeats row {}", table.line(entry.row), table.line(first)));
            }
        }
    }
    if !repeats.is_empty() {
        reader.warn(format!(
            "{} lists a start twice, and both count ({}): remove the repeats, or give one row a `count`",
            table.name(),
            listed(repeats, 4, ", ")
        ));
    }
}

/// Sorts each unit's rows oldest first. Rows of one date keep their order, which is read backwards in a file
/// that runs newest first.
fn put_in_order(reader: &Reader, table: &Table, units: &mut IndexMap<String, Vec<HistoryRow>>) {
    let steps = units.values().flat_map(|entries| {
        let dates = entries.iter().filter_map(|entry| entry.date);
        dates.clone().zip(dates.skip(1)).map(|(first, second)| second.cmp(&first) as i64)
    });
    let newest_first = steps.sum::<i64>() < 0;
    for entries in units.values_mut() {
        if newest_first {
            entries.reverse();
        }
        let mut last = None;
        for entry in entries.iter_mut() {
            last = entry.date.or(last);
            entry.date = last;
        }
        if let Some(pair) = entries.windows(2).find(|pair| pair[1].date < pair[0].date) {
            let (file, [first, second]) = (table.name(), [0, 1].map(|i| table.line(pair[i].row)));
            reader.warn(format!(
                "{file} is not in order of date, as at rows {first} and {second}: its rows have been sorted"
            ));
            entries.sort_by_key(|entry| entry.date);
        }
    }
}
