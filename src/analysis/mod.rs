//! What runs the engine many times, or reads test data and plant records.

pub(crate) mod fit;
pub(crate) mod historian;
pub(crate) mod sensitivity;
pub(crate) mod sweep;
