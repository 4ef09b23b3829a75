//! Rows of a history that continue a dwell.

use dwell::Mode;

use super::{CRACK, FIXED_LIFE, assert_lanes_agree, plant};
use crate::common::{assert_close, life, project, traced};

const FILE: &str = "history.file = 'log.csv'\ncycle.on.steady.membrane = 'load'";

#[test]
fn a_dwell_in_two_like_rows_is_the_whole_dwell() {
    let weld = std::fs::read_to_string(project("configs/header-weld.toml")).unwrap();
    let study = "history = { file = 'log.csv', until = { cycles = 300 } }\nrun.tolerance_scale = 0.01";
    let study = |cycle: &str| {
        plant(&weld, study, &[("log.csv", &format!("cycle,hours,continues\n{}", cycle.repeat(150)))], &[])
    };
    let (whole, parted) =
        (study("cold,1100,\ntrip,900,\n"), study("cold,400,no\ncold,700,yes\ntrip,100,\ncold,800,yes\n"));
    let (expected, found) = (life(&whole), life(&parted));
    assert_eq!((found.end_cycle, found.initiation_cycle), (expected.end_cycle, expected.initiation_cycle));
    assert_close(found.creep_damage.unwrap(), expected.creep_damage.unwrap(), 1e-4);
    assert_close(found.fatigue_damage.unwrap(), expected.fatigue_damage.unwrap(), 1e-4);
    assert_close(found.depth.unwrap(), expected.depth.unwrap(), 1e-3);
    assert_lanes_agree(&parted, "main", 5);
}

#[test]
fn a_crack_grows_at_each_rows_load_with_one_fatigue_step() {
    let log = "cycle,hours,load,continues\non,1000,20,false\non,500,10,true\non,1000,0,true\n";
    let study = plant(CRACK, FILE, &[("log.csv", log)], &["material.paris={c=0.01,m=1}"]);
    let life = life(&study);
    assert_eq!(
        (life.end_hours, life.end_cycle, life.warnings.iter().any(|it| it.contains("continues"))),
        (2500.0, 1, false)
    );
    assert_close(life.depth.unwrap(), 1.0 + 4.0 + 0.5 + 0.2, 1e-9);
}

#[test]
fn a_row_past_its_cycles_greatest_load_is_warned_of() {
    let log = "cycle,hours,load,continues\non,1000,10,false\non,500,20,true\n";
    let life = life(&plant(CRACK, FILE, &[("log.csv", log)], &["material.paris={c=0.01,m=1}"]));
    assert!(life.warnings.iter().any(|warning| warning.contains("a row that continues")));
}

#[test]
fn the_relaxing_stress_moves_by_the_change_in_elastic_stress() {
    let base = r#"
        initiation = { follow_up = 1 }
        cycle.on = { hours = 1, steady = { temperature = 550, stress = "load", rupture_stress = 0 } }
        [material]
        youngs_modulus = 1e5
        poisson = 0.4999999
        yield_strength = 400
        cyclic = { a = 1e6, beta = 0.2 }
        creep = { law = "norton", a = 1e-8, n = 1 }
        ductility = 0.1
        endurance = { law = "coffin_manson", plastic = 0.5, plastic_exponent = 0.6, elastic = 0.006, elastic_exponent = 0.12 }
    "#;
    let log = "cycle,hours,load,continues\non,200,700,\non,300,650,true\n";
    let study = plant(base, "history.file = 'log.csv'", &[("log.csv", log)], &[]);
    // With n = 1 the stress decays by e in 1,000 hours.
    let expected = (traced(&study, "stress_d")[0] * (-0.2f64).exp() - 50.0) * (-0.3f64).exp();
    assert_close(traced(&study, "stress_e")[0], expected, 1e-4);
}

#[test]
fn only_the_last_of_a_rows_cycles_goes_on_and_the_history_may_end_inside() {
    let log = "cycle,hours,count,continues\non,100,3,\non,50,2,yes\non,100,,\n";
    let study = |settings| plant(FIXED_LIFE, "history.file = 'log.csv'", &[("log.csv", log)], settings);
    assert_eq!(traced(&study(&[]), "hours"), [100.0, 200.0, 400.0, 500.0]);
    assert_eq!(traced(&study(&["history.until={hours=360}"]), "hours"), [100.0, 200.0, 360.0]);
    let failed = life(&study(&["kinetic.time_scale=375"]));
    assert_eq!((failed.mode, failed.end_cycle), (Mode::Kinetic, 3));
    assert_close(failed.end_hours, 375.0, 1e-12);
}
