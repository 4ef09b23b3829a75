//! From a plant historian's readings of load or temperature to the starts and hours of a history file.

mod cycles;
mod quality;
mod readings;
mod spacing;
mod timestamps;

use std::path::Path;

use dwell_kernel::error::{Problem, printable};
use dwell_kernel::table::{self, Column, CsvWriter, Order, Table, without_unit};
use indexmap::IndexMap;
use jiff::civil::DateTime;
use serde::{Serialize, Serializer};
use timestamps::TimeColumns;

/// What to read, and how to class it. All times are in hours.
pub(crate) struct Request<'a> {
    pub file: &'a Path,
    pub sheet: Option<&'a str>,
    /// The readings: a column for each unit, or one for all with `by`.
    pub columns: &'a [String],
    pub by: Option<&'a str>,
    /// With `by` the units to keep, and without it a name for each column.
    pub units: &'a [String],
    /// The column of the time, or those of the date and of the time of day.
    pub time: &'a [String],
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

#[derive(Serialize)]
pub(crate) struct UnitHistory {
    pub starts: u64,
    /// On load.
    pub hours: f64,
    pub cold: u64,
    pub warm: u64,
    pub hot: u64,
    /// Then its first cycle has no start in the file.
    pub begins_on_load: bool,
    pub readings: u64,
    pub interval_hours: f64,
    #[serde(serialize_with = "date")]
    pub from: DateTime,
    #[serde(serialize_with = "date")]
    pub to: DateTime,
    pub gaps: Vec<Gap>,
    #[serde(skip)]
    cycles: Vec<Cycle>,
}

/// A stretch with no readings, of which none counts as on load.
#[derive(Serialize)]
pub(crate) struct Gap {
    /// The readings on either side.
    #[serde(serialize_with = "date")]
    pub from: DateTime,
    #[serde(serialize_with = "date")]
    pub to: DateTime,
    pub hours: f64,
    pub on_load_before: bool,
    pub on_load_after: bool,
}

struct Cycle {
    date: DateTime,
    kind: &'static str,
    hours: f64,
}

/// To the second, as in `2020-01-31 14:30:00`.
pub(crate) fn written(date: DateTime) -> String {
    date.strftime("%Y-%m-%d %H:%M:%S").to_string()
}

fn date<S: Serializer>(date: &DateTime, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&written(*date))
}

impl History {
    pub fn read(request: &Request) -> Result<Self, Problem> {
        let named = request.columns.iter().chain(request.time).map(String::as_str).chain(request.by);
        let (name, bytes) = (request.file.display().to_string(), table::read_bytes(request.file)?);
        let table = Table::parse_with_repeats(&name, &bytes, request.sheet, &Vec::from_iter(named))?;
        drop(bytes);
        let values = request.columns.iter().map(|name| column(&table, name, "--column"));
        let values = values.collect::<Result<Vec<_>, _>>()?;
        let by = request.by.map(|name| column(&table, name, "--by")).transpose()?;
        if table.rows() == 0 {
            return Err(table.column_problem(values[0], "there are no readings", "export the file again"));
        }
        let (mut units, mut time_columns, mut warnings) = (IndexMap::new(), Vec::new(), Vec::new());
        for (index, &value) in values.iter().enumerate() {
            let times_from = TimeColumns::find(&table, request, value, &mut warnings)?;
            time_columns.extend(times_from.columns().map(|column| table.header(column).to_owned()));
            let source =
                readings::ReadingSource { table: &table, request, times_from: &times_from, value, by };
            let name = request.units.get(index).map_or(table.header(value), |name| name.trim());
            for series in source.series(name, &mut warnings)? {
                let unit = cycles::unit_history(&series, request, &mut warnings);
                if units.insert(series.name.to_owned(), unit).is_some() {
                    return Err(Problem::new(format!("the unit `{}` is named twice", series.name))
                        .with_help("give each --column and each --unit once"));
                }
            }
        }
        let once = |texts: Vec<String>| Vec::from_iter(indexmap::IndexSet::<_>::from_iter(texts));
        Ok(Self { units, time_columns: once(time_columns), warnings: once(warnings) })
    }

    /// The file for `[history]`: a row for each cycle.
    pub fn csv(&self) -> String {
        let mut writer = CsvWriter::new(&["unit", "date", "cycle", "hours"]);
        for (name, unit) in &self.units {
            // The file may go to a terminal.
            let name = &printable(&name.replace('\n', " "));
            for cycle in &unit.cycles {
                let hours = (cycle.hours * 1e6).round() / 1e6;
                writer.text(name).text(&written(cycle.date)).text(cycle.kind).number(hours).end_row();
            }
        }
        writer.finish()
    }
}

/// The column with this header, or else the only one that has it before a unit in brackets.
fn column(table: &Table, name: &str, option: &str) -> Result<Column, Problem> {
    if let [only] = Vec::from_iter(table.columns().filter(|&column| table.header(column) == name))[..] {
        return Ok(only);
    }
    let alike =
        table.columns().filter(|&column| table::key(without_unit(table.header(column))) == table::key(name));
    match Vec::from_iter(alike)[..] {
        [only] if table.find(name).is_none() => Ok(only),
        _ => table.need(name, &format!("give {option} one of the file's headers")),
    }
}
