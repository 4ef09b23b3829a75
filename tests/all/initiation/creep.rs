//! The contract of the creep laws: each one, under each hardening rule, against its printed curve.

use dwell::Mode;

use super::curves::{HARDENING, LAWS, cases, rupture_hours};
use super::{FINE, GIVEN, LOOPS, hold, last, try_vary, vary};
use crate::common::{assert_close, life, study, traced};

/// Ē/Z at the defaults.
const STIFFNESS: f64 = 1.5 * 150000.0 / 1.3 / 3.0;

#[test]
fn every_law_and_rule_has_a_sample() {
    let laws = LAWS.map(|law| law.name).join(", ");
    for (keys, names) in [("law = '?'", laws), ("hardening = '?'", HARDENING.join(", "))] {
        let error = try_vary(LOOPS, &format!("material.creep = {{ {keys} }}")).unwrap_err().to_string();
        assert!(error.lines().any(|line| line.ends_with(&format!("choose from {names}"))), "{error}");
    }
}

#[test]
fn at_constant_stress_every_rule_follows_the_curve_and_the_factor_rescales_time() {
    for (law, hardening) in cases() {
        let mut before = 0.0;
        for (stress, hours) in [(120.0, 1e-6), (120.0, 5.0), (120.0, 4000.0), (200.0, 4000.0)] {
            let settings = format!("{}; {}", law.settings(hardening, "3"), hold(stress, stress, hours));
            let strain = last(&vary(GIVEN, &settings), "creep_strain");
            assert_close(strain, (law.strain)(stress, 3.0 * hours), 1e-9);
            assert!(strain > before, "{settings}");
            before = strain;
        }
    }
}

#[test]
fn the_ductility_is_used_up_when_the_curve_reaches_it() {
    for (law, hardening) in cases() {
        for ductility in [1e-4, 3e-3, 0.02] {
            let (creep, dwell) = (law.settings(hardening, "2"), hold(200.0, 200.0, 1e6));
            let life = life(&vary(GIVEN, &format!("{creep}; {dwell}; material.ductility = {ductility}")));
            assert_eq!(life.mode, Mode::Initiation, "{creep}");
            assert_close(life.end_hours, law.hours(200.0, ductility) / 2.0, 1e-6);
        }
    }
}

#[test]
fn no_stress_or_a_factor_of_zero_gives_no_creep() {
    for (law, hardening) in cases() {
        for (factor, stress, floor) in [("1", 0.0, 0.0), ("0", 200.0, 100.0), ("0", 100.0, 100.0)] {
            let settings = format!("{}; {}", law.settings(hardening, factor), hold(stress, floor, 2e5));
            let study = vary(GIVEN, &settings);
            let found = ["creep_strain", "creep_damage", "stress_e"].map(|column| last(&study, column));
            assert_eq!((life(&study).mode, found), (Mode::Survived, [0.0, 0.0, stress]), "{settings}");
        }
    }
}

/// An elastic loop sits at its `rupture_stress`, and never resets the hardening.
#[test]
fn after_a_step_in_stress_each_rule_takes_up_the_new_curve_at_its_own_place() {
    let (low, high) = ((150.0, 6000.0), (200.0, 2000.0));
    for (law, hardening) in cases() {
        for [(first, first_hours), (second, second_hours)] in [[low, high], [high, low]] {
            let cycle = |name: &str, floor: f64, hours: f64| {
                let steady = format!("temperature = 550, stress = 10, rupture_stress = {floor}");
                format!("cycle.{name} = {{ hours = {hours}, steady = {{ {steady} }} }}")
            };
            let settings = [
                law.settings(hardening, "1.5"),
                cycle("a", first, first_hours),
                cycle("b", second, second_hours),
                "history = { repeat = [{ cycle = 'a' }, { cycle = 'b' }], until = { cycles = 2 } }".into(),
            ];
            let study = vary(LOOPS, &settings.join(";"));
            assert_eq!(traced(&study, "reset"), [1.0, 0.0]);

            let hours = 1.5 * first_hours;
            let state = [(law.strain)(first, hours), hours, hours / rupture_hours(first)];
            let place = law.place(hardening, second, state);
            let gain = (law.strain)(second, place + 1.5 * second_hours) - (law.strain)(second, place);
            assert_close(last(&study, "creep_strain"), gain, 1e-6);
        }
    }
}

/// The factor and ζ both rescale time. The rates here are the slopes of the curve, by differences.
#[test]
fn a_relaxing_dwell_meets_an_independent_integration() {
    let mut misses = Vec::new();
    for (law, hardening) in cases() {
        let [stress, strain, fraction] = law.relax(hardening, [260.0, 130.0], STIFFNESS, 3000.0);
        for (scale, relative) in [(FINE, 1e-5), ("", 1e-3)] {
            let (creep, dwell) = (law.settings(hardening, "2"), hold(260.0, 130.0, 1000.0));
            let study = vary(
                GIVEN,
                &format!("{creep}; {dwell}; initiation = {{ zeta = 1.5, creep_damage = 'time' }}; {scale}"),
            );
            for (column, expected) in
                [("stress_e", stress), ("creep_strain", strain), ("creep_damage", fraction / 3.0)]
            {
                let found = last(&study, column);
                let close = (found / expected - 1.0).abs() < relative;
                if !close {
                    misses.push(format!("{} {hardening} {scale}: {column} {found} for {expected}", law.name));
                }
            }
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

#[test]
fn a_tertiary_curve_ends_in_rupture() {
    for hardening in HARDENING {
        let settings = format!("{}; {}", LAWS[3].settings(hardening, "2"), hold(200.0, 200.0, 2e5));
        let life = life(&vary(GIVEN, &settings));
        assert_eq!(life.mode, Mode::Rupture);
        assert_close(life.end_hours, rupture_hours(200.0) / 2.0, 1e-7);
    }
}

#[test]
fn a_factor_that_is_set_survives_a_later_setting_beside_it() {
    let (factor, ductility) = ("material.creep.factor = 2", "material = { ductility = 0.2 }");
    assert_eq!(life(&study(LOOPS, &[factor, ductility])), life(&study(LOOPS, &[ductility, factor])));
}
