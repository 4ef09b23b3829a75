//! What is made of many lives: probabilities, percentiles, curves and the risk of a fleet, each with its interval.

mod annual_hazard;
mod binomial;
mod conditional;
mod curve;
mod effective;
mod estimator;
mod event;
mod fleet_accumulator;
mod fleet_sample;
mod held;
mod interval;
mod moments;
mod percentile;
mod site;
mod sorted;
mod sum;
#[cfg(test)]
mod tests;
mod times;
mod totals;
mod years;

pub(crate) use annual_hazard::{AnnualHazard, FleetMember};
pub(crate) use conditional::{ConditionalProbability, ConditionalTally};
pub(crate) use curve::{CurvePoint, curve, grid};
pub(crate) use estimator::Estimator;
pub use event::Event;
pub(crate) use event::{EventTimes, Observation};
pub(crate) use fleet_accumulator::PeriodRisk;
pub(crate) use fleet_sample::{Estimand, FleetSample, WeightNormaliser};
pub use interval::Estimate;
pub(crate) use interval::{Confidence, rank};
pub use percentile::{Knowledge, Percentile, Remaining};
pub(crate) use percentile::{PercentileRequest, percentiles};
pub(crate) use site::{Calendar, Fleet, Grouping, Site};
pub(crate) use sorted::{ExternalSort, TempFileFactory};
pub(crate) use sum::InvalidPolicy;
pub(crate) use totals::FleetTotals;
pub(crate) use years::{MAX_YEARS, Years, at_or_before, date_after};

/// The name of the one location of a study without a fleet.
pub(crate) const LOCATION: &str = "main";
