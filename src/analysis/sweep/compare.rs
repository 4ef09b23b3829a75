//! One case against the first. Each difference is that of the two runs' own figures; pairing gives its interval.

use serde::{Deserialize, Serialize};

use super::record::Record;
use super::{PercentileChange, paired};
use crate::results::Summary;
use crate::stats::{Confidence, Limits, Percentile};

pub(super) const UNPAIRED: &str = "the trials cannot be paired with the first case's, so the interval of \
    the difference spans the two cases' own, and is wider than it need be; pairing needs the same sampling \
    and number of trials, with at most 10,000,000 that fail or are weighted by inspections";

/// A difference in the probability of failure.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Change {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
    /// If not, the interval spans those of the two cases.
    pub paired: bool,
}

pub(super) type Run<'a> = (&'a Summary, &'a Record);

/// With no `first`, this is the first case.
pub(super) fn compare(first: Option<Run>, (summary, record): Run) -> (Change, Vec<PercentileChange>) {
    let rows = summary.percentiles.iter();
    let Some((first_summary, first_record)) = first else {
        let same = |row: &Percentile| shift(row, [row.hours.map(|_| 0.0); 3], true);
        return (Change { value: 0.0, lower: 0.0, upper: 0.0, paired: true }, rows.map(same).collect());
    };
    let confidence = Confidence::new(summary.confidence);
    let alike = (first_record.trials, first_record.grouping) == (record.trials, record.grouping);
    let records = alike.then_some((first_record, record));

    let (base, other) = (&first_summary.failure_probability, &summary.failure_probability);
    let value = other.value - base.value;
    let limits = records.and_then(|(base, other)| paired::probability(base, other, confidence));
    let Limits { lower, upper } =
        limits.unwrap_or(Limits { lower: other.lower - base.upper, upper: other.upper - base.lower });
    let change = Change {
        value,
        lower: lower.max(-1.0).min(value),
        upper: upper.min(1.0).max(value),
        paired: limits.is_some(),
    };

    let difference = |other: &Percentile| {
        let same = |base: &&Percentile| {
            (&base.location, base.event, base.percentile) == (&other.location, other.event, other.percentile)
        };
        let Some(base) = first_summary.percentiles.iter().find(same) else {
            return shift(other, [None; 3], false);
        };
        let subtract = |a: Option<f64>, b: Option<f64>| Some(a? - b?);
        let (value, lower, upper) = (
            subtract(other.hours, base.hours),
            subtract(other.lower, base.upper),
            subtract(other.upper, base.lower),
        );
        let half_width = records.and_then(|(first, case)| {
            paired::percentile(first, case, other.event, other.percentile, confidence)
        });
        let Some((value, half_width)) = value.zip(half_width) else {
            return shift(other, [value, lower, upper], false);
        };
        let lower = lower.map_or(value - half_width, |lower| lower.max(value - half_width));
        let upper = upper.map_or(value + half_width, |upper| upper.min(value + half_width));
        shift(other, [value, lower, upper].map(Some), true)
    };
    (change, rows.map(difference).collect())
}

fn shift(
    row: &Percentile,
    [difference, difference_lower, difference_upper]: [Option<f64>; 3],
    paired: bool,
) -> PercentileChange {
    let &Percentile { ref location, event, percentile, hours, lower, upper, .. } = row;
    let location = location.clone();
    PercentileChange {
        location,
        event,
        percentile,
        hours,
        lower,
        upper,
        difference,
        difference_lower,
        difference_upper,
        paired,
    }
}
