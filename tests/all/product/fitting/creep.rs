//! `dwell fit creep`.

use super::*;

const CURVES: &str = "specimen,temperature,stress,hours,strain";

fn arrhenius_factor(energy: f64, temperature: f64) -> f64 {
    (energy / 8.314462618 * (1.0 / 873.15 - 1.0 / (temperature + 273.15))).exp()
}

fn rate(stress: f64, temperature: f64) -> f64 {
    2e-20 * stress.powi(7) * arrhenius_factor(350e3, temperature)
}

fn primary(stress: f64, temperature: f64, hours: f64) -> f64 {
    3e-10 * stress.powi(3) * arrhenius_factor(150e3, temperature) * hours.powf(0.35)
}

fn primary_and_secondary(stress: f64, temperature: f64, hours: f64) -> f64 {
    primary(stress, temperature, hours) + rate(stress, temperature) * hours
}

/// Curves to 1% of secondary strain, each with its own factor on time, with readings that scatter a tenth as much.
fn curves(strain: impl Fn(f64, f64, f64) -> f64, repeats: usize, log10_sd: f64) -> String {
    let conditions = [575.0, 625.0].into_iter().flat_map(|t| [80.0, 100.0, 130.0].map(|s| [t, s]));
    let (mut noise, mut rows) = (RandomScatter::new(2), Vec::new());
    for (specimen, [t, s]) in Vec::from_iter(conditions).repeat(repeats).into_iter().enumerate() {
        let time_factor = noise.factor(log10_sd);
        for share in [0.0, 0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 0.6, 0.8, 1.0] {
            let hours = share * 0.01 / rate(s, t);
            rows.push([
                specimen as f64,
                t,
                s,
                hours,
                strain(s, t, time_factor * hours) * noise.factor(log10_sd / 20.0),
            ]);
        }
    }
    csv(CURVES, rows)
}

#[test]
fn minimum_rates_give_nortons_law() {
    let rates = |log10_sd: f64| {
        let mut noise = RandomScatter::new(3);
        let test = |index: u16| {
            let (s, t) = (60.0 + f64::from(index % 20) * 5.0, 550.0 + f64::from(index % 3) * 50.0);
            [t, s, rate(s, t) * noise.factor(log10_sd)]
        };
        csv("temperature,stress,rate", (0..600).map(test))
    };
    let exact = fit(&rates(0.0), "creep");
    exact.assert(&[("n", 7.0), ("a", 2e-20), ("activation_energy", 350e3)], 1e-8);
    assert_close(creep_strain(&exact.block, 90.0, 570.0, 1e3), 1e3 * rate(90.0, 570.0), 1e-4);

    let scattered = fit(&rates(0.3), "creep");
    scattered.assert_covers("n", 7.0);
    scattered.assert_covers("activation_energy", 350e3);
    scattered.assert(&[("log10_sd", 0.3)], 0.08);
    assert_refused(&rates(0.3), "creep --where stress=100", "cannot fix `n`");
}

#[test]
fn exact_curves_give_both_terms() {
    let fit = fit(&curves(primary_and_secondary, 1, 0.0), "creep");
    let energies = [("activation_energy", 350e3), ("primary_activation_energy", 150e3)];
    fit.assert(
        &[("a1", 3e-10), ("n1", 3.0), ("m", 0.35), ("a", 2e-20), ("n", 7.0), energies[0], energies[1]],
        1e-5,
    );
    assert_close(
        creep_strain(&fit.block, 90.0, 590.0, 500.0),
        primary_and_secondary(90.0, 590.0, 500.0),
        1e-4,
    );
}

#[test]
fn the_scatter_of_curves_is_that_of_their_time_factors() {
    let fit = fit(&curves(primary_and_secondary, 15, 0.25), "creep");
    [("m", 0.35), ("n", 7.0), ("n1", 3.0)].into_iter().for_each(|(key, value)| fit.assert_covers(key, value));
    fit.assert(&[("log10_sd", 0.25)], 0.2);
    fit.assert(&[("reading_ln_sd", 0.0125 * std::f64::consts::LN_10)], 0.12);
    assert_close(
        creep_strain(&fit.block, 100.0, 600.0, 2000.0),
        primary_and_secondary(100.0, 600.0, 2000.0),
        0.15,
    );
}

#[test]
fn a_stage_that_the_curves_lack_is_refused_and_the_rest_can_be_fitted() {
    let secondary = |s, t, hours| rate(s, t) * hours;
    for log10_sd in [0.0, 0.2] {
        assert_refused(&curves(secondary, 2, log10_sd), "creep", "--law norton");
        assert_refused(&curves(primary, 2, log10_sd), "creep", "--law primary");
    }
    let steady = fit(&curves(secondary, 1, 0.0), "creep --law norton");
    assert_close(creep_strain(&steady.block, 90.0, 590.0, 500.0), secondary(90.0, 590.0, 500.0), 1e-4);
    let early = fit(&curves(primary, 1, 0.0), "creep --law primary");
    assert_close(creep_strain(&early.block, 90.0, 590.0, 500.0), primary(90.0, 590.0, 500.0), 1e-4);
    assert_refused(&curves(primary_and_secondary, 1, 0.0), "creep --where stress=100", "cannot fix `n");
}

#[test]
fn tertiary_creep_is_warned_of() {
    let tertiary =
        |s, t, hours| primary_and_secondary(s, t, hours) + 0.03 * (100.0 * rate(s, t) * hours).powi(6);
    assert_says(fit(&curves(tertiary, 1, 0.0), "creep").warnings(), "tertiary");
    assert!(!fit(&curves(primary_and_secondary, 1, 0.0), "creep").warnings().contains("tertiary"));
}
