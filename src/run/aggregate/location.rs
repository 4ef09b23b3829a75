//! The estimates for one location.

use std::io;

use dwell_kernel::life::Mode;

use super::Aggregation;
use super::accumulator::{LocationAccumulator, WarningCounts};
use super::diagnostics::{Diagnostic, diagnostics};
use super::fleet_records::FleetRecorder;
use crate::stats::{
    self, AnnualHazard, ConditionalProbability, CurvePoint, Estimate, Estimator, EventTimes, FleetMember,
    InvalidPolicy, Percentile, PercentileRequest,
};

/// The estimates from now on that only a location of a fleet has.
pub(super) struct FleetForecast {
    /// The annual hazard: the probability of failure in each year from year 1, given survival to its start.
    pub hazard: Vec<ConditionalProbability>,
    pub within_horizon: ConditionalProbability,
    pub member: FleetMember,
}

/// What the lives of one location showed.
pub(super) struct LocationResult {
    pub location: usize,
    pub failure: Estimate,
    pub initiation: Option<Estimate>,
    /// The probability of failure given survival to now. None without a record and a future, and in a fleet.
    pub from_now: Option<Estimate>,
    /// The probability of each mode.
    pub modes: [f64; Mode::ALL.len()],
    pub effective_failures: f64,
    /// The effective sample size of the lives that survived to now.
    pub effective_trials: f64,
    pub percentiles: Vec<Percentile>,
    pub curve: Vec<CurvePoint>,
    pub forecast: Option<FleetForecast>,
    pub warning_counts: WarningCounts,
    pub diagnostics: Vec<Diagnostic>,
}

impl LocationResult {
    pub fn new(aggregation: &Aggregation, location: usize, estimator: &Estimator) -> io::Result<Self> {
        let (site, mut accumulator) =
            (&aggregation.study.sites[location], LocationAccumulator::new(aggregation, location, estimator)?);
        let normaliser = accumulator.normaliser;
        let mut fleet = aggregation.fleet_calendar.as_ref().map(|calendar| {
            let annual_hazard = AnnualHazard::new(&calendar.years[site.unit], normaliser, site, estimator);
            (annual_hazard, FleetRecorder::new(aggregation, calendar, location))
        });
        aggregation.each_life(location, |trial, life| {
            let group = estimator.group_of(trial);
            if let Some((annual_hazard, recorder)) = &mut fleet {
                recorder.add_life(trial, annual_hazard.add(life, group), normaliser)?;
            }
            accumulator.add(life, group)
        })?;

        let probability =
            |event_times: &EventTimes| event_times.probability(estimator).unwrap_or(estimator.unknown());
        let forecast = |(annual_hazard, recorder): (AnnualHazard, FleetRecorder)| -> io::Result<_> {
            let hazard =
                if aggregation.probability_only { Vec::new() } else { annual_hazard.hazard(estimator) };
            let (within_horizon, member) =
                (annual_hazard.within_horizon(estimator), annual_hazard.into_member());
            recorder.finish(&member)?;
            Ok(FleetForecast { hazard, within_horizon, member })
        };
        let forecast = fleet.map(forecast).transpose()?;
        let survivors = if aggregation.now(site.unit).is_some() {
            &accumulator.failure.at_risk_now
        } else {
            &accumulator.failure.lives
        };
        let mut result = Self {
            location,
            failure: probability(&accumulator.failure),
            initiation: accumulator.initiation.as_ref().map(probability),
            from_now: accumulator.failure_from_now(estimator),
            modes: accumulator.modes(),
            effective_failures: accumulator.failure.events.get(InvalidPolicy::Failed).effective_sample_size(),
            effective_trials: forecast
                .as_ref()
                .map_or(survivors.effective_sample_size(), |it| it.within_horizon.effective_trials),
            percentiles: Vec::new(),
            curve: Vec::new(),
            forecast,
            warning_counts: std::mem::take(&mut accumulator.warning_counts),
            diagnostics: Vec::new(),
        };
        if !aggregation.probability_only {
            result.add_times(aggregation, &mut accumulator, estimator)?;
        }
        Ok(result)
    }

    /// Sorts the event times, and adds the percentiles, the curve and the diagnostics.
    fn add_times(
        &mut self,
        aggregation: &Aggregation,
        accumulator: &mut LocationAccumulator,
        estimator: &Estimator,
    ) -> io::Result<()> {
        accumulator.initiation.iter_mut().chain([&mut accumulator.failure]).try_for_each(EventTimes::sort)?;
        let site = &aggregation.study.sites[self.location];
        let request = PercentileRequest {
            location: &site.name,
            percentiles: &aggregation.study.options.percentiles,
            calendar: &aggregation.study.units[site.unit],
            with_effective_trials: aggregation.reports_effective_trials(),
        };
        let first =
            accumulator.events().map(|event_times| event_times.first_event).fold(f64::INFINITY, f64::min);
        let grid = stats::grid(first, accumulator.latest_end_hours, aggregation.study.sites.len() > 1);
        for event_times in accumulator.events() {
            self.percentiles.extend(stats::percentiles(event_times, request, estimator)?);
            self.curve.extend(stats::curve(event_times, &grid, estimator)?);
        }
        self.diagnostics = diagnostics(aggregation, accumulator, self, estimator)?;
        Ok(())
    }
}
