//! A bicubic lookup table of a function of a fraction x and a positive y, with two positive values. A cell is
//! tabulated when it is first needed, and is left empty if it is not accurate enough.

use std::sync::{Arc, OnceLock};

use super::{Interval, TableCache, TableKey, cubic};
use crate::numeric::{BitMask, Lane, MAX_WIDTH, noinline};

/// The table holds x + 1, in 32 intervals.
const X: Axis = Axis { low: 1.0, high: 2.0, low_bits: 47 };
/// The table holds y + ¼, in 4 intervals to an octave.
const Y: Axis = Axis { low: 0.25, high: 1024.0, low_bits: 50 };
const X_INTERVALS: usize = 32;
const CELLS: usize = X_INTERVALS * 48;
/// The relative error allowed.
const TOLERANCE: f64 = 3e-5;

/// One argument of the table, shifted so that its zero lies at `low`.
struct Axis {
    low: f64,
    high: f64,
    /// How many of the argument's lowest bits vary within one interval.
    low_bits: u32,
}

impl Axis {
    #[inline(always)]
    fn index_of(&self, shifted: f64) -> usize {
        ((shifted.to_bits() - self.low.to_bits()) >> self.low_bits) as usize
    }

    fn interval(&self, index: usize) -> Interval {
        Interval::new((self.low.to_bits() >> self.low_bits) + index as u64, self.low_bits)
    }
}

/// For each value and each power of y, a cubic in x. An empty cell holds NaN.
#[repr(align(64))]
struct Cell([[[f64; 4]; 4]; 2]);
const EMPTY: Cell = Cell([[[f64::NAN; 4]; 4]; 2]);

pub struct LookupTable2d(Arc<Cells>);

struct Cells {
    cells: [OnceLock<Box<Cell>>; CELLS],
    function: Box<dyn Fn(f64, f64) -> [f64; 2] + Send + Sync>,
}

impl LookupTable2d {
    pub fn of(
        key: TableKey,
        function: impl Fn(f64, f64) -> [f64; 2] + Send + Sync + 'static,
    ) -> Option<Self> {
        static CACHE: TableCache<Cells> = TableCache::new();
        CACHE
            .get(key, || Some(Cells { cells: [const { OnceLock::new() }; _], function: Box::new(function) }))
            .map(Self)
    }

    /// Fills in the values. Returns the lanes of `on` that are out of range, or in an empty cell.
    #[inline(always)]
    pub fn at<L: Lane>(&self, [x, y]: [&L; 2], on: BitMask<L>, values: &mut [L; 2]) -> BitMask<L> {
        noinline!({
            let (x, y) = (*x + X.low, *y + Y.low);
            let inside = on & (x.at_least(X.low) & x.below(X.high) & y.at_least(Y.low) & y.below(Y.high));
            let (x, y) = (inside.select(x, X.low), inside.select(y, Y.low));
            let mut cubics = [[[0.0; 4]; MAX_WIDTH]; 2];
            for lane in 0..L::WIDTH {
                let y = y.lane(lane);
                let cell = self.0.cell(Y.index_of(y) * X_INTERVALS + X.index_of(x.lane(lane)));
                for (of_value, terms) in cubics.iter_mut().zip(&cell.0) {
                    of_value[lane] = at_y(terms, y);
                }
            }
            for (value, cubics) in values.iter_mut().zip(&cubics) {
                *value = cubic(L::transpose(&cubics.each_ref()), x);
            }
            on & !(inside & values[0].above(0.0))
        })
    }
}

impl Cells {
    #[inline(always)]
    fn cell(&self, index: usize) -> &Cell {
        self.cells[index].get_or_init(|| Box::new(self.tabulate(index).unwrap_or(EMPTY)))
    }

    fn tabulate(&self, index: usize) -> Option<Cell> {
        let (along_x, along_y) = (X.interval(index % X_INTERVALS), Y.interval(index / X_INTERVALS));
        let function = |x: f64, y: f64| (self.function)(x - X.low, y - Y.low);
        let known = along_y.nodes.map(|y| along_x.nodes.map(|x| function(x, y)));
        let cell = Cell([0, 1].map(|value| {
            let rows = known.map(|row| along_x.interpolate(row.map(|all| all[value])));
            let columns = [0, 1, 2, 3].map(|power| along_y.interpolate(rows.map(|row| row[power])));
            [0, 1, 2, 3].map(|power| columns.map(|column| column[power]))
        }));
        // The errors along x and along y could cancel at one point, so each is looked at apart too.
        let points = [
            (along_x.middle, along_y.middle),
            (along_x.low_end, along_y.nodes[1]),
            (along_x.nodes[2], along_y.low_end),
        ];
        let is_accurate = |(x, y)| {
            let mut pairs = cell.0.iter().zip(function(x, y));
            pairs.all(|(terms, exact)| (cubic(at_y(terms, y), x) / exact - 1.0).abs() <= TOLERANCE)
        };
        points.into_iter().all(is_accurate).then_some(cell)
    }
}

/// The cubic in x that a bicubic becomes at one y.
#[inline(always)]
fn at_y([a, b, c, d]: &[[f64; 4]; 4], y: f64) -> [f64; 4] {
    let mut terms = [0.0; 4];
    for (k, term) in terms.iter_mut().enumerate() {
        *term = cubic([a[k], b[k], c[k], d[k]], y);
    }
    terms
}
