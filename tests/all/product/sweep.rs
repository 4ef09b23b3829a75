//! `dwell sweep`.

use std::fs;

use serde_json::{Value, json};

use super::sensitivity::{answer, timer};
use super::support::{assert_says, dwell, folder_of, parquet};
use crate::common::assert_close;

/// A study whose life is uniform up to 100,000 hours over `load`, so it fails with probability `load` / 10.
fn study() -> String {
    timer("1e5 * u / load", "u = U; [constants]; load = 1")
}

#[track_caller]
fn sweep(study: &str, options: &str) -> Value {
    let words: Vec<_> = ["sweep", "s.toml"].into_iter().chain(options.split_whitespace()).collect();
    answer(folder_of(&[("s.toml", study)]).path(), &words)
}

fn interval(found: &Value, keys: [&str; 3]) -> [f64; 3] {
    keys.map(|key| found[key].as_f64().unwrap_or_else(|| panic!("no {key} in {found:#}")))
}

/// A case's difference in failure probability from the first: its value, lower limit and upper limit.
fn difference(found: &Value, case: usize) -> [f64; 3] {
    interval(&found["cases"][case]["difference"], ["value", "lower", "upper"])
}

#[test]
fn each_case_is_the_run_at_its_value_in_any_order() {
    let folder = folder_of(&[("s.toml", study())]);
    let go = |words: String| answer(folder.path(), &Vec::from_iter(words.split(' ')));
    for sampling in ["random", "lhs", "sobol"] {
        let common = format!("s.toml --trials 500 --seed 4 --set run.sampling={sampling} --overwrite");
        let forward = go(format!("sweep {common} --vary load=1,2,3"));
        let backward = go(format!("sweep {common} --vary load=3,2,1 --threads 1 --out back"));
        go(format!("run {common} --set load=3 --out alone"));
        for name in ["summary.json", "trials.parquet", "percentiles.parquet", "study.toml"] {
            let [alone, last, first] = ["alone", "results/s-sweep/case-2", "back/case-0"]
                .map(|run| fs::read(folder.path().join(run).join(name)).unwrap());
            assert!(alone == last && alone == first, "{name}");
        }
        let ([value, lower, upper], reversed) = (difference(&forward, 2), difference(&backward, 2));
        reversed
            .into_iter()
            .zip([value, upper, lower])
            .for_each(|(found, other)| assert_close(found, -other, 1e-12));

        let table = parquet(&folder.path().join("results/s-sweep"), "sweep");
        assert_eq!(table["load"].f64().unwrap().get(2), Some(3.0));
        assert_eq!(table["difference_upper"].f64().unwrap().get(2), Some(upper));
    }
}

#[test]
fn several_keys_make_a_grid_and_values_may_hold_commas() {
    let values = r#"history.record=[{cycle="on",count=1}],[{cycle="on",count=2}]"#;
    let found = sweep(
        &study(),
        &format!(r#"--trials 50 --vary load=max(1,2),2_0e-1 --vary title="a,\"b",'c,)' --vary {values}"#),
    );
    let cases = found["cases"].as_array().unwrap();
    assert_eq!(cases.len(), 8);
    let record = r#"[{cycle="on",count=2}]"#;
    assert_eq!(cases[1]["values"], json!({ "load": "max(1,2)", "title": "a,\"b", "history.record": record }));
    assert_eq!((&cases[6]["values"]["load"], &cases[6]["values"]["title"]), (&json!(2.0), &json!("c,)")));
    assert_eq!(cases[1]["failure_probability"], cases[7]["failure_probability"]);
}

#[test]
fn a_mistake_in_any_case_stops_all_before_one_is_run() {
    let folder = folder_of(&[("s.toml", study())]);
    let many = format!("load={0} --vary kinetic.p={0}", ["1"; 32].join(","));
    for (vary, says) in [
        ("kinetic.p=1,2,-3", "with kinetic.p=-3"),
        ("laod=1,2", "laod"),
        ("load", "KEY=A,B,C"),
        ("load=1,,2", "empty value"),
        ("load=max(1,2", "without its partner"),
        ("load=1,000,2,000", "thousands"),
        ("load=1 --vary load=2", "second time"),
        (&many, "1,000 cases"),
    ] {
        let words = format!("sweep s.toml --vary {vary}");
        let (code, _, errors) = dwell(folder.path(), &Vec::from_iter(words.split(' ')));
        assert_eq!(code, 2, "{errors}");
        assert_says(errors, says);
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn other_results_in_the_folder_are_not_replaced_unasked() {
    let folder = folder_of(&[("s.toml", study())]);
    let go = |words: &str| dwell(folder.path(), &Vec::from_iter(words.split(' '))).0;
    assert_eq!(go("run s.toml --trials 9 --out out/case-1"), 0);
    assert_eq!(go("sweep s.toml --trials 9 --out out --vary load=1,2"), 2);
    assert!(!folder.path().join("out/case-0").exists());
    for (more, code) in [("1,2 --overwrite", 0), ("1,2", 0), ("1", 2), ("1,3", 2), ("1,3 --overwrite", 0)] {
        assert_eq!(go(&format!("sweep s.toml --trials 9 --out out --vary load={more}")), code, "{more}");
    }
}

#[test]
fn with_no_discordant_trial_the_interval_is_that_of_none_seen() {
    // 1 − 0.025^(1/1000).
    let bound = 0.003_682_083_896_865_7;
    for sampling in ["random", "sobol"] {
        let found = sweep(
            &study(),
            &format!("--trials 1000 --set run.sampling={sampling} --vary load=1,1.000000001"),
        );
        let [value, lower, upper] = difference(&found, 1);
        assert_eq!(value, 0.0);
        [-lower, upper].into_iter().for_each(|limit| assert_close(limit, bound, 1e-9));
    }
    let found = sweep(&study(), "--trials 1000 --set u.epistemic=true --vary load=1,1.000000001");
    assert!(difference(&found, 1)[2] > 9.0 * bound, "only the 100 outer draws are independent");
}

#[test]
fn invalid_lives_widen_the_interval_and_unlike_runs_are_not_paired() {
    let found =
        sweep(&timer("1e9 * (u - cut)", "u = U; [constants]; cut = 0"), "--trials 1000 --vary cut=-1,0.2");
    let [value, lower, _] = difference(&found, 1);
    assert!(value > 0.15 && lower < 0.0);

    let found = sweep(&study(), "--vary run.trials=100,200");
    assert_eq!(found["cases"][1]["difference"]["paired"], false);
    assert_says(&found["warnings"], "cannot be paired");
}

#[test]
fn paired_intervals_cover_the_true_differences_and_are_narrow() {
    const SEEDS: usize = 25;
    // The product of two uniforms is under x with probability x (1 − ln x). For 0.05 that is 20%.
    let below = |x: f64| x * (1.0 - x.ln());
    let study = timer("1e5 * u * v / load", "u = U; v = U; [constants]; load = 1");
    let exact = [below(0.105) - below(0.1), 5000.0 / 1.05 - 5000.0];
    for setting in ["run.sampling=random", "run.sampling=sobol", "v.epistemic=true"] {
        let (mut covered, mut widths) = ([0; 2], [[0.0; 2]; 2]);
        for seed in 0..SEEDS {
            let common = format!("--set run.percentiles=[{}] --set run.keep=none", 100.0 * below(0.05));
            let found = sweep(
                &study,
                &format!("--trials 4000 --seed {seed} --set {setting} {common} --vary load=1,1.05"),
            );
            let (case, row) = (&found["cases"][1], &found["cases"][1]["percentiles"][0]);
            assert!(row["paired"] == true && case["difference"]["paired"] == true);
            let paired = [
                difference(&found, 1),
                interval(row, ["difference", "difference_lower", "difference_upper"]),
            ];
            let own = [
                interval(&case["failure_probability"], ["value", "lower", "upper"]),
                interval(row, ["hours", "lower", "upper"]),
            ];
            for figure in 0..2 {
                covered[figure] +=
                    usize::from((paired[figure][1]..=paired[figure][2]).contains(&exact[figure]));
                widths[figure][0] += paired[figure][2] - paired[figure][1];
                widths[figure][1] += own[figure][2] - own[figure][1];
            }
        }
        assert!(covered.iter().all(|&count| count >= SEEDS - 3), "{setting}: {covered:?}");
        // Unpaired, the difference would be 1.4 times as wide as one case's own interval.
        assert!(widths.iter().all(|[paired, own]| *paired < 1.2 * own), "{setting}: {widths:?}");
    }
}

/// How many of some seeds' intervals cover the exact difference, and their mean width.
fn coverage(files: &[(&str, String)], options: &str, exact: f64) -> (usize, f64) {
    let folder = folder_of(files);
    let intervals = (0..20).map(|seed| {
        let words = format!("sweep s.toml --overwrite --set run.keep=none --seed {seed} {options}");
        let found = answer(folder.path(), &Vec::from_iter(words.split(' ')));
        assert_eq!(found["cases"][1]["difference"]["paired"], true);
        difference(&found, 1)
    });
    intervals.fold((0, 0.0), |(covered, width), [_, lower, upper]| {
        (covered + usize::from(lower <= exact && exact <= upper), width + (upper - lower) / 20.0)
    })
}

/// Three locations whose lives are uniform up to 100,000 hours over `load`, with 10,000 hours in all.
fn fleet(per: &str, more: &str) -> Vec<(&'static str, String)> {
    let random = format!("u = {{ dist = \"uniform\", min = 0, max = 1, per = \"{per}\" }}");
    let study = timer(
        "1e5 * u / load",
        &format!("{random}; [constants]; load = 1; [fleet]; file = \"f.csv\"; {more}"),
    );
    let history = "record = [{ cycle = \"on\" }]\nrepeat = [{ cycle = \"on\" }]\nuntil = { cycles = 2 }\nhours_per_year = 5000";
    let study =
        study.replace("hours = 10_000", "hours = 5000").replace("record = [{ cycle = \"on\" }]", history);
    vec![("s.toml", study), ("f.csv", "location\na\nb\nc\n".into())]
}

#[test]
fn the_unit_of_a_fleet_is_the_whole_trial() {
    let options = "--trials 1000 --vary load=1,1.2";
    let (covered, width) = coverage(&fleet("location", ""), options, 0.9f64.powi(3) - 0.88f64.powi(3));
    assert!(covered >= 17 && width < 0.035, "{covered}, {width}");
    let (covered, width) = coverage(&fleet("fleet", ""), options, 0.02);
    assert!(covered >= 17 && width < 0.025, "{covered}, {width}");
}

#[test]
fn weighted_trials_are_paired() {
    // Each was seen whole at 4,000 hours, so only the lives that lasted so long count.
    let mut files = fleet("location", "[inspection]; file = \"i.csv\"; pod = 0.5");
    files.push(("i.csv", "location,hours,found\na,4000,false\nb,4000,false\nc,4000,false\n".into()));
    let spared = |load: f64| ((1.0 - 0.1 * load) / (1.0 - 0.04 * load)).powi(3);
    let (covered, width) = coverage(&files, "--trials 1000 --vary load=1,1.2", spared(1.0) - spared(1.2));
    assert!(covered >= 17 && width < 0.05, "{covered}, {width}");
}

#[test]
fn importance_sampled_cases_are_paired() {
    // It fails if z is under −4 − shift.
    let study =
        timer("1e4 * exp(z + 4 + shift)", "z = N; [constants]; shift = 0; [run]; sampling = \"importance\"");
    let found = sweep(&study, "--trials 4000 --vary shift=0,-0.1");
    let ([_, lower, upper], exact) = (difference(&found, 1), 4.809_634_4e-5 - 3.167_124_2e-5);
    assert!(
        found["cases"][1]["difference"]["paired"] == true && lower <= exact && exact <= upper,
        "{found:#}"
    );
    assert!(upper - lower < exact);
}

#[test]
fn a_key_that_changes_no_life_is_warned_of() {
    let warnings = |vary| sweep(&study(), &format!("--trials 200 --vary {vary}"))["warnings"].to_string();
    assert_says(warnings("history.step=100,200"), "(history.step=200) give just the same lives");
    assert!(!warnings("load=1,2").contains("just the same"));
}
