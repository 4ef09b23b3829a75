//! Latin hypercube sampling. A point is a pure function of its index and a key, and over the keys it is uniform,
//! so estimates have no bias.

use super::{subkey, uniform};

/// One coordinate of a Latin hypercube of `size` points, which has one in each of that many equal strata.
/// Indices past `size` belong to further hypercubes.
pub(crate) fn latin_hypercube(index: u32, size: u32, key: u64) -> f64 {
    let (key, index) = (subkey(key, (index / size).into()), index % size);
    // A random cyclic shift makes each stratum equally likely, whatever the faults of the permutation.
    let stratum = (permute(index, size, subkey(key, 0)) + subkey(key, 1) % u64::from(size)) % u64::from(size);
    let within = uniform(subkey(subkey(key, 2), index.into()));
    ((stratum as f64 + within) / f64::from(size)).min(uniform(u64::MAX))
}

/// A random permutation, by cycle walking: a Feistel network on enough bits is applied until it lands below
/// `size`. Black and Rogaway, "Ciphers with arbitrary finite domains" (2002).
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
