//! Where the trials of a study lie, and the values of their random variables.

mod design;
mod draws;
mod factors;
mod importance;
mod pilot;
mod points;

pub(crate) use draws::Drawn;
pub(crate) use factors::Factor;
pub(crate) use pilot::Importance;
pub(crate) use points::{Dimension, Points, Scale};
