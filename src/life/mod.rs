//! Walks one history through the stages of a life, for many lives at once.

mod ahead;
mod beat;
mod course;
mod cycle;
mod history;
mod inspection;
mod jump;
mod leap;
mod margin;
mod model;
mod outcome;
mod pack;
mod piece;
mod schedule;
mod sequel;
#[cfg(test)]
mod tests;
mod walk;

pub(crate) use ahead::{Column, Wanted};
pub(crate) use beat::Beat;
pub(crate) use course::{Course, Finding, Inspection};
pub(crate) use cycle::SAME_TIME;
pub(crate) use history::{Future, History, MOST_CYCLES, Phase, Position, Run, Sequence};
pub(crate) use inspection::Detection;
pub(crate) use model::{Causes, Draws, Kind, Model, Origin, Physics, Section};
pub use outcome::Mode;
pub(crate) use outcome::{Block, Outcome};
pub(crate) use schedule::{Lives, traced};
pub(crate) use sequel::Joint;
