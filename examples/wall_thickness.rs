//! dwell as a library: how the odds of a cracked pipe fall as its wall is made thicker.
//!
//! In the checkout: `cargo run --release --example wall_thickness`.

use dwell::{RunOptions, Study};

const STUDY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/configs/pipe-defect.toml");

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("wall, mm   probability of failure     depth at the medians, mm");
    for wall in [24, 27, 30] {
        // The settings are those of `--set`. The seed is the same, so each wall meets the same draws.
        let study = Study::load_with(STUDY, &[format!("geometry.wall={wall}"), "run.trials=2000".into()])?;

        // One life, with every variable at its median. `Some(k)` would replay trial k.
        let depth = study.assess(None)?.life.depth.unwrap_or_default();

        // The whole run writes a result folder, and gives its summary.
        let folder = tempfile::tempdir()?;
        let summary = study.run(&RunOptions::new(folder.path()))?;
        let failure = summary.failure_probability;
        println!(
            "{wall:8}   {:.4} ({:.4} to {:.4})  {depth:.2}",
            failure.value, failure.lower, failure.upper
        );

        // The library prints nothing, so it is for the caller to pass these on.
        for warning in &summary.warnings {
            eprintln!("warning, at {wall} mm: {warning}");
        }
    }
    Ok(())
}
