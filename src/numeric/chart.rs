//! A smooth function of one positive number, looked up in place of solved for.
//!
//! Each octave of the argument is cut into equal parts, with a cubic in each. The parts are halved until every
//! cubic has been seen to meet the function, so a chart that exists is as good as a solver.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::{Lane, Mask, apart};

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
    /// The [`Cubics`] of each part in turn.
    numbers: Vec<f64>,
}

/// The coefficients of a cubic in the argument for each value, constant terms first.
type Cubics<const M: usize> = [[f64; M]; 4];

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

    /// The first few values, and the lanes whose `x` is off the chart.
    #[inline(always)]
    pub fn at<L: Lane, const FEW: usize>(&self, x: &L, values: &mut [L; FEW]) -> Mask<L> {
        apart!({
            let (low_bits, parts) = (self.0.low_bits, self.0.numbers.as_chunks::<M>().0.as_chunks::<4>().0);
            let (first, within) =
                (RANGE[0].to_bits() >> low_bits, L::from(RANGE[0]).max(*x).min(RANGE[1].next_down()));
            // Four lanes at a time, so that their values are turned into columns within the registers.
            for (group, numbers) in within.numbers().chunks(4).enumerate() {
                let mut found = [[0.0; M]; 4];
                for (own, &x) in found.iter_mut().zip(numbers) {
                    *own = evaluate(&parts[((x.to_bits() >> low_bits) - first) as usize], x);
                }
                for (i, value) in values.iter_mut().enumerate() {
                    let column = [found[0][i], found[1][i], found[2][i], found[3][i]];
                    value.numbers_mut()[4 * group..][..numbers.len()]
                        .copy_from_slice(&column[..numbers.len()]);
                }
            }
            !within.equals(*x).mask()
        })
    }
}

fn draw<const M: usize>(low_bits: u32, miss: Miss, function: impl Fn(f64) -> [f64; M]) -> Option<Parts> {
    let ([first, end], mut numbers) = (RANGE.map(|x| x.to_bits() >> low_bits), Vec::new());
    for part in first..end {
        let [from, to] = [part, part + 1].map(|part| f64::from_bits(part << low_bits));
        let cubics = interpolate(from, to, &function);
        // The error is greatest at the ends and in the middle.
        for x in [from, (from + to) / 2.0] {
            for (own, exact) in evaluate(&cubics, x).into_iter().zip(function(x)) {
                let size = if let Miss::Relative = miss { exact.abs() } else { 1.0 };
                ((own - exact).abs() <= TOLERANCE * size).then_some(())?;
            }
        }
        numbers.extend(cubics.as_flattened());
    }
    Some(Parts { low_bits, numbers })
}

/// Through the four points of Chebyshev.
fn interpolate<const M: usize>(from: f64, to: f64, function: impl Fn(f64) -> [f64; M]) -> Cubics<M> {
    let nodes = [0.038_060, 0.308_658, 0.691_342, 0.961_940].map(|share| from + share * (to - from));
    let mut terms = nodes.map(function);
    // Newton's divided differences, and then his form multiplied out.
    for order in 1..4 {
        for k in (order..4).rev() {
            terms[k] =
                std::array::from_fn(|i| (terms[k][i] - terms[k - 1][i]) / (nodes[k] - nodes[k - order]));
        }
    }
    for order in (0..3).rev() {
        for k in order..3 {
            terms[k] = std::array::from_fn(|i| terms[k][i] - nodes[order] * terms[k + 1][i]);
        }
    }
    terms
}

#[inline(always)]
fn evaluate<const M: usize>(cubics: &Cubics<M>, x: f64) -> [f64; M] {
    let mut sums = cubics[3];
    for terms in cubics[..3].iter().rev() {
        for i in 0..M {
            sums[i] = sums[i].mul_add(x, terms[i]);
        }
    }
    sums
}
