//! Monte Carlo creep-fatigue life of hot metal parts.

mod error;
mod life;
mod sampling;

pub use error::{Error, Problem};
pub use life::Mode;
