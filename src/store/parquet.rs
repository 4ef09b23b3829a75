//! Columns in, a Parquet file out, on the calling thread alone.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use polars::io::parquet::write::{BatchedWriter, StatisticsOptions};
use polars::prelude::{
    ChunkTake, Column, DataFrame, Float64Chunked, Int64Chunked, IntoColumn, NamedFrom, ParquetCompression,
    ParquetWriter, PolarsError, Series, StringChunked,
};

use super::checksum::Summed;

/// A column of any values that polars takes.
pub(super) fn column<T, P: ?Sized>(name: &str, values: T) -> Column
where
    Series: NamedFrom<T, P>,
{
    Series::new(name.into(), values).into_column()
}

/// A column of numbers, in which NaN is null.
pub(super) fn numbers(name: &str, values: Vec<f64>) -> Column {
    let present = presence(&values);
    Float64Chunked::from_vec_validity(name.into(), values, present).into_column()
}

/// A column of whole numbers, which are null where `beside` has NaN.
pub(super) fn counts(name: &str, values: Vec<i64>, beside: &[f64]) -> Column {
    Int64Chunked::from_vec_validity(name.into(), values, presence(beside)).into_column()
}

/// Which values are not NaN, unless that is all of them.
fn presence<B: FromIterator<bool>>(values: &[f64]) -> Option<B> {
    let any_absent = values.iter().fold(false, |any, x| any | x.is_nan());
    any_absent.then(|| values.iter().map(|x| !x.is_nan()).collect())
}

/// A column of text, each row of which has the one of `texts` at its place.
pub(super) fn labels(name: &str, texts: &[Option<&str>], places: &[u32]) -> Column {
    let texts = StringChunked::new(name.into(), texts);
    // A place beyond the texts leaves the column too short, and the row group is refused.
    texts.take(places).unwrap_or_else(|_| texts.clear()).into_column()
}

/// The file, shared with polars, which never gives back what it writes to.
#[derive(Clone)]
struct Sink(Arc<Mutex<Summed<BufWriter<File>>>>);

impl Sink {
    fn file(&self) -> MutexGuard<'_, Summed<BufWriter<File>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file().flush()
    }
}

/// A Parquet file that is written a row group at a time.
pub(super) struct Writer {
    sink: Sink,
    groups: BatchedWriter<Sink>,
}

impl Writer {
    /// Takes the names and types of the columns from `like`, and writes none of its rows.
    pub fn new(file: File, like: Vec<Column>) -> io::Result<Self> {
        let sink = Sink(Arc::new(Mutex::new(Summed::new(BufWriter::with_capacity(1 << 16, file)))));
        // Most of a result is random digits: compressing it, or finding its ranges, gains little for the time.
        let writer = ParquetWriter::new(sink.clone())
            .with_compression(ParquetCompression::Uncompressed)
            .with_statistics(StatisticsOptions::empty())
            .set_parallel(false);
        Ok(Self { sink, groups: writer.batched(frame(like)?.schema()).map_err(to_io)? })
    }

    pub fn write_group(&mut self, columns: Vec<Column>) -> io::Result<()> {
        self.groups.write_batch(&frame(columns)?).map_err(to_io)
    }

    /// Waits until what the system has of the file is on the disk.
    pub fn sync(&self) -> io::Result<()> {
        self.sink.file().inner.get_ref().sync_data()
    }

    /// Writes the footer, waits until the whole file is on the disk, and gives its checksum.
    pub fn finish(self) -> io::Result<String> {
        // The usual footer holds an Arrow schema that makes pyarrow read text as string views, which it
        // cannot filter or sort. Without one, every reader takes plain strings.
        let mut writer = self.groups.get_writer().lock().unwrap_or_else(PoisonError::into_inner);
        writer.end(Some(Vec::new())).map_err(to_io)?;
        let mut file = self.sink.file();
        file.flush()?;
        file.inner.get_ref().sync_all()?;
        Ok(file.checksum())
    }
}

/// Writes a small table as one row group.
pub(super) fn write_table(file: File, columns: Vec<Column>) -> io::Result<()> {
    let mut writer = Writer::new(file, columns.clone())?;
    writer.write_group(columns)?;
    writer.finish().map(drop)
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
