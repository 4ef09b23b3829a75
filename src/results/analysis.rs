//! The results of a sensitivity study or a sweep.

use std::path::Path;

use dwell_kernel::error::{Error, Problem};
use polars::prelude::DataFrame;
use serde_json::Value;

use super::{Results, table_file, table_names};
use crate::store::{AnalysisKind, ResultFiles, case_folder, no_results};

/// The results of [`Study::sensitivity`](crate::Study::sensitivity) or [`Study::sweep`](crate::Study::sweep).
/// `docs/sensitivity.md` explains the keys of their summaries and the columns of their tables.
///
/// As with [`Results`], the tables of a folder are read when they are asked for.
#[derive(Clone, Debug)]
pub struct Analysis {
    pub(crate) kind: AnalysisKind,
    summary: Value,
    pub(crate) files: ResultFiles,
}

impl Analysis {
    /// Opens the folder of a sweep or a sensitivity study, by this version of dwell or an earlier one.
    ///
    /// # Errors
    /// If the folder holds neither, is damaged, or is in the format of a later version.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let files = ResultFiles::Folder(folder.as_ref().to_owned());
        match [AnalysisKind::SWEEP, AnalysisKind::SENSITIVITY].into_iter().find(|kind| files.has(kind.json)) {
            Some(kind) => Ok(Self::read(kind, files)?),
            None => Err(no_results(folder.as_ref(), "sweep or sensitivity study").into()),
        }
    }

    pub(crate) fn read(kind: AnalysisKind, files: ResultFiles) -> Result<Self, Problem> {
        Ok(Self { kind, summary: files.json(kind.json)?, files })
    }

    /// What `sensitivity.json` or `sweep.json` holds.
    pub fn summary(&self) -> &Value {
        &self.summary
    }

    /// What to know before relying on the numbers.
    pub fn warnings(&self) -> Vec<&str> {
        self.summary["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str).collect()
    }

    /// The tables that it has: `sensitivity`, or `sweep` and `sweep_percentiles`.
    pub fn table_names(&self) -> Vec<&'static str> {
        table_names(&self.files, self.kind.tables)
    }

    /// One table, with the columns of its Parquet file.
    ///
    /// # Errors
    /// If there is no such table, or its file is damaged.
    pub fn table(&self, name: &str) -> Result<DataFrame, Error> {
        Ok(self.files.data_frame(&table_file(name, &self.table_names())?)?)
    }

    /// The run of one case of a sweep, by its number in the `case` column.
    ///
    /// # Errors
    /// If there is no such case, or its folder is damaged.
    pub fn case(&self, case: usize) -> Result<Results, Error> {
        let cases = self.summary["cases"].as_array().map_or(0, Vec::len);
        if case >= cases {
            let problem = Problem::new(format!("these results have no case {case}"));
            return Err(problem.with_help(format!("they have {cases}, which count from 0")).into());
        }
        Ok(Results::read(self.files.subfolder(&case_folder(case)))?)
    }
}
