//! The figures of the whole fleet, and of each unit, by year.

use std::io;
use std::sync::PoisonError;

use dwell_kernel::error::Error;
use dwell_kernel::life::Mode;
use jiff::civil::Date;

use super::Aggregation;
use crate::results::FleetYear;
use crate::stats::{
    Estimand, Estimate, Fleet, FleetMember, FleetTotals, InvalidPolicy, Limits, PeriodRisk, Response,
    VisitTerm, Years, date_after,
};

/// Stands for every unit, or every mode.
const ALL: &str = "all";
/// The index of the whole fleet among the groups of locations.
pub(super) const WHOLE_FLEET: usize = 0;

/// Locations whose failures are counted together.
pub(super) struct LocationGroup {
    /// The unit whose locations these are. None for the whole fleet.
    pub unit: Option<usize>,
    locations: Vec<usize>,
    years: usize,
    /// The years from now to the end of the history.
    pub span: f64,
    date: Option<Date>,
}

/// The units of a fleet, and their years.
pub(super) struct FleetCalendar {
    /// The years from now of each unit.
    pub years: Vec<Years>,
    /// For each unit whose history differs between the trials, the fewest years from now that a survivor saw.
    pub shortest_span: Vec<Option<f64>>,
    /// The whole fleet, and then each unit that has a location.
    pub groups: Vec<LocationGroup>,
    /// For each unit, its index in `groups`, if it has any location.
    group_of: Vec<Option<usize>>,
}

impl FleetCalendar {
    pub fn new(aggregation: &Aggregation, fleet: Fleet) -> io::Result<Self> {
        let (units, sites) = (&aggregation.study.units, &aggregation.study.sites);
        let mut members = vec![Vec::new(); units.len()];
        sites.iter().enumerate().for_each(|(location, site)| members[site.unit].push(location));

        let whole = LocationGroup {
            unit: None,
            locations: (0..sites.len()).collect(),
            years: 0,
            span: 0.0,
            date: units[sites[0].unit].date,
        };
        let mut fleet_calendar =
            Self { years: Vec::new(), shortest_span: Vec::new(), groups: vec![whole], group_of: Vec::new() };
        for (unit, (calendar, locations)) in units.iter().zip(members).enumerate() {
            let HistoryEnds { earliest, latest } = match calendar.end {
                Some(end) => HistoryEnds { earliest: end, latest: end },
                None => history_ends(aggregation, &locations)?,
            };
            let years = Years::new(calendar, latest, fleet.horizon);
            fleet_calendar
                .shortest_span
                .push((earliest < latest).then(|| Years::new(calendar, earliest, None).span));
            fleet_calendar.group_of.push((!locations.is_empty()).then_some(fleet_calendar.groups.len()));
            if !locations.is_empty() {
                let whole = &mut fleet_calendar.groups[WHOLE_FLEET];
                (whole.years, whole.span) = (whole.years.max(years.count()), whole.span.max(years.span));
                whole.date = whole.date.filter(|&date| Some(date) == calendar.date);
                let (span, date) = (years.span, calendar.date);
                fleet_calendar.groups.push(LocationGroup {
                    unit: Some(unit),
                    locations,
                    years: years.count(),
                    span,
                    date,
                });
            }
            fleet_calendar.years.push(years);
        }
        Ok(fleet_calendar)
    }

    /// The index of a unit's group. None if the unit has no location, or has all those of the fleet.
    pub fn group_of(&self, unit: usize) -> Option<usize> {
        self.group_of[unit].filter(|_| self.groups.len() > 2)
    }
}

/// Where a unit's history ends over all the trials, in the unit's operating hours.
struct HistoryEnds {
    /// The earliest end of the history that a survivor met.
    earliest: f64,
    /// The latest end of any life.
    latest: f64,
}

fn history_ends(aggregation: &Aggregation, locations: &[usize]) -> io::Result<HistoryEnds> {
    let (mut earliest, mut latest) = (f64::INFINITY, 0f64);
    for &location in locations {
        aggregation.each_life(location, |_, life| {
            latest = latest.max(life.installed_hours + life.end_hours);
            if life.mode == Mode::Survived {
                earliest = earliest.min(life.installed_hours + life.end_hours);
            }
            Ok(())
        })?;
    }
    Ok(HistoryEnds { earliest, latest })
}

/// A row of `fleet.parquet`, without its unit and mode.
pub(super) struct FleetRow {
    pub year: FleetYear,
    pub effective_trials: f64,
}

/// What the summary says of the whole fleet.
pub(super) struct FleetEstimates {
    pub failure: Estimate,
    pub initiation: Option<Estimate>,
    pub years: Vec<FleetYear>,
}

/// The estimates of one group of locations for year 0, and for the years from now.
struct YearlyTotals<'a> {
    by_now: FleetTotals<'a>,
    from_now: FleetTotals<'a>,
}

impl YearlyTotals<'_> {
    /// The largest cluster of failures that any year shows.
    fn cluster(&self) -> Option<f64> {
        [&self.by_now, &self.from_now].into_iter().filter_map(FleetTotals::cluster).reduce(f64::max)
    }
}

impl LocationGroup {
    fn response(&self, estimand: Estimand) -> Response<'_> {
        Response { estimand, locations: &self.locations, years: self.years }
    }

    /// The rows of one mode, or of all, from year 0.
    fn rows(
        &self,
        YearlyTotals { by_now, from_now }: &YearlyTotals,
        mode: Option<Mode>,
        cluster: Option<f64>,
    ) -> Vec<FleetRow> {
        let row = |(year, risk): (u32, PeriodRisk)| {
            let years_from_now = f64::from(year).min(self.span);
            let date = self.date.and_then(|now| date_after(now, years_from_now)).map(|date| date.to_string());
            let PeriodRisk {
                expected: expected_failures,
                cumulative: cumulative_failures,
                any: probability_any,
            } = risk;
            FleetRow {
                year: FleetYear {
                    year,
                    date,
                    years_from_now,
                    expected_failures,
                    cumulative_failures,
                    probability_any,
                },
                effective_trials: if year == 0 { by_now } else { from_now }.effective_trials(),
            }
        };
        (0..)
            .zip([by_now, from_now].into_iter().flat_map(|totals| totals.risks(mode, cluster)))
            .map(row)
            .collect()
    }
}

/// The probability of any failure within the history, and what a sweep needs to pair it with another run's.
pub(crate) struct AnyFailureSummary {
    pub estimate: Estimate,
    /// Its value with invalid lives as survivors (`lower`), and as failures (`upper`).
    pub by_policy: Limits,
    /// The largest weight of a life, where each location's weights have a mean of 1.
    pub max_weight: f64,
    /// Whether every location has a trial that fits its evidence.
    pub is_known: bool,
}

impl Aggregation<'_> {
    /// Estimates the probability of any failure within the history alone, and gives `visit` each trial's term.
    pub(super) fn any_failure(
        &self,
        members: &[FleetMember],
        visit: VisitTerm,
    ) -> Result<AnyFailureSummary, Error> {
        let (estimator, locations) = (self.estimator(), Vec::from_iter(0..members.len()));
        let response = Response { estimand: Estimand::Failure, locations: &locations, years: 0 };
        let mut records = self.records.lock().unwrap_or_else(PoisonError::into_inner);
        let mut records = records.merge().map_err(self.output_error())?;
        let [totals] =
            FleetTotals::from_records([response], members, &estimator, &mut records, WHOLE_FLEET, visit)
                .map_err(self.output_error())?;
        Ok(AnyFailureSummary {
            estimate: totals.any(),
            by_policy: Limits { lower: InvalidPolicy::Survived, upper: InvalidPolicy::Failed }
                .map(|policy| totals.any_under(policy)),
            max_weight: totals.max_life_weight() * self.stored.trials() as f64,
            is_known: totals.effective_trials() > 0.0,
        })
    }

    /// Puts the trials of each group of locations together, and gives `write` each row with its unit and mode.
    pub(super) fn whole_fleet(
        &self,
        members: &[FleetMember],
        mut write: impl FnMut(&str, &str, &FleetRow) -> Result<(), Error>,
    ) -> Result<Option<FleetEstimates>, Error> {
        use Estimand::{Failure, FailureByNow, FailureFromNow, Initiation};
        let Some(calendar) = &self.fleet_calendar else { return Ok(None) };
        let (estimator, modes) = (self.estimator(), self.modes(members));
        let mut records = self.records.lock().unwrap_or_else(PoisonError::into_inner);
        let mut records = records.merge().map_err(self.output_error())?;

        // The records are sorted by group, so the groups must be counted in order.
        let fleet = &calendar.groups[WHOLE_FLEET];
        let responses = [FailureByNow, FailureFromNow, Failure, Initiation].map(|it| fleet.response(it));
        let [by_now, from_now, failure, initiation] = FleetTotals::from_records(
            responses,
            members,
            &estimator,
            &mut records,
            WHOLE_FLEET,
            &mut |_, _| (),
        )
        .map_err(self.output_error())?;
        let of_fleet = YearlyTotals { by_now, from_now };
        let fleet_cluster = of_fleet.cluster();
        for (index, group) in calendar.groups.iter().enumerate() {
            let name = group.unit.map_or(ALL, |unit| &self.study.units[unit].name);
            let mut own = None;
            if group.unit.and_then(|unit| calendar.group_of(unit)).is_some() {
                let responses = [FailureByNow, FailureFromNow].map(|it| group.response(it));
                let [by_now, from_now] = FleetTotals::from_records(
                    responses,
                    members,
                    &estimator,
                    &mut records,
                    index,
                    &mut |_, _| (),
                )
                .map_err(self.output_error())?;
                own = Some(YearlyTotals { by_now, from_now });
            } else if index != WHOLE_FLEET && (name.is_empty() || name == ALL) {
                continue;
            }
            let cluster = own.as_ref().and_then(YearlyTotals::cluster).or(fleet_cluster);
            for &mode in &modes {
                let rows = group.rows(own.as_ref().unwrap_or(&of_fleet), mode, cluster);
                rows.iter().try_for_each(|row| write(name, mode.map_or(ALL, Mode::name), row))?;
            }
        }
        Ok(Some(FleetEstimates {
            failure: failure.any(),
            initiation: self.study.sites.iter().any(|site| site.has_initiation).then(|| initiation.any()),
            years: fleet.rows(&of_fleet, None, fleet_cluster).into_iter().map(|row| row.year).collect(),
        }))
    }

    /// The modes that have rows: None for all modes together, and then each mode of failure that was checked or
    /// occurred.
    fn modes(&self, members: &[FleetMember]) -> Vec<Option<Mode>> {
        let mut listed =
            Mode::ALL.map(|mode| self.study.criteria.checked.iter().any(|name| name == mode.name()));
        members.iter().flat_map(FleetMember::modes).for_each(|mode| listed[mode as usize] = true);
        let modes = Mode::ALL.into_iter().filter(|&mode| mode.failed() && listed[mode as usize]);
        [None].into_iter().chain(modes.map(Some)).collect()
    }
}
