//! `sweep.parquet` and `sweep_percentiles.parquet`.

use serde_json::Value;

use super::{Case, Shift, Sweep};
use crate::store::Values;

type Table<'h> = Vec<(&'h str, Values)>;

/// The names of the other columns of both tables.
const TAKEN: [&str; 14] = [
    "case",
    "trials",
    "failure_probability",
    "location",
    "event",
    "percentile",
    "hours",
    "lower",
    "upper",
    "difference",
    "difference_lower",
    "difference_upper",
    "paired",
    "folder",
];

/// The name of each key's column: the key itself, unless another column has that name.
pub(super) fn headings(keys: &[String]) -> Vec<String> {
    keys.iter()
        .map(|key| if TAKEN.contains(&key.as_str()) { format!("vary.{key}") } else { key.clone() })
        .collect()
}

/// `case`, and a column for each key: of numbers if all its values are, and otherwise of text.
fn identify<'h>(sweep: &Sweep, headings: &'h [String], rows: &[&Case]) -> Table<'h> {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let values = |key: &String| match sweep.cases.iter().all(|case| case.values[key].is_number()) {
        true => Values::Number(rows.iter().map(|case| case.values[key].as_f64()).collect()),
        false => Values::Text(rows.iter().map(|case| text(&case.values[key])).collect()),
    };
    let mut table = vec![("case", Values::Count(rows.iter().map(|case| case.case as u32).collect()))];
    table.extend(headings.iter().map(String::as_str).zip(sweep.keys.iter().map(values)));
    table
}

pub(super) fn cases<'h>(sweep: &Sweep, headings: &'h [String]) -> Table<'h> {
    let cases: Vec<_> = sweep.cases.iter().collect();
    let number = |of: fn(&Case) -> f64| Values::Number(cases.iter().map(|case| Some(of(case))).collect());
    let mut table = identify(sweep, headings, &cases);
    table.extend([
        ("trials", Values::Count(cases.iter().map(|case| case.trials as u32).collect())),
        ("failure_probability", number(|case| case.failure_probability.value)),
        ("lower", number(|case| case.failure_probability.lower)),
        ("upper", number(|case| case.failure_probability.upper)),
        ("difference", number(|case| case.difference.value)),
        ("difference_lower", number(|case| case.difference.lower)),
        ("difference_upper", number(|case| case.difference.upper)),
        ("paired", Values::Flag(cases.iter().map(|case| Some(case.difference.paired)).collect())),
        ("folder", Values::Text(cases.iter().map(|case| case.folder.clone()).collect())),
    ]);
    table
}

pub(super) fn percentiles<'h>(sweep: &Sweep, headings: &'h [String]) -> Table<'h> {
    let (cases, rows): (Vec<_>, Vec<_>) =
        sweep.cases.iter().flat_map(|case| case.percentiles.iter().map(move |row| (case, row))).unzip();
    let number = |of: fn(&Shift) -> Option<f64>| Values::Number(rows.iter().map(|row| of(row)).collect());
    let mut table = identify(sweep, headings, &cases);
    table.extend([
        ("location", Values::Text(rows.iter().map(|row| row.location.clone()).collect())),
        ("event", Values::Text(rows.iter().map(|row| row.event.name().to_owned()).collect())),
        ("percentile", number(|row| Some(row.percentile))),
        ("hours", number(|row| row.hours)),
        ("lower", number(|row| row.lower)),
        ("upper", number(|row| row.upper)),
        ("difference", number(|row| row.difference)),
        ("difference_lower", number(|row| row.difference_lower)),
        ("difference_upper", number(|row| row.difference_upper)),
        ("paired", Values::Flag(rows.iter().map(|row| Some(row.paired)).collect())),
    ]);
    table
}
