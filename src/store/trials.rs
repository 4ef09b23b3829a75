//! `trials.parquet`: a row for each life that is kept.

use std::ops::Range;
use std::{array, mem};

use dwell_kernel::error::Error;
use dwell_kernel::life::Mode;

use super::chunk::{ChunkDetails, ChunkEnds, split};
use super::column::Column;
use super::staged::StagedTable;
use super::{Folder, TRIALS};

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
    /// The choice called `name`, which the study has checked, or else the default for this many rows.
    pub fn new(name: Option<&str>, rows: u64) -> Self {
        match name {
            Some("none") => Self::None,
            Some("failures") => Self::Failures,
            None if rows > 10_000_000 => Self::Failures,
            _ => Self::All,
        }
    }

    /// The places of the lives that get a row.
    pub(super) fn rows(self, modes: impl ExactSizeIterator<Item = Mode>) -> Vec<usize> {
        match self {
            Self::All => (0..modes.len()).collect(),
            Self::Failures => modes.enumerate().filter(|(_, mode)| mode.failed()).map(|(i, _)| i).collect(),
            Self::None => Vec::new(),
        }
    }
}

/// The rows of one row group.
#[derive(Default)]
struct Group<'a> {
    trials: Vec<i64>,
    /// Places in `names`.
    locations: Vec<u32>,
    names: Vec<&'a str>,
    /// Places in [`Mode::ALL`].
    modes: Vec<u32>,
    weights: Vec<f64>,
    /// Of the end, and of initiation.
    hours: [Vec<f64>; 2],
    cycles: [Vec<i64>; 2],
    /// As [`ChunkDetails::numbers`].
    numbers: Vec<Vec<f64>>,
}

impl<'a> Group<'a> {
    /// With room for so many rows.
    fn new(numbers: usize, rows: usize) -> Self {
        Self {
            trials: Vec::with_capacity(rows),
            locations: Vec::with_capacity(rows),
            names: Vec::new(),
            modes: Vec::with_capacity(rows),
            weights: Vec::with_capacity(rows),
            hours: array::from_fn(|_| Vec::with_capacity(rows)),
            cycles: array::from_fn(|_| Vec::with_capacity(rows)),
            numbers: (0..numbers).map(|_| Vec::with_capacity(rows)).collect(),
        }
    }

    /// Adds this `part` of the rows of a chunk.
    fn add(
        &mut self,
        location: &'a str,
        first: u64,
        ends: &ChunkEnds,
        details: &ChunkDetails,
        part: Range<usize>,
    ) {
        let (lives, cycles) = (&details.rows[part.clone()], &details.cycles[part.clone()]);
        self.trials.extend(lives.iter().map(|&life| first as i64 + life as i64));
        if self.names.last() != Some(&location) {
            self.names.push(location);
        }
        self.locations.resize(self.trials.len(), self.names.len() as u32 - 1);
        self.modes.extend(lives.iter().map(|&life| ends.mode(life) as u32));
        self.weights.extend(lives.iter().map(|&life| ends.weight(life)));
        for (hours, words) in self.hours.iter_mut().zip([&ends.end_hours, &ends.initiation_hours]) {
            hours.extend(lives.iter().map(|&life| f64::from_bits(words[life])));
        }
        self.cycles[0].extend(cycles.iter().map(|&both| i64::from(split(both).0)));
        self.cycles[1].extend(cycles.iter().map(|&both| i64::from(split(both).1)));
        for (numbers, words) in self.numbers.iter_mut().zip(&details.numbers) {
            numbers.extend(words[part.clone()].iter().map(|&word| f64::from_bits(word)));
        }
    }

    /// `names` are those of [`Group::numbers`]. Counts are signed, so that users' differences do not wrap.
    fn into_columns(self, names: &[String]) -> Vec<Column> {
        let ([end_hours, initiation_hours], [end_cycle, initiation_cycle]) = (self.hours, self.cycles);
        let failed = Mode::ALL.map(Mode::failed);
        let initiation_cycle = Column::counts("initiation_cycle", initiation_cycle, &initiation_hours);
        let own = [
            Column::serials("trial", self.trials),
            Column::labels("location", &self.names, self.locations),
            Column::digits("weight", self.weights),
            Column::flags("failed", self.modes.iter().map(|&mode| Some(failed[mode as usize]))),
            Column::labels("mode", &Mode::ALL.map(Mode::name), self.modes),
            Column::digits("end_hours", end_hours),
            Column::counts("end_cycle", end_cycle, &[]),
            Column::digits("initiation_hours", initiation_hours),
            initiation_cycle,
        ];
        let rest = names.iter().zip(self.numbers).map(|(name, values)| Column::digits(name, values));
        own.into_iter().chain(rest).collect()
    }
}

/// Writes the lives in row groups whose size depends only on the number of columns.
pub(crate) struct TrialWriter<'a> {
    table: StagedTable<'a>,
    /// Of [`Group::numbers`].
    names: Vec<String>,
    group: Group<'a>,
    group_rows: usize,
    /// It waits for the disk after each row group.
    in_step: bool,
}

impl<'a> TrialWriter<'a> {
    pub fn new(folder: &'a Folder, input_names: &[String], in_step: bool) -> Result<Self, Error> {
        /// The most values that wait for their row group to fill.
        const VALUES: usize = 1 << 21;
        let inputs = input_names.iter().map(|name| format!("input_{name}"));
        let names: Vec<_> = ChunkDetails::NUMBERS.map(String::from).into_iter().chain(inputs).collect();
        let like = Group::new(names.len(), 0).into_columns(&names);
        let group_rows = (VALUES / like.len()).clamp(1 << 10, 1 << 15);
        let (table, group) = (StagedTable::new(folder, TRIALS, &like)?, Group::new(names.len(), group_rows));
        Ok(Self { table, names, group, group_rows, in_step })
    }

    /// Adds the rows of a chunk of one location, which begins at the trial `first`.
    pub fn add(
        &mut self,
        location: &'a str,
        first: u64,
        ends: &ChunkEnds,
        details: &ChunkDetails,
    ) -> Result<(), Error> {
        let mut start = 0;
        while start < details.rows.len() {
            let end = details.rows.len().min(start + self.group_rows - self.group.trials.len());
            self.group.add(location, first, ends, details, start..end);
            if self.group.trials.len() == self.group_rows {
                self.table.write_group(mem::take(&mut self.group).into_columns(&self.names))?;
                self.group = Group::new(self.names.len(), self.group_rows);
                if self.in_step {
                    self.table.sync()?;
                }
            }
            start = end;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<(), Error> {
        self.table.write_group(self.group.into_columns(&self.names))?;
        self.table.finish()
    }
}
