//! The result folder and the files in it. Nothing outside this module knows of polars.

mod analysis_folder;
mod atomic_file;
mod block;
mod checksum;
pub(crate) mod chunk;
mod claim;
mod column;
mod difference;
mod folder;
mod inputs;
mod lock;
mod manifest;
mod page;
mod parquet;
mod paths;
pub(crate) mod read;
mod record;
mod run_length;
mod staged;
mod tables;
#[cfg(test)]
pub(crate) mod testing;
mod trials;
mod values;

pub(crate) use analysis_folder::{AnalysisFolder, AnalysisKind, Source};
pub(crate) use atomic_file::AtomicFile;
pub(crate) use block::{BlockFile, BlockKey, BlockReader};
pub(crate) use claim::{Claim, Start};
pub(crate) use folder::Folder;
pub use inputs::InputFile;
pub(crate) use inputs::sha256;
pub(crate) use lock::is_in_use;
pub(crate) use manifest::{BlockSchema, BlockShape, Manifest, Shard};
pub(crate) use page::{PAGE, PAGE_START, write_own};
pub(crate) use record::{Record, version_beside};
pub(crate) use tables::{Cell, Rows, Table};
pub(crate) use trials::{Keep, TrialWriter};
pub(crate) use values::{Values, write_trace};

/// The version of the result files. It rises when a name goes or changes its meaning.
pub(crate) const FORMAT_VERSION: u32 = 1;
/// Of this dwell. It must rise with every release that moves a bit of any life.
pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");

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
