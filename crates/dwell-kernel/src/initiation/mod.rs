//! The life before there is a crack: the hysteresis loop, the creep dwell and their damage; and kinetic
//! damage, which ends a life with no crack at all.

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

pub(crate) use cycle::CycleState;
pub use cycle::{Damage, Initiation, StrainSource, StudyLoading};
pub(crate) use envelope::Envelope;
pub(crate) use fatigue::CONSTANT_RATE_DEPTH;
pub use half_cycle::{PLASTIC, STRAIN};
pub use kinetic::Kinetic;
pub(crate) use relaxation::{CreepDamageRule, HoldConditions, Relaxation, RelaxationResult, RelaxationState};
