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

/// A Parquet file that is written a row group at a time.
pub(super) struct Writer {
    file: File,
    groups: FileWriter<ChecksumWriter<BufWriter<File>>>,
}

impl Writer {
    /// Takes the names and types of the columns from `like`, and writes none of its rows.
    pub fn new(file: File, like: &[Column]) -> io::Result<Self> {
        let sink = ChecksumWriter::new(BufWriter::with_capacity(1 << 16, file.try_clone()?));
        let schema = like.iter().map(|column| column.field.clone()).collect();
        Ok(Self { file, groups: FileWriter::try_new(sink, schema, options()).map_err(to_io)? })
    }

    pub fn write_group(&mut self, columns: Vec<Column>) -> io::Result<()> {
        let (kinds, rows) =
            (self.groups.parquet_schema().fields().to_vec(), columns.first().map_or(0, |it| it.values.len()));
        if columns.len() != kinds.len() || columns.iter().any(|column| column.values.len() != rows) {
            return Err(io::Error::other("the columns of a table do not fit it; this is a bug in dwell"));
        } else if rows == 0 {
            return Ok(());
        }
        let encode = |(column, kind): (Column, _)| {
            let pages =
                array_to_columns(column.values, kind, options(), &[column.encoding])?.into_iter().flatten();
            let pages = pages.map(|page| page.map_err(|error| ParquetError::OutOfSpec(error.to_string())));
            let pages = Compressor::new_from_vec(pages, options().compression, Vec::new());
            Ok(DynStreamingIterator::new(pages.map_err(PolarsError::from)))
        };
        self.groups
            .write(rows as u64, DynIter::new(columns.into_iter().zip(kinds).map(encode)))
            .map_err(to_io)
    }

    /// Waits until what the system has of the file is on the disk.
    pub fn sync(&self) -> io::Result<()> {
        self.file.sync_data()
    }

    /// Writes the footer, waits until the whole file is on the disk, and gives its checksum.
    pub fn finish(mut self) -> io::Result<String> {
        // The usual footer holds an Arrow schema that makes pyarrow read text as string views, which it
        // cannot filter or sort. Without one, every reader takes plain strings.
        self.groups.end(Some(Vec::new())).map_err(to_io)?;
        let mut sink = self.groups.into_inner();
        sink.flush()?;
        self.file.sync_all()?;
        Ok(sink.checksum())
    }
}

/// Writes a small table as one row group.
pub(super) fn write_table(file: File, columns: Vec<Column>) -> io::Result<()> {
    let mut writer = Writer::new(file, &columns)?;
    writer.write_group(columns)?;
    writer.finish().map(drop)
}

fn to_io(error: PolarsError) -> io::Error {
    // polars reports a full disk as a file that breaks the specification, with the cause at the end.
    let text = error.to_string();
    io::Error::other(text.rsplit("underlying IO error: ").next().unwrap_or(&text))
}
