//! The failure modes that a study checks.

use serde::{Deserialize, Serialize};

/// Which failure modes a run checked.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Criteria {
    /// The names of the modes that could end a life.
    pub checked: Vec<String>,
    /// The modes that the results say nothing about.
    pub not_checked: Vec<NotChecked>,
}

/// A failure mode that a run did not check.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NotChecked {
    /// The mode's name.
    pub mode: String,
    /// Why it was not checked.
    pub reason: String,
}
