//! The thermal functions, against the heat conduction that they stand for.

use super::{KINETIC, integral, try_vary, value};
use crate::common::{assert_close, config, life, traced};

/// E α/(1 − ν) is 3 MPa/°C.
const STEEL: &str = "1.5e5, 1.4e-5, 0.3";

#[test]
fn the_ramp_stress_is_that_of_the_steady_temperature_profile() {
    for (inner, outer) in [(10.0, 60.0), (152.0, 254.0), (95.0, 100.0f64)] {
        let temperature = |r: f64| {
            90.0 / 25000.0 * ((r * r - inner * inner) / 4.0 - outer * outer / 2.0 * (r / inner).ln())
        };
        let mean =
            integral(|r| 2.0 * r * temperature(r), [inner, outer], 500) / (outer * outer - inner * inner);
        for r in [inner, 0.3 * inner + 0.7 * outer, outer] {
            let stress = value(&format!("cylinder_ramp_stress({STEEL}, 90, 25000, {inner}, {outer}, {r})"));
            assert_close(stress, 3.0 * (mean - temperature(r)), 1e-8);
        }
        let difference = value(&format!("cylinder_ramp_difference(90, 25000, {inner}, {outer})"));
        assert_close(difference, -temperature(outer), 1e-10);
        assert_close(value(&format!("cylinder_surface_share({inner}, {outer})")), mean / -difference, 1e-8);
    }
}

#[test]
fn a_slab_is_a_thin_cylinder() {
    let slab = value(&format!("slab_ramp_stress({STEEL}, -90, 25000, 50)"));
    assert_close(slab, 3.0 * 90.0 * 2500.0 / 75000.0, 1e-12);
    assert_close(value(&format!("cylinder_ramp_stress({STEEL}, -90, 25000, 1e5, 100050)")), slab, 5e-4);
}

/// The roots are from scipy's Bessel functions.
#[test]
fn a_ramp_settles_at_the_rate_of_the_first_mode() {
    for (inner, root) in
        [(2.0, 0.015789017366), (30.0, 0.52481942669), (60.0, 2.1203269515), (95.0, 29.535698534f64)]
    {
        let hours = (inner / root).powi(2) / 25000.0;
        let difference =
            |hours: &str| value(&format!("cylinder_ramp_difference(90, 25000, {inner}, 100{hours})"));
        assert_close(difference(&format!(", {hours}")), difference("") * (1.0 - f64::exp(-1.0)), 1e-8);
        assert_eq!(difference(", 0"), 0.0);
    }
}

#[test]
fn the_closed_forms_have_their_units_and_signs() {
    assert_close(value("diffusivity(36, 8000, 500)"), 9e-6 * 1e6 * 3600.0, 1e-12);
    assert_close(
        value("quench_hours(50, diffusivity(36, 8000, 500))"),
        0.088 * 0.0025 / 9e-6 / 3600.0,
        1e-12,
    );
    assert_close(value(&format!("thermal_stress({STEEL}, 10)")), -30.0, 1e-12);
    assert_close(value(&format!("quench_stress({STEEL}, 100, 1e12)")), 300.0, 1e-9);
    assert_close(value("shock_resistance(150, 24, 1.5e5, 2e-5)"), 150e6 * 24.0 / (1.5e11 * 2e-5), 1e-12);
}

#[test]
fn a_size_that_makes_no_sense_is_refused() {
    for call in [
        format!("cylinder_ramp_stress({STEEL}, 90, 25000, 100, 60)"),
        format!("cylinder_ramp_stress({STEEL}, 90, 25000, 0, 60)"),
        format!("cylinder_ramp_stress({STEEL}, 90, 25000, 60, 100, 101)"),
        format!("cylinder_ramp_stress({STEEL}, 90, -25000, 60, 100)"),
        format!("slab_ramp_stress({STEEL}, 90, 25000, -50)"),
        format!("quench_stress({STEEL}, 100, 0)"),
        "quench_hours(-50, 25000)".into(),
        "cylinder_ramp_difference(90, 25000, 60, 60, 1)".into(),
    ] {
        let error = try_vary(KINETIC, &format!("cycle.c.steady.stress = '{call}'")).unwrap_err().to_string();
        assert!(error.contains("finite"), "{error}");
    }
}

#[test]
fn starting_faster_is_one_setting() {
    let [usual, faster] =
        [&[][..], &["constants.ramp_rate=432"]].map(|settings| config("ramp-start", settings));
    assert!(traced(&faster, "strain_range")[0] > 1.1 * traced(&usual, "strain_range")[0]);
    assert!(life(&faster).initiation_cycle.unwrap() < life(&usual).initiation_cycle.unwrap());
}
