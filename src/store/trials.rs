//! `trials.parquet`: a row for each life that is kept.

use std::path::{Path, PathBuf};
use std::{io, mem};

use polars::prelude::Column;

use super::parquet::{Writer, column, numbers};
use super::{Folder, TRIALS};
use crate::error::{Error, Problem};
use crate::life::{Block, Outcome};

/// Which lives get a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keep {
    All,
    /// The failed lives, invalid ones included.
    Failures,
    /// There is no file.
    None,
}

impl Keep {
    /// The choice called `name`, or else the default for this many rows.
    pub fn new(name: Option<&str>, rows: u64) -> Result<Self, Problem> {
        match name {
            None if rows <= 10_000_000 => Ok(Self::All),
            Some("all") => Ok(Self::All),
            None | Some("failures") => Ok(Self::Failures),
            Some("none") => Ok(Self::None),
            Some(other) => Err(Problem::new(format!("`keep` cannot be \"{other}\""))
                .with_help("use \"all\", \"failures\" or \"none\"")),
        }
    }

    /// The places of the lives that get a row.
    pub fn rows(self, lives: &[Outcome]) -> Vec<usize> {
        let kept = |&i: &usize| self == Self::All || (self == Self::Failures && lives[i].mode.failed());
        (0..lives.len()).filter(kept).collect()
    }
}

/// The rows of one row group.
struct Rows<'a> {
    /// `input_NAME` and its values.
    inputs: Vec<(String, Vec<f64>)>,
    trials: Vec<i64>,
    locations: Vec<&'a str>,
    lives: Vec<Outcome>,
}

impl Rows<'_> {
    /// Gives up the rows as columns. Counts are signed, so that users' differences do not wrap.
    fn take(&mut self) -> Vec<Column> {
        let (lives, rows) = (&self.lives, self.lives.len());
        let number = |name, of: fn(&Outcome) -> Option<f64>| {
            numbers(name, lives.iter().map(|life| of(life).unwrap_or(f64::NAN)).collect())
        };
        let count = |name, of: fn(&Outcome) -> Option<u32>| {
            column(name, lives.iter().map(|life| of(life).map(i64::from)).collect::<Vec<_>>())
        };
        let mut columns = vec![
            column("trial", mem::take(&mut self.trials)),
            column("location", mem::take(&mut self.locations)),
            number("weight", |life| Some(life.weight * life.likelihood)),
            column("failed", lives.iter().map(|life| life.mode.failed()).collect::<Vec<_>>()),
            column("mode", lives.iter().map(|life| life.mode.name()).collect::<Vec<_>>()),
            number("end_hours", |life| Some(life.end_hours)),
            count("end_cycle", |life| Some(life.end_cycle)),
            number("initiation_hours", |life| life.initiation.map(|(hours, _)| hours)),
            count("initiation_cycle", |life| life.initiation.map(|(_, cycle)| cycle)),
            number("fatigue_damage", |life| life.fatigue_damage),
            number("creep_damage", |life| life.creep_damage),
            number("depth", |life| life.depth),
            number("half_length", |life| life.half_length),
        ];
        for (name, values) in &mut self.inputs {
            columns.push(numbers(name, mem::replace(values, Vec::with_capacity(rows))));
        }
        self.lives.clear();
        columns
    }
}

/// Writes the lives in row groups whose size depends only on the number of columns.
pub(crate) struct TrialWriter<'a> {
    path: PathBuf,
    writer: Writer,
    rows: Rows<'a>,
    group_rows: usize,
    /// It waits for the disk after each row group.
    in_step: bool,
}

impl<'a> TrialWriter<'a> {
    /// Starts the file, unless no rows are kept.
    pub fn new(
        folder: &Folder,
        keep: Keep,
        input_names: &[String],
        in_step: bool,
    ) -> Result<Option<Self>, Error> {
        /// The most values that wait for their row group to fill.
        const VALUES: usize = 1 << 21;
        if keep == Keep::None {
            return Ok(None);
        }
        let inputs = input_names.iter().map(|name| (format!("input_{name}"), Vec::new())).collect();
        let mut rows = Rows { inputs, trials: Vec::new(), locations: Vec::new(), lives: Vec::new() };
        let like = rows.take();
        let group_rows = (VALUES / like.len()).clamp(1 << 10, 1 << 15);
        let path = folder.path().join(TRIALS);
        let writer = Writer::new(folder.stage(TRIALS)?, like).map_err(Error::output(&path))?;
        Ok(Some(Self { path, writer, rows, group_rows, in_step }))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Adds a row for each of these trials of a location. Their lives are the first in the block.
    pub fn add(&mut self, location: &'a str, trials: &[u64], block: &Block) -> io::Result<()> {
        let mut first = 0;
        while first < trials.len() {
            let end = trials.len().min(first + self.group_rows - self.rows.lives.len());
            self.rows.trials.extend(trials[first..end].iter().map(|&trial| trial as i64));
            self.rows.locations.resize(self.rows.trials.len(), location);
            self.rows.lives.extend(&block.outcomes[first..end]);
            for ((_, values), input) in self.rows.inputs.iter_mut().zip(&block.inputs) {
                values.extend(&input[first..end]);
            }
            if self.rows.lives.len() == self.group_rows {
                self.writer.write_group(self.rows.take())?;
                if self.in_step {
                    self.writer.sync()?;
                }
            }
            first = end;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<(), Error> {
        let written = self.writer.write_group(self.rows.take());
        written.and_then(|()| self.writer.finish()).map_err(Error::output(&self.path))
    }
}
