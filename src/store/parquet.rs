//! Columns in, a Parquet file out, on the calling thread alone.

use std::fs::File;
use std::io::{self, BufWriter};
use std::sync::PoisonError;

use polars::io::parquet::write::{BatchedWriter, StatisticsOptions};
use polars::prelude::{
    Column, DataFrame, Float64Chunked, IntoColumn, NamedFrom, ParquetCompression, ParquetWriter, PolarsError,
    Series,
};

/// A column of any values that polars takes.
pub(super) fn column<T, P: ?Sized>(name: &str, values: T) -> Column
where
    Series: NamedFrom<T, P>,
{
    Series::new(name.into(), values).into_column()
}

/// A column of numbers, in which NaN is null.
pub(super) fn numbers(name: &str, values: Vec<f64>) -> Column {
    if values.iter().any(|x| x.is_nan()) {
        let nullable: Float64Chunked = values.iter().map(|&x| (!x.is_nan()).then_some(x)).collect();
        nullable.with_name(name.into()).into_column()
    } else {
        Float64Chunked::from_vec(name.into(), values).into_column()
    }
}

/// A Parquet file that is written a row group at a time.
pub(super) struct Writer {
    file: File,
    groups: BatchedWriter<BufWriter<File>>,
}

impl Writer {
    /// Takes the names and types of the columns from `like`, and writes none of its rows.
    pub fn new(file: File, like: Vec<Column>) -> io::Result<Self> {
        let sink = BufWriter::new(file.try_clone()?);
        // Most of a result is random digits: compressing it, or finding its ranges, gains little for the time.
        let writer = ParquetWriter::new(sink)
            .with_compression(ParquetCompression::Uncompressed)
            .with_statistics(StatisticsOptions::empty())
            .set_parallel(false);
        Ok(Self { file, groups: writer.batched(frame(like)?.schema()).map_err(to_io)? })
    }

    pub fn write_group(&mut self, columns: Vec<Column>) -> io::Result<()> {
        self.groups.write_batch(&frame(columns)?).map_err(to_io)
    }

    /// Waits until what the system has of the file is on the disk.
    pub fn sync(&self) -> io::Result<()> {
        self.file.sync_data()
    }

    /// Writes the footer, and waits until the whole file is on the disk.
    pub fn finish(self) -> io::Result<()> {
        // The usual footer holds an Arrow schema that makes pyarrow read text as string views, which it
        // cannot filter or sort. Without one, every reader takes plain strings.
        let size =
            self.groups.get_writer().lock().unwrap_or_else(PoisonError::into_inner).end(Some(Vec::new()));
        let size = size.map_err(to_io)?;
        // Dropping the buffer flushes it but hides any error, so the length is checked.
        drop(self.groups);
        if self.file.metadata()?.len() < size {
            return Err(io::Error::other("the file is incomplete; the disk may be full"));
        }
        self.file.sync_all()
    }
}

/// Writes a small table as one row group.
pub(super) fn write_table(file: File, columns: Vec<Column>) -> io::Result<()> {
    let mut writer = Writer::new(file, columns.clone())?;
    writer.write_group(columns)?;
    writer.finish()
}

fn frame(columns: Vec<Column>) -> io::Result<DataFrame> {
    let mut frame = DataFrame::new_infer_height(columns).map_err(to_io)?;
    frame.rechunk_mut();
    Ok(frame)
}

fn to_io(error: PolarsError) -> io::Error {
    // polars reports a full disk as a file that breaks the specification, with the cause at the end.
    let text = error.to_string();
    io::Error::other(text.rsplit("underlying IO error: ").next().unwrap_or(&text))
}
