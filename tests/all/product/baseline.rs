//! The header weld against `benches/baseline.c`, which is the same study written apart from dwell.

use super::support::{json_of, parquet, run};
use crate::common::config;

/// Four standard errors of the difference: a correct program misses 1 comparison in 16,000.
#[track_caller]
fn assert_agrees(what: &str, found: f64, trials: f64, expected: f64, its_trials: f64) {
    let error = (expected * (1.0 - expected) * (1.0 / trials + 1.0 / its_trials)).sqrt();
    assert!((found - expected).abs() <= 4.0 * error, "{what}: {found}, not {expected} ± {error}");
}

#[test]
fn a_run_agrees_within_sampling_error() {
    let expected = json_of("tests/studies/header-weld-baseline.json");
    let (summary, folder) = run(&config("header-weld", &["run.trials=200_000"]));
    let agrees = |what: &str, found: f64, expected: f64| assert_agrees(what, found, 2e5, expected, 1e6);
    let value = |estimate: &serde_json::Value| estimate["value"].as_f64().unwrap();
    assert_eq!(summary.invalid, []);
    agrees("failure", summary.failure_probability.value, value(&expected["failure_probability"]));
    let initiation = summary.initiation_probability.unwrap().value;
    agrees("initiation", initiation, value(&expected["initiation_probability"]));
    for (mode, estimate) in expected["modes"].as_object().unwrap() {
        agrees(mode, summary.modes[mode], value(estimate));
    }

    // Damage comes in bursts, so percentiles are lumpy: compare the probabilities at their hours. Lives
    // tie at the end of a cycle, so a percentile lies between the shares before its hours and by them.
    let trials = parquet(folder.path(), "trials");
    let column = |name| trials.column(name).unwrap();
    let failed = column("failed").bool().unwrap().iter();
    let ends = column("end_hours").f64().unwrap().iter().zip(failed);
    let failures: Vec<_> = ends.filter_map(|(hours, failed)| hours.filter(|_| failed.unwrap())).collect();
    let initiations: Vec<_> = column("initiation_hours").f64().unwrap().iter().flatten().collect();
    for (key, times) in [("initiation_percentiles", initiations), ("failure_percentiles", failures)] {
        for row in expected[key].as_array().unwrap() {
            let share = row["percentile"].as_f64().unwrap() / 100.0;
            let by = |hours: f64| times.iter().filter(|&&time| time <= hours).count() as f64 / 2e5;
            match row["hours"].as_f64() {
                // The hours are printed to a tenth.
                Some(hours) => agrees(key, share.clamp(by(hours - 0.05), by(hours + 0.05)), share),
                None => assert!(by(f64::MAX) < share, "{key}: {row}"),
            }
        }
    }
}

#[test]
fn a_run_with_draws_in_each_cycle_agrees_within_sampling_error() {
    let (summary, _) = run(&config("header-weld-per-cycle", &["run.trials=30_000"]));
    assert_eq!(summary.invalid, []);
    assert_agrees("initiation", summary.initiation_probability.unwrap().value, 3e4, 0.5723, 1e5);
    assert_agrees("failure", summary.failure_probability.value, 3e4, 0.1128, 1e5);
}

#[test]
#[cfg(unix)]
fn single_trials_agree_at_the_same_inputs() {
    use std::process::Command;

    use serde_json::{Value, json};

    let folder = tempfile::tempdir().unwrap();
    let (program, source) = (folder.path().join("baseline"), crate::common::project("benches/baseline.c"));
    let built = Command::new("cc").args(["-O2", "-o"]).arg(&program).arg(source).arg("-lm").status();
    assert!(built.expect("a C compiler called cc").success());

    let lives = config("header-weld", &[]).lives(0..500, None).unwrap();
    let agrees = |life: &&dwell::Life| {
        let inputs = life.inputs.iter().map(|(name, value)| format!("{name}={value:e}"));
        let output = Command::new(&program).arg("--point").args(inputs).output().unwrap();
        let (found, expected) = (json!(life), serde_json::from_slice::<Value>(&output.stdout).unwrap());
        let keys =
            ["end_hours", "initiation_hours", "fatigue_damage", "creep_damage", "depth", "half_length"];
        found["mode"] == expected["mode"]
            && keys.iter().all(|key| super::support::near(found[key].as_f64(), expected[key].as_f64(), 5e-3))
    };
    let agreeing = lives.iter().filter(agrees).count();
    println!("{agreeing} of 500 agree");
    assert!(agreeing >= 490, "only {agreeing} of 500 agree within 0.5%");
}
