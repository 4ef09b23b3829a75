//! What runs a study many times.

pub(crate) mod sensitivity;
pub(crate) mod sweep;
