//! Monte Carlo creep-fatigue life of hot metal parts.

mod engine;
mod error;
mod life;
mod sampling;
mod report;
mod stats;
mod store;

pub use engine::{Criteria, InvalidLives, NotChecked, Summary};
pub use error::{Error, Problem};
pub use life::Mode;
pub use stats::{Estimate, Event, Percentile, Remaining};
pub use store::InputFile;
