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
mod walk;

pub use ahead::{Column, Wanted};
pub use beat::Beat;
pub use course::{Course, Finding, Inspection};
pub use cycle::SAME_TIME;
pub use history::{Future, History, MOST_CYCLES, Phase, Position, Run, Sequence};
pub use inspection::Detection;
pub use model::{Causes, Draws, Kind, Model, Origin, Physics, Section};
pub use outcome::Mode;
pub use outcome::{Block, Outcome};
pub use schedule::{simulate, traced};
pub use sequel::Joint;
