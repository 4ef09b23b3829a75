//! A command that is killed at any change to its folder blocks nothing, and leaves nothing behind once it is
//! given again. `strace` sends SIGKILL on entry to each system call in turn that renames, links or removes a
//! file.

use std::fs;
use std::io::Write;
use std::process::Command;

use super::test_folder::{TestFolder, files};

/// `strace` counts the calls of each name apart. The `?` lets an architecture lack one.
const CALLS: [&str; 8] =
    ["?rename", "?renameat", "?renameat2", "?linkat", "?unlink", "?unlinkat", "?rmdir", "?fsync"];

/// Runs a command, and gives whether it was killed at the `count`th such `call`.
fn is_killed(work: &TestFolder, command: &str, call: &str, count: u32) -> bool {
    let mut strace = Command::new("strace");
    strace.args(["-f", "-o", "/dev/null", "-e", &format!("trace={call}")]);
    strace.args(["-e", &format!("inject={call}:signal=KILL:when={count}"), env!("CARGO_BIN_EXE_dwell")]);
    let output = strace.args(command.split(' ')).current_dir(work.path()).output().unwrap();
    assert!(output.status.code().is_none_or(|code| code == 0), "{command}: {output:?}");
    !output.status.success()
}

/// After `earlier`, kills `command` at every such moment. Giving `next` must then leave in `out` just what it
/// does after `command` has run to its end, apart from the copies of inputs that a replaced study read.
fn assert_recovers(earlier: &[&str], command: &str, next: &str) {
    if !Command::new("strace").args(["-o", "/dev/null", "true"]).status().is_ok_and(|status| status.success())
    {
        // The test harness would hide what `eprintln!` says.
        _ = writeln!(std::io::stderr(), "SKIPPED the kills of `{command}`: strace cannot be run");
        return;
    }
    let work = TestFolder::new();
    fs::write(work.join("export.csv"), "Time,MW\n2020-01-01 00:00,0\n2020-01-01 01:00,90\n").unwrap();
    fs::write(work.join("lives.csv"), "hours\n10\n30\n20\n").unwrap();
    fs::create_dir(work.join("out")).unwrap();
    earlier.iter().for_each(|command| _ = work.done(command));
    let results = || {
        let mut found = files(&work.join("out"));
        found.retain(|name, _| !name.starts_with("inputs"));
        found
    };
    let before = files(&work.join("out"));
    work.done(command);
    if next != command {
        work.done(next);
    }
    let (expected, mut kills) = (results(), 0);
    for call in CALLS {
        for count in 1.. {
            fs::remove_dir_all(work.join("out")).unwrap();
            for (name, bytes) in &before {
                fs::create_dir_all(work.join("out").join(name).parent().unwrap()).unwrap();
                fs::write(work.join("out").join(name), bytes).unwrap();
            }
            if !is_killed(&work, command, call, count) {
                break;
            }
            kills += 1;
            let (code, _, errors) = work.dwell(next);
            assert_eq!(code, 0, "killed at {call} {count}: {errors}");
            let found = results();
            assert!(found == expected, "killed at {call} {count}: {:?}", found.keys());
        }
    }
    assert!(kills > 0);
}

const SENSITIVITY: &str = "sensitivity station.toml --location W1 --method tornado --threads 1 --out out";

#[test]
fn a_sensitivity_study_that_replaces_another() {
    let command = format!("{SENSITIVITY} --overwrite");
    assert_recovers(&[&format!("{SENSITIVITY} --set own.shape=4")], &command, &command);
}

#[test]
fn a_sensitivity_study_that_is_followed_by_another() {
    assert_recovers(&[], SENSITIVITY, &format!("{SENSITIVITY} --set own.shape=4 --overwrite"));
}

#[test]
fn a_sensitivity_study_that_is_repeated() {
    assert_recovers(&[&format!("{SENSITIVITY} --set run.trials=7")], SENSITIVITY, SENSITIVITY);
}

#[test]
fn a_sweep_that_is_repeated() {
    let sweep = "sweep other.toml --vary kinetic.time_scale=500 --threads 1 --out out";
    assert_recovers(&[sweep], sweep, sweep);
}

#[test]
fn a_run_that_replaces_a_smaller_one() {
    let larger = "run other.toml --trials 20 --threads 1 --out out";
    assert_recovers(&["run other.toml --out out"], larger, larger);
}

#[test]
fn a_shard_that_replaces_a_whole_run() {
    let shard = "run other.toml --shard 0/2 --seed 2 --threads 1 --out out --overwrite --resume";
    assert_recovers(&["run other.toml --out out"], shard, shard);
}

#[test]
fn a_merge() {
    let merge = "merge 0 1 --threads 1 --out out";
    assert_recovers(
        &["run other.toml --shard 0/2 --out 0", "run other.toml --shard 1/2 --out 1"],
        merge,
        merge,
    );
}

#[test]
fn the_commands_that_write_single_files() {
    for (earlier, command) in [
        (&["assess station.toml --location W1 --out out"][..], "assess other.toml --out out"),
        (&["run other.toml --out out"], "report out"),
        (&[], "new fleet --out out"),
        (&[], "history export.csv --column MW --above 10 --out out/history.csv"),
        (&[], "fit distribution lives.csv --plot out/lives.svg"),
    ] {
        assert_recovers(earlier, command, command);
    }
}
