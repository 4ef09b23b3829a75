//! Results as values, with and without a folder; progress and stopping; and the stored sampling plan.

use std::fs;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use dwell::{Analysis, Error, Progress, Results, RunOptions, SensitivityMethod, SensitivityOptions, Study};

use super::support::{assert_says, parquet};
use super::test_folder::{TestFolder, files};

fn fleet(work: &TestFolder) -> Study {
    Study::load_with(work.join("station.toml"), &["run.trials=1500"]).unwrap()
}

fn watched(options: RunOptions) -> (RunOptions, Arc<Mutex<Vec<Progress>>>) {
    let told = Arc::new(Mutex::new(Vec::new()));
    let list = told.clone();
    (options.on_progress(move |progress| list.lock().unwrap().push(progress)), told)
}

/// One location whose failure is rare.
const RARE: &str = r#"
run = { trials = 600, sampling = "importance" }
random.scale = { dist = "lognormal", median = 40000, ln_sd = 0.3 }
kinetic = { strength = 100, time_scale = "scale", p = 1, q = 1, r = 1 }
cycle.on = { hours = 10_000, steady = { stress = 50 } }
history.record = [{ cycle = "on" }]
"#;

fn with_rare_study() -> TestFolder {
    let work = TestFolder::new();
    fs::write(work.join("rare.toml"), RARE).unwrap();
    work
}

#[test]
fn a_run_in_memory_has_the_summary_tables_and_report_of_a_run_in_a_folder() {
    let work = with_rare_study();
    let precise = Study::load_with(work.join("station.toml"), &["run.precision=0.2", "run.keep=failures"]);
    for (study, out) in
        [(fleet(&work), "a"), (Study::load(work.join("rare.toml")).unwrap(), "b"), (precise.unwrap(), "c")]
    {
        let on_disk = study.results(&RunOptions::new(work.join(out))).unwrap();
        let before = files(work.path());
        for threads in [1, 3] {
            let mut options = RunOptions::in_memory();
            options.threads = Some(threads);
            for results in [study.results(&options).unwrap(), Results::open(work.join(out)).unwrap()] {
                assert_eq!(
                    (results.summary(), results.table_names()),
                    (on_disk.summary(), on_disk.table_names())
                );
                for name in results.table_names() {
                    assert!(
                        results.table(name).unwrap().equals_missing(&parquet(&work.join(out), name)),
                        "{name}"
                    );
                }
                assert!(results.report().unwrap() == on_disk.report().unwrap());
            }
        }
        assert!(files(work.path()) == before);
        work.done(&format!("report {out}"));
        assert!(fs::read_to_string(work.join(out).join("report.html")).unwrap() == on_disk.report().unwrap());
    }
}

#[test]
fn a_table_that_is_absent_or_has_changed_is_refused_by_name() {
    let work = TestFolder::new();
    let results =
        Study::load(work.join("other.toml")).unwrap().results(&RunOptions::new(work.join("out"))).unwrap();
    assert_says(results.table("ranking").unwrap_err(), "they have trials, percentiles, curve");
    fs::copy(work.join("out/curve.parquet"), work.join("out/trials.parquet")).unwrap();
    assert_says(results.table("trials").unwrap_err(), "trials.parquet is missing or damaged");
    assert_says(Results::open(work.join("absent")).unwrap_err(), "is not a folder");
    assert_says(Analysis::open(work.join("out")).unwrap_err(), "holds no results");
}

#[test]
fn analyses_in_memory_are_those_of_the_commands() {
    let work = TestFolder::new();
    let (study, options) = (fleet(&work), RunOptions::in_memory());
    let mut question = SensitivityOptions::default();
    (question.method, question.trials, question.location) =
        (SensitivityMethod::Morris, Some(64), Some("W2".into()));
    for (analysis, line) in [
        (study.sensitivity(&question, &options), "sensitivity --method morris --trials 64 --location W2"),
        (study.sweep(&["kinetic.strength=90,110"], &options), "sweep --vary kinetic.strength=90,110"),
    ] {
        let (analysis, out) = (analysis.unwrap(), line.split(' ').next().unwrap());
        let path = work.join("station.toml");
        let summary = work.json(&format!("{line} {} --set run.trials=1500 --out {out}", path.display()));
        assert_eq!(*analysis.summary(), summary);
        for name in analysis.table_names() {
            assert!(analysis.table(name).unwrap().equals_missing(&parquet(&work.join(out), name)), "{name}");
        }
        assert!(
            analysis.report().unwrap() == fs::read_to_string(work.join(out).join("report.html")).unwrap()
        );
        if out == "sweep" {
            assert_eq!(
                analysis.case(1).unwrap().summary(),
                Results::open(work.join("sweep/case-1")).unwrap().summary()
            );
            assert_says(analysis.case(2).unwrap_err(), "no case 2");
        }
    }
    question.trials = Some(0);
    assert_says(study.sensitivity(&question, &options).unwrap_err(), "1 or more");
    assert_says(study.sweep::<&str>(&[], &options).unwrap_err(), "varies no key");
}

#[test]
fn every_task_tells_of_its_progress_and_can_be_stopped() {
    let work = TestFolder::new();
    let (study, mut question) = (fleet(&work), SensitivityOptions::default());
    (question.trials, question.location) = (Some(2000), Some("W1".into()));
    let run = |options: &RunOptions| study.results(options).map(drop);
    let sweep = |options: &RunOptions| study.sweep(&["run.seed=1,2"], options).map(drop);
    let sensitivity = |options: &RunOptions| study.sensitivity(&question, options).map(drop);
    type Task<'t> = &'t dyn Fn(&RunOptions) -> Result<(), Error>;
    for (task, total) in [(&run as Task, 1500), (&sweep, 3000), (&sensitivity, 2000 * 6)] {
        let (options, told) = watched(RunOptions::in_memory());
        task(&options).unwrap();
        let told = told.lock().unwrap();
        assert!(
            told.len() > 2 && told.is_sorted_by_key(|it| it.done) && told.iter().all(|it| it.total == total)
        );
        assert_eq!(told.last().unwrap().done, total);

        let mut options = RunOptions::in_memory();
        options.threads = Some(1);
        let stop = options.stop.clone();
        assert!(matches!(
            task(&options.on_progress(move |_| stop.store(true, Relaxed))),
            Err(Error::Stopped)
        ));
    }
}

#[test]
fn the_pilot_can_be_stopped_and_is_kept_with_the_results() {
    let work = with_rare_study();
    let options = RunOptions::new(work.join("stopped"));
    options.stop.store(true, Relaxed);
    assert!(matches!(Study::load(work.join("rare.toml")).unwrap().results(&options), Err(Error::Stopped)));
    assert!(!work.join("stopped/sampling-plan.json").exists());

    let summary = work.json("run rare.toml --out out");
    for shard in 0..2 {
        work.done(&format!("run rare.toml --shard {shard}/2 --out shard-{shard}"));
    }
    work.done("merge shard-0 shard-1 --out merged");
    work.assert_same("merged", "out");

    // A plan that has been changed is not believed, and the pilot is run again.
    work.edit("out/sampling-plan.json", "\"pilot_lives\": ", "\"pilot_lives\": 1");
    assert_eq!(work.json("run rare.toml --out out"), summary);
    work.assert_same("out", "merged");

    // One that is sound stands in for the pilot: this one claims to have taken 7 lives.
    let mut plan: serde_json::Value =
        serde_json::from_slice(&fs::read(work.join("out/sampling-plan.json")).unwrap()).unwrap();
    plan["importance"]["pilot_lives"] = 7.into();
    let hash = <sha2::Sha256 as sha2::Digest>::digest(plan["importance"].to_string());
    plan["sha256"] = String::from_iter(hash.iter().map(|byte| format!("{byte:02x}"))).into();
    fs::write(work.join("out/sampling-plan.json"), plan.to_string()).unwrap();
    assert_eq!(work.json("run rare.toml --out out")["evaluations"], 607);

    work.done("run other.toml --out out --overwrite");
    assert!(!work.join("out/sampling-plan.json").exists());
}
