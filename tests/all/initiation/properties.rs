//! What must hold whatever the loads.

use dwell::Mode;
use proptest::prelude::*;

use super::curves::cases;
use super::{FINE, GIVEN, KINETIC, LOOPS, hold, last, steps, vary};
use crate::common::{assert_close, life, seeded, traced};

/// Settings of [`LOOPS`]: any order of the states, in parent metal or a weld.
fn loads() -> impl Strategy<Value = String> {
    let stress = || -300.0..800.0;
    let states = [stress(), stress(), stress(), stress(), stress(), stress()];
    (states, prop::option::of(1.0..1.7)).prop_map(|([start, steady, trip, cold, hot, warm], wsef)| {
        let wsef = wsef.map_or_else(String::new, |wsef: f64| format!("initiation.wsef = {wsef}"));
        format!(
            "cycle.cold = {{ start.stress = {start}, steady.stress = {steady}, trip.stress = {trip}, \
             shutdown.stress = {cold} }}; cycle.warm = {{ start.stress = {hot}, shutdown.stress = {warm} }}; {wsef}"
        )
    })
}

/// The settings of some creep law and hardening rule.
fn creep() -> impl Strategy<Value = String> {
    prop::sample::select(cases().map(|(law, hardening)| law.settings(hardening, "1")).collect::<Vec<_>>())
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn with_no_alpha_the_two_positions_are_equal(loads in loads()) {
        let [reverse, forward] = ["reverse", "forward"]
            .map(|position| vary(LOOPS, &format!("{loads}; initiation = {{ alpha = 0, position = '{position}' }}")));
        prop_assert_ne!(life(&reverse).mode, Mode::Invalid);
        prop_assert_eq!(life(&reverse), life(&forward));
        prop_assert_eq!(traced(&reverse, "reverse_datum"), traced(&forward, "reverse_datum"));
    }

    #[test]
    fn an_elastic_cycle_has_no_volumetric_correction(
        steady in 1.0..400.0, trip in 0.0..200.0, poisson in 0.0..0.5f64,
    ) {
        let settings = format!(
            "material = {{ cyclic.a = 1e7, poisson = {poisson} }}; history.until.cycles = 1; cycle.cold = {{ hours = 0, \
             start.stress = {steady}, steady.stress = {steady}, trip.stress = {}, shutdown.stress = 0 }}; \
             cycle.cold.steady.rupture_stress = 0",
            steady + trip
        );
        let elastic = (steady + trip) * (1.0 + poisson) / (1.5 * 150000.0);
        assert_close(last(&vary(LOOPS, &settings), "strain_range"), elastic, 1e-7);
    }

    #[test]
    fn the_dwell_stress_never_rises_or_falls_under_the_rupture_stress(
        loads in loads(), creep in creep(), floor in 0.0..180.0, log_hours in -2.0..5.3, follow_up in 1.0..10.0,
    ) {
        let dwell = format!("hours = {:?}, steady.rupture_stress = {floor:?}", 10f64.powf(log_hours));
        let settings = format!("{loads}; {creep}; cycle.cold = {{ {dwell} }}; initiation.follow_up = {follow_up}");
        let study = vary(LOOPS, &settings);
        prop_assert_ne!(life(&study).mode, Mode::Invalid);
        for (start, end) in traced(&study, "stress_d").into_iter().zip(traced(&study, "stress_e")) {
            prop_assert!(floor <= end && end <= start, "{start} to {end}");
        }
    }

    /// Naming `age` makes `history.step` cut the dwell.
    #[test]
    fn a_dwell_cut_in_two_gives_the_same_result(
        creep in creep(), floor in 20.0..120.0, excess in 0.0..160.0, log_hours in 0.0..4.0,
        measure in prop::sample::select(vec![
            "",
            "initiation.creep_damage = 'time'",
            "material.ductility = { law = 'rate', intercept = 1.8, slope = 0.2, min = 0.1, max = 0.8 }",
            "material.relaxation = { law = 'feltham', b_prime = 0.03, b = 100 }",
        ]),
    ) {
        let hours = 10f64.powf(log_hours);
        let whole = format!("{creep}; {}; {measure}; initiation.zeta = 1.3; {FINE}", hold(floor + excess, floor, hours));
        let cut = format!("cycle.c.steady.rupture_stress = '{floor} + 1e-300 * age'; history.step = {}", hours * 0.6);
        let [whole, cut] = [vary(GIVEN, &whole), vary(GIVEN, &format!("{whole}; {cut}"))];
        prop_assert_eq!(life(&whole).mode, life(&cut).mode);
        for column in ["hours", "stress_e", "creep_strain", "creep_damage"] {
            assert_close(last(&cut, column), last(&whole, column), 1e-5);
        }
    }

    #[test]
    fn a_kinetic_dwell_cut_in_two_gives_the_same_life(
        first in 0.2..0.8, second in 0.2..0.8, hours in 0.0..300.0, share in 0.0..1.0, linear in any::<bool>(),
    ) {
        let rule = if linear { "kinetic.rule = 'linear'" } else { "" };
        let whole = steps(&[(first, hours), (second, 1e9)], rule);
        let cut = steps(&[(first, hours * share), (first, hours * (1.0 - share)), (second, 1e9)], rule);
        assert_close(life(&cut).end_hours, life(&whole).end_hours, 1e-9);
    }
}

proptest! {
    #![proptest_config(seeded(8))]

    /// Kolmogorov's test at a level of 1e-5, and the slope between two trials exactly.
    #[test]
    fn a_weibull_strength_gives_lives_of_shape_m_over_r(m in 15.0..40.0f64, r in 4.0..12.0, seed in 1..1000) {
        let settings = format!(
            "random.strength = {{ dist = 'weibull', shape = {m}, scale = 1 }}; run.seed = {seed}; \
             kinetic = {{ strength = 'strength', r = {r} }}; cycle.c = {{ hours = 1e30, steady.stress = 0.1 }}"
        );
        let mut lives = vary(KINETIC, &settings).lives(0..20000, None).unwrap();
        lives.sort_by(|a, b| a.end_hours.total_cmp(&b.end_hours));
        for (rank, life) in lives.iter().enumerate() {
            let probability = -(-(life.end_hours * 0.1f64.powf(r)).powf(m / r)).exp_m1();
            prop_assert!((probability - (rank as f64 + 0.5) / 20000.0).abs() < 2.5 / 20000f64.sqrt());
        }
        let [weak, strong] = [&lives[2000], &lives[18000]];
        let slope = m * (strong.inputs[0].1 / weak.inputs[0].1).ln() / (strong.end_hours / weak.end_hours).ln();
        assert_close(slope, m / r, 1e-8);
    }
}
