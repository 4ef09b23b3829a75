//! What a run does to its folder.

use std::fs;
use std::sync::Mutex;

use dwell_kernel::error::Error;

use super::*;
use crate::store::testing::{Table, contents};
use crate::store::{Column, write_trace};

/// Lives for a run that must stop before its first trial.
fn panicking_lives(_: usize, _: Range<u64>) -> OutcomeBatch {
    panic!("a trial ran")
}

fn assert_refused(mock: &MockStudy, folder: &Path, reason: &str) {
    let before = contents(folder);
    let error = run(&MockStudy { lives: &panicking_lives, ..*mock }, &settings(folder)).unwrap_err();
    assert!(matches!(error, Error::Input(_)) && error.to_string().contains(reason), "{error}");
    assert!(contents(folder) == before);
}

fn overwrite(mock: &MockStudy, folder: &Path) {
    run(mock, &overwriting(folder)).unwrap();
}

#[test]
fn threads_and_blocks_change_no_byte() {
    let lives = blocks(exponential);
    let files = &[("a.toml".to_owned(), b"a".to_vec())];
    let written = [(1, 20), (2, 20), (7, 20), (7, 5000)].map(|(threads, cycles_per_life)| {
        let (folder, reported) = (TempDir::new().unwrap(), Arc::new(Mutex::new(Vec::new())));
        let list = reported.clone();
        let options =
            on_threads(threads, folder.path()).on_progress(move |it| list.lock().unwrap().push(it.done));
        let mock = MockStudy {
            sites: &*SITES_WITH_INITIATION,
            units: &[recorded(90.0, None)],
            files,
            cycles_per_life,
            ..mock(80_001, &lives)
        };
        run(&mock, &options).unwrap();
        let reported = reported.lock().unwrap();
        assert!(reported.is_sorted() && reported[0] % 64 == 0 && reported.last() == Some(&80_001));
        contents(folder.path())
    });
    assert!(written.iter().all(|files| *files == written[0]));
    assert_eq!(written[0].len(), 7);
}

#[test]
fn a_second_run_is_locked_out() {
    let (folder, lives) = (TempDir::new().unwrap(), blocks(exponential));
    let path = folder.path().to_owned();
    let progress = move |_| {
        let error = run(&mock(10, &panicking_lives), &overwriting(&path));
        assert!(error.unwrap_err().to_string().contains("another run is writing"));
    };
    run(&mock(10, &lives), &settings(folder.path()).on_progress(progress)).unwrap();
    run(&mock(10, &lives), &settings(folder.path())).unwrap();
}

#[test]
fn only_the_same_study_with_as_many_trials_replaces_results_unasked() {
    let lives = blocks(exponential);
    let first = MockStudy { files: &[("a.toml".to_owned(), b"a".to_vec())], ..mock(100, &lives) };
    let (_, folder) = finished(&first);
    let other = MockStudy { identity: "two", keep: Some("none"), ..mock(100, &lives) };
    assert_refused(&other, folder.path(), "a different study");
    assert_refused(&mock(99, &lives), folder.path(), "a larger run");
    assert_eq!(run(&MockStudy { trials: 101, ..first }, &settings(folder.path())).unwrap().trials, 101);
    overwrite(&other, folder.path());
    assert!(contents(folder.path()) == contents(finished(&other).1.path()));
}

#[test]
fn a_users_own_files_are_not_replaced_unasked() {
    let lives = blocks(exponential);
    for name in ["study.toml", "summary.json", "trials.parquet", "curve.parquet", "percentiles.parquet"] {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join(name), "{}").unwrap();
        fs::write(folder.path().join("notes.txt"), "mine").unwrap();
        assert_refused(&mock(10, &lives), folder.path(), "`overwrite`");
        overwrite(&mock(10, &lives), folder.path());
        assert_eq!(fs::read(folder.path().join("notes.txt")).unwrap(), b"mine");
    }
}

#[test]
fn rerunning_the_resolved_study_keeps_the_original_inputs() {
    let lives = blocks(exponential);
    let (summary, folder) =
        finished(&MockStudy { files: &[("study.toml".into(), b"original".to_vec())], ..mock(50, &lives) });
    let (mut before, path) = (contents(folder.path()), folder.path().join("study.toml"));
    let files = &[(path.display().to_string(), fs::read(&path).unwrap())];
    let again = run(&MockStudy { files, ..mock(50, &lives) }, &settings(folder.path())).unwrap();
    assert_eq!(again.percentiles, summary.percentiles);
    before.remove(Path::new("summary.json"));
    assert!(before.iter().all(|(name, bytes)| fs::read(folder.path().join(name)).unwrap() == *bytes));
}

#[test]
fn a_failed_run_loses_nothing() {
    let lives = blocks(exponential);
    let smaller = MockStudy { resolved: "[run]\ntrials = 100\n", ..mock(100, &lives) };
    let (_, folder) = finished(&smaller);
    let before = contents(folder.path());
    let broken = |_, trials: Range<u64>| {
        if trials.start < 40_000 { lives(0, trials) } else { OutcomeBatch::default() }
    };
    let larger = MockStudy { resolved: "[run]\ntrials = 50000\n", ..mock(50_000, &broken) };
    assert!(run(&larger, &settings(folder.path())).is_err());
    assert!(before.iter().all(|(name, bytes)| fs::read(folder.path().join(name)).unwrap() == *bytes));
    assert_refused(&smaller, folder.path(), "an unfinished run");

    fs::create_dir(folder.path().join(".dwell.partial")).unwrap();
    fs::write(folder.path().join(".dwell.partial/trials.parquet"), "left by a killed run").unwrap();
    overwrite(&smaller, folder.path());
    assert!(contents(folder.path()) == before);
}

#[test]
fn an_unwritable_folder_is_found_before_any_trial() {
    let folder = TempDir::new().unwrap();
    fs::create_dir_all(folder.path().join("blocked/curve.parquet")).unwrap();
    fs::write(folder.path().join("inputs"), "a file").unwrap();
    for path in ["inputs", "inputs/below", "blocked", "."].map(|name| folder.path().join(name)) {
        let error = run(&mock(10, &panicking_lives), &overwriting(&path)).unwrap_err();
        assert!(matches!(error, Error::Output { .. }), "{error}");
    }
}

#[test]
fn inputs_are_copied_under_safe_and_distinct_names() {
    let long = "é".repeat(300);
    let files = [
        ("a/x.csv", "abc"),
        ("b/x.csv", "b"),
        ("../x.csv", "abc"),
        ("builtin:316h", ""),
        ("..", ""),
        (&long, ""),
    ];
    let files = &files.map(|(path, text)| (path.to_owned(), text.as_bytes().to_vec()));
    let (summary, folder) = finished(&MockStudy { files, ..mock(1, &blocks(exponential)) });
    assert_eq!(summary.inputs[0].copy, "inputs/x-ba7816bf8f01.csv");
    assert_eq!(summary.inputs[0].sha256, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    for (input, (_, bytes)) in summary.inputs.iter().zip(files) {
        assert_eq!(fs::read(folder.path().join(&input.copy)).unwrap(), *bytes);
    }
    assert_eq!(contents(&folder.path().join("inputs")).len(), 5);
}

#[test]
fn a_trace_is_written_whole_or_not_at_all() {
    let folder = TempDir::new().unwrap();
    let (path, cycles) = (folder.path().join("new"), Column::counts("cycle", [1, 2]));
    let columns = vec![
        cycles.clone(),
        Column::numbers("depth", [None, Some(0.5)]),
        Column::flags("reset", [Some(true), None]),
        Column::texts("kind", ["cold", "hot"]),
    ];
    write_trace(&path, columns).unwrap();
    assert!(write_trace(&path, vec![cycles, Column::numbers("depth", [None; 3])]).is_err());
    let table = Table::read(&path.join("trace.parquet"));
    assert_eq!([table.numbers("depth"), table.numbers("reset")], [[None, Some(0.5)], [Some(1.0), None]]);
    assert_eq!((table.texts("kind"), contents(&path).len()), (vec!["cold", "hot"], 1));
}
