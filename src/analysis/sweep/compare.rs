//! One case against the first. Each difference is that of the two runs' own figures; pairing gives its interval.

use serde::Serialize;

use super::record::Record;
use super::{Shift, paired};
use crate::results::Summary;
use crate::stats::{Confidence, Percentile};

pub(super) const UNPAIRED: &str = "the trials cannot be paired with the first case's, so the interval of \
    the difference spans the two cases' own, and is wider than it need be; pairing needs the same sampling \
    and number of trials, with at most 10,000,000 that fail or are weighted by inspections";

/// A difference in the probability of failure.
#[derive(Clone, Copy, Serialize)]
pub(crate) struct Change {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
    /// If not, the interval spans those of the two cases.
    pub paired: bool,
}

pub(super) type Run<'a> = (&'a Summary, &'a Record);

/// With no `first`, this is the first case.
pub(super) fn compare(first: Option<Run>, case: Run) -> (Change, Vec<Shift>) {
    let rows = case.0.percentiles.iter();
    let Some(first) = first else {
        let same = |row: &Percentile| shift(row, [row.hours.map(|_| 0.0); 3], true);
        return (Change { value: 0.0, lower: 0.0, upper: 0.0, paired: true }, rows.map(same).collect());
    };
    let confidence = Confidence::new(case.0.confidence);
    let alike = (first.1.trials, first.1.grouping) == (case.1.trials, case.1.grouping);
    let records = alike.then_some([first.1, case.1]);

    let (was, is) = (&first.0.failure_probability, &case.0.failure_probability);
    let value = is.value - was.value;
    let limits = records.and_then(|both| paired::probability(both, value, confidence));
    let [lower, upper] = limits.unwrap_or([is.lower - was.upper, is.upper - was.lower]);
    let change = Change {
        value,
        lower: lower.max(-1.0).min(value),
        upper: upper.min(1.0).max(value),
        paired: limits.is_some(),
    };

    let moved = |is: &Percentile| {
        let same = |was: &&Percentile| {
            (&was.location, was.event, was.percentile) == (&is.location, is.event, is.percentile)
        };
        let Some(was) = first.0.percentiles.iter().find(same) else { return shift(is, [None; 3], false) };
        let less = |a: Option<f64>, b: Option<f64>| Some(a? - b?);
        let (value, lower, upper) =
            (less(is.hours, was.hours), less(is.lower, was.upper), less(is.upper, was.lower));
        let reach = records.and_then(|both| paired::percentile(both, is.event, is.percentile, confidence));
        let Some((value, reach)) = value.zip(reach) else { return shift(is, [value, lower, upper], false) };
        let lower = lower.map_or(value - reach, |lower| lower.max(value - reach));
        let upper = upper.map_or(value + reach, |upper| upper.min(value + reach));
        shift(is, [value, lower, upper].map(Some), true)
    };
    (change, rows.map(moved).collect())
}

fn shift(
    row: &Percentile,
    [difference, difference_lower, difference_upper]: [Option<f64>; 3],
    paired: bool,
) -> Shift {
    let &Percentile { ref location, event, percentile, hours, lower, upper, .. } = row;
    let location = location.clone();
    Shift {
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
