//! From a table of tests to a block of a study: the constants of a law, their scatter, and a figure.

mod data;
mod figure;
mod kinds;
mod output;
mod quantity;
mod solve;

use std::path::PathBuf;

pub(crate) use figure::{Figure, Mark};
pub(crate) use kinds::{CreepLaw, Family, Kind, RuptureLaw, SpecimenLoading, SpecimenShape};

use dwell_kernel::error::Problem;

/// The table, and how to read it. Each list holds the words of the option of that name.
pub(crate) struct Source {
    pub file: PathBuf,
    pub sheet: Option<String>,
    pub columns: Vec<String>,
    pub units: Vec<String>,
    pub filters: Vec<String>,
}

pub(crate) struct Request {
    pub source: Source,
    /// Constants that are given, and not fitted.
    pub fixed: Vec<(String, f64)>,
    /// What shares a draw of the scatter.
    pub per: String,
    /// What shares a draw of the part between heats, if that is to be a variable of its own.
    pub heat_per: Option<String>,
}

pub(crate) struct Fit {
    /// TOML, ready to include.
    pub block: String,
    pub json: serde_json::Value,
    pub warnings: Vec<String>,
    pub figure: Figure,
}

pub(crate) fn fit(kind: &Kind, request: &Request) -> Result<Fit, Problem> {
    let data = data::TestData::read(&request.source, kind.quantities())?;
    let mut sheet = output::FitOutput::new(&data, request);
    let figure = kind.fit(&data, &mut sheet)?;
    data.check_units()?;
    Ok(sheet.finish(figure))
}
