//! A load that tends to zero gives the life at zero, in every model of growth, incubation and fracture.

use super::limits::{INCUBATION, LAWS};
use super::{bar, case, growth, last, root_pi};
use crate::common::{assert_close, life, traced};

const SMALL_LOADS: [f64; 2] = [1e-3, -1e-3];

fn upshock(settings: &str) -> dwell::Life {
    life(&case("shock", &format!("cycle.c.start.secondary_membrane = -600; {settings}")))
}

/// As Kmax tends to 0, q₀ of Skelton (6.10) tends to ½.
#[test]
fn an_upshock_grows_a_crack_with_half_its_range() {
    for membrane in [0.0, 1e-3, -1e-3] {
        for state in ["steady", "shutdown"] {
            for load in ["membrane", "bending", "secondary_membrane"] {
                let life = upshock(&format!("cycle.c.{state}.{load} = {membrane}"));
                assert_eq!(
                    (life.mode, life.end_cycle),
                    (dwell::Mode::Leak, 209),
                    "{state}.{load} = {membrane}"
                );
            }
        }
    }
    for load in ["secondary_membrane", "secondary_bending", "thermal_shock"] {
        let delta_k = |stress: f64| {
            let settings = format!("cycle.c.start.{load} = {stress}; history.until = {{ cycles = 1 }}");
            last(&case("shock", &settings), "delta_k")
        };
        assert_close(delta_k(-600.0), delta_k(300.0), 1e-12);
    }
}

#[test]
fn a_primary_compression_holds_a_crack_shut_and_says_where_it_slows_one_that_opens() {
    for held in [
        "cycle.c.steady.membrane = -600",
        "cycle.c = { steady.membrane = -250, shutdown.membrane = -250 }",
        "cycle.c.start = { membrane = -600, secondary_membrane = 0 }",
    ] {
        assert_eq!(upshock(held).depth, Some(0.2), "{held}");
    }
    // Under a primary load, (6.10) holds down to R = −20, and then ΔK_eff falls to 0 with Kmax.
    for (peak, range, warned) in
        [(80.0, 380.0, false), (31.0, 331.0, false), (20.0, 220.0, true), (1e-3, 0.011, true)]
    {
        let study = bar(&format!(
            "material.paris = {{ c = 1e-9, m = 3 }}; history.until = {{ cycles = 1 }};
             cycle.run = {{ steady.membrane = {peak}, shutdown.membrane = -600 }}"
        ));
        assert_close(last(&study, "delta_k"), range * root_pi(3.0), 1e-9);
        assert_eq!(life(&study).warnings.iter().any(|text| text.contains("partly shut")), warned);
    }
}

/// Skelton (6.2) keeps its plastic term as the stress range vanishes.
#[test]
fn a_plastic_strain_grows_a_crack_with_no_stress_range() {
    for stress in [0.0, 1e-3, -1e-3] {
        let study = bar(&format!(
            "material.paris = {{ c = 1e-9, m = 3 }}; history = {{ until = {{ cycles = 1 }}, repeat = [{{ cycle = 'run' }}, {{ cycle = 'other' }}] }};
             cycle.run = {{ plastic_strain = 1e-3, steady.membrane = {stress} }};
             cycle.other = {{ hours = 1, steady = {{ temperature = 550, membrane = 1 }} }}"
        ));
        assert_close(last(&study, "delta_k"), 160.0 * root_pi(3.0), 1e-4);
    }
}

#[test]
fn r5v45_grows_a_crack_under_secondary_load_alone() {
    let study = case("plate", "constants = { sp = 0, ss = 200 }; growth.creep = 'r5v45'");
    assert_close(growth(&study), 1.68, 2e-3);
}

/// With no primary load, R5 Volume 7 is C(t) = k² K² ε̇/((n + 1) E ε): Ainsworth (29), times m for a strain in t^m.
#[test]
fn r5v7_under_secondary_load_alone_is_the_short_time_limit() {
    for (creep, n, m) in [
        ("law = 'norton', a = 3e-19, n = 6", 6.0, 1.0),
        ("law = 'norton', a = '6e-5 / 400^16', n = 16", 16.0, 1.0),
        ("law = 'primary_secondary', a1 = 1e-12, n1 = 4, m = 0.4, a = 1e-30, n = 4", 4.0, 0.4),
    ] {
        for (primary, secondary) in [(0.0, 100.0), (1e-3, 100.0), (-1e-3, 100.0), (-1.0, 101.0)] {
            let study = bar(&format!(
                "material = {{ creep = {{ {creep} }}, creep_growth = {{ d = 25, phi = 0.8 }} }};
                 growth = {{ creep = 'r5v7', weld_factor = 1.2 }}; geometry.k = 'membrane * 0.1';
                 cycle.run.steady = {{ membrane = {primary}, secondary_membrane = {secondary} }}"
            ));
            let c_t_times_hours: f64 = 12.0f64.powi(2) * m / ((n + 1.0) * 160_000.0);
            assert_close(growth(&study), 25.0 * c_t_times_hours.powf(0.8) * 1e5f64.powf(0.2) / 0.2, 1e-3);
        }
    }
}

#[test]
fn every_estimate_of_c_t_is_continuous_as_each_primary_load_vanishes() {
    let options = [
        "'r5v7'",
        "'r5v7', restart = true",
        "'r5v7', mixed_haz = { ratio = 2, d = 3, phi = 0.7, creep = { law = 'norton', a = 1e-14, n = 4 } }",
        "'r5v45'",
        "'r5v45', initial_size = 'worst'",
        "'r5v45', reference = 'resultants'",
        "'r5v45', uncracked_follow_up = 2",
    ];
    let shapes = [
        "shape = 'plate_edge', wall = 30",
        "shape = 'plate_surface', wall = 30, width = 500",
        "shape = 'cylinder_circumferential', side = 'inside', wall = 30, inner_radius = 150",
        "h1 = { value = 3, length = 'a', stress = 'membrane' }",
    ];
    for (option, shape) in options.into_iter().flat_map(|option| shapes.map(|shape| (option, shape))) {
        let loads: &[&str] = match shape {
            _ if shape.contains("cylinder") => &["membrane", "pressure"],
            _ if shape.contains("h1") => &["membrane"],
            _ => &["membrane", "bending"],
        };
        let secondary = if shape.contains("h1") { "secondary_membrane" } else { "secondary_bending" };
        let grown = |load: &str, value: f64| {
            growth(&bar(&format!(
                "{LAWS}; material.paris.c = 0; growth = {{ creep = {option} }}; geometry = {{ {shape} }};
                 defect = {{ half_length = 9, appears = 700 }}; history.until = {{ hours = 3000 }};
                 cycle.run.steady = {{ membrane = 0, {secondary} = 150 }}; cycle.run.steady.{load} = {value}"
            )))
        };
        let at_zero = grown("membrane", 0.0);
        assert!(at_zero > 1e-3, "{option}; {shape}: {at_zero}");
        for (load, value) in loads.iter().flat_map(|load| SMALL_LOADS.map(|value| (load, value))) {
            let found = grown(load, value);
            assert!(
                (found / at_zero - 1.0).abs() < 5e-3,
                "{option}; {shape}; {load} = {value}: {found}, {at_zero}"
            );
        }
    }
}

#[test]
fn a_primary_compression_slows_creep_growth_until_it_closes_the_crack() {
    for method in ["r5v7", "r5v45"] {
        let grown = [0, -20, -80, -150, -200].map(|primary| {
            growth(&case(
                "plate",
                &format!("constants = {{ sp = {primary}, ss = 200 }}; growth.creep = '{method}'"),
            ))
        });
        assert!(grown.is_sorted_by(|a, b| a > b) && grown[4] == 0.0, "{method}: {grown:?}");
    }
}

#[test]
fn every_incubation_is_continuous_as_the_primary_load_vanishes() {
    for method in INCUBATION {
        let hours = |membrane: f64| {
            let study = bar(&format!(
                "{LAWS}; {method}; growth.creep = 'r5v7'; history.until = {{ hours = 20000 }};
                 cycle.run.steady = {{ membrane = {membrane}, secondary_membrane = 250 }}"
            ));
            life(&study).initiation_hours.unwrap_or(20_000.0)
        };
        for membrane in SMALL_LOADS {
            assert_close(hours(membrane), hours(0.0), 1e-3);
        }
    }
}

/// χ = Ks Lr/Kp tends to the secondary stress over the yield strength.
#[test]
fn the_plasticity_correction_stays_as_the_primary_load_vanishes() {
    let chi: f64 = 200.0 / 150.0;
    let rho = 0.1 * chi.powf(0.714) - 0.007 * chi.powi(2) + 3e-5 * chi.powi(5);
    for membrane in [0.0, 1e-3, -1e-3] {
        let study = bar(&format!(
            "material = {{ yield_strength = 150, toughness = 100 }}; history.until = {{ cycles = 1 }};
             cycle.run.steady = {{ membrane = {membrane}, secondary_membrane = 200 }}"
        ));
        assert_close(traced(&study, "kr")[0], 2.0 * root_pi(3.0) + rho, 1e-5);
    }
}
