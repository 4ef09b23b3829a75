//! No command loses a file of the user's unasked, and each may write again over its own earlier output.

use std::fs::{self, File};

use dwell::{Error, RunOptions, Study};
use polars::prelude::ParquetWriter;

use super::support::{assert_says, parquet};
use super::test_folder::{TestFolder, files};

const RUN: &str = "run other.toml --out out";
const FLEET: &str = "run station.toml --trials 20 --out out";
const SENSITIVITY: &str = "sensitivity station.toml --location W1 --trials 16 --out out";
const SWEEP: &str = "sweep other.toml --vary kinetic.time_scale=500,2e4 --out out";
const ASSESS: &str = "assess other.toml --out out";

fn append(work: &TestFolder, name: &str, text: &str) {
    let old = fs::read(work.join(name)).unwrap_or_default();
    fs::write(work.join(name), [&old, text.as_bytes()].concat()).unwrap();
}

/// The command must be refused for this file, change nothing, and then succeed with `--overwrite`.
#[track_caller]
fn assert_kept_until_asked(work: &TestFolder, command: &str, name: &str) {
    let errors = work.refused(command);
    assert_says(&errors, name.rsplit('/').next().unwrap());
    assert_says(&errors, "--overwrite");
    work.done(&format!("{command} --overwrite"));
    work.done(command);
}

#[test]
fn a_file_that_was_changed_or_added_beside_earlier_results_is_kept() {
    let cases: [(&str, &[&str]); 5] = [
        (RUN, &["study.toml", "trials.parquet", "ranking.parquet", "checkpoint.json", "sampling-plan.json"]),
        ("run other.toml --shard 0/2 --out out", &["study.toml", "summary.json", "curve.parquet"]),
        (SENSITIVITY, &["study.toml", "sensitivity.parquet"]),
        (SWEEP, &["sweep_percentiles.parquet", "case-1/study.toml", "case-0/hazard.parquet"]),
        (ASSESS, &["trace.parquet"]),
    ];
    for (command, names) in cases {
        let work = TestFolder::new();
        work.done(command);
        for name in names {
            append(&work, &format!("out/{name}"), "# mine\n");
            assert_kept_until_asked(&work, command, name);
        }
    }
}

#[test]
fn an_edit_to_the_stored_study_or_to_a_copy_of_an_input_is_kept() {
    let work = TestFolder::new();
    work.done(FLEET);
    for (old, new) in [("p = 1", "p = 2"), ("trials = 20", "trials = 25"), ("q = 1\n", "")] {
        work.edit("out/study.toml", old, new);
        assert_kept_until_asked(&work, FLEET, "study.toml");
    }
    work.edit("out/study.toml", "p = 1", "p = 2 # my edit");
    assert_says(work.refused("run out/study.toml --out out"), "study.toml has been edited since");

    for command in [FLEET, SENSITIVITY] {
        let work = TestFolder::new();
        work.done(command);
        let mut copies = files(&work.join("out/inputs")).into_keys().map(|name| name.display().to_string());
        let copy = format!("out/inputs/{}", copies.find(|name| name.ends_with(".csv")).unwrap());
        append(&work, &copy, "W7,7\n");
        assert_kept_until_asked(&work, command, &copy);
    }
}

/// An engineer may well add a column in Python, and save the table where it was.
#[test]
fn a_table_that_another_program_saved_is_kept() {
    for (command, table) in
        [(ASSESS, "trace"), (SENSITIVITY, "sensitivity"), (SWEEP, "sweep"), (RUN, "curve")]
    {
        let work = TestFolder::new();
        work.done(command);
        let (mut frame, name) = (parquet(&work.join("out"), table), format!("out/{table}.parquet"));
        ParquetWriter::new(File::create(work.join(&name)).unwrap()).finish(&mut frame).unwrap();
        assert_kept_until_asked(&work, command, &name);
    }
}

#[test]
fn a_merge_keeps_the_users_files_too() {
    let work = TestFolder::new();
    (0..2).for_each(|shard| _ = work.done(&format!("run other.toml --shard {shard}/2 --out {shard}")));
    work.done("merge 0 1 --out out");
    append(&work, "out/fleet.parquet", "mine");
    assert_kept_until_asked(&work, "merge 0 1 --out out", "fleet.parquet");
}

#[test]
fn the_library_keeps_them_and_also_a_file_that_appears_during_a_run() {
    let work = TestFolder::new();
    let (study, out) = (Study::load(work.join("other.toml")).unwrap(), work.join("out"));
    let ranking = out.join("ranking.parquet");
    let options = RunOptions::new(&out).on_progress(move |_| fs::write(&ranking, "mine").unwrap());
    assert_says(study.run(&options).unwrap_err(), "keeps the finished blocks");
    fs::rename(out.join("ranking.parquet"), out.join("trace.parquet")).unwrap();
    assert_says(work.done(RUN), "from finished blocks");

    assert!(matches!(study.trace(None).unwrap().write(&out), Err(Error::Input(_))));
    assert_eq!(fs::read(out.join("trace.parquet")).unwrap(), b"mine");
}

#[test]
fn a_page_that_has_been_edited_is_kept() {
    for command in [RUN, SENSITIVITY, SWEEP, ASSESS] {
        let work = TestFolder::new();
        work.done(command);
        let page = fs::read(work.join("out/report.html")).unwrap();
        work.edit("out/report.html", "Checked by, and date", "Checked by A. N. Other, 1 May");
        let signed = fs::read(work.join("out/report.html")).unwrap();
        assert_says(work.done(command), "has been edited since dwell wrote it");
        assert_says(work.refused("report out"), "--overwrite");
        assert!(fs::read(work.join("out/report.html")).unwrap() == signed, "{command}");
        work.done("report out --overwrite");
        assert!(fs::read(work.join("out/report.html")).unwrap() == page, "{command}");
    }
}

#[test]
fn each_command_writes_again_over_its_own_output() {
    let precise = "run station.toml --set run.precision=0.9 --out out --trials";
    for commands in [
        &[FLEET, FLEET, "run station.toml --trials 30 --out out", "run out/study.toml --out out"][..],
        &[&format!("{precise} 1000"), &format!("{precise} 2000")],
        &[
            SENSITIVITY,
            &format!("{SENSITIVITY} --set run.trials=7"),
            &SENSITIVITY.replace("--trials 16", "--method tornado"),
        ],
        &[SWEEP, SWEEP, &format!("{SWEEP} --trials 20")],
        &[ASSESS, "assess station.toml --location W2 --trial 3 --out out", RUN, ASSESS],
    ] {
        let work = TestFolder::new();
        for command in commands {
            assert!(!work.done(command).contains("no report"), "{command}");
        }
    }
}

#[test]
fn what_released_versions_wrote_is_known_as_dwells_own() {
    let work = TestFolder::with_fixture("format-1");
    work.done("run results/study.toml --trials 41 --out results");
    let work = TestFolder::with_fixture("format-1-shards");
    work.done("merge shard-0 shard-1 --out merged");
    let work = TestFolder::with_fixture("format-1-by-0.3.0");
    work.done("run run/study.toml --trials 41 --out run");
    work.done("assess run/study.toml --out life");
    work.done("sensitivity sensitivity/study.toml --method tornado --out sensitivity");
    fs::copy(work.join("sweep/case-0/study.toml"), work.join("case.toml")).unwrap();
    work.done("sweep case.toml --vary wall=20,22 --out sweep");
}

#[test]
fn blocks_are_not_set_aside_over_an_earlier_set() {
    let work = TestFolder::with_fixture("format-1-stopped");
    fs::create_dir(work.join("results/dwell-0.2.0")).unwrap();
    append(&work, "results/dwell-0.2.0/checkpoint.json", "mine");
    assert_says(work.done("run results/study.toml --out results --resume"), "dwell-0.2.0-2");
    assert_eq!(fs::read(work.join("results/dwell-0.2.0/checkpoint.json")).unwrap(), b"mine");
}

#[test]
fn an_edited_batch_script_is_kept() {
    let work = TestFolder::new();
    let submit = "submit other.toml --shards 2 --dry-run";
    let planned = work.json(submit);
    let folder = planned["shards_folder"].as_str().unwrap();
    fs::create_dir_all(folder).unwrap();
    fs::write(format!("{folder}/array.sh"), planned["array_script"].as_str().unwrap()).unwrap();
    work.done(&format!("{submit} --time 2:00:00"));
    work.edit(&format!("{folder}/array.sh"), "exec ", "module load mine\nexec ");
    assert_says(work.refused(submit), "array.sh has been edited");
    work.done(&format!("{submit} --overwrite"));
}
