//! Walks one history through the stages of a life.

mod outcome;

pub use outcome::Mode;
pub(crate) use outcome::{Block, Outcome};
