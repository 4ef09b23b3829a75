//! Which columns hold the time, and the time of each row.

use std::collections::{BTreeSet, HashSet};

use dwell_kernel::error::Problem;
use dwell_kernel::table::{
    Column, Order, Table, WrittenDate, brief, first_of_range, key, time_of_day, without_unit,
};
use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, date};

use super::Request;

const EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);
pub(super) const HOUR: i64 = 3_600_000;
const DAY: f64 = 24.0 * HOUR as f64;
/// What a column holds is judged on this many of its first rows, and as many again from the rest.
const SAMPLE: usize = 1000;
/// The headers of a column that numbers the hours of the day.
const HOURS: [&str; 8] = ["hour", "hr", "he", "hour_ending", "hourending", "op_hour", "hora", "stunde"];

/// In milliseconds.
#[derive(Clone, Copy)]
pub(super) struct Timestamp {
    /// From 1970, on a clock that does not change for the summer.
    pub at: i64,
    /// How far the clock in the file was ahead of that.
    pub offset: i64,
    pub zoned: bool,
}

impl Timestamp {
    /// As the file has it.
    pub fn written(self) -> DateTime {
        EPOCH.saturating_add(SignedDuration::from_millis(self.at + self.offset))
    }
}

#[derive(Clone, Copy)]
enum TimeFormat {
    Spelt(Order),
    /// A number: the milliseconds in its unit, and those from 1970 to its zero.
    Counted(f64, i64),
}

pub(super) struct TimeColumns<'t> {
    table: &'t Table,
    pub date: Column,
    form: TimeFormat,
    time: Option<Column>,
}

impl<'t> TimeColumns<'t> {
    pub fn find(
        table: &'t Table,
        request: &Request,
        value: Column,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Problem> {
        let named = request.time.iter().map(|name| super::column(table, name, "--time"));
        let mut named = named.collect::<Result<Vec<_>, _>>()?;
        named.sort_by_key(|&column| !mostly(table, column, |text| spelt(text).is_some()));
        let date = match named.first().copied().or_else(|| date_column(table, value)) {
            Some(column) => column,
            None => {
                let help = "write times as in 2020-01-31 14:30, or name their column with --time NAME; \
                            a spreadsheet's day numbers need the header `Date`";
                return Err(table.column_problem(value, "no column beside it holds dates", help));
            }
        };
        let counted = counted_form(table, date, !named.is_empty());
        let whole_days = matches!(counted, Some(TimeFormat::Counted(DAY, _)))
            && sample(table, date).all(|text| text.parse::<u32>().is_ok());
        let time = named
            .get(1)
            .copied()
            .or_else(|| time_column(table, date).filter(|_| counted.is_none() || whole_days));
        let mut times_from =
            Self { table, date, time, form: counted.unwrap_or(TimeFormat::Spelt(Order::DayFirst)) };
        if counted.is_none() {
            times_from.form =
                TimeFormat::Spelt(request.order.map_or_else(|| times_from.order(warnings), Ok)?);
        }
        Ok(times_from)
    }

    pub fn columns(&self) -> impl Iterator<Item = Column> {
        [self.date].into_iter().chain(self.time)
    }

    /// A few days' dates may all read both ways, but readings that run on through midnight tell which is meant.
    fn order(&self, warnings: &mut Vec<String>) -> Result<Order, Problem> {
        let (table, column) = (self.table, self.date);
        if let Some(order) = table.order(column)? {
            return Ok(order);
        }
        let dates = || (0..table.rows()).filter_map(|row| Some((row, spelt(table.text(row, column)?)?)));
        let Some((row, _)) = dates().find(|(_, date)| !date.needs_no_order()) else {
            return Ok(Order::DayFirst);
        };
        let timed =
            self.time.is_some() || dates().any(|(_, date)| date.time.is_some_and(|time| !time.is_zero()));
        let has_next_days = |order| {
            let days: BTreeSet<Date> =
                dates().filter_map(|(_, it)| Some(it.without_time().at(order)?.date())).collect();
            timed && days.iter().any(|day| day.tomorrow().is_ok_and(|next| days.contains(&next)))
        };
        let (order, first) = match (has_next_days(Order::DayFirst), has_next_days(Order::MonthFirst)) {
            (true, false) => (Order::DayFirst, "day"),
            (false, true) => (Order::MonthFirst, "month"),
            _ => {
                let text = table.text(row, column).unwrap_or_default();
                let complaint =
                    format!("`{text}` is ambiguous, and no other row shows whether the day is first");
                return Err(table.problem(
                    row,
                    column,
                    &complaint,
                    "add --dates day-first or --dates month-first",
                ));
            }
        };
        warnings.push(format!(
            "the dates were read with the {first} first, since only then do the days follow one another; \
             --dates says which"
        ));
        Ok(order)
    }

    pub fn timestamp(&self, row: usize) -> Result<Timestamp, Problem> {
        let table = self.table;
        let text = table.filled(row, self.date, table.text(row, self.date))?;
        let refuse = |column, text: &str, complaint: &str, help: &str| {
            table.problem(row, column, &format!("`{}` {complaint}", brief(text)), help)
        };
        let not_a_date = || refuse(self.date, text, "is not a date", "write it as in 2020-01-31 14:30");
        let (mut written, offset) = match self.form {
            TimeFormat::Spelt(order) => {
                let mut date = spelt(text).ok_or_else(not_a_date)?;
                if self.time.is_some() {
                    date = date.without_time();
                }
                let help = "correct it, or check --dates";
                let at = date
                    .at(order)
                    .ok_or_else(|| refuse(self.date, text, "is not a day of the calendar", help))?;
                (at.duration_since(EPOCH).as_millis() as i64, date.offset)
            }
            TimeFormat::Counted(unit, zero) => {
                let count = table.number(row, self.date)?.map(|count| count * unit / 1000.0);
                (
                    1000 * count.filter(|count| count.abs() < 1e10).ok_or_else(not_a_date)?.round() as i64
                        + zero,
                    None,
                )
            }
        };
        if let Some(column) = self.time {
            let text = table.filled(row, column, table.text(row, column))?;
            let time = clock_time(text).or_else(|| hour_number(text));
            written +=
                time.ok_or_else(|| refuse(column, text, "is not a time of day", "write it as in 14:30"))?;
        }
        let ahead = offset.map_or(0, |offset| offset.as_millis() as i64);
        Ok(Timestamp { at: written - ahead, offset: ahead, zoned: offset.is_some() })
    }
}

fn spelt(text: &str) -> Option<WrittenDate> {
    WrittenDate::read(first_of_range(text))
}

/// Of `14:30`, or of the start of `14:30-15:00`.
fn clock_time(text: &str) -> Option<i64> {
    time_of_day(text.split(['-', '–']).next()?.trim()).map(|time| time.as_millis() as i64)
}

fn hour_number(text: &str) -> Option<i64> {
    text.parse::<i64>().ok().filter(|hour| (0..=24).contains(hour)).map(|hour| hour * HOUR)
}

fn sample(table: &Table, column: Column) -> impl Iterator<Item = &str> {
    let rows = (0..table.rows().min(SAMPLE)).chain((SAMPLE..table.rows()).step_by(1 + table.rows() / SAMPLE));
    rows.filter_map(move |row| table.text(row, column))
}

fn mostly(table: &Table, column: Column, test: impl Fn(&str) -> bool) -> bool {
    2 * sample(table, column).filter(|text| test(text)).count() > sample(table, column).count()
}

/// The column of dates that tells the most rows apart; or the readings' own, where each tag has one.
fn date_column(table: &Table, value: Column) -> Option<Column> {
    let all = Vec::from_iter(table.index().into_iter().chain(table.columns()));
    let mut dated = all.clone();
    dated.retain(|&column| column != value && mostly(table, column, |text| spelt(text).is_some()));
    let stem = |column| {
        let header = key(table.header(column)).replace(&key(without_unit(table.header(value))), "");
        String::from_iter(header.chars().filter(|c| c.is_alphabetic()))
    };
    let beside = all.windows(2).find(|pair| pair[1] == value && dated.contains(&pair[0])).map(|pair| pair[0]);
    let own = beside.filter(|&own| {
        let named_for_it = key(table.header(own)).contains(&key(without_unit(table.header(value))));
        named_for_it || dated.iter().any(|&other| other != own && stem(other) == stem(own))
    });
    let distinct = |column| sample(table, column).collect::<HashSet<_>>().len();
    let utc = |column| ["utc", "gmt"].iter().any(|zone| key(table.header(column)).contains(zone));
    // Of those that do about as well, the first; but one in UTC has no repeated hour.
    let most = dated.iter().map(|&column| distinct(column)).max().unwrap_or(0);
    dated.retain(|&column| 10 * distinct(column) >= 8 * most);
    own.or_else(|| dated.iter().copied().min_by_key(|&column| (!is_timed(table, column), !utc(column))))
        .or_else(|| {
            all.into_iter().find(|&column| column != value && counted_form(table, column, false).is_some())
        })
}

fn is_timed(table: &Table, column: Column) -> bool {
    sample(table, column).filter_map(|text| spelt(text)?.time).any(|time| !time.is_zero())
}

/// A column with the time of day, if the dates have none of their own.
fn time_column(table: &Table, date: Column) -> Option<Column> {
    if is_timed(table, date) {
        return None;
    }
    let times_from = table.columns().find(|&column| mostly(table, column, |text| clock_time(text).is_some()));
    times_from.or_else(|| {
        let mut numbered =
            table.columns().filter(|&it| HOURS.contains(&key(without_unit(table.header(it))).as_str()));
        numbered.find(|&column| mostly(table, column, |text| hour_number(text).is_some()))
    })
}

/// Unix time in seconds or milliseconds, or a spreadsheet's count of days.
fn counted_form(table: &Table, column: Column, named: bool) -> Option<TimeFormat> {
    let header = key(table.header(column));
    let says = |words: &[&str]| words.iter().any(|word| header.contains(word));
    let within = |least: f64, most: f64| {
        mostly(table, column, |text| {
            text.replace(',', ".").parse().is_ok_and(|it| (least..most).contains(&it))
        })
    };
    let unix = named || says(&["time", "date", "epoch", "unix"]);
    match () {
        () if mostly(table, column, |text| spelt(text).is_some()) => None,
        () if unix && within(1e8, 4e9) => Some(TimeFormat::Counted(1000.0, 0)),
        () if unix && within(1e11, 4e12) => Some(TimeFormat::Counted(1.0, 0)),
        // Operating hours have the same size, so the header must speak of a date.
        () if says(&["date", "datum", "stamp"]) && within(2e4, 8e4) => {
            Some(TimeFormat::Counted(DAY, -25_569 * 24 * HOUR))
        }
        () => None,
    }
}
