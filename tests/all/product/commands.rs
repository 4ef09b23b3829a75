//! The `dwell` program: its output, its files and its exit codes.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use super::support::{FIXED_LIFE, assert_says, dwell, folder_of, parquet, text_of};

fn test_folder() -> TempDir {
    let (weld, wrong) = (text_of("configs/header-weld.toml"), FIXED_LIFE.replace("strength", "strenght"));
    folder_of(&[("weld.toml", &*weld), ("timer.toml", FIXED_LIFE), ("wrong.toml", &wrong)])
}

/// Standard output, which must be one JSON object and nothing else.
#[track_caller]
fn answer(folder: &TempDir, words: &[&str], code: i32) -> Value {
    let (found, output, errors) = dwell(folder.path(), &[words, &["--json"]].concat());
    assert_eq!(found, code, "{errors}");
    serde_json::from_str::<serde_json::Map<_, _>>(&output).unwrap().into()
}

#[test]
fn run_prints_a_table_and_fills_the_default_folder() {
    let folder = test_folder();
    let (code, output, errors) =
        dwell(folder.path(), &["run", "weld.toml", "--trials", "2e2", "--seed", "7"]);
    assert_eq!(code, 0, "{errors}");
    for words in ["200 trials, seed 7", "Probability of failure:", "Life to initiation", "Results are in"] {
        assert_says(&output, words);
    }
    assert!(errors.contains("warning: unverified") && !output.contains("warning"));
    for name in ["summary.json", "study.toml", "trials.parquet", "percentiles.parquet", "curve.parquet"] {
        assert!(folder.path().join("results/weld").join(name).is_file(), "{name}");
    }
}

#[test]
fn run_prints_its_summary_and_assess_the_keys_of_its_rows() {
    let folder = test_folder();
    let summary = answer(&folder, &["run", "weld.toml", "--trials", "50", "--out", "out"], 0);
    let stored: Value =
        serde_json::from_slice(&fs::read(folder.path().join("out/summary.json")).unwrap()).unwrap();
    assert_eq!((&summary, &summary["format_version"]), (&stored, &json!(1)));

    let trials = parquet(&folder.path().join("out"), "trials");
    let mut columns: Vec<_> = trials.get_column_names().iter().map(ToString::to_string).collect();
    let keys = |answer: &Value| answer.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    let life = answer(&folder, &["assess", "weld.toml", "--trial", "3"], 0);
    assert_eq!(keys(&life), columns);
    assert_eq!(life["creep_damage"].as_f64(), trials.column("creep_damage").unwrap().f64().unwrap().get(3));
    columns.extend(["first_reserves".into(), "last_reserves".into()]);
    assert_eq!(keys(&answer(&folder, &["assess", "weld.toml", "--reserves"], 0)), columns);
}

#[test]
fn assess_writes_a_trace_whose_columns_are_all_in_the_manual() {
    let folder = test_folder();
    let (code, output, _) =
        dwell(folder.path(), &["assess", "weld.toml", "--location", "main", "--out", "one"]);
    assert_eq!(code, 0);
    assert_says(output, "in cycle 362");
    let (trace, manual) = (parquet(&folder.path().join("one"), "trace"), text_of("docs/results.md"));
    assert_eq!(trace.height(), 400);
    assert_eq!(trace.column("kind").unwrap().str().unwrap().get(3), Some("trip"));
    for name in trace.get_column_names() {
        assert!(manual.contains(&format!("`{name}`")), "docs/results.md does not explain {name}");
    }
}

#[test]
fn check_says_what_would_run_and_writes_nothing() {
    let folder = test_folder();
    let (code, output, _) = dwell(folder.path(), &["check", "weld.toml"]);
    assert_eq!(code, 0);
    assert_says(&output, "1 cold + 2 hot + 1 trip repeated, until cycle 400");
    assert_says(&output, "ready to run");
    let checked = answer(&folder, &["check", "weld.toml", "--set", "run.trials=5"], 0);
    assert_eq!((&checked["ok"], &checked["trials"]), (&json!(true), &json!(5)));
    assert_says(dwell(folder.path(), &["check", "weld.toml", "--set", "alpha.max=9"]).1, "is invalid");
    assert_eq!(folder.path().read_dir().unwrap().count(), 3);
}

#[test]
fn bad_input_exits_with_2() {
    let folder = test_folder();
    for (words, message) in [
        (&["run", "wrong.toml"][..], "wrong.toml:3:1"),
        (&["assess", "wrong.toml"], "did you mean `strength`?"),
        (&["check", "gone.toml"], "could not read gone.toml"),
        (&["run", "timer.toml", "--trials", "10,000"], "no commas"),
        (&["run", "timer.toml", "--trials", "-5"], "from 1 to"),
        (&["run", "timer.toml", "--set", "run.trials=0"], "from 1 to"),
        (&["run", "timer.toml", "--set", "run.percentiles=[100]"], "under 100"),
        (&["run", "timer.toml", "--set", "run.confidence=1"], "run.confidence"),
        (&["run", "timer.toml", "--set", "run.keep=some"], "run.keep"),
        (&["run", "timer.toml", "--threads", "0"], "from 1 to"),
        (&["run", "timer.toml", "--lanes", "wide"], "choose from scalar"),
        (&["assess", "timer.toml", "--location", "W1"], "called main"),
        (&["run"], "<STUDY>"),
    ] {
        let (code, output, errors) = dwell(folder.path(), words);
        assert_eq!((code, &*output), (2, ""), "{words:?}");
        assert_says(errors, message);
        assert_eq!(answer(&folder, words, 2)["ok"], false);
    }
    let problem = &answer(&folder, &["check", "wrong.toml"], 2)["problems"][0];
    assert_eq!((&problem["file"], &problem["line"]), (&json!("wrong.toml"), &json!(3)));
    assert!(!folder.path().join("results").exists());
}

#[test]
fn other_results_are_replaced_only_when_asked() {
    let folder = test_folder();
    answer(&folder, &["run", "timer.toml"], 0);
    answer(&folder, &["run", "timer.toml"], 0);
    assert_says(answer(&folder, &["run", "timer.toml", "--seed", "2"], 2), "--overwrite");
    assert_eq!(answer(&folder, &["run", "timer.toml", "--seed", "2", "--overwrite"], 0)["seed"], 2);
}
