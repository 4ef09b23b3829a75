//! A lookup table of a function of one positive number. Each octave is cut into equal intervals, which are halved
//! until the table is as accurate as a solver.

use std::ops::Range;
use std::sync::Arc;

use super::{Interval, TableCache, TableKey, cubic};
use crate::numeric::{BitMask, Lane, MAX_WIDTH, noinline};

/// The range of the argument spans 16 octaves, so the lowest four bits of its exponent give its octave.
const RANGE: Range<f64> = 1.0 / 1024.0..64.0;
const TOLERANCE: f64 = 2e-8;

/// How the error of a value is measured.
#[derive(Clone, Copy)]
pub enum ErrorMeasure {
    Relative,
    /// The absolute error, which suits a logarithm.
    Absolute,
}

/// A lookup table of a function with M values.
pub struct LookupTable1d<const M: usize>(Arc<Intervals>);

struct Intervals {
    /// How many of an argument's lowest bits vary within one interval.
    low_bits: u32,
    /// The cubic of each value in each interval, constant term first.
    cubics: Vec<[f64; 4]>,
}

impl<const M: usize> LookupTable1d<M> {
    /// Tabulates a function, or takes its table from the cache. None if the function is not smooth enough.
    pub fn of(key: TableKey, measure: ErrorMeasure, function: impl Fn(f64) -> [f64; M]) -> Option<Self> {
        static CACHE: TableCache<Intervals> = TableCache::new();
        // Tries 16 intervals in an octave, and then up to 128.
        CACHE
            .get(key, || (45..=48).rev().find_map(|low_bits| tabulate(low_bits, measure, &function)))
            .map(Self)
    }

    /// Fills in the first `FEW` values. Returns the lanes whose `x` is out of range.
    #[inline(always)]
    pub fn at<L: Lane, const FEW: usize>(&self, x: &L, values: &mut [L; FEW]) -> BitMask<L> {
        noinline!({
            let (low_bits, intervals) = (self.0.low_bits, self.0.cubics.as_chunks::<M>().0);
            let within = L::from(RANGE.start).max(*x).min(RANGE.end.next_down());
            let (mut own, last) = ([&intervals[0]; MAX_WIDTH], intervals.len() - 1);
            for (interval, x) in own.iter_mut().zip(within.numbers()) {
                *interval = &intervals[(x.to_bits() >> low_bits) as usize & last];
            }
            for (i, value) in values.iter_mut().enumerate() {
                let mut rows = [&own[0][i]; MAX_WIDTH];
                rows.iter_mut().zip(own).for_each(|(row, interval)| *row = &interval[i]);
                *value = cubic(L::transpose(&rows), within);
            }
            let outside = !within.equals(*x);
            if outside.any() { outside.mask() } else { BitMask::NONE }
        })
    }
}

fn tabulate<const M: usize>(
    low_bits: u32,
    measure: ErrorMeasure,
    function: impl Fn(f64) -> [f64; M],
) -> Option<Intervals> {
    let ([first, end], mut cubics) = ([RANGE.start, RANGE.end].map(|x| x.to_bits() >> low_bits), Vec::new());
    for interval in (first..end).map(|high_bits| Interval::new(high_bits, low_bits)) {
        let (values, checks) =
            (interval.nodes.map(&function), [interval.low_end, interval.middle].map(|x| (x, function(x))));
        for i in 0..M {
            let own = interval.interpolate(values.map(|all| all[i]));
            let is_accurate = |&(x, exact): &(f64, [f64; M])| {
                let size = if let ErrorMeasure::Relative = measure { exact[i].abs() } else { 1.0 };
                (cubic(own, x) - exact[i]).abs() <= TOLERANCE * size
            };
            cubics.push(checks.iter().all(is_accurate).then_some(own)?);
        }
    }
    cubics.rotate_right((first % (end - first)) as usize * M);
    Some(Intervals { low_bits, cubics })
}
