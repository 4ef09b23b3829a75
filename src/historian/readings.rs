//! Each unit's readings, in order of time and one to a moment.

use dwell_kernel::error::Problem;
use dwell_kernel::format::several;
use dwell_kernel::table::{Column, Table, brief, nearest};
use indexmap::IndexMap;
use jiff::civil::Weekday;

use super::quality::Quality;
use super::timestamps::{HOUR, TimeColumns, Timestamp};
use super::{Request, written};

/// What loggers write where they have no reading.
const SENTINELS: [f64; 4] = [-999.0, -9999.0, -99_999.0, -999_999.0];
/// So many rows at the foot of a file may hold totals, with no time.
const MAX_FOOTER_ROWS: usize = 10;

#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub timestamp: Timestamp,
    /// `None` if it is missing or bad.
    pub value: Option<f64>,
    row: usize,
}

/// At least two readings, of which at least one has a value.
pub(super) struct Series<'t> {
    pub name: &'t str,
    pub readings: Vec<Reading>,
}

pub(super) struct ReadingSource<'t> {
    pub table: &'t Table,
    pub request: &'t Request<'t>,
    pub times_from: &'t TimeColumns<'t>,
    pub value: Column,
    pub by: Option<Column>,
}

impl<'t> ReadingSource<'t> {
    /// `name` is that of the one unit, if there is no column to tell units apart.
    pub fn series(&self, name: &'t str, warnings: &mut Vec<String>) -> Result<Vec<Series<'t>>, Problem> {
        let table = self.table;
        let mut units = self.gather(name, warnings)?;
        if self.by.is_some() {
            if let Some(absent) = self.request.units.iter().find(|unit| !units.contains_key(unit.as_str())) {
                return Err(Problem::new(format!("{} has no unit `{absent}`", table.name()))
                    .with_help(nearest(absent, units.keys().copied())));
            }
            let wanted = self.request.units;
            units.retain(|name, _| wanted.is_empty() || wanted.iter().any(|unit| unit == name));
            units.sort_keys();
        }
        let mut series = Vec::new();
        for (name, mut readings) in units {
            // The sort is stable, so that the two passes through a repeated hour stay in order.
            let steps =
                readings.windows(2).map(|pair| (pair[1].timestamp.at - pair[0].timestamp.at).signum());
            if steps.sum::<i64>() < 0 {
                readings.reverse();
            }
            readings.sort_by_key(|reading| reading.timestamp.at);
            resolve_repeated_hours(&mut readings, warnings);
            self.drop_repeats(name, &mut readings, warnings)?;
            self.warn_of_missing(name, &readings, warnings);
            if readings.len() < 2 || readings.iter().all(|reading| reading.value.is_none()) {
                warnings.push(format!("`{name}` is left out: it has too few readings"));
            } else {
                series.push(Series { name, readings });
            }
        }
        if series.is_empty() {
            // The first cell that is not a number tells best what is wrong with the column.
            (0..table.rows()).try_for_each(|row| table.number(row, self.value).map(drop))?;
            let help = "each unit needs a number at two times or more, to show the time between readings";
            return Err(table.column_problem(self.value, "there are too few readings", help));
        }
        Ok(series)
    }

    fn gather(
        &self,
        name: &'t str,
        warnings: &mut Vec<String>,
    ) -> Result<IndexMap<&'t str, Vec<Reading>>, Problem> {
        let (table, times_from) = (self.table, self.times_from);
        let quality = Quality::find(table, times_from, self.value);
        warnings.extend(quality.and_then(Quality::warn_of_unknown_marks));
        let mut units = IndexMap::<_, Vec<_>>::new();
        let (mut zoned, mut untimed) = (None, Vec::new());
        for row in 0..table.rows() {
            let numeric = table.is_number(row, self.value);
            let timestamp = match times_from.timestamp(row) {
                Ok(timestamp) => timestamp,
                Err(problem) => {
                    let text = table.text(row, times_from.date);
                    let footer = row + MAX_FOOTER_ROWS >= table.rows()
                        && !text.is_some_and(|it| it.starts_with(char::is_numeric));
                    if numeric && !footer || untimed.len() > 100 + row / 10 && text.is_some() {
                        return Err(problem);
                    }
                    if text.or(table.text(row, self.value)).is_none() {
                        continue;
                    }
                    untimed.push(row);
                    continue;
                }
            };
            if *zoned.get_or_insert(timestamp.zoned) != timestamp.zoned {
                let complaint = "some times have a zone, such as +01:00, and others have none";
                return Err(table.problem(
                    row,
                    times_from.date,
                    complaint,
                    "give it on all of them, or on none",
                ));
            }
            let value = match table.text(row, self.value) {
                _ if quality.is_some_and(|quality| quality.is_bad(row)) => None,
                None => self.request.empty_is_off.then_some(f64::NEG_INFINITY),
                Some(_) if numeric => {
                    table.number(row, self.value)?.filter(|value| !SENTINELS.contains(value))
                }
                // Not a historian's word for a bad reading, but a number that was not understood.
                Some(text) if text.starts_with(char::is_numeric) && !text.contains('#') => {
                    table.number(row, self.value)?
                }
                Some(_) => None,
            };
            let name = self.by.map_or(Ok(name), |by| table.filled(row, by, table.text(row, by)))?;
            units.entry(name).or_default().push(Reading { timestamp, value, row });
        }
        match untimed.first() {
            Some(&first) if units.is_empty() => _ = times_from.timestamp(first)?,
            Some(&first) => {
                let (rows, line) = (several(untimed.len() as u64, "row"), table.line(first));
                warnings.push(format!("passed over {rows} with no time, the first at row {line}"));
            }
            None => {}
        }
        Ok(units)
    }

    /// Exports that overlap give a moment twice. Rows that disagree are more likely to be of different units.
    fn drop_repeats(
        &self,
        name: &str,
        readings: &mut Vec<Reading>,
        warnings: &mut Vec<String>,
    ) -> Result<(), Problem> {
        let (all, above) = (readings.len(), self.request.above);
        let (mut differing, mut opposed) = (Vec::new(), None);
        readings.dedup_by(|later, kept| {
            let same = later.timestamp.at == kept.timestamp.at;
            match (kept.value, later.value) {
                (Some(one), Some(other)) if same && one != other => {
                    differing.push([kept.row, later.row]);
                    opposed = opposed.or(((one > above) != (other > above)).then_some([kept.row, later.row]));
                }
                (None, Some(_)) if same => *kept = *later,
                _ => {}
            }
            same
        });
        if let Some(rows) = opposed.or(differing.first().copied().filter(|_| 4 * differing.len() > all)) {
            return Err(self.disagreement(rows));
        }
        if readings.len() < all {
            let rows = several((all - readings.len()) as u64, "row");
            warnings.push(format!("`{name}`: passed over {rows} whose time was already given"));
        }
        Ok(())
    }

    fn disagreement(&self, rows: [usize; 2]) -> Problem {
        let (table, first, second) = (self.table, rows[0].min(rows[1]), rows[0].max(rows[1]));
        let differs = |&column: &Column| {
            table.text(first, column) != table.text(second, column)
                && !self.times_from.columns().any(|it| it == column)
        };
        let mut others =
            Vec::from_iter(table.columns().filter(|&column| column != self.value).filter(differs));
        others.sort_by_key(|&column| table.is_number(first, column));
        let help = match others.first().map(|&column| table.header(column)) {
            Some(header) if self.by.is_none() => {
                format!(
                    "if `{header}` names the unit, add --by \"{header}\"; otherwise remove one of the rows"
                )
            }
            _ => "remove one of the rows; or, if another column has the time of day, give --time for each"
                .into(),
        };
        let complaint = format!("the time is that of row {}, but the reading differs", table.line(first));
        table.problem(second, self.value, &complaint, &help)
    }

    fn warn_of_missing(&self, name: &str, readings: &[Reading], warnings: &mut Vec<String>) {
        let missing = || readings.iter().filter(|reading| reading.value.is_none());
        let Some(first) = missing().map(|reading| reading.row).min() else { return };
        let example = match self.table.text(first, self.value) {
            Some(text) => format!("`{}`", brief(text)),
            None => "an empty cell; if that means off load, add --empty-is-off".to_owned(),
        };
        let (rows, line) = (several(missing().count() as u64, "row"), self.table.line(first));
        warnings.push(format!("`{name}`: no good reading in {rows}, the first at row {line} ({example})"));
    }
}

/// Where times with no zone go twice through one hour, in the small hours of a Sunday in spring or autumn, the
/// clocks went back: the second pass is an hour later, and so is all that follows.
fn resolve_repeated_hours(readings: &mut [Reading], warnings: &mut Vec<String>) {
    let times = Vec::from_iter(readings.iter().map(|reading| reading.timestamp.at));
    let twice = |at: usize| times.get(at + 1) == Some(&times[at]) && times.get(at + 2) != Some(&times[at]);
    let (mut at, mut shift) = (0, 0);
    while at < times.len() {
        let mut end = at;
        while end < times.len() && twice(end) {
            end += 2;
        }
        let fills_an_hour = end > at
            && (at == 0 || times[at - 1] != times[at])
            && times.get(end).is_some_and(|next| (next - times[at] - HOUR).abs() < HOUR / 60);
        let changed = fills_an_hour && !readings[at].timestamp.zoned && {
            let day = readings[at].timestamp.written();
            day.weekday() == Weekday::Sunday && day.hour() <= 4 && matches!(day.month(), 3 | 4 | 9..=11)
        };
        if changed {
            let day = written(readings[at].timestamp.written());
            warnings.push(format!("the hour from {day} comes twice, and was taken as the clocks going back"));
        }
        for (index, reading) in readings[at..end.max(at + 1)].iter_mut().enumerate() {
            let later = shift + if changed && index % 2 == 1 { HOUR } else { 0 };
            reading.timestamp.at += later;
            reading.timestamp.offset -= later;
        }
        shift += if changed { HOUR } else { 0 };
        at = end.max(at + 1);
    }
    readings.sort_by_key(|reading| reading.timestamp.at);
}
