//! The plan that places the trials of a run, and its file in the result folder.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{ImportanceDensity, Points};
use crate::stats::Grouping;
use crate::store::{FORMAT_VERSION, ResultFiles, SAMPLING_PLAN, VERSION, json_bytes, sha256};
use crate::study::{Location, Method, Study};

/// A study whose trials can be placed: any pilot that it needs has been run.
#[derive(Clone, Copy)]
pub(crate) struct SamplingPlan<'s> {
    study: &'s Study,
    importance: Option<&'s ImportanceDensity>,
}

/// What the estimates need to know of the way in which the trials were sampled.
#[derive(Clone, Debug)]
pub(crate) struct SampleDesign {
    pub grouping: Grouping,
    /// The trials have importance weights.
    pub weighted: bool,
    /// The lives that were run to find those weights.
    pub pilot_lives: u64,
    pub warnings: Vec<String>,
}

/// `sampling-plan.json`.
#[derive(Serialize, Deserialize)]
struct StoredPlan<Density> {
    format_version: u32,
    version: String,
    identity: String,
    /// Of `importance` as compact JSON.
    sha256: String,
    importance: Density,
}

impl<'s> SamplingPlan<'s> {
    /// None if the study has yet to have its pilot.
    pub fn settled(study: &'s Study) -> Option<Self> {
        let design = &study.options.design;
        let importance = design.importance.get();
        (design.method != Method::Importance || importance.is_some()).then_some(Self { study, importance })
    }

    /// The study keeps the density, so that no later call runs the pilot again.
    pub fn with_density(study: &'s Study, density: ImportanceDensity) -> Self {
        Self { study, importance: Some(study.options.design.importance.get_or_init(|| density)) }
    }

    pub fn points(self, location: Location, trials: Range<u64>) -> Points {
        let points = location.design_points(trials);
        match self.importance {
            Some(density) => density.transform(location, points, self.study.sampling_stream()),
            None => points,
        }
    }

    pub fn design(self) -> SampleDesign {
        SampleDesign {
            grouping: self.study.grouping(),
            weighted: self.importance.is_some_and(|density| density.mixture.is_some()),
            pilot_lives: self.importance.map_or(0, |density| density.pilot_lives),
            warnings: self.importance.map_or_else(Vec::new, |density| density.warnings.clone()),
        }
    }

    /// The bytes of its file. It has none without importance sampling, since the study then says it all.
    pub fn to_json(self) -> Option<Vec<u8>> {
        let importance = self.importance?;
        let (version, identity) = (VERSION.to_owned(), self.study.identity().to_owned());
        json_bytes(&StoredPlan {
            format_version: FORMAT_VERSION,
            version,
            identity,
            sha256: hash(importance),
            importance,
        })
        .ok()
    }
}

impl Study {
    /// Takes its importance density from these results, if they hold a sound one that `version` of dwell found for
    /// this study. Otherwise the pilot is run when a plan is asked for.
    pub(crate) fn adopt_sampling_plan(&self, files: &ResultFiles, version: &str) {
        let Ok(stored) = files.json::<StoredPlan<ImportanceDensity>>(SAMPLING_PLAN) else { return };
        let fits = stored.version == version && stored.identity == self.identity();
        if fits
            && self.options.design.method == Method::Importance
            && stored.sha256 == hash(&stored.importance)
        {
            SamplingPlan::with_density(self, stored.importance);
        }
    }
}

fn hash(density: &ImportanceDensity) -> String {
    sha256(&serde_json::to_vec(density).unwrap_or_default())
}
