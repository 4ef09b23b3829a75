//! Crack initiation by creep and fatigue: the hysteresis loop, the relaxing dwell, and the damage diagram. Also
//! Christensen's kinetic damage, which ends a life with no crack.

mod collocation;
mod cycle;
mod envelope;
mod fatigue;
mod half_cycle;
mod hysteresis;
mod kinetic;
mod power_law;
mod relaxation;
mod relaxation_ode;
mod stress_path;

pub use cycle::{AssessedPoint, Damage, Initiation, StrainSource, StudyLoading};
pub(crate) use cycle::{CycleState, DwellInterval};
pub(crate) use envelope::{CreepFatigue, Envelope};
pub(crate) use fatigue::CONSTANT_RATE_DEPTH;

pub use kinetic::Kinetic;
pub(crate) use relaxation::{CreepDamageRule, HoldConditions, Relaxation, RelaxationResult, RelaxationState};
