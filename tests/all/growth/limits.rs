//! Cracks that fail at once, never grow, or are not there.

use dwell::Mode;
use proptest::prelude::*;

use super::{bar, root_pi};
use crate::common::{assert_close, life, seeded};

const METHODS: [&str; 4] = ["steady", "doubled", "r5v7", "r5v45"];
pub const INCUBATION: [&str; 8] = [
    "",
    "defect.incubation = { method = 'c_star', a = 0.1, exponent = 0.61 }",
    "defect.incubation = { method = 'rupture' }",
    "defect.incubation = { method = 'ctod', opening = 0.05, q = 0.8 }",
    "defect.incubation = { method = 'sigma_d', relax = true }",
    "defect.incubation = { method = 'sigma_d', relax = true, fatigue = true }",
    "defect.incubation = { method = 'htfad' }",
    "defect.incubation = { method = 'nsw' }",
];

/// Every law that a growth or an incubation method may need.
pub const LAWS: &str = "material.creep_growth = { d = 5, phi = 0.8 }; material.paris = { c = 1e-7, m = 3 };
    material = { yield_strength = 150, ductility = 0.2, rupture = { law = 'power', a = 1e18, nu = 6 } };
    material = { monotonic = { a = 600, beta = 0.25 }, cyclic = { a = 1700, beta = 0.3 } };
    material.endurance = { law = 'table', strain_range = [0.002, 0.02], cycles = [1e6, 200] }";

/// The settings of each growth method with each incubation method.
fn every_method() -> impl Iterator<Item = String> {
    let with = |creep| INCUBATION.map(|incubation| format!("{LAWS}; growth.creep = '{creep}'; {incubation}"));
    METHODS.into_iter().flat_map(with)
}

#[test]
fn a_crack_that_is_critical_at_time_zero_fails_then() {
    let causes = [
        ("material.toughness = 7", Mode::Fracture),
        ("material = { yield_strength = 60, tensile_strength = 100 }", Mode::Collapse),
        ("growth.limit_depth = 3", Mode::Leak),
        ("material = { toughness = 7, yield_strength = 60, tensile_strength = 100 }", Mode::Collapse),
    ];
    for method in every_method() {
        for (cause, mode) in causes {
            let life = life(&bar(&format!("{method}; {cause}")));
            let found = (life.mode, life.end_hours, life.end_cycle, life.depth);
            assert_eq!(found, (mode, 0.0, 1, Some(3.0)), "{method}; {cause}");
        }
    }
}

#[test]
fn a_closed_or_unloaded_crack_never_grows() {
    // The second kind of cycle never comes. It is there since a geometry that nothing loads is refused.
    let idle = "cycle.other = { hours = 1, steady = { temperature = 550, membrane = 1 } };
        history.repeat = [{ cycle = 'run', count = 200 }, { cycle = 'other' }]";
    for method in every_method() {
        for steady in ["membrane = -80", "membrane = -80, secondary_membrane = 60", "membrane = 0"] {
            let life = life(&bar(&format!("{method}; {idle}; cycle.run.steady = {{ {steady} }}")));
            let found = (life.mode, life.end_hours, life.depth);
            assert_eq!(found, (Mode::Survived, 1e5, Some(3.0)), "{method}; {steady}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn a_crack_grows_only_above_the_threshold(stress in 10.0..300.0, r in 0.0..0.9, margin in 1e-6..0.5) {
        let depth = |scale: f64| {
            let threshold = stress * (1.0 - r) * root_pi(3.0) * scale;
            let life = life(&bar(&format!(
                "material.paris = {{ c = 1e-9, m = 3, threshold = {threshold} }}; history.until = {{ cycles = 2000 }};
                 cycle.run = {{ hours = 0, steady.membrane = {stress}, shutdown.membrane = '{stress} * {r}' }}"
            )));
            assert_eq!((life.mode, life.end_cycle), (Mode::Survived, 2000));
            life.depth.unwrap()
        };
        prop_assert_eq!(depth(1.0 + margin), 3.0);
        prop_assert!(depth(1.0 - margin) > 3.0);
    }

    /// The reserves are where a life itself starts to fail at time zero.
    #[test]
    fn a_crack_just_past_its_reserves_fails_and_one_just_short_does_not(
        pressure in 5.0..20.0, secondary in 0.0..150.0, toughness in 40.0..200.0,
    ) {
        let assess = |load: f64, size: f64| bar(&format!(
            "geometry = {{ shape = 'cylinder_axial', side = 'inside', wall = 30, inner_radius = 150 }};
             material = {{ yield_strength = 200, tensile_strength = 400, toughness = {toughness} }};
             cycle.run.steady = {{ membrane = 0, pressure = '{pressure} * {load}', secondary_bending = {secondary} }};
             defect = {{ depth = '3 * {size}', half_length = '12 * {size}' }}; growth.ignore = ['leak'];
             history.until = {{ cycles = 1 }}"
        )).assess(None).unwrap();
        let reserves = assess(1.0, 1.0).first_reserves.unwrap();
        let (load, size) = (reserves.load_reserve.unwrap(), reserves.size_reserve.unwrap());
        for (scale, failed) in [(0.9999, false), (1.0001, true)] {
            prop_assert_eq!(assess(load * scale, 1.0).life.mode.failed(), failed);
            prop_assert_eq!(assess(1.0, size * scale).life.mode.failed(), failed);
        }
    }
}

#[test]
fn reserves_are_absent_where_nothing_would_fail_and_stop_where_the_geometry_does() {
    let reserves = |settings: &str| bar(settings).assess(None).unwrap().first_reserves;
    assert_eq!(reserves(""), None);

    let strong = "material = { yield_strength = 200, tensile_strength = 400 }";
    let found = reserves(strong).unwrap();
    assert_eq!((found.critical_depth, found.size_reserve), (None, None));
    assert_close(found.load_reserve.unwrap(), 300.0 / 80.0, 1e-9);

    let found = reserves(&format!("{strong}; geometry.reference_stress = 'membrane * sqrt(1 - a / 12)'"));
    assert_close(found.unwrap().critical_depth.unwrap(), 12.0, 1e-9);
}

#[test]
fn a_defect_is_there_with_its_probability_whatever_the_other_draws() {
    let lives = |probability: f64| {
        let settings = format!(
            "random.u = {{ dist = 'uniform', min = 2, max = 4 }}; growth.limit_depth = 1;
             defect = {{ depth = 'u', appears = 700, probability = {probability} }}; history.until = {{ cycles = 2 }}"
        );
        bar(&settings).lives(0..10_000, None).unwrap()
    };
    assert!(lives(1.0).iter().all(|life| (life.mode, life.end_hours) == (Mode::Leak, 700.0)));
    assert!(lives(0.0).iter().all(|life| life.mode == Mode::Survived));

    let (cracked, sound): (Vec<_>, Vec<_>) = lives(0.3).into_iter().partition(|life| life.mode.failed());
    assert!(sound.iter().all(|life| life.depth.is_none() && life.initiation_hours.is_none()));
    // Each to four standard errors.
    assert_close(cracked.len() as f64, 3000.0, 4.0 * 2100f64.sqrt() / 3000.0);
    let mean = cracked.iter().map(|life| life.depth.unwrap()).sum::<f64>() / cracked.len() as f64;
    assert_close(mean, 3.0, 4.0 / 9000f64.sqrt() / 3.0);
}

#[test]
fn a_defect_is_held_still_until_it_was_measured() {
    let held =
        |hours| life(&bar(&format!("{LAWS}; defect.at = 1250; history.until = {{ hours = {hours} }}")));
    assert_eq!((held(1249).depth, held(1249).initiation_hours), (Some(3.0), None));
    assert_eq!(held(1251).initiation_hours, Some(1250.0));
    assert!(held(1251).depth.unwrap() > 3.0);
}
