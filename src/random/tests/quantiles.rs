//! Quantiles against values worked out elsewhere.

use super::{assert_close, discrete, normal, whole};
use crate::random::{Distribution, Family, normal_quantile};

fn numbers(text: &str) -> Vec<f64> {
    text.split_whitespace().map(|word| word.parse().unwrap()).collect()
}

fn parse(family: &str, bounds: &str) -> Distribution {
    let (name, parameters) = family.split_once(' ').unwrap();
    let family = match (name, &numbers(parameters)[..]) {
        ("normal", &[mean, sd]) => Family::Normal { mean, sd },
        ("lognormal", &[ln_median, ln_sd]) => Family::LogNormal { ln_median, ln_sd },
        ("weibull", &[shape, scale, shift]) => Family::Weibull { shape, scale, shift },
        ("uniform", &[min, max]) => Family::Uniform { min, max },
        ("loguniform", &[min, max]) => Family::LogUniform { min, max },
        ("triangular", &[min, mode, max]) => Family::Triangular { min, mode, max },
        ("beta", &[alpha, beta, min, max]) => Family::Beta { alpha, beta, min, max },
        ("gamma", &[shape, scale]) => Family::Gamma { shape, scale },
        ("exponential", &[mean]) => Family::Exponential { mean },
        ("gumbel", &[location, scale]) => Family::Gumbel { location, scale },
        _ => panic!("no such family: {family}"),
    };
    let (min, max) = bounds.split_once(' ').unwrap();
    Distribution::new(family, min.parse().ok(), max.parse().ok()).unwrap()
}

#[test]
fn agree_with_mpmath() {
    let mut misses = Vec::new();
    for line in include_str!("quantiles.txt").lines().filter(|line| !line.starts_with('#')) {
        let fields: Vec<&str> = line.split(" | ").collect();
        let distribution = parse(fields[0], fields[1]);
        let at_u = [1e-16, 0.003, 0.5, 0.9].map(|u| distribution.quantile(u));
        let at_z = [9.0, -30.0].map(|z| distribution.from_normal(z));
        let wanted: [f64; 6] = numbers(fields[2]).try_into().unwrap();
        for (got, want) in at_u.into_iter().chain(at_z).zip(wanted) {
            let close = (got - want).abs() <= 1e-12 * want.abs() + f64::MIN_POSITIVE;
            if !close {
                misses.push(format!("{} | {}: got {got:e}, want {want:e}", fields[0], fields[1]));
            }
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

/// One value in each of the three ranges of AS 241.
#[test]
fn the_normal_quantile_has_full_precision() {
    assert_close(normal_quantile(0.25), -0.674_489_750_196_081_7, 1e-15);
    assert_close(normal_quantile(0.001), -3.090_232_306_167_813_6, 1e-15);
    assert_close(normal_quantile(1e-20), -9.262_340_089_798_408, 1e-15);
    assert_eq!(normal_quantile(0.5).to_bits(), 0);
    assert_eq!(normal_quantile(0.75), -normal_quantile(0.25));
}

#[test]
fn a_normal_survives_the_trip_through_its_tail() {
    let wide = Distribution::new(normal(0.0, 1.0), Some(-1e6), None).unwrap();
    for z in [0.3, 2.0, 8.5, 34.9, 35.1, 37.9, 38.1, 45.0, 999.0] {
        assert_close(wide.from_normal(z), z, 1e-14);
        assert_close(wide.from_normal(-z), -z, 1e-14);
    }
}

#[test]
fn medians_of_truncated_normals() {
    let far = Distribution::new(normal(0.0, 1.0), Some(10.0), Some(11.0)).unwrap();
    assert_close(far.quantile(0.5), 10.068409, 5e-8);
    let small = Distribution::new(normal(6.3e-19, 2.1e-19), Some(4.2e-19), None).unwrap();
    assert_close(small.quantile(0.5), 6.72036e-19, 1e-6);
}

#[test]
fn a_lognormal_has_the_moments_asked_for() {
    let Family::LogNormal { ln_median, ln_sd } = Family::log_normal_from_moments(3.0, 2.0) else { panic!() };
    let mean = (ln_median + 0.5 * ln_sd * ln_sd).exp();
    assert_close(mean, 3.0, 1e-14);
    assert_close(mean * (ln_sd * ln_sd).exp_m1().sqrt(), 2.0, 1e-14);
}

#[test]
fn a_discrete_median_is_the_smallest_value_to_reach_a_half() {
    assert_eq!(whole(discrete(&[3.0, 1.0, 2.0], &[0.5, 0.1, 0.4])).quantile(0.5), 2.0);
    assert_eq!(whole(discrete(&[1.0, 2.0], &[0.499_999_999, 0.500_000_001])).quantile(0.5), 2.0);
    for a in 1..50 {
        for b in 1..50 {
            let weights = [a, 50 - a, b, 50 - b].map(|percent| f64::from(percent) / 100.0);
            let distribution = whole(discrete(&[1.0, 2.0, 3.0, 4.0], &weights));
            assert_eq!((distribution.quantile(0.5), distribution.from_normal(0.0)), (2.0, 2.0));
        }
    }
}

#[test]
fn a_discrete_variable_keeps_rare_values_and_drops_impossible_ones() {
    let family = discrete(&[0.0, 1.0, 2.0, 3.0], &[0.0, 1.0, 1e-20, 0.0]);
    let distribution = whole(family.clone());
    assert_eq!([-50.0, 9.0, 9.5, 50.0].map(|z| distribution.from_normal(z)), [1.0, 1.0, 2.0, 2.0]);
    assert_eq!(Distribution::new(family, Some(2.0), None).unwrap().quantile(0.1), 2.0);
}
