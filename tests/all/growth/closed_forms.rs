//! Growth against exact integrals, at the default tolerance.

use std::f64::consts::PI;

use dwell::Mode;
use proptest::prelude::*;

use super::{bar, bisect, growth, last, root_pi};
use crate::common::{assert_close, life, seeded, traced};

const INTEGRATED: f64 = 5e-4;

/// A crack whose K does not change, with C* = 1e-6 MPa·m/h, in Norton creep that takes 2000 hours to equal
/// the elastic strain.
fn creeping(n: f64) -> String {
    format!(
        "material.creep = {{ law = 'norton', a = '2.5e-7 / 80^{n}', n = {n} }};
         geometry = {{ wall = 1000, k = 'membrane * sqrt(0.05)' }}"
    )
}

/// That crack, with a growth law that gives 1e-4 mm/h under C*.
fn level(n: f64, phi: f64) -> String {
    format!("{}; material.creep_growth = {{ d = '1e-4 / 1e-6^{phi}', phi = {phi} }}", creeping(n))
}

/// ∫ f^q dτ from 0, for q = n/(n + 1).
fn spike(tau: f64, n: f64) -> f64 {
    ((1.0 + tau).powf(n + 1.0) - 1.0).powf(1.0 / (n + 1.0))
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn paris_growth_at_constant_y(m in 1.0..6.0, y in 0.5..2.0, r in -2.0..0.8, cycles in 2e3..2e4) {
        let (m, y, r, cycles): (f64, f64, f64, f64) = (m, y, r, cycles);
        let opening = if r < 0.0 { (1.0 - 0.5 * r) / (1.0 - r) } else { 1.0 };
        let (range, power) = (opening * (1.0 - r) * 80.0 * y * root_pi(1.0), 1.0 - m / 2.0);
        let c = (9f64.powf(power) - 3f64.powf(power)) / power / range.powf(m) / cycles;
        let [life, with_jumps] = [true, false].map(|every| life(&bar(&format!(
            "run.every_cycle = {every}; material.paris = {{ c = {c:e}, m = {m} }}; geometry.k = '{y} * membrane * sqrt(pi * a / 1000)';
             cycle.run = {{ hours = 0, shutdown.membrane = '80 * {r}' }}; history.until = {{ cycles = 30000 }};
             growth.limit_depth = 9"
        ))));
        prop_assert_eq!((life.mode, with_jumps.mode), (Mode::Leak, Mode::Leak));
        prop_assert!(with_jumps.end_cycle.abs_diff(life.end_cycle) <= 1);
        // One explicit step a cycle lags the integral by half the logarithm of the rise in the rate.
        let exact = cycles + m / 4.0 * 3f64.ln();
        prop_assert!((-0.01..1.01).contains(&(f64::from(life.end_cycle) - exact)), "{life:?}, not {exact}");
    }

    #[test]
    fn r5v7_integrates_the_spike_however_the_hours_are_cut(
        n in 1.5..40.0, ln_tau in -9.0..3.0, k in 0.7..1.6, ratio in 0.0..2.0, dwells in 1..20u32,
    ) {
        let (n, tau, k, ratio): (f64, f64, f64, f64) = (n, f64::exp(ln_tau), k, ratio);
        let (q, redistribution) = (n / (n + 1.0), 2000.0 * k * (1.0 + ratio).powi(2));
        let study = bar(&format!(
            "{}; growth = {{ creep = 'r5v7', weld_factor = {k} }}; history.until = {{ cycles = {dwells} }};
             cycle.run = {{ hours = {}, steady.secondary_membrane = '80 * {ratio}' }}",
            level(n, q), tau * redistribution / f64::from(dwells),
        ));
        assert_close(growth(&study), 1e-4 * k.powf(q) * redistribution * spike(tau, n), INTEGRATED);
    }

    #[test]
    fn r5v45_with_no_secondary_load_or_plasticity_has_the_same_spike(
        n in 1.5..40.0, ln_tau in -9.0..3.0, restart: bool, resultants: bool,
    ) {
        let (tau, reference) = (f64::exp(ln_tau), if resultants { "resultants" } else { "scaled" });
        let study = bar(&format!(
            "{}; growth = {{ creep = 'r5v45', restart = {restart}, reference = '{reference}' }};
             history.until = {{ cycles = 3 }}; cycle.run.hours = {}",
            level(n, n / (n + 1.0)), tau * 2000.0,
        ));
        let integral = if restart { 3.0 * spike(tau, n) } else { spike(3.0 * tau, n) };
        assert_close(growth(&study), 0.2 * integral, INTEGRATED);
    }

    #[test]
    fn r5v45_with_no_secondary_load_tends_to_c_star(n in 3.0..12.0, phi in 0.5..0.98, plastic in 0.01..3.0) {
        let (n, plastic): (f64, f64) = (n, plastic);
        let study = bar(&format!(
            "{}; growth.creep = 'r5v45'; material.yield_strength = 150; history.until = {{ cycles = 400 }};
             material.monotonic = {{ a = '80 / ({plastic} * 5e-4)^0.25', beta = 0.25 }}",
            level(n, phi),
        ));
        let c_t = traced(&study, "c_t");
        for (cycle, &found) in (1..).zip(&c_t) {
            // Combined-load note (21).
            let power = (1.0 + f64::from(cycle) / 4.0 / (1.0 + plastic)).powf(n + 1.0);
            assert_close(found, 1e-6 * power / (power - 1.0 / (1.0 + plastic)), INTEGRATED);
        }
        assert_close(c_t[399], last(&study, "c_star"), 1e-5);
    }

    #[test]
    fn doubling_adds_the_hours_to_redistribution(phi in 0.5..1.2, ratio in -1.0..2.0, hours in 100.0..4e4) {
        let study = bar(&format!(
            "{}; cycle.run.steady.secondary_membrane = '80 * {ratio}'; history.until = {{ hours = {hours} }}",
            level(5.0, phi),
        ));
        let doubled = (2000.0 * (1.0 + f64::max(ratio, 0.0)).powi(2)).min(hours);
        assert_close(growth(&study), 1e-4 * (hours + doubled), INTEGRATED);
    }

    /// Nikbin (129), where K² is in proportion to a.
    #[test]
    fn growth_into_a_ligament_with_and_without_its_damage(phi in 0.5..0.98, used in 0.01..0.98, damaged: bool) {
        let (phi, used): (f64, f64) = (phi, used);
        let study = bar(&format!(
            "{}; geometry.k = 'membrane * sqrt(0.05 * a / 3)'; history.until = {{ hours = {} }};
             material.rupture = {{ law = 'power', a = '1e4 * 80^5', nu = 5 }};
             growth = {{ creep = 'steady', ligament_damage = {damaged} }}",
            level(5.0, phi), used * 1e4,
        ));
        let time = if damaged { -(1.0 - used).ln() } else { used };
        let depth = 3.0 * (1.0 + (1.0 - phi) * time / 3.0).powf(1.0 / (1.0 - phi));
        assert_close(growth(&study), depth - 3.0, INTEGRATED);
    }

    /// K, and so the rate, is infinite at the far wall.
    #[test]
    fn a_runaway_is_timed_inside_its_dwell(phi in 0.5..0.98, power in 0.5..8.0, ending in 0..3usize) {
        let (phi, power): (f64, f64) = (phi, power);
        // The toughness puts the point on the curve of Option 1 at 15 mm, where Lr is 0.08.
        let toughness = 80.0 * 0.05f64.sqrt() * 1.8f64.powf(power) / (1.0 - 0.14 * 0.08 * 0.08);
        let (setting, mode, depth) = [
            ("growth.limit_depth = 24".into(), Mode::Leak, 24.0),
            ("growth.ignore = ['leak']".into(), Mode::Leak, 30.0),
            (format!("material = {{ yield_strength = 1000, toughness = {toughness} }}"), Mode::Fracture, 15.0),
        ][ending].clone();
        let life = life(&bar(&format!(
            "{}; geometry = {{ wall = 30, k = 'membrane * sqrt(0.05) * (27 / (30 - a))^{power}' }}; {setting};
             growth.creep = 'steady'; cycle.run.hours = 2e5; history.until = {{ cycles = 2 }}",
            level(5.0, phi),
        )));
        let exponent = 2.0 * power * phi + 1.0;
        prop_assert_eq!((life.mode, life.end_cycle), (mode, 1));
        assert_close(life.end_hours, 27e4 / exponent * (1.0 - f64::powf((30.0 - depth) / 27.0, exponent)), INTEGRATED);
        assert_close(life.depth.unwrap(), depth, INTEGRATED);
    }

    /// Skelton (6.6), with the load per unit thickness: ΔP = Δσ W.
    #[test]
    fn the_equivalent_range_from_a_plastic_displacement(r in -2.0..0.8, displacement in 0.0..0.1, beta in 0.05..0.4) {
        let (r, displacement, beta): (f64, f64, f64) = (r, displacement, beta);
        let study = bar(&format!(
            "material = {{ paris = {{ c = 1e-7, m = 3 }}, cyclic = {{ a = 1500, beta = {beta} }} }};
             cycle.run = {{ plastic_displacement = {displacement}, shutdown.membrane = '80 * {r}' }};
             history.until = {{ cycles = 1 }}"
        ));
        let (opening, range) = (if r < 0.0 { (1.0 - 0.5 * r) / (1.0 - r) } else { 1.0 }, 80.0 * (1.0 - r));
        let plastic = opening * range * 0.030 * displacement * 1e-3 * 160_000.0 / ((1.0 + beta) * 0.027);
        let equivalent = ((opening * range * root_pi(3.0)).powi(2) + plastic).sqrt();
        assert_close(last(&study, "delta_k"), equivalent, 1e-9);
        assert_close(growth(&study), 1e-7 * equivalent.powi(3), 1e-8);
    }

    /// Skelton (6.15): K rises, then falls to the threshold.
    #[test]
    fn a_thermal_shock_crack_arrests(shock in 200.0..600.0, share in 0.3..0.8) {
        let k = |a: f64| 1.12 * shock * root_pi(a) * (1.0 - 16.0 * a / (90.0 * PI) + 2.0 / 3.0 * (a / 30.0).powi(2));
        let threshold: f64 = share * k(3.0);
        let study = bar(&format!(
            "material.paris = {{ c = {:e}, m = 2, threshold = {threshold} }}; growth.limit_depth = 30;
             cycle.run = {{ hours = 1, steady.membrane = 0, trip.thermal_shock = {shock} }};
             history.until = {{ cycles = 2000 }}",
            0.01 / threshold.powi(2),
        ));
        let (life, arrest) = (life(&study), bisect([8.0, 27.0], |a| k(a) < threshold));
        prop_assert_eq!(life.mode, Mode::Survived);
        // The last step, taken at the threshold, is 0.01 mm.
        prop_assert!((-1e-6..0.0101).contains(&(life.depth.unwrap() - arrest)), "{life:?}, not {arrest}");
    }
}

#[test]
fn the_nsw_transient_crosses_its_zone_in_a_logarithmic_time() {
    let study = bar(&format!(
        "{}; material = {{ ductility = 0.2, creep_growth = {{ law = 'nsw', transient_zone = 0.5 }} }};
         growth = {{ creep = 'steady', limit_depth = 5 }}",
        creeping(5.0),
    ));
    let steady = 3.0 * 1e-6f64.powf(0.85) / 0.2;
    assert_close(life(&study).end_hours, (0.5 * 6.0 / 5.0 * 6f64.ln() + 1.5) / steady, INTEGRATED);
}

#[test]
fn a_table_of_h1_is_linear_in_its_logarithm() {
    let study = bar(&format!(
        "{}; history.until = {{ hours = 1e-6 }};
         geometry.h1 = {{ depth = [2, 4], value = [8, 2], length = '10 * a', stress = 'membrane / 2' }}",
        level(5.0, 0.8),
    ));
    assert_close(last(&study, "c_star"), 0.03 * 4.0 * 40.0 * 2.5e-7 / 32.0, 1e-8);
}
