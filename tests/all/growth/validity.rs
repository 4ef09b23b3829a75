//! Each model of growth, incubation and fracture warns outside the range that its source states, and not inside it.

use dwell::{Mode, RunOptions, Study};

use super::limits::LAWS;
use super::{bar, case, growth, last, root_pi};
use crate::common::{assert_close, life, traced};

#[track_caller]
fn assert_warns(study: &Study, words: &str, expected: bool) {
    let warnings = life(study).warnings;
    assert_eq!(warnings.iter().any(|text| text.contains(words)), expected, "{words}: {warnings:?}");
}

const EARLY: &str = "less than the redistribution time";

#[test]
fn doubled_keeps_its_growth_before_redistribution_and_says_that_it_is_too_slow() {
    let study = case("plate", "constants.ss = 100");
    assert_close(growth(&study), 0.228, 2e-3);
    assert_warns(&study, EARLY, true);
    // (σp/E)(K/Kp)² over the creep rate, at the first depth.
    let stress: f64 = 50.0 / 0.9;
    let hours = stress / 160_000.0 * 9.0 / (3e-19 * stress.powi(6));
    assert_close(traced(&study, "redistribution_hours")[0], hours, 3e-3);

    let study = case("plate", "constants.ss = 100; growth.creep = 'r5v7'");
    assert_close(growth(&study), 1.21, 3e-3);
    assert_warns(&study, EARLY, false);
}

#[test]
fn steady_and_doubled_warn_only_where_the_transient_would_have_grown_the_crack_more() {
    for (settings, warned) in [
        // By Ainsworth (29) the crack would grow 0.17 mm, which is between the growths of the two.
        ("", false),
        ("growth.creep = 'steady'", true),
        ("growth.creep = 'steady'; history.until = { hours = 1e5 }", false),
        ("constants = { sp = 100, ss = 50 }", false),
        ("constants = { sp = 100, ss = 50 }; growth.restart = true; cycle.run.hours = 10", true),
        ("constants = { sp = 0, ss = 100 }", true),
        ("constants = { sp = -150, ss = 100 }", false),
        // The transient is over the steepest part of its fall by the time that the crack is let grow.
        ("constants.ss = 30; defect.at = 20000", false),
        ("constants.ss = 30", true),
    ] {
        assert_warns(&case("plate", settings), EARLY, warned);
    }
}

#[test]
fn a_run_counts_the_lives_that_end_before_redistribution() {
    let study = case(
        "plate",
        "random.u = { dist = 'discrete', values = [0, 100] }; cycle.run.steady.secondary_membrane = 'u'; run.trials = 200",
    );
    let loaded = study.lives(0..200, None).unwrap().iter().filter(|life| life.inputs[0].1 > 0.0).count();
    let folder = tempfile::tempdir().unwrap();
    let warnings = study.run(&RunOptions::new(folder.path())).unwrap().warnings;
    assert!(
        warnings.iter().any(|text| text.contains(EARLY) && text.contains(&format!("{loaded} "))),
        "{warnings:?}"
    );
}

#[test]
fn a_short_crack_grows_at_least_as_fast_as_c_star_drives_it() {
    for hours in [8000, 50_000] {
        let settings = format!("constants.dwell_hours = {hours}");
        let deep = life(&case("short-base-load", &settings));
        if hours == 50_000 {
            assert_close(deep.end_hours, 209_545.0, 1e-5);
        }
        for rule in ["none", "block", "cumulative"] {
            let zone = format!("{settings}; growth = {{ plastic_zone = 3, short_crack_damage = '{rule}' }}");
            let short = life(&case("short-base-load", &zone));
            assert_eq!(short.mode, Mode::Leak);
            assert!(short.end_hours <= deep.end_hours * (1.0 + 1e-6), "{zone}: {short:?}");
        }
    }
}

#[test]
fn the_short_crack_law_warns_past_a_quarter_of_the_wall_and_past_a_damage_of_one() {
    let study = |zone: f64, rule: &str| {
        case(
            "short-base-load",
            &format!(
                "material = {{ creep_growth.factor = 0, short_crack.b = 0.1 }};
                 growth = {{ plastic_zone = {zone}, short_crack_damage = '{rule}' }}"
            ),
        )
    };
    assert_warns(&study(4.9, "none"), "0.25 of the wall", false);
    assert_warns(&study(5.1, "none"), "0.25 of the wall", true);
    assert_warns(&study(4.9, "none"), "creep damage reached 1", false);
    assert_warns(&study(4.9, "cumulative"), "creep damage reached 1", true);
}

#[test]
fn nsw_warns_until_its_constraint_is_given() {
    for (settings, warned) in [
        ("material.creep_growth = { law = 'nsw' }", true),
        ("material.creep_growth = { law = 'nsw', constraint = 1 }", false),
        ("material.creep_growth = { law = 'nsw', constraint = 0.02 }", true),
        ("defect.incubation = { method = 'nsw' }", true),
        ("defect.incubation = { method = 'nsw', constraint = 50 }", false),
        (
            "defect.incubation = { method = 'nsw' }; material.creep_growth = { law = 'nsw', constraint = 50 }",
            false,
        ),
    ] {
        assert_warns(&bar(&format!("{LAWS}; {settings}")), "plane stress", warned);
    }
}

#[test]
fn each_method_for_widespread_creep_warns_before_the_redistribution_time() {
    for method in [
        "'ctod', opening = 0.02, q = 0.8, widespread = true",
        "'c_star', a = 1, exponent = 0.61",
        "'rupture'",
        "'nsw', constraint = 1, zone = 0.2",
    ] {
        // The last life ends while it incubates, as it would still do too early.
        for (primary, secondary, hours, warned) in [
            (80, 0, 1e5, false),
            (80, 800, 1e5, true),
            (0, 80, 1e5, true),
            (80, 0, 1.0, false),
            (80, 800, 1.0, true),
        ] {
            let study = bar(&format!(
                "{LAWS}; defect.incubation = {{ method = {method} }}; history.until = {{ hours = {hours} }};
                 material.creep = {{ law = 'norton', a = '1e-7 / 80^6', n = 6 }}; material.rupture.a = 1e20;
                 cycle.run.steady = {{ membrane = {primary}, secondary_membrane = {secondary} }}"
            ));
            assert_warns(&study, "widespread creep", warned);
        }
    }
    let transient = "defect.incubation = { method = 'ctod', opening = 0.02, q = 0.8 }; cycle.run.steady.secondary_membrane = 800";
    assert_warns(&bar(&format!("{LAWS}; {transient}")), "widespread creep", false);
}

#[test]
fn incubation_warns_where_it_holds_back_fatigue_of_over_a_tenth_of_the_creep_growth() {
    let creep_growth = 500.0 * 5.0 * (1e-7 * (80.0 * root_pi(3.0)).powi(2) / 80.0).powf(0.8);
    for (share, fatigue, warned) in [(0.099, false, false), (0.101, false, true), (10.0, true, false)] {
        let c = share * creep_growth / (80.0 * root_pi(3.0)).powi(3);
        let study = bar(&format!(
            "{LAWS}; material = {{ paris.c = {c:e}, creep = {{ law = 'norton', a = '1e-7 / 80^6', n = 6 }} }};
             defect.incubation = {{ method = 'sigma_d', fatigue = {fatigue} }}; growth.creep = 'steady';
             history.until = {{ cycles = 3 }}"
        ));
        assert_warns(&study, "held back fatigue", warned);
    }
}

#[test]
fn sigma_d_warns_from_a_cold_tensile_strength_of_600_mpa() {
    for (cold, warned) in [(599, false), (601, true)] {
        let study = bar(&format!(
            "{LAWS}; defect.incubation = {{ method = 'sigma_d' }}; cycle.run.shutdown.temperature = 300;
             material.tensile_strength = {{ temperature = [20, 600], value = [{cold}, 400] }}"
        ));
        assert_warns(&study, "sigma-d", warned);
    }
}

/// Combined-load note (5a), with the reference stress of (6).
#[test]
fn the_crack_velocity_takes_the_combined_reference_stress() {
    for method in ["steady", "doubled", "r5v7"] {
        let study = case("plate", &format!("constants.ss = 100; growth.creep = '{method}'"));
        let [rate, stress, c_t] = ["growth_rate", "reference_stress", "c_t"].map(|name| last(&study, name));
        let velocity = rate * 1e-3 * (3.0 * stress).powi(2) / (160_000.0 * c_t);
        assert_close(last(&study, "velocity"), velocity, 1e-6);
    }
    assert_warns(&case("plate", "constants.ss = 100"), "λ", false);
    assert_warns(&case("plate", "constants.ss = 200"), "λ", true);
}

#[test]
fn a_fatigue_step_of_over_a_tenth_of_the_crack_warns() {
    for (share, warned) in [(0.099, false), (0.101, true)] {
        let c = share * 3.0 / (80.0 * root_pi(3.0)).powi(3);
        let study =
            bar(&format!("material.paris = {{ c = {c:e}, m = 3 }}; history.until = {{ cycles = 1 }}"));
        assert_warns(&study, "over a tenth of its size", warned);
    }
}

#[test]
fn the_paris_law_warns_while_the_tip_is_in_material_that_yields_in_every_cycle() {
    for (settings, warned) in [
        ("cycle.run.trip.secondary_membrane = 219", false),
        ("cycle.run.trip.secondary_membrane = 221", true),
        ("cycle.run = { trip.secondary_membrane = 221, plastic_strain = 1e-4 }", false),
        // The tip, at a tenth of the wall, has 0.8 of the bending stress.
        ("cycle.run.trip.secondary_bending = 274", false),
        ("cycle.run.trip.secondary_bending = 276", true),
    ] {
        let study = bar(&format!(
            "material = {{ paris = {{ c = 1e-9, m = 3 }}, yield_strength = 150 }}; history.until = {{ cycles = 1 }};
             geometry = {{ shape = 'plate_edge', wall = 30 }}; {settings}"
        ));
        assert_warns(&study, "yields in every cycle", warned);
    }
}

#[test]
fn the_plasticity_corrections_warn_past_a_chi_of_four() {
    for (secondary, warned) in [(599, false), (601, true)] {
        let loads = format!(
            "{LAWS}; cycle.run.steady.secondary_membrane = {secondary}; history.until = {{ cycles = 1 }}"
        );
        assert_warns(&bar(&format!("{loads}; material.toughness = 80")), "correction ρ", warned);
        assert_warns(&bar(&format!("{loads}; material.toughness = 400")), "correction ρ", false);
        assert_warns(&bar(&format!("{loads}; growth.creep = 'r5v45'")), "factor V", warned);
    }
}

#[test]
fn the_scaled_reference_stress_warns_where_the_load_resultants_give_more() {
    for (loads, reference, warned) in [
        ("membrane = 0, bending = 40, secondary_bending = 100", "scaled", false),
        ("membrane = 0, bending = 40, secondary_membrane = 100", "scaled", true),
        ("membrane = 0, bending = 40, secondary_membrane = 100", "resultants", false),
    ] {
        let study = bar(&format!(
            "{LAWS}; geometry = {{ shape = 'plate_edge', wall = 300 }}; cycle.run.steady = {{ {loads} }};
             growth = {{ creep = 'r5v45', reference = '{reference}' }}; history.until = {{ cycles = 1 }}"
        ));
        assert_warns(&study, "same form", warned);
    }
}
