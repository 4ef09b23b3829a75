//! The life of a crack: incubation, growth by creep and fatigue, and the failure modes of the section.

mod arc_length;
mod combined_load;
mod diagram;
mod dwell;
mod dwell_model;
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
mod validity;
mod variables;
mod volume45;
mod volume7;

pub use combined_load::LoadedCrack;
pub(crate) use dwell::DwellSpan;
pub use dwell_model::MAX_VELOCITY;
pub(crate) use explicit_step::CrackWorkspace;
pub(crate) use failure::FailureResult;
pub use failure::{FAILURES, FailureChecks, LoadCase};
pub use geometry::{CrackSize, Load, centre_crack_k, compact_tension_k, edge_crack_k, root_pi_a};
pub use ligament::Ligament;
pub(crate) use ligament::LigamentLoad;
pub use reserve::Reserves;
pub use section::{CrackedSection, GROWTH_KEYS, StudyCrackLoads};
pub(crate) use short::CreepDamageHistory;
pub(crate) use state::{Crack, JumpVariable};
