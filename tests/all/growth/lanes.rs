//! Every model takes random inputs, and gives the same lives on every kind of lane.

use dwell::{Lanes, Mode, Study};

use super::limits::LAWS;
use super::{bar, changed};
use crate::vector_lanes::vector_lanes;

/// Scatter wide enough that neighbouring lanes fail in different ways and at different times, or have no crack.
const SCATTER: &str = "random.load = { dist = 'uniform', min = -10, max = 150 };
    random.locked = { dist = 'uniform', min = -40, max = 160 };
    random.size = { dist = 'loguniform', min = 0.5, max = 15 };
    random.late = { dist = 'uniform', min = -4000, max = 4000 };
    random.fast = { dist = 'lognormal', median = 1, log10_sd = 0.5 };
    random.phi = { dist = 'uniform', min = 0.5, max = 0.98 };
    material = { tensile_strength = 450, toughness = 70, creep.factor = 'fast' };
    material.creep_growth = { d = '5e-5 / 1e-7^phi', phi = 'phi' };
    cycle.run = { hours = 4000, steady = { membrane = 'load', secondary_membrane = 'locked' } };
    defect = { depth = 'size', half_length = '8', appears = 'max(late, 0)', probability = 0.9 };
    geometry.reference_stress = 'membrane / (1 - a / 30)'; history.until = { hours = 25000 }";

/// A number of trials that is not a multiple of any lane width.
const TRIALS: u64 = 35;

#[track_caller]
fn agree(study: &Study, name: &str) {
    let lives = study.lives(0..TRIALS, Some(Lanes::Scalar)).unwrap();
    for life in &lives {
        assert_ne!(life.mode, Mode::Invalid, "{name}: {life:?}");
    }
    let grown = lives.iter().filter(|life| life.initiation_hours.is_some_and(|began| began < life.end_hours));
    assert!(grown.count() >= 5, "{name}: too few cracks grew to show anything");
    for lanes in vector_lanes() {
        for (found, scalar) in study.lives(0..TRIALS, Some(lanes)).unwrap().iter().zip(&lives) {
            assert_eq!(found, scalar, "{name} on {lanes} lanes");
        }
    }
}

#[track_caller]
fn scattered(settings: &str) {
    agree(&bar(&format!("{LAWS}; {SCATTER}; {settings}")), settings);
}

#[test]
fn incubation() {
    for method in [
        "'c_star', a = 0.1, exponent = 0.61",
        "'rupture'",
        "'ctod', opening = 0.05, q = 'phi'",
        "'ctod', opening = 0.01, q = 'phi', widespread = true",
        "'sigma_d'",
        "'sigma_d', relax = true",
        "'sigma_d', fatigue = true",
        "'sigma_d', fatigue = true, relax = true",
        "'htfad'",
        "'htfad', toughness = '60 * fast', exponent = 0.2",
        "'nsw'",
        "'nsw', bound = 'upper'",
    ] {
        for creep in ["doubled", "r5v45"] {
            scattered(&format!("defect.incubation = {{ method = {method} }}; growth.creep = '{creep}'"));
        }
    }
}

#[test]
fn creep_growth() {
    for growth in [
        "'steady', ligament_damage = true",
        "'doubled', restart = true",
        "'r5v7', weld_factor = 1.3, fad = 'option2'",
        "'r5v7', mixed_haz = { ratio = 'fast', d = 3, phi = 0.8 }",
        "'r5v45'",
        "'r5v7', mixed_haz = { ratio = 2, d = 3, phi = 0.8, creep = { law = 'norton', a = '1e-14 * fast', n = 4 } }",
        "'r5v45', initial_size = 'worst'",
        "'r5v45', restart = true",
        "'r5v45', reference = 'resultants'",
        "'r5v45', uncracked_follow_up = 2",
        "'r5v45', uncracked_follow_up = 2, reference = 'resultants'",
    ] {
        for hardening in ["strain", "time", "life_fraction"] {
            scattered(&format!("growth = {{ creep = {growth} }}; material.creep.hardening = '{hardening}'"));
        }
    }
    scattered("material.creep_growth = { law = 'nsw', constraint = 'fast', transient_zone = 0.2 }");
    scattered(
        "geometry.h1 = { depth = [1, 10, 24], value = [3, 2, 1], length = 'a', stress = 'membrane * fast^0.1' }",
    );
}

#[test]
fn r5v45_without_plasticity() {
    for reference in ["scaled", "resultants"] {
        let settings = format!(
            "material.yield_strength = 150; {SCATTER}; growth = {{ creep = 'r5v45', reference = '{reference}' }};
             geometry = {{ shape = 'plate_surface', wall = 30, width = 500 }};
             cycle.run.steady = {{ secondary_membrane = 0, secondary_bending = 'locked' }}"
        );
        agree(&bar(&settings), reference);
    }
}

#[test]
fn creep_curves_that_end() {
    let tertiary =
        "material.creep = { law = 'secondary_tertiary', a = 1e-15, n = 4, gamma = 3, factor = 'fast' }";
    for method in [
        "'sigma_d', relax = true",
        "'sigma_d', fatigue = true",
        "'htfad'",
        "'nsw'",
        "'ctod', opening = 0.005, q = 0.8",
    ] {
        scattered(&format!(
            "{tertiary}; defect.incubation = {{ method = {method} }}; growth = {{ creep = 'r5v45', uncracked_follow_up = 2 }}"
        ));
    }
}

#[test]
fn fatigue_growth() {
    scattered("cycle.run.shutdown = { membrane = '-200 * fast', secondary_membrane = '-2 * locked' }");
    scattered("cycle.run.plastic_strain = '1e-4 * fast'");
    scattered("cycle.run.plastic_displacement = '0.01 * fast'");
    scattered("cycle.run.trip.thermal_shock = '200 * phi'");
    scattered("growth.damaged_zone = true; cycle.run.creep_damage = '0.01 * fast'");
}

#[test]
fn short_cracks() {
    for growth in [
        "short_crack_damage = 'cumulative'",
        "short_crack_damage = 'block'",
        "short_crack_damage = 'none'",
        "damaged_zone = true",
    ] {
        let settings = format!(
            "random.peak = {{ dist = 'uniform', min = 700, max = 1400 }}; random.q = {{ dist = 'uniform', min = 0.8, max = 1.8 }};
             cycle.shift.start.stress = 'peak'; material.short_crack.q = 'q'; growth = {{ {growth} }};
             history.until = {{ cycles = 800 }}"
        );
        agree(&changed("short-crack", &settings), growth);
    }
}

#[test]
fn shapes() {
    let check = |shape: &str, loads: &str| {
        for growth in ["'r5v7'", "'r5v45', reference = 'resultants', uncracked_follow_up = 2"] {
            scattered(&format!(
                "geometry = {{ shape = {shape} }}; cycle.run.steady = {{ {loads} }}; growth = {{ creep = {growth} }}"
            ));
        }
    };
    check("'plate_edge', wall = 30", "bending = 10");
    check("'plate_surface', wall = 30, width = 200", "secondary_bending = '-locked'");
    check("'plate_centre', width = 60", "bending = 10");
    check(
        "'compact_tension', width = 50, plane_strain = true",
        "membrane = 'load / 8', secondary_membrane = 2",
    );
    check("'custom', k_surface = 'membrane * a / sqrt(400 * half_length)'", "");
    for shape in ["axial", "circumferential", "ring"] {
        for side in ["inside", "outside"] {
            let tube =
                format!("'cylinder_{shape}', side = '{side}', wall = 30, inner_radius = '150 * fast^0.1'");
            check(&tube, "pressure = 5");
        }
    }
}

/// Neighbouring lanes are on both sides of each end of the tables of influence coefficients.
#[test]
fn cylinders() {
    for (shape, side) in
        [("axial", "inside"), ("circumferential", "outside"), ("ring", "outside"), ("ring", "inside")]
    {
        scattered(&format!(
            "geometry = {{ shape = 'cylinder_{shape}', side = '{side}', wall = 16, inner_radius = '20 * fast' }};
             defect.half_length = '8 * fast^3'; cycle.run.steady.pressure = 2; growth.limit_depth = 15.5"
        ));
    }
}
