//! Models with no printed example, against the scipy calculations of `reference.py`.

use serde_json::Value;

use super::{bar, last};
use crate::common::traced;

/// For a result that is integrated at the default tolerance, and for one that is not integrated.
const INTEGRATED: f64 = 5e-4;
const ALGEBRAIC: f64 = 1e-6;

fn compare(group: &str, relative: f64) {
    let all: Value = serde_json::from_str(include_str!("reference.json")).unwrap();
    let (cases, mut misses) = (all[group].as_array().unwrap(), Vec::new());
    assert!(!cases.is_empty());
    for case in cases {
        let settings: Vec<_> = case["set"].as_array().unwrap().iter().map(|s| s.as_str().unwrap()).collect();
        let study = bar(&settings.join("; "));
        let assessment = study.assess(None).unwrap();
        let (life, reserves) = (&assessment.life, assessment.first_reserves);
        for (name, expected) in case["expect"].as_object().unwrap() {
            let found = match name.as_str() {
                "initiation_hours" => life.initiation_hours,
                "growth" => life.depth.map(|depth| depth - 3.0),
                "first_sigma_d" => Some(traced(&study, "sigma_d")[0]),
                "load_reserve" => reserves.and_then(|it| it.load_reserve),
                "size_reserve" => reserves.and_then(|it| it.size_reserve),
                "critical_depth" => reserves.and_then(|it| it.critical_depth),
                column => Some(last(&study, column)),
            };
            if !found.is_some_and(|found| (found / expected.as_f64().unwrap() - 1.0).abs() <= relative) {
                misses.push(format!("{name} is {found:?}, not {expected}, with {settings:?}"));
            }
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

#[test]
fn sigma_d_alone_with_fatigue_with_relaxation_and_with_both() {
    compare("sigma_d", INTEGRATED);
}

#[test]
fn htfad_with_a_fitted_toughness_and_with_one_from_the_growth_law() {
    compare("htfad", ALGEBRAIC);
}

#[test]
fn nsw_incubation_and_transient() {
    compare("nsw", INTEGRATED);
}

// These four start in primary creep, under each hardening rule, with φ of 0.5, 0.85 and 0.98.

#[test]
fn steady_from_time_zero() {
    compare("from_zero_steady", INTEGRATED);
}

#[test]
fn doubled_from_time_zero() {
    compare("from_zero_doubled", INTEGRATED);
}

#[test]
fn r5v7_from_time_zero() {
    compare("from_zero_r5v7", INTEGRATED);
}

#[test]
fn r5v45_from_time_zero() {
    compare("from_zero_r5v45", INTEGRATED);
}

#[test]
fn a_crack_that_appears_late_with_and_without_relaxation_before_it() {
    compare("late", INTEGRATED);
}

#[test]
fn r5v45_with_the_crack_size_that_gives_the_larger_c_t() {
    compare("worst_size", INTEGRATED);
}

#[test]
fn the_reference_stress_of_each_cylinder_on_each_side() {
    compare("cylinders", ALGEBRAIC);
}

#[test]
fn k_of_an_edge_crack_and_of_a_surface_crack_in_a_plate() {
    compare("plates", ALGEBRAIC);
}

#[test]
fn reserve_factors_and_critical_depth() {
    compare("reserves", ALGEBRAIC);
}
