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

pub(crate) use annual_hazard::{AnnualHazard, Member};
pub(crate) use conditional::{ConditionalProbability, ConditionalTally};
pub(crate) use curve::{CurvePoint, curve, grid};
pub(crate) use estimator::Estimator;
pub use event::Event;
pub(crate) use event::{EventTimes, Observation};
pub(crate) use fleet_accumulator::Risk;
pub(crate) use fleet_sample::{Estimand, FleetSample, WeightNormaliser};
pub use interval::Estimate;
pub(crate) use interval::{Confidence, rank};
pub use percentile::{Knowledge, Percentile, Remaining};
pub(crate) use percentile::{Request, percentiles};
pub(crate) use site::{Calendar, Fleet, Grouping, Site};
pub(crate) use sorted::{Scratch, Sorted};
pub(crate) use sum::InvalidPolicy;
pub(crate) use totals::Totals;
pub(crate) use years::{MAX_YEARS, Years, by, date_after};

/// The name of the one location of a study without a fleet.
pub(crate) const LOCATION: &str = "main";
