//! What is made of many lives: probabilities, percentiles and curves, each with its interval.

mod binomial;
mod curve;
mod event;
mod interval;
mod percentile;
mod site;
mod spill;
#[cfg(test)]
mod tests;

pub(crate) use curve::{CurvePoint, curve};
pub use event::Event;
pub(crate) use event::EventTimes;
pub use interval::Estimate;
pub use percentile::{Percentile, Remaining};
pub(crate) use percentile::{Request, percentiles};
pub(crate) use site::{Calendar, Fleet, Grouping, Site};

/// The name of the one location of a study without a fleet.
pub(crate) const LOCATION: &str = "main";
