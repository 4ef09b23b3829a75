//! From the stored lives of a run to its tables and its summary.
//!
//! Each location is concluded alone. In a fleet its unusual lives also go into one sorted file, from which the
//! whole-fleet trials are then put together.

mod diagnostics;
mod fleet;
mod gather;
mod location;
mod tables;
mod tally;
mod warnings;

use std::io;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use dwell_kernel::error::Error;
use dwell_kernel::life::Outcome;

use self::fleet::FleetCalendar;
use self::gather::SummaryBuilder;
use self::location::LocationResult;
use self::tables::Tables;
use super::{Job, StoredLives, in_order};
use crate::results::Summary;
use crate::stats::{Estimate, Estimator, ExternalSort, TempFileFactory};
use crate::store::{Folder, InputFile};

/// Stages every table but `trials.parquet`. The result does not depend on `threads`, or on the size of a block.
pub(super) fn aggregate(
    job: &Job,
    stored: &dyn StoredLives,
    folder: &Folder,
    inputs: Vec<InputFile>,
    threads: Option<usize>,
) -> Result<Summary, Error> {
    let scratch = || folder.scratch();
    let run = Aggregation::new(job, stored, folder, &scratch, false)?;
    let (mut tables, mut builder) = (Tables::new(&run)?, SummaryBuilder::new(&run));
    run.each_location(threads, |found| {
        tables.add_location(&run, &found)?;
        builder.add(found);
        Ok(())
    })?;
    let whole = run.whole_fleet(&builder.members, |unit, mode, row| tables.add_year(unit, mode, row))?;
    tables.finish(builder.ranking())?;
    Ok(builder.summary(whole, inputs))
}

/// The summary's `failure_probability` alone, from the trials stored so far.
pub(super) fn failure_probability(
    job: &Job,
    stored: &dyn StoredLives,
    folder: &Folder,
) -> Result<Estimate, Error> {
    let scratch = || folder.scratch();
    let run = Aggregation::new(job, stored, folder, &scratch, true)?;
    let mut builder = SummaryBuilder::new(&run);
    run.each_location(Some(1), |found| {
        builder.add(found);
        Ok(())
    })?;
    let whole = run.whole_fleet(&builder.members, |_, _, _| Ok(()))?;
    Ok(builder.probabilities(whole.as_ref()).0)
}

/// What all the steps of concluding share.
struct Aggregation<'a> {
    job: &'a Job<'a>,
    stored: &'a dyn StoredLives,
    folder: &'a Folder,
    scratch: TempFileFactory<'a>,
    /// Only the probability of failure is wanted.
    probability_only: bool,
    /// Some location has past inspections.
    inspected: bool,
    /// None without a fleet.
    layout: Option<FleetCalendar>,
    /// The unusual lives of a fleet.
    records: Mutex<ExternalSort<'a, 4>>,
}

impl<'a> Aggregation<'a> {
    fn new(
        job: &'a Job,
        stored: &'a dyn StoredLives,
        folder: &'a Folder,
        scratch: TempFileFactory<'a>,
        probability_only: bool,
    ) -> Result<Self, Error> {
        let inspected = job.sites.iter().any(|site| site.inspected);
        let mut run = Self {
            job,
            stored,
            folder,
            scratch,
            probability_only,
            inspected,
            layout: None,
            records: ExternalSort::new(scratch).into(),
        };
        run.layout =
            job.fleet.map(|fleet| FleetCalendar::new(&run, fleet)).transpose().map_err(run.output_error())?;
        Ok(run)
    }

    fn output_error(&self) -> impl FnOnce(io::Error) -> Error {
        Error::output(self.folder.path())
    }

    fn estimator(&self) -> Estimator {
        Estimator::new(self.job.confidence, self.stored.trials(), self.job.grouping, self.job.weighted)
    }

    /// Visits each trial of one location, in order.
    fn each_life(
        &self,
        location: usize,
        mut visit: impl FnMut(u64, &Outcome) -> io::Result<()>,
    ) -> io::Result<()> {
        self.stored.read(location..location + 1, 0..self.stored.trials(), &mut |_, first, lives| {
            (first..).zip(lives).try_for_each(|(trial, life)| visit(trial, life))
        })
    }

    /// Concludes the locations on many threads, and hands over what was found in their order.
    fn each_location(
        &self,
        threads: Option<usize>,
        mut take: impl FnMut(LocationResult) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        /// The locations that a thread takes at once, and the lives that it aims at.
        const BATCH: (u64, u64) = (32, 1 << 16);
        let size = (BATCH.1 / self.stored.trials().max(1)).clamp(1, BATCH.0);
        let sites = self.job.sites.len() as u64;
        let batch =
            |index: u64| -> Range<usize> { (index * size) as usize..sites.min((index + 1) * size) as usize };
        in_order(
            sites.div_ceil(size),
            threads,
            |index| {
                let estimator = self.estimator();
                batch(index)
                    .map(|location| LocationResult::new(self, location, &estimator))
                    .collect::<io::Result<Vec<_>>>()
            },
            |_, found| found.map_err(self.output_error())?.into_iter().try_for_each(&mut take),
        )
    }

    /// Moves these records into the fleet's.
    fn record(&self, records: &mut Vec<[u64; 4]>) -> io::Result<()> {
        let mut all = self.records.lock().unwrap_or_else(PoisonError::into_inner);
        records.drain(..).try_for_each(|record| all.push(record))
    }

    /// Whether any location has a remaining life.
    fn has_record(&self) -> bool {
        self.job.sites.iter().any(|site| self.now(site.unit).is_some())
    }

    /// Whether the remaining lives come with their effective trials.
    fn gives_effective(&self) -> bool {
        self.job.fleet.is_some() || self.job.weighted || self.inspected
    }

    /// The end of a unit's record, if it has one.
    fn now(&self, unit: usize) -> Option<f64> {
        let calendar = &self.job.units[unit];
        calendar.now.filter(|_| calendar.recorded)
    }
}
