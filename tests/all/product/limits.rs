//! Each limit is reached, and refused just past it with a message that states it.

use dwell::{Error, Study};

use super::support::{TIMER, assert_says, folder_of, refusal};
use crate::common::{study, try_study};

#[track_caller]
fn assert_limit(limit: usize, words: &str, load: impl Fn(usize) -> Result<Study, Error>) {
    load(limit).unwrap_or_else(|error| panic!("{error}"));
    assert_says(refusal(load(limit + 1)).message(), words);
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

fn variables(count: usize) -> String {
    format!("{TIMER}[random]\n{}", lines(count, |i| format!("x{i} = {{ dist = 'exponential', mean = 1 }}")))
}

#[test]
fn the_size_of_a_study() {
    assert_limit(4 << 20, "4 MB", |bytes| {
        try_study(&(TIMER.to_owned() + &"#".repeat(bytes - TIMER.len())), &[])
    });
}

#[test]
fn the_depth_of_include_and_like() {
    assert_limit(16, "limit of 16", |depth| {
        let text = |i| if i == depth { TIMER.into() } else { format!("include = ['{}.toml']", i + 1) };
        let files: Vec<_> = (0..=depth).map(|i| (format!("{i}.toml"), text(i))).collect();
        Study::load(folder_of(&files).path().join("0.toml"))
    });
    assert_limit(16, "limit of 16", |depth| {
        let chain = lines(depth, |i| format!("[cycle.c{}]\nlike = 'c{i}'", i + 1));
        try_study(&format!("{TIMER}[cycle.c0]\nhours = 1\n{chain}"), &[])
    });
}

#[test]
fn the_length_and_depth_of_an_expression() {
    let load = |text: String| try_study(TIMER, &[&format!("kinetic.p='{text}'")]);
    assert_limit(4096, "4,096", |length| load(format!("{:length$}", "1 + ".repeat(1000) + "1")));
    assert_limit(64, "limit of 64", |depth| load(format!("{}1{}", "(".repeat(depth), ")".repeat(depth))));
}

#[test]
fn the_number_of_variables() {
    assert_limit(1000, "1,000", |count| try_study(&variables(count), &[]));
    assert_limit(64, "limit of 64", |count| {
        let pairs =
            lines(count - 1, |i| format!("[[correlation]]\nbetween = ['x{i}', 'x{}']\nrank = 0.1", i + 1));
        try_study(&(variables(count) + &pairs), &[])
    });
}

#[test]
fn the_number_of_cycles() {
    let future = |until: String| try_study(TIMER, &["history.repeat=[{ cycle = 'on' }]", &until]);
    assert_limit(10_000_000, "10,000,000", |cycles| future(format!("history.until.cycles={cycles}")));
    assert_limit(10_000_000, "10,000,000", |cycles| future(format!("history.until.hours={cycles}e4")));
    assert_limit(10_000_000, "10,000,000", |cycles| {
        try_study(
            TIMER,
            &[&format!("history.record=[{{ cycle = 'on' }}, {{ cycle = 'on', count = {} }}]", cycles - 1)],
        )
    });
}

#[test]
fn the_number_of_trials() {
    assert_limit(u32::MAX as usize, "4,294,967,295", |trials| {
        try_study(TIMER, &[&format!("run.trials={trials}")])
    });
    let study = study(TIMER, &[]);
    assert!(study.assess(Some(4_294_967_294)).is_ok());
    assert_says(study.assess(Some(4_294_967_295)).unwrap_err(), "4,294,967,295");
}

#[test]
fn the_reach_of_a_truncation() {
    assert_limit(40, "40 sd", |min| {
        try_study(TIMER, &[&format!("random.x={{ dist = 'normal', mean = 0, sd = 1, min = {min} }}")])
    });
}
