//! The conclusions about one location.

use std::io;

use dwell_kernel::life::Mode;

use super::Aggregation;
use super::diagnostics::{Diagnostic, diagnostics};
use super::tally::{Tally, WarningCounts};
use crate::stats::{
    self, AnnualHazard, ConditionalProbability, CurvePoint, Estimate, Estimator, EventTimes, FleetMember,
    FleetRecord, InvalidPolicy, Percentile, PercentileRequest,
};

/// The records that a thread gathers before it hands them over.
const RECORDS: usize = 1 << 12;

/// What a location of a fleet has besides.
pub(super) struct Forecast {
    /// From year 1.
    pub hazard: Vec<ConditionalProbability>,
    pub within_horizon: ConditionalProbability,
    pub member: FleetMember,
}

/// What the lives of one location showed.
pub(super) struct LocationResult {
    pub location: usize,
    pub failure: Estimate,
    pub initiation: Option<Estimate>,
    /// Of failure, with a record and a future but no fleet.
    pub from_now: Option<Estimate>,
    /// The probability of each mode.
    pub modes: [f64; Mode::ALL.len()],
    pub effective_failures: f64,
    /// Of the lives that survived to now.
    pub effective_trials: f64,
    pub percentiles: Vec<Percentile>,
    pub curve: Vec<CurvePoint>,
    pub forecast: Option<Forecast>,
    pub warning_counts: WarningCounts,
    pub diagnostics: Vec<Diagnostic>,
}

impl LocationResult {
    pub fn new(run: &Aggregation, location: usize, estimator: &Estimator) -> io::Result<Self> {
        let (site, mut tally) = (&run.study.sites[location], Tally::new(run, location, estimator)?);
        let (scale, mut records) = (tally.scale, Vec::new());
        let mut fleet = run.layout.as_ref().map(|layout| {
            let outlook = AnnualHazard::new(&layout.years[site.unit], scale, site.has_initiation, estimator);
            (outlook, layout.scope_of(site.unit).filter(|_| !run.probability_only))
        });
        run.each_life(location, |trial, life| {
            let group = estimator.group_of(trial);
            if let Some((outlook, own_scope)) = &mut fleet {
                let sample = outlook.add(life, group);
                let scopes = [(Some(0), !run.probability_only), (*own_scope, false)];
                for (scope, initiation) in scopes {
                    let wanted = !(scale.has_unit_weights() && sample.is_uneventful(initiation));
                    let record = |scope| FleetRecord { scope, trial, location, sample }.encode();
                    records.extend(scope.filter(|_| wanted).map(record));
                }
                if records.len() >= RECORDS {
                    run.record(&mut records)?;
                }
            }
            tally.add(life, group)
        })?;
        run.record(&mut records)?;

        let probability = |seen: &EventTimes| seen.probability(estimator).unwrap_or(estimator.unknown());
        let forecast = fleet.map(|(outlook, _)| Forecast {
            hazard: if run.probability_only { Vec::new() } else { outlook.hazard(estimator) },
            within_horizon: outlook.within_horizon(estimator),
            member: outlook.into_member(),
        });
        let survivors =
            if run.now(site.unit).is_some() { &tally.failure.at_risk_now } else { &tally.failure.lives };
        let mut found = Self {
            location,
            failure: probability(&tally.failure),
            initiation: tally.initiation.as_ref().map(probability),
            from_now: tally.failure_from_now(estimator),
            modes: tally.modes(),
            effective_failures: tally.failure.events.get(InvalidPolicy::Failed).effective_sample_size(),
            effective_trials: forecast
                .as_ref()
                .map_or(survivors.effective_sample_size(), |it| it.within_horizon.effective_trials),
            percentiles: Vec::new(),
            curve: Vec::new(),
            forecast,
            warning_counts: std::mem::take(&mut tally.warning_counts),
            diagnostics: Vec::new(),
        };
        if !run.probability_only {
            found.add_times(run, &mut tally, estimator)?;
        }
        Ok(found)
    }

    /// Adds what needs the times in order.
    fn add_times(&mut self, run: &Aggregation, tally: &mut Tally, estimator: &Estimator) -> io::Result<()> {
        tally.initiation.iter_mut().chain([&mut tally.failure]).try_for_each(EventTimes::sort)?;
        let site = &run.study.sites[self.location];
        let request = PercentileRequest {
            location: &site.name,
            percentiles: &run.study.options.percentiles,
            calendar: &run.study.units[site.unit],
            with_effective_trials: run.gives_effective(),
        };
        let first = tally.events().map(|seen| seen.first_event).fold(f64::INFINITY, f64::min);
        let grid = stats::grid(first, tally.last_hours, run.study.sites.len() > 1);
        for seen in tally.events() {
            self.percentiles.extend(stats::percentiles(seen, request, estimator)?);
            self.curve.extend(stats::curve(seen, &grid, estimator)?);
        }
        self.diagnostics = diagnostics(run, tally, self, estimator)?;
        Ok(())
    }
}
