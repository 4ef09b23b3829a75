//! Single lives against those of an independent model: see `tests/studies/README.md`.

use dwell::Study;
use serde_json::json;

use super::support::{json_of, near, text_of};
use crate::common::{config, life, project, traced};

fn assert_meets(expected: &str, folder: &str) {
    let (expected, mut misses) = (json_of(expected), Vec::new());
    assert!(expected.as_object().unwrap().len() > 10);
    for (name, values) in expected.as_object().unwrap() {
        let study = Study::load(project(folder).join(name)).unwrap_or_else(|error| panic!("{error}"));
        let found = json!(life(&study));
        for (key, value) in values.as_object().unwrap() {
            let exact = key.ends_with("_cycle") || !value.is_number();
            if !(found[key] == *value || !exact && near(found[key].as_f64(), value.as_f64(), 1e-3)) {
                misses.push(format!("{name}: {key} is {}, not {value}", found[key]));
            }
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

#[test]
fn the_examples_meet_their_reference_lives() {
    assert_meets("tests/studies/expected.json", "configs");
}

#[test]
fn the_corners_meet_their_reference_lives() {
    assert_meets("tests/corners/expected.json", "tests/corners");
}

fn studies_in(folder: &str) -> Vec<String> {
    let names = project(folder).read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    names.map(|name| name.into_string().unwrap()).filter(|name| name.ends_with(".toml")).collect()
}

#[test]
fn every_corner_has_a_reference_life() {
    let expected = json_of("tests/corners/expected.json");
    for name in studies_in("tests/corners") {
        assert!(expected.get(&name).is_some(), "{name}");
    }
}

#[test]
fn every_example_runs_and_is_listed() {
    let list = text_of("configs/README.md");
    for name in studies_in("configs") {
        assert_ne!(life(&config(name.trim_end_matches(".toml"), &[])).mode, dwell::Mode::Invalid, "{name}");
        assert!(list.contains(&name), "configs/README.md does not list {name}");
    }
}

#[test]
fn the_header_weld_meets_its_reference_trace() {
    let (study, text) = (config("header-weld", &[]), text_of("tests/studies/header-weld-trace.csv"));
    let rows: Vec<Vec<_>> = text.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(rows.len(), 13);
    for (column, name) in rows[0].iter().enumerate().skip(1) {
        for (row, found) in rows[1..].iter().zip(traced(&study, name)) {
            let expected = match row[column] {
                "" => None,
                "true" => Some(1.0),
                "false" => Some(0.0),
                number => Some(number.parse().unwrap()),
            };
            let found = Some(found).filter(|found| !found.is_nan());
            assert!(near(found, expected, 1e-3), "cycle {}: {name} is {found:?}, not {expected:?}", row[0]);
        }
    }
}

#[test]
fn the_study_in_the_manual_runs() {
    let manual = text_of("docs/study.md");
    let text = manual.split("```").nth(1).unwrap().trim_start_matches("toml");
    assert_ne!(life(&crate::common::study(text, &[])).mode, dwell::Mode::Invalid);
}
