//! Each model warns outside its range of validity, and only there.

use super::stress_path::BORE;
use super::{GIVEN, KINETIC, hold, vary};
use crate::common::{life, traced};

/// The settings `inside` give no warning with these `words`, and with `outside` after them they give one.
#[track_caller]
fn assert_warns(text: &str, inside: &str, outside: &str, words: &str) {
    for (settings, warned) in [(inside.to_owned(), false), (format!("{inside}; {outside}"), true)] {
        let warnings = life(&vary(text, &settings)).warnings;
        assert_eq!(warnings.iter().any(|it| it.contains(words)), warned, "{settings}: {warnings:?}");
    }
}

/// The yield stress is 150 MPa, and the elastic range is the primary stress and the secondary range together.
#[test]
fn ratchetting_is_warned_of_past_brees_boundary() {
    for (primary, secondary) in [(37.5, 600.0), (75.0, 300.0), (112.5, 150.0)] {
        let [inside, outside] = [-1.0, 1.0].map(|step| {
            format!(
                "cycle.c.steady = {{ rupture_stress = {primary:?}, stress = {:?} }}",
                primary + secondary + step
            )
        });
        assert_warns(BORE, &inside, &outside, "ratchetting");
    }
    assert_warns(
        BORE,
        "cycle.c.steady.rupture_stress = 140",
        "cycle.c.steady.rupture_stress = 151",
        "ratchetting",
    );
}

#[test]
fn the_bree_diagram_takes_linearised_stresses_where_there_are_some() {
    let notched = "geometry = { shape = 'plate_edge', wall = 20 }; initiation.crack_depth = 1; history.until.cycles = 2; \
        material.paris = { c = 1e-8, m = 3 }; \
        cycle.c.steady = { stress = 900, rupture_stress = 75, membrane = 75, secondary_bending = 290 }";
    assert_warns(BORE, notched, "cycle.c.trip.secondary_membrane = 20", "ratchetting");
}

#[test]
fn a_floor_that_hides_a_welds_factor_is_warned_of() {
    let by_time = "initiation.creep_damage = 'time'; material.rupture = { law = 'power', a = 1e18, nu = 6 }";
    for (key, rule) in [("haz_factor", ""), ("wsef", ""), ("wsef", by_time)] {
        let above_floor = format!("initiation.{key} = 1.2; cycle.c.steady.stress = 500; {rule}");
        assert_warns(
            BORE,
            &above_floor,
            "cycle.c.steady.stress = 90",
            &format!("initiation.{key} added nothing"),
        );
    }
    assert_warns(BORE, "initiation.haz_factor = 1", "initiation.haz_factor = 1.2", "added nothing");
    let on_floor = |stress: u32| {
        traced(
            &vary(BORE, &format!("cycle.c.steady.stress = {stress}; history.until.cycles = 1")),
            "on_floor",
        )
    };
    assert_eq!([on_floor(90), on_floor(500)], [[1.0], [0.0]]);
}

#[test]
fn compression_in_the_dwell_is_warned_of() {
    assert_warns(
        BORE,
        "cycle.c.start.stress = 150",
        "cycle.c.start.stress = 700",
        "left its dwell in compression",
    );
    assert_warns(BORE, "", "cycle.c.steady.stress = -90", "steady.stress is compressive");
    let law = "initiation.multiaxial.law = 'rice_tracey'; cycle.c.steady.stress = [90, 40, 0, 0, 0, 0]";
    assert_warns(BORE, law, "cycle.c.steady.stress = [90, -40, 0, 0, 0, 0]", "was made for tension");
}

#[test]
fn the_limits_of_the_fatigue_laws_are_warned_of() {
    let range = |range: f64| format!("cycle.c.strain_range = {range}");
    assert_warns(GIVEN, &range(0.9), &range(1.1), "less than one cycle");
    let fitted = "initiation = { size_correction = '100um', crack_depth = 0.1 }";
    assert_warns(GIVEN, fitted, "initiation.crack_depth = 1", "fitted for a crack of 0.1 mm");
}

/// Skelton (3.5) reaches zero stress when b_prime ln(b t/Z + 1) is 1, here after 661 hours.
#[test]
fn felthams_law_is_warned_of_once_it_has_relaxed_everything() {
    let law = format!(
        "material.relaxation = {{ law = 'feltham', b_prime = 0.1, b = 100 }}; {}",
        hold(200.0, 0.0, 600.0)
    );
    assert_warns(GIVEN, &law, "cycle.c.hours = 700", "Feltham");
}

#[test]
fn a_stress_outside_a_laws_fitted_range_is_warned_of() {
    let laws = "initiation.creep_damage = 'time'; material.creep = { law = 'norton', a = 1e-30, n = 6 }; \
        material.rupture = { law = 'power', a = 1e18, nu = 6 }";
    for law in ["creep", "rupture"] {
        let inside =
            format!("{laws}; material.{law}.fitted_stress = [50, 150]; {}", hold(100.0, 100.0, 10.0));
        for stress in [40.0, 160.0] {
            assert_warns(
                GIVEN,
                &inside,
                &hold(stress, stress, 10.0),
                &format!("material.{law} was extrapolated"),
            );
        }
        if law == "rupture" {
            assert_warns(GIVEN, &inside, "material.rupture.strength_factor = 0.6", "was extrapolated");
        }
    }
}

#[test]
fn the_limits_of_kinetic_damage_are_warned_of() {
    assert_warns(KINETIC, "kinetic.r = 2.1", "kinetic.r = 2", "derived for r above 2");
    let linear = "kinetic.rule = 'linear'; cycle.c.trip.stress = 0.4";
    assert_warns(KINETIC, linear, "cycle.c.trip.stress = 0.6", "knows no loss of strength");
    let cycles =
        "kinetic.basis = 'cycles'; cycle.c.hours = 0.1; history.record = [{ cycle = 'c', count = 30 }]";
    let slower = "history.record = [{ cycle = 'c', count = 30 }, { cycle = 'c', hours = 0.2 }]";
    assert_warns(KINETIC, cycles, slower, "one frequency");
}
