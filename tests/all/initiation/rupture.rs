//! Each rupture law against its printed form, as a failure and as time-fraction damage.

use dwell::Mode;

use super::{GIVEN, hold, last, try_vary, vary};
use crate::common::{assert_close, life};

const CREEP: &str = "material.creep = { law = 'norton', a = 1e-20, n = 6, factor = 2 }";

#[test]
fn each_law_gives_its_printed_hours() {
    for (stress, celsius) in [(90.0f64, 600.0), (210.0, 540.0)] {
        let (kelvin, x) = (celsius + 273.15, stress.log10());
        let (arrhenius, rate) = (f64::exp(3e5 / (8.314462618 * kelvin)), 2e-20 * stress.powi(6));
        let laws = [
            ("'power', a = 1e20, nu = 7", 1e20 / stress.powi(7)),
            (
                "'larson_miller', c = 20, of = 'log_stress', coefficients = [30200, -3900, -300]",
                10f64.powf((30200.0 - 3900.0 * x - 300.0 * x * x) / kelvin - 20.0),
            ),
            (
                "'larson_miller', c = 22, of = 'stress', coefficients = [26865, -25.32, 0.019748]",
                10f64.powf((26865.0 - 25.32 * stress + 0.019748 * stress * stress) / kelvin - 22.0),
            ),
            (
                "'sherby_dorn', activation_energy = 3e5, of = 'log_stress', coefficients = [-2, -5, -0.2]",
                10f64.powf(-2.0 - 5.0 * x - 0.2 * x * x) * arrhenius,
            ),
            (
                "'sherby_dorn', activation_energy = 3e5, of = 'stress', coefficients = [-12, -0.015]",
                10f64.powf(-12.0 - 0.015 * stress) * arrhenius,
            ),
            ("'monkman_grant', c = 0.04", 0.04 / rate),
            ("'monkman_grant', c = 0.04, m = 0.9", 0.04 / rate.powf(0.9)),
        ];
        for (law, hours) in laws {
            let material = format!(
                "{CREEP}; material.rupture = {{ law = {law}, factor = 0.7 }}; material.ductility = 1e6; \
                 cycle.c.steady.temperature = {celsius}"
            );
            let held = life(&vary(GIVEN, &format!("{material}; {}", hold(stress, stress, hours))));
            assert_eq!((held.mode, held.warnings.len()), (Mode::Rupture, 0), "{law}");
            assert_close(held.end_hours, 0.7 * hours, 1e-10);

            let by_time =
                format!("{material}; {}; initiation.creep_damage = 'time'", hold(stress, stress, 1.0));
            assert_close(last(&vary(GIVEN, &by_time), "creep_damage"), 1.0 / (0.7 * hours), 1e-10);
        }
    }
}

#[test]
fn monkman_grant_takes_the_secondary_rate_of_any_law_that_has_one() {
    let study = |creep: &str| {
        let rupture = "material.rupture = { law = 'monkman_grant', c = 0.02 }";
        try_vary(GIVEN, &format!("material.creep = {{ {creep} }}; {rupture}; {}", hold(100.0, 100.0, 1e6)))
    };
    for creep in [
        "law = 'rcc_mr', c1 = 3e-12, c2 = 0.42, n1 = 4.2, c = 1e-16, n = 5",
        "law = 'primary_secondary', a1 = 1e-13, n1 = 4, m = 0.35, a = 1e-16, n = 5",
        "law = 'secondary_tertiary', a = 1e-16, n = 5, gamma = 4",
    ] {
        assert_close(life(&study(creep).unwrap()).end_hours, 20000.0, 1e-7);
    }
    let theta = "law = 'theta', theta1 = [-3, 0], theta2 = [-4, 0], theta3 = [-3, 0], theta4 = [-6, 0]";
    assert!(study(theta).unwrap_err().to_string().contains("secondary rate"));
}

#[test]
fn a_creep_factor_counts_once_with_monkman_grant() {
    for factor in [0.5, 2.0] {
        let creep = format!("law = 'secondary_tertiary', a = 1e-16, n = 5, gamma = 4, factor = {factor}");
        let material = format!(
            "material = {{ creep = {{ {creep} }}, rupture = {{ law = 'monkman_grant', c = 0.02 }} }}"
        );
        let life = life(&vary(GIVEN, &format!("{material}; {}", hold(100.0, 100.0, 1e6))));
        assert_close(life.end_hours, 0.02 / (factor * 1e-6), 1e-7);
    }
}

#[test]
fn a_curve_that_has_turned_over_says_so() {
    let rupture =
        "{ law = 'larson_miller', c = 22, of = 'stress', coefficients = [26865, -25.32, 0.019748] }";
    for (stress, turned) in [(635.0, false), (645.0, true)] {
        let settings = format!("{CREEP}; material.rupture = {rupture}; {}", hold(stress, stress, 0.01));
        let warnings = life(&vary(GIVEN, &settings)).warnings;
        assert_eq!(warnings.iter().any(|warning| warning.contains("turns over")), turned);
    }
}

/// A Type IV seam weld in Grade 91, at 65 MPa and 600 °C.
#[test]
fn a_weld_strength_factor_shortens_the_life_to_that_at_the_higher_stress() {
    let weld = "include = ['builtin:p91']
        cycle.run = { hours = 1000, steady = { temperature = 600, stress = 65, rupture_stress = 65 } }
        history = { repeat = [{ cycle = 'run' }], until = { hours = 5e6 } }
        initiation.creep_damage = 'time'";
    assert_close(life(&vary(weld, "")).end_hours, 1_719_538.0, 1e-6);
    assert_close(life(&vary(weld, "material.rupture.strength_factor = 0.7")).end_hours, 97_591.0, 1e-5);
}
