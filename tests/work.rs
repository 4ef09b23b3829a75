//! Counts the work of fixed studies, so that a slowdown fails with no clock. The counts are the same on every
//! machine. When a change lowers one, lower its budget too.
//!
//! Run it as `cargo test --release --features count-work --test work`.

#[path = "all/vector_lanes.rs"]
mod vector_lanes;

use dwell::{Lanes, Study};
use dwell_kernel::numeric::Work;

const WORK: [Work; 4] = [Work::Cycle, Work::Step, Work::Rates, Work::ExpOrLn];

/// Each kind of work, for each life.
fn work(name: &str, lives: u64, lanes: Lanes) -> [f64; 4] {
    let study = Study::load(format!("{}/configs/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap();
    // The first to need a cell of a sheet draws it.
    study.lives(0..lives, Some(lanes)).unwrap();
    _ = WORK.map(Work::take);
    study.lives(0..lives, Some(lanes)).unwrap();
    WORK.map(|work| work.take() as f64 / lives as f64)
}

#[test]
fn the_solvers_keep_to_their_budgets() {
    let mut misses = Vec::new();
    for (name, lives, budgets) in [
        ("header-weld", 512, [44.5, 1.3, 63.5, 1130.0]),
        ("header-weld-per-cycle", 64, [390.0, 2.0, 163.0, 5500.0]),
        ("pipe-defect", 128, [145.0, 63.0, 256.0, 5860.0]),
    ] {
        for ((kind, done), budget) in WORK.iter().zip(work(name, lives, Lanes::Scalar)).zip(budgets) {
            if !(0.8 * budget..=budget).contains(&done) {
                misses.push(format!("{name}: {kind:?} is {done:.1} a life, against a budget of {budget}"));
            }
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

#[test]
fn the_lanes_stay_full() {
    let alone = work("header-weld", 1024, Lanes::Scalar);
    for lanes in vector_lanes::vector_lanes() {
        let (width, together) =
            (if lanes == Lanes::Neon { 8.0 } else { 16.0 }, work("header-weld", 1024, lanes));
        let [cycles, _, rates, functions] = together.map(|work| work * width);
        let share = alone[Work::Cycle as usize] / cycles;
        assert!(share > 0.75, "only {share:.2} of the cycles on {lanes} lanes are of use");
        // A batch takes every branch that any of its lanes does.
        assert!(
            rates < 125.0 && functions < 2050.0,
            "{lanes}: {rates:.0} rates and {functions:.0} exp or ln a lane"
        );
    }
}
