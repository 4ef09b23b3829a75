//! dwell as a library: a fleet that is built in memory, run with no folder, and ranked.
//!
//! In the checkout: `cargo run --release --example fleet_in_memory`.

use dwell::polars::df;
use dwell::{Inputs, RunOptions, Study};

/// Cracks in steam pipes, after twelve years of service. The data are made up.
const STUDY: &str = r#"
[run]
trials = 5000

[fleet]
file    = "welds"
horizon = 4

[history]
record = [{ cycle = "run", count = 84 }]
repeat = [{ cycle = "run" }]
until  = { years = 4 }
hours_per_year = 7000

[random]
creeps = { dist = "lognormal", median = 2, log10_sd = 0.25, per = "unit" }
flaw   = { dist = "lognormal", median = 2, log10_sd = 0.2, per = "location" }

[material]
youngs_modulus   = 170000
yield_strength   = 190
tensile_strength = 300
toughness        = 120
creep            = { law = "norton", a = 3e-19, n = 6, factor = "creeps" }
creep_growth     = { d = 10, phi = 0.8 }
paris            = { c = 1e-8, m = 3 }

[cycle.run]
hours  = 1000
steady = { temperature = 565, membrane = "stress" }

[defect]
depth = "flaw"
at    = 0

[geometry]
shape = "plate_edge"
wall  = 30
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let welds = df!(
        "location" => ["W1", "W2", "W3", "W4"],
        "unit" => ["U1", "U1", "U2", "U2"],
        "stress" => [52.0, 58.0, 61.0, 49.0],
        "consequence" => [1.0, 1.0, 1.0, 5.0],
    )?;
    let study = Study::from_toml(STUDY, &Inputs::new().table("welds", &welds))?;

    let options = RunOptions::in_memory().on_progress(|it| eprint!("\r{} of {} trials", it.done, it.total));
    let results = study.results(&options)?;
    eprintln!();

    println!(
        "{}",
        results.table("ranking")?.select(["location", "unit", "probability", "lower", "upper", "risk"])?
    );
    // The library prints nothing, so it is for the caller to pass these on.
    results.summary().warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(())
}
