//! Whatever names `age` follows it through a dwell, so a life does not depend on how long its cycles are.

use dwell::{Life, Mode};

use super::support::assert_says;
use crate::common::{assert_close, life, study};

/// One kind of cycle, of `length` hours, that repeats. It has no life section yet.
const BASE: &str = "
    constants.length = 500
    history = { repeat = [{ cycle = 'run' }], until = { hours = 300000 } }
    cycle.run = { hours = 'length', steady = { temperature = 550 } }
    [material]
    youngs_modulus = 170000
    creep = { law = 'norton', a = 1e-18, n = 6, factor = 'exp((T - 550) / 20)' }
    rupture = { law = 'power', a = '1e17 * exp((550 - T) / 20)', nu = 6 }
    creep_growth = { d = 3, phi = 0.8 }
";

const CRACK: &str = "
    [defect]
    depth = 3
    [geometry]
    shape = 'plate_edge'
    wall = 25
";

fn life_in_cycles_of(hours: f64, text: &str, settings: &[&str]) -> Life {
    let length = format!("constants.length={hours}");
    life(&study(text, &[settings, &[&length]].concat()))
}

/// The hours of a life that fails, which are the same to 1% in short cycles and in a single long one.
#[track_caller]
fn hours_in_any_cycles(text: &str, settings: &[&str], mode: Mode) -> f64 {
    let [short, long] = [100.0, 300_000.0].map(|hours| life_in_cycles_of(hours, text, settings));
    assert_eq!((short.mode, long.mode), (mode, mode), "{settings:?}");
    assert_close(long.end_hours, short.end_hours, 0.01);
    long.end_hours
}

#[test]
fn a_superheater_tube_that_oxidises_and_thins_has_one_life() {
    let tube = "
        constants = { length = 500, w = '7.1 - 1.2 * age / 1e5', oxide = '0.35 * sqrt(age / 1e5)' }
        history = { repeat = [{ cycle = 'run' }], until = { hours = 300000 } }
        initiation.creep_damage = 'time'
        [cycle.run]
        hours = 'length'
        steady = { temperature = '545 + 80 * oxide', rupture_stress = '16.5 * (44.5 - w) / (2 * w)' }
        [material]
        rupture = { law = 'larson_miller', c = 17.67976, of = 'log_stress', coefficients = [26195.13785, -4115.436303] }
        youngs_modulus = 170000
        yield_strength = 170
        cyclic = { a = 979, beta = 0.17 }
        creep = { law = 'norton', a = 1e-20, n = 5 }
        endurance = { law = 'coffin_manson', plastic = 0.5, plastic_exponent = 0.6, elastic = 0.006, elastic_exponent = 0.09 }";
    // Robinson's life fraction, by the midpoint rule in steps of an hour.
    let (mut exact, mut fraction) = (0.0, 0.0);
    while fraction < 1.0 {
        let age: f64 = (exact + 0.5) / 1e5;
        let (wall, kelvin) = (7.1 - 1.2 * age, 545.0 + 28.0 * age.sqrt() + 273.15);
        let parameter = 26195.13785 - 4115.436303 * (16.5 * (44.5 - wall) / (2.0 * wall)).log10();
        (exact, fraction) = (exact + 1.0, fraction + 10f64.powf(17.67976 - parameter / kelvin));
    }
    assert_close(hours_in_any_cycles(tube, &[], Mode::Initiation), exact, 0.006);
}

/// With a rupture life of 1e5 exp(−age/τ) hours, the life fraction reaches 1 at τ ln(1 + 1e5/τ).
#[test]
fn rupture_under_a_rising_temperature_meets_its_closed_form_however_fast_that_rises() {
    let text = format!("defect = {{ depth = 1, probability = 0 }}\n{BASE}");
    let text = text + "[geometry]\nshape = 'plate_edge'\nwall = 25";
    for tau in [100.0, 3000.0, 1e5] {
        let steady = format!("cycle.run.steady={{ temperature = '550 + 20 * age / {tau}', membrane = 100 }}");
        let hours = hours_in_any_cycles(&text, &[&steady], Mode::Rupture);
        assert_close(hours, tau * f64::ln_1p(1e5 / tau), 0.007);
    }
}

/// Under the linear rule with p = q = r = 1 and s = age/H, the sum is −H (s + ln(1 − s)) over `time_scale`.
#[test]
fn a_kinetic_life_follows_its_stress() {
    for span in [2000.0, 2e5] {
        let text = format!(
            "constants.length = 500
             history = {{ repeat = [{{ cycle = 'run' }}], until = {{ hours = 300000 }} }}
             cycle.run = {{ hours = 'length', steady.stress = '100 * age / {span}' }}
             kinetic = {{ strength = 100, time_scale = {}, p = 1, q = 1, r = 1, rule = 'linear' }}",
            span * (2f64.ln() - 0.5)
        );
        assert_close(hours_in_any_cycles(&text, &[], Mode::Kinetic), span / 2.0, 0.007);
    }
}

#[test]
fn a_crack_follows_each_input_that_names_age() {
    let text = format!("{BASE}{CRACK}");
    let plain = [
        "cycle.run.steady.membrane=70",
        "growth.creep='r5v7'",
        "growth.ignore=['rupture']",
        "growth.limit_depth=6",
    ];
    let unaged = hours_in_any_cycles(&text, &plain, Mode::Leak);
    for setting in [
        "cycle.run.steady.temperature='550 + age / 1000'",
        "cycle.run.steady.membrane='70 + age / 2000'",
        "cycle.run.steady.bending='age / 1000'",
        "material.creep_growth.d='3 + age / 10000'",
        "geometry.wall='25 - age / 5000'",
        "growth.limit_depth='6 - age / 40000'",
    ] {
        let aged = hours_in_any_cycles(&text, &[&plain[..], &[setting]].concat(), Mode::Leak);
        assert!(aged < 0.95 * unaged, "{setting}: {aged} hours, against {unaged}");
    }
}

#[test]
fn a_trip_meets_the_toughness_that_is_left_at_the_end_of_the_dwell() {
    let settings = [
        "cycle.run.trip={ temperature = 20, membrane = 200 }",
        "material.yield_strength=400",
        "material.tensile_strength=600",
        "material.toughness='100 - 90 * age / 300000'",
    ];
    let life = life_in_cycles_of(300_000.0, &format!("{BASE}{CRACK}"), &settings);
    assert_eq!((life.mode, life.end_hours, life.end_cycle), (Mode::Fracture, 300_000.0, 1));
}

#[test]
fn the_stress_of_a_relaxing_dwell_follows_age() {
    let text = "
        constants.rise = 0.004
        initiation = {}
        history.record = [{ cycle = 'run' }]
        cycle.run = { hours = 20000, steady = { temperature = 550, stress = '100 + rise * age', rupture_stress = 0 } }
        [material]
        youngs_modulus = 170000
        yield_strength = 1e-3
        ductility = 10
        cyclic = { a = 1e6, beta = 0.2 }
        creep = { law = 'norton', a = 1e-12, n = 1 }
        endurance = { law = 'coffin_manson', plastic = 0.5, plastic_exponent = 0.6, elastic = 0.006, elastic_exponent = 0.09 }";
    let [steady, rising] = ["constants.rise=0", "constants.rise=0.004"]
        .map(|rise| life(&study(text, &[rise])).creep_damage.unwrap());
    // Linear creep this slow hardly relaxes, so the rise adds the strain of its own mean, 40 MPa.
    assert_close(rising - steady, 1e-12 * 40.0 * 20_000.0 / 10.0, 0.01);
}

/// With no primary load to drive creep, the crack fractures when the secondary stress reaches the one that breaks it at once.
#[test]
fn a_secondary_load_follows_age() {
    let text = format!("{BASE}{CRACK}");
    let material = [
        "material.yield_strength=400",
        "material.tensile_strength=600",
        "material.toughness=30",
        "growth.creep='steady'",
    ];
    for load in ["secondary_membrane", "secondary_bending"] {
        let with = |stress: &str| format!("cycle.run.steady.{load}='{stress}'");
        let rising = with("age / 300");
        let settings = [&material[..], &[&rising]].concat();
        let hours = hours_in_any_cycles(&text, &settings, Mode::Fracture);
        assert_says(study(&text, &settings).warnings().join("\n"), "changes with age");
        for (share, mode) in [(0.985, Mode::Survived), (1.0001, Mode::Fracture)] {
            let constant = with(&format!("{}", share * hours / 300.0));
            assert_eq!(
                life_in_cycles_of(300_000.0, &text, &[&material[..], &[&constant]].concat()).mode,
                mode
            );
        }
    }
}
