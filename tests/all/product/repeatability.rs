//! Nothing but the study and its seed changes a result.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use dwell::{Lanes, RunOptions, Study};
use polars::prelude::AnyValue;
use serde_json::{Value, json};

use super::support::{folder_of, near, parquet, run, text_of};
use crate::common::{config, project};
use crate::vector_lanes::vector_lanes;

const MIXED: [&str; 2] = ["history.mix={ cold = 1, hot = 2, trip = 1 }", "history.until={ hours = 200000 }"];

fn files(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let names = ["summary.json", "study.toml", "trials.parquet", "percentiles.parquet", "curve.parquet"];
    names.map(|name| (name.to_owned(), fs::read(folder.join(name)).unwrap())).into()
}

fn files_with(study: &Study, threads: usize, lanes: Option<Lanes>) -> BTreeMap<String, Vec<u8>> {
    let folder = tempfile::tempdir().unwrap();
    let mut options = RunOptions::new(folder.path());
    (options.threads, options.lanes) = (Some(threads), lanes);
    study.run(&options).unwrap();
    files(folder.path())
}

#[test]
fn threads_change_no_byte() {
    // Eight blocks, the last of them short.
    let study = config("header-weld", &["run.trials=7300"]);
    let alone = files_with(&study, 1, None);
    for threads in [2, 7] {
        assert!(files_with(&study, threads, None) == alone, "{threads} threads");
    }
}

#[test]
fn lanes_change_no_byte() {
    let mixed = config("header-weld-per-cycle", &[MIXED[0], MIXED[1], "run.trials=101"]);
    for study in [config("header-weld", &["run.trials=301"]), mixed] {
        let scalar = files_with(&study, 1, Some(Lanes::Scalar));
        for lanes in &vector_lanes() {
            assert!(files_with(&study, 2, Some(*lanes)) == scalar, "{lanes}");
        }
    }
}

#[test]
fn the_vector_lanes_give_the_assessed_life_of_every_corner() {
    let paths = project("tests/corners").read_dir().unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "toml")) {
        let study = Study::load(&path).unwrap();
        let in_run = study.lives(0..3, None).unwrap().pop().unwrap();
        assert_eq!(in_run, study.assess(Some(2)).unwrap().life, "{}", path.display());
    }
}

#[test]
fn assess_replays_a_row_of_the_run_to_the_bit() {
    for (name, settings) in
        [("header-weld", &[][..]), ("header-weld", &MIXED), ("header-weld-per-cycle", &MIXED)]
    {
        let study = config(name, &[settings, &["run.trials=1100"]].concat());
        let trials = parquet(run(&study).1.path(), "trials");
        let mut failures = 0;
        for trial in (0..1100).step_by(19) {
            let cell = |column: &polars::prelude::Column| match column.get(trial).unwrap() {
                AnyValue::Null => Value::Null,
                AnyValue::Boolean(flag) => json!(flag),
                AnyValue::Float64(number) => json!(number),
                other => other.get_str().map_or_else(|| json!(other.extract::<u64>().unwrap()), Value::from),
            };
            let row: Value =
                trials.columns().iter().map(|column| (column.name().as_str(), cell(column))).collect();
            let life = study.assess(Some(trial as u64)).unwrap().life;
            assert_eq!(json!(life).to_string(), row.to_string(), "{name}");
            failures += usize::from(life.mode.failed());
        }
        assert!(failures > 0, "no failure of {name} was compared");
    }
}

/// 99% of the lives must keep their mode, and their times within 0.1%.
fn assert_converged(setting: &str) {
    let lives = |settings: &[&str]| config("header-weld", settings).lives(0..3000, None).unwrap();
    let (usual, tight) = (lives(&[]), lives(&[setting]));
    assert!(usual != tight, "{setting} had no effect");
    let kept = usual.iter().zip(&tight).filter(|(usual, tight)| {
        usual.mode == tight.mode
            && near(Some(usual.end_hours), Some(tight.end_hours), 1e-3)
            && near(usual.initiation_hours, tight.initiation_hours, 1e-3)
    });
    let kept = kept.count();
    println!("{setting}: {kept} of 3000 kept");
    assert!(kept >= 2970, "only {kept} of 3000 lives are within 0.1%");
}

#[test]
fn tighter_solvers_leave_the_lives_as_they_were() {
    assert_converged("run.tolerance_scale=0.01");
}

#[test]
fn computing_every_cycle_leaves_the_lives_as_they_were() {
    assert_converged("run.every_cycle=true");
}

#[test]
fn the_stored_study_reruns_after_the_originals_are_gone() {
    let copy = |name| (name, text_of(&format!("configs/{name}")));
    let originals = folder_of(&["header-weld.toml", "header-weld-per-cycle.toml"].map(copy));
    let settings =
        [MIXED[0], MIXED[1], "run.trials=300", "run.seed=9007199254740993", "wall=17.123456789012345"];
    let study = Study::load_with(originals.path().join("header-weld-per-cycle.toml"), &settings).unwrap();
    let (summary, first) = run(&study);
    drop(originals);

    let (again, second) = run(&Study::load(first.path().join("study.toml")).unwrap());
    assert_eq!((again.seed, &again.identity), (9_007_199_254_740_993, &summary.identity));
    let (mut first, mut second) = (files(first.path()), files(second.path()));
    // It names the files that were read.
    assert!(first.remove("summary.json") != second.remove("summary.json"));
    assert!(first == second);
}

#[test]
fn only_the_seed_changes_a_draw() {
    let inputs = |settings| config("header-weld", settings).assess(Some(5)).unwrap().life.inputs;
    let usual = inputs(&[]);
    assert_eq!(inputs(&["run.trials=77", "wall=30"]), usual);
    assert_eq!(inputs(&["random.extra={ dist = 'exponential', mean = 1 }"])[..usual.len()], usual);
    assert!(inputs(&["run.seed=2"]).iter().zip(&usual).all(|(other, usual)| other != usual));
    for (fixed, usual) in inputs(&["creep_rate=2"]).iter().zip(&usual) {
        assert_eq!(fixed.1, if fixed.0 == "creep_rate" { 2.0 } else { usual.1 });
    }
}
