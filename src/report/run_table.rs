//! The short table that ends a run.

use super::format::{hours, number, percent, whole};
use crate::engine::Summary;
use crate::error::printable;
use crate::life::Mode;
use crate::stats::{Estimate, Event, Percentile};

/// Stands for hours that the history is too short to show.
const BEYOND: &str = "beyond the history";

/// The results, to be read aloud. It ends with a newline, and leaves the warnings to the caller.
pub(crate) fn run_table(summary: &Summary) -> String {
    let mut heading: Vec<String> = summary.title.iter().map(|title| printable(title)).collect();
    let trials = if summary.trials == 1 { "trial" } else { "trials" };
    heading.push(format!("{} {trials}, seed {}", whole(summary.trials as f64), summary.seed));
    let sections = [
        heading,
        probabilities(summary),
        modes(summary),
        percentiles(summary, Event::Initiation),
        percentiles(summary, Event::Failure),
        not_checked(summary),
    ];
    let shown = sections.iter().filter(|lines| !lines.is_empty());
    shown.map(|lines| lines.join("\n") + "\n").collect::<Vec<_>>().join("\n")
}

fn probabilities(summary: &Summary) -> Vec<String> {
    let level = percent(summary.confidence);
    let line = |event: Event, Estimate { value, lower, upper }| {
        let text = if value == 0.0 {
            format!("below {} ({level} confidence; none seen)", number(upper))
        } else if value == 1.0 && summary.invalid.is_empty() {
            format!("above {} ({level} confidence; seen in every life)", probability(lower))
        } else {
            let [value, lower, upper] = [value, lower, upper].map(probability);
            format!("{value} ({level} interval {lower} to {upper})")
        };
        format!("{:<27}{text}", format!("Probability of {}:", event.name()))
    };
    let mut lines = vec![line(Event::Failure, summary.failure_probability)];
    lines.extend(summary.initiation_probability.map(|estimate| line(Event::Initiation, estimate)));
    lines
}

/// Four figures, or as many more as keep it from reading as a certainty.
fn probability(p: f64) -> String {
    if p > 0.999 && p < 1.0 {
        let places = (4..17).find(|&places| 1.0 - p >= 10f64.powi(1 - places)).unwrap_or(17);
        format!("{p:.*}", places as usize)
    } else {
        number(p)
    }
}

fn modes(summary: &Summary) -> Vec<String> {
    let mut rows = vec![["Outcome", "lives", "fraction"].map(str::to_owned).to_vec()];
    let failures_first = Mode::ALL.into_iter().filter(|mode| mode.failed()).chain([Mode::Survived]);
    for mode in failures_first {
        let Some(&fraction) = summary.modes.get(mode.name()) else { continue };
        let name = if mode == Mode::Invalid { "invalid (counted as failed)" } else { mode.name() };
        let [lives, fraction] = if fraction == 0.0 {
            ["none".to_owned(), String::new()]
        } else {
            [whole(fraction * summary.trials as f64), probability(fraction)]
        };
        rows.push(vec![format!("  {name}"), lives, fraction]);
    }
    aligned(&rows)
}

fn percentiles(summary: &Summary, event: Event) -> Vec<String> {
    let found: Vec<&Percentile> = summary.percentiles.iter().filter(|row| row.event == event).collect();
    let in_hours = found.iter().any(|row| row.remaining.is_some_and(|left| left.hours.is_some()));
    let in_years = found.iter().any(|row| row.remaining.is_some_and(|left| left.years.is_some()));
    let interval = format!("{} interval", percent(summary.confidence));
    let mut heading = vec![format!("Life to {}", event.name()), "hours".to_owned(), interval];
    heading.extend(in_hours.then(|| "hours from now".to_owned()));
    heading.extend(in_years.then(|| "years from now".to_owned()));

    let mut rows = vec![heading];
    for row in &found {
        let interval = match (row.lower, row.upper) {
            (Some(lower), Some(upper)) => format!("{} to {}", hours(lower), hours(upper)),
            (Some(0.0), None) => "too few trials".to_owned(),
            (Some(lower), None) => format!("{} or more", hours(lower)),
            (None, _) => String::new(),
        };
        let or_beyond = |x: Option<f64>, show: fn(f64) -> String| x.map_or(BEYOND.to_owned(), show);
        let mut cells = vec![format!("  {}%", row.percentile), or_beyond(row.hours, hours), interval];
        cells.extend(row.remaining.filter(|_| in_hours).map(|left| or_beyond(left.hours, hours)));
        cells.extend(
            row.remaining.filter(|_| in_years).map(|left| left.years.map(number).unwrap_or_default()),
        );
        rows.push(cells);
    }
    if found.is_empty() { Vec::new() } else { aligned(&rows) }
}

fn not_checked(summary: &Summary) -> Vec<String> {
    let modes = summary.criteria.not_checked.iter();
    modes.map(|skipped| printable(&format!("Not checked: {} ({})", skipped.mode, skipped.reason))).collect()
}

/// Lines with the first column to the left and the others to the right.
fn aligned(rows: &[Vec<String>]) -> Vec<String> {
    let width = |column| rows.iter().filter_map(|row| row.get(column)).map(String::len).max().unwrap_or(0);
    let cell = |(column, text): (usize, &String)| match (column, width(column)) {
        (0, width) => format!("{text:<width$}"),
        (_, width) => format!("   {text:>width$}"),
    };
    rows.iter()
        .map(|row| row.iter().enumerate().map(cell).collect::<String>().trim_end().to_owned())
        .collect()
}
