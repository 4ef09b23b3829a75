//! Feltham's relaxation against Skelton (3.5).

use dwell::{Mode, Study};

use super::curves::LAWS;
use super::{FINE, GIVEN, hold, last, vary};
use crate::common::{assert_close, life};

/// A dwell that relaxes from 200 MPa, with Z = 3. The creep rate at 100 MPa is 1e-5 an hour.
fn feltham(keys: &str, floor: f64, hours: f64) -> Study {
    let creep = "material.creep = { law = 'norton', a = 1e-15, n = 5 }";
    let relaxation = format!("material.relaxation = {{ law = 'feltham', {keys} }}");
    vary(GIVEN, &format!("{creep}; {relaxation}; {}; {FINE}", hold(200.0, floor, hours)))
}

fn strain(drop: f64) -> f64 {
    3.0 * drop / 150000.0
}

#[test]
fn the_stress_falls_with_the_logarithm_of_time_and_the_factor_rescales_it() {
    for hours in [1e-3, 1.0, 2e5] {
        let study = feltham("b_prime = 0.03, b = 50, factor = 2", 0.0, hours);
        let drop = 200.0 * 0.03 * (100.0 * hours / 3.0f64).ln_1p();
        assert_close(200.0 - last(&study, "stress_e"), drop, 1e-5);
        assert_close(last(&study, "creep_strain"), strain(drop), 1e-5);
    }
}

#[test]
fn it_stops_at_zero_where_the_printed_form_turns_negative() {
    let study = feltham("b_prime = 0.075, b = 5760", 0.0, 2e5);
    assert_eq!(last(&study, "stress_e"), 0.0);
    assert_close(last(&study, "creep_strain"), strain(200.0), 1e-5);
}

/// The floor is reached within 0.003 hours.
#[test]
fn at_the_floor_the_creep_law_takes_over() {
    let study = feltham("b_prime = 0.075, b = 1e6", 100.0, 1000.0);
    assert_eq!(last(&study, "stress_e"), 100.0);
    assert_close(last(&study, "creep_strain"), strain(100.0) + 1e-5 * 1000.0, 1e-5);
}

/// Without it, a dwell that starts above the floor would do less damage than one that sits on it.
#[test]
fn feltham_above_a_floor_keeps_the_creep_of_the_floor() {
    let study = feltham("b_prime = 0.03, b = 100", 100.0, 2000.0);
    let drop = 200.0 * 0.03 * (100.0 * 2000.0 / 3.0f64).ln_1p();
    assert_close(last(&study, "stress_e"), 200.0 - drop, 1e-5);
    assert_close(last(&study, "creep_strain"), strain(drop) + 1e-5 * 2000.0, 1e-5);
}

/// Under time hardening the floor's creep is its own curve, whatever the stress above it does.
#[test]
fn the_creep_of_the_floor_may_be_of_any_law() {
    let drop = 200.0 * 0.03 * (100.0 * 2000.0 / 3.0f64).ln_1p();
    for law in LAWS {
        for floor in [0.0, 1.0, 100.0] {
            let settings = [
                law.settings("time", "1"),
                "material.relaxation = { law = 'feltham', b_prime = 0.03, b = 100 }".into(),
                hold(200.0, floor, 2000.0),
                // As in a study where only some trials have no floor.
                format!("random.floor = {{ dist = 'discrete', values = [{floor}] }}"),
                "cycle.c.steady.rupture_stress = 'floor'".into(),
            ];
            let study = vary(GIVEN, &format!("{}; {FINE}", settings.join(";")));
            let beneath = if floor > 0.0 { (law.strain)(floor, 2000.0) } else { 0.0 };
            assert_eq!(life(&study).mode, Mode::Survived, "{} at {floor}", law.name);
            assert_close(last(&study, "creep_strain"), strain(drop) + beneath, 1e-5);
        }
    }
}
