//! The expected number of failures of one response, from sums over the whole-fleet trials.

use dwell_kernel::life::Mode;

use super::any_failure::{AnyFailure, FrechetBounds};
use super::fleet_member::{ALL_MODES, Marginal};
use super::fleet_sample::Contribution;
use super::interval::make_monotone;
use super::moments::{Figure, Moments};
use super::{Estimate, Estimator};

/// The failures in one period.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PeriodRisk {
    /// The expected number of failures in the period.
    pub expected: Estimate,
    /// The expected number of failures from the start of the first period to the end of this one.
    pub cumulative: Estimate,
    /// The probability of at least one failure from the start of the first period to the end of this one.
    pub any: Estimate,
}

/// What one trial gives in one period.
#[derive(Clone, Copy, Debug)]
struct TrialSums {
    /// The sum of the normalised weights w of the lives that failed.
    failures: f64,
    /// The trial's influence through the normalisation of the weights, as [`Moments`] defines it.
    influence: f64,
}

impl TrialSums {
    const EMPTY: Self = Self { failures: 0.0, influence: 0.0 };

    fn combined(self, other: Self) -> Self {
        Self { failures: self.failures + other.failures, influence: self.influence + other.influence }
    }
}

/// The sums over the trials, for one mode in one period.
#[derive(Clone, Debug, Default)]
struct PeriodSums {
    expected: Moments,
    cumulative: Moments,
    /// The sum of the locations' probabilities of failing in this period.
    probability_sum: f64,
    /// The largest probability, at any one location, of failing by the end of this period.
    max_probability: f64,
}

/// The sums for one response under one [`InvalidPolicy`](super::InvalidPolicy).
#[derive(Clone, Debug)]
pub(super) struct FleetAccumulator {
    /// A row of periods for each mode, and then one for all modes. It is empty for a mode that no location has.
    rows: Vec<Vec<PeriodSums>>,
    /// The sums of the current trial, in the layout of `rows`.
    current_trial: Vec<Vec<TrialSums>>,
    /// A bit for each mode whose row of `current_trial` is not empty.
    touched_modes: u32,
    /// The number of locations with a trial that fits the evidence.
    known_locations: f64,
    /// The number of locations with no trial that fits the evidence.
    unknown_locations: f64,
    /// The largest share of a location's weight that one life has.
    pub max_life_weight: f64,
    /// The smallest effective sample size of a known location.
    min_effective_trials: f64,
}

impl FleetAccumulator {
    pub fn new(periods: usize) -> Self {
        let (mut rows, mut current_trial) = (vec![Vec::new(); ALL_MODES], vec![Vec::new(); ALL_MODES]);
        rows.push(vec![PeriodSums::default(); periods]);
        current_trial.push(vec![TrialSums::EMPTY; periods]);
        Self {
            rows,
            current_trial,
            touched_modes: 0,
            known_locations: 0.0,
            unknown_locations: 0.0,
            max_life_weight: 0.0,
            min_effective_trials: f64::INFINITY,
        }
    }

    /// Adds a location's probabilities. Every location must be added before any life.
    pub fn add_location(&mut self, marginal: &Marginal) {
        let (lives, periods) = (&marginal.lives, self.rows[ALL_MODES].len());
        if lives.count == 0 {
            self.unknown_locations += 1.0;
            return;
        }
        self.known_locations += 1.0;
        self.max_life_weight = self.max_life_weight.max(marginal.max_life_weight());
        self.min_effective_trials = self.min_effective_trials.min(lives.effective_sample_size());
        for (row, by_period) in marginal.rows(periods) {
            self.rows[row].resize_with(periods, PeriodSums::default);
            self.current_trial[row].resize(periods, TrialSums::EMPTY);
            let mut cumulative = 0.0;
            for (period, weight) in self.rows[row].iter_mut().zip(by_period) {
                cumulative += weight;
                period.probability_sum += weight / lives.weight;
                period.max_probability = period.max_probability.max(cumulative / lives.weight);
            }
        }
    }

    /// Adds a life to the current trial. Its weight is normalised to a mean of 1, and `excess_weight` is by how
    /// much that exceeds the weight of a life that has no record.
    pub fn add_life(&mut self, marginal: &Marginal, life: Contribution, excess_weight: f64) {
        if let Some(event) = life.event
            && let Some(sums) = self.current_trial[event.mode as usize].get_mut(event.period)
        {
            sums.failures += life.weight;
            self.touched_modes |= 1 << event.mode as u32;
        }
        if excess_weight != 0.0 {
            let factor = excess_weight / marginal.lives.weight;
            for events in &marginal.events {
                for (sums, weight) in
                    self.current_trial[events.mode as usize].iter_mut().zip(&events.by_period)
                {
                    sums.influence += factor * weight;
                }
                self.touched_modes |= 1 << events.mode as u32;
            }
        }
    }

    /// Adds the current trial, which belongs to one of so many `groups`, to the sums.
    pub fn end_trial(&mut self, group: usize, groups: usize) {
        let touched = std::mem::take(&mut self.touched_modes);
        let (modes, all) = self.current_trial.split_at_mut(ALL_MODES);
        for (row, trial) in modes.iter_mut().enumerate().filter(|(row, _)| touched >> row & 1 == 1) {
            all[0].iter_mut().zip(&*trial).for_each(|(total, sums)| *total = total.combined(*sums));
            flush_row(trial, &mut self.rows[row], group, groups);
        }
        if touched != 0 {
            flush_row(&mut all[0], &mut self.rows[ALL_MODES], group, groups);
        }
    }

    pub fn effective_trials(&self) -> f64 {
        if self.unknown_locations > 0.0 { 0.0 } else { self.min_effective_trials }
    }

    /// The expected failures that one more cluster of failures would add: the largest that the cumulative
    /// failures of any period show.
    pub fn cluster(&self, estimator: &Estimator) -> Option<f64> {
        let mut cumulative = 0.0;
        let sizes = self.rows[ALL_MODES].iter().filter_map(|period| {
            cumulative += period.probability_sum;
            let figure = self.count_figure(cumulative, period, None, estimator);
            let binomial = period.cumulative.effective_binomial(figure, estimator);
            (binomial.value > 0.0 && binomial.value < 1.0).then(|| self.known_locations / binomial.trials)
        });
        sizes.reduce(f64::max)
    }

    /// An expected number of failures, as a [`Figure`].
    fn count_figure(
        &self,
        value: f64,
        period: &PeriodSums,
        cluster: Option<f64>,
        estimator: &Estimator,
    ) -> Figure {
        let (max, trials) = (self.known_locations.max(1.0), estimator.trials as f64);
        let independent = estimator.independent_trials((1.0 / self.max_life_weight).min(trials));
        Figure {
            value: value.min(max),
            max,
            max_life_weight: self.max_life_weight,
            max_relative_influence: self.max_life_weight * (period.max_probability / value).min(1.0),
            fallback_trials: cluster
                .map_or(independent, |size| (max / size).min(max * trials).max(independent)),
        }
    }

    /// The figures of one mode, or with None of all modes, in each period.
    pub fn risks(
        &self,
        mode: Option<Mode>,
        cluster: Option<f64>,
        any: &AnyFailure,
        estimator: &Estimator,
    ) -> Vec<PeriodRisk> {
        let (row, periods) = (mode.map_or(ALL_MODES, |mode| mode as usize), self.rows[ALL_MODES].len());
        let (no_failures, mut cumulative_sum) = (PeriodSums::default(), 0.0);
        // A location that no trial fits counts as an invalid life that fails just after now.
        let unknown =
            if row == ALL_MODES || row == Mode::Invalid as usize { self.unknown_locations } else { 0.0 };
        let with_unknown = |known: Estimate, added: f64, max: f64| Estimate {
            value: (known.value + added).min(max),
            upper: (known.upper + unknown).min(max),
            knowledge_upper: known.knowledge_upper.map(|upper| (upper + unknown).min(max)),
            ..known
        };
        let locations = self.known_locations + self.unknown_locations;
        let risk = |i: usize| {
            let period = self.rows[row].get(i).unwrap_or(&no_failures);
            cumulative_sum += period.probability_sum;
            let count = |moments: &Moments, value| {
                moments.estimate(self.count_figure(value, period, cluster, estimator), estimator)
            };
            let expected = count(&period.expected, period.probability_sum);
            let cumulative = count(&period.cumulative, cumulative_sum);
            // With one location, the number of failures is itself the probability of any.
            let any = if self.known_locations <= 1.0 {
                cumulative
            } else {
                let bounds = FrechetBounds { largest: period.max_probability, sum: cumulative };
                any.estimate(mode, i, bounds, self.max_life_weight, estimator)
            };
            PeriodRisk {
                expected: with_unknown(expected, if i == 0 { unknown } else { 0.0 }, locations),
                cumulative: with_unknown(cumulative, unknown, locations),
                any: with_unknown(any, unknown, 1.0),
            }
        };
        let mut risks: Vec<_> = (0..periods).map(risk).collect();
        make_monotone(risks.iter_mut().map(|risk| &mut risk.cumulative));
        make_monotone(risks.iter_mut().map(|risk| &mut risk.any));
        risks
    }
}

/// Adds one row of the current trial to the sums over the trials, and empties it.
fn flush_row(trial: &mut [TrialSums], periods: &mut [PeriodSums], group: usize, groups: usize) {
    let mut cumulative = TrialSums::EMPTY;
    for (sums, period) in trial.iter_mut().zip(periods) {
        cumulative = cumulative.combined(*sums);
        period.expected.add(sums.failures, sums.influence, group, groups);
        period.cumulative.add(cumulative.failures, cumulative.influence, group, groups);
        *sums = TrialSums::EMPTY;
    }
}
