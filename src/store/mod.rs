//! The result folder and the files in it. Nothing outside this module knows of polars.

mod block;
mod claim;
mod difference;
mod findings;
mod folder;
mod inputs;
mod lock;
mod manifest;
mod page;
mod parquet;
pub(crate) mod piece;
pub(crate) mod read;
mod tables;
#[cfg(test)]
pub(crate) mod testing;
mod trials;

pub(crate) use block::{BlockFile, BlockKey, BlockReader};
pub(crate) use claim::{Claim, Start};
pub(crate) use findings::{Findings, Layout, Source};
pub(crate) use folder::Folder;
pub use inputs::InputFile;
pub(crate) use inputs::sha256;
pub(crate) use lock::is_in_use;
pub(crate) use manifest::{Manifest, Record, Shard};
pub(crate) use page::{PAGE, PAGE_START, write_own};
pub(crate) use tables::{Cell, Rows, Table, Values, write_trace};
pub(crate) use trials::{Keep, TrialWriter};

pub(crate) const SUMMARY: &str = "summary.json";
pub(crate) const STUDY: &str = "study.toml";
pub(crate) const TRIALS: &str = "trials.parquet";
const PERCENTILES: &str = "percentiles.parquet";
pub(crate) const CURVE: &str = "curve.parquet";
pub(crate) const TRACE: &str = "trace.parquet";
const INPUTS: &str = "inputs";
pub(crate) const FLEET: &str = "fleet.parquet";
const HAZARD: &str = "hazard.parquet";
pub(crate) const RANKING: &str = "ranking.parquet";
pub(crate) const MANIFEST: &str = "checkpoint.json";
const BLOCKS: &str = "blocks";
/// What a run replaces, besides its summary.
const RESULTS: [&str; 7] = [TRIALS, PERCENTILES, CURVE, FLEET, HAZARD, RANKING, STUDY];
