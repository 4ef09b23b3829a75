//! What the unit tests share.

use std::io::Write;

use proptest::test_runner::{Config, RngSeed};

use crate::numeric::Lanes;

/// Property tests that draw the same cases on every run.
pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// The vector lane types that a test can compare with the scalar one. If there are none, it says on standard error
/// that the comparison was skipped: with `writeln!`, since the harness hides what a passing test gives to `eprintln!`.
pub(crate) fn vector_lanes() -> Vec<Lanes> {
    let vectors: Vec<_> = Lanes::available().into_iter().filter(|&lanes| lanes != Lanes::Scalar).collect();
    if vectors.is_empty() {
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        writeln!(
            std::io::stderr(),
            "{test}: SKIPPED the comparison of lanes: only the scalar lane is available"
        )
        .unwrap();
    }
    vectors
}
