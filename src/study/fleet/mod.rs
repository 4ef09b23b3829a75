//! `[fleet]`, the tables joined to it, and `[inspection]`.

mod inspections;
mod join;
mod locate;
mod location_table;
mod overlays;

pub(crate) use inspections::Inspections;
pub(crate) use locate::{Locator, given};
pub(crate) use location_table::{LocationTable, Usage};
pub(crate) use overlays::check_overlays;
