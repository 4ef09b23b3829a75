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

pub(crate) use cycle::{Damage, Initiation, Setting, Source, Underway};
pub(crate) use envelope::Envelope;
pub(crate) use fatigue::SHALLOWEST;
pub(crate) use half::{PLASTIC, STRAIN};
pub(crate) use kinetic::Kinetic;
pub(crate) use relaxation::{Held, Hold, Measure, Relaxation, Relaxing};
