//! The weight that past inspections give a life, and the end that planned ones put to it.

use dwell::{Mode, Study};

use super::{CRACK, assert_lanes_agree, life_of, lives_of, plant};
use crate::common::{assert_close, life, project};

const STUDY: &str = "inspection = { file = 'seen.csv', pod = 'a / 20' }\n\
    history = { record = [{ cycle = 'on', count = 5 }], repeat = [{ cycle = 'on' }], \
    until = { hours = 12000 } }";

fn inspected(rows: &str, settings: &[&str]) -> Study {
    plant(CRACK, STUDY, &[("seen.csv", &format!("hours,found,depth,depth_sd,action\n{rows}\n"))], settings)
}

#[test]
fn nothing_found_weighs_by_the_chance_of_a_miss_at_the_depth_then() {
    // At the start, inside a dwell, between two cycles, and now.
    let life = life(&inspected("2500,no,,,\n0,no,,,\n3000,no,,,\n5000,no,,,", &[]));
    assert_close(life.weight, [1.0, 3.5, 4.0, 6.0].iter().map(|a| 1.0 - a / 20.0).product(), 1e-9);
    assert_close(life.depth.unwrap(), 13.0, 1e-9);
}

#[test]
fn an_inspection_between_cycles_sees_the_fatigue_step_even_at_the_end() {
    let study = inspected("5000,no,,,", &["material.paris={c=0.1,m=1}", "history.until={hours=5000}"]);
    assert_close(life(&study).weight, 1.0 - 11.0 / 20.0, 1e-9);
}

#[test]
fn a_crack_found_weighs_by_detection_and_the_density_of_its_measurement() {
    let density = (-0.5f64).exp() / (0.5 * std::f64::consts::TAU.sqrt());
    assert_close(life(&inspected("4000,yes,5.5,0.5,", &[])).weight, 5.0 / 20.0 * density, 1e-8);
}

#[test]
fn no_crack_is_never_found_and_a_failed_part_is_never_inspected() {
    let weight = |row, setting| life(&inspected(row, &[setting])).weight;
    assert_eq!(weight("4000,no,,,", "defect.probability=0"), 1.0);
    assert_eq!(weight("4000,yes,1,1,", "defect.probability=0"), 0.0);
    assert_eq!(weight("4000,no,,,", "defect.depth=15"), 0.0);
    assert_close(weight("500,no,,,", "defect.depth=15"), 1.0 - 15.5 / 20.0, 1e-9);
}

#[test]
fn a_planned_inspection_replaces_as_often_as_it_detects() {
    let study = inspected("7500,,,,replace\n9000,,,,replace\n6000,,,,none", &[]);
    let lives = lives_of(&study, "main", 4000);
    let share = |hours| {
        lives.iter().filter(|life| life.mode == Mode::Replaced && life.end_hours == hours).count() as f64
            / 4000.0
    };
    assert!((share(7500.0) - 0.425).abs() < 0.025 && (share(9000.0) - 0.575 * 0.5).abs() < 0.025);
    assert!(lives.iter().all(|life| life.weight == 1.0 && !life.mode.failed()));
    assert_lanes_agree(&study, "main", 40);
}

#[test]
fn a_pod_that_is_no_probability_makes_the_life_invalid() {
    let life = life(&inspected("4000,no,,,", &["inspection.pod=a"]));
    assert_eq!((life.mode, life.weight), (Mode::Invalid, 1.0));
}

#[test]
fn inspections_go_by_the_units_hours_and_leave_out_an_earlier_part() {
    let files = [
        ("seen.csv", "location,hours,found,depth,depth_sd\nnew,2000,yes,9,1\nnew,4000,no,,\n"),
        ("fleet.csv", "location,installed\nnew,2000\nold,\n"),
    ];
    let study = plant(CRACK, STUDY, &files, &["fleet.file=fleet.csv", "history.hours_per_year=5000"]);
    assert_close(life_of(&study, "new").weight, 1.0 - 3.0 / 20.0, 1e-9);
    assert_eq!(life_of(&study, "old").weight, 1.0);
    assert!(study.warnings().iter().any(|warning| warning.contains("the part that it replaced")));
}

#[test]
fn inspections_move_no_life_of_the_header_weld() {
    let weld = std::fs::read_to_string(project("configs/header-weld.toml")).unwrap();
    let history = "history.record = [{ cycle = 'cold', count = 100 }]\nrun.tolerance_scale = 0.01\n";
    let seen = "hours,found,action\n50000,no,\n109500,no,\n180333,,replace\n";
    let with = |pod| {
        plant(
            &weld,
            &format!("{history}inspection = {{ file = 'seen.csv', pod = '{pod}' }}"),
            &[("seen.csv", seen)],
            &[],
        )
    };
    for (found, expected) in lives_of(&with("0 * a"), "main", 30).iter().zip(lives_of(
        &plant(&weld, history, &[], &[]),
        "main",
        30,
    )) {
        assert_eq!(found.mode, expected.mode);
        assert_close(found.end_hours, expected.end_hours, 1e-4);
    }
    assert_lanes_agree(&with("a / (a + 2)"), "main", 20);
}
