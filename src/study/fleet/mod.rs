//! `[fleet]`, the tables joined to it, and `[inspection]`.

mod defect_time;
mod inspections;
mod join;
mod location_builder;
mod location_table;
mod overlays;

pub(crate) use inspections::Inspections;
pub(crate) use location_builder::{LocationBuilder, given};
pub(crate) use location_table::LocationTable;
pub(crate) use overlays::check_overlays;
