//! Random variables, as a study gives them, and the lives that their draws make invalid.

use dwell::{Life, Mode};
use statrs::distribution::{Beta, ContinuousCDF, Gamma, LogNormal, Normal, Triangular};

use super::support::{FIXED_LIFE, assert_says, parquet, refusal, run};
use crate::common::{assert_close, life, study, traced, try_study};

const TRIALS: u64 = 20_000;

/// The draws of each variable in some lines of `[random]`.
fn draws(lines: &str) -> Vec<Vec<f64>> {
    let lives = study(&format!("{FIXED_LIFE}[random]\n{lines}"), &[]).lives(0..TRIALS, None).unwrap();
    (0..lives[0].inputs.len())
        .map(|column| lives.iter().map(|life| life.inputs[column].1).collect())
        .collect()
}

/// Kolmogorov-Smirnov, at a level of 0.001.
#[track_caller]
fn assert_fits(what: &str, mut values: Vec<f64>, cdf: impl Fn(f64) -> f64) {
    values.sort_by(f64::total_cmp);
    let n = values.len() as f64;
    for (rank, &value) in values.iter().enumerate() {
        let distance = (cdf(value) - (rank as f64 + 0.5) / n).abs() + 0.5 / n;
        assert!(distance * n.sqrt() < 1.95, "{what} is out by {distance} at {value}");
    }
}

#[test]
fn every_distribution_passes_kolmogorov_smirnov() {
    let fits = |keys: &str, cdf: &dyn Fn(f64) -> f64| {
        assert_fits(keys, draws(&format!("x = {{ dist = {keys} }}")).remove(0), cdf);
    };
    let z = Normal::standard();
    fits("'normal', mean = 5, sd = 2", &|x| z.cdf((x - 5.0) / 2.0));
    fits("'normal', mean = -50, cov = 0.1", &|x| z.cdf((x + 50.0) / 5.0));
    fits("'normal', mean = 0, sd = 1, min = 9", &|x| 1.0 - z.sf(x) / z.sf(9.0));
    fits("'normal', mean = 0, sd = 1, min = -1, max = 0.5", &|x| {
        (z.cdf(x) - z.cdf(-1.0)) / (z.cdf(0.5) - z.cdf(-1.0))
    });
    fits("'lognormal', median = 3, log10_sd = 0.2", &|x| z.cdf((x / 3.0).log10() / 0.2));
    fits("'lognormal', median = 3, ln_sd = 0.2", &|x| z.cdf((x / 3.0).ln() / 0.2));
    let by_moments = LogNormal::new((4.0 / 1.25f64.sqrt()).ln(), 1.25f64.ln().sqrt()).unwrap();
    fits("'lognormal', mean = 4, sd = 2", &|x| by_moments.cdf(x));
    fits("'lognormal', mean = 4, cov = 0.5", &|x| by_moments.cdf(x));
    fits("'weibull', shape = 4, scale = 220, shift = 20", &|x| 1.0 - (-((x - 20.0) / 220.0).powi(4)).exp());
    fits("'uniform', min = -1, max = 3", &|x| (x + 1.0) / 4.0);
    fits("'loguniform', min = 0.01, max = 100", &|x| (x.log10() + 2.0) / 4.0);
    fits("'triangular', min = 1, mode = 2, max = 6", &|x| Triangular::new(1.0, 6.0, 2.0).unwrap().cdf(x));
    fits("'beta', alpha = 0.7, beta = 3", &|x| Beta::new(0.7, 3.0).unwrap().cdf(x));
    fits("'beta', alpha = 2, beta = 5, min = 1, max = 3", &|x| {
        Beta::new(2.0, 5.0).unwrap().cdf((x - 1.0) / 2.0)
    });
    fits("'gamma', shape = 0.3, scale = 4", &|x| Gamma::new(0.3, 0.25).unwrap().cdf(x));
    fits("'exponential', mean = 7", &|x| 1.0 - (-x / 7.0).exp());
    fits("'exponential', mean = 7, min = 100", &|x| 1.0 - (-(x - 100.0) / 7.0).exp());
    fits("'gumbel', location = 3, scale = 2", &|x| (-(-(x - 3.0) / 2.0).exp()).exp());
}

#[test]
fn a_truncation_keeps_its_median_far_out_and_at_any_scale() {
    for (keys, median) in [
        ("mean = 0, sd = 1, min = 10, max = 11", 10.068409),
        ("mean = 6.3e-19, sd = 2.1e-19, min = 4.2e-19", 6.72036e-19),
    ] {
        let study = study(FIXED_LIFE, &[&format!("random.x={{ dist = 'normal', {keys} }}")]);
        assert_close(life(&study).inputs[0].1, median, 1e-6);
    }
}

#[test]
fn a_truncation_that_keeps_nothing_is_refused_by_its_key() {
    for keys in [
        "'normal', mean = 0, sd = 1, min = 50, max = 51",
        "'normal', mean = 0, sd = 1, min = 1, max = 1",
        "'normal', mean = 0, sd = 0, min = 1",
        "'lognormal', median = 1, ln_sd = 1, max = 0",
        "'weibull', shape = 2, scale = 1, shift = 5, max = 4",
        "'gamma', shape = 2, scale = 1, max = -1",
        "'exponential', mean = 1, min = 1000",
        "'gumbel', location = 0, scale = 1, max = -10",
    ] {
        assert_says(
            refusal(try_study(FIXED_LIFE, &[&format!("random.x={{ dist = {keys} }}")])).message(),
            "`random.x.m",
        );
    }
}

#[test]
fn with_no_random_variable_every_trial_is_the_same_life() {
    for method in ["random", "lhs", "sobol", "importance"] {
        let (summary, _) = run(&study(FIXED_LIFE, &["run.trials=200", &format!("run.sampling={method}")]));
        assert_eq!(summary.failure_probability.value, 1.0);
        assert_close(summary.percentiles.last().unwrap().hours.unwrap(), 1000.0, 1e-9);
    }
}

#[test]
fn a_discrete_variable_follows_its_weights() {
    let values = draws("x = { dist = 'discrete', values = [7, 1, 4, 9], weights = [5, 2, 3, 0] }").remove(0);
    for (value, share) in [(7.0, 0.5), (1.0, 0.2), (4.0, 0.3), (9.0, 0.0f64)] {
        let found = values.iter().filter(|&&x| x == value).count() as f64 / TRIALS as f64;
        assert!(
            (found - share).abs() <= 4.0 * (share * (1.0 - share) / TRIALS as f64).sqrt(),
            "{value}: {found}"
        );
    }
}

#[test]
fn a_parameter_may_name_a_variable_that_comes_later() {
    let lines =
        "x = { dist = 'normal', mean = '10 * m', sd = 'm' }\nm = { dist = 'uniform', min = 1, max = 5 }";
    let columns = draws(lines);
    let scores = columns[0].iter().zip(&columns[1]).map(|(x, m)| x / m - 10.0).collect();
    assert_fits("x given m", scores, |x| Normal::standard().cdf(x));
    assert_close(life(&study(&format!("{FIXED_LIFE}[random]\n{lines}"), &[])).inputs[0].1, 30.0, 1e-12);
}

fn spearman(x: &[f64], y: &[f64]) -> f64 {
    let ranks = |values: &[f64]| {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        values.iter().map(|value| sorted.partition_point(|other| other < value) as f64).collect::<Vec<_>>()
    };
    let squares: f64 = ranks(x).iter().zip(ranks(y)).map(|(x, y)| (x - y).powi(2)).sum();
    1.0 - 6.0 * squares / (x.len() as f64).powi(3)
}

#[test]
fn correlated_variables_have_their_rank_and_keep_their_distributions() {
    for rank in [-1.0, -0.7, 0.5, 1.0f64] {
        let columns = draws(&format!(
            "y = {{ dist = 'exponential', mean = 1 }}
             free = {{ dist = 'uniform', min = 0, max = 1 }}
             x = {{ dist = 'uniform', min = 0, max = 1 }}
             [[correlation]]
             between = ['x', 'y']
             rank = {rank}"
        ));
        let error = 4.0 / (TRIALS as f64).sqrt();
        // Taking the rank for Pearson's coefficient would be out by 0.017.
        assert!((spearman(&columns[0], &columns[2]) - rank).abs() < 0.5 * error, "{rank}");
        assert!(spearman(&columns[0], &columns[1]).abs() < error);
        assert_fits("y", columns[0].clone(), |y| 1.0 - (-y).exp());
        assert_fits("x", columns[2].clone(), |x| x);
    }
}

#[test]
fn ranks_that_cannot_hold_together_are_refused() {
    let variables =
        ["x", "y", "z"].map(|name| format!("{name} = {{ dist = 'exponential', mean = 1 }}\n")).concat();
    let text = format!("{FIXED_LIFE}[random]\n{variables}");
    let pairs = "correlation=[{ between = ['x', 'z'], rank = 0.9 }, { between = ['y', 'z'], rank = 0.9 }]";
    assert_says(refusal(try_study(&text, &[pairs])), "cannot be met");
    let all_three = |rank: f64| {
        let pairs =
            ["'x', 'y'", "'x', 'z'", "'y', 'z'"].map(|it| format!("{{ between = [{it}], rank = {rank} }}"));
        try_study(&text, &[&format!("correlation=[{}]", pairs.join(", "))])
    };
    assert_says(refusal(all_three(-0.49)), "cannot hold together");
    assert!(all_three(-0.48).is_ok() && all_three(1.0).is_ok());
    let pair = "correlation=[{ between = ['x', 'z'], rank = 0.9 }]";
    assert_says(refusal(try_study(&text, &[pair, "x.per=cycle"])), "different `per`");
}

#[test]
fn a_variable_per_cycle_is_drawn_afresh_in_each() {
    let variable = "random.x={ dist = 'uniform', min = 1, max = 2, per = 'cycle' }";
    let record = "history.record=[{ cycle = 'on', count = 5000 }]";
    let study = study(FIXED_LIFE, &[variable, record, "cycle.on.hours=x", "kinetic.time_scale=1e9"]);
    let hours: Vec<_> =
        study.trace(Some(3)).unwrap().column("hours").unwrap().into_iter().flatten().collect();
    assert_fits("the dwells", hours.windows(2).map(|pair| pair[1] - pair[0]).collect(), |x| x - 1.0);
    assert_eq!(traced(&study, "hours")[..2], [1.5, 3.0]);
    assert_eq!(life(&study).inputs, []);
}

#[test]
fn a_draw_outside_its_domain_is_invalid_and_counted() {
    let variable = "random.x={ dist = 'normal', mean = 1e6, sd = 1e6 }";
    let study = study(FIXED_LIFE, &[variable, "kinetic.time_scale=x", "run.trials=2000"]);
    let lives = study.lives(0..2000, None).unwrap();
    for life in &lives {
        assert_eq!(life.mode == Mode::Invalid, life.inputs[0].1 <= 0.0);
    }
    let count = |mode| lives.iter().filter(|life| life.mode == mode).count() as f64;
    let (summary, folder) = run(&study);
    assert_eq!(parquet(folder.path(), "trials").height(), 2000);
    assert_eq!(summary.invalid.len(), 1);
    assert_eq!(summary.invalid[0].count as f64, count(Mode::Invalid));
    assert_eq!(summary.invalid[0].cause, "kinetic.time_scale was not above 0");
    assert_says(summary.warnings.join("\n"), "kinetic.time_scale was not above 0");
    let probability = summary.failure_probability;
    assert_close(probability.value, (count(Mode::Invalid) + count(Mode::Kinetic)) / 2000.0, 1e-12);
    assert!(probability.value > 0.1 && probability.lower < count(Mode::Kinetic) / 2000.0);
}

#[test]
fn a_nan_or_a_bad_parameter_is_invalid_with_its_cause() {
    let variable = "random.x={ dist = 'uniform', min = -1, max = 1 }";
    for (settings, cause) in [
        (["kinetic.time_scale='sqrt(x)'", "title=''"], "kinetic.time_scale"),
        (["cycle.on.hours=x", "title=''"], "cycle.on.hours"),
        (["kinetic.time_scale=y", "random.y={ dist = 'exponential', mean = 'x' }"], "random.y"),
    ] {
        let lives = study(FIXED_LIFE, &[variable, settings[0], settings[1]]).lives(0..100, None).unwrap();
        let (bad, good): (Vec<Life>, _) = lives.into_iter().partition(|life| life.inputs[0].1 < 0.0);
        assert!(bad.len() > 30 && good.iter().all(|life| life.mode != Mode::Invalid), "{cause}");
        for life in bad {
            assert_eq!(life.mode, Mode::Invalid);
            assert_says(&life.warnings[0], cause);
        }
    }
}
