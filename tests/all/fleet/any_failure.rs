//! Whole runs in which cracks have been found, so that the weights of the lives are far from even.

use dwell::{Estimate, Study, Summary};

use super::plant;
use crate::common::assert_close;
use crate::product::sensitivity::answer;
use crate::product::support::{assert_says, folder_of, parquet, run};

/// A crack of depth `a0` that grows by `rate` in each cycle of 1,000 hours, and leaks at 10 mm. Ten years are past,
/// and ten are to come.
const GROWING: &str = r#"
material.paris = { c = "rate / 10", m = 1 }
cycle.c = { hours = 1000, steady = { temperature = 20, membrane = 10 } }
defect = { depth = "a0", at = 0 }
geometry = { shape = "custom", wall = 20, k = "membrane", reference_stress = "membrane" }
growth.limit_depth = 10
inspection = { file = "inspections.csv", pod = "1 - exp(-(a / 4)^2)" }

[random]
a0 = { dist = "lognormal", median = 1, log10_sd = 0.2, max = 8, per = "location" }
rate = { dist = "lognormal", median = 0.05, log10_sd = 0.25, per = "location" }

[history]
record = [{ cycle = "c", count = 50 }]
repeat = [{ cycle = "c" }]
until = { hours = 100000 }
hours_per_year = 5000
now = 2025-01-01
"#;

/// A study and its tables, for so many locations. At each, a crack of 5 mm was measured a year ago.
fn cracked_fleet(locations: usize) -> [(&'static str, String); 3] {
    let rows = |rest: &str| String::from_iter((0..locations).map(|i| format!("L{i}{rest}\n")));
    [
        ("s.toml", format!("{GROWING}\n[fleet]\nfile = 'fleet.csv'\n")),
        ("fleet.csv", format!("location\n{}", rows(""))),
        ("inspections.csv", format!("location,hours,found,depth,depth_sd\n{}", rows(",45000,true,5,0.5"))),
    ]
}

fn load(files: &[(&str, String)], settings: &[&str]) -> Study {
    Study::load_with(folder_of(files).path().join("s.toml"), settings).unwrap()
}

fn any_by_year(summary: &Summary) -> Vec<Estimate> {
    summary.fleet.as_ref().unwrap().years[1..].iter().map(|year| year.probability_any).collect()
}

fn own_probabilities(folder: &std::path::Path) -> Vec<f64> {
    parquet(folder, "ranking")["probability"].f64().unwrap().into_no_null_iter().collect()
}

#[track_caller]
fn assert_rises(estimates: &[Estimate]) {
    assert!(
        estimates
            .iter()
            .all(|it| [0.0, it.lower, it.value, it.upper, 1.0].is_sorted() && it.lower < it.upper)
    );
    let rises = |a: &Estimate, b: &Estimate| a.value <= b.value && a.lower <= b.lower && a.upper <= b.upper;
    assert!(estimates.is_sorted_by(rises), "{estimates:?}");
}

/// The probability that one such crack leaks within the ten years, by quadrature over `a0` and `rate`.
const ONE_CRACK: f64 = 0.291;

#[test]
fn thirty_independent_cracks_are_all_but_sure_to_leak() {
    let (summary, folder) = run(&load(&cracked_fleet(30), &["run.trials=2000", "run.seed=3"]));
    let years = any_by_year(&summary);
    assert_rises(&years);
    let (last, exact) = (years[9], 1.0 - (1.0 - ONE_CRACK).powi(30));
    assert!((last.value - exact).abs() < 3e-5 && last.lower > 0.997 && last.upper > exact, "{last:?}");
    assert_close(summary.failure_probability.value, last.value, 1e-9);
    let none: f64 = own_probabilities(folder.path()).iter().map(|p| 1.0 - p).product();
    assert_close(1.0 - last.value, none, 1e-6);
    assert!(years.iter().all(|year| year.upper - year.lower < 0.1), "{years:?}");
}

#[test]
fn cracks_that_share_every_draw_leak_together() {
    for sampling in ["random", "lhs", "sobol"] {
        let sampling = format!("run.sampling={sampling}");
        let settings = ["run.trials=2048", "random.a0.per=fleet", "random.rate.per=fleet", &sampling];
        let (summary, folder) = run(&load(&cracked_fleet(6), &settings));
        let (years, own) = (any_by_year(&summary), own_probabilities(folder.path())[0]);
        assert_rises(&years);
        // Independent cracks would give 0.87.
        assert!((own..own + 0.04).contains(&years[9].value), "{:?} {own}", years[9]);
        assert!(years[9].lower < ONE_CRACK && years[9].upper - years[9].lower < 0.25, "{:?}", years[9]);
    }
}

#[test]
fn every_row_rises_and_keeps_its_bounds_with_outer_draws_and_invalid_lives() {
    let settings = [
        "run.trials=600",
        "run.outer=20",
        "random.rate.per=fleet",
        "random.rate.epistemic=true",
        "material.paris.threshold='a0 - 0.4'",
    ];
    let (summary, folder) = run(&load(&cracked_fleet(4), &settings));
    assert!(!summary.invalid.is_empty());
    assert_rises(&any_by_year(&summary));
    let table = parquet(folder.path(), "fleet");
    let year = |row| table["year"].get(row).unwrap().try_extract::<u32>().unwrap();
    for end in ["", "_lower", "_upper", "_knowledge_lower", "_knowledge_upper"] {
        let [any, count] = ["probability_any", "cumulative_failures"].map(|name| {
            Vec::from_iter(table[format!("{name}{end}").as_str()].f64().unwrap().into_no_null_iter())
        });
        for row in 0..table.height() {
            assert!((0.0..=1.0).contains(&any[row]), "{end} {row}");
            assert!(!matches!(end, "" | "_upper") || any[row] <= count[row], "{end} {row}");
            assert!(year(row) < 2 || any[row - 1] <= any[row] && count[row - 1] <= count[row], "{end} {row}");
        }
    }
}

#[test]
fn a_larger_tolerable_crack_lowers_the_risk_in_a_sweep() {
    let folder = folder_of(&cracked_fleet(4));
    for per in ["location", "fleet"] {
        let words = format!(
            "sweep s.toml --overwrite --trials 2000 --set random.rate.per={per} --vary growth.limit_depth=10,10.5,11"
        );
        let found = answer(folder.path(), &Vec::from_iter(words.split(' ')));
        for case in 1..3 {
            let difference = &found["cases"][case]["difference"];
            let [lower, upper] = ["lower", "upper"].map(|end| difference[end].as_f64().unwrap());
            assert!(difference["paired"] == true && upper < 0.0 && upper - lower < 0.35, "{difference}");
        }
    }
}

#[test]
fn invalid_lives_keep_their_share_of_the_weight_beside_a_found_crack() {
    // 0.62% of the thresholds are negative, and so invalid from the start. No other threshold changes a life.
    let study = "material.paris.threshold = 'z'\nrandom.z = { dist = 'normal', mean = 1, sd = 0.4 }";
    let files = [("inspections.csv", "hours,found,depth,depth_sd\n45000,true,5,0.5\n")];
    let results = |settings: &[&str]| {
        run(&plant(
            GROWING,
            study,
            &files,
            &[&["run.trials=20000", "random.rate.median=0.02"], settings].concat(),
        ))
    };
    let ((valid, _), (summary, folder)) = (results(&["random.z.min=0"]), results(&[]));
    let share = summary.invalid[0].count as f64 / 20_000.0;
    assert_close(summary.modes["invalid"], share, 1e-9);
    let (found, without) = (summary.failure_probability, valid.failure_probability);
    assert!(
        (found.value - share - without.value).abs() < 0.003 && found.upper < without.upper + 0.01,
        "{found:?}"
    );

    let trials = parquet(folder.path(), "trials");
    let weights = trials["weight"].f64().unwrap();
    let rows = weights.into_no_null_iter().zip(trials["failed"].bool().unwrap().iter());
    let failed: f64 = rows.filter(|(_, failed)| *failed == Some(true)).map(|(weight, _)| weight).sum();
    assert_close(failed / weights.into_no_null_iter().sum::<f64>(), found.value, 1e-9);
}

#[test]
fn a_replaced_life_is_no_short_life_in_a_sensitivity_study() {
    let study = GROWING.replace("median = 0.05", "median = 0.005");
    let folder =
        folder_of(&[("s.toml", study.as_str()), ("inspections.csv", "hours,action\n55000,replace\n")]);
    let analyse = |more: &str| {
        let words = format!("sensitivity s.toml --trials 128 {more}");
        answer(folder.path(), &Vec::from_iter(words.split_whitespace()))
    };
    for method in ["sobol", "morris", "tornado"] {
        let found = analyse(&format!("--method {method}"));
        assert_says(&found["message"], "it is 100,000 in every life; none failed");
    }
    assert_says(&analyse("")["warnings"], "lasting to the end of the history");
    for of in ["end_cycle", "depth"] {
        assert_says(&analyse(&format!("--of {of}"))["warnings"], "stops at the replacement");
    }
}

#[test]
fn a_weighted_curve_and_its_limits_never_fall() {
    let files = [("inspections.csv", "hours,found,depth,depth_sd\n45000,true,5,0.5\n")];
    let methods =
        [&["run.sampling=sobol"][..], &["run.sampling=importance"], &["random.rate.epistemic=true"]];
    for settings in methods {
        let common = ["run.trials=1000", "random.rate.median=0.02"];
        let (_, folder) = run(&plant(GROWING, "", &files, &[&common, settings].concat()));
        let curve = parquet(folder.path(), "curve");
        for name in ["probability", "lower", "upper"] {
            let rows =
                curve[name].f64().unwrap().into_no_null_iter().zip(curve["event"].str().unwrap().iter());
            let failure = Vec::from_iter(rows.filter(|(_, event)| *event == Some("failure")).map(|(p, _)| p));
            assert!([&[0.0], &failure[..], &[1.0]].concat().is_sorted(), "{name} with {settings:?}");
        }
    }
}
