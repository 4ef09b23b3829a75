//! Results as people read them.

mod format;
mod progress;
mod run_table;
#[cfg(test)]
mod tests;

pub(crate) use format::{hours, number};
pub(crate) use progress::progress_bar;
pub(crate) use run_table::run_table;
