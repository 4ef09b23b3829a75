//! What a user is told when a model is unverified, or is used outside its range.

use dwell::RunOptions;

use super::limits::LAWS;
use super::{bar, last, root_pi, try_bar};
use crate::common::{assert_close, config, life, traced};

const RANGE: &str = "outside its range of validity";

#[track_caller]
fn life_warns(settings: &str, words: &str) -> bool {
    life(&bar(settings)).warnings.iter().any(|warning| warning.contains(words))
}

#[test]
fn what_rests_on_an_unchecked_formula_says_so_and_the_rest_does_not() {
    let tube = |side| {
        format!(
            "geometry = {{ shape = 'cylinder_circumferential', side = '{side}', wall = 30, inner_radius = 150 }}"
        )
    };
    for (settings, unverified) in [
        ("defect.incubation = { method = 'sigma_d', fatigue = true }", true),
        ("defect.incubation = { method = 'sigma_d', relax = true }", false),
        ("defect.incubation = { method = 'htfad' }", true),
        ("defect.incubation = { method = 'htfad', toughness = 90, exponent = 0.2 }", false),
        ("geometry = { shape = 'compact_tension', width = 10 }", false),
        ("geometry = { shape = 'compact_tension', width = 10, plane_strain = true }", false),
        (&tube("inside"), false),
        (&tube("outside"), false),
        ("cycle.run.plastic_displacement = 0.01", true),
        ("cycle.run.plastic_strain = 0.001", false),
        ("material.creep = { law = 'rcc_mr', c1 = 3e-12, c2 = 0.42, n1 = 4.18, c = 5e-26, n = 8.2 }", true),
        ("growth.creep = 'r5v45'", false),
    ] {
        let study = bar(&format!("{LAWS}; defect.half_length = 9; {settings}"));
        let warned = study.warnings().iter().any(|warning| warning.starts_with("unverified"));
        assert_eq!(warned, unverified, "{settings}: {:?}", study.warnings());
    }
}

#[test]
fn each_shape_warns_just_outside_its_range_and_not_just_inside() {
    let tube =
        |shape, radius| format!("'cylinder_{shape}', side = 'outside', wall = 30, inner_radius = {radius}");
    let surface = "'plate_surface', wall = 30, width = 1000";
    for (shape, inside, outside) in [
        ("'plate_edge', wall = 30", [23.9, 1.0], [24.1, 1.0]),
        ("'plate_centre', width = 60", [23.9, 1.0], [24.1, 1.0]),
        ("'compact_tension', width = 50", [10.1, 1.0], [9.9, 1.0]),
        ("'custom', valid_depth = [2, 10]", [9.9, 1.0], [10.1, 1.0]),
        ("'custom', valid_depth = [2, 10]", [2.1, 1.0], [1.9, 1.0]),
        (surface, [10.0, 5.1], [10.0, 4.9]),
        (surface, [10.0, 249.0], [10.0, 251.0]),
        (surface, [23.9, 50.0], [24.1, 50.0]),
        ("'plate_surface', wall = 30, width = 1e5", [22.8, 2280.0], [23.0, 2300.0]),
        ("'compact_tension', width = 50, plane_strain = true", [15.1, 1.0], [14.9, 1.0]),
        (&tube("axial", 121), [23.9, 50.0], [24.1, 50.0]),
        (&tube("axial", 121), [10.0, 5.1], [10.0, 4.9]),
        (&tube("axial", 121), [10.0, 319.0], [10.0, 321.0]),
        (&tube("circumferential", 185), [23.9, 50.0], [24.1, 50.0]),
        (&tube("circumferential", 185), [10.0, 10.1], [10.0, 9.9]),
        (&tube("circumferential", 185), [10.0, 159.0], [10.0, 161.0]),
        (&tube("circumferential", 40), [20.0, 219.0], [20.0, 221.0]),
        (&tube("ring", 50), [23.9, 1.0], [24.1, 1.0]),
    ] {
        for ([depth, half_length], warned) in [(inside, false), (outside, true)] {
            let settings = format!(
                "geometry = {{ shape = {shape} }}; defect = {{ depth = {depth}, half_length = {half_length} }};
                 growth.ignore = ['leak']"
            );
            assert_eq!(life_warns(&settings, RANGE), warned, "{settings}");
        }
    }
    for (shape, radius) in
        ["axial", "circumferential", "ring"].into_iter().flat_map(|it| [(it, 30), (it, 29)])
    {
        let settings = format!("geometry = {{ shape = {} }}; defect.half_length = 9", tube(shape, radius));
        assert_eq!(life_warns(&settings, RANGE), radius < 30, "{settings}");
    }
}

#[test]
fn a_leak_at_the_end_of_the_range_is_not_outside_it() {
    let settings = "geometry = { shape = 'plate_edge', wall = 30 }; material.paris = { c = 1e-6, m = 2 }";
    let life =
        life(&bar(&format!("{settings}; cycle.run.hours = 0; history.until = {{ cycles = 1000000 }}")));
    assert_eq!(life.mode, dwell::Mode::Leak);
    assert!(!life.warnings.iter().any(|warning| warning.contains(RANGE)), "{:?}", life.warnings);
}

#[test]
fn leaving_the_range_in_the_last_dwell_warns() {
    let one_dwell = "material.creep_growth = { d = 100, phi = 0.8 }; cycle.run.hours = 1e5";
    assert!(life_warns(&format!("{one_dwell}; geometry.valid_depth = [0, 10]"), RANGE));
    assert!(!life_warns(&format!("{one_dwell}; geometry.valid_depth = [0, 24]"), RANGE));
}

#[test]
fn a_crack_that_fails_outside_the_range_between_dwells_warns() {
    let at_once = "material = { yield_strength = 150, toughness = 7 }; geometry.valid_depth = [0, 2]";
    assert!(life_warns(at_once, RANGE));
    // One cycle takes it from 3 to 7.7 mm, at which the next start breaks it.
    let grown = "material = { yield_strength = 150, toughness = 10, paris = { c = 0.01, m = 3 } }";
    assert!(life_warns(&format!("{grown}; geometry.valid_depth = [0, 5]"), RANGE));
}

#[test]
fn a_run_counts_the_lives_that_left_the_range() {
    let study = bar(
        "random.u = { dist = 'uniform', min = 2, max = 4 }; defect.depth = 'u'; geometry.valid_depth = [0, 3.5];
         run.trials = 400; history.until = { cycles = 1 }",
    );
    let outside = study.lives(0..400, None).unwrap().iter().filter(|life| life.depth.unwrap() > 3.5).count();
    let folder = tempfile::tempdir().unwrap();
    let warnings = study.run(&RunOptions::new(folder.path())).unwrap().warnings;
    let counted = |warning: &String| warning.contains(RANGE) && warning.contains(&format!("{outside} "));
    assert!(outside > 50 && warnings.iter().any(counted), "{outside} in {warnings:?}");
}

/// λ = ȧ σ²/(E C), with ȧ in m/h: Combined-load note (5a).
#[test]
fn the_crack_velocity_is_reported_where_it_passes_a_half() {
    let c_star = 1e-7 * (80.0 * root_pi(3.0)).powi(2) / 80.0;
    let settings = |velocity: f64| {
        format!(
            "material.creep = {{ law = 'norton', a = '1e-7 / 80^5', n = 5 }}; growth.creep = 'steady';
             geometry.k = 'membrane * sqrt(pi * 0.003)';
             material.creep_growth = {{ d = {}, phi = 0.8 }}; history.until = {{ hours = 1e-3 }}",
            velocity * 160_000.0 * c_star.powf(0.2) / 6.4,
        )
    };
    for (velocity, from) in [(0.49, None), (0.51, Some(1))] {
        let study = bar(&settings(velocity));
        assert_close(last(&study, "velocity"), velocity, 1e-6);
        assert_eq!(study.assess(None).unwrap().too_fast_from, from);
        assert_eq!(life_warns(&settings(velocity), "λ"), from.is_some());
    }

    // As the spike of C(t) dies away, λ rises.
    let study = bar(&format!("{}; growth.creep = 'r5v7'; history.until = {{ cycles = 9 }}", settings(0.58)));
    let first = traced(&study, "velocity").iter().position(|&velocity| velocity > 0.5).unwrap();
    assert!(first > 0);
    assert_eq!(study.assess(None).unwrap().too_fast_from, Some(first as u32 + 1));
}

#[test]
fn a_table_of_h1_and_the_bound_for_a_ring_in_the_bore_warn() {
    let table = |depths| {
        format!(
            "{LAWS}; history.until = {{ cycles = 1 }};
             geometry.h1 = {{ depth = {depths}, value = [2, 1], length = 'a', stress = 'membrane' }}"
        )
    };
    assert!(life_warns(&table("[1, 2]"), "continued past its ends"));
    assert!(!life_warns(&table("[1, 20]"), "continued past its ends"));
}

#[test]
fn what_would_give_a_wrong_number_is_refused() {
    for (settings, words) in [
        ("growth.creep = 'r5v7'; material.creep_growth.phi = 1", "without limit"),
        (
            "growth = { creep = 'r5v45', reference = 'resultants' }; cycle.run.steady.thermal_shock = 90",
            "no load resultants",
        ),
        ("growth = { creep = 'r5v45', restart = true, uncracked_follow_up = 2 }", "restart"),
        ("defect.incubation = { method = 'c_star', a = 0.1, exponent = -0.61 }", "minus sign"),
        (
            "geometry.k_surface = 'membrane'; defect.half_length = 9; cycle.run.trip.thermal_shock = 90",
            "straight crack",
        ),
        ("growth.plastic_zone = 2", "[initiation]"),
        ("defect.depth = 30", "less than the wall"),
    ] {
        let error = try_bar(&format!("{LAWS}; {settings}")).unwrap_err().to_string();
        assert!(error.contains(words), "{settings}: {error}");
    }
}

#[test]
fn the_pipe_defect_study_has_small_odds_of_failing_and_no_doubtful_model() {
    let study = config("pipe-defect", &[]);
    assert_eq!(study.warnings(), [""; 0]);
    assert!(study.criteria().not_checked.is_empty());
    let failed = study.lives(0..1000, None).unwrap().iter().filter(|life| life.mode.failed()).count();
    assert!((1..50).contains(&failed), "{failed}");
}
