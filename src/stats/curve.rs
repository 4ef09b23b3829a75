//! The probability of an event against time.

use std::io::{self, Read, Seek, Write};

use super::interval::{Confidence, decimal};
use super::{Estimate, Event, EventTimes};

/// A row of `curve.parquet`: the probability of the event at or before `hours`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CurvePoint {
    pub event: Event,
    pub hours: f64,
    pub probability: Estimate,
}

/// The curve of each event from hour 0 to `last`, all on one grid.
pub(crate) fn curve<F: Read + Write + Seek>(
    events: &mut [EventTimes<F>],
    last: f64,
    confidence: f64,
) -> io::Result<Vec<CurvePoint>> {
    let confidence = Confidence::new(confidence);
    let grid = grid(events.iter().map(|seen| seen.first).fold(f64::INFINITY, f64::min), last);
    let mut points = Vec::new();
    for seen in events {
        // The certain and the doubtful events in each step, and then any beyond the grid.
        let mut counts = vec![[0u64; 2]; grid.len() + 1];
        seen.times.for_each(|hours, doubtful| {
            counts[grid.partition_point(|&point| point < hours)][usize::from(doubtful)] += 1;
        })?;
        let (mut certain, mut doubtful) = (0, 0);
        let mut probability = confidence.probability(0, 0, seen.lives);
        for (&hours, count) in grid.iter().zip(counts) {
            if count != [0, 0] {
                (certain, doubtful) = (certain + count[0], doubtful + count[1]);
                probability = confidence.probability(certain, doubtful, seen.lives);
            }
            points.push(CurvePoint { event: seen.event, hours, probability });
        }
    }
    Ok(points)
}

/// Rising hours from 0 to `last`: 100 to 250 round steps, and ten points a decade from just before
/// the `first` event until those steps are the finer.
pub(super) fn grid(first: f64, last: f64) -> Vec<f64> {
    /// The R10 series of preferred numbers.
    const DECADE: [u64; 10] = [100, 125, 160, 200, 250, 315, 400, 500, 630, 800];
    /// The most decades that are resolved below the round step.
    const DECADES: i32 = 12;
    // Parsing gives the nearest number to the decimal, which multiplying does not.
    let round = |digits: u64, exponent: i32| format!("{digits}e{exponent}").parse().unwrap_or(last);

    let (digits, exponent) = decimal(last);
    let exponent = exponent + digits.checked_ilog10().unwrap_or(0) as i32 - 2;
    let step = [5, 2].into_iter().find(|step| round(100 * step, exponent) <= last).unwrap_or(1);
    let mut grid: Vec<f64> = (0..250).map(|i| round(i * step, exponent)).collect();

    let decades = exponent - 2 - DECADES..exponent;
    let early = decades.flat_map(|exponent| DECADE.map(|digits| round(digits, exponent)));
    let fine_from = round(5 * step, exponent);
    grid.extend(early.filter(|&hours| hours >= first / 1.3 && hours < fine_from));

    grid.retain(|&hours| hours < last);
    grid.push(last);
    grid.sort_unstable_by(f64::total_cmp);
    grid.dedup();
    grid
}
