//! Reads the tables of finished results.

use std::cell::Cell;
use std::io::{self, BufReader};
use std::panic::{self, AssertUnwindSafe};

use dwell_kernel::error::Problem;
use polars::prelude::{
    DataFrame, DataType, ParallelStrategy, ParquetReader, PolarsError, PolarsResult, SerReader,
};

use super::checksum::ChecksumWriter;
use super::{ResultFiles, SUMMARY};

thread_local!(static DECODING: Cell<bool> = const { Cell::new(false) });

/// Whether this thread is decoding Parquet. polars panics on some damaged files, and that panic becomes an error, so a
/// program's panic hook need not tell of it.
pub(crate) fn is_decoding_parquet() -> bool {
    DECODING.get()
}

impl ResultFiles {
    /// Refuses a table that does not have this CRC-32.
    pub fn verify(&self, name: &str, checksum: &str) -> Result<(), Problem> {
        let mut found = ChecksumWriter::new(io::sink());
        io::copy(&mut BufReader::with_capacity(1 << 16, self.open(name)?), &mut found)
            .map_err(|error| self.damaged(name, error))?;
        match found.checksum() == checksum {
            true => Ok(()),
            false => Err(self.damaged(name, format!("it does not have the checksum that {SUMMARY} records"))),
        }
    }

    /// Whether a file has the Parquet footer that dwell writes: by polars, with no key-value metadata. The writers of
    /// polars, pandas, pyarrow and R all add an Arrow schema or their own name.
    pub(super) fn is_table_of_dwell(&self, name: &str) -> bool {
        let Ok(file) = self.open(name) else { return false };
        let footer = self.decode(name, || Ok(ParquetReader::new(file).get_metadata()?.clone()));
        footer.is_ok_and(|footer| {
            footer.created_by.as_deref().is_some_and(|writer| writer.starts_with("Polars"))
                && footer.key_value_metadata.as_ref().is_none_or(Vec::is_empty)
        })
    }

    /// A whole Parquet file.
    pub fn data_frame(&self, name: &str) -> Result<DataFrame, Problem> {
        let reader = ParquetReader::new(self.open(name)?).read_parallel(ParallelStrategy::None);
        self.decode(name, || reader.finish())
    }

    /// Visits the rows of a Parquet file until `visit` returns false, with only these columns of one row group in
    /// memory.
    pub fn each_row(
        &self,
        name: &str,
        required: &[&str],
        optional: &[&str],
        visit: &mut dyn FnMut(Row) -> bool,
    ) -> Result<(), Problem> {
        let mut reader = ParquetReader::new(self.open(name)?);
        let (schema, metadata) =
            self.decode(name, || Ok((reader.schema()?, reader.get_metadata()?.clone())))?;
        if let Some(column) = required.iter().find(|column| !schema.contains(column)) {
            return Err(self.damaged(name, format!("it has no column `{column}`")));
        }
        let present = required.iter().chain(optional).filter(|column| schema.contains(column));
        let wanted = Vec::from_iter(present.map(|&column| column.to_owned()));
        let mut first = 0;
        for group in &metadata.row_groups {
            let mut reader = ParquetReader::new(self.open(name)?)
                .read_parallel(ParallelStrategy::None)
                .with_columns(Some(wanted.clone()))
                .with_slice(Some((first, group.num_rows())));
            reader.set_metadata(metadata.clone());
            let frame = self.decode(name, || reader.finish())?;
            let group_columns = self.decode(name, || RowGroup::new(&frame))?;
            if !(0..frame.height()).all(|index| visit(Row { group: &group_columns, index })) {
                break;
            }
            first += group.num_rows();
        }
        Ok(())
    }

    fn decode<T>(&self, name: &str, read: impl FnOnce() -> PolarsResult<T>) -> Result<T, Problem> {
        DECODING.set(true);
        let result = panic::catch_unwind(AssertUnwindSafe(read));
        DECODING.set(false);
        let invalid = |_| Err(PolarsError::ComputeError("it is not valid Parquet".into()));
        result.unwrap_or_else(invalid).map_err(|error| self.damaged(name, error))
    }
}

/// The columns of a row group by their names. A null is empty text or NaN.
#[derive(Default)]
struct RowGroup<'f> {
    texts: Vec<(&'f str, Vec<&'f str>)>,
    numbers: Vec<(&'f str, Vec<f64>)>,
}

impl<'f> RowGroup<'f> {
    fn new(frame: &'f DataFrame) -> PolarsResult<Self> {
        let mut group = Self::default();
        for column in frame.columns() {
            if let Ok(texts) = column.str() {
                group.texts.push((column.name(), texts.iter().map(Option::unwrap_or_default).collect()));
            } else {
                let numbers = column.strict_cast(&DataType::Float64)?;
                let numbers = numbers.f64()?.iter().map(|number| number.unwrap_or(f64::NAN)).collect();
                group.numbers.push((column.name(), numbers));
            }
        }
        Ok(group)
    }
}

/// One row of a table.
#[derive(Clone, Copy)]
pub(crate) struct Row<'r> {
    group: &'r RowGroup<'r>,
    index: usize,
}

impl<'r> Row<'r> {
    /// The text in a column. Empty if it is null, or there is no such column.
    pub fn text(self, column: &str) -> &'r str {
        self.group.texts.iter().find(|(name, _)| *name == column).map_or("", |(_, texts)| texts[self.index])
    }

    /// The number in a column. NaN if it is null, or there is no such column.
    pub fn number(self, column: &str) -> f64 {
        let found = self.group.numbers.iter().find(|(name, _)| *name == column);
        found.map_or(f64::NAN, |(_, numbers)| numbers[self.index])
    }
}
