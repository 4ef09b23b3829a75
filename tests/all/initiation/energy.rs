//! The accumulated-energy rule, cyclic hardening and softening, and the ranges of the size corrections.

use dwell::Mode;

use super::{FINE, GIVEN, LOOPS, hold, last, root, vary};
use crate::common::{assert_close, life, traced};

/// W_f is 2000 MPa.
const ENERGY: &str = "initiation.rule = 'energy'; material.fatigue_energy = 2; cycle.c.strain_range = 0.006; \
    material.cyclic = { a = 1500, beta = 0.15 }; material.creep = { law = 'norton', a = 1e-17, n = 5 }";

/// The stress range at a strain range, and w of Skelton (3.15).
fn loop_energy(range: f64, modulus: f64, a: f64, beta: f64) -> (f64, f64) {
    let stress = root(|stress| stress / modulus + (stress / a).powf(1.0 / beta) - range, [0.0, 5000.0]);
    (stress, stress.powf((1.0 + beta) / beta) / ((1.0 + beta) * a.powf(1.0 / beta)))
}

#[test]
fn a_hold_at_constant_strain_adds_the_printed_energy() {
    let (range, w) = loop_energy(0.006, 150000.0, 1500.0, 0.15);
    let relaxed = (250f64.powi(-4) + 4.0 * 1e-17 * (1.5 * 150000.0 / 1.3) * 200.0).powf(-0.25);
    let delta = (250.0 - relaxed) / (2.0 * 150000.0) * (250.0 + relaxed + range / 1.15);
    let settings = format!(
        "{ENERGY}; {}; {FINE}; initiation.follow_up = 1; history.record = [{{ cycle = 'c', count = 5000 }}]",
        hold(250.0, 0.0, 200.0)
    );
    let study = vary(GIVEN, &settings);
    assert_close(traced(&study, "fatigue_damage")[0], w / 2000.0, 1e-7);
    assert_close(traced(&study, "creep_damage")[0], delta / 2000.0, 1e-5);
    assert_eq!(life(&study).initiation_cycle, Some((2000.0 / (w + delta)).ceil() as u32));
}

#[test]
fn follow_up_and_forward_creep_add_energy() {
    let damage = |floor: f64, follow_up: f64| {
        let settings = format!("{ENERGY}; {}; initiation.follow_up = {follow_up}", hold(250.0, floor, 200.0));
        last(&vary(GIVEN, &settings), "creep_damage")
    };
    let damages = [damage(0.0, 1.0), damage(0.0, 3.0), damage(0.0, 100.0), damage(250.0, 3.0)];
    assert!(damages.is_sorted(), "{damages:?}");
    let (range, strain) = (loop_energy(0.006, 150000.0, 1500.0, 0.15).0, 1e-17 * 250f64.powi(5) * 200.0);
    assert_close(damages[3], strain * (250.0 + range / 2.3) / 2000.0, 1e-7);
}

#[test]
fn a_loop_spends_the_energy_of_its_mises_strain_range() {
    let study =
        vary(LOOPS, "initiation.rule = 'energy'; material.fatigue_energy = 2; history.until.cycles = 1");
    let (_, w) = loop_energy(last(&study, "strain_range"), 1.5 * 150000.0 / 1.3, 1700.0, 0.25);
    assert_close(last(&study, "fatigue_damage"), w / 2000.0, 1e-7);
}

#[test]
fn an_evolving_curve_is_that_of_each_cycle_until_it_settles() {
    let loops = "cycle.cold.hours = 0; history = { repeat = [{ cycle = 'cold' }], until = { cycles = 8 } }";
    for evolution in [0.176, -0.05] {
        let curve = format!("material.cyclic = {{ evolution = {evolution}, stable_after = 5 }}");
        let study = vary(LOOPS, &format!("{loops}; {curve}"));
        let given =
            vary(GIVEN, &format!("{ENERGY}; {curve}; history.record = [{{ cycle = 'c', count = 8 }}]"));
        let (energies, mut spent) = (traced(&given, "fatigue_damage"), 0.0);
        for (cycle, energy) in energies.into_iter().enumerate() {
            let change = ((cycle + 1).min(5) as f64 / 5.0).powf(evolution);
            let fixed = vary(LOOPS, &format!("{loops}; material.cyclic.a = {}", 1700.0 * change));
            for column in ["strain_range", "stress_c", "reverse_datum"] {
                assert_close(traced(&study, column)[cycle], last(&fixed, column), 1e-7);
            }
            spent += loop_energy(0.006, 150000.0, 1500.0 * change, 0.15).1 / 2000.0;
            assert_close(energy, spent, 1e-7);
        }
    }
}

/// A slowly evolving cyclic curve changes little from one cycle to the next, but must not be taken as steady.
#[test]
fn a_long_life_under_either_model_is_that_of_every_cycle() {
    for model in [
        "material.cyclic = { evolution = 0.03, stable_after = 3000 }",
        "initiation.rule = 'energy'; material.fatigue_energy = 1",
    ] {
        let settings =
            format!("{model}; history.until.cycles = 5000; cycle.cold.hours = 10; cycle.warm.hours = 3");
        let [usual, every] = ["", "run.every_cycle = true"]
            .map(|run| vary(LOOPS, &format!("{settings}; {run}")).lives(0..1, None).unwrap().remove(0));
        assert_close(usual.end_hours, every.end_hours, 1e-3);
        assert_close(usual.fatigue_damage.unwrap(), every.fatigue_damage.unwrap(), 1e-3);
        assert_close(usual.creep_damage.unwrap(), every.creep_damage.unwrap(), 1e-3);
    }
}

#[test]
fn a_size_correction_past_its_range_is_held_and_says_so() {
    for (correction, laboratory, cycles) in [
        ("size_correction = 'growth_power', crack_depth = 0.1, specimen_depth = 2", 6e4, 6e4),
        ("size_correction = '60um'", 1e6, 1e6),
        ("size_correction = '60um'", 60.0, 1.0),
        ("size_correction = '100um'", 20.0, 1.0),
        ("size_correction = '375um'", 30.0, 1.0),
    ] {
        let settings = format!("initiation = {{ {correction} }}; cycle.c.strain_range = '1 / {laboratory}'");
        let life = life(&vary(GIVEN, &settings));
        assert_close(life.fatigue_damage.unwrap(), 1.0 / cycles, 1e-9);
        assert_eq!(life.mode, if cycles == 1.0 { Mode::Initiation } else { Mode::Survived });
        assert!(life.warnings.iter().any(|warning| warning.contains("outside its range")), "{settings}");
    }
}
