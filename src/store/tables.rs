//! The small tables: percentiles, curve and trace.

use std::fs::{self, File};
use std::path::Path;

use polars::prelude::Column;

use super::parquet::{column, numbers, repeated, write_table};
use super::{CURVE, Folder, PERCENTILES, TRACE};
use crate::error::Error;
use crate::stats::{CurvePoint, LOCATION, Percentile};

fn stage_table(folder: &Folder, name: &str, columns: Vec<Column>) -> Result<(), Error> {
    write_table(folder.stage(name)?, columns).map_err(Error::output(&folder.path().join(name)))
}

/// Stages `percentiles.parquet`. It has the columns of remaining life if the history has a record.
pub(crate) fn write_percentiles(folder: &Folder, rows: &[Percentile], record: bool) -> Result<(), Error> {
    let number =
        |name, of: fn(&Percentile) -> Option<f64>| column(name, rows.iter().map(of).collect::<Vec<_>>());
    let mut columns = vec![
        column("location", rows.iter().map(|row| row.location.as_str()).collect::<Vec<_>>()),
        column("event", rows.iter().map(|row| row.event.name()).collect::<Vec<_>>()),
        number("percentile", |row| Some(row.percentile)),
        number("hours", |row| row.hours),
        number("lower", |row| row.lower),
        number("upper", |row| row.upper),
    ];
    if record {
        columns.push(number("remaining_hours", |row| row.remaining?.hours));
        columns.push(number("remaining_years", |row| row.remaining?.years));
    }
    stage_table(folder, PERCENTILES, columns)
}

/// Stages `curve.parquet`.
pub(crate) fn write_curve(folder: &Folder, points: &[CurvePoint]) -> Result<(), Error> {
    let number = |name, of: fn(&CurvePoint) -> f64| numbers(name, points.iter().map(of).collect());
    let columns = vec![
        repeated("location", LOCATION, points.len()),
        column("event", points.iter().map(|point| point.event.name()).collect::<Vec<_>>()),
        number("hours", |point| point.hours),
        number("probability", |point| point.probability.value),
        number("lower", |point| point.probability.lower),
        number("upper", |point| point.probability.upper),
    ];
    stage_table(folder, CURVE, columns)
}

/// One column of a trace.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Values {
    Count(Vec<u32>),
    Number(Vec<Option<f64>>),
    Flag(Vec<Option<bool>>),
    Text(Vec<String>),
}

/// Writes `trace.parquet` in `folder`, which is made if need be. The file appears whole or not at all.
pub(crate) fn write_trace(folder: &Path, columns: Vec<(&'static str, Values)>) -> Result<(), Error> {
    let convert = |(name, values)| match values {
        Values::Count(counts) => column(name, counts.into_iter().map(i64::from).collect::<Vec<_>>()),
        Values::Number(numbers) => column(name, numbers),
        Values::Flag(flags) => column(name, flags),
        Values::Text(texts) => column(name, texts),
    };
    fs::create_dir_all(folder).map_err(Error::output(folder))?;
    let path = folder.join(TRACE);
    let partial = tempfile::Builder::new().prefix(".trace-").make_in(folder, |path| File::create_new(path));
    let (file, partial) = partial.map_err(Error::output(&path))?.into_parts();
    write_table(file, columns.into_iter().map(convert).collect()).map_err(Error::output(&path))?;
    partial.persist(&path).map_err(|failure| Error::output(&path)(failure.error))
}
