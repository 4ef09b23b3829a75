//! What runs the engine many times, or reads test data and plant records.

pub(crate) mod historian;
