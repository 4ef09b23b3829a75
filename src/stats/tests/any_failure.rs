//! The probability of any failure among locations with evidence, against closed forms.

use dwell_kernel::life::{Mode, Outcome};

use super::*;
use crate::random::{latin_hypercube, normal_cdf, normal_quantile, subkey, uniform};

/// Like locations in a linear Gaussian model. S is the sum of the shared draws, scaled to a variance of 1; E and R
/// are each location's own. An inspection has measured `seen_shared` S + `seen_own` E as 1.5, with an error of
/// `sd`. A location fails when `shared` S + `own` E + `unseen` R is high enough.
#[derive(Clone, Copy, Debug)]
struct Model {
    locations: usize,
    trials: u64,
    grouping: Grouping,
    /// With outer draws, the first is epistemic.
    shared_draws: u64,
    shared: f64,
    own: f64,
    unseen: f64,
    seen_shared: f64,
    seen_own: f64,
    sd: f64,
    /// Of each location, given its inspection, by the end of each year.
    probabilities: [f64; YEARS],
}

const YEARS: usize = 2;
const MEASURED: f64 = 1.5;

/// Cracks have been measured, so a tenth of the trials are effective.
const INDEPENDENT: Model = Model {
    locations: 6,
    trials: 640,
    grouping: Grouping::Independent,
    shared_draws: 0,
    shared: 0.0,
    own: 1.0,
    unseen: 1.0,
    seen_shared: 0.0,
    seen_own: 1.0,
    sd: 0.2,
    probabilities: [0.08, 0.3],
};
const CORRELATED: Model = Model { shared_draws: 1, shared: 1.0, ..INDEPENDENT };
const ALL_SHARED: Model =
    Model { own: 0.0, unseen: 0.0, seen_shared: 1.0, seen_own: 0.0, sd: 0.3, ..CORRELATED };

/// The posterior of a location's load: a part that it shares, and a part that is its own.
struct Posterior {
    mean: f64,
    shared_sd: f64,
    own_sd: f64,
}

impl Model {
    /// By conditioning the normal distribution on the measurement.
    fn posterior(&self) -> Posterior {
        let noise = self.seen_own.powi(2) + self.sd.powi(2);
        let total = self.seen_shared.powi(2) + noise;
        let slope = self.shared - self.own * self.seen_own * self.seen_shared / noise;
        Posterior {
            mean: (self.shared * self.seen_shared + self.own * self.seen_own) * MEASURED / total,
            shared_sd: slope.abs() * (noise / total).sqrt(),
            own_sd: (self.own.powi(2) * self.sd.powi(2) / noise + self.unseen.powi(2)).sqrt().max(1e-9),
        }
    }

    fn thresholds(&self) -> [f64; YEARS] {
        let Posterior { mean, shared_sd, own_sd } = self.posterior();
        self.probabilities.map(|p| mean - normal_quantile(p) * shared_sd.hypot(own_sd))
    }

    /// 1 − E[Φ(margin given S) ^ locations], by the midpoint rule in the probability of S.
    fn exact(&self) -> [f64; YEARS] {
        let Posterior { mean, shared_sd, own_sd } = self.posterior();
        self.thresholds().map(|threshold| {
            let survival = |step: u32| {
                let shared = shared_sd * normal_quantile((f64::from(step) + 0.5) / 1e4);
                normal_cdf((threshold - mean - shared) / own_sd).powi(self.locations as i32)
            };
            1.0 - (0..10_000).map(survival).sum::<f64>() / 1e4
        })
    }

    fn normal(&self, seed: u64, variable: u64, trial: u64) -> f64 {
        let key = subkey(subkey(7, seed), variable);
        normal_quantile(match self.grouping {
            Grouping::Replicates(n) => {
                latin_hypercube((trial / n) as u32, (self.trials / n) as u32, subkey(key, trial % n))
            }
            Grouping::Outer(n) if variable == 0 => uniform(subkey(key, trial % n)),
            _ => uniform(subkey(key, trial)),
        })
    }

    fn estimate(&self, seed: u64) -> Vec<PeriodRisk> {
        let draws =
            |trial| (0..self.shared_draws).map(|variable| self.normal(seed, variable, trial)).collect();
        let (shared, thresholds): (Vec<Vec<f64>>, _) =
            ((0..self.trials).map(draws).collect(), self.thresholds());
        let life = |location: u64, trial: u64| {
            let s = shared[trial as usize].iter().sum::<f64>() / (self.shared_draws.max(1) as f64).sqrt();
            let [e, r] = [100, 101].map(|variable| self.normal(seed, variable + 2 * location, trial));
            let load = self.shared * s + self.own * e + self.unseen * r;
            let year = thresholds.iter().position(|&threshold| load > threshold);
            let misfit = (self.seen_shared * s + self.seen_own * e - MEASURED) / self.sd;
            let end = year.map_or(ends(Mode::Survived, 2.0), |year| ends(Mode::Leak, year as f64 + 0.5));
            Outcome { likelihood: (-0.5 * misfit * misfit).exp(), ..end }
        };
        let lives = |location| (0..self.trials).map(|trial| life(location, trial)).collect();
        risks(&Vec::from_iter((0..self.locations as u64).map(lives)), &shared, self.grouping)
    }
}

/// The figures of all modes in each year, for a fleet that runs one hour a year from new.
fn risks(lives: &[Vec<Outcome>], shared: &[Vec<f64>], grouping: Grouping) -> Vec<PeriodRisk> {
    let estimator = Estimator::new(0.95, shared.len() as u64, grouping, false);
    let years = Years::new(&Calendar { rates: vec![(0.0, 1.0)], ..Calendar::default() }, YEARS as f64, None);
    let site = Site { shares_draws: !shared[0].is_empty(), ..site("") };
    let normaliser = WeightNormaliser { whole_history: 0.5, from_now: 0.5, known_mean: false };
    let (estimand, mut records, mut members) =
        (Estimand::FailureFromNow, ExternalSort::new(&tempfile::tempfile), Vec::new());
    for (location, lives) in lives.iter().enumerate() {
        let mut record =
            |trial, content| records.push(FleetRecord { scope: 0, trial, location, content }.encode());
        let mut hazard = AnnualHazard::new(&years, normaliser, &site, &estimator);
        let samples: Vec<_> = (0..)
            .zip(lives)
            .map(|(trial, life)| (trial, hazard.add(life, estimator.group_of(trial))))
            .collect();
        samples.iter().for_each(|&(trial, sample)| record(trial, RecordContent::Life(sample)).unwrap());
        let member = hazard.into_member();
        if member.needs_resampling(estimand) {
            let each_life = |visit: VisitLife| {
                samples.iter().try_for_each(|&(trial, sample)| visit(trial, sample, &shared[trial as usize]))
            };
            let mut resampler = Resampler::new(&member, each_life, &tempfile::tempfile).unwrap();
            resampler.transfers(estimand, |trial, it| record(trial, RecordContent::Transfer(it))).unwrap();
        }
        members.push(member);
    }
    let response = Response { estimand, locations: &Vec::from_iter(0..lives.len()), years: YEARS };
    let records = &mut records.merge().unwrap();
    let [totals] =
        FleetTotals::from_records([response], &members, &estimator, records, 0, &mut |_, _| ()).unwrap();
    totals.risks(None, None)
}

/// Over many seeds, the interval holds the exact value at least 92% of the time and is at most 2.5 times as wide
/// as the scatter asks; and the bias is under `max_bias` standard deviations, beyond what chance allows.
fn assert_covers(model: Model, max_bias: f64) {
    const SEEDS: u64 = 100;
    let found: Vec<_> = (0..SEEDS).map(|seed| model.estimate(seed)).collect();
    for (year, exact) in model.exact().into_iter().enumerate() {
        let mean = |of: &dyn Fn(Estimate) -> f64| {
            found.iter().map(|it| of(it[year].any)).sum::<f64>() / SEEDS as f64
        };
        let (low, high) = (mean(&|it| f64::from(it.upper < exact)), mean(&|it| f64::from(it.lower > exact)));
        let bias = mean(&|it| it.value - exact);
        let sd = mean(&|it| (it.value - exact - bias).powi(2)).sqrt();
        let width = mean(&|it| it.upper - it.lower) / (3.92 * sd);
        let report = format!(
            "{exact:.5}: bias {bias:+.4}, sd {sd:.4}, too low {low:.3}, too high {high:.3}, width {width:.2}"
        );
        println!("{report}");
        assert!(low + high <= 0.08 && width < 2.5, "{report} in {model:?}");
        assert!(bias.abs() < (max_bias + 3.0 / (SEEDS as f64).sqrt()) * sd, "{report} in {model:?}");
    }
}

#[test]
fn independent_locations_cover_however_few_trials_are_effective() {
    assert_covers(INDEPENDENT, 0.0);
    assert_covers(Model { sd: 0.03, ..INDEPENDENT }, 0.0);
    assert_covers(Model { grouping: Grouping::Replicates(16), ..INDEPENDENT }, 0.0);
}

#[test]
fn shared_draws_that_do_not_matter_add_no_correlation() {
    assert_covers(Model { shared_draws: 3, ..INDEPENDENT }, 0.0);
    let rare = Model { locations: 20, trials: 160, probabilities: [0.004, 0.016], ..INDEPENDENT };
    assert_covers(Model { shared_draws: 3, own: -1.0, sd: 2.0, ..rare }, 0.0);
}

#[test]
fn a_shared_draw_keeps_its_correlation_under_every_grouping() {
    for grouping in [Grouping::Independent, Grouping::Replicates(16), Grouping::Outer(40)] {
        assert_covers(Model { grouping, ..CORRELATED }, 0.25);
    }
}

#[test]
fn several_shared_draws_cover_though_few_failures_fix_the_score() {
    let several = Model { shared_draws: 4, ..CORRELATED };
    assert_covers(several, 0.75);
    assert_covers(Model { sd: 0.03, ..several }, 0.75);
    assert_covers(Model { own: -1.0, sd: 2.0, ..several }, 0.25);
}

#[test]
fn evidence_on_the_shared_draw_covers() {
    assert_covers(ALL_SHARED, 0.0);
    assert_covers(Model { seen_shared: -1.0, sd: 2.0, ..ALL_SHARED }, 0.25);
    assert_covers(Model { seen_shared: 0.7, seen_own: 0.7, unseen: 0.5, ..CORRELATED }, 0.0);
}

#[test]
fn any_lives_give_an_estimate_that_rises_and_keeps_the_frechet_bounds() {
    let mut rng = StdRng::seed_from_u64(3);
    for _ in 0..300 {
        let (trials, draws) = (rng.random_range(1..60), rng.random_range(0..3));
        let (power, failing) = (rng.random_range(0..12), rng.random::<f64>());
        let shared: Vec<Vec<f64>> =
            (0..trials).map(|_| (0..draws).map(|_| normal_quantile(rng.random())).collect()).collect();
        let mut life = |_| {
            let mode = if rng.random::<f64>() < 0.05 { Mode::Invalid } else { Mode::Leak };
            let end = if rng.random::<f64>() < failing {
                ends(mode, 2.0 * rng.random::<f64>())
            } else {
                ends(Mode::Survived, 2.0)
            };
            Outcome { likelihood: rng.random::<f64>().powi(power), ..end }
        };
        let lives: Vec<Vec<_>> = (0..4).map(|_| (0..trials).map(&mut life).collect()).collect();
        let grouping = [Grouping::Independent, Grouping::Replicates(16), Grouping::Outer(8)][trials % 3];
        let found = risks(&lives, &shared, grouping);
        for (year, risk) in found.iter().enumerate() {
            let own = |lives: &Vec<Outcome>| {
                let failed =
                    lives.iter().filter(|life| life.mode.failed() && life.end_hours <= 1.0 + year as f64);
                failed.map(|life| life.likelihood).sum::<f64>()
                    / lives.iter().map(|life| life.likelihood).sum::<f64>()
            };
            let (largest, sum) =
                (lives.iter().map(own).fold(0.0, f64::max), lives.iter().map(own).sum::<f64>());
            let Estimate { value, lower, upper, .. } = risk.any;
            assert!([0.0, lower, value, upper, 1.0].is_sorted() && lower < upper, "{risk:?}");
            assert!([largest - 1e-12, value, sum + 1e-12].is_sorted(), "{risk:?} {largest} {sum}");
        }
        for (early, late) in [(found[0].any, found[1].any), (found[0].cumulative, found[1].cumulative)] {
            assert!(early.value <= late.value && early.lower <= late.lower && early.upper <= late.upper);
        }
    }
}
