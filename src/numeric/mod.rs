//! The lane type that all the physics is written over, and the solvers that it shares.

mod chart;
mod dispatch;
mod elementary;
mod fields;
mod lane;
mod mask;
pub(crate) mod ode;
pub(crate) mod roots;
mod tally;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod wide;

pub(crate) use chart::{Chart, ChartKey, Miss, Sheet};
pub use dispatch::Lanes;
pub(crate) use dispatch::OverLanes;
pub(crate) use fields::{Fields, lane_state};
pub(crate) use lane::{Lane, WIDEST, apart, kernel, never_inlined, rarely};
pub(crate) use mask::{Choice, Mask, Test, bits, each};
pub(crate) use tally::Work;

#[cfg(test)]
mod tests;

/// Over the length of the shorter.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
