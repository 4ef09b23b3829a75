//! Lookup tables of smooth functions that would otherwise be solved for, by piecewise cubic interpolation.
//!
//! A cubic is used only after it has been checked against the function. It depends on nothing but the function, so a
//! result never depends on which thread or study tabulated it.

mod table_1d;
mod table_2d;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

pub use table_1d::{ErrorMeasure, LookupTable1d};
pub use table_2d::LookupTable2d;

use super::Lane;

/// Identifies a tabulated function: its name, and the bits of its constants.
pub type TableKey = (&'static str, Vec<u64>);

/// The tables that all the studies of the process share. A function that could not be tabulated is cached as None.
struct TableCache<T>(Mutex<BTreeMap<TableKey, Option<Arc<T>>>>);

impl<T> TableCache<T> {
    /// When the cache holds this many tables, those that no study uses are dropped.
    const CAPACITY: usize = 32;

    const fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    fn get(&self, key: TableKey, make: impl FnOnce() -> Option<T>) -> Option<Arc<T>> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if !all.contains_key(&key) {
            if all.len() >= Self::CAPACITY {
                all.retain(|_, it| it.as_ref().is_some_and(|it| Arc::strong_count(it) > 1));
            }
            all.insert(key.clone(), make().map(Arc::new));
        }
        all.get(&key)?.clone()
    }
}

/// One interval of an argument: all the numbers that differ only in their lowest bits.
#[derive(Clone, Copy)]
struct Interval {
    /// The Chebyshev nodes of the interval.
    nodes: [f64; 4],
    /// The points at which interpolation through Chebyshev nodes has its greatest error.
    low_end: f64,
    middle: f64,
}

impl Interval {
    fn new(high_bits: u64, low_bits: u32) -> Self {
        let [from, to] = [high_bits, high_bits + 1].map(|bits| f64::from_bits(bits << low_bits));
        let at = |share: f64| from + share * (to - from);
        Self {
            nodes: [0.038_060, 0.308_658, 0.691_342, 0.961_940].map(at),
            low_end: at(0.0),
            middle: at(0.5),
        }
    }

    /// The cubic with these values at the nodes, constant term first: Newton's divided differences, and then
    /// his form multiplied out.
    fn interpolate(&self, mut terms: [f64; 4]) -> [f64; 4] {
        for order in 1..4 {
            for k in (order..4).rev() {
                terms[k] = (terms[k] - terms[k - 1]) / (self.nodes[k] - self.nodes[k - order]);
            }
        }
        for order in (0..3).rev() {
            for k in order..3 {
                terms[k] -= self.nodes[order] * terms[k + 1];
            }
        }
        terms
    }
}

#[inline(always)]
fn cubic<L: Lane>([a, b, c, d]: [L; 4], x: L) -> L {
    x.mul_add(x.mul_add(x.mul_add(d, c), b), a)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::BitMask;

    fn golden_ratio_points() -> impl Iterator<Item = f64> {
        (0..4000).map(|i| f64::from(i) * 0.618_033_988_749_895 % 1.0)
    }

    #[test]
    fn a_1d_table_matches_its_function_or_reports_an_argument_out_of_range() {
        let function = |x: f64| [x.powf(3.3) / (1.0 + x * x), (1.0 + x).ln()];
        let (table, mut found) =
            (LookupTable1d::of(("test", vec![]), ErrorMeasure::Relative, function).unwrap(), [0.0; 2]);
        for x in golden_ratio_points().map(|share| 0.002 * 15_000f64.powf(share)) {
            assert!(!table.at(&x, &mut found).any());
            assert!(found.iter().zip(function(x)).all(|(found, exact)| (found / exact - 1.0).abs() < 3e-8));
        }
        for x in [0.0, -1.0, 1e-4, 64.0, f64::INFINITY, f64::NAN] {
            assert!(table.at(&x, &mut found).any(), "{x}");
        }
    }

    #[test]
    fn a_function_with_a_kink_or_a_gap_has_no_table() {
        assert!(
            LookupTable1d::of(("kink", vec![]), ErrorMeasure::Absolute, |x| [(x - 1.01).abs()]).is_none()
        );
        assert!(LookupTable1d::of(("gap", vec![]), ErrorMeasure::Absolute, |x| [(x - 1.0).sqrt()]).is_none());
    }

    #[test]
    fn a_2d_table_matches_its_function_except_in_the_cells_at_a_kink() {
        let function = |x: f64, y: f64| [1.0 / (1.0 + y * (1.0 + x.powi(4))), 1.0 + (x - 0.51).abs()];
        let (table, mut found) = (LookupTable2d::of(("test", vec![]), function).unwrap(), [0.0; 2]);
        for (i, x) in golden_ratio_points().enumerate() {
            let y = 0.001 * 1.003f64.powi(i as i32);
            let outside = table.at([&x, &y], BitMask::ALL, &mut found).any();
            assert_eq!(outside, (0.5..0.531_25).contains(&x), "{x}, {y}");
            assert!(
                outside
                    || found.iter().zip(function(x, y)).all(|(it, exact)| (it / exact - 1.0).abs() < 6e-5)
            );
        }
        for [x, y] in [[1.0, 1.0], [-0.1, 1.0], [0.1, -1.0], [0.1, 1e4], [f64::NAN, 1.0], [0.1, f64::NAN]] {
            assert!(table.at([&x, &y], BitMask::ALL, &mut found).any(), "{x}, {y}");
        }
    }
}
