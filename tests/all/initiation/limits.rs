//! Limiting cases give the limiting answer.

use dwell::Mode;

use super::curves::{cases, rupture_hours};
use super::{GIVEN, KINETIC, LOOPS, hold, last, steps, vary};
use crate::common::{assert_close, life, traced};

const RULES: [&str; 10] = [
    "",
    "initiation = { creep_damage = 'time', corner = [0.3, 0.3], wsef = 1.2 }",
    "initiation.rule = 'energy'; material.fatigue_energy = 1",
    "material.relaxation = { law = 'feltham', b_prime = 0.03, b = 100 }",
    "material.ductility = { law = 'rate', intercept = 1.8, slope = 0.2, min = 0.1, max = 0.8 }",
    "initiation = { crack_depth = 0.5, specimen_depth = 2, multiaxial = { law = 'spindler', p = 1, q = 1 } }",
    "initiation = { crack_depth = 0.5, specimen_depth = 2, size_correction = 'growth_power' }",
    "initiation.size_correction = '60um'",
    "initiation.size_correction = '100um'; material.endurance = { law = 'table', strain_range = [0.01, 0.001], cycles = [500, 1e6] }",
    "initiation.size_correction = '375um'",
];

#[test]
fn no_stress_does_no_damage() {
    let still = "cycle.cold = { start.stress = 0, steady = { stress = 0, rupture_stress = 0 }, shutdown.stress = 0 }; \
        cycle.warm.shutdown.stress = 0";
    for rule in RULES {
        for (law, hardening) in cases() {
            let life = life(&vary(LOOPS, &format!("{still}; {rule}; {}", law.settings(hardening, "1"))));
            let found = (life.mode, life.fatigue_damage, life.creep_damage, life.warnings.len());
            assert_eq!(found, (Mode::Survived, Some(0.0), Some(0.0), 0), "{rule} {} {hardening}", law.name);
        }
    }
    for rule in ["kinetic", "linear"] {
        for cycle in ["steady.stress = 0", "steady.stress = -2", "steady.stress = 0, ramp_to = 0"] {
            let study = vary(KINETIC, &format!("kinetic.rule = '{rule}'; cycle.c = {{ {cycle} }}"));
            assert_eq!((life(&study).mode, last(&study, "residual_strength")), (Mode::Survived, 1.0));
        }
    }
}

/// Both where no dwell has hours, which needs no creep, and where only these have none.
#[test]
fn no_dwell_is_pure_fatigue() {
    let none = "cycle.cold.hours = 0; cycle.warm.hours = 0";
    let these = "history.record = [{ cycle = 'cold', hours = 0 }, { cycle = 'warm', count = 2, hours = 0 }]";
    for rule in RULES {
        let fatigue = life(&vary(LOOPS, &format!("{none}; {rule}; history.until.cycles = 3")));
        assert!(fatigue.fatigue_damage.unwrap() > 0.0, "{rule}");
        assert_eq!((fatigue.mode, fatigue.end_hours, fatigue.creep_damage), (Mode::Survived, 0.0, Some(0.0)));
        for (law, hardening) in cases() {
            let settings =
                format!("{these}; {rule}; {}; history.until.cycles = 3", law.settings(hardening, "1"));
            assert_eq!(life(&vary(LOOPS, &settings)), fatigue, "{settings}");
        }
    }
}

#[test]
fn a_kinetic_step_of_no_hours_fails_only_past_the_strength() {
    for rule in ["kinetic", "linear"] {
        for (stress, mode) in [(0.9, Mode::Survived), (1.0, Mode::Kinetic), (7.0, Mode::Kinetic)] {
            let rule = format!("kinetic.rule = '{rule}'");
            let ramp = format!("{rule}; cycle.c0.ramp_to = {stress}");
            for study in [steps(&[(stress, 0.0)], &rule), steps(&[(0.1, 0.0)], &ramp)] {
                assert_eq!((life(&study).mode, life(&study).end_hours), (mode, 0.0), "{ramp}");
            }
        }
    }
}

#[test]
fn an_alpha_of_one_keeps_the_first_loops_datum() {
    let reverse = traced(&vary(LOOPS, "initiation.alpha = 1"), "reverse_datum");
    let symmetric = traced(&vary(LOOPS, ""), "reverse_datum");
    assert!(symmetric.iter().any(|datum| (datum - symmetric[0]).abs() > 10.0));
    reverse.into_iter().for_each(|datum| assert_close(datum, symmetric[0], 1e-12));

    // At one temperature, and with every start as the peak of the larger range, σ^C is the forward datum.
    let settings = "initiation = { alpha = 1, position = 'forward' }; cycle.cold.start.temperature = 550; \
        cycle.warm = { start.stress = 900, shutdown = { temperature = 20, stress = 10 } }";
    let forward = traced(&vary(LOOPS, settings), "stress_c");
    assert_eq!(forward.len(), 9);
    forward.iter().for_each(|&datum| assert_close(datum, forward[0], 1e-9));
}

#[test]
fn a_dwell_of_200_000_hours_meets_the_closed_form() {
    let (hours, stiffness) = (2e5, 1.5 * 150000.0 / 1.3 / 3.0);
    let norton = |a: f64, n: u32, floor: f64| {
        let creep =
            format!("material.creep = {{ law = 'norton', a = {a:?}, n = {n} }}; material.ductility = 100");
        vary(GIVEN, &format!("{creep}; {}", hold(300.0, floor, hours)))
    };
    let (study, relaxed) =
        (norton(4e-25, 8, 0.0), f64::powf(300f64.powi(-7) + 7.0 * 4e-25 * stiffness * hours, -1.0 / 7.0));
    assert_close(last(&study, "stress_e"), relaxed, 5e-4);
    assert_close(last(&study, "creep_strain"), (300.0 - relaxed) / stiffness, 5e-4);

    let study = norton(1e-15, 5, 100.0);
    assert_close(last(&study, "stress_e"), 100.0, 5e-4);
    assert_close(last(&study, "creep_strain"), 200.0 / stiffness + 1e-5 * hours, 5e-4);
}

#[test]
fn a_dwell_of_200_000_hours_ends_between_its_bounds_under_every_law() {
    for (law, hardening) in cases() {
        for floor in [0.0, 60.0] {
            let (creep, dwell) = (law.settings(hardening, "1"), hold(220.0, floor, 2e5));
            let study = vary(GIVEN, &format!("{creep}; {dwell}"));
            let (life, stress) = (life(&study), last(&study, "stress_e"));
            assert!(matches!(life.mode, Mode::Survived | Mode::Rupture), "{creep}: {life:?}");
            assert!(life.end_hours > rupture_hours(220.0) && (floor..220.0).contains(&stress), "{creep}");
            let relaxed = (220.0 - stress) / (1.5 * 150000.0 / 1.3 / 3.0);
            assert!(last(&study, "creep_strain") > relaxed * (1.0 - 1e-3), "{creep}");
        }
    }
}
