//! The sums over the whole-fleet trials for one question, and the figures that they give.

use dwell_kernel::life::Mode;

use super::annual_hazard::Shares;
use super::moments::{Figure, Moments};
use super::{Estimate, Estimator};

/// The row for every mode together, after that of each.
const ALL: usize = Mode::ALL.len();
/// A product of weights can grow without bound, and is held within this.
const WILDEST: f64 = 1e100;

/// The failures in one period.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PeriodRisk {
    pub expected: Estimate,
    /// From the first period to the end of this, as is `any`.
    pub cumulative: Estimate,
    pub any: Estimate,
}

/// One trial in one period.
#[derive(Clone, Copy, Debug)]
struct Cell {
    failures: f64,
    /// The product of 1 − w over them.
    spared: f64,
    pull: f64,
}

const EMPTY: Cell = Cell { failures: 0.0, spared: 1.0, pull: 0.0 };

/// One mode in one period, over the trials.
#[derive(Clone, Debug, Default)]
struct Period {
    /// Of the expected failures, the cumulative failures, and any failure.
    moments: [Moments; 3],
    /// The sum of the locations' probabilities in this period.
    expected: f64,
    /// The largest probability of a location up to its end, and that location's effective trials.
    worst: (f64, f64),
}

/// One question in one view.
#[derive(Clone, Debug)]
pub(super) struct FleetAccumulator {
    /// For each mode and then all, the periods; empty for a mode that no location has.
    rows: Vec<Vec<Period>>,
    /// The same for the trial in hand, and a bit for each mode that it has touched.
    trial: Vec<Vec<Cell>>,
    touched: u32,
    /// The locations with a trial that fits the evidence, and those without.
    known: f64,
    unknown: f64,
    /// The largest share of a location's weight that one life has.
    heaviest: f64,
    /// The fewest effective trials of a location.
    effective: f64,
}

impl FleetAccumulator {
    pub fn new(periods: usize) -> Self {
        let (mut rows, mut trial) = (vec![Vec::new(); ALL], vec![Vec::new(); ALL]);
        rows.push(vec![Period::default(); periods]);
        trial.push(vec![EMPTY; periods]);
        Self { rows, trial, touched: 0, known: 0.0, unknown: 0.0, heaviest: 0.0, effective: f64::INFINITY }
    }

    /// Adds a location's probabilities.
    pub fn admit(&mut self, shares: &Shares) {
        let (lives, periods) = (&shares.lives, self.rows[ALL].len());
        if lives.count == 0 {
            self.unknown += 1.0;
            return;
        }
        self.known += 1.0;
        self.heaviest = self.heaviest.max(lives.largest / lives.weight);
        self.effective = self.effective.min(lives.effective());
        let mut all = vec![0.0; periods];
        let mut enter = |row: usize, events: &[f64]| {
            self.rows[row].resize_with(periods, Period::default);
            self.trial[row].resize(periods, EMPTY);
            let mut so_far = 0.0;
            for (period, &weight) in
                self.rows[row].iter_mut().zip(events.iter().chain([&0.0].into_iter().cycle()))
            {
                so_far += weight;
                period.expected += weight / lives.weight;
                if so_far / lives.weight > period.worst.0 {
                    period.worst = (so_far / lives.weight, lives.effective());
                }
            }
        };
        for (mode, events) in &shares.events {
            enter(*mode as usize, events);
            all.iter_mut().zip(events).for_each(|(sum, weight)| *sum += weight);
        }
        enter(ALL, &all);
    }

    /// Takes a life's scaled weight, how far that is from the usual, and its event.
    pub fn add(&mut self, shares: &Shares, [weight, unusual]: [f64; 2], event: Option<(Mode, usize)>) {
        if let Some((mode, period)) = event
            && let Some(cell) = self.trial[mode as usize].get_mut(period)
        {
            cell.failures += weight;
            cell.spared = (cell.spared * (1.0 - weight)).clamp(-WILDEST, WILDEST);
            self.touched |= 1 << mode as u32;
        }
        if unusual != 0.0 && !shares.lives.known_mean {
            let factor = unusual / shares.lives.weight;
            for (mode, events) in &shares.events {
                self.trial[*mode as usize]
                    .iter_mut()
                    .zip(events)
                    .for_each(|(cell, it)| cell.pull += factor * it);
                self.touched |= 1 << *mode as u32;
            }
        }
    }

    pub fn close(&mut self, group: usize, groups: usize) {
        let touched = std::mem::take(&mut self.touched);
        let (modes, all) = self.trial.split_at_mut(ALL);
        for (row, cells) in modes.iter_mut().enumerate().filter(|(row, _)| touched >> row & 1 == 1) {
            all[0].iter_mut().zip(&*cells).for_each(|(sum, cell)| *sum = sum.and(*cell));
            close_row(cells, &mut self.rows[row], group, groups);
        }
        if touched != 0 {
            close_row(&mut all[0], &mut self.rows[ALL], group, groups);
        }
    }

    pub fn effective_trials(&self) -> f64 {
        if self.unknown > 0.0 { 0.0 } else { self.effective }
    }

    /// The largest cluster that the failures up to the end of any period show.
    pub fn cluster(&self, estimator: &Estimator) -> Option<f64> {
        let mut cumulative = 0.0;
        let sizes = self.rows[ALL].iter().filter_map(|period| {
            cumulative += period.expected;
            let figure = self.count(cumulative, period, None, estimator);
            let effective = period.moments[1].effective(figure, estimator);
            (effective.value > 0.0 && effective.value < 1.0).then(|| self.known / effective.trials)
        });
        sizes.reduce(f64::max)
    }

    /// A number of failures.
    fn count(&self, value: f64, period: &Period, cluster: Option<f64>, estimator: &Estimator) -> Figure {
        let most = self.known.max(1.0);
        let apart = estimator.independent((1.0 / self.heaviest).min(estimator.trials as f64));
        let trials =
            cluster.map_or(apart, |size| (most / size).min(most * estimator.trials as f64).max(apart));
        let frailty = self.heaviest * (period.worst.0 / value).min(1.0);
        Figure { value: value.min(most), most, slope: 1.0, heaviest: self.heaviest, frailty, trials }
    }

    /// The figures of one mode, or of all, in each period.
    pub fn risks(&self, mode: Option<Mode>, cluster: Option<f64>, estimator: &Estimator) -> Vec<PeriodRisk> {
        let (row, periods) = (mode.map_or(ALL, |mode| mode as usize), self.rows[ALL].len());
        let (none, mut so_far) = (Period::default(), 0.0);
        // A location that no trial fits counts as an invalid life would, just after now.
        let unknown = if row == ALL || row == Mode::Invalid as usize { self.unknown } else { 0.0 };
        let plus = |it: Estimate, value: f64, upper: f64, most: f64| Estimate {
            value: (it.value + value).min(most),
            upper: (it.upper + upper).min(most),
            knowledge_upper: it.knowledge_upper.map(|own| (own + upper).min(most)),
            ..it
        };
        let risk = |i: usize| {
            let period = self.rows[row].get(i).unwrap_or(&none);
            so_far += period.expected;
            let [expected, cumulative] = [(0, period.expected), (1, so_far)].map(|(which, value)| {
                let (moments, figure) =
                    (&period.moments[which], self.count(value, period, cluster, estimator));
                moments.estimate(figure, moments.effective(figure, estimator), estimator)
            });
            let any = self.any(period, cumulative, estimator);
            let most = self.known + self.unknown;
            PeriodRisk {
                expected: plus(expected, if i == 0 { unknown } else { 0.0 }, unknown, most),
                cumulative: plus(cumulative, unknown, unknown, most),
                any: plus(any, unknown, unknown, 1.0),
            }
        };
        (0..periods).map(risk).collect()
    }

    /// The probability of any failure, held between the largest of the locations' and their sum.
    fn any(&self, period: &Period, sum: Estimate, estimator: &Estimator) -> Estimate {
        let (moments, (worst, its_trials)) = (&period.moments[2], period.worst);
        let mean = moments.mean(estimator);
        let value = mean.max(worst).min(sum.value).min(1.0);
        // A location's weights move it by the chance that this one alone fails.
        let slope = if worst < 1.0 {
            ((1.0 - value) / (1.0 - worst)).min(value / sum.value)
        } else {
            1.0 / sum.value
        };
        let frailty = self.heaviest * (slope * worst / value).min(1.0);
        let trials = estimator.independent((1.0 / frailty).min(estimator.trials as f64));
        let figure = Figure { value, most: 1.0, slope, heaviest: self.heaviest, frailty, trials };
        let mut effective = moments.effective(figure, estimator);
        if mean < worst * (1.0 - 1e-9) && !estimator.importance {
            effective.trials = its_trials * (effective.trials / estimator.trials as f64).min(1.0);
        }
        let found = moments.estimate(figure, effective, estimator);
        Estimate { upper: found.upper.min(sum.upper), ..found }
    }
}

impl Cell {
    fn and(self, other: Self) -> Self {
        let spared = (self.spared * other.spared).clamp(-WILDEST, WILDEST);
        Self { failures: self.failures + other.failures, spared, pull: self.pull + other.pull }
    }
}

/// Adds one trial's periods to the sums, and empties them.
fn close_row(cells: &mut [Cell], periods: &mut [Period], group: usize, groups: usize) {
    let mut so_far = EMPTY;
    for (cell, period) in cells.iter_mut().zip(periods) {
        so_far = so_far.and(*cell);
        // With tiny weights the product is too near 1 to show them, and their sum is as good.
        let any = if so_far.failures < 1e-8 { so_far.failures } else { 1.0 - so_far.spared };
        period.moments[0].add(cell.failures, cell.pull, group, groups);
        period.moments[1].add(so_far.failures, so_far.pull, group, groups);
        period.moments[2].add(any, so_far.pull, group, groups);
        *cell = EMPTY;
    }
}
