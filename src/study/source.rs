//! What an analysis records of the study that it ran.

use super::{Location, Study};
use crate::store::Source;

impl Study {
    /// The level of its intervals.
    pub(crate) fn confidence(&self) -> f64 {
        self.options.confidence
    }

    pub(crate) fn source(&self) -> Source<'_> {
        Source { resolved: self.resolved(Some(self.trials())), files: &self.document.files }
    }
}

impl Location<'_> {
    /// Whether it has past inspections, which weigh its lives.
    pub(crate) fn has_evidence(&self) -> bool {
        self.study.sites[self.index].inspected
    }
}
