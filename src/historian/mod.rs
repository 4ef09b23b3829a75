//! From a plant historian's readings of load or temperature to the starts and hours of a history file.

mod cycles;
mod quality;
mod readings;
mod spacing;
mod timestamps;

use std::path::PathBuf;

use dwell_kernel::error::{Problem, printable};
use dwell_kernel::table::{self, Column, CsvWriter, Order, Table, without_unit};
use indexmap::{IndexMap, IndexSet};
use jiff::civil::DateTime;
use serde::Serialize;

use self::cycles::{UnitHistory, unit_history};
use self::readings::ReadingSource;
use self::timestamps::TimeColumns;

/// What to read, and how to class the starts. All durations are in hours.
pub(crate) struct HistoryOptions {
    pub file: PathBuf,
    pub sheet: Option<String>,
    /// The headers of the readings: a column for each unit, or one for all with `by`.
    pub columns: Vec<String>,
    pub by: Option<String>,
    /// With `by` the units to keep, and without it a name for each column.
    pub units: Vec<String>,
    /// The header of the time, or those of the date and of the time of day.
    pub time: Vec<String>,
    pub order: Option<Order>,
    pub above: f64,
    pub empty_is_off: bool,
    pub hot_below: f64,
    pub cold_above: f64,
    pub shortest_stop: f64,
    /// A reading holds until the next, if that comes within this long.
    pub hold: Option<f64>,
}

#[derive(Serialize)]
pub(crate) struct History {
    pub units: IndexMap<String, UnitHistory>,
    /// The headers of the columns from which the time was read.
    pub time_columns: Vec<String>,
    pub warnings: Vec<String>,
}

/// A date and time to the second, as in `2020-01-31 14:30:00`.
pub(crate) fn format_date(date: DateTime) -> String {
    date.strftime("%Y-%m-%d %H:%M:%S").to_string()
}

impl History {
    pub fn read(options: &HistoryOptions) -> Result<Self, Problem> {
        let headers = options.columns.iter().chain(&options.time).chain(&options.by).map(String::as_str);
        let (name, bytes) = (options.file.display().to_string(), table::read_bytes(&options.file)?);
        let table =
            Table::parse_with_repeats(&name, &bytes, options.sheet.as_deref(), &Vec::from_iter(headers))?;
        drop(bytes);
        let values = options.columns.iter().map(|header| find_column(&table, header, "--column"));
        let values = values.collect::<Result<Vec<_>, _>>()?;
        let by = options.by.as_ref().map(|header| find_column(&table, header, "--by")).transpose()?;
        if table.rows() == 0 {
            return Err(table.column_problem(values[0], "there are no readings", "export the file again"));
        }
        let (mut units, mut time_headers, mut warnings) = (IndexMap::new(), Vec::new(), Vec::new());
        for (index, &value) in values.iter().enumerate() {
            let time_columns = TimeColumns::find(&table, options, value, &mut warnings)?;
            time_headers.extend(time_columns.columns().map(|column| table.header(column).to_owned()));
            let source = ReadingSource { table: &table, options, time_columns: &time_columns, value, by };
            let name = options.units.get(index).map_or(table.header(value), |name| name.trim());
            for series in source.series(name, &mut warnings)? {
                let unit = unit_history(&series, options, &mut warnings);
                if units.insert(series.name.to_owned(), unit).is_some() {
                    return Err(Problem::new(format!("the unit `{}` is named twice", series.name))
                        .with_help("give each --column and each --unit once"));
                }
            }
        }
        let distinct = |texts: Vec<String>| Vec::from_iter(IndexSet::<_>::from_iter(texts));
        Ok(Self { units, time_columns: distinct(time_headers), warnings: distinct(warnings) })
    }

    /// The file for `[history]`: a row for each cycle.
    pub fn csv(&self) -> String {
        let mut writer = CsvWriter::new(&["unit", "date", "cycle", "hours"]);
        for (name, unit) in &self.units {
            // Control characters are replaced, since the file may be printed on a terminal.
            let name = &printable(&name.replace('\n', " "));
            for cycle in &unit.cycles {
                let hours = (cycle.hours * 1e6).round() / 1e6;
                writer
                    .text(name)
                    .text(&format_date(cycle.date))
                    .text(cycle.kind.name())
                    .number(hours)
                    .end_row();
            }
        }
        writer.finish()
    }
}

/// The column with this header, or else the only one that has it before a unit in brackets. `option` is what
/// named the header, for the message.
fn find_column(table: &Table, header: &str, option: &str) -> Result<Column, Problem> {
    if let [only] = Vec::from_iter(table.columns().filter(|&column| table.header(column) == header))[..] {
        return Ok(only);
    }
    let matches_without_unit =
        |&column: &Column| table::key(without_unit(table.header(column))) == table::key(header);
    match Vec::from_iter(table.columns().filter(matches_without_unit))[..] {
        [only] if table.find(header).is_none() => Ok(only),
        _ => table.need(header, &format!("give {option} one of the file's headers")),
    }
}
