//! Sobol points and Latin hypercubes, against their defining properties.

use std::collections::HashSet;

use crate::random::{SobolPoint, latin_hypercube, subkey};

fn sobol(dimension: usize, index: u32, key: u64) -> f64 {
    SobolPoint::new(index, subkey(0, key)).at(dimension)
}

#[test]
fn each_run_of_sobol_points_has_one_in_every_stratum() {
    for dimension in [0, 1, 7, 999, 1000, 2500] {
        for first in [0, 256, u32::MAX - 255] {
            let strata: HashSet<_> =
                (first..=first + 255).map(|index| (sobol(dimension, index, 3) * 256.0) as u32).collect();
            assert_eq!(strata.len(), 256);
        }
    }
}

#[test]
fn the_first_two_dimensions_are_a_net() {
    for split in 0..=10 {
        let cell = |dimension, index, bits: u32| (sobol(dimension, index, 5) * f64::from(1 << bits)) as u32;
        let cells: HashSet<_> = (0..1024).map(|i| (cell(0, i, split), cell(1, i, 10 - split))).collect();
        assert_eq!(cells.len(), 1024);
    }
}

/// Owen (1997): the mean of u over n scrambled points has the variance 1 / (12 n³).
#[test]
fn scrambling_has_the_variance_of_a_nested_one() {
    let error = |key| (0..128).map(|index| sobol(3, index, key) - 0.5).sum::<f64>() / 128.0;
    let variance = (0..2000).map(|key| error(key).powi(2)).sum::<f64>() / 2000.0;
    super::assert_close(variance, 1.0 / (12.0 * 128f64.powi(3)), 0.12);
}

#[test]
fn a_hypercube_of_any_size_has_one_point_in_every_stratum() {
    for size in (1..70).chain([625, 4097]) {
        let stratum = |index| (latin_hypercube(index, size, subkey(1, size.into())) * f64::from(size)) as u32;
        assert_eq!((0..size).map(stratum).collect::<HashSet<_>>(), (0..size).collect());
    }
    assert!((0..1000).map(|key| latin_hypercube(u32::MAX - 1, u32::MAX, key)).all(|u| u > 0.0 && u < 1.0));
}

/// Over n points, n times the squared correlation has the mean 1 if they are independent, and n if they are tied.
#[test]
fn two_keys_give_unrelated_points() {
    let spread = |n: u32, draw: &dyn Fn(u32, u64) -> f64| {
        let product =
            |index, key: u64| 12.0 * (draw(index, 2 * key) - 0.5) * (draw(index, 2 * key + 1) - 0.5);
        let squared = |key| (0..n).map(|index| product(index, key)).sum::<f64>().powi(2) / f64::from(n);
        (0..500).map(squared).sum::<f64>() / 500.0
    };
    for n in [10, 100, 512] {
        super::assert_close(spread(n, &|index, key| latin_hypercube(index, n, subkey(0, key))), 1.0, 0.25);
        for dimension in [0, 5] {
            assert!(spread(n, &|index, key| sobol(dimension, index, key)) < 3.0);
        }
    }
}
