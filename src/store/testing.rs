//! Reads result files back, for tests.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use polars::prelude::{DataFrame, DataType, ParquetReader, SerReader};

/// A Parquet file in memory.
pub(crate) struct Table(DataFrame);

impl Table {
    pub fn read(path: &Path) -> Self {
        Self(ParquetReader::new(File::open(path).unwrap()).finish().unwrap())
    }

    pub fn names(&self) -> Vec<&str> {
        self.0.get_column_names().into_iter().map(|name| name.as_str()).collect()
    }

    /// A column of numbers, counts or flags.
    pub fn numbers(&self, name: &str) -> Vec<Option<f64>> {
        self.0.column(name).unwrap().cast(&DataType::Float64).unwrap().f64().unwrap().iter().collect()
    }

    pub fn texts(&self, name: &str) -> Vec<&str> {
        self.0.column(name).unwrap().str().unwrap().iter().map(Option::unwrap).collect()
    }
}

/// Every file under `folder`, by its path from there.
pub(crate) fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let (path, name) = (entry.path(), PathBuf::from(entry.file_name()));
        if path.is_dir() {
            files.extend(contents(&path).into_iter().map(|(inner, bytes)| (name.join(inner), bytes)));
        } else {
            files.insert(name, fs::read(path).unwrap());
        }
    }
    files
}
