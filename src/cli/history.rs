//! `dwell history`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use dwell_kernel::error::printable;
use dwell_kernel::table::Order;
use serde_json::json;

use super::files::{self, Existing};
use super::{Answer, remark};
use crate::historian::{History, HistoryOptions, format_date};
use crate::{Error, Problem, report};

#[derive(Args)]
#[command(
    after_help = "Example: dwell history export.csv --column MW --above 10 --by Unit --out history.csv"
)]
pub(super) struct Convert {
    /// The historian's export of load or temperature against time, as CSV or xlsx
    file: PathBuf,
    /// The column of readings; repeat it where each unit has its own
    #[arg(long, value_name = "NAME", required = true)]
    column: Vec<String>,
    /// A unit is on load while its reading is above this
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true, value_parser = finite)]
    above: f64,
    /// The column that names the unit, where several share the column of readings
    #[arg(long, value_name = "NAME")]
    by: Option<String>,
    /// With --by, keep only this unit; without, call the unit this. May be repeated
    #[arg(long, value_name = "NAME")]
    unit: Vec<String>,
    /// Write the history to this file, and not to standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace that file if it is there
    #[arg(long, requires = "out")]
    overwrite: bool,
    /// A start is hot after fewer hours off load than this
    #[arg(long, value_name = "HOURS", default_value = "8", value_parser = duration)]
    hot_below: f64,
    /// A start is cold after more hours off load than this; between the two it is warm
    #[arg(long, value_name = "HOURS", default_value = "48", value_parser = duration)]
    cold_above: f64,
    /// A shorter stop is a dip in the readings, and no start follows it
    #[arg(long, value_name = "HOURS", default_value = "0", value_parser = duration)]
    shortest_stop: f64,
    /// A reading holds until the next if that comes within this long, in place of a gap
    #[arg(long, value_name = "HOURS", value_parser = duration)]
    hold: Option<f64>,
    /// An empty cell means off load, and not a missing reading
    #[arg(long)]
    empty_is_off: bool,
    /// The column of times, if the wrong one is found; give it twice for a date and a time of day
    #[arg(long, value_name = "NAME")]
    time: Vec<String>,
    /// How to read a date such as 03/04/2020, if the file does not show
    #[arg(long, value_name = "ORDER")]
    dates: Option<Dates>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Dates {
    #[value(alias = "dmy")]
    DayFirst,
    #[value(alias = "mdy")]
    MonthFirst,
}

fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|number: &f64| number.is_finite()).ok_or("give a number, such as 10 or 0.5")
}

fn duration(text: &str) -> Result<f64, &'static str> {
    finite(text).ok().filter(|hours| (0.0..=1e6).contains(hours)).ok_or("give hours, from 0 to 1000000")
}

impl Convert {
    /// `json` says whether standard output is taken.
    pub fn answer(&self, json: bool) -> Result<Answer, Error> {
        self.check()?;
        let options = HistoryOptions {
            file: self.file.clone(),
            sheet: self.sheet.clone(),
            columns: self.column.clone(),
            by: self.by.clone(),
            units: self.unit.clone(),
            time: self.time.clone(),
            order: self.dates.map(|dates| match dates {
                Dates::DayFirst => Order::DayFirst,
                Dates::MonthFirst => Order::MonthFirst,
            }),
            above: self.above,
            empty_is_off: self.empty_is_off,
            hot_below: self.hot_below,
            cold_above: self.cold_above,
            shortest_stop: self.shortest_stop,
            hold: self.hold,
        };
        let history = History::read(&options)?;
        let summary = report::history_table(&history, &options);
        let text = match &self.out {
            Some(out) => {
                let existing =
                    if self.overwrite { Existing::Replace } else { Existing::RefuseOther("add --overwrite") };
                files::write(&[(out.clone(), history.csv())], existing)?;
                format!("{summary}\n{}", usage(&history, out))
            }
            None => {
                if !json {
                    remark(&summary);
                }
                history.csv()
            }
        };
        let mut json = json!(history);
        json["file"] = json!(self.out.as_ref().map(|out| out.display().to_string()));
        Ok(Answer { text, json, warnings: history.warnings })
    }

    fn check(&self) -> Result<(), Problem> {
        let same_file =
            |out: &PathBuf| out.canonicalize().is_ok_and(|out| self.file.canonicalize().ok() == Some(out));
        let (message, help) = match () {
            () if self.hot_below > self.cold_above => {
                ("--hot-below is more than --cold-above", "they are 8 and 48 hours unless given")
            }
            () if self.by.is_some() && self.column.len() > 1 => {
                ("--by takes only one --column", "leave out --by if each unit has its own column")
            }
            () if self.by.is_none() && ![0, self.column.len()].contains(&self.unit.len()) => {
                ("--unit and --column are not given equally often", "name the unit of each column, in order")
            }
            () if self.unit.iter().any(|unit| unit.trim().is_empty()) => ("--unit is empty", "give a name"),
            () if self.time.len() > 2 => ("--time is given more than twice", "name a date and a time of day"),
            () if self.out.as_ref().is_some_and(same_file) => {
                ("--out names the file to be read", "choose another")
            }
            () => return Ok(()),
        };
        Err(Problem::new(message).with_help(help))
    }
}

/// The lines that put the file in a study.
fn usage(history: &History, out: &Path) -> String {
    let name = printable(&out.display().to_string());
    let last = history.units.values().map(|unit| unit.to).max().map(format_date).unwrap_or_default();
    format!(
        "The history is in {name}. In a study with [cycle.cold], [cycle.warm] and [cycle.hot], write\n\n\
         [history]\nfile = {}\nnow  = {last}\n",
        toml::Value::from(name.as_str())
    )
}
