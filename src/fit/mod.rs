//! From a table of tests to a block of a study: the constants of a law, their scatter, and a plot.

mod data;
mod figure;
mod kinds;
mod output;
mod quantity;
mod solve;

use std::path::PathBuf;

use dwell_kernel::error::Problem;

pub(crate) use self::figure::{Figure, Mark};
pub(crate) use self::kinds::{CreepLaw, Family, Kind, RuptureLaw, SpecimenLoading, SpecimenShape};

/// The table, how to read it, and what is given rather than fitted.
pub(crate) struct FitOptions {
    pub file: PathBuf,
    pub sheet: Option<String>,
    /// Each is `QUANTITY=HEADER`.
    pub columns: Vec<String>,
    /// Each is `QUANTITY=UNIT`.
    pub units: Vec<String>,
    /// Conditions that the fitted rows must meet.
    pub filters: Vec<String>,
    /// Constants that are given, and not fitted.
    pub fixed: Vec<(String, f64)>,
    /// What shares a draw of the scatter.
    pub per: String,
    /// What shares a draw of the scatter between heats, if that is to be a variable of its own.
    pub heat_per: Option<String>,
}

pub(crate) struct Fit {
    /// A block that a study can include.
    pub toml: String,
    pub json: serde_json::Value,
    pub warnings: Vec<String>,
    pub figure: Figure,
}

pub(crate) fn fit(kind: &Kind, options: &FitOptions) -> Result<Fit, Problem> {
    let data = data::TestData::read(options, kind.quantities())?;
    let mut output = output::FitOutput::new(&data, options);
    let figure = kind.fit(&data, &mut output)?;
    data.check_units_were_used()?;
    Ok(output.finish(figure))
}
