//! `[fleet]`, the tables joined to it, and `[inspection]`.

mod inspections;
mod join;
mod locate;
mod overlays;
mod register;

pub(super) use inspections::Inspections;
pub(super) use locate::{Locator, given};
pub(super) use overlays::check_overlays;
pub(super) use register::{Register, Usage};
