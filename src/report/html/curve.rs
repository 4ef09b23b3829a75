//! Probability against time, on log axes.

use dwell_kernel::error::Problem;

use super::page::{Page, WIDE};
use super::phrases::EstimateColumns;
use crate::report::chart::{Axis, BandPoint, Chart, Colour, Mark};
use crate::report::format::interval;
use crate::results::Results;
use crate::stats::Estimate;
use crate::store::CURVE;

/// A row of `curve.parquet`.
#[derive(Clone)]
pub(super) struct CurvePoint {
    hours: f64,
    probability: Estimate,
}

pub(super) type Curve = Vec<CurvePoint>;

/// Identifies one curve in `curve.parquet`.
#[derive(Clone, Copy)]
pub(super) struct CurveKey<'a> {
    /// An empty name stands for any location.
    pub location: &'a str,
    pub event: &'a str,
}

/// A curve as a chart draws it.
pub(super) struct CurveSeries<'a> {
    pub label: &'a str,
    pub colour: Colour,
    pub points: &'a Curve,
}

/// Reads the curve of each of the `wanted` keys.
pub(super) fn read(results: &Results, wanted: &[CurveKey]) -> Result<Vec<Curve>, Problem> {
    let (columns, mut curves) = (EstimateColumns::new("probability", ""), vec![Curve::new(); wanted.len()]);
    let required = [["location", "event", "hours"], columns.required()].concat();
    results.each_row(CURVE, &required, &columns.optional(), &mut |row| {
        let is_wanted = |&CurveKey { location, event }: &CurveKey| {
            (location.is_empty() || location == row.text("location")) && event == row.text("event")
        };
        let place = wanted.iter().position(is_wanted);
        if let Some(place) = place.filter(|_| row.number("hours") > 0.0) {
            curves[place].push(CurvePoint { hours: row.number("hours"), probability: columns.read(row) });
        }
        place.is_some() || curves.iter().any(Vec::is_empty)
    })?;
    Ok(curves)
}

/// A chart of these curves, of which the first `banded` have confidence bands. It starts a little before the first
/// event of any.
pub(super) fn chart(curves: &[CurveSeries], banded: usize) -> Chart {
    /// Probabilities below this fraction of the highest, which importance sampling can give, are not shown.
    const MIN_RELATIVE_PROBABILITY: f64 = 1e-9;
    let points = || curves.iter().flat_map(|curve| curve.points);
    let seen = || points().filter(|point| point.probability.value > 0.0);
    let highest = seen().map(|point| point.probability.value).fold(0.0, f64::max);
    let shown = || seen().filter(|point| point.probability.value >= highest * MIN_RELATIVE_PROBABILITY);
    let end = points().map(|point| point.hours).fold(0.0, f64::max);
    let first = shown().map(|point| point.hours).fold(end, f64::min);
    let least = shown().map(|point| point.probability.value).reduce(f64::min);
    let least =
        least.or(points().map(|point| point.probability.upper / 10.0).reduce(f64::min)).unwrap_or(1e-3);
    let earliest = points().map(|point| point.hours).fold(end, f64::min);
    let start = (0.8 * first).min(end / if highest > 0.0 { 2.5 } else { 100.0 }).max(earliest);

    let floor = libm::exp10((libm::log10(least) - 0.1).floor());
    let top = points()
        .map(|point| point.probability.upper.max(point.probability.knowledge_upper.unwrap_or(0.0)))
        .fold(floor * 10.0, f64::max);
    let y = Axis::log("Probability").from(floor).to(libm::exp10(libm::log10(top).ceil()).min(1.0));
    let mut chart = Chart::new(Axis::log("Operating hours").from(start).to(end), y, WIDE);
    for (index, &CurveSeries { label, colour, points: curve }) in curves.iter().enumerate().take(banded) {
        let first_seen = curve.iter().position(|point| point.probability.value > 0.0);
        // Before their first events, the bands would all lie on one another.
        let before = first_seen
            .filter(|_| index > 0)
            .unwrap_or(curve.partition_point(|point| point.hours < start).saturating_sub(1));
        let band: Vec<_> = curve[before..]
            .iter()
            .map(|point| BandPoint {
                x: point.hours,
                lower: point.probability.lower,
                upper: point.probability.upper,
            })
            .collect();
        let unseen = first_seen.is_none();
        chart.band(&if unseen { format!("{label}: none seen") } else { String::new() }, colour, &band);
    }
    for (index, &CurveSeries { label, colour, points: curve }) in curves.iter().enumerate() {
        let along = |of: fn(&Estimate) -> Option<f64>| {
            curve.iter().map(move |point| [point.hours, of(&point.probability).unwrap_or(f64::NAN)])
        };
        let seen: Vec<_> = along(|it| Some(it.value)).filter(|&[_, value]| value > 0.0).collect();
        match seen.len() {
            0 => {}
            1 => chart.add(Mark::Dots, label, colour, seen),
            _ => chart.add(Mark::Line, label, colour, seen),
        }
        if index < banded && along(|it| it.knowledge_upper).any(|[_, bound]| bound > 0.0) {
            chart.add(Mark::Dashed, "", colour, along(|it| it.knowledge_lower));
            chart.add(Mark::Dashed, "its knowledge bounds", colour, along(|it| it.knowledge_upper));
        }
    }
    chart
}

/// Adds the section of probability against time. `ranked` is the locations of highest risk in a fleet, and empty
/// otherwise.
pub(super) fn show(results: &Results, ranked: &[String], page: &mut Page) -> Result<(), Problem> {
    let wanted = match ranked {
        [] => ["failure", "initiation"].map(|event| CurveKey { location: "", event }).to_vec(),
        _ => ranked.iter().map(|location| CurveKey { location, event: "failure" }).collect(),
    };
    let curves = read(results, &wanted)?;
    let labels = wanted.iter().map(|it| if ranked.is_empty() { it.event } else { it.location });
    let colour = |at: usize| Colour::nth(if at < 2 { 1 - at } else { at });
    let mut curves: Vec<_> = labels
        .zip(&curves)
        .enumerate()
        .map(|(at, (label, curve))| CurveSeries { label, colour: colour(at), points: curve })
        .collect();
    curves.retain(|curve| !curve.points.is_empty());
    // Without a geometry, initiation is the failure.
    curves.dedup_by(|a, b| {
        ranked.is_empty()
            && a.points
                .iter()
                .map(|it| it.probability.value)
                .eq(b.points.iter().map(|it| it.probability.value))
    });

    page.section("probability", "Probability against time");
    let (interval, edge) = (
        interval(results.summary.confidence),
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
