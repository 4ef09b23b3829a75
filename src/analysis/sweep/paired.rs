//! Confidence intervals for the difference between two runs whose trials correspond one to one.

use super::record::{EventTime, Record, TrialTerm};
use crate::stats::{Confidence, Event, Grouping, Limits, rank};

/// With fewer discordant trials than this, replicates say too little of their own spread.
const MIN_DISCORDANT_FOR_REPLICATES: usize = 30;
/// Independent trials are dealt into so many groups for the jackknife.
const JACKKNIFE_GROUPS: u64 = 32;
/// A percentile needs so many lives on each side for its jackknife to be sound.
const MIN_LIVES_EACH_SIDE: u64 = 20;

/// A number for one trial: its term in one run, or the change in that term between two runs.
#[derive(Clone, Copy)]
struct TrialValue {
    trial: u32,
    value: f64,
}

/// The sum of some [`TrialValue`]s over one independent sampling unit: a trial, a replicate or an outer draw.
#[derive(Clone, Copy)]
struct UnitSum {
    sum: f64,
    trials: f64,
}

/// The limits of the probability of failure in `other` less that in `base`. At each limit, invalid lives count in
/// whichever way takes it further.
pub(super) fn probability(base: &Record, other: &Record, confidence: Confidence) -> Option<Limits> {
    type Side = fn(Limits) -> f64;
    let (base_terms, other_terms) = (base.terms.as_deref()?, other.terms.as_deref()?);
    let max_weight = base.max_weight.max(other.max_weight);
    let weighted =
        max_weight > 1.0 + 1e-9 || base_terms.iter().chain(other_terms).any(|it| it.term.upper != 1.0);
    let interval = |base_side: Side, other_side: Side| {
        let changes = discordant(side(base_terms, base_side), side(other_terms, other_side));
        let binomial = match base.grouping {
            Grouping::Independent => !weighted,
            Grouping::Replicates(_) => !weighted && changes.len() < MIN_DISCORDANT_FOR_REPLICATES,
            Grouping::Outer(_) => false,
        };
        if binomial {
            return mover_interval(&changes, base.trials, confidence);
        }
        // Where no trial changed, one that did would be as large as the failures are.
        let failure_size = |terms| typical_size(base, side(terms, |term| term.upper));
        let unseen_size = typical_size(base, changes.iter().copied())
            .or_else(|| [base_terms, other_terms].into_iter().filter_map(failure_size).reduce(f64::max))
            .unwrap_or(max_weight);
        let half_width = student_half_width(&changes, unseen_size, base, confidence);
        let difference = other_side(other.probability) - base_side(base.probability);
        Limits { lower: difference - half_width, upper: difference + half_width }
    };
    Some(Limits {
        lower: interval(|it| it.upper, |it| it.lower).lower,
        upper: interval(|it| it.lower, |it| it.upper).upper,
    })
}

/// The terms of a run, with invalid lives counted in the way that `choose` picks.
fn side(terms: &[TrialTerm], choose: fn(Limits) -> f64) -> impl Iterator<Item = TrialValue> {
    terms.iter().map(move |it| TrialValue { trial: it.trial, value: choose(it.term) })
}

/// Each trial in which the runs differ, and by how much.
fn discordant(
    base: impl Iterator<Item = TrialValue>,
    other: impl Iterator<Item = TrialValue>,
) -> Vec<TrialValue> {
    let (mut base, mut other, mut changes) = (base.peekable(), other.peekable(), Vec::new());
    while let Some(trial) = base.peek().into_iter().chain(other.peek()).map(|it| it.trial).min() {
        let before = base.next_if(|it| it.trial == trial).map_or(0.0, |it| it.value);
        let after = other.next_if(|it| it.trial == trial).map_or(0.0, |it| it.value);
        changes.extend((after != before).then_some(TrialValue { trial, value: after - before }));
    }
    changes
}

/// The difference is the probability that a trial gains a failure less the probability that it loses one. Their
/// Clopper-Pearson intervals are combined by the method of variance estimates recovery (MOVER), with the
/// correlation of two cells of a multinomial.
fn mover_interval(changes: &[TrialValue], trials: u64, confidence: Confidence) -> Limits {
    let gains = changes.iter().filter(|change| change.value > 0.0).count();
    let [gain, loss] =
        [gains, changes.len() - gains].map(|count| confidence.clopper_pearson(count as u64, trials));
    let product = gain.value * loss.value;
    let correlation =
        if product > 0.0 { (product / ((1.0 - gain.value) * (1.0 - loss.value))).sqrt() } else { 0.0 };
    let combined = |a: f64, b: f64| (a * a + b * b + 2.0 * correlation * a * b).sqrt();
    let value = gain.value - loss.value;
    Limits {
        lower: value - combined(gain.value - gain.lower, loss.upper - loss.value),
        upper: value + combined(gain.upper - gain.value, loss.value - loss.lower),
    }
}

/// Half of Student's t interval over the independent sampling units. It is widened by as many changes of
/// `unseen_size` as could have gone unseen, which keeps its coverage when the changes are few, or when the units
/// happen to agree.
fn student_half_width(changes: &[TrialValue], unseen_size: f64, run: &Record, confidence: Confidence) -> f64 {
    let (trials, units) = (run.trials as f64, groups_of(run).unwrap_or(run.trials));
    if units < 2 {
        return f64::INFINITY;
    }
    let sums = unit_sums(run, changes.iter().copied());
    let mean = sums.iter().map(|unit| unit.sum).sum::<f64>() / trials;
    let residuals = sums.iter().map(|unit| unit.sum - mean * unit.trials).map(|residual| residual * residual);
    let squares = residuals.sum::<f64>() + (units - sums.len() as u64) as f64 * mean * mean;
    let standard_error = (squares * units as f64 / (units - 1) as f64).sqrt() / trials;
    let unseen_share =
        confidence.clopper_pearson(0, if has_outer_draws(run) { units } else { run.trials }).upper;
    confidence.student(units - 1) * standard_error + unseen_size * unseen_share
}

/// Independent trials that have no value are left out.
fn unit_sums(run: &Record, values: impl Iterator<Item = TrialValue>) -> Vec<UnitSum> {
    let Some(groups) = groups_of(run) else {
        return values.map(|it| UnitSum { sum: it.value, trials: 1.0 }).collect();
    };
    let empty = |group| UnitSum { sum: 0.0, trials: group_size(run, group, groups) as f64 };
    let mut sums: Vec<_> = (0..groups).map(empty).collect();
    values.for_each(|it| sums[(u64::from(it.trial) % groups) as usize].sum += it.value);
    sums
}

/// The size-weighted mean size, Σx² / Σ|x|, of what might go unseen: the mean of a whole outer draw, or else the
/// value of a trial. None if all are 0.
fn typical_size(run: &Record, values: impl Iterator<Item = TrialValue>) -> Option<f64> {
    let values: Vec<_> = match has_outer_draws(run) {
        true => unit_sums(run, values).into_iter().map(|unit| unit.sum / unit.trials).collect(),
        false => values.map(|it| it.value).collect(),
    };
    let total: f64 = values.iter().map(|value| value.abs()).sum();
    (total > 0.0).then(|| values.iter().map(|value| value * value).sum::<f64>() / total)
}

/// Half the interval of the difference in a percentile life, by a delete-a-group jackknife that leaves the same
/// trials out of both runs. None if the lives about the percentile are too few.
pub(super) fn percentile(
    base: &Record,
    other: &Record,
    event: Event,
    percentile: f64,
    confidence: Confidence,
) -> Option<f64> {
    let groups = groups_of(base).unwrap_or(JACKKNIFE_GROUPS).min(base.trials);
    // Outer draws, which may be many, are dealt into groups as trials are.
    let jackknife_groups = groups.min(JACKKNIFE_GROUPS);
    if jackknife_groups < 2 {
        return None;
    }
    let group_of = |trial: u32| (u64::from(trial) % groups % jackknife_groups) as usize;
    let mut sizes = vec![0; jackknife_groups as usize];
    (0..groups)
        .for_each(|group| sizes[(group % jackknife_groups) as usize] += group_size(base, group, groups));

    let replicates_and_gap = |run: &Record| {
        let (times, own_rank) = (run.times(event)?, rank(percentile, run.trials));
        if own_rank < MIN_LIVES_EACH_SIDE || own_rank + MIN_LIVES_EACH_SIDE > times.len() as u64 {
            return None;
        }
        let without = |(group, size): (usize, &u64)| {
            let mut others = times.iter().filter(|time| group_of(time.trial) != group);
            others.nth(rank(percentile, run.trials - size) as usize - 1).map(|time| time.hours)
        };
        let replicates = sizes.iter().enumerate().map(without).collect::<Option<Vec<_>>>()?;
        Some((replicates, gap(times, own_rank as usize - 1)))
    };
    let ((before, base_gap), (after, other_gap)) = (replicates_and_gap(base)?, replicates_and_gap(other)?);
    let changes: Vec<_> = after.iter().zip(before).map(|(after, before)| after - before).collect();
    let count = jackknife_groups as f64;
    let mean = changes.iter().sum::<f64>() / count;
    let squares: f64 = changes.iter().map(|change| (change - mean) * (change - mean)).sum();
    let standard_error = (squares * (count - 1.0) / count).sqrt();
    // Lives that end at a few instants, such as trips, move a percentile in jumps that the jackknife may not see.
    Some(confidence.student(jackknife_groups - 1) * standard_error + base_gap.max(other_gap))
}

/// The hours from one of the sorted times to the further of its two neighbours that differ from it.
fn gap(times: &[EventTime], index: usize) -> f64 {
    let hours = times[index].hours;
    // Sums of the same dwells may differ by their rounding.
    let distance = |time: &EventTime| Some((time.hours - hours).abs()).filter(|gap| *gap > 1e-12 * hours);
    let sides = [times[..index].iter().rev().find_map(distance), times[index..].iter().find_map(distance)];
    sides.into_iter().flatten().fold(0.0, f64::max)
}

/// The number of groups, of which trial k is in the group k mod that number. None if the trials are independent.
fn groups_of(run: &Record) -> Option<u64> {
    match run.grouping {
        Grouping::Independent => None,
        Grouping::Replicates(groups) | Grouping::Outer(groups) => Some(groups.min(run.trials)),
    }
}

fn has_outer_draws(run: &Record) -> bool {
    matches!(run.grouping, Grouping::Outer(_))
}

fn group_size(run: &Record, group: u64, groups: u64) -> u64 {
    (run.trials - group).div_ceil(groups)
}
