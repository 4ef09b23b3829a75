//! Kolmogorov-Smirnov tests of keyed draws against the distribution functions of `statrs`.

use statrs::distribution::{self as oracle, ContinuousCDF};

use super::{discrete, normal, whole};
use crate::random::{Distribution, Family, Stream};

const DRAWS: u64 = 20_000;

/// √n D passes this once in 1,000 samples.
const CRITICAL: f64 = 1.95;

#[track_caller]
fn assert_fits(family: Family, min: Option<f64>, max: Option<f64>, survival: impl Fn(f64) -> f64) {
    let stream = Stream::new(1, &format!("{family:?}"));
    let distribution = Distribution::new(family, min, max).unwrap();
    let mut draws: Vec<f64> =
        (0..DRAWS).map(|trial| distribution.quantile(stream.uniform(trial, 0))).collect();
    draws.sort_by(f64::total_cmp);
    let (start, end, n) = (min.map_or(1.0, &survival), max.map_or(0.0, &survival), DRAWS as f64);
    for (i, &x) in draws.iter().enumerate() {
        let cdf = (start - survival(x)) / (start - end);
        let gap = (cdf - (i as f64 + 0.5) / n).abs() + 0.5 / n;
        assert!(gap * n.sqrt() < CRITICAL, "a gap of {gap} at {x}");
    }
}

#[track_caller]
fn assert_fits_whole_and_cut(family: Family, min: f64, max: f64, survival: impl Fn(f64) -> f64) {
    assert_fits(family.clone(), None, None, &survival);
    assert_fits(family, Some(min), Some(max), &survival);
}

#[test]
fn normal_and_lognormal() {
    let oracle = oracle::Normal::new(5.0, 2.0).unwrap();
    assert_fits_whole_and_cut(normal(5.0, 2.0), 0.0, 6.0, |x| oracle.sf(x));
    assert_fits(normal(5.0, 2.0), Some(23.0), None, |x| oracle.sf(x));
    let oracle = oracle::LogNormal::new(-1.0, 0.7).unwrap();
    assert_fits_whole_and_cut(Family::LogNormal { ln_median: -1.0, ln_sd: 0.7 }, 0.2, 1.0, |x| oracle.sf(x));
}

#[test]
fn weibull_exponential_and_gumbel() {
    let oracle = oracle::Weibull::new(4.0, 220.0).unwrap();
    let weibull = Family::Weibull { shape: 4.0, scale: 220.0, shift: 20.0 };
    assert_fits_whole_and_cut(weibull, 100.0, 250.0, |x| oracle.sf(x - 20.0));
    let oracle = oracle::Exp::new(0.25).unwrap();
    assert_fits_whole_and_cut(Family::Exponential { mean: 4.0 }, 5.0, 9.0, |x| oracle.sf(x));
    let oracle = oracle::Gumbel::new(3.0, 2.0).unwrap();
    assert_fits_whole_and_cut(Family::Gumbel { location: 3.0, scale: 2.0 }, -1.0, 2.0, |x| oracle.sf(x));
}

#[test]
fn uniform_loguniform_and_triangular() {
    let oracle = oracle::Uniform::new(-2.0, 3.0).unwrap();
    assert_fits_whole_and_cut(Family::Uniform { min: -2.0, max: 3.0 }, 0.0, 1.0, |x| oracle.sf(x));
    assert_fits_whole_and_cut(Family::LogUniform { min: 0.01, max: 1e3 }, 1.0, 50.0, |x| {
        oracle.sf(x.log10())
    });
    let oracle = oracle::Triangular::new(1.0, 6.0, 2.0).unwrap();
    assert_fits_whole_and_cut(Family::Triangular { min: 1.0, mode: 2.0, max: 6.0 }, 1.5, 2.5, |x| {
        oracle.sf(x)
    });
}

#[test]
fn gamma_and_beta() {
    for shape in [0.3, 7.0] {
        let oracle = oracle::Gamma::new(shape, 0.5).unwrap();
        assert_fits_whole_and_cut(Family::Gamma { shape, scale: 2.0 }, 0.1, 12.0, |x| oracle.sf(x));
    }
    for (alpha, beta) in [(0.5, 0.7), (2.0, 9.0)] {
        let oracle = oracle::Beta::new(alpha, beta).unwrap();
        let family = Family::Beta { alpha, beta, min: 2.0, max: 6.0 };
        assert_fits_whole_and_cut(family, 2.5, 5.0, |x| oracle.sf((x - 2.0) / 4.0));
    }
}

#[test]
fn discrete_values() {
    let (distribution, stream) = (whole(discrete(&[3.0, 1.0, 2.0], &[5.0, 2.0, 3.0])), Stream::new(1, "d"));
    let n = DRAWS as f64;
    for (value, cdf) in [(1.0, 0.2), (2.0, 0.5), (3.0, 1.0)] {
        let count =
            (0..DRAWS).filter(|&trial| distribution.quantile(stream.uniform(trial, 0)) <= value).count();
        assert!((count as f64 / n - cdf).abs() * n.sqrt() < CRITICAL);
    }
}
