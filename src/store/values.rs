//! Small tables that are written at once: a trace, and the findings of an analysis.

use std::path::Path;

use dwell_kernel::error::Error;

use super::column::Column;
use super::parquet::write_table;
use super::{AtomicFile, TRACE};

/// One column of a small table.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Values {
    Count(Vec<u32>),
    Number(Vec<Option<f64>>),
    Flag(Vec<Option<bool>>),
    Text(Vec<String>),
}

impl Values {
    /// Writes a table of these columns.
    pub(super) fn written(draft: AtomicFile, columns: Vec<(&str, Self)>) -> Result<AtomicFile, Error> {
        let columns = columns.into_iter().map(|(name, values)| values.into_column(name)).collect();
        draft.written(|file| write_table(file, columns))
    }

    fn into_column(self, name: &str) -> Column {
        match self {
            Self::Count(counts) => Column::counts(name, counts.into_iter().map(i64::from).collect(), &[]),
            Self::Number(numbers) => Column::optional(name, numbers),
            Self::Flag(flags) => Column::flags(name, flags.into_iter()),
            Self::Text(texts) => {
                Column::texts(name, &Vec::from_iter(texts.iter().map(|it| Some(it.as_str()))))
            }
        }
    }
}

/// Writes `trace.parquet` in `folder`, which is made if need be. The file appears whole or not at all.
pub(crate) fn write_trace(folder: &Path, columns: Vec<(&'static str, Values)>) -> Result<(), Error> {
    Values::written(AtomicFile::beside(&folder.join(TRACE))?, columns)?.replace()
}
