//! A finished history, as a file and as tables.

use dwell_kernel::error::printable;
use dwell_kernel::table::CsvWriter;
use indexmap::IndexMap;
use polars::prelude::{DataFrame, df};
use serde::Serialize;

use super::cycles::UnitHistory;
use super::format_date;

const ONE_LENGTH: &str = "the columns have one length";

/// The starts and hours on load that [`history`](crate::history()) found in an export.
///
/// In its tables a date is text such as `2020-01-31 14:30:00`, on the export's own clock. It serialises as an
/// object of `units`, `time_columns` and `warnings`.
///
/// ```
/// use dwell::{HistoryOptions, TableSource};
///
/// let export = "Time,MW\n2020-01-01 00:00,0\n2020-01-01 01:00,90\n2020-01-01 02:00,95\n2020-01-01 05:00,0\n";
/// let export = TableSource::from_bytes("export.csv", export);
/// let history = dwell::history(&export, &HistoryOptions::new(["MW"], 10.0))?;
/// assert_eq!(history.csv(), "unit,date,cycle,hours\nMW,2020-01-01 01:00:00,cold,2\n");
/// assert_eq!(history.cycles().column("hours")?.f64()?.get(0), Some(2.0));
/// assert_eq!(history.units().column("starts")?.u64()?.get(0), Some(1));
/// assert_eq!(history.gaps().column("from")?.str()?.get(0), Some("2020-01-01 02:00:00"));
/// assert!(history.warnings()[0].contains("1 gap in the readings"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Serialize)]
pub struct History {
    pub(crate) units: IndexMap<String, UnitHistory>,
    /// The headers of the columns from which the time was read.
    pub(crate) time_columns: Vec<String>,
    pub(super) warnings: Vec<String>,
}

impl History {
    /// [`Self::cycles`] as the text of a file for a study's `[history]`, with the hours to six decimals.
    pub fn csv(&self) -> String {
        let mut writer = CsvWriter::new(&["unit", "date", "cycle", "hours"]);
        for (name, cycle) in self.rows(|unit| &unit.cycles) {
            // Control characters are replaced, since the file may be printed on a terminal.
            let name = &printable(&name.replace('\n', " "));
            let hours = (cycle.hours * 1e6).round() / 1e6;
            writer.text(name).text(&format_date(cycle.date)).text(cycle.kind.name()).number(hours).end_row();
        }
        writer.finish()
    }

    /// A row for each cycle: its `unit`, the `date` of its start, its kind as `cycle` (`cold`, `warm` or
    /// `hot`), and its `hours` on load. [`Inputs::table`](crate::Inputs::table) takes it as a study's
    /// history.
    pub fn cycles(&self) -> DataFrame {
        let rows = || self.rows(|unit| &unit.cycles);
        df!(
            "unit" => Vec::from_iter(rows().map(|(name, _)| name)),
            "date" => Vec::from_iter(rows().map(|(_, cycle)| format_date(cycle.date))),
            "cycle" => Vec::from_iter(rows().map(|(_, cycle)| cycle.kind.name())),
            "hours" => Vec::from_iter(rows().map(|(_, cycle)| cycle.hours)),
        )
        .expect(ONE_LENGTH)
    }

    /// A row for each `unit`.
    ///
    /// | Column | Meaning |
    /// |---|---|
    /// | `starts`, `cold`, `warm`, `hot` | the number of starts, and of each kind |
    /// | `hours` | hours on load |
    /// | `begins_on_load` | whether its first cycle began before the readings, and so is not counted as a start |
    /// | `readings`, `interval_hours` | the number of good readings, and the usual time between them |
    /// | `from`, `to` | the dates of its first and last good readings |
    pub fn units(&self) -> DataFrame {
        let units = || self.units.values();
        df!(
            "unit" => Vec::from_iter(self.units.keys().map(String::as_str)),
            "starts" => Vec::from_iter(units().map(|unit| unit.starts)),
            "cold" => Vec::from_iter(units().map(|unit| unit.cold)),
            "warm" => Vec::from_iter(units().map(|unit| unit.warm)),
            "hot" => Vec::from_iter(units().map(|unit| unit.hot)),
            "hours" => Vec::from_iter(units().map(|unit| unit.hours)),
            "begins_on_load" => Vec::from_iter(units().map(|unit| unit.begins_on_load)),
            "readings" => Vec::from_iter(units().map(|unit| unit.readings)),
            "interval_hours" => Vec::from_iter(units().map(|unit| unit.interval_hours)),
            "from" => Vec::from_iter(units().map(|unit| format_date(unit.from))),
            "to" => Vec::from_iter(units().map(|unit| format_date(unit.to))),
        )
        .expect(ONE_LENGTH)
    }

    /// A row for each gap in the readings, in which no hours and no starts were counted: its `unit`, the
    /// dates of the readings on either side (`from` and `to`), its `hours`, and `on_load_before` and
    /// `on_load_after`.
    pub fn gaps(&self) -> DataFrame {
        let rows = || self.rows(|unit| &unit.gaps);
        df!(
            "unit" => Vec::from_iter(rows().map(|(name, _)| name)),
            "from" => Vec::from_iter(rows().map(|(_, gap)| format_date(gap.from))),
            "to" => Vec::from_iter(rows().map(|(_, gap)| format_date(gap.to))),
            "hours" => Vec::from_iter(rows().map(|(_, gap)| gap.hours)),
            "on_load_before" => Vec::from_iter(rows().map(|(_, gap)| gap.on_load_before)),
            "on_load_after" => Vec::from_iter(rows().map(|(_, gap)| gap.on_load_after)),
        )
        .expect(ONE_LENGTH)
    }

    /// What was assumed about the export, and what it left unknown.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The `items` of every unit, each with the unit's name.
    fn rows<T: 'static>(&self, items: fn(&UnitHistory) -> &[T]) -> impl Iterator<Item = (&str, &T)> {
        self.units
            .iter()
            .flat_map(move |(name, unit)| items(unit).iter().map(move |item| (name.as_str(), item)))
    }
}
