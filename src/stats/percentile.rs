//! Percentile lives, as exact order statistics.

use std::io::{self, Read, Seek, Write};

use serde::Serialize;

use super::interval::{Confidence, rank};
use super::spill::Sample;
use super::{Event, EventTimes, LOCATION};

/// The hours by which a given share of the lives had an event: a row of `percentiles.parquet`.
#[derive(Clone, Debug, PartialEq, Serialize)]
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
    /// The life left after the record, if the history has one.
    #[serde(flatten)]
    pub remaining: Option<Remaining>,
}

/// A percentile among the lives that had not had the event by the end of the record, counted from then.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Remaining {
    /// The operating hours; `None` if they lie beyond the history, or no such life is left.
    #[serde(rename = "remaining_hours")]
    pub hours: Option<f64>,
    /// The same in years; also `None` if the history has no `hours_per_year`.
    #[serde(rename = "remaining_years")]
    pub years: Option<f64>,
}

/// The percentiles that are wanted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request<'a> {
    /// Each between 0 and 100.
    pub percentiles: &'a [f64],
    pub confidence: f64,
    pub hours_per_year: Option<f64>,
}

/// The ranks behind one row, from 1.
struct Ranks {
    value: u64,
    lower: u64,
    upper: u64,
    remaining: u64,
}

/// A row for each percentile. Lives without the event rank after all those with it. Doubtful lives
/// have it in the value and the lower limit, and not in the upper limit.
pub(crate) fn percentiles<F: Read + Write + Seek>(
    seen: &mut EventTimes<F>,
    request: Request,
) -> io::Result<Vec<Percentile>> {
    let confidence = Confidence::new(request.confidence);
    let ranks_of = |&percentile: &f64| {
        let (lower, upper) = confidence.ranks(percentile, seen.lives);
        // With no life left this is one past the last, and so has no time.
        let remaining = seen.by_now + rank(percentile, seen.lives_after_now());
        Ranks { value: rank(percentile, seen.lives), lower, upper, remaining }
    };
    let ranks: Vec<Ranks> = request.percentiles.iter().map(ranks_of).collect();

    let mut wanted: Vec<u64> = ranks.iter().flat_map(|r| [r.value, r.lower, r.upper, r.remaining]).collect();
    wanted.sort_unstable();
    wanted.dedup();
    let all = seen.times.select(Sample::All, &wanted)?;
    let certain = if seen.times.len(Sample::Certain) == seen.times.len(Sample::All) {
        all.clone()
    } else {
        seen.times.select(Sample::Certain, &ranks.iter().map(|r| r.upper).collect::<Vec<_>>())?
    };

    let row = |(&percentile, ranks): (&f64, &Ranks)| Percentile {
        location: LOCATION.to_owned(),
        event: seen.event,
        percentile,
        hours: all.get(&ranks.value).copied(),
        lower: if ranks.lower == 0 { Some(0.0) } else { all.get(&ranks.lower).copied() },
        upper: certain.get(&ranks.upper).copied(),
        remaining: seen.now.map(|now| {
            let hours = all.get(&ranks.remaining).map(|hours| hours - now);
            Remaining { hours, years: hours.zip(request.hours_per_year).map(|(hours, year)| hours / year) }
        }),
    };
    Ok(request.percentiles.iter().zip(&ranks).map(row).collect())
}
