//! The share of the ductility that each law leaves, from stress states with known invariants.

use proptest::prelude::*;

use super::{GIVEN, hold, last, try_vary, vary};
use crate::common::{assert_close, seeded};

fn settings(law: &str, stress: &str) -> String {
    let creep = "material.creep = { law = 'norton', a = 1e-14, n = 3 }";
    let dwell = hold(100.0, 100.0, 1.0);
    format!("{creep}; {dwell}; cycle.c.steady.stress = {stress}; initiation.multiaxial = {law}")
}

fn share(law: &str, stress: &str) -> f64 {
    let study = vary(GIVEN, &settings(law, stress));
    last(&study, "creep_strain") / last(&study, "creep_damage")
}

const LAWS: [&str; 3] =
    ["{ law = 'rice_tracey' }", "{ law = 'cocks_ashby', n = 5 }", "{ law = 'spindler', p = 2.38, q = 1.04 }"];

/// The laws as printed, at a triaxiality and a ratio of σ₁ to the Mises stress.
fn printed(h: f64, principal: f64) -> [f64; 3] {
    let k = 4.5f64 / 5.5;
    [
        1.65 * (-1.5 * h).exp(),
        (2.0 * k / 3.0).sinh() / (2.0 * k * h).sinh(),
        (2.38 * (1.0 - principal) + 1.04 * (0.5 - 1.5 * h)).exp(),
    ]
}

#[test]
fn every_law_has_a_sample() {
    let error = try_vary(GIVEN, &settings("{ law = '?' }", "100")).unwrap_err().to_string();
    assert!(error.lines().any(|line| line.ends_with("from rice_tracey, cocks_ashby, spindler")), "{error}");
}

#[test]
fn equibiaxial_and_given_states() {
    for (law, expected) in LAWS.into_iter().zip(printed(2.0 / 3.0, 1.0)) {
        assert_close(share(law, "[200, 200, 0, 0, 0, 0]"), expected, 1e-7);
    }
    assert_close(share("{ law = 'cocks_ashby', n = 5, triaxiality = 2 }", "100"), 0.0435, 2e-3);
    let spindler = "{ law = 'spindler', p = 2.38, q = 1.04, triaxiality = 1, principal = 1.5, factor = 2 }";
    assert_close(share(spindler, "100"), 2.0 * printed(1.0, 1.5)[2], 1e-12);
    assert_close(share("0.4", "100"), 0.4, 1e-12);
}

#[test]
fn tension_shear_compression_and_no_stress_leave_all_of_it() {
    for law in LAWS {
        for stress in
            ["200", "-200", "0", "[0, 0, 0, 90, 0, 0]", "[-90, -90, 0, 0, 0, 0]", "[9, 9, 9, 0, 0, 0]"]
        {
            assert_close(share(law, stress), 1.0, 1e-7);
        }
    }
}

#[test]
fn a_law_that_can_have_no_effect_is_a_warning() {
    let warns = |law, stress| {
        vary(GIVEN, &settings(law, stress)).warnings().iter().any(|warning| warning.contains("uniaxial"))
    };
    assert!(warns(LAWS[0], "200"));
    assert!(!warns(LAWS[0], "[200, 100, 0, 0, 0, 0]"));
    assert!(!warns("{ law = 'rice_tracey', triaxiality = 1 }", "200"));
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_axes_do_not_matter(
        [s1, s2, s3] in [250.0..400.0f64, 0.0..200.0, 0.0..200.0],
        [a, b, c] in [0.0..6.3f64, 0.0..6.3, 0.0..6.3],
    ) {
        let turn = |mut x: [f64; 3]| {
            for (i, j, angle) in [(0, 1, a), (1, 2, b), (2, 0, c)] {
                let (sin, cos) = angle.sin_cos();
                (x[i], x[j]) = (cos * x[i] - sin * x[j], sin * x[i] + cos * x[j]);
            }
            x
        };
        let [x, y, z] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(turn);
        let stress = [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (2, 0)]
            .map(|(i, j)| s1 * x[i] * x[j] + s2 * y[i] * y[j] + s3 * z[i] * z[j]);
        let mises = (((s1 - s2).powi(2) + (s2 - s3).powi(2) + (s3 - s1).powi(2)) / 2.0).sqrt();
        for (law, expected) in LAWS.into_iter().zip(printed((s1 + s2 + s3) / 3.0 / mises, s1 / mises)) {
            assert_close(share(law, &format!("{stress:?}")), expected.min(1.0), 1e-7);
        }
    }
}
