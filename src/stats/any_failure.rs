//! The probability that at least one of many locations fails.
//!
//! In trial k, location i has failed by the time t with a probability q, which lies from 0 to 1, rises with t, and
//! has the location's own probability p as its mean over the trials. The location's [`Coupling`] says how q is
//! found. The estimate is the mean over the trials of 1 − Π(1 − q). It therefore lies from 0 to 1, rises with t,
//! and is within the Fréchet bounds: never under the largest p, and never over their sum.
//!
//! Its variance comes from the delta method. A q has a weight of at most 1, so it hides the noise that uneven
//! weights w put into p. A trial's term is therefore 1 − Π(1 − q) + Σ slope · (w · (failed − p) + p − q), where a
//! location's slope is the derivative of the estimate by its p. The slopes take a pass over the trials of their own.

use dwell_kernel::life::Mode;
use dwell_kernel::numeric::set_bits;
use libm::{exp, expm1, log, log1p};

use super::estimator::OuterDraw;
use super::fleet_member::{ALL_MODES, Coupling};
use super::fleet_sample::{Contribution, Occurrence, RecordContent};
use super::moments::{Figure, Moments};
use super::{Estimand, Estimate, Estimator, FleetMember, FleetRecord, InvalidPolicy, Response};

/// The factor on the slope of a resampled location. A heavy life fills many trials, so chance overlaps between the
/// locations add a variance that the delta method leaves out. The factor is set by the coverage of simulated runs.
const RESAMPLING_ALLOWANCE: f64 = 1.2;

/// One mode of a location whose lives are weighted, or all its modes together.
#[derive(Clone)]
struct WeightedRow {
    row: usize,
    /// The location's probability by the end of each period.
    probability: Vec<f64>,
    /// For each period, the sum over the trials of the location's share in 1 − Π(1 − q), which is divided among the
    /// locations in proportion to their q.
    attribution: Vec<f64>,
    /// For each period, the derivative of the estimate by `probability`.
    slope: Vec<f64>,
}

/// A location whose lives are weighted.
#[derive(Clone)]
struct WeightedLocation {
    location: usize,
    coupling: Coupling,
    /// The largest share of its weight that one life has.
    max_life_weight: f64,
    /// About how much of the correlation its transfers lose, since the direction of its score is fitted to few
    /// failures: ½ / √(effective failures), as simulated runs show.
    correlation_loss: f64,
    rows: Vec<WeightedRow>,
}

/// The sums for one mode, up to the end of one period.
#[derive(Clone, Default)]
struct PeriodSums {
    /// Σ ln(1 − p) over the locations that are [`Coupling::Independent`].
    ln_independent_survival: f64,
    /// Σ ln(1 − p) over the independent locations, with each 1 − p at least the weight of one more life.
    ln_smoothed_independent_survival: f64,
    /// Σ ln(1 − p) over the other locations, with each 1 − p at least the weight of one more life.
    ln_smoothed_coupled_survival: f64,
    /// The sum over the trials of 1 − Π(1 − q) among the locations that are not independent.
    coupled_any: f64,
    /// The part of `coupled_any` that comes from transfers, each times its location's `correlation_loss`.
    uncertain_any: f64,
    /// The most that one more life of a weighted location might take from the estimate.
    max_influence: f64,
    moments: Moments,
    trial: TrialSums,
}

impl PeriodSums {
    /// By how much the estimate `value` may be too high because transfers have lost correlation: a share of what
    /// the correlation that was kept has taken from the probability for independent locations.
    fn correlation_allowance(&self, value: f64) -> f64 {
        let if_independent = -expm1(self.ln_independent_survival + self.ln_smoothed_coupled_survival);
        match self.uncertain_any > 0.0 {
            true => (if_independent - value).max(0.0) * self.uncertain_any / self.coupled_any,
            false => 0.0,
        }
    }
}

/// What the current trial gives, up to the end of one period.
#[derive(Clone, Copy, Default)]
struct TrialSums {
    /// 1 − Π(1 − q) among the locations that are not independent.
    any: f64,
    /// Σ q among the locations that are not independent.
    failures: f64,
    /// What the delta method takes from the trial's term.
    influence: f64,
}

/// A part of one location's q in the current trial.
#[derive(Clone, Copy)]
struct FailureShare {
    location: usize,
    event: Occurrence,
    weight: f64,
    transferred: bool,
}

/// What the probabilities of the locations alone say of the probability of any failure.
pub(super) struct FrechetBounds {
    /// The largest probability of any location.
    pub largest: f64,
    /// The expected number of failures.
    pub sum: Estimate,
}

/// The sums for one response under one [`InvalidPolicy`].
#[derive(Clone)]
pub(super) struct AnyFailure<'a> {
    estimand: Estimand,
    policy: InvalidPolicy,
    /// An entry for each location of the study.
    members: &'a [FleetMember],
    /// In order of location. One that has no event is left out.
    weighted: Vec<WeightedLocation>,
    /// A row of periods for each mode, and then one for all modes. It is empty for a mode that no location has.
    rows: Vec<Vec<PeriodSums>>,
    /// Those of the current trial, in order of location.
    shares: Vec<FailureShare>,
    /// A bit for each row that the current trial has changed.
    touched_rows: u64,
}

impl<'a> AnyFailure<'a> {
    pub fn new(response: Response, policy: InvalidPolicy, members: &'a [FleetMember]) -> Self {
        let (estimand, periods) = (response.estimand, response.periods());
        let (mut rows, mut weighted) = (vec![Vec::new(); ALL_MODES + 1], Vec::new());
        rows[ALL_MODES].resize_with(periods, PeriodSums::default);
        for &location in response.locations.iter().filter(|&&location| members[location].counts_in(estimand))
        {
            let marginal = members[location].marginal(estimand, policy);
            if marginal.events.is_empty() || marginal.lives.count == 0 {
                continue;
            }
            let coupling = members[location].coupling(estimand, policy);
            let max_life_weight = marginal.max_life_weight();
            let mut own_rows = Vec::new();
            for (row, probability) in marginal.cumulative_probabilities(periods) {
                rows[row].resize_with(periods, PeriodSums::default);
                for (period, &p) in rows[row].iter_mut().zip(&probability) {
                    let smoothed = ln_smoothed_survival(p, max_life_weight);
                    if coupling == Coupling::Independent {
                        period.ln_independent_survival += log1p(-p);
                        period.ln_smoothed_independent_survival += smoothed;
                    } else {
                        period.ln_smoothed_coupled_survival += smoothed;
                    }
                }
                own_rows.push(WeightedRow {
                    row,
                    probability,
                    attribution: vec![0.0; periods],
                    slope: Vec::new(),
                });
            }
            if coupling != Coupling::Unweighted {
                let lives = &marginal.lives;
                let probability =
                    marginal.events.iter().flat_map(|events| &events.by_period).sum::<f64>() / lives.weight;
                let correlation_loss = 0.5 / (probability * lives.effective_sample_size()).max(1.0).sqrt();
                weighted.push(WeightedLocation {
                    location,
                    coupling,
                    max_life_weight,
                    correlation_loss,
                    rows: own_rows,
                });
            }
        }
        Self { estimand, policy, members, weighted, rows, shares: Vec::new(), touched_rows: 0 }
    }

    /// Whether [`Self::attribute_trial`] and [`Self::find_slopes`] must come before [`Self::add_trial`].
    pub fn needs_slopes(&self) -> bool {
        !self.weighted.is_empty()
    }

    /// The first pass: divides one trial's probability of any failure among the locations that fail in it.
    pub fn attribute_trial(&mut self, records: &[FleetRecord]) {
        self.begin_trial(records);
        for share in &self.shares {
            let Some(index) = find(&self.weighted, share.location) else { continue };
            let location = &mut self.weighted[index];
            let loss = if share.transferred { location.correlation_loss } else { 0.0 };
            for own in location.rows.iter_mut().filter(|own| share.event.is_in(own.row)) {
                for (sum, period) in
                    own.attribution.iter_mut().zip(&mut self.rows[own.row]).skip(share.event.period)
                {
                    let part = share.weight / period.trial.failures * period.trial.any;
                    *sum += part;
                    period.uncertain_any += loss * part;
                }
            }
        }
        self.end_trial(|_, period, trial| period.coupled_any += trial.any);
    }

    /// Ends the first pass.
    ///
    /// A location's slope is the chance that no other location fails, given that this one is on the point of
    /// failing. For an independent location that is known. For a resampled one, it is the smaller of two upper
    /// bounds: the chance that no other fails given that this one survives, which is near the truth if the
    /// locations hardly depend on each other; and its mean share of the failures of a trial in which it fails,
    /// which is near the truth if they fail together.
    pub fn find_slopes(&mut self, estimator: &Estimator) {
        let trials = estimator.trials as f64;
        for location in &mut self.weighted {
            for own in &mut location.rows {
                let attribution = std::mem::take(&mut own.attribution);
                for ((period, &p), attribution) in
                    self.rows[own.row].iter_mut().zip(&own.probability).zip(attribution)
                {
                    let independent = exp(period.ln_smoothed_independent_survival);
                    let coupled =
                        (1.0 - period.coupled_any / trials).max(exp(period.ln_smoothed_coupled_survival));
                    let own_survival = exp(ln_smoothed_survival(p, location.max_life_weight));
                    let slope = if location.coupling == Coupling::Independent {
                        (independent / own_survival * coupled).min(1.0)
                    } else {
                        let mean_share = if p > 0.0 { attribution / trials / p } else { 1.0 };
                        RESAMPLING_ALLOWANCE * independent * mean_share.min(coupled / own_survival)
                    };
                    period.max_influence = period.max_influence.max(slope * p * location.max_life_weight);
                    own.slope.push(slope);
                }
            }
        }
    }

    /// The second pass: adds a trial that belongs to one of so many `groups`. Returns its term of the delta method
    /// for all modes and periods, less that of a trial which has no record.
    pub fn add_trial(&mut self, records: &[FleetRecord], group: usize, groups: usize) -> f64 {
        self.begin_trial(records);
        for index in 0..self.shares.len() {
            let FailureShare { location, event, weight, .. } = self.shares[index];
            self.add_influence(location, |own, period| event.is_by(own.row, period).then_some(weight));
        }
        for record in records {
            let RecordContent::Life(sample) = record.content else { continue };
            if find(&self.weighted, record.location).is_none() {
                continue;
            }
            let member = &self.members[record.location];
            let Contribution { weight, event } = member.normalised(sample, self.estimand, self.policy);
            let excess = member.excess_weight(sample, self.estimand, self.policy);
            self.add_influence(record.location, |own, period| {
                let failed = event.is_some_and(|event| event.is_by(own.row, period));
                Some(excess * own.probability[period] - if failed { weight } else { 0.0 })
            });
        }
        let mut term = 0.0;
        self.end_trial(|row, period, trial| {
            let figure = exp(period.ln_independent_survival) * trial.any;
            period.moments.add(figure, trial.influence, group, groups);
            if row == ALL_MODES {
                term = figure - trial.influence;
            }
        });
        term
    }

    /// Adds to the current trial's influence a weighted location's slope times `amount`, in each of that
    /// location's rows and each period.
    fn add_influence(&mut self, location: usize, amount: impl Fn(&WeightedRow, usize) -> Option<f64>) {
        let Some(index) = find(&self.weighted, location) else { return };
        for own in &self.weighted[index].rows {
            self.touched_rows |= 1 << own.row;
            for (index, (period, slope)) in self.rows[own.row].iter_mut().zip(&own.slope).enumerate() {
                period.trial.influence += slope * amount(own, index).unwrap_or(0.0);
            }
        }
    }

    /// Finds every q of the trial that has these records, and combines them.
    fn begin_trial(&mut self, records: &[FleetRecord]) {
        let (estimand, periods) = (self.estimand, self.rows[ALL_MODES].len());
        self.shares.clear();
        for &FleetRecord { location, content, .. } in records {
            let member = &self.members[location];
            let Contribution { weight, event } = match content {
                _ if !member.counts_in(estimand) => continue,
                RecordContent::Life(sample) => member.kept(sample, estimand, self.policy),
                RecordContent::Transfer(transfer) if member.takes(transfer, estimand, self.policy) => {
                    Contribution { weight: transfer.weight, event: Some(transfer.event) }
                }
                RecordContent::Transfer(_) => continue,
            };
            let event = event.filter(|event| weight > 0.0 && event.period < periods);
            let transferred = matches!(content, RecordContent::Transfer(_));
            self.shares.extend(event.map(|event| FailureShare { location, event, weight, transferred }));
        }
        for own in self.shares.chunk_by(|a, b| a.location == b.location) {
            let rows = own.iter().fold(1 << ALL_MODES, |rows, share| rows | 1 << share.event.mode as u64);
            self.touched_rows |= rows;
            for row in set_bits(rows) {
                for (index, period) in self.rows[row].iter_mut().enumerate() {
                    let by_then = own.iter().filter(|share| share.event.is_by(row, index));
                    let q = by_then.fold(0.0, |q, share| q + share.weight).min(1.0);
                    period.trial.any += (1.0 - period.trial.any) * q;
                    period.trial.failures += q;
                }
            }
        }
    }

    /// Hands `take` the current trial's sums in each period of each row that it changed, and empties them.
    fn end_trial(&mut self, mut take: impl FnMut(usize, &mut PeriodSums, TrialSums)) {
        for row in set_bits(std::mem::take(&mut self.touched_rows)) {
            for period in &mut self.rows[row] {
                let trial = std::mem::take(&mut period.trial);
                take(row, period, trial);
            }
        }
    }

    /// The probability of any failure in one mode, or with None in any, by the end of a period.
    /// `max_life_weight` is the largest share of a location's weight that one life has.
    pub fn estimate(
        &self,
        mode: Option<Mode>,
        period: usize,
        bounds: FrechetBounds,
        max_life_weight: f64,
        estimator: &Estimator,
    ) -> Estimate {
        let no_failures = PeriodSums::default();
        let sums =
            self.rows[mode.map_or(ALL_MODES, |mode| mode as usize)].get(period).unwrap_or(&no_failures);
        let (independent_any, trials) = (0.0 - expm1(sums.ln_independent_survival), estimator.trials as f64);
        // Only rounding can take the mean beyond the bounds.
        let value = (independent_any + sums.moments.mean(estimator))
            .max(bounds.largest)
            .min(bounds.sum.value)
            .min(1.0);
        let max_relative_influence = (sums.max_influence / value).max(1.0 / trials);
        let unseen = if value > 0.0 { max_relative_influence } else { max_life_weight };
        let fallback_trials = estimator.independent_trials((1.0 / unseen).min(trials));
        let figure = Figure { value, max: 1.0, max_life_weight, max_relative_influence, fallback_trials };
        let limits = sums.moments.effective_binomial(figure, estimator).estimate(estimator.confidence);
        let draws = (0..estimator.groups()).map(|group| {
            let weight = estimator.group_size(group);
            OuterDraw { value: independent_any + sums.moments.group_sum(group) / weight, weight }
        });
        let lower = (limits.lower - sums.correlation_allowance(value)).clamp(0.0, value);
        Estimate::new(value, lower, limits.upper.min(bounds.sum.upper).max(value))
            .with_knowledge(estimator.knowledge_bounds(draws, 1.0))
    }
}

/// The index of a location among the weighted ones.
fn find(weighted: &[WeightedLocation], location: usize) -> Option<usize> {
    weighted.binary_search_by_key(&location, |it| it.location).ok()
}

/// ln(1 − p), but no less than one more surviving life would give. A location at which every life failed may yet
/// survive, so it does not make the other locations' errors irrelevant.
fn ln_smoothed_survival(p: f64, max_life_weight: f64) -> f64 {
    log((1.0 - p).max(max_life_weight.min(0.5)))
}
