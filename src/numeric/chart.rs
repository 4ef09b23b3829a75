//! A smooth function of one positive number, looked up in place of solved for.
//!
//! Each octave of the argument is cut into equal parts, with a cubic in each. The parts are halved until every
//! cubic has been seen to meet the function, so a chart that exists is as good as a solver.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::{Lane, Mask, WIDEST, apart};

/// The least and the greatest argument.
const RANGE: [f64; 2] = [1.0 / 512.0, 32.0];
const TOLERANCE: f64 = 2e-8;

/// Tells one function from another: its name, and the bits of its constants.
pub(crate) type ChartKey = (&'static str, Vec<u64>);

/// How the error of a value is measured.
#[derive(Clone, Copy)]
pub(crate) enum Miss {
    Relative,
    /// For a logarithm.
    Absolute,
}

/// Of a function with M values.
pub(crate) struct Chart<const M: usize>(Arc<Parts>);

struct Parts {
    /// The bits of an argument that lie within its part.
    low_bits: u32,
    /// For each part and each value, the coefficients of a cubic in the argument, constant term first.
    cubics: Vec<[f64; 4]>,
}

impl<const M: usize> Chart<M> {
    /// All who give the same key share one chart. None if the function is too rough.
    pub fn of(key: ChartKey, miss: Miss, function: impl Fn(f64) -> [f64; M]) -> Option<Self> {
        /// Past this many, those that no study holds are dropped.
        const KEPT: usize = 32;
        static DRAWN: Mutex<BTreeMap<ChartKey, Arc<Parts>>> = Mutex::new(BTreeMap::new());
        let mut drawn = DRAWN.lock().unwrap_or_else(PoisonError::into_inner);
        if !drawn.contains_key(&key) {
            if drawn.len() >= KEPT {
                drawn.retain(|_, parts| Arc::strong_count(parts) > 1);
            }
            // From 16 parts in an octave to 128.
            let parts = (45..=48).rev().find_map(|low_bits| draw(low_bits, miss, &function))?;
            drawn.insert(key.clone(), Arc::new(parts));
        }
        drawn.get(&key).cloned().map(Self)
    }

    /// Fills in the first few values. Returns the lanes whose `x` is off the chart.
    #[inline(always)]
    pub fn at<L: Lane, const FEW: usize>(&self, x: &L, values: &mut [L; FEW]) -> Mask<L> {
        apart!({
            let (low_bits, parts) = (self.0.low_bits, self.0.cubics.as_chunks::<M>().0);
            let within = L::from(RANGE[0]).max(*x).min(RANGE[1].next_down());
            let mut own = [&parts[0]; WIDEST];
            for (part, x) in own.iter_mut().zip(within.numbers()) {
                *part = &parts[((x.to_bits() >> low_bits) - (RANGE[0].to_bits() >> low_bits)) as usize];
            }
            for (i, value) in values.iter_mut().enumerate() {
                let mut rows = [&own[0][i]; WIDEST];
                rows.iter_mut().zip(own).for_each(|(row, part)| *row = &part[i]);
                *value = cubic(L::columns(&rows), within);
            }
            let off = !within.equals(*x);
            if off.any() { off.mask() } else { Mask::NONE }
        })
    }
}

fn draw<const M: usize>(low_bits: u32, miss: Miss, function: impl Fn(f64) -> [f64; M]) -> Option<Parts> {
    let ([first, end], mut cubics) = (RANGE.map(|x| x.to_bits() >> low_bits), Vec::new());
    for part in first..end {
        let [from, to] = [part, part + 1].map(|part| f64::from_bits(part << low_bits));
        // Chebyshev's points, which leave the greatest error at the ends and in the middle.
        let nodes = [0.038_060, 0.308_658, 0.691_342, 0.961_940].map(|share| from + share * (to - from));
        let (values, checks) = (nodes.map(&function), [from, (from + to) / 2.0].map(|x| (x, function(x))));
        for i in 0..M {
            let own = interpolate(nodes, values.map(|all| all[i]));
            let meets = |&(x, exact): &(f64, [f64; M])| {
                let size = if let Miss::Relative = miss { exact[i].abs() } else { 1.0 };
                (cubic(own, x) - exact[i]).abs() <= TOLERANCE * size
            };
            cubics.push(checks.iter().all(meets).then_some(own)?);
        }
    }
    Some(Parts { low_bits, cubics })
}

/// Newton's divided differences, and then his form multiplied out.
fn interpolate(nodes: [f64; 4], mut terms: [f64; 4]) -> [f64; 4] {
    for order in 1..4 {
        for k in (order..4).rev() {
            terms[k] = (terms[k] - terms[k - 1]) / (nodes[k] - nodes[k - order]);
        }
    }
    for order in (0..3).rev() {
        for k in order..3 {
            terms[k] -= nodes[order] * terms[k + 1];
        }
    }
    terms
}

#[inline(always)]
fn cubic<L: Lane>([a, b, c, d]: [L; 4], x: L) -> L {
    x.fused(x.fused(x.fused(d, c), b), a)
}
