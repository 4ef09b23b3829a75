//! Runs at the edges: the fewest trials, all outcomes alike, and nowhere to write.

use std::fs;
use std::process::Stdio;

use super::support::{assert_says, parquet, program};
use super::test_folder::{TestFolder, files};

const EXPORT: &str =
    "time,MW\n2020-01-01 00:00,0\n2020-01-01 01:00,90\n2020-01-01 02:00,90\n2020-01-01 03:00,0\n";

/// The usual test folder, with a file for `history`, one for `fit`, and two shards.
fn test_folder() -> TestFolder {
    let work = TestFolder::new();
    fs::write(work.join("export.csv"), EXPORT).unwrap();
    fs::write(work.join("values.csv"), "value\n3\n4.5\n5\n5.5\n6\n8\n9\n12\n").unwrap();
    (0..2).for_each(|index| _ = work.done(&format!("run other.toml --shard {index}/2 --out {index}")));
    work
}

#[test]
fn one_trial_no_failures_all_failures_and_no_variables_all_run() {
    let fixed = "station.toml --set shared=1 --set own";
    for (study, trials, probability) in [
        ("other.toml".to_owned(), 1, 1.0),
        ("other.toml".to_owned(), 300, 1.0),
        ("other.toml --set kinetic.time_scale=1e9".to_owned(), 1, 0.0),
        ("other.toml --set kinetic.time_scale=1e9 --set run.keep=failures".to_owned(), 300, 0.0),
        ("station.toml --set own.scale=1".to_owned(), 1, 1.0),
        ("station.toml --set own.scale=1".to_owned(), 300, 1.0),
        ("station.toml --set own.scale=1e12".to_owned(), 300, 0.0),
        (format!("{fixed}=1e9"), 1, 0.0),
        (format!("{fixed}=2e4"), 300, 1.0),
    ] {
        let (work, line) = (TestFolder::new(), format!("run {study} --trials {trials}"));
        let found = &work.json(&format!("{line} --out whole"))["failure_probability"];
        let [value, lower, upper] = ["value", "lower", "upper"].map(|key| found[key].as_f64().unwrap());
        // What was never seen is still possible.
        assert!(value == probability && lower <= value && value <= upper && lower < upper, "{line}: {found}");
        let rows = parquet(&work.join("whole"), "trials").height();
        assert_eq!(
            rows,
            if line.contains("keep") { 0 } else { trials * if line.contains("other") { 1 } else { 6 } }
        );
        let page = fs::read_to_string(work.join("whole/report.html")).unwrap().replace("isNaN", "");
        assert!(!page.contains("NaN") && !work.dwell(&format!("{line} --out whole")).1.contains("NaN"));

        // With one trial, some shards have nothing to do.
        (0..3).for_each(|index| _ = work.done(&format!("{line} --shard {index}/3 --out {index}")));
        work.done("merge 0 1 2 --out merged");
        work.assert_same("merged", "whole");
    }
}

#[test]
fn a_folder_that_cannot_be_written_is_found_before_the_work() {
    let work = test_folder();
    // Each would run for hours, were it begun.
    let long = "station.toml --trials 4000000000 --set run.keep=none";
    for line in [
        &*format!("run {long}"),
        &format!("run {long} --shard 0/2"),
        &format!("sweep {long} --vary kinetic.q=1,2"),
        "merge 0 1",
        "sensitivity station.toml --location W1",
        "assess other.toml",
        "new kinetic",
        "history export.csv --column MW --above 10",
    ] {
        let before = files(work.path());
        let (code, output, errors) = work.dwell(&format!("{line} --out fleet.csv/inside --json"));
        assert!(code == 1 && files(work.path()) == before, "{line}: {errors}");
        [output, errors].iter().for_each(|text| assert_says(text, "could not write fleet.csv/inside"));
    }
}

#[cfg(unix)]
#[test]
fn a_folder_of_another_user_is_found_before_the_work() {
    use std::os::unix::fs::PermissionsExt;
    use std::os::unix::process::CommandExt;

    let work = TestFolder::new();
    work.done("run other.toml --out old");
    fs::create_dir(work.join("empty")).unwrap();
    // Root may write anywhere, so it runs the program as nobody, who needs a copy within reach.
    // SAFETY: it has no arguments, and cannot fail.
    let is_root = unsafe { libc::geteuid() } == 0;
    let copied = std::process::Command::new("cp").arg(env!("CARGO_BIN_EXE_dwell")).arg(work.path()).status();
    assert!(copied.unwrap().success());
    let allow = |mode| {
        for name in ["", "old", "empty"] {
            fs::set_permissions(work.join(name), fs::Permissions::from_mode(mode)).unwrap();
        }
    };
    allow(0o555);
    let before = files(&work.join("old"));
    let outputs = ["old", "empty", "new"].map(|out| {
        let mut command = std::process::Command::new(work.join("dwell"));
        command.current_dir(work.path()).args(["run", "other.toml", "--trials", "4e9", "--out", out]);
        if is_root {
            command.uid(65534);
        }
        (out, command.output().unwrap())
    });
    allow(0o755);
    for (out, output) in outputs {
        assert_eq!(output.status.code(), Some(1));
        assert_says(
            String::from_utf8_lossy(&output.stderr),
            &format!("could not write {out}: Permission denied"),
        );
    }
    assert!(files(&work.join("old")) == before);
}

#[test]
fn a_closed_pipe_changes_no_exit_code() {
    let work = test_folder();
    let closed = || Stdio::from(std::io::pipe().unwrap().1);
    for (line, code) in [
        ("run other.toml --out out", 0),
        ("run other.toml --shard 0/2 --out 0", 0),
        ("merge 0 1 --out merged", 0),
        ("report out", 0),
        ("assess other.toml --out one", 0),
        ("check station.toml", 0),
        ("sensitivity station.toml --location W1 --trials 64", 0),
        ("sweep other.toml --vary kinetic.q=1,2", 0),
        ("submit other.toml --shards 2 --dry-run", 0),
        ("history export.csv --column MW --above 10", 0),
        ("fit distribution values.csv", 0),
        ("materials", 0),
        ("schema", 0),
        ("completions bash", 0),
        ("--help", 0),
        ("--version", 0),
        ("run gone.toml", 2),
        ("run --wrong", 2),
        ("run other.toml --out fleet.csv/inside", 1),
    ] {
        for line in [line.to_owned(), format!("{line} --json")] {
            let mut command = program(work.path(), &line.split(' ').collect::<Vec<_>>());
            assert_eq!(
                command.stdout(closed()).stderr(closed()).status().unwrap().code(),
                Some(code),
                "{line}"
            );
        }
    }
    let new = program(work.path(), &["new", "kinetic"]).stdout(closed()).stderr(closed()).status();
    assert!(new.unwrap().success());
    for name in ["out/report.html", "merged/summary.json", "one/trace.parquet", "kinetic.toml"] {
        assert!(work.join(name).is_file(), "{name}");
    }
}
