//! Each limit is reached, and refused just past it with a message that states it.

use dwell::{Error, Study};

use super::support::{FIXED_LIFE, assert_says, folder_of, refusal};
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
    format!(
        "{FIXED_LIFE}[random]\n{}",
        lines(count, |i| format!("x{i} = {{ dist = 'exponential', mean = 1 }}"))
    )
}

#[test]
fn the_size_of_a_study() {
    assert_limit(4 << 20, "4 MB", |bytes| {
        try_study(&(FIXED_LIFE.to_owned() + &"#".repeat(bytes - FIXED_LIFE.len())), &[])
    });
}

#[test]
fn the_depth_of_include_and_like() {
    assert_limit(16, "limit of 16", |depth| {
        let text = |i| if i == depth { FIXED_LIFE.into() } else { format!("include = ['{}.toml']", i + 1) };
        let files: Vec<_> = (0..=depth).map(|i| (format!("{i}.toml"), text(i))).collect();
        Study::load(folder_of(&files).path().join("0.toml"))
    });
    assert_limit(16, "limit of 16", |depth| {
        let chain = lines(depth, |i| format!("[cycle.c{}]\nlike = 'c{i}'", i + 1));
        try_study(&format!("{FIXED_LIFE}[cycle.c0]\nhours = 1\n{chain}"), &[])
    });
}

#[test]
fn the_length_and_depth_of_an_expression() {
    let load = |text: String| try_study(FIXED_LIFE, &[&format!("kinetic.p='{text}'")]);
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
    let future = |until: String| try_study(FIXED_LIFE, &["history.repeat=[{ cycle = 'on' }]", &until]);
    assert_limit(10_000_000, "10,000,000", |cycles| future(format!("history.until.cycles={cycles}")));
    assert_limit(10_000_000, "10,000,000", |cycles| future(format!("history.until.hours={cycles}e4")));
    assert_limit(10_000_000, "10,000,000", |cycles| {
        try_study(
            FIXED_LIFE,
            &[&format!("history.record=[{{ cycle = 'on' }}, {{ cycle = 'on', count = {} }}]", cycles - 1)],
        )
    });
}

#[test]
fn the_number_of_cycles_in_a_history_file() {
    assert_limit(
        10_000_000,
        "row 3, column `cycle`: this takes the record past the limit of 10,000,000",
        |n| {
            let study = FIXED_LIFE.replace("record = [{ cycle = \"on\" }]", "file = 'log.csv'");
            let log = format!("cycle,count\non,1\non,{}\n", n - 1);
            Study::load(folder_of(&[("study.toml", study), ("log.csv", log)]).path().join("study.toml"))
        },
    );
}

#[test]
fn the_number_of_trials() {
    assert_limit(u32::MAX as usize, "4,294,967,295", |trials| {
        try_study(FIXED_LIFE, &[&format!("run.trials={trials}")])
    });
    let study = study(FIXED_LIFE, &[]);
    assert!(study.assess(Some(4_294_967_294)).is_ok());
    assert_says(study.assess(Some(4_294_967_295)).unwrap_err(), "4,294,967,295");
}

#[test]
fn the_reach_of_a_truncation() {
    assert_limit(40, "40 sd", |min| {
        try_study(FIXED_LIFE, &[&format!("random.x={{ dist = 'normal', mean = 0, sd = 1, min = {min} }}")])
    });
}

#[test]
fn the_depth_of_constants() {
    assert_limit(256, "limit of 256", |depth| {
        let chain = lines(depth - 1, |i| format!("c{i} = 'c{} + 1'", i + 1));
        try_study(&format!("{FIXED_LIFE}[constants]\n{chain}c{} = 1", depth - 1), &[])
    });
}

#[test]
fn the_number_of_locations() {
    assert_limit(100_000, "limit of 100,000", |count| {
        let study = format!("fleet.file = 'fleet.csv'{FIXED_LIFE}hours_per_year = 7000");
        let rows = format!("location\n{}", lines(count, |i| format!("W{i}")));
        Study::load(folder_of(&[("study.toml", study), ("fleet.csv", rows)]).path().join("study.toml"))
    });
}

#[test]
fn the_points_of_a_table_and_the_phases_of_a_history() {
    assert_limit(1000, "1,000 phases", |count| {
        let phases = lines(count, |i| format!("{{ from.cycles = {}, mix.on = 1 }},", i + 1));
        try_study(&format!("{FIXED_LIFE}mix.on = 1\nuntil.cycles = 2000\nthen = [{phases}]"), &[])
    });
    assert_limit(1000, "to 1000", |count| {
        let [x, y] = [count, 1000].map(|count| lines(count, |i| format!("{},", i + 1)));
        try_study(&format!("{FIXED_LIFE}[material.toughness]\ntemperature = [{x}]\nvalue = [{y}]"), &[])
    });
}

#[test]
fn what_is_copied_again_and_again_counts_each_time() {
    let fan = |i| {
        (format!("{i}.toml"), format!("include = ['{0}.toml', '{0}.toml'] #{1}", i + 1, "-".repeat(1000)))
    };
    let files: Vec<_> = (0..16).map(fan).chain([("16.toml".into(), String::new())]).collect();
    assert_says(refusal(Study::load(folder_of(&files).path().join("0.toml"))), "limit of 4 MB");

    let includes = "'builtin:316h',".repeat(2000);
    assert_says(refusal(try_study(&format!("include = [{includes}]{FIXED_LIFE}"), &[])), "limit of 4 MB");

    let copies = lines(70, |i| format!("[cycle.c{i}]\nlike = 'long'"));
    let text = format!("{FIXED_LIFE}[cycle.long]\nhours = '{}'\n{copies}", " ".repeat(1 << 20));
    assert_says(refusal(try_study(&text, &[])), "limit of 64 MB");
}

#[test]
fn a_study_that_would_not_load_from_its_result_folder_is_warned_of() {
    let warnings = |count| {
        let copies = lines(count, |i| format!("[cycle.c{i}]\nlike = 'long'"));
        study(&format!("{FIXED_LIFE}[cycle.long]\nhours = '{:4000}'\n{copies}", 1), &[]).warnings().join("\n")
    };
    assert!(!warnings(1000).contains("4 MB") && warnings(1100).contains("limit of 4 MB"));
}

#[test]
fn the_nearest_of_very_many_names_is_still_found() {
    let constants = lines(3000, |i| format!("wall_{i}_mm = 1"));
    let problem =
        refusal(try_study(&format!("{FIXED_LIFE}[constants]\n{constants}"), &["kinetic.p=wal_2718_mm"]));
    assert_says(problem, "did you mean `wall_2718_mm`?");
}
