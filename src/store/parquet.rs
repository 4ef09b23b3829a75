//! Columns in, a Parquet file out, on the calling thread alone.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use polars::prelude::PolarsError;
use polars_parquet::read::ParquetError;
use polars_parquet::write::{
    CompressionOptions, Compressor, DynIter, DynStreamingIterator, FallibleStreamingIterator, FileWriter,
    StatisticsOptions, Version, WriteOptions, array_to_columns,
};

use super::checksum::ChecksumWriter;
use super::column::Column;

/// Most of a result is random digits: compressing it, or finding its ranges, gains little for the time.
fn options() -> WriteOptions {
    WriteOptions {
        statistics: StatisticsOptions::empty(),
        compression: CompressionOptions::Uncompressed,
        version: Version::V1,
        data_page_size: None,
    }
}

/// A Parquet file that is written a row group at a time, to the disk or to memory.
pub(super) struct Writer {
    file: Option<File>,
    groups: FileWriter<ChecksumWriter<Sink>>,
}

enum Sink {
    File(BufWriter<File>),
    Memory(Vec<u8>),
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.write(bytes),
            Self::Memory(memory) => memory.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Self::File(file) = self { file.flush() } else { Ok(()) }
    }
}

/// A finished Parquet file.
pub(super) struct FinishedTable {
    pub checksum: String,
    /// The bytes of a file in memory. Empty for a file on the disk.
    pub bytes: Vec<u8>,
}

impl Writer {
    /// With no `file` it writes to memory. It takes the names and types of the columns from `schema`.
    pub fn new(file: Option<File>, schema: &[Column]) -> io::Result<Self> {
        let sink = match &file {
            Some(file) => Sink::File(BufWriter::with_capacity(1 << 16, file.try_clone()?)),
            None => Sink::Memory(Vec::new()),
        };
        let schema = schema.iter().map(Column::field).collect();
        Ok(Self {
            file,
            groups: FileWriter::try_new(ChecksumWriter::new(sink), schema, options()).map_err(to_io)?,
        })
    }

    pub fn write_group(&mut self, columns: Vec<Column>) -> io::Result<()> {
        let misfit = || io::Error::other("the columns of a table do not fit it; this is a bug in dwell");
        let (types, rows) =
            (self.groups.parquet_schema().fields().to_vec(), columns.first().map_or(0, Column::len));
        if columns.len() != types.len() || columns.iter().any(|column| column.len() != rows) {
            return Err(misfit());
        } else if rows == 0 {
            return Ok(());
        }
        let encode = |(column, parquet_type): (Column, _)| {
            let (array, encoding) = column.into_array().ok_or_else(misfit)?;
            let pages = array_to_columns(array, parquet_type, options(), &[encoding])?.into_iter().flatten();
            let pages = pages.map(|page| page.map_err(|error| ParquetError::OutOfSpec(error.to_string())));
            let pages = Compressor::new_from_vec(pages, options().compression, Vec::new());
            Ok(DynStreamingIterator::new(pages.map_err(PolarsError::from)))
        };
        self.groups
            .write(rows as u64, DynIter::new(columns.into_iter().zip(types).map(encode)))
            .map_err(to_io)
    }

    /// Waits until what the system has of the file is on the disk.
    pub fn sync(&self) -> io::Result<()> {
        self.file.as_ref().map_or(Ok(()), File::sync_data)
    }

    /// Writes the footer, and waits until the whole file is on the disk.
    pub fn finish(mut self) -> io::Result<FinishedTable> {
        // The usual footer holds an Arrow schema that makes pyarrow read text as string views, which it
        // cannot filter or sort. Without one, every reader takes plain strings.
        self.groups.end(Some(Vec::new())).map_err(to_io)?;
        let mut sink = self.groups.into_inner();
        sink.flush()?;
        self.file.as_ref().map_or(Ok(()), File::sync_all)?;
        let checksum = sink.checksum();
        let bytes = if let Sink::Memory(bytes) = sink.into_inner() { bytes } else { Vec::new() };
        Ok(FinishedTable { checksum, bytes })
    }
}

/// Writes a small table as one row group: to `file`, or else to memory.
pub(super) fn write_table(file: Option<File>, columns: Vec<Column>) -> io::Result<FinishedTable> {
    let mut writer = Writer::new(file, &columns)?;
    writer.write_group(columns)?;
    writer.finish()
}

fn to_io(error: PolarsError) -> io::Error {
    // polars reports a full disk as a file that breaks the specification, with the cause at the end.
    let text = error.to_string();
    io::Error::other(text.rsplit("underlying IO error: ").next().unwrap_or(&text))
}
