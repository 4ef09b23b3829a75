//! K of cracks in cylinders: published values, limits, and what must hold beyond the tables.

use std::f64::consts::PI;

use proptest::prelude::*;

use super::{WALL, cylinder, factor, size};
use crate::common::{assert_close, life, seeded};
use crate::growth::shapes::driving;
use crate::growth::{bar, last, root_pi};

const SHAPES: [&str; 3] = ["axial", "circumferential", "ring"];
const SIDES: [&str; 2] = ["inside", "outside"];

/// Finite elements give 2.184 σ√(πa).
#[test]
fn a_ring_crack_outside_a_thin_tube_has_the_k_of_finite_elements() {
    let tube = "'cylinder_ring', side = 'outside', wall = 10, inner_radius = 100";
    assert_close(driving(tube, [6.0; 2], "membrane = 100").k, 29.98, 0.01);
}

#[test]
fn a_long_axial_crack_under_pressure_has_the_k_of_api_579() {
    let tube = "'cylinder_axial', side = 'inside', wall = 20, inner_radius = 100";
    let found = driving(tube, [12.0, 96.0], "pressure = 10");
    assert_close(found.k, 22.4, 0.05);
    assert_close(found.k_surface, 7.6, 0.05);
}

/// Chapuliot's G0 and G1 are 2.001 and 0.978, where a flat plate has a G0 of 1.57.
#[test]
fn a_deep_circumferential_crack_outside_has_chapuliots_k() {
    let (tube, crack) = (cylinder("circumferential", "outside", 2.0), size(0.8, 0.25));
    assert_close(factor(&tube, crack, "membrane").deepest, 2.001, 0.05);
    assert_close(factor(&tube, crack, "bending").deepest, 2.001 - 1.6 * 0.978, 0.05);
}

#[test]
fn a_shallow_thermal_shock_crack_has_the_free_surface_factor_of_an_edge_crack() {
    let k = |load: &str| {
        let settings =
            "geometry = { shape = 'plate_edge', wall = 100 }; defect.depth = 0.01; cycle.run.hours = 0";
        let study =
            bar(&format!("{settings}; history.until = {{ cycles = 1 }}; cycle.run.steady.{load} = 100"));
        last(&study, "k_secondary")
    };
    assert_close(k("thermal_shock"), k("secondary_membrane"), 0.003);
}

#[test]
fn thermal_shock_warns_where_its_k_is_too_low() {
    let (thick, thin) = (cylinder("ring", "inside", 1.0), cylinder("ring", "inside", 1.1));
    for (shape, last_valid_depth) in [
        (&*thick, 50.0),
        (&thin, 8.0),
        (&cylinder("ring", "outside", 1.0), 8.0),
        ("'plate_edge', wall = 100", 8.0),
    ] {
        for (depth, is_warned) in [(last_valid_depth - 0.1, false), (last_valid_depth + 0.1, true)] {
            let study = bar(&format!(
                "geometry = {{ shape = {shape} }}; defect.depth = {depth}; cycle.run.trip.thermal_shock = 100;
                 history.until = {{ cycles = 1 }}"
            ));
            let warned = life(&study).warnings.iter().any(|warning| warning.contains("thermal_shock"));
            assert_eq!(warned, is_warned, "{shape}, {depth}");
        }
    }
}

/// Shen and Glinka's weight function for the deepest point, with its two free terms set by dwell's K in tension and in
/// bending, is integrated over Lamé's stress.
#[test]
fn the_pressure_on_an_axial_crack_is_lames_stress_through_a_weight_function() {
    for (side, radius, x) in
        [("inside", 1.0, 0.8), ("outside", 1.0, 0.8), ("inside", 3.0, 0.5), ("outside", 10.0, 0.3)]
    {
        let [g0, bending, pressure] = ["membrane", "bending", "pressure"]
            .map(|load| factor(&cylinder("axial", side, radius), size(x, 0.25), load).deepest);
        let g1 = (g0 - bending) / (2.0 * x);
        let root_two_pi = 2f64.sqrt() * PI;
        let (m1, m3) = (root_two_pi * (3.0 * g1 - g0) - 4.8, 3.0 * root_two_pi * (g0 - 2.0 * g1) + 1.6);
        let (outer, steps) = (radius + 1.0, 1000);
        // The variable of integration is s = √(1 − u/a).
        let integrand = |s: f64| {
            let u = x * (1.0 - s * s);
            let (r, on_faces) = if side == "inside" { (radius + u, 1.0) } else { (outer - u, 0.0) };
            let lame = radius.powi(2) / (outer.powi(2) - radius.powi(2)) * (1.0 + (outer / r).powi(2));
            (lame + on_faces) * (1.0 + m1 * s + 3.0 * s * s + m3 * s.powi(3)) * 4.0 / root_two_pi
        };
        let sum: f64 = (0..steps).map(|i| integrand((f64::from(i) + 0.5) / f64::from(steps))).sum();
        assert_close(pressure, sum / f64::from(steps), 0.005);
    }
}

#[test]
fn a_ring_crack_in_a_thin_wall_is_an_edge_crack() {
    for (side, x) in SIDES.into_iter().flat_map(|side| [0.1, 0.5, 0.8].map(|x| (side, x))) {
        for (load, relative) in [("membrane", 1e-3), ("bending", 0.03)] {
            let plate = factor("'plate_edge', wall = 100", size(x, 1.0), load);
            assert_close(
                factor(&cylinder("ring", side, 1e12), size(x, 1.0), load).deepest,
                plate.deepest,
                relative,
            );
        }
    }
}

/// Benthem and Koiter's solution for a round bar, with the neck a fraction n of the radius. It is itself
/// 3% under finite elements at a depth of 0.3. The formula is as recalled, and not checked against its source.
#[test]
fn a_ring_crack_outside_a_tube_with_no_bore_is_a_notched_bar() {
    for x in [0.1, 0.3, 0.5, 0.7, 0.9] {
        let n: f64 = 1.0 - x;
        let bar =
            0.5 * (1.0 + 0.5 * n + 0.375 * n.powi(2) - 0.363 * n.powi(3) + 0.731 * n.powi(4)) / n.powf(1.5);
        assert_close(factor(&cylinder("ring", "outside", 1e-9), size(x, 1.0), "membrane").deepest, bar, 0.07);
    }
}

#[test]
fn a_circumferential_crack_that_overlaps_itself_is_a_ring_crack() {
    for (side, radius, x) in
        [("inside", 1.0, 0.6), ("outside", 2.0, 0.8), ("inside", 10.0, 0.4), ("outside", 40.0, 0.6)]
    {
        let crack = [x * WALL, 10.0 * (radius + 1.0) * WALL];
        let [part, ring] = ["circumferential", "ring"]
            .map(|shape| driving(&cylinder(shape, side, radius), crack, "membrane = 1"));
        assert_close(part.k, ring.k, 0.08);
        assert!(part.stress >= ring.stress * (1.0 - 1e-9));
    }
}

/// A `membrane` that cancels the hoop stress leaves the end load, half of p R/wall.
#[test]
fn an_axial_crack_never_strengthens_a_tube() {
    let found = driving(&cylinder("axial", "outside", 9.5), size(0.1, 0.5), "pressure = 10, membrane = -100");
    assert_close(found.stress, 50.0, 1e-12);
}

proptest! {
    #![proptest_config(seeded(150))]

    /// Far outside the tables too. In tension, K lies between that of a short, shallow crack and a little over that of an edge
    /// crack in a plate that is free to bend. Bending gives less than tension.
    #[test]
    fn k_is_bounded_and_continuous_everywhere(
        shape in 0..3usize, side in 0..2usize, ln_radius in -3.0..12.0, x in 0.001..0.97, ln_aspect in -9.0..3.0,
    ) {
        let (radius, a_over_c): (f64, f64) = (f64::exp(ln_radius), f64::exp(ln_aspect));
        let at = |radius: f64, size: [f64; 2], load| factor(&cylinder(SHAPES[shape], SIDES[side], radius), size, load);
        let [depth, half_length] = size(x, a_over_c);
        let (tension, bending) = (at(radius, size(x, a_over_c), "membrane"), at(radius, size(x, a_over_c), "bending"));
        let edge = factor("'plate_edge', wall = 100", [depth; 2], "membrane").deepest;
        let narrowing = (2.0 / a_over_c).min(1.0).sqrt();
        prop_assert!((0.35 * narrowing..1.2 * edge).contains(&tension.deepest), "{tension:?}");
        prop_assert!(bending.deepest.abs() < tension.deepest, "{bending:?}");
        if SHAPES[shape] != "ring" {
            prop_assert!((0.15 * narrowing..1.2 * edge).contains(&tension.surface), "{tension:?}");
            prop_assert!((0.0..1.5 * tension.surface).contains(&bending.surface), "{bending:?}");
        }
        let nudged = at(radius * 1.0001, [depth * 1.0001, half_length * 0.9999], "membrane");
        prop_assert!((nudged.deepest / tension.deepest - 1.0).abs() < 0.01);
    }

    /// Within the tables' range, at a fixed length.
    #[test]
    fn a_deeper_long_crack_has_a_higher_k(
        shape in 0..3usize, side in 0..2usize, ln_radius in 0.0..8.0, x in 0.05..0.7, a_over_c in 0.07..0.4,
    ) {
        let (tube, [depth, half_length]) = (cylinder(SHAPES[shape], SIDES[side], f64::exp(ln_radius)), size(x, a_over_c));
        let [shallow, deep] = [depth, depth * 1.1].map(|depth| factor(&tube, [depth, half_length], "membrane").deepest * root_pi(depth));
        prop_assert!(deep > shallow);
    }
}

#[test]
fn k_is_continuous_at_each_end_of_the_tables() {
    for (shape, side) in SHAPES.into_iter().flat_map(|shape| SIDES.map(|side| (shape, side))) {
        // Each row is ri/t, a/t and a/c.
        for (radius, x, a_over_c) in [(1.0, 0.8, 2.0), (1.0, 0.5, 1.0 / 16.0), (5.0, 0.8, 1.0 / 32.0)] {
            let [within, beyond] = [1.0 - 1e-7, 1.0 + 1e-7].map(|step| {
                factor(&cylinder(shape, side, radius / step), size(x * step, a_over_c * step), "pressure")
            });
            assert_close(beyond.deepest, within.deepest, 1e-5);
            if shape != "ring" {
                assert_close(beyond.surface, within.surface, 1e-5);
            }
        }
    }
}
