//! Intervals for the difference between two runs whose trials correspond one to one.

use super::record::{Failure, Record, Time};
use crate::stats::{Confidence, Event, Grouping, rank};

/// With fewer discordant trials than this, replicates say too little of their own spread.
const MIN_DISCORDANT_FOR_REPLICATES: usize = 30;
/// Independent trials are dealt into so many groups for the jackknife.
const JACKKNIFE_GROUPS: u64 = 32;
/// A percentile needs so many lives on each side for its jackknife to be sound.
const MIN_LIVES_EACH_SIDE: u64 = 20;

/// The limits of the second run's probability of failure less the first's, which is `value`. At each limit, invalid
/// lives count in whichever way takes it further.
pub(super) fn probability(
    [first, second]: [&Record; 2],
    value: f64,
    confidence: Confidence,
) -> Option<[f64; 2]> {
    let (base, other) = (first.failures.as_deref()?, second.failures.as_deref()?);
    let heaviest = first.heaviest.max(second.heaviest);
    let weighted = heaviest > 1.0 || base.iter().chain(other).any(|failure| failure.shares[1] != 1.0);
    // A run holds its figure within bounds, which may move it from the mean of its trials.
    let mean =
        |run: &[Failure]| run.iter().map(|failure| failure.shares[1]).sum::<f64>() / first.trials as f64;
    let moved = value - (mean(other) - mean(base));
    Some([0, 1].map(|limit| {
        let changes = discordant((base, 1 - limit), (other, limit));
        let counted = match first.grouping {
            Grouping::Independent => !weighted,
            Grouping::Replicates(_) => !weighted && changes.len() < MIN_DISCORDANT_FOR_REPLICATES,
            Grouping::Outer(_) => false,
        };
        let limits = match counted {
            true => mover_interval(&changes, first.trials, confidence),
            false => student_interval(&changes, ([base, other], heaviest), first, confidence),
        };
        limits[limit] + [moved.min(0.0), moved.max(0.0)][limit]
    }))
}

/// Each trial in which the runs differ, and by how much. Each run comes with the one of its shares that counts.
fn discordant(first: (&[Failure], usize), second: (&[Failure], usize)) -> Vec<(u32, f64)> {
    let (mut base, mut other, mut changes) =
        (first.0.iter().peekable(), second.0.iter().peekable(), Vec::new());
    while let Some(trial) = base.peek().into_iter().chain(other.peek()).map(|failure| failure.trial).min() {
        let before = base.next_if(|it| it.trial == trial).map_or(0.0, |it| it.shares[first.1]);
        let after = other.next_if(|it| it.trial == trial).map_or(0.0, |it| it.shares[second.1]);
        changes.extend((after != before).then_some((trial, after - before)));
    }
    changes
}

/// The difference is the chance of a gain less that of a loss. Their Clopper-Pearson intervals are combined by
/// the method of variance estimates recovery (MOVER), with the correlation of two cells of a multinomial.
fn mover_interval(changes: &[(u32, f64)], trials: u64, confidence: Confidence) -> [f64; 2] {
    let gains = changes.iter().filter(|change| change.1 > 0.0).count();
    let [gain, loss] =
        [gains, changes.len() - gains].map(|count| confidence.clopper_pearson(count as u64, trials));
    let both = gain.value * loss.value;
    let correlation =
        if both > 0.0 { (both / ((1.0 - gain.value) * (1.0 - loss.value))).sqrt() } else { 0.0 };
    let half_width = |a: f64, b: f64| (a * a + b * b + 2.0 * correlation * a * b).sqrt();
    let value = gain.value - loss.value;
    [
        value - half_width(gain.value - gain.lower, loss.upper - loss.value),
        value + half_width(gain.upper - gain.value, loss.value - loss.lower),
    ]
}

/// Student's interval over the independent units. It is widened by as many changes of the usual size as could
/// have gone unseen, which keeps it honest when they are few, or when the units happen to agree.
fn student_interval(
    changes: &[(u32, f64)],
    (failures, heaviest): ([&[Failure]; 2], f64),
    run: &Record,
    confidence: Confidence,
) -> [f64; 2] {
    let (trials, groups) = (run.trials as f64, groups_of(run));
    // A unit's sum, and its number of trials. Independent trials that add nothing are left out.
    let gather = |terms: &mut dyn Iterator<Item = (u32, f64)>| -> Vec<(f64, f64)> {
        let Some(groups) = groups else { return terms.map(|term| (term.1, 1.0)).collect() };
        let mut sums: Vec<_> =
            (0..groups).map(|group| (0.0, group_size(run, group, groups) as f64)).collect();
        terms.for_each(|(trial, term)| sums[(u64::from(trial) % groups) as usize].0 += term);
        sums
    };
    let (sums, units) = (gather(&mut changes.iter().copied()), groups.unwrap_or(run.trials));
    if units < 2 {
        return [-1.0, 1.0];
    }
    let value = sums.iter().map(|sum| sum.0).sum::<f64>() / trials;
    let residuals =
        sums.iter().map(|(sum, group_size)| sum - value * group_size).map(|residual| residual * residual);
    let squares = residuals.sum::<f64>() + (units - sums.len() as u64) as f64 * value * value;
    let error = (squares * units as f64 / (units - 1) as f64).sqrt() / trials;

    // What goes unseen is a whole outer draw, or else a trial.
    let outer = matches!(run.grouping, Grouping::Outer(_));
    let usual = |terms: &mut dyn Iterator<Item = (u32, f64)>| {
        let terms: Vec<_> = match outer {
            true => gather(terms).into_iter().map(|(sum, group_size)| sum / group_size).collect(),
            false => terms.map(|term| term.1).collect(),
        };
        let total: f64 = terms.iter().map(|term| term.abs()).sum();
        (total > 0.0).then(|| terms.iter().map(|term| term * term).sum::<f64>() / total)
    };
    let failing = |run: &&[Failure]| usual(&mut run.iter().map(|failure| (failure.trial, failure.shares[1])));
    let change_size =
        usual(&mut changes.iter().copied()).or_else(|| failures.iter().filter_map(failing).reduce(f64::max));
    let unseen = confidence.clopper_pearson(0, if outer { units } else { run.trials }).upper;
    let half_width = confidence.student(units - 1) * error + change_size.unwrap_or(heaviest) * unseen;
    [value - half_width, value + half_width]
}

/// How far the true difference of a percentile life may lie from the observed one: by a jackknife that leaves the
/// same group of trials out of both runs. None if the lives about it are too few.
pub(super) fn percentile(
    runs: [&Record; 2],
    event: Event,
    percentile: f64,
    confidence: Confidence,
) -> Option<f64> {
    let groups = groups_of(runs[0]).unwrap_or(JACKKNIFE_GROUPS).min(runs[0].trials);
    // Outer draws, which may be many, are dealt into groups as trials are.
    let jackknife_groups = groups.min(JACKKNIFE_GROUPS);
    if jackknife_groups < 2 {
        return None;
    }
    let group_of = |trial: u32| (u64::from(trial) % groups % jackknife_groups) as usize;
    let mut sizes = vec![0; jackknife_groups as usize];
    (0..groups)
        .for_each(|group| sizes[(group % jackknife_groups) as usize] += group_size(runs[0], group, groups));

    let [first, second] = runs.map(|run| {
        let (times, place) = (run.times(event)?, rank(percentile, run.trials));
        if place < MIN_LIVES_EACH_SIDE || place + MIN_LIVES_EACH_SIDE > times.len() as u64 {
            return None;
        }
        let without = |(group, group_size): (usize, &u64)| {
            let mut others = times.iter().filter(|time| group_of(time.1) != group);
            others.nth(rank(percentile, run.trials - group_size) as usize - 1).map(|time| time.0)
        };
        Some((
            sizes.iter().enumerate().map(without).collect::<Option<Vec<_>>>()?,
            gap(times, place as usize - 1),
        ))
    });
    let ((base, first_gap), (other, second_gap)) = first.zip(second)?;
    let (changes, count): (Vec<_>, _) =
        (other.iter().zip(base).map(|(other, base)| other - base).collect(), jackknife_groups as f64);
    let mean = changes.iter().sum::<f64>() / count;
    let squares: f64 = changes.iter().map(|change| (change - mean) * (change - mean)).sum();
    // Lives that end at a few instants, such as trips, move a percentile in jumps that the jackknife may not see.
    Some(
        confidence.student(jackknife_groups - 1) * (squares * (count - 1.0) / count).sqrt()
            + first_gap.max(second_gap),
    )
}

/// From one of the sorted times to the further of the different ones on either side.
fn gap(times: &[Time], place: usize) -> f64 {
    let hours = times[place].0;
    // Sums of the same dwells may differ by their rounding.
    let apart = |time: &Time| Some((time.0 - hours).abs()).filter(|gap| *gap > 1e-12 * hours);
    let sides = [times[..place].iter().rev().find_map(apart), times[place..].iter().find_map(apart)];
    sides.into_iter().flatten().fold(0.0, f64::max)
}

/// Trial k is in group k mod this, unless the trials are independent.
fn groups_of(run: &Record) -> Option<u64> {
    match run.grouping {
        Grouping::Independent => None,
        Grouping::Replicates(groups) | Grouping::Outer(groups) => Some(groups.min(run.trials)),
    }
}

fn group_size(run: &Record, group: u64, groups: u64) -> u64 {
    (run.trials - group).div_ceil(groups)
}
