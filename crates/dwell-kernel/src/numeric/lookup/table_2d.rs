//! A function of a fraction x and a positive y, with two positive values. A cell is drawn when it is first
//! needed, and one that misses the function is left blank.

use std::sync::{Arc, OnceLock};

use super::{Interval, TableCache, TableKey, cubic};
use crate::numeric::{BitMask, Lane, MAX_WIDTH, noinline};

/// The cells are parts of x + 1 and y + ¼, which lie within these ranges: 32 in x, and 4 to an octave in y.
const RANGES: [[f64; 2]; 2] = [[1.0, 2.0], [0.25, 1024.0]];
const LOW_BITS: [u32; 2] = [47, 50];
const X_INTERVALS: usize = 32;
const CELLS: usize = X_INTERVALS * 48;
/// The relative error allowed.
const TOLERANCE: f64 = 3e-5;

/// For each value and each power of y, a cubic in x. It is NaN if blank.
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

    /// Fills in the values. Returns the lanes of `on` that have none.
    #[inline(always)]
    pub fn at<L: Lane>(&self, [x, y]: [&L; 2], on: BitMask<L>, values: &mut [L; 2]) -> BitMask<L> {
        noinline!({
            let (x, y) = (*x + RANGES[0][0], *y + RANGES[1][0]);
            let inside = on
                & (x.at_least(RANGES[0][0])
                    & x.below(RANGES[0][1])
                    & y.at_least(RANGES[1][0])
                    & y.below(RANGES[1][1]));
            let (x, y) = (inside.select(x, RANGES[0][0]), inside.select(y, RANGES[1][0]));
            let mut cubics = [[[0.0; 4]; MAX_WIDTH]; 2];
            for lane in 0..L::WIDTH {
                let interval = |axis: usize, at: &L| {
                    (at.lane(lane).to_bits() - RANGES[axis][0].to_bits()) >> LOW_BITS[axis]
                };
                let (cell, y) = (
                    self.0.cell(interval(1, &y) as usize * X_INTERVALS + interval(0, &x) as usize),
                    y.lane(lane),
                );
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
        let interval = |axis: usize, count: usize| {
            Interval::new((RANGES[axis][0].to_bits() >> LOW_BITS[axis]) + count as u64, LOW_BITS[axis])
        };
        let (along_x, along_y) = (interval(0, index % X_INTERVALS), interval(1, index / X_INTERVALS));
        let function = |x: f64, y: f64| (self.function)(x - RANGES[0][0], y - RANGES[1][0]);
        let known = along_y.nodes.map(|y| along_x.nodes.map(|x| function(x, y)));
        let cell = Cell([0, 1].map(|value| {
            let rows = known.map(|row| along_x.interpolate(row.map(|all| all[value])));
            let columns = [0, 1, 2, 3].map(|power| along_y.interpolate(rows.map(|row| row[power])));
            [0, 1, 2, 3].map(|power| columns.map(|column| column[power]))
        }));
        // The errors along x and along y could cancel at one point, so each is looked at apart too.
        let points = [
            (along_x.checks[1], along_y.checks[1]),
            (along_x.checks[0], along_y.nodes[1]),
            (along_x.nodes[2], along_y.checks[0]),
        ];
        let is_accurate = |(x, y)| {
            let mut pairs = cell.0.iter().zip(function(x, y));
            pairs.all(|(terms, exact)| (cubic(at_y(terms, y), x) / exact - 1.0).abs() <= TOLERANCE)
        };
        points.into_iter().all(is_accurate).then_some(cell)
    }
}

/// The cubic in x.
#[inline(always)]
fn at_y([a, b, c, d]: &[[f64; 4]; 4], y: f64) -> [f64; 4] {
    let mut terms = [0.0; 4];
    for (k, term) in terms.iter_mut().enumerate() {
        *term = cubic([a[k], b[k], c[k], d[k]], y);
    }
    terms
}
