//! The life before there is a crack: the hysteresis loop, the creep dwell and their damage; and kinetic
//! damage, which ends a life with no crack at all.

mod collocation;
mod cycle;
mod envelope;
mod fatigue;
mod half;
mod hysteresis;
mod kinetic;
mod path;
mod position;
mod powers;
mod relaxation;

pub(crate) use cycle::CycleState;
pub use cycle::{Damage, Initiation, StrainSource, StudyLoading};
pub(crate) use envelope::Envelope;
pub(crate) use fatigue::CONSTANT_RATE_DEPTH;
pub use half::{PLASTIC, STRAIN};
pub use kinetic::Kinetic;
pub(crate) use relaxation::{CreepDamageRule, HoldConditions, Relaxation, RelaxationResult, RelaxationState};
