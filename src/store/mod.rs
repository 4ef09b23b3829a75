//! The result folder and the files in it. Nothing outside this module knows of polars.

mod folder;
mod inputs;
mod parquet;
mod tables;
#[cfg(test)]
pub(crate) mod testing;
mod trials;

pub(crate) use folder::{Claim, Folder};
pub use inputs::InputFile;
pub(crate) use inputs::sha256;
pub(crate) use tables::{Values, write_curve, write_percentiles, write_trace};
pub(crate) use trials::{Keep, TrialWriter};

pub(crate) const SUMMARY: &str = "summary.json";
pub(crate) const STUDY: &str = "study.toml";
const TRIALS: &str = "trials.parquet";
const PERCENTILES: &str = "percentiles.parquet";
const CURVE: &str = "curve.parquet";
pub(crate) const TRACE: &str = "trace.parquet";
const INPUTS: &str = "inputs";
