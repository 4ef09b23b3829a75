//! Lives that jump over repeated blocks, against the same lives with every cycle computed.

use dwell::{Lanes, Study};

use super::support::near;
use crate::common::{assert_close, config, life, traced};
use crate::vector_lanes::vector_lanes;

/// The header weld over 20,000 milder cycles.
const LONG: [&str; 6] = [
    "history.until.cycles=20000",
    "cycle.cold.hours=22",
    "cycle.hot.hours=9",
    "cycle.trip.hours=10",
    "random.load.mean=0.7",
    "random.paris_c.median=4e-9",
];
const GROWING: [&str; 2] = ["random.ductility=0.1", "random.growth_d=40"];

fn with_and_without_jumps(name: &str, settings: &[&str]) -> [Study; 2] {
    ["run.every_cycle=false", "run.every_cycle=true"]
        .map(|every| config(name, &[settings, &[every]].concat()))
}

#[test]
fn a_long_history_ends_as_it_does_cycle_by_cycle() {
    let [jumping, whole] =
        with_and_without_jumps("header-weld", &LONG).map(|study| study.lives(0..48, None).unwrap());
    assert!(whole.iter().filter(|life| life.depth.is_some()).count() > 10);
    for (jumping, whole) in jumping.iter().zip(&whole) {
        // A crack at the edge of two modes may leak a cycle after it would have broken.
        let agrees = jumping.mode.failed() == whole.mode.failed()
            && near(Some(jumping.end_hours), Some(whole.end_hours), 1e-3)
            && near(jumping.initiation_hours, whole.initiation_hours, 1e-3)
            && (whole.mode.failed() || near(jumping.depth, whole.depth, 2e-3));
        assert!(agrees, "{jumping:?}\n{whole:?}");
    }
}

#[test]
fn a_trace_has_every_cycle_and_marks_those_jumped_with_and_without_a_crack() {
    let [jumping, whole] = with_and_without_jumps("header-weld", &GROWING);
    let (jumped, depths, end) = (traced(&jumping, "jumped"), traced(&jumping, "depth"), life(&jumping));
    assert_eq!(jumped.len(), end.end_cycle as usize);
    assert_eq!((jumped.last(), depths.last().copied()), (Some(&0.0), end.depth));
    for cracked in [false, true] {
        let count =
            jumped.iter().zip(&depths).filter(|(jumped, depth)| **jumped == 1.0 && depth.is_nan() != cracked);
        assert!(count.count() > 50);
    }
    assert!(!traced(&whole, "jumped").contains(&1.0));
    for column in ["hours", "creep_damage", "depth", "ligament_strain", "ligament_damage"] {
        let rows = traced(&jumping, column).into_iter().zip(traced(&whole, column));
        rows.filter(|(_, whole)| !whole.is_nan()).for_each(|(found, whole)| assert_close(found, whole, 1e-3));
    }
}

#[test]
fn growth_jumps_give_the_same_bits_on_any_lanes_and_in_a_replay() {
    let study = config("header-weld", &[]);
    let alone = study.lives(0..300, Some(Lanes::Scalar)).unwrap();
    for lanes in [Lanes::Scalar].into_iter().chain(vector_lanes()) {
        assert!(study.lives(0..300, Some(lanes)).unwrap() == alone, "{lanes}");
        assert!(study.lives(100..141, Some(lanes)).unwrap() == alone[100..141], "{lanes}");
    }
    for (trial, life) in (0..40).zip(&alone) {
        assert!(study.assess(Some(trial)).unwrap().life == *life);
    }
}

#[test]
fn a_crack_does_not_jump_over_its_threshold_or_its_failure() {
    for threshold in [14, 15, 16, 17, 18] {
        let setting = format!("material.paris={{c=3e-7,m=3,threshold={threshold}}}");
        let [jumping, whole] = with_and_without_jumps("header-weld", &[GROWING[0], GROWING[1], &setting])
            .map(|study| life(&study));
        assert_eq!((jumping.mode, jumping.end_cycle), (whole.mode, whole.end_cycle));
        assert_close(jumping.depth.unwrap(), whole.depth.unwrap(), 2e-3);
    }
}

#[test]
fn a_first_block_unlike_the_rest_does_not_bias_the_jump() {
    let scatter =
        ["random.brittle={dist='lognormal',median=0.032,ln_sd=0.3}", "material.ductility='brittle'"];
    let [jumping, whole] =
        with_and_without_jumps("nozzle-hardening", &scatter).map(|study| study.lives(0..500, None).unwrap());
    let kept = jumping
        .iter()
        .zip(&whole)
        .filter(|(one, other)| near(Some(one.end_hours), Some(other.end_hours), 1e-3));
    assert!(kept.count() >= 496);
}
