//! Points that are spread more evenly than random ones: Sobol's sequence and Latin hypercubes. Each is a
//! pure function of its index and a key, and over the keys each is uniform, so estimates have no bias.

use std::sync::LazyLock;

use sobol::Sobol;
use sobol::params::JoeKuoD6;

/// The dimensions that are spread evenly together. Each further thousand is independent of the others.
const DIMENSIONS: usize = 1000;

/// Joe and Kuo, "Constructing Sobol sequences with better two-dimensional projections", SIAM Journal on
/// Scientific Computing 30 (2008) 2635-2654.
static DIRECTIONS: LazyLock<Vec<Vec<u32>>> =
    LazyLock::new(|| Sobol::<u32>::init_direction_vals(DIMENSIONS, 32, &JoeKuoD6::standard()));

/// 64 random bits for each `word` of a `key`: SplitMix64 (Steele, Lea and Flood, OOPSLA 2014). They serve as
/// another key.
#[inline]
pub(crate) fn subkey(key: u64, word: u64) -> u64 {
    let x = key.wrapping_add(word.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// (k + ½) / 2⁵² for the top 52 bits k, so never 0 or 1.
#[inline]
pub(crate) fn uniform(bits: u64) -> f64 {
    ((bits >> 12) as f64 + 0.5) / (1u64 << 52) as f64
}

/// One point of a scrambled Sobol sequence. The first 2ᵐ points of a key are as even as those of the plain
/// sequence, and so is each later run of 2ᵐ.
///
/// Each key takes the points in an order of its own. Without that, the leading bits of a dimension under two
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

    /// Its coordinate in a dimension, from 0.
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

/// Flips each bit by a coin that is tossed afresh for each value of the bits above it: Owen, "Randomly
/// permuted (t,m,s)-nets and (t,s)-sequences" (1995). One word holds the 63 coins of six levels.
#[inline]
fn scramble(x: u32, key: u64) -> u32 {
    // The leading 1 tells apart the nodes of different depths.
    let (path, mut flips) = ((1 << 32 | u64::from(x)) << 4, 0);
    for below in [30, 24, 18, 12, 6, 0] {
        let (coins, node) = (subkey(key, path >> (below + 6)), 64 | (path >> below & 63));
        flips = (1..=6).rev().fold(flips, |flips, level| flips << 1 | (coins >> (node >> level) & 1));
    }
    x ^ (flips >> 4) as u32
}

/// One coordinate of a Latin hypercube of `size` points, which has one in each of that many equal strata.
/// Indices past `size` belong to further hypercubes.
pub(crate) fn latin_hypercube(index: u32, size: u32, key: u64) -> f64 {
    let (key, index) = (subkey(key, (index / size).into()), index % size);
    // The turn makes each stratum equally likely, whatever the faults of the permutation.
    let stratum = (permute(index, size, subkey(key, 0)) + subkey(key, 1) % u64::from(size)) % u64::from(size);
    let within = uniform(subkey(subkey(key, 2), index.into()));
    ((stratum as f64 + within) / f64::from(size)).min(uniform(u64::MAX))
}

/// A Feistel network on enough bits, applied until it lands below `size`: Black and Rogaway, "Ciphers with
/// arbitrary finite domains" (2002).
fn permute(index: u32, size: u32, key: u64) -> u64 {
    let bits = (u32::BITS - (size - 1).leading_zeros()).max(6);
    let (low_bits, high_bits, mut x) = (bits / 2, bits - bits / 2, u64::from(index));
    loop {
        let (mut high, mut low) = (x >> low_bits, x & ((1 << low_bits) - 1));
        for round in 0..3 {
            high ^= subkey(key, (2 * round) << 32 | low) >> (64 - high_bits);
            low ^= subkey(key, (2 * round + 1) << 32 | high) >> (64 - low_bits);
        }
        x = high << low_bits | low;
        if x < size.into() {
            return x;
        }
    }
}
