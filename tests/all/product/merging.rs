//! `include`, `like` and `--set`, judged by the `study.toml` that a run writes.

use std::fs;

use dwell::Study;
use toml::{Table, Value};

use super::support::{FIXED_LIFE, assert_says, folder_of, refusal, run, text_of};
use crate::common::{assert_close, config, life, try_study};

/// The value at a dotted key of the study as resolved.
fn resolved(study: &Study, key: &str) -> Option<Value> {
    let text = fs::read_to_string(run(study).1.path().join("study.toml")).unwrap();
    key.split('.').try_fold(Value::Table(text.parse().unwrap()), |value, part| value.get(part).cloned())
}

fn value(text: &str) -> Option<Value> {
    format!("x = {text}").parse::<Table>().unwrap().remove("x")
}

/// An example with a file laid over it.
fn over(example: &str, text: &str) -> Study {
    let files = [
        ("base.toml", text_of(&format!("configs/{example}.toml"))),
        ("top.toml", format!("include = ['base.toml']\n{text}")),
    ];
    Study::load_with(folder_of(&files).path().join("top.toml"), &["run.trials=1"])
        .unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn a_file_and_a_setting_merge_by_the_same_rules() {
    let (weld, defect) = ("header-weld", "weld-defect-r5v7");
    let (norton, gamma) =
        ("{ law = 'norton', a = 1e-20, n = 6 }", "{ dist = 'gamma', shape = 90, scale = 0.01 }");
    for (example, key, given, expected) in [
        (weld, "material.paris", "{ m = 4 }", "{ c = 'paris_c', m = 4 }"),
        (weld, "material.ks", "{ value = [1, 2] }", "{ temperature = [20, 650], value = [1, 2] }"),
        (weld, "material.ks", "1", "1"),
        (weld, "random.strength", "{ shape = 9 }", "{ dist = 'weibull', shape = 9, scale = 1.04 }"),
        (weld, "random.strength", "{ dist = 'weibull' }", "{ dist = 'weibull', shape = 12, scale = 1.04 }"),
        (weld, "random.load", gamma, gamma),
        (weld, "material.creep", norton, norton),
        (weld, "geometry", "{ shape = 'plate_edge', wall = 9 }", "{ shape = 'plate_edge', wall = 9 }"),
        (weld, "history.repeat", "[{ cycle = 'hot' }]", "[{ cycle = 'hot' }]"),
        (weld, "history.until", "{ hours = 900 }", "{ hours = 900 }"),
        (weld, "initiation", "{ crack_depth = 2, half_length = 6 }", "{ crack_depth = 2, half_length = 6 }"),
        (defect, "defect.incubation", "{ method = 'rupture' }", "{ method = 'rupture' }"),
    ] {
        let set = config(example, &[&format!("{key}={given}"), "run.trials=1"]);
        assert_eq!(resolved(&set, key), value(expected), "--set {key}");
        // In a file, any part of the life section replaces all of it.
        if key != "defect.incubation" {
            assert_eq!(resolved(&over(example, &format!("{key} = {given}")), key), value(expected), "{key}");
        }
    }
}

#[test]
fn a_law_gives_way_to_the_form_that_has_none() {
    let growth = config("ainsworth-2", &["run.trials=1", "material.creep_growth={d=12,phi=0.85}"]);
    assert_eq!(resolved(&growth, "material.creep_growth"), value("{d=12,phi=0.85}"));
    let table = "{temperature=[20,600],value=[0.3,0.2]}";
    let ductility = over("bore-upshock", &format!("material.ductility = {table}"));
    assert_eq!(resolved(&ductility, "material.ductility"), value(table));
}

#[test]
fn a_later_future_or_life_replaces_the_earlier_one() {
    let study = over("header-weld", "history.mix = { hot = 1 }\ndefect = { depth = 2, half_length = 6 }");
    assert_eq!(resolved(&study, "history"), value("{ mix = { hot = 1 }, until = { cycles = 400 } }"));
    assert_eq!(resolved(&study, "initiation"), None);
    assert_says(study.warnings().join("\n"), "a later [defect] replaces the earlier [initiation]");

    let study = over("header-weld", "[initiation]\ncrack_depth = 2\nhalf_length = 6");
    assert_says(study.warnings().join("\n"), "drops its specimen_depth, wsef, alpha, multiaxial");
}

#[test]
fn a_dotted_setting_changes_only_its_key() {
    let study =
        config("header-weld", &["initiation.wsef=2", "initiation.wsef=1.5", "load.sd=0.1", "run.trials=1"]);
    let life = "{ crack_depth = 1, half_length = 5, specimen_depth = 2, wsef = 1.5, alpha = 'alpha', \
        multiaxial = 0.5 }";
    assert_eq!(resolved(&study, "initiation"), value(life));
    assert_eq!(resolved(&study, "random.load"), value("{ dist = 'normal', mean = 1, sd = 0.1, min = 0.6 }"));
    assert_eq!(study.warnings(), config("header-weld", &[]).warnings());
}

#[test]
fn like_copies_a_cycle_after_the_merging_and_before_the_defaults() {
    let study =
        config("header-weld", &["cycle.cold.steady.bending=7", "cycle.trip.like=hot", "run.trials=1"]);
    assert_eq!(resolved(&study, "cycle.trip.steady.bending"), value("7"));
    assert_eq!(resolved(&study, "cycle.trip.hours"), value("500"));
    let start =
        "{ temperature = 'temperature - 40', stress = '480 * load', secondary_bending = '110 * load' }";
    assert_eq!(resolved(&study, "cycle.trip.start"), value(start));
    // A trip that is left out follows each cycle's own steady state.
    assert_eq!(resolved(&study, "cycle.hot.trip"), None);
    assert_says(
        refusal(try_study(FIXED_LIFE, &["cycle.on.like=off", "cycle.off.like=on"])),
        "on -> off -> on",
    );
}

#[test]
fn includes_are_found_from_the_file_that_names_them_and_the_later_wins() {
    let folder = folder_of(&[
        ("site/top.toml", "include = ['parts/first.toml', 'second.toml']\nconstants.z = 300"),
        ("site/parts/first.toml", "include = ['../../timer.toml']\nconstants = { x = 1, y = 1, z = 1 }"),
        ("site/second.toml", "constants = { y = 20, z = 20 }"),
        ("timer.toml", &FIXED_LIFE.replace("= 1000", "= 'x + y + z'")),
    ]);
    let study = Study::load(folder.path().join("site/top.toml")).unwrap();
    assert_close(life(&study).end_hours, 321.0, 1e-9);
    assert_eq!(run(&study).0.inputs.len(), 4);
}

#[test]
fn a_problem_in_an_include_names_that_file() {
    for (inner, line, words) in [
        ("\ninclude = ['top.toml']", 2, "circular"),
        ("include = ['gone.toml']", 1, "could not read"),
        ("[run]\n\ntrails = 5", 3, "did you mean `trials`?"),
    ] {
        let folder = folder_of(&[
            ("top.toml", &*format!("include = ['inner.toml']{FIXED_LIFE}")),
            ("inner.toml", inner),
        ]);
        let problem = refusal(Study::load(folder.path().join("top.toml")));
        assert!(problem.file().unwrap().ends_with("inner.toml") && problem.line() == Some(line), "{problem}");
        assert_says(problem, words);
    }
}

#[test]
fn a_study_reads_the_same_however_an_editor_saved_it() {
    let text = format!("title = '550 °C'{FIXED_LIFE}");
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect();
    for bytes in [
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.chars().map(|c| c as u8).collect(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ] {
        let study = Study::load(folder_of(&[("saved.toml", bytes)]).path().join("saved.toml")).unwrap();
        assert_eq!(study.title(), Some("550 °C"));
        assert_close(life(&study).end_hours, 1000.0, 1e-9);
    }
}
