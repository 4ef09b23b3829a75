//! The files, tables and settings of a study that is given as text.

use std::path::PathBuf;
use std::sync::Arc;

use dwell_kernel::error::{Error, Problem};
use dwell_kernel::input::StudySource;
use dwell_kernel::table::CsvWriter;
use indexmap::IndexMap;
use polars::prelude::{AnyValue, Column, DataFrame, DataType};

/// What [`Study::from_toml`](crate::Study::from_toml) reads beside the study's text.
///
/// A file has the name by which the study's `file` or `include` names it. If two have one name, the later is
/// used. One that the study never names is warned of.
///
/// ```
/// let study = r#"
///     kinetic = { strength = 100, time_scale = "scale", p = 1, q = 1, r = 1 }
///     cycle.on = { hours = 1000, steady = { stress = 50 } }
///     history = { file = "starts.csv", hours_per_year = 8000 }
///     fleet.file = "welds"
/// "#;
/// let welds = polars::df!("location" => ["W1", "W2"], "scale" => [2500.0, 4000.0])?;
/// let inputs = dwell::Inputs::new()
///     .table("welds", &welds)
///     .file("starts.csv", "cycle,count\non,10\n")
///     .set("run.trials=100");
/// let study = dwell::Study::from_toml(study, &inputs)?;
/// assert_eq!((study.locations().len(), study.trials()), (2, 100));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
pub struct Inputs {
    /// The bytes of each file by its name, or the reason why a table could not be written as CSV.
    files: IndexMap<String, Result<Arc<[u8]>, Problem>>,
    settings: Vec<String>,
    folder: Option<PathBuf>,
}

impl Inputs {
    /// No files, no settings, and no folder.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the contents of a file that the study names: included TOML, CSV or xlsx.
    #[must_use]
    pub fn file(mut self, name: impl Into<String>, bytes: impl AsRef<[u8]>) -> Self {
        self.files.insert(name.into(), Ok(bytes.as_ref().into()));
        self
    }

    /// Adds a table that the study names by `file`. It is stored as CSV, with every digit of its numbers, so
    /// that a result folder can be replayed. A null or a NaN is an empty cell, and messages count the
    /// header as row 1.
    ///
    /// Its columns may hold numbers, text, booleans, and dates as text or in polars' own types. Any other,
    /// such as a list or a duration, is refused when the study is read.
    #[must_use]
    pub fn table(mut self, name: impl Into<String>, table: &DataFrame) -> Self {
        let name = name.into();
        let csv = data_frame_to_csv(&name, table).map(|text| text.into_bytes().into());
        self.files.insert(name, csv);
        self
    }

    /// Changes one key of the study. The setting is `KEY=VALUE`, as in `run.trials=1000`.
    #[must_use]
    pub fn set(mut self, setting: impl Into<String>) -> Self {
        self.settings.push(setting.into());
        self
    }

    /// Reads from this folder any file that the study names and that was not added. Without a folder,
    /// nothing is read from the disk.
    #[must_use]
    pub fn folder(mut self, path: impl Into<PathBuf>) -> Self {
        self.folder = Some(path.into());
        self
    }

    /// The source of the study that has this text and these inputs.
    pub(super) fn source(&self, text: &str) -> Result<StudySource, Error> {
        let problems = Vec::from_iter(self.files.values().filter_map(|bytes| bytes.clone().err()));
        if !problems.is_empty() {
            return Err(Error::Input(problems));
        }
        let files = self.files.iter().filter_map(|(name, bytes)| Some((name.as_str(), bytes.clone().ok()?)));
        Ok(StudySource::from_text(text, files, self.folder.clone()).with_settings(&self.settings))
    }
}

/// Shows the names of the files, and not their bytes.
impl std::fmt::Debug for Inputs {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Inputs")
            .field("files", &self.files.keys())
            .field("settings", &self.settings)
            .field("folder", &self.folder)
            .finish()
    }
}

/// Polars' own CSV writer would leave text such as `# 1 header` to be read back as a comment.
pub(crate) fn data_frame_to_csv(name: &str, table: &DataFrame) -> Result<String, Problem> {
    let columns: Vec<_> = table.columns().iter().map(|it| as_text(name, it)).collect::<Result<_, _>>()?;
    // A lone column is followed by an empty one, since without a comma `1.234` could be read as 1,234.
    let padding = (columns.len() == 1).then_some("");
    let mut csv =
        CsvWriter::new(&Vec::from_iter(columns.iter().map(|column| column.name().as_str()).chain(padding)));
    for row in 0..table.height() {
        for (column, original) in columns.iter().zip(table.columns()) {
            let cell = column.get(row).unwrap_or(AnyValue::Null);
            match cell.extract_str().unwrap_or_default() {
                "NaN" if original.dtype().is_float() => csv.text(""),
                text if original.dtype().is_primitive_numeric() => match text.parse::<f64>() {
                    Ok(number) if original.dtype().is_float() && number.is_finite() => csv.number(number),
                    _ => csv.digits(text),
                },
                text => csv.text(text),
            };
        }
        padding.into_iter().fold(&mut csv, CsvWriter::text).end_row();
    }
    Ok(csv.finish())
}

/// A column cast to text, which for a float is the shortest that reads back as the same number.
fn as_text(table: &str, column: &Column) -> Result<Column, Problem> {
    let data_type = column.dtype();
    let is_duration = data_type.is_duration();
    column.cast(&DataType::String).ok().filter(|_| !is_duration && !data_type.is_nested()).ok_or_else(|| {
        Problem::new(format!("the column `{}` of {table} has the type {data_type}", column.name()))
            .with_help("give numbers, text, booleans or dates, with hours as a number; or drop the column")
    })
}
