//! What is kept of a case's trials, to set them against another's.

use std::io;

use dwell_kernel::error::Error;
use dwell_kernel::life::Outcome;

use crate::results::Results;
use crate::run::{Run, StoredLives};
use crate::stats::{Event, Grouping, Observation};

/// The most trials that a list holds. This bounds the memory.
const MAX_KEPT: usize = 10_000_000;

/// The hours and the trial of an event.
pub(super) type Time = (f64, u32);

/// What one trial adds to the probability of failure, before the mean is taken.
#[derive(Clone, Copy)]
pub(super) struct Failure {
    pub trial: u32,
    /// With invalid lives as survivors, and as failures.
    pub shares: [f64; 2],
}

/// Each list is None if it is too long, or cannot stand for the run.
pub(super) struct Record {
    pub trials: u64,
    pub grouping: Grouping,
    /// What one more failure might weigh, where none was seen.
    pub heaviest: f64,
    /// The trials that add anything, in order.
    pub failures: Option<Vec<Failure>>,
    /// Of each event, earliest first, for one location whose lives weigh the same.
    times: [(Event, Option<Vec<Time>>); 2],
}

/// A location with past inspections, whose weights are scaled to a mean of 1.
#[derive(Clone, Copy)]
struct Evidence {
    mean_weight: f64,
    /// How far the probability of any failure falls as that mean rises by its own size.
    slopes: [f64; 2],
}

impl Record {
    /// Runs the study.
    pub fn run(run: &Run) -> Result<(Results, Self), Error> {
        let study = run.study;
        let inspected: Vec<_> = study.locations().map(|location| location.has_evidence()).collect();
        let mut record = Self {
            trials: 0,
            grouping: study.grouping(),
            heaviest: 1.0,
            failures: Some(Vec::new()),
            times: [Event::Initiation, Event::Failure]
                .map(|event| (event, (inspected.len() == 1).then(Vec::new))),
        };
        let (results, _) = run.whole(&mut |stored| {
            record.trials = stored.trials();
            let evidence = record.weigh(stored, &inspected)?;
            record.read(stored, &evidence)
        })?;
        for times in record.times.iter_mut().filter_map(|(_, times)| times.as_mut()) {
            times.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        }
        Ok((results, record))
    }

    pub fn times(&self, event: Event) -> Option<&[Time]> {
        self.times.iter().find(|times| times.0 == event)?.1.as_deref()
    }

    /// The slopes are exact for one location, and for independent ones.
    fn weigh(&mut self, stored: &dyn StoredLives, inspected: &[bool]) -> io::Result<Vec<Option<Evidence>>> {
        if !inspected.contains(&true) {
            return Ok(vec![None; inspected.len()]);
        }
        // For each location: the weight of its lives, the largest, and that of the failed ones.
        let mut sums = vec![(0.0, 0.0, [0.0; 2]); inspected.len()];
        stored.read(0..inspected.len(), 0..self.trials, &mut |location, _, lives| {
            let (all, largest, failed) = &mut sums[location];
            for life in lives {
                let weight = life.weight * life.likelihood;
                (*all, *largest) = (*all + weight, weight.max(*largest));
                *failed = [0, 1].map(|view| failed[view] + weight * failures(life)[view]);
            }
            Ok(())
        })?;
        if sums.iter().any(|sum| sum.0 == 0.0) {
            self.failures = None;
        }
        let (trials, spared) =
            (self.trials as f64, |view: usize| sums.iter().map(move |sum| 1.0 - sum.2[view] / sum.0));
        self.heaviest = sums.iter().map(|sum| sum.1 / sum.0 * trials).fold(1.0, f64::max);
        let none: [f64; 2] = [0, 1].map(|view| spared(view).filter(|&chance| chance > 0.0).product());
        let certain = [0, 1].map(|view| spared(view).filter(|&chance| chance <= 0.0).count());
        let evidence = |(&(all, _, failed), &inspected): (&(f64, f64, [f64; 2]), &bool)| {
            // The chance that it fails and no other location does.
            let slope = |view: usize| match (failed[view] / all, certain[view]) {
                (p, 0) => p * none[view] / (1.0 - p),
                (1.0.., 1) => none[view],
                _ => 0.0,
            };
            inspected.then(|| Evidence { mean_weight: all / trials, slopes: [0, 1].map(slope) })
        };
        Ok(sums.iter().zip(inspected).map(evidence).collect())
    }

    /// A trial's share is 1 − Π(1 − weight · failed), less its first-order effect through the scale of the weights.
    fn read(&mut self, stored: &dyn StoredLives, evidence: &[Option<Evidence>]) -> io::Result<()> {
        let stretch = stored.trials_per_read();
        for start in (0..self.trials).step_by(stretch as usize) {
            let trials = start..self.trials.min(start + stretch);
            let mut parts = vec![([0.0; 2], [0.0; 2]); (trials.end - start) as usize];
            stored.read(0..evidence.len(), trials, &mut |location, first, lives| {
                let Evidence { mean_weight, slopes } =
                    evidence[location].unwrap_or(Evidence { mean_weight: 1.0, slopes: [0.0; 2] });
                for (trial, life) in (first..).zip(lives) {
                    let (any, scaling) = &mut parts[(trial - start) as usize];
                    let weight = life.weight * life.likelihood / mean_weight;
                    for (view, failed) in failures(life).into_iter().enumerate() {
                        any[view] += (1.0 - any[view]) * weight * failed;
                        scaling[view] += slopes[view] * (weight - 1.0);
                    }
                    self.note_times(trial as u32, life);
                }
                Ok(())
            })?;
            let shares = parts.iter().map(|(any, scaling)| [0, 1].map(|view| any[view] - scaling[view]));
            for (trial, shares) in (start..).zip(shares).filter(|(_, shares)| *shares != [0.0; 2]) {
                keep(&mut self.failures, Failure { trial: trial as u32, shares });
            }
        }
        Ok(())
    }

    fn note_times(&mut self, trial: u32, life: &Outcome) {
        for (event, times) in &mut self.times {
            match event.observe(life) {
                _ if life.weight != 1.0 || life.likelihood != 1.0 => *times = None,
                Observation::At(hours) => keep(times, (hours, trial)),
                Observation::Invalid(_) => *times = None,
                Observation::Censored(_) | Observation::Never => {}
            }
        }
    }
}

/// 1 if it failed: with an invalid life as a survivor, and as a failure.
fn failures(life: &Outcome) -> [f64; 2] {
    use crate::stats::InvalidPolicy::{Failed, Survived};
    [Survived, Failed].map(|policy| f64::from(policy.is_failure(life.mode)))
}

fn keep<T>(list: &mut Option<Vec<T>>, item: T) {
    match list {
        Some(kept) if kept.len() < MAX_KEPT => kept.push(item),
        _ => *list = None,
    }
}
