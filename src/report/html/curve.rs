//! Probability against time, on log axes.

use std::path::Path;

use dwell_kernel::error::Problem;

use super::page::{Page, WIDE};
use crate::report::chart::{Axis, Chart, Ink, Mark};
use crate::report::format::interval;
use crate::store::{CURVE, read};

/// Hours, then the probability, its lower and upper limits, and its knowledge bounds.
pub(super) type Curve = Vec<[f64; 6]>;

/// The curve of each location and event. An empty name stands for any location.
pub(super) fn read(folder: &Path, wanted: &[(&str, &str)]) -> Result<Vec<Curve>, Problem> {
    let mut curves = vec![Curve::new(); wanted.len()];
    let numbers = ["hours", "probability", "lower", "upper", "knowledge_lower?", "knowledge_upper?"];
    read::rows(&folder.join(CURVE), ["location", "event"], numbers, |[location, event], point| {
        let place = wanted.iter().position(|it| (it.0.is_empty() || it.0 == location) && it.1 == event);
        place.into_iter().filter(|_| point[0] > 0.0).for_each(|place| curves[place].push(point));
        place.is_some() || curves.iter().any(Vec::is_empty)
    })?;
    Ok(curves)
}

/// The first `banded` curves have their intervals. Each starts a little before the first event of any.
pub(super) fn chart(curves: &[(&str, Ink, &Curve)], banded: usize) -> Chart {
    /// Below this, importance sampling has points but nobody has a use for them.
    const DECADES: f64 = 1e-9;
    let points = || curves.iter().flat_map(|curve| curve.2);
    let seen = || points().filter(|point| point[1] > 0.0);
    let highest = seen().map(|point| point[1]).fold(0.0, f64::max);
    let shown = || seen().filter(|point| point[1] >= highest * DECADES);
    let end = points().map(|point| point[0]).fold(0.0, f64::max);
    let first = shown().map(|point| point[0]).fold(end, f64::min);
    let least = shown().map(|point| point[1]).reduce(f64::min);
    let least = least.or(points().map(|point| point[3] / 10.0).reduce(f64::min)).unwrap_or(1e-3);
    let earliest = points().map(|point| point[0]).fold(end, f64::min);
    let start = (0.8 * first).min(end / if highest > 0.0 { 2.5 } else { 100.0 }).max(earliest);

    let floor = libm::exp10((libm::log10(least) - 0.1).floor());
    let top = points().map(|point| point[3].max(point[5])).fold(floor * 10.0, f64::max);
    let y = Axis::log("Probability").from(floor).to(libm::exp10(libm::log10(top).ceil()).min(1.0));
    let mut chart = Chart::new(Axis::log("Operating hours").from(start).to(end), y, WIDE);
    for (index, &(label, ink, curve)) in curves.iter().enumerate().take(banded) {
        let first_seen = curve.iter().position(|point| point[1] > 0.0);
        // Before their first events, the bands would all lie on one another.
        let before = first_seen
            .filter(|_| index > 0)
            .unwrap_or(curve.partition_point(|point| point[0] < start).saturating_sub(1));
        let band: Vec<_> = curve[before..].iter().map(|point| [point[0], point[2], point[3]]).collect();
        let unseen = first_seen.is_none();
        chart.band(&if unseen { format!("{label}: none seen") } else { String::new() }, ink, &band);
    }
    for (index, &(label, ink, curve)) in curves.iter().enumerate() {
        let along = |column: usize| curve.iter().map(move |point| [point[0], point[column]]);
        let seen: Vec<_> = along(1).filter(|point| point[1] > 0.0).collect();
        match seen.len() {
            0 => {}
            1 => chart.add(Mark::Dots, label, ink, seen),
            _ => chart.add(Mark::Line, label, ink, seen),
        }
        if index < banded && along(5).any(|point| point[1] > 0.0) {
            chart.add(Mark::Dashed, "", ink, along(4));
            chart.add(Mark::Dashed, "its knowledge bounds", ink, along(5));
        }
    }
    chart
}

/// `ranked` is the locations of highest risk in a fleet, and empty otherwise.
pub(super) fn show(
    folder: &Path,
    ranked: &[String],
    confidence: f64,
    page: &mut Page,
) -> Result<(), Problem> {
    let wanted = match ranked {
        [] => vec![("", "failure"), ("", "initiation")],
        _ => ranked.iter().map(|location| (location.as_str(), "failure")).collect(),
    };
    let curves = read(folder, &wanted)?;
    let labels = wanted.iter().map(|it| if ranked.is_empty() { it.1 } else { it.0 });
    let ink = |at: usize| Ink::nth(if at < 2 { 1 - at } else { at });
    let mut curves: Vec<_> =
        labels.zip(&curves).enumerate().map(|(at, (label, curve))| (label, ink(at), curve)).collect();
    curves.retain(|curve| !curve.2.is_empty());
    // Without a geometry, initiation is the failure.
    curves.dedup_by(|a, b| ranked.is_empty() && a.2.iter().map(|it| it[1]).eq(b.2.iter().map(|it| it[1])));

    page.section("probability", "Probability against time");
    let (interval, edge) = (
        interval(confidence),
        "Until a failure is seen there is no line, and the top of the band is the upper limit.",
    );
    let (title, caption, banded) = match ranked {
        [] => (
            "Probability of each event by a given time",
            format!("Each band is the {interval} at that time. {edge}"),
            2,
        ),
        _ => (
            "Probability of failure at the locations of highest risk",
            format!("It counts from new. The band is the {interval} of the first. {edge}"),
            1,
        ),
    };
    match curves.is_empty() {
        true => page.paragraph("No life lasted any operating hours, so there is no curve."),
        false => page.figure(&chart(&curves, banded), title, &caption),
    }
    Ok(())
}
