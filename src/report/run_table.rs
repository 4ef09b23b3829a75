//! The short table that ends a run.

use super::fleet_table;
use crate::engine::Summary;
use crate::error::printable;
use crate::format::{hours, number, percent, several, whole};
use crate::life::Mode;
use crate::stats::{Estimate, Event, Percentile};

/// Stands for hours that the history is too short to show.
pub(super) const BEYOND: &str = "beyond the history";

/// The results, to be read aloud. It ends with a newline, and leaves the warnings to the caller.
pub(crate) fn run_table(summary: &Summary) -> String {
    let mut heading: Vec<String> = summary.title.iter().map(|title| printable(title)).collect();
    let size = summary.fleet.as_ref().map(fleet_table::size).unwrap_or_default();
    heading.push(format!("{size}{}, seed {}", several(summary.trials, "trial"), summary.seed));
    let mut sections = vec![heading];
    sections.extend(summary.fleet.iter().flat_map(|fleet| fleet_table::sections(summary, fleet)));
    sections.extend([probabilities(summary), modes(summary)]);
    // With impossible evidence, the percentiles are unknown rather than beyond the history.
    let unknown =
        summary.effective_trials == Some(0.0) && summary.modes.get(Mode::Invalid.name()) == Some(&1.0);
    if locations(summary) == 1 && !unknown {
        sections.extend([Event::Initiation, Event::Failure].map(|event| percentiles(summary, event)));
    }
    sections.push(notes(summary));
    let shown = sections.iter().filter(|lines| !lines.is_empty());
    shown.map(|lines| lines.join("\n") + "\n").collect::<Vec<_>>().join("\n")
}

fn locations(summary: &Summary) -> u64 {
    summary.fleet.as_ref().map_or(1, |fleet| fleet.locations)
}

fn probabilities(summary: &Summary) -> Vec<String> {
    let level = percent(summary.confidence);
    let (any, width) = if locations(summary) > 1 { ("any ", 31) } else { ("", 27) };
    let of = |event: Event| format!("Probability of {any}{}:", event.name());
    let lines_of = |label: String, estimate: Estimate| {
        let Estimate { value, lower, upper, .. } = estimate;
        let text = if value == 0.0 {
            format!("below {} ({level} confidence; none seen)", number(upper))
        } else if value == 1.0 && summary.invalid.is_empty() && is_counted(summary) {
            format!("above {} ({level} confidence; seen in every life)", probability(lower))
        } else {
            let [value, lower, upper] = [value, lower, upper].map(probability);
            format!("{value} ({level} interval {lower} to {upper})")
        };
        let known = knowledge(estimate, probability)
            .map(|spread| format!("{:<width$}{spread}", "  knowledge bounds:"));
        [format!("{label:<width$}{text}")].into_iter().chain(known)
    };
    let mut lines =
        Vec::from_iter(summary.fleet.as_ref().map(|_| "Over the whole history, past and future".to_owned()));
    lines.extend(lines_of(of(Event::Failure), summary.failure_probability));
    lines.extend(
        summary.initiation_probability.into_iter().flat_map(|it| lines_of(of(Event::Initiation), it)),
    );
    let from_now = summary.failure_probability_from_now.filter(|it| *it != summary.failure_probability);
    lines.extend(from_now.into_iter().flat_map(|it| lines_of("Of failure from now:".into(), it)));
    lines.extend(summary.effective_failures.map(|failures| {
        let lives = whole(summary.evaluations as f64);
        format!("{:<width$}{} (from {lives} lives, with the pilot)", "Effective failures:", whole(failures))
    }));
    let trials = summary.effective_trials.filter(|_| summary.fleet.is_none());
    lines.extend(trials.map(|trials| format!("{:<width$}{}", "Effective trials:", whole(trials))));
    lines
}

/// Whether the probabilities are plain counts of the lives of one location.
fn is_counted(summary: &Summary) -> bool {
    summary.effective_failures.is_none() && summary.effective_trials.is_none()
}

/// The spread over the outer draws, if there are any.
pub(super) fn knowledge(estimate: Estimate, show: fn(f64) -> String) -> Option<String> {
    Some(format!("{} to {}", show(estimate.knowledge_lower?), show(estimate.knowledge_upper?)))
}

/// Four figures, or as many more as keep it from reading as a certainty.
pub(super) fn probability(p: f64) -> String {
    if p > 0.999 && p < 1.0 {
        let places = (4..17).find(|&places| 1.0 - p >= 10f64.powi(1 - places)).unwrap_or(17);
        format!("{p:.*}", places as usize)
    } else {
        number(p)
    }
}

fn modes(summary: &Summary) -> Vec<String> {
    let mut rows = vec![["Outcome", "lives", "fraction"].map(str::to_owned).to_vec()];
    let failures_first =
        Mode::ALL.into_iter().filter(|mode| mode.failed()).chain([Mode::Replaced, Mode::Survived]);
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
    if !is_counted(summary) {
        for row in &mut rows {
            let lives = row.remove(1);
            if row[1].is_empty() {
                row[1] = lives;
            }
        }
    }
    aligned(&rows)
}

fn percentiles(summary: &Summary, event: Event) -> Vec<String> {
    let found: Vec<&Percentile> = summary.percentiles.iter().filter(|row| row.event == event).collect();
    let in_hours = found.iter().any(|row| row.remaining.is_some_and(|left| left.hours.is_some()));
    let in_years = found.iter().any(|row| row.remaining.is_some_and(|left| left.years.is_some()));
    let interval = format!("{} interval", percent(summary.confidence));
    let mut heading = vec![format!("Life to {}", event.name()), "hours".to_owned(), interval];
    heading.extend(found.iter().any(|row| row.knowledge.is_some()).then(|| "knowledge bounds".to_owned()));
    heading.extend(in_hours.then(|| "hours from now".to_owned()));
    heading.extend(in_years.then(|| "years from now".to_owned()));

    let mut rows = vec![heading];
    for row in &found {
        let interval = match (row.lower, row.upper) {
            (Some(0.0), None) => "too few trials".to_owned(),
            (lower, upper) => between(lower, upper),
        };
        let or_beyond = |x: Option<f64>, show: fn(f64) -> String| x.map_or(BEYOND.to_owned(), show);
        let mut cells = vec![format!("  {}%", row.percentile), or_beyond(row.hours, hours), interval];
        cells.extend(row.knowledge.map(|known| between(known.lower, known.upper)));
        cells.extend(row.remaining.filter(|_| in_hours).map(|left| or_beyond(left.hours, hours)));
        cells.extend(
            row.remaining.filter(|_| in_years).map(|left| left.years.map(number).unwrap_or_default()),
        );
        rows.push(cells);
    }
    if found.is_empty() { Vec::new() } else { aligned(&rows) }
}

/// Hours from `lower` to `upper`, either of which may lie beyond the history.
fn between(lower: Option<f64>, upper: Option<f64>) -> String {
    match (lower, upper) {
        (Some(lower), Some(upper)) => format!("{} to {}", hours(lower), hours(upper)),
        (Some(lower), None) => format!("{} or more", hours(lower)),
        (None, _) => String::new(),
    }
}

fn notes(summary: &Summary) -> Vec<String> {
    let evidence =
        summary.evidence.iter().filter(|note| summary.fleet.is_some() && !summary.warnings.contains(note));
    let modes = summary.criteria.not_checked.iter();
    let modes = modes.map(|skipped| format!("Not checked: {} ({})", skipped.mode, skipped.reason));
    evidence.map(|note| format!("Note: {note}")).chain(modes).map(|line| printable(&line)).collect()
}

/// Lines with the first column to the left and the others to the right.
pub(super) fn aligned(rows: &[Vec<String>]) -> Vec<String> {
    let width = |column| {
        rows.iter()
            .filter_map(|row| row.get::<usize>(column))
            .map(|text| text.chars().count())
            .max()
            .unwrap_or(0)
    };
    let cell = |(column, text): (usize, &String)| match (column, width(column)) {
        (0, width) => format!("{text:<width$}"),
        (_, width) => format!("   {text:>width$}"),
    };
    rows.iter()
        .map(|row| row.iter().enumerate().map(cell).collect::<String>().trim_end().to_owned())
        .collect()
}
