//! What holds for every accepted distribution.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{normal, whole};
use crate::random::{Distribution, Family, normal_quantile};

/// Spread evenly in the logarithm, with the ends themselves drawn often.
fn decades(low: f64, high: f64) -> impl Strategy<Value = f64> + Clone {
    prop_oneof![1 => Just(low), 1 => Just(high), 8 => (low.ln()..high.ln()).prop_map(f64::exp)]
}

fn families(size: impl Strategy<Value = f64> + Clone + 'static) -> impl Strategy<Value = Family> {
    let shapes = (decades(0.01, 1e6), decades(0.05, 1e5), decades(0.05, 1e5));
    (0..11, size, -3.0..3.0f64, 0.0..=1.0f64, shapes).prop_map(
        |(kind, scale, offset, part, (shape, alpha, beta))| {
            let (min, max) = (offset * scale, (offset + 1.0) * scale);
            match kind {
                0 => normal(min, scale),
                1 => Family::LogNormal { ln_median: scale.ln(), ln_sd: 5.0 * part },
                2 => Family::Weibull { shape, scale, shift: min },
                3 => Family::Uniform { min, max },
                4 => Family::LogUniform { min: scale / (1.0 + shape), max: scale },
                5 => Family::Triangular { min, mode: (min + part * scale).min(max), max },
                6 => Family::Beta { alpha, beta, min: 0.0, max: scale },
                7 => Family::Gamma { shape, scale },
                8 => Family::Exponential { mean: scale },
                9 => Family::Gumbel { location: min, scale },
                _ => Family::Discrete { values: vec![max, min, scale], weights: vec![alpha, beta, part] },
            }
        },
    )
}

fn ascending_uniforms() -> impl Iterator<Item = f64> {
    let low = [0.0, 1e-300, 1e-100, 1e-16, 1e-9, 1e-4];
    low.into_iter().chain((1..40).map(|i| f64::from(i) / 40.0)).chain([
        1.0 - 1e-4,
        1.0 - 1e-9,
        1.0 - 1e-16,
        1.0,
    ])
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn quantiles_rise_within_the_bounds(
        family in families(decades(1e-20, 1e20)),
        start in prop::option::of(-39.0..39.0f64),
        width in prop::option::of(decades(0.01, 50.0)),
    ) {
        let parent = whole(family.clone());
        let min = start.map(|z| parent.from_normal(z));
        let max = width.map(|width| parent.from_normal(start.unwrap_or(-20.0) + width));
        // Far out, the bounds may round to each other or to the end of the support.
        let distribution = Distribution::new(family, min, max);
        let Ok(distribution) = distribution else { return Ok(()) };
        let mut last = min.unwrap_or(f64::MIN);
        for u in ascending_uniforms() {
            let x = distribution.quantile(u);
            prop_assert!(min.unwrap_or(f64::MIN) <= x && x <= max.unwrap_or(f64::MAX), "{x:e} at {u:e}");
            prop_assert!(x >= last - 1e-12 * last.abs(), "{x:e} at {u:e} follows {last:e}");
            last = x;
        }
    }

    #[test]
    fn values_are_finite_at_any_scale(
        family in families(decades(1e-300, 1e300)),
        min in prop::option::of(prop::num::f64::NORMAL),
        max in prop::option::of(prop::num::f64::NORMAL),
    ) {
        let Ok(distribution) = Distribution::new(family, min, max) else { return Ok(()) };
        for z in [f64::NEG_INFINITY, -300.0, -38.0, -1.0, 0.0, 2.0, 38.0, 300.0, f64::INFINITY] {
            let x = distribution.from_normal(z);
            prop_assert!(min.unwrap_or(f64::MIN) <= x && x <= max.unwrap_or(f64::MAX), "{x:e} at {z}");
        }
    }

    #[test]
    fn from_normal_agrees_with_the_quantile(family in families(Just(1.0)), u in 1e-6..0.999_999f64) {
        let distribution = whole(family);
        let (x, y) = (distribution.quantile(u), distribution.from_normal(normal_quantile(u)));
        prop_assert!((x - y).abs() <= 1e-12 * x.abs().max(1.0), "{x:e} and {y:e}");
    }
}
