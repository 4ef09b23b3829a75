//! The results of a run, as values.

mod summary;

pub use summary::{FleetRisk, FleetYear, InvalidLives, Ranked, Summary};
