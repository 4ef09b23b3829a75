//! The probability of an event against time: the empirical distribution function, with pointwise intervals.

use std::io;

use super::interval::{decimal, make_monotone};
use super::invalid_policy::PerPolicy;
use super::{Estimate, Estimator, Event, EventTimes};

/// A row of `curve.parquet`: the probability of the event at or before `hours`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CurvePoint {
    pub event: Event,
    pub hours: f64,
    /// None if no trial fits the evidence.
    pub probability: Option<Estimate>,
}

/// The curve of one event, on a grid that ends after the last of them.
pub(crate) fn curve(
    event_times: &EventTimes,
    grid: &[f64],
    estimator: &Estimator,
) -> io::Result<Vec<CurvePoint>> {
    let point = |hours, probability| CurvePoint { event: event_times.event, hours, probability };

    let estimates = PerPolicy::try_from_fn(event_times.has_invalid_lives(), |policy| {
        let mut estimates = Vec::with_capacity(grid.len());
        event_times.times.steps(policy, estimator, |until, events| {
            let points = grid[estimates.len()..].iter().take_while(|&&hours| hours < until).count();
            if points > 0 {
                // The last step takes the sums as the summary does, so that they agree to the bit.
                let events = if until.is_finite() { events } else { event_times.events.get(policy) };
                estimates.resize(estimates.len() + points, estimator.proportion(events, &event_times.lives));
            }
        })?;
        make_monotone(estimates.iter_mut().flatten());
        Ok(estimates)
    })?;
    let at = |(i, &hours): (usize, &f64)| point(hours, estimates.envelope(|points| points[i]));
    Ok(grid.iter().enumerate().map(at).collect())
}

/// Rising hours from 0 to `last`: 100 to 250 round steps, and ten points a decade from just before
/// the `first` event until those steps are the finer. A `coarse` grid has 20 to 50, and three a decade.
pub(crate) fn grid(first: f64, last: f64, coarse: bool) -> Vec<f64> {
    /// The R10 series of preferred numbers.
    const DECADE: [u64; 10] = [100, 125, 160, 200, 250, 315, 400, 500, 630, 800];
    /// The most decades that are resolved below the round step.
    const DECADES: i32 = 12;
    // Parsing gives the nearest number to the decimal, which multiplying does not.
    let round = |digits: u64, exponent: i32| format!("{digits}e{exponent}").parse().unwrap_or(last);

    let (steps, decade, gap) = if coarse { (20, &[100, 200, 500][..], 2.6) } else { (100, &DECADE[..], 1.3) };
    let (digits, exponent) = decimal(last);
    let exponent = exponent + digits.checked_ilog10().unwrap_or(0) as i32 - 2;
    let step = [20, 10, 5, 2].into_iter().find(|step| round(steps * step, exponent) <= last).unwrap_or(1);
    let mut grid: Vec<f64> = (0..steps * 5 / 2).map(|i| round(i * step, exponent)).collect();

    let fine_from = round(if coarse { step } else { 5 * step }, exponent);
    let decades = (exponent - 2 - DECADES..exponent).rev();
    let early = decades.flat_map(|exponent| decade.iter().rev().map(move |&digits| round(digits, exponent)));
    grid.extend(early.take_while(|&hours| hours >= first / gap).filter(|&hours| hours < fine_from));

    grid.retain(|&hours| hours < last);
    grid.push(last);
    grid.sort_unstable_by(f64::total_cmp);
    grid.dedup();
    grid
}
