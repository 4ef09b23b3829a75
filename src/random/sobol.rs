//! Sobol's low-discrepancy sequence, with Owen's scrambling. A point is a pure function of its index and a key,
//! and over the keys it is uniform, so estimates have no bias.

use std::sync::LazyLock;

use sobol::Sobol;
use sobol::params::JoeKuoD6;

use super::{subkey, uniform};

/// The dimensions of one sequence. Each further thousand dimensions come from an independently scrambled copy.
const DIMENSIONS: usize = 1000;

/// The direction numbers of Joe and Kuo, "Constructing Sobol sequences with better two-dimensional projections", SIAM Journal on
/// Scientific Computing 30 (2008) 2635-2654.
static DIRECTIONS: LazyLock<Vec<Vec<u32>>> =
    LazyLock::new(|| Sobol::<u32>::init_direction_vals(DIMENSIONS, 32, &JoeKuoD6::standard()));

/// One point of a scrambled Sobol sequence. The first 2ᵐ points of a key are as even as those of the plain
/// sequence, and so is each later run of 2ᵐ.
///
/// Each key takes the points in an order of its own. Without such a shuffle, the leading bits of a dimension under two
/// keys would agree, or differ, at every index.
#[derive(Clone, Copy)]
pub(crate) struct SobolPoint {
    key: u64,
    index: u32,
    shuffled: u32,
}

impl SobolPoint {
    /// The `key` should look random, as those of [`subkey`] do.
    pub fn new(index: u32, key: u64) -> Self {
        Self { key, index, shuffled: scramble(index, subkey(key, u64::MAX - 1)) }
    }

    /// The point's coordinate in a dimension, from 0.
    pub fn at(&self, dimension: usize) -> f64 {
        let key = subkey(self.key, dimension as u64);
        if dimension >= DIMENSIONS {
            return Self::new(self.index, subkey(self.key, DIMENSIONS as u64)).at(dimension - DIMENSIONS);
        }
        let add = |sum, (bit, direction): (usize, &u32)| sum ^ (direction * (self.shuffled >> bit & 1));
        let plain = DIRECTIONS[dimension].iter().enumerate().fold(0, add);
        uniform(u64::from(scramble(plain, key)) << 32 | subkey(key, 1 << 32 | u64::from(plain)) >> 32)
    }
}

/// Nested uniform scrambling: flips each bit at random, afresh for each value of the bits above it. Owen,
/// "Randomly
/// permuted (t,m,s)-nets and (t,s)-sequences" (1995). One word holds the 63 random flips of six levels.
#[inline]
fn scramble(x: u32, key: u64) -> u32 {
    // The leading 1 tells apart the nodes of different depths.
    let (path, mut flips) = ((1 << 32 | u64::from(x)) << 4, 0);
    for below in [30, 24, 18, 12, 6, 0] {
        let (random_bits, node) = (subkey(key, path >> (below + 6)), 64 | (path >> below & 63));
        flips = (1..=6).rev().fold(flips, |flips, level| flips << 1 | (random_bits >> (node >> level) & 1));
    }
    x ^ (flips >> 4) as u32
}
