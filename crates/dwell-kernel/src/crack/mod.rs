//! The life of a crack: incubation, growth by creep and fatigue, and the ways in which the section fails.

mod dwell;
mod equations;
mod explicit_step;
mod failure;
mod fatigue;
mod geometry;
mod incubation;
mod ligament;
mod rates;
mod reserve;
mod section;
mod short;
mod state;
mod transient;
mod volume45;

pub(crate) use explicit_step::CrackWorkspace;
pub(crate) use failure::FailureResult;
pub use failure::{FAILURES, FailureChecks, LoadCase};
pub use geometry::{CrackSize, Load, centre_crack_k, compact_tension_k, edge_crack_k, root_pi_a};
pub use ligament::Ligament;
pub use reserve::Reserves;
pub use section::{CrackedSection, GROWTH_KEYS, MAX_VELOCITY, StudyCrackLoads};
pub(crate) use state::Crack;
