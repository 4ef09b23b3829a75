//! What is refused, under which key, and what is accepted at the limits.

use super::{assert_close, discrete, normal, whole};
use crate::random::{Distribution, Family};

#[test]
fn a_bad_parameter_is_named() {
    for (family, key) in [
        (normal(f64::NAN, 1.0), "mean"),
        (normal(0.0, -1.0), "sd"),
        (normal(0.0, f64::INFINITY), "sd"),
        (Family::LogNormal { ln_median: f64::NEG_INFINITY, ln_sd: 1.0 }, "median"),
        (Family::log_normal_from_moments(-1.0, 1.0), "median"),
        (Family::log_normal_from_moments(0.0, 1.0), "median"),
        (Family::log_normal_from_moments(1.0, -1.0), "ln_sd"),
        (Family::Weibull { shape: 0.0, scale: 1.0, shift: 0.0 }, "shape"),
        (Family::Weibull { shape: 1.0, scale: 1.0, shift: f64::NAN }, "shift"),
        (Family::Uniform { min: 2.0, max: 1.0 }, "min"),
        (Family::Uniform { min: f64::MIN, max: f64::MAX }, "max"),
        (Family::LogUniform { min: 0.0, max: 1.0 }, "min"),
        (Family::Triangular { min: 0.0, mode: 2.0, max: 1.0 }, "mode"),
        (Family::Beta { alpha: 0.04, beta: 1.0, min: 0.0, max: 1.0 }, "alpha"),
        (Family::Beta { alpha: 1.0, beta: 2e5, min: 0.0, max: 1.0 }, "beta"),
        (Family::Gamma { shape: 2e6, scale: 1.0 }, "shape"),
        (Family::Gamma { shape: 1.0, scale: 0.0 }, "scale"),
        (Family::Exponential { mean: -1.0 }, "mean"),
        (Family::Gumbel { location: 0.0, scale: -1.0 }, "scale"),
        (discrete(&[], &[]), "values"),
        (discrete(&[f64::NAN], &[1.0]), "values"),
        (discrete(&[1.0, 2.0], &[1.0]), "weights"),
        (discrete(&[1.0, 2.0], &[2.0, -1.0]), "weights"),
        (discrete(&[1.0], &[0.0]), "weights"),
    ] {
        assert_eq!(Distribution::new(family.clone(), None, None).unwrap_err().parameter, key, "{family:?}");
    }
}

#[test]
fn a_bad_truncation_is_named() {
    for (family, min, max, key) in [
        (normal(0.0, 1.0), Some(1.0), Some(1.0), "min"),
        (normal(0.0, 1.0), Some(1.0), Some(1.0 + 1e-13), "min"),
        (normal(0.0, 1.0), None, Some(f64::NAN), "max"),
        (normal(0.0, 1.0), None, Some(-40.01), "max"),
        (normal(0.0, 1e-300), Some(1e300), None, "min"),
        (normal(1.0, 0.0), Some(2.0), None, "min"),
        (normal(1.0, 0.0), None, Some(0.5), "max"),
        (Family::LogNormal { ln_median: 0.0, ln_sd: 1.0 }, None, Some(0.0), "max"),
        (Family::Exponential { mean: 1.0 }, Some(900.0), None, "min"),
        (Family::Uniform { min: 0.0, max: 1.0 }, Some(1.0), None, "min"),
        (discrete(&[1.0, 2.0], &[1.0, 0.0]), Some(1.5), None, "min"),
    ] {
        assert_eq!(Distribution::new(family.clone(), min, max).unwrap_err().parameter, key, "{family:?}");
    }
}

#[test]
fn the_limit_is_40_sd() {
    assert!(Distribution::new(normal(0.1, 0.03), Some(1.3), None).is_ok());
    let error = Distribution::new(normal(0.0, 1.0), Some(40.01), None).unwrap_err();
    assert!(error.to_string().contains("40 sd"), "{error}");
    let idle = Distribution::new(normal(0.0, 1.0), Some(-1e300), Some(500.0)).unwrap();
    assert_close(idle.quantile(0.9), whole(normal(0.0, 1.0)).quantile(0.9), 1e-15);
}

#[test]
fn no_spread_is_a_constant() {
    for family in [
        normal(0.35, 0.0),
        Family::log_normal_from_moments(0.35, 0.0),
        Family::Uniform { min: 0.35, max: 0.35 },
        Family::Triangular { min: 0.35, mode: 0.35, max: 0.35 },
    ] {
        for (min, max) in [(None, None), (Some(0.35), None), (None, Some(0.35))] {
            let distribution = Distribution::new(family.clone(), min, max).unwrap();
            assert_close(distribution.quantile(0.01), 0.35, 1e-15);
            assert_eq!(distribution.from_normal(5.0), distribution.quantile(0.01));
        }
    }
}

#[test]
fn a_nan_does_not_become_a_number() {
    for family in [normal(0.0, 1.0), Family::Gamma { shape: 2.0, scale: 1.0 }, discrete(&[1.0], &[1.0])] {
        let distribution = whole(family);
        assert!(distribution.quantile(f64::NAN).is_nan() && distribution.from_normal(f64::NAN).is_nan());
    }
}
