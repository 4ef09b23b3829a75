//! The statistics against scipy, a plain sort and their own promises.

use std::io::Cursor;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use statrs::distribution::{Binomial, Discrete};

use super::curve::grid;
use super::event::Observation;
use super::interval::{Confidence, rank};
use super::spill::{Sample, Spill};
use super::*;

#[test]
fn clopper_pearson_agrees_with_scipy() {
    // k, n, confidence, then beta.ppf(tail, k, n - k + 1) and beta.isf(tail, k + 1, n - k) of scipy 1.17.
    let cases: [(u64, u64, f64, f64, f64); _] = [
        (0, 1, 0.95, 0.0, 0.975),
        (1, 1, 0.95, 0.025000000000000022, 1.0),
        (1, 2, 0.5, 0.13397459621556135, 0.8660254037844387),
        (3, 10, 0.95, 0.0667395111777345, 0.6524528500599973),
        (0, 10_000, 0.95, 0.0, 0.0003688199146187622),
        (17, 1_000, 0.999999, 0.0037861267443456957, 0.04613295143053938),
        (10_240, 200_000, 0.95, 0.05023805823758052, 0.05217497587081994),
        (199_999, 200_000, 0.9, 0.9999762808994117, 0.9999997435335609),
        (1, 4_000_000_000, 0.95, 6.329451996052443e-12, 1.392910846938738e-09),
        (30, 4_000_000_000, 0.99, 4.441811391079046e-09, 1.1802331593095534e-08),
        (4_000_000, 4_000_000_000, 0.95, 0.0009990207442079767, 0.0010009799780438442),
        (2_000_000_000, 4_000_000_000, 0.95, 0.49998450499919705, 0.5000154950008029),
        (3_999_999_995, 4_000_000_000, 0.95, 0.999999997082917, 0.9999999995941284),
    ];
    for (k, n, level, lower, upper) in cases {
        let found = Confidence::new(level).probability(k, 0, n);
        assert!((found.lower - lower).abs() <= 1e-10 * lower, "{k} of {n}: {found:?}");
        assert!((found.upper - upper).abs() <= 1e-10 * upper, "{k} of {n}: {found:?}");
    }
}

#[test]
fn ranks_agree_with_scipy() {
    // Percentile, n, confidence, then binom.ppf(tail, n, p) and binom.isf(tail, n, p) + 1 of scipy 1.17.
    let cases = [
        (50.0, 1, 0.95, 0, 2),
        (50.0, 5, 0.95, 0, 6),
        (50.0, 6, 0.95, 1, 6),
        (50.0, 100, 0.95, 40, 61),
        (0.1, 1_000, 0.95, 0, 4),
        (0.1, 3_687, 0.95, 0, 9),
        (0.1, 3_688, 0.95, 1, 9),
        (99.9, 1_000, 0.95, 997, 1_001),
        (5.0, 200_000, 0.99, 9_750, 10_253),
        (1e-07, 4_000_000_000, 0.95, 1, 9),
        (0.1, 4_000_000_000, 0.95, 3_996_083, 4_003_919),
        (50.0, 4_000_000_000, 0.95, 1_999_938_020, 2_000_061_981),
        (90.0, 4_000_000_000, 0.999, 3_599_937_565, 3_600_062_433),
    ];
    for (percentile, n, level, lower, upper) in cases {
        assert_eq!(Confidence::new(level).ranks(percentile, n), (lower, upper), "{percentile}% of {n}");
    }
}

#[test]
fn extreme_requests_give_ordered_limits() {
    for level in [1e-300, 0.01, 0.95, 1f64.next_down()] {
        let confidence = Confidence::new(level);
        for n in [1, 2, 3, 1000, u64::from(u32::MAX)] {
            for k in [0, 1, n / 2, n - 1, n] {
                let Estimate { value, lower, upper } = confidence.probability(k, 0, n);
                assert!([0.0, lower, value, upper, 1.0].is_sorted() && upper > 0.0, "{k} of {n} at {level}");
            }
            for percentile in [5e-324, 1e-30, 50.0, 100f64.next_down()] {
                let (lower, upper) = confidence.ranks(percentile, n);
                assert!(
                    [lower, rank(percentile, n), upper, n + 1].is_sorted(),
                    "{percentile}% of {n} at {level}"
                );
            }
        }
    }
}

#[test]
fn a_probability_is_missed_no_more_often_than_promised() {
    let n = 200;
    let limits: Vec<_> = (0..=n).map(|k| Confidence::new(0.9).probability(k, 0, n)).collect();
    for p in (1..500).map(|i| f64::from(i) / 500.0) {
        let truth = Binomial::new(p, n).unwrap();
        let chance = |missed: &dyn Fn(&Estimate) -> bool| -> f64 {
            (0..).zip(&limits).filter(|(_, found)| missed(found)).map(|(k, _)| truth.pmf(k)).sum()
        };
        assert!(chance(&|found| found.lower > p) <= 0.05 && chance(&|found| found.upper < p) <= 0.05, "{p}");
    }
}

#[test]
fn a_percentile_is_covered_as_often_as_promised() {
    let (mut rng, truth) = (StdRng::seed_from_u64(1), -0.9f64.ln());
    let request = Request { percentiles: &[10.0], confidence: 0.9, hours_per_year: None };
    let mut covers = || {
        let mut seen = EventTimes::new(Event::Failure, Cursor::new(Vec::new()), None);
        for _ in 0..400 {
            let life = -(1.0 - rng.random::<f64>()).ln();
            seen.add(if life < 0.5 { Observation::At(life) } else { Observation::Censored(0.5) }).unwrap();
        }
        let row = percentiles(&mut seen, request).unwrap().remove(0);
        (row.lower.unwrap()..=row.upper.unwrap()).contains(&truth)
    };
    // Ranks 30 and 51 cover with probability 0.92, so the count has a standard deviation of 12.
    let covered = (0..2000).filter(|_| covers()).count();
    assert!((1800..1880).contains(&covered), "{covered}");
}

#[test]
fn the_rank_is_that_of_the_decimal() {
    assert_eq!(
        [rank(0.1, 1000), rank(0.1, 1001), rank(7.0, 100), rank(50.0, 1), rank(1e-300, 9)],
        [1, 2, 7, 1, 1]
    );
    for hundredths in 1..10_000u64 {
        for n in [3, 10_000, 4_000_000_000] {
            assert_eq!(rank(hundredths as f64 / 100.0, n), (hundredths * n).div_ceil(10_000));
        }
    }
}

#[test]
fn selection_agrees_with_a_sort() {
    let mut rng = StdRng::seed_from_u64(2);
    let shapes: [fn(f64) -> f64; _] = [
        |u| 250_000.0 * u,
        |u| (1400.0 * (u - 0.5)).exp(),
        |u| 1200.0 * (5.0 * u).floor(),
        |u| f64::from_bits(1000f64.to_bits() + (40.0 * u) as u64),
        |_| -0.0,
    ];
    for shape in shapes {
        let times: Vec<(f64, bool)> =
            (0..20_000).map(|_| (shape(rng.random()), rng.random_bool(0.2))).collect();
        let mut spill = Spill::new(Cursor::new(Vec::new()));
        times.iter().for_each(|&(hours, doubtful)| spill.push(hours, doubtful).unwrap());
        for sample in [Sample::All, Sample::Certain] {
            let mut sorted: Vec<f64> =
                times.iter().filter(|t| sample == Sample::All || !t.1).map(|t| t.0).collect();
            sorted.sort_by(f64::total_cmp);
            let n = sorted.len() as u64;
            let ranks = [0, 1, 2, 77, 78, n / 2, n - 1, n, n + 1];
            let expected: Vec<_> =
                ranks[1..8].iter().map(|&rank| (rank, sorted[rank as usize - 1])).collect();
            for in_memory in [0, 100, 15_000, u64::MAX] {
                assert_eq!(spill.select_sorting(sample, &ranks, in_memory).unwrap(), expected);
            }
            let many: Vec<u64> = (1..=600).collect();
            assert!(spill.select(sample, &many).unwrap().values().eq(&sorted[..600]));
        }
    }
}

#[test]
fn the_grid_is_round_and_resolves_early_events() {
    let hours = grid(3.0, 226_233.5);
    assert_eq!(hours[..5], [0.0, 2.5, 3.15, 4.0, 5.0]);
    assert_eq!(hours[hours.len() - 3..], [224_000.0, 226_000.0, 226_233.5]);
    assert_eq!(grid(f64::INFINITY, 1.0), (0..=100).map(|i| f64::from(i) / 100.0).collect::<Vec<_>>());
    for last in [0.0, 5e-324, 1e-9, 0.3, 199.9, 250_000.0, 999_999.9, f64::MAX] {
        let hours = grid(5e-324, last);
        assert!(hours[0] == 0.0 && hours.last() == Some(&last) && hours.len() < 400, "{last}");
        assert!(hours.is_sorted_by(|a, b| a < b));
    }
}
