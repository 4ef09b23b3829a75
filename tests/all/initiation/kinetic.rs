//! Christensen's rules, where he prints no example.

use dwell::Mode;
use proptest::prelude::*;

use super::{KINETIC, integral, last, root, steps, vary};
use crate::common::{assert_close, config, life, seeded, traced};

fn critical(s: f64) -> f64 {
    (1.0 - s.clamp(0.0, 1.0).powi(15)).powi(100)
}

/// The time at which a ramp fails, if it does, and the sum at its end.
fn ramp(linear: bool, [from, to]: [f64; 2], time: f64) -> (Option<f64>, f64) {
    let s = |t: f64| (from + (to - from) * t / time).max(0.0);
    let sum = |t: f64| match linear {
        true => integral(|t| s(t).powi(10) / critical(s(t)), [0.0, t], 1000),
        false => (s(t).powi(11) - s(0.0).powi(11)) / 11.0 * time / (to - from),
    };
    let margin = |t: f64| sum(t) - if linear { 1.0 } else { critical(s(t)) };
    // The linear sum only rises. The kinetic margin may fall back, so its first zero is looked for.
    let samples = if linear { 1 } else { 20000 };
    let mut times = (1..=samples).map(|i| time * (f64::from(i) / f64::from(samples)).powi(3));
    let failed = times.find(|&t| margin(t) >= 0.0);
    (failed.map(|t| root(margin, [0.0, t])), sum(time))
}

fn check_ramp(rule: &str, [from, to]: [f64; 2], time: f64) -> Mode {
    let (hours, stress, end) = (time * 40.0, from * 300.0, to * 300.0);
    let study = vary(
        KINETIC,
        &format!(
            "kinetic = {{ rule = '{rule}', strength = 300, time_scale = 40 }}; \
             cycle.c = {{ hours = {hours:?}, steady = {{ stress = {stress:?} }}, ramp_to = {end:?} }}"
        ),
    );
    let (life, (failed, sum)) = (life(&study), ramp(rule == "linear", [from, to], time));
    assert_eq!(life.mode, if failed.is_some() { Mode::Kinetic } else { Mode::Survived });
    assert_close(life.end_hours, 40.0 * failed.unwrap_or(time), 1e-5);
    if failed.is_none() {
        assert_close(last(&study, "kinetic_damage"), sum, 1e-5);
    }
    life.mode
}

/// In the slower ramp the margin is positive only for a while, and the ramp would end unbroken.
#[test]
fn a_falling_ramp_fails_on_the_way_down() {
    assert!(ramp(false, [0.85, 0.0], 0.3).1 < critical(0.0));
    assert_eq!(check_ramp("kinetic", [0.85, 0.0], 0.3), Mode::Kinetic);
    assert_eq!(check_ramp("kinetic", [0.85, 0.0], 0.15), Mode::Survived);
}

#[test]
fn a_ramp_that_is_cut_short_keeps_its_slope() {
    let ramp = "cycle.c = { hours = 100, steady = { stress = 0 }, ramp_to = 1 }";
    let study = vary(KINETIC, &format!("{ramp}; history.until = {{ hours = 60 }}"));
    assert_eq!(life(&study).mode, Mode::Survived);
    assert_close(last(&study, "kinetic_damage"), 100.0 * 0.6f64.powi(11) / 11.0, 1e-5);
}

#[test]
fn the_residual_strength_is_the_stress_that_would_fail_it() {
    let (levels, material) =
        ([(150.0, 400.0), (180.0, 60.0)], "kinetic = { strength = 300, time_scale = 2 }");
    let strengths = traced(&steps(&levels, material), "residual_strength");
    let mut sum = 0.0;
    for ((stress, hours), &strength) in levels.into_iter().zip(&strengths) {
        sum += f64::powi(stress / 300.0, 10) * hours / 2.0;
        assert_close(strength, 300.0 * (1.0 - sum.powf(0.01)).powf(1.0 / 15.0), 1e-12);
    }
    for (share, mode) in [(0.99999, Mode::Survived), (1.00001, Mode::Kinetic)] {
        let life = life(&steps(&[levels[0], levels[1], (strengths[1] * share, 0.0)], material));
        assert_eq!((life.mode, life.end_hours), (mode, 460.0));
    }
}

#[test]
fn by_cycles_the_life_is_the_first_whole_cycle_past_the_curve() {
    for rule in ["kinetic", "linear"] {
        let history = "cycle.c.hours = 7; history.record = [{ cycle = 'c', count = 9000 }]";
        let kinetic = format!("kinetic = {{ basis = 'cycles', rule = '{rule}', time_scale = 3 }}");
        let life = life(&vary(KINETIC, &format!("{history}; {kinetic}")));
        let cycles = (3.0 * critical(0.5) * 1024.0).ceil();
        assert_eq!((f64::from(life.end_cycle), life.end_hours), (cycles, 7.0 * cycles));
    }
}

#[test]
fn six_components_count_as_their_mises_stress() {
    let life = life(&vary(KINETIC, "cycle.c.steady.stress = [0, 0, 0, '0.5 / sqrt(3)', 0, 0]"));
    assert_close(life.end_hours, critical(0.5) * 1024.0, 1e-12);
}

#[test]
fn the_example_study_has_the_median_life_of_its_median_strength() {
    let strength = 400.0 * 2f64.ln().powf(1.0 / 20.0);
    let [steady, overload] = [180.0 / strength, 260.0 / strength];
    let (mut sum, mut hours) = (0.0, 0.0);
    // It fails at the instant of an overload.
    loop {
        (sum, hours) = (sum + steady.powi(10) * 2000.0 / 100.0, hours + 2000.0);
        if sum >= critical(overload) {
            break;
        }
        (sum, hours) = (sum + overload.powi(10) * 2.0 / 100.0, hours + 2.0);
    }
    assert_close(life(&config("weibull-kinetic", &[])).end_hours, hours, 1e-12);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn rising_and_falling_ramps_meet_their_integrals(
        from in -0.2..0.85, to in 0.2..1.1, log_time in -1.0..4.0, falling in any::<bool>(),
    ) {
        let ends = if falling { [f64::min(to, 0.88), from] } else { [from, to] };
        for rule in ["kinetic", "linear"] {
            check_ramp(rule, ends, 10f64.powf(log_time));
        }
    }
}

/// Christensen's example of (30): half the life at 0.5 leaves a residual strength of 0.717929.
#[test]
fn a_transient_above_the_residual_strength_fails_the_life() {
    let half_life =
        "cycle.c.hours = 510.44; history.record = [{ cycle = 'c', count = 2 }]; history.until.hours = 600";
    for state in ["start", "trip", "shutdown"] {
        let ending = |stress: &str, rule: &str| {
            let life =
                life(&vary(KINETIC, &format!("{half_life}; cycle.c.{state}.stress = {stress}; {rule}")));
            (life.mode, life.end_hours)
        };
        assert_eq!(ending("0.7178", ""), (Mode::Survived, 600.0), "{state}");
        assert_eq!(ending("0.7181", ""), (Mode::Kinetic, 510.44), "{state}");
        assert_eq!(ending("[0, 0, 0, 0.42, 0, 0]", ""), (Mode::Kinetic, 510.44), "{state}");
        // The linear rule keeps the strength of new material, (31).
        assert_eq!(ending("0.99", "kinetic.rule = 'linear'"), (Mode::Survived, 600.0), "{state}");
        assert_eq!(ending("1", "kinetic.rule = 'linear'").0, Mode::Kinetic, "{state}");
    }
}

#[test]
fn a_fatigue_cycle_counts_by_its_greatest_stress() {
    let cycles =
        "kinetic.basis = 'cycles'; cycle.c.hours = 1; history.record = [{ cycle = 'c', count = 2000 }]";
    for state in ["start", "steady", "trip", "shutdown"] {
        let life = life(&vary(KINETIC, &format!("{cycles}; cycle.c.{state}.stress = 0.6")));
        assert_eq!((life.mode, life.end_cycle), (Mode::Kinetic, 158), "{state}");
    }
}
