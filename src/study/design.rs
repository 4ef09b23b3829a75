//! Where the trials of a run lie in the space of the variables that are drawn once a trial.

use std::ops::Range;

use super::Location;
use super::points::{Points, Scale};
use crate::sampling::Stream;
use crate::stats::Grouping;

/// What the engine needs to know of the way in which the trials were sampled.
pub(crate) struct Sampled {
    pub grouping: Grouping,
    /// The trials have importance weights.
    pub weighted: bool,
    /// The lives that were run to find those weights.
    pub pilot: u64,
    pub warnings: Vec<String>,
}

impl super::Study {
    pub(crate) fn sampled(&self) -> Sampled {
        Sampled { grouping: Grouping::Independent, weighted: false, pilot: 0, warnings: Vec::new() }
    }
}

impl Location<'_> {
    pub(crate) fn points(&self, trials: Range<u64>) -> Points {
        let stream = |it: &super::Dimension| Stream::new(self.study.seed(), it.name).shared_by(it.group);
        let streams: Vec<_> = self.dimensions().iter().map(stream).collect();
        let values =
            trials.clone().flat_map(|trial| streams.iter().map(move |stream| stream.uniform(trial, 0)));
        Points { values: values.collect(), scale: Scale::Uniform, trials: trials.collect(), weights: None }
    }
}
