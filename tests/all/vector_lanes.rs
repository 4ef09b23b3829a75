//! Shared by every test of this package that compares lane types.

use std::cell::Cell;
use std::io::Write;

use super::Lanes;

/// The vector lane types that a test can compare with the scalar one. If there are none, it says on standard error
/// that the comparison was skipped: with `writeln!`, since the harness hides what a passing test gives to `eprintln!`.
pub fn vector_lanes() -> Vec<Lanes> {
    thread_local!(static SAID: Cell<bool> = const { Cell::new(false) });
    let vectors: Vec<_> = Lanes::available().into_iter().filter(|&lanes| lanes != Lanes::Scalar).collect();
    if vectors.is_empty() && !SAID.replace(true) {
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        _ = writeln!(
            std::io::stderr(),
            "{test}: SKIPPED the comparison of lanes: only the scalar lane is available"
        );
    }
    vectors
}
