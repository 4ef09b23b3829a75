//! Percentile lives, as exact order statistics or weighted quantiles.

use std::io;

use serde::{Deserialize, Serialize};

use super::estimator::ROUNDING_FACTOR;
use super::interval::rank;
use super::sum::{InvalidPolicy, PerPolicy, WeightSum};
use super::times::SortedTimes;
use super::{Calendar, Estimator, Event, EventTimes};

/// The hours by which a given share of the lives had an event: a row of `percentiles.parquet`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Percentile {
    /// The location's name; `main` in a study of one location.
    pub location: String,
    /// What happened.
    pub event: Event,
    /// The share of the lives, in per cent.
    pub percentile: f64,
    /// The operating hours; `None` if they lie beyond the history.
    pub hours: Option<f64>,
    /// The lower confidence limit: 0 if the trials are too few to give one, and `None` if even this
    /// lies beyond the history.
    pub lower: Option<f64>,
    /// The upper confidence limit; `None` if it lies beyond the history, or the trials are too few.
    pub upper: Option<f64>,
    /// With epistemic variables, its spread over their outer draws.
    #[serde(flatten)]
    pub knowledge: Option<Knowledge>,
    /// The life left after the record, if the history has one.
    #[serde(flatten)]
    pub remaining: Option<Remaining>,
}

/// A percentile among the lives that had not had the event by the end of the record, counted from then.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Remaining {
    /// The operating hours; `None` if they lie beyond the history, or no such life is left.
    #[serde(rename = "remaining_hours", deserialize_with = "Option::deserialize")]
    pub hours: Option<f64>,
    /// The same in years; also `None` if the history has no `hours_per_year`.
    #[serde(rename = "remaining_years")]
    pub years: Option<f64>,
    /// In a fleet, or with weights: how many trials of equal weight those lives are worth.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effective_trials: Option<f64>,
}

/// The spread of a percentile over the outer draws of the epistemic variables.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Knowledge {
    /// The low end, in operating hours; `None` if it lies beyond the history.
    #[serde(rename = "knowledge_lower", deserialize_with = "Option::deserialize")]
    pub lower: Option<f64>,
    /// The high end; `None` if it lies beyond the history.
    #[serde(rename = "knowledge_upper")]
    pub upper: Option<f64>,
}

/// The percentiles that are wanted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PercentileRequest<'a> {
    pub location: &'a str,
    /// Each between 0 and 100.
    pub percentiles: &'a [f64],
    pub calendar: &'a Calendar,
    /// Whether the remaining life gives its effective trials.
    pub effective: bool,
}

/// A row for each percentile. Lives without the event rank after all those with it. Doubtful lives
/// have it in the value and the lower limit, and not in the upper limit.
pub(crate) fn percentiles(
    seen: &EventTimes,
    request: PercentileRequest,
    estimator: &Estimator,
) -> io::Result<Vec<Percentile>> {
    let wanted = request.percentiles;
    let limited = PerPolicy::try_from_fn(seen.doubtful(), |view| limited(seen, view, wanted, estimator))?;
    let known = estimator.outer().then(|| {
        PerPolicy::try_from_fn(seen.doubtful(), |view| over_outer_draws(seen, view, wanted, estimator))
    });
    let known = known.transpose()?;
    let targets: Vec<_> = wanted.iter().map(|&percentile| target(percentile, &seen.left)).collect();
    let later = reached(&seen.later, InvalidPolicy::Value, &targets)?;

    let row = |(i, &percentile): (usize, &f64)| Percentile {
        location: request.location.to_owned(),
        event: seen.event,
        percentile,
        hours: limited.get(InvalidPolicy::Value)[i][1],
        lower: limited.get(InvalidPolicy::Value)[i][0],
        upper: limited.get(InvalidPolicy::Lower)[i][2],
        knowledge: known.as_ref().map(|known| Knowledge {
            lower: known.get(InvalidPolicy::Value)[i][0],
            upper: known.get(InvalidPolicy::Lower)[i][1],
        }),
        remaining: seen.now.map(|_| Remaining {
            hours: later[i],
            years: later[i].and_then(|hours| request.calendar.years_for(hours)),
            effective_trials: request.effective.then(|| seen.left.effective()),
        }),
    };
    Ok(wanted.iter().enumerate().map(row).collect())
}

/// The weight of the events at a percentile of these lives.
fn target(percentile: f64, lives: &WeightSum) -> f64 {
    if lives.is_unweighted() {
        rank(percentile, lives.count) as f64
    } else {
        percentile / 100.0 * lives.weight * ROUNDING_FACTOR
    }
}

/// The places of `numbers`, the largest first.
fn falling(numbers: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..numbers.len()).collect();
    order.sort_by(|&a, &b| numbers[b].total_cmp(&numbers[a]));
    order
}

/// The first time at which the weight of the events reaches each target.
fn reached(times: &SortedTimes, view: InvalidPolicy, targets: &[f64]) -> io::Result<Vec<Option<f64>>> {
    let (mut waiting, mut found, mut total) = (falling(targets), vec![None; targets.len()], 0.0);
    times.scan(view, |hours, weight, _| {
        total += weight;
        while let Some(i) = waiting.pop_if(|i| targets[*i] <= total) {
            found[i] = Some(hours);
        }
    })?;
    Ok(found)
}

/// The lower limit, the value and the upper limit of each percentile.
///
/// The probability of the event by the true percentile is known, and its estimate scatters as it does at the
/// estimated percentile. The limits are the times at which the estimate passes the ends of that scatter
/// (Woodruff, JASA 47 (1952) 635-646).
fn limited(
    seen: &EventTimes,
    view: InvalidPolicy,
    wanted: &[f64],
    estimator: &Estimator,
) -> io::Result<Vec<[Option<f64>; 3]>> {
    if seen.lives.count == 0 {
        return Ok(vec![[Some(0.0), None, None]; wanted.len()]);
    }
    let mut targets: Vec<_> = wanted.iter().map(|&percentile| target(percentile, &seen.lives)).collect();
    let mut waiting = falling(&targets);
    // Importance weights may sum to less than the trials, though every life had the event.
    let all = seen.events.get(view);
    let most = if all.count == seen.lives.count { all.weight * ROUNDING_FACTOR } else { f64::INFINITY };
    let mut ends = vec![[0.0; 2]; wanted.len()];
    seen.times.steps(view, estimator, |_, until, events| {
        while let Some(i) = waiting.pop_if(|i| targets[*i] <= events.weight || until.is_infinite()) {
            ends[i] = estimator.scatter(wanted[i], events, &seen.lives);
        }
    })?;
    targets = targets
        .iter()
        .zip(&ends)
        .flat_map(|(&at, ends)| [ends[0].min(at).min(most), at.min(most), ends[1].max(at)])
        .collect();
    let found = reached(&seen.times, view, &targets)?;
    let row = |(&[lower, hours, upper], ends): (&[Option<f64>; 3], &[f64; 2])| {
        [if ends[0] > 0.0 { lower } else { Some(0.0) }, hours, upper]
    };
    Ok(found.as_chunks().0.iter().zip(&ends).map(row).collect())
}

/// The ends of the spread of each percentile: when enough of the outer draws have each reached their own.
fn over_outer_draws(
    seen: &EventTimes,
    view: InvalidPolicy,
    wanted: &[f64],
    estimator: &Estimator,
) -> io::Result<Vec<[Option<f64>; 2]>> {
    if seen.lives.count == 0 {
        return Ok(vec![[Some(0.0), None]; wanted.len()]);
    }
    let order = falling(wanted);
    let enough = estimator.spread_weights(seen.lives.weight);
    // For each draw, the weight of its events and the percentiles that it has yet to reach.
    let mut draws = vec![(0.0, wanted.len()); estimator.groups()];
    let (mut passed, mut found) = (vec![0.0; wanted.len()], vec![[None; 2]; wanted.len()]);
    seen.times.scan(view, |hours, weight, group| {
        let ((events, waiting), lives) = (&mut draws[group], seen.lives.group(group));
        *events += weight;
        while let Some(&i) =
            order[..*waiting].last().filter(|&&i| wanted[i] / 100.0 * lives * ROUNDING_FACTOR <= *events)
        {
            *waiting -= 1;
            passed[i] += lives;
            for (end, enough) in found[i].iter_mut().zip(enough) {
                *end = end.or((passed[i] >= enough).then_some(hours));
            }
        }
    })?;
    Ok(found)
}
