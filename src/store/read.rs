//! Reads a result folder back. Its files may be old, damaged or very large.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufReader};
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

use dwell_kernel::error::Problem;
use polars::prelude::{
    DataFrame, DataType, ParallelStrategy, ParquetReader, PolarsError, PolarsResult, SerReader,
};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::checksum::ChecksumWriter;
use super::{RESULTS, Record, SUMMARY, TRIALS};

/// A result file that cannot be used.
pub(crate) fn damaged(path: &Path, why: impl Display) -> Problem {
    Problem::new(format!("{} is missing or damaged: {why}", path.display()))
        .with_help("restore the folder from a copy, or run the study again")
}

/// An ordinary file; reading a pipe could wait for ever.
fn ordinary(path: &Path) -> Result<&Path, Problem> {
    match fs::metadata(path).map_err(|error| damaged(path, error))?.is_file() {
        true => Ok(path),
        false => Err(damaged(path, "it is not a file")),
    }
}

pub(crate) fn bytes(path: &Path) -> Result<Vec<u8>, Problem> {
    fs::read(ordinary(path)?).map_err(|error| damaged(path, error))
}

/// One of dwell's JSON files.
pub(crate) fn json<T: DeserializeOwned>(path: &Path) -> Result<T, Problem> {
    match Record::read(ordinary(path)?) {
        Record::Known(record) => Ok(record),
        Record::Newer(problem) => Err(problem),
        Record::Absent | Record::Unreadable => Err(damaged(path, "it is not as dwell wrote it")),
    }
}

/// The checksums that the summary in a folder records, if it has one that does.
fn checksums(folder: &Path) -> BTreeMap<String, String> {
    #[derive(Deserialize)]
    struct Recorded {
        checksums: BTreeMap<String, String>,
    }
    let summary = Record::<Recorded>::read(&folder.join(SUMMARY));
    summary.known().map(|summary| summary.checksums.clone()).unwrap_or_default()
}

fn verify(path: &Path, checksum: &str) -> Result<(), Problem> {
    let mut found = ChecksumWriter::new(io::sink());
    File::open(ordinary(path)?)
        .and_then(|file| io::copy(&mut BufReader::with_capacity(1 << 16, file), &mut found))
        .map_err(|error| damaged(path, error))?;
    match found.checksum() == checksum {
        true => Ok(()),
        false => Err(damaged(path, format!("it does not have the checksum that {SUMMARY} records"))),
    }
}

/// Refuses a run's folder if any table in it has changed. One that has been deleted misleads nobody.
pub(crate) fn verify_tables(folder: &Path) -> Result<(), Problem> {
    let checksums = checksums(folder);
    let recorded = RESULTS.into_iter().filter_map(|name| Some((folder.join(name), checksums.get(name)?)));
    recorded.filter(|(path, _)| path.exists()).try_for_each(|(path, checksum)| verify(&path, checksum))
}

/// Visits the rows of a Parquet file until `visit` returns false, with only these columns of one row group
/// in memory. A null is empty text or NaN, and so is all of an absent column whose name here ends in `?`.
///
/// A table is first checked against its summary; but not `trials.parquet`, of which a report reads only the head.
pub(crate) fn rows<const T: usize, const N: usize>(
    path: &Path,
    texts: [&str; T],
    numbers: [&str; N],
    mut visit: impl FnMut([&str; T], [f64; N]) -> bool,
) -> Result<(), Problem> {
    let name = path.file_name().and_then(|name| name.to_str()).filter(|&name| name != TRIALS);
    if let Some(checksum) = path.parent().zip(name).and_then(|(folder, name)| checksums(folder).remove(name))
    {
        verify(path, &checksum)?;
    }
    let file = File::open(ordinary(path)?).map_err(|error| damaged(path, error))?;
    let mut read = || -> PolarsResult<()> {
        let mut reader = ParquetReader::new(file.try_clone()?);
        let (schema, metadata) = guarded(|| Ok((reader.schema()?, reader.get_metadata()?.clone())))?;
        let mut wanted = Vec::new();
        for name in texts.iter().chain(&numbers) {
            match name.trim_end_matches('?') {
                bare if schema.contains(bare) => wanted.push(bare.to_owned()),
                bare if bare == *name => return Err(fault(&format!("it has no column `{bare}`"))),
                _ => {}
            }
        }
        let mut first = 0;
        for group in &metadata.row_groups {
            let mut reader = ParquetReader::new(file.try_clone()?)
                .read_parallel(ParallelStrategy::None)
                .with_columns(Some(wanted.clone()))
                .with_slice(Some((first, group.num_rows())));
            reader.set_metadata(metadata.clone());
            let frame = guarded(|| reader.finish())?;
            if !visit_frame(&frame, texts, numbers, &mut visit)? {
                break;
            }
            first += group.num_rows();
        }
        Ok(())
    };
    read().map_err(|error| damaged(path, error))
}

fn visit_frame<const T: usize, const N: usize>(
    frame: &DataFrame,
    texts: [&str; T],
    numbers: [&str; N],
    visit: &mut impl FnMut([&str; T], [f64; N]) -> bool,
) -> PolarsResult<bool> {
    let cast = |names: &[&str], to: DataType| -> PolarsResult<Vec<_>> {
        let column = |name: &&str| frame.column(name.trim_end_matches('?')).ok();
        names.iter().map(|name| column(name).map(|column| column.strict_cast(&to)).transpose()).collect()
    };
    let (texts, numbers) = (cast(&texts, DataType::String)?, cast(&numbers, DataType::Float64)?);
    let mut texts: Vec<_> = texts.iter().map(|it| Some(it.as_ref()?.str().ok()?.iter())).collect();
    let mut numbers: Vec<_> = numbers.iter().map(|it| Some(it.as_ref()?.f64().ok()?.iter())).collect();
    Ok((0..frame.height()).all(|_| {
        visit(
            std::array::from_fn(|i| texts[i].as_mut().and_then(|it| it.next()?).unwrap_or_default()),
            std::array::from_fn(|i| numbers[i].as_mut().and_then(|it| it.next()?).unwrap_or(f64::NAN)),
        )
    }))
}

fn fault(message: &str) -> PolarsError {
    PolarsError::ComputeError(message.to_owned().into())
}

/// polars panics on some damaged files. Only the program reads folders, so it may hush the whole process.
fn guarded<T>(read: impl FnOnce() -> PolarsResult<T>) -> PolarsResult<T> {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    panic::set_hook(hook);
    result.unwrap_or_else(|_| Err(fault("it is not valid Parquet")))
}
