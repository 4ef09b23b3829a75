//! Runs that are killed, stopped, out of disk space or damaged end as if nothing had happened.

use std::fs;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use super::support::{assert_says, program};
use super::test_folder::{TestFolder, blocks, files};

const RESUME: &str = "run station.toml --out out --resume";

fn start(work: &TestFolder, line: &str) -> Child {
    let mut command = program(work.path(), &line.split(' ').collect::<Vec<_>>());
    command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Kills a command at random moments, and gives it again until it gets to its end. Gives the number of kills.
fn kill_until_finished(work: &TestFolder, line: &str, whole: Duration, random: &mut SmallRng) -> u32 {
    let mut kills = 0;
    loop {
        let mut child = start(work, line);
        sleep(whole.mul_f64(random.random::<f64>() * (0.7 + 0.1 * f64::from(kills))));
        child.kill().unwrap();
        let output = child.wait_with_output().unwrap();
        match output.status.code() {
            None => kills += 1,
            Some(0) => return kills,
            Some(_) => panic!("{}", String::from_utf8_lossy(&output.stderr)),
        }
    }
}

fn timed(work: &TestFolder, line: &str) -> Duration {
    let began = Instant::now();
    work.done(line);
    began.elapsed()
}

#[test]
fn a_run_survives_kill_9_at_any_moment() {
    let (work, mut random, mut kills) = (TestFolder::new(), SmallRng::seed_from_u64(1), 0);
    let whole = timed(&work, "run station.toml --out whole");
    for round in 0..4 {
        // Every other round must also clear away the results of another study.
        if round % 2 == 1 {
            work.done("run other.toml --out out");
        }
        kills += kill_until_finished(&work, &format!("{RESUME} --overwrite"), whole, &mut random);
        work.assert_same("out", "whole");
        fs::remove_dir_all(work.join("out")).unwrap();
    }
    assert!(kills > 0);
}

#[test]
fn shards_and_their_merge_survive_kill_9_at_any_moment() {
    let (work, mut random, mut kills) = (TestFolder::new(), SmallRng::seed_from_u64(2), 0);
    let whole = timed(&work, "run station.toml --out whole");
    for index in 0..2 {
        kill_until_finished(
            &work,
            &format!("run station.toml --shard {index}/2 --out {index} --resume"),
            whole / 3,
            &mut random,
        );
    }
    fs::write(&blocks(&work.join("1"))[2], "").unwrap();
    let shards = [files(&work.join("0")), files(&work.join("1"))];
    let merge = timed(&work, "merge 0 1 --out first");
    for _ in 0..3 {
        kills += kill_until_finished(&work, "merge 0 1 --out out", merge, &mut random);
        work.assert_same("out", "whole");
        fs::remove_dir_all(work.join("out")).unwrap();
    }
    assert!(kills > 0 && shards == [files(&work.join("0")), files(&work.join("1"))]);
}

#[test]
fn a_signal_stops_a_run_and_says_how_to_resume() {
    let work = TestFolder::new();
    work.done("run station.toml --out whole");
    for signal in [libc::SIGINT, libc::SIGTERM] {
        // On a busy machine the run may end before the signal is sent.
        let stopped = (0..20).find_map(|_| {
            _ = fs::remove_dir_all(work.join("out"));
            let mut child = start(&work, "run station.toml --out out --threads 1");
            while blocks(&work.join("out")).is_empty() {
                child.try_wait().unwrap().is_none().then(|| sleep(Duration::from_micros(200)))?;
            }
            // SAFETY: the child has not been waited for, so the number is still its own.
            unsafe { libc::kill(child.id() as i32, signal) };
            Some(child.wait_with_output().unwrap()).filter(|output| !output.status.success())
        });
        let stopped = stopped.expect("every run ended before its signal");
        assert_eq!(stopped.status.code(), Some(1));
        assert_says(String::from_utf8_lossy(&stopped.stderr), "--resume");
        assert!(!work.join("out/summary.json").exists());
        assert_says(work.done(RESUME), "from finished blocks");
        work.assert_same("out", "whole");
    }
}

/// Runs a command that can write no file beyond a size, and must fail as on a full disk.
fn run_with_file_size_limit(work: &TestFolder, line: &str, bytes: u64) -> String {
    let mut command = program(work.path(), &line.split(' ').collect::<Vec<_>>());
    let limit = libc::rlimit { rlim_cur: bytes, rlim_max: bytes };
    // SAFETY: between fork and exec this makes one system call, and allocates nothing.
    unsafe {
        command.pre_exec(move || match libc::setrlimit(libc::RLIMIT_FSIZE, &raw const limit) {
            0 => Ok(()),
            _ => Err(std::io::Error::last_os_error()),
        });
    }
    let output = command.output().unwrap();
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(1) && errors.contains("could not write"), "{errors}");
    errors
}

/// Leaves a run in `out` that has all its blocks and no results.
fn unfinished(work: &TestFolder) {
    assert_says(run_with_file_size_limit(work, RESUME, 200_000), "trials.parquet");
}

#[test]
fn a_full_disk_loses_nothing() {
    let work = TestFolder::new();
    work.done("run station.toml --out whole");
    work.done("run station.toml --out out --trials 100");
    let earlier = files(&work.join("out"));
    for (bytes, file) in [(0, "checkpoint.json"), (10_000, ".block"), (200_000, "trials.parquet")] {
        let errors = run_with_file_size_limit(&work, RESUME, bytes);
        assert!(errors.contains(file) && (bytes == 0 || errors.contains("--resume")), "{errors}");
        let left = files(&work.join("out"));
        assert!(earlier.iter().all(|(name, bytes)| left[name] == *bytes));
    }
    assert_says(work.done(RESUME), "took 24,000 lives");
    work.assert_same("out", "whole");
}

fn corrupt(path: &Path, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(path).unwrap();
    change(&mut bytes);
    fs::write(path, bytes).unwrap();
}

#[test]
fn damaged_files_are_made_again() {
    let work = TestFolder::new();
    work.done("run station.toml --out whole");
    unfinished(&work);
    let blocks = blocks(&work.join("out"));
    corrupt(&blocks[0], |bytes| bytes.truncate(bytes.len() - 1));
    corrupt(&blocks[1], |bytes| bytes[5000] ^= 1);
    corrupt(&blocks[2], |bytes| bytes.fill(0));
    fs::copy(&blocks[4], &blocks[3]).unwrap();
    fs::remove_file(&blocks[5]).unwrap();
    for name in ["checkpoint.json", "study.toml"] {
        corrupt(&work.join("out").join(name), |bytes| bytes.truncate(100));
    }
    fs::remove_dir_all(work.join("out/inputs")).unwrap();
    assert_says(work.refused(&format!("{RESUME} --seed 2")), "the blocks of another run");
    assert_says(work.done(RESUME), "damaged blocks that were run again: 4");
    work.assert_same("out", "whole");
}

#[test]
fn an_unfinished_run_is_never_mixed_with_another_or_lost_unasked() {
    let work = TestFolder::new();
    unfinished(&work);
    for (line, words) in [
        ("run station.toml --out out --resume --seed 2", "`run.seed` was 1, and is now 2"),
        ("run station.toml --out out --resume --trials 5000", "`run.trials` was 4000, and is now 5000"),
        ("run station.toml --out out --set kinetic.q=2", "`kinetic.q` was 1, and is now 2"),
        ("run station.toml --out out --shard 0/2", "an unfinished run, not shard 0/2"),
        ("merge out --out merged", "an unfinished run, not a shard"),
    ] {
        assert_says(work.refused(line), words);
    }
    work.edit("fleet.csv", "W2,2", "W2,2.5");
    assert_says(work.refused(RESUME), "the contents of fleet.csv have changed");
    work.edit("fleet.csv", "W2,2.5", "W2,2");
    work.edit("out/checkpoint.json", env!("CARGO_PKG_VERSION"), "0.0.1");
    assert_says(work.refused("run station.toml --out out"), "the version of dwell was 0.0.1");
    work.edit("out/checkpoint.json", "\"format_version\": 1", "\"format_version\": 7");
    assert_says(work.refused(RESUME), "is in format version 7");
    assert_says(work.done("run station.toml --out out --overwrite"), "ran 24,000 lives");
}

#[test]
fn a_run_resumes_from_its_own_copy_of_the_study() {
    let work = TestFolder::new();
    work.done("run station.toml --out whole");
    unfinished(&work);
    ["station.toml", "fleet.csv"].iter().for_each(|name| fs::remove_file(work.join(name)).unwrap());
    work.done("run out/study.toml --out out --resume");
    work.assert_same("out", "whole");
}

#[test]
fn resuming_a_finished_run_changes_nothing() {
    for precision in ["", " --set run.precision=0.5"] {
        let (work, line) = (TestFolder::new(), format!("{RESUME} --json{precision}"));
        let first = work.dwell(&line);
        let written = || {
            let time = |name| fs::metadata(work.join("out").join(name)).unwrap().modified().unwrap();
            files(&work.join("out")).into_iter().map(|(name, bytes)| (time(name), bytes)).collect::<Vec<_>>()
        };
        let (before, again) = (written(), work.dwell(&line));
        assert_says(again.2, "nothing to run");
        assert!((again.0, again.1) == (0, first.1) && written() == before);
        let whole = files(&work.join("out"));
        fs::remove_file(work.join("out/report.html")).unwrap();
        work.done(&line);
        assert!(files(&work.join("out")) == whole);
        assert!(!work.join("out/blocks").exists() && !work.join("out/checkpoint.json").exists());
    }
}
