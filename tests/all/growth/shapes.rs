//! The limits of each K solution and reference stress.

use std::f64::consts::FRAC_2_PI;

use proptest::prelude::*;

use super::{bar, last, root_pi};
use crate::common::{assert_close, seeded};

/// What some loads do to a crack of a depth and a half-length.
pub struct Driving {
    pub k: f64,
    pub k_surface: f64,
    pub stress: f64,
}

#[track_caller]
pub fn driving(geometry: &str, [depth, half_length]: [f64; 2], loads: &str) -> Driving {
    let study = bar(&format!(
        "geometry = {{ shape = {geometry} }}; defect = {{ depth = {depth}, half_length = {half_length} }};
         cycle.run.steady.membrane = 0; cycle.run.steady = {{ {loads} }}; history.until = {{ cycles = 1 }}"
    ));
    let [k, k_surface, stress] =
        ["k_primary", "k_primary_surface", "reference_stress"].map(|name| last(&study, name));
    Driving { k, k_surface, stress }
}

/// Y = K/(σ√(πa)) at the deepest point.
#[track_caller]
fn y(geometry: &str, size: [f64; 2], load: &str) -> f64 {
    driving(geometry, size, &format!("{load} = 1")).k / root_pi(size[0])
}

const EDGE: &str = "'plate_edge', wall = 100";
const SURFACE: &str = "'plate_surface', wall = 100, width = 1e9";

fn tube(shape: &str, side: &str, radius: f64) -> String {
    format!("'cylinder_{shape}', side = '{side}', wall = 100, inner_radius = {radius}")
}

#[test]
fn an_edge_crack_runs_from_the_half_plane_to_the_bent_ligament() {
    for load in ["membrane", "bending"] {
        assert_close(y(EDGE, [1e-4; 2], load), 1.1215, 1e-3);
    }
    // K = 3.975 M/b^1.5 on a thin ligament b, where M is σ w²/6 in bending and σ w²/2 in tension.
    for (load, moment) in [("bending", 0.01 / 6.0), ("membrane", 0.01 / 2.0)] {
        let k = y(EDGE, [99.99; 2], load) * root_pi(99.99);
        assert_close(k, 3.975 * moment / 1e-5f64.powf(1.5), 5e-3);
    }
    assert_close(driving(EDGE, [40.0; 2], "bending = 90").stress, 60.0 / 0.36, 1e-12);
}

#[test]
fn an_edge_crack_follows_the_published_polynomials() {
    let polynomial = |x: f64, terms: [f64; 5]| terms.iter().rev().fold(0.0, |sum, term| sum * x + term);
    for x in [0.1, 0.2, 0.3, 0.4, 0.5, 0.6] {
        assert_close(
            y(EDGE, [x * 100.0; 2], "membrane"),
            polynomial(x, [1.12, -0.23, 10.6, -21.7, 30.4]),
            0.015,
        );
        assert_close(
            y(EDGE, [x * 100.0; 2], "bending"),
            polynomial(x, [1.12, -1.39, 7.32, -13.1, 14.0]),
            0.03,
        );
    }
}

#[test]
fn a_shallow_surface_crack_runs_from_the_edge_crack_to_the_half_penny() {
    assert_close(y(SURFACE, [1e-3, 1e3], "membrane"), 1.1215, 0.01);
    assert_close(y(SURFACE, [1e-3; 2], "membrane"), 1.04 * FRAC_2_PI, 1e-3);
    assert_close(driving(SURFACE, [1e-3; 2], "membrane = 80").stress, 80.0, 1e-8);
    // The two fits meet at a = c.
    let [long, deep] =
        [1.000_001, 0.999_999].map(|c| driving(SURFACE, [30.0, 30.0 * c], "membrane = 1, bending = 1"));
    assert_close(deep.k, long.k, 5e-3);
    assert_close(deep.k_surface, long.k_surface, 5e-3);
}

#[test]
fn a_short_centre_crack_is_griffiths() {
    let centre = "'plate_centre', width = 200";
    assert_close(y(centre, [1e-3; 2], "membrane"), 1.0, 1e-9);
    assert_close(y(centre, [50.0; 2], "membrane"), 2f64.powf(0.25), 1e-12);
    assert_close(driving(centre, [50.0; 2], "membrane = 80").stress, 160.0, 1e-12);
    assert_close(driving(centre, [50.0; 2], "bending = 90").stress, 120.0, 1e-12);
}

#[test]
fn a_deep_compact_specimen_is_a_bent_ligament() {
    let specimen = |more: &str, depth| {
        driving(&format!("'compact_tension', width = 100{more}"), [depth; 2], "membrane = 1")
    };
    assert_close(specimen("", 99.99).k, 3.975 * 0.01 / 1e-5f64.powf(1.5), 2e-3);

    let (plain, grooved) = (specimen("", 50.0), specimen(", net_fraction = 0.8", 50.0));
    assert_close(grooved.k, plain.k / 0.8f64.sqrt(), 1e-12);
    assert_close(grooved.stress, plain.stress / 0.96, 1e-12);
    let m = (f64::sqrt(2.702 * (1.0 + 1.702 / 4.0)) - 1.851) * 2.0 / 3f64.sqrt();
    assert_close(specimen(", plane_strain = true", 50.0).stress, 1.0 / m, 1e-12);
}

#[test]
fn a_shallow_ring_crack_is_an_edge_crack_in_a_half_plane() {
    for side in ["inside", "outside"] {
        assert_close(y(&tube("ring", side, 500.0), [1e-4; 2], "membrane"), 1.1215, 1e-3);
    }
}

#[test]
fn a_ring_crack_outside_has_ainsworths_reference_stress() {
    for depth in [30.0, 36.0, 42.0, 48.0] {
        let geometry = "'cylinder_ring', side = 'outside', wall = 60, inner_radius = 115";
        let (found, tip) = (driving(geometry, [depth; 2], "pressure = 1"), (175.0 - depth) / 115.0);
        assert_close(found.stress, 1.0 / (tip.ln() + 0.5 * (1.0 - tip.powi(-2))), 1e-12);
    }
}

/// Each shape's flat plate is from other finite elements than Newman and Raju's, and is the same on both sides.
#[test]
fn a_cylinder_of_great_radius_is_a_plate() {
    let (size, loads) = ([40.0, 90.0], "membrane = 80, bending = 30");
    let plate = driving(SURFACE, size, loads);
    for shape in ["axial", "circumferential"] {
        let [inside, outside] =
            ["inside", "outside"].map(|side| driving(&tube(shape, side, 1e16), size, loads));
        assert_close(inside.k, outside.k, 1e-6);
        assert_close(inside.k_surface, outside.k_surface, 1e-6);
        assert_close(outside.k, plate.k, 0.05);
        assert_close(outside.k_surface, plate.k_surface, 0.07);
    }
}

#[test]
fn a_shallow_crack_feels_lames_stress_and_the_pressure_on_its_faces() {
    let axial = 16.0 / 9.0;
    for (shape, side, stress) in [
        ("axial", "inside", 2.0 * axial + 2.0),
        ("axial", "outside", 2.0 * axial),
        ("circumferential", "inside", axial + 1.0),
        ("circumferential", "outside", axial),
        ("ring", "inside", axial + 1.0),
        ("ring", "outside", axial),
    ] {
        let [pressure, membrane] =
            ["pressure", "membrane"].map(|load| y(&tube(shape, side, 400.0), [1e-4; 2], load));
        assert_close(pressure / membrane, stress, 1e-6);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    /// Round a thin tube, pressure gives a hoop stress h and an axial one h/2, and `membrane` adds to the last.
    #[test]
    fn a_crack_round_a_tube_never_strengthens_it(
        ring: bool, inside: bool, hoop in 0.0..100.0, added in -100.0..100.0, depth in 0.01..70.0,
    ) {
        let (hoop, axial): (f64, f64) = (hoop, hoop / 2.0 + added);
        let geometry = tube(if ring { "ring" } else { "circumferential" }, if inside { "inside" } else { "outside" }, 1e6);
        let loads = format!("pressure = {}, membrane = {added}", hoop * 1e-4);
        let [shallow, deep] = [depth, depth + 10.0].map(|depth| driving(&geometry, [depth, 200.0], &loads).stress);
        prop_assert!(shallow >= (hoop * hoop + axial * axial - hoop * axial).sqrt() * (1.0 - 1e-9));
        prop_assert!(deep >= shallow);
    }
}
