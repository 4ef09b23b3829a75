//! Gathers what was found at each location into the ranking and the summary.

use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;

use dwell_kernel::life::Mode;

use super::Aggregation;
use super::diagnostics::Diagnostics;
use super::fleet::FleetEstimates;
use super::location::LocationResult;
use super::tally::WarningCounts;
use super::warnings;
use crate::results::{FleetRisk, InvalidLives, Ranked, Summary};
use crate::stats::{Estimate, FleetMember, Percentile};
use crate::store::{BlockSchema, FORMAT_VERSION, Manifest, VERSION};

/// The cause of an invalid life that names none.
const NO_CAUSE: &str = "a result was not a usable number";
/// The locations that the summary lists.
const RANKED_IN_SUMMARY: usize = 10;

/// What is known of the locations so far.
pub(super) struct SummaryBuilder<'a> {
    run: &'a Aggregation<'a>,
    /// For each location of a fleet.
    pub members: Vec<FleetMember>,
    ranking: Vec<Ranked>,
    /// The percentiles of the locations that rank highest, each with its rank.
    worst: Vec<(Ranked, Vec<Percentile>)>,
    /// The findings of the only location, if there is just one.
    only: Option<LocationResult>,
    /// The sums of the locations' probabilities.
    modes: [f64; Mode::ALL.len()],
    effective_trials: f64,
    warning_counts: WarningCounts,
    diagnostics: Diagnostics,
}

/// Those that no trial fits, and then by risk. The order of the fleet file plays no part.
fn by_rank(a: &Ranked, b: &Ranked) -> Ordering {
    let key = |it: &Ranked| (it.effective_trials == 0.0, it.risk, it.probability.upper * it.consequence);
    key(b).partial_cmp(&key(a)).unwrap_or(Ordering::Equal).then_with(|| a.location.cmp(&b.location))
}

impl<'a> SummaryBuilder<'a> {
    pub fn new(run: &'a Aggregation<'a>) -> Self {
        let locations = run.layout.as_ref().map_or(0, |_| run.study.sites.len());
        Self {
            run,
            members: Vec::with_capacity(locations),
            ranking: Vec::with_capacity(locations),
            worst: Vec::new(),
            only: None,
            modes: [0.0; _],
            effective_trials: f64::INFINITY,
            warning_counts: WarningCounts::default(),
            diagnostics: Diagnostics::default(),
        }
    }

    pub fn add(&mut self, mut found: LocationResult) {
        let (study, site) = (self.run.study, &self.run.study.sites[found.location]);
        self.modes.iter_mut().zip(found.modes).for_each(|(sum, p)| *sum += p);
        self.effective_trials = self.effective_trials.min(found.effective_trials);
        self.warning_counts.merge(&found.warning_counts);
        self.diagnostics.add(&site.name, std::mem::take(&mut found.diagnostics));
        if let Some(forecast) = found.forecast.take() {
            let probability =
                forecast.within_horizon.probability.unwrap_or_else(|| self.run.estimator().unknown());
            let ranked = Ranked {
                location: site.name.clone(),
                unit: study.units[site.unit].name.clone(),
                component: Some(site.component.clone()).filter(|name| !name.is_empty()),
                probability,
                consequence: site.consequence,
                risk: probability.value * site.consequence,
                effective_trials: found.effective_trials,
            };
            let place = self.worst.partition_point(|(other, _)| by_rank(other, &ranked).is_lt());
            if place < RANKED_IN_SUMMARY {
                self.worst.insert(place, (ranked.clone(), found.percentiles.clone()));
                self.worst.truncate(RANKED_IN_SUMMARY);
            }
            self.ranking.push(ranked);
            self.members.push(forecast.member);
        }
        self.only = Some(found).filter(|_| study.sites.len() == 1);
    }

    /// The highest first.
    pub fn ranking(&mut self) -> &[Ranked] {
        self.ranking.sort_unstable_by(by_rank);
        &self.ranking
    }

    /// Of failure and of initiation.
    pub fn probabilities(&self, whole: Option<&FleetEstimates>) -> (Estimate, Option<Estimate>) {
        let own = self.only.as_ref().map(|found| (found.failure, found.initiation));
        own.or(whole.map(|whole| (whole.failure, whole.initiation)))
            .unwrap_or((self.run.estimator().unknown(), None))
    }

    pub fn summary(
        self,
        whole: Option<FleetEstimates>,
        manifest: &Manifest,
        schema: &BlockSchema,
    ) -> Summary {
        let (run, study) = (self.run, self.run.study);
        let (trials, invalid) = (run.stored.trials(), self.invalid(&schema.causes));
        let lives = trials * study.sites.len() as u64;
        let evidence = warnings::evidence(run);

        let mut warnings = manifest.warnings.clone();
        warnings.extend(invalid.iter().map(|InvalidLives { cause, count }| {
            format!("invalid, and counted as failed, in {count} of {lives} lives: {cause}")
        }));
        let met = schema.notices.iter().zip(&self.warning_counts.notices).filter(|&(_, &count)| count > 0);
        warnings.extend(met.map(|(notice, count)| format!("in {count} of {lives} lives: {notice}")));
        warnings.extend(self.diagnostics.warnings(study.fleet.is_some()));
        warnings.extend(warnings::of_years(run));
        warnings.extend(warnings::of_ranking(self.worst.iter().map(|worst| &worst.0)));
        warnings.extend(evidence.clone().filter(|_| run.inspected && study.sites.len() > 1));

        let (failure_probability, initiation_probability) = self.probabilities(whole.as_ref());
        let modes = self.modes();
        let (ranking, percentiles): (Vec<_>, Vec<_>) = self.worst.into_iter().unzip();
        let fleet =
            whole.zip(study.fleet).zip(run.layout.as_ref()).map(|((whole, fleet), layout)| FleetRisk {
                locations: study.sites.len() as u64,
                units: layout.scopes.len() as u64 - 1,
                horizon: fleet.horizon,
                years: whole.years,
                ranking,
            });
        Summary {
            format_version: FORMAT_VERSION,
            title: study.title.clone(),
            trials,
            evaluations: lives + run.design.pilot_lives,
            seed: study.seed(),
            confidence: study.confidence(),
            failure_probability,
            failure_probability_from_now: self.only.as_ref().and_then(|found| found.from_now),
            initiation_probability,
            effective_failures: self
                .only
                .as_ref()
                .filter(|_| run.design.weighted)
                .map(|found| found.effective_failures),
            effective_trials: (fleet.is_some() || run.inspected).then_some(self.effective_trials),
            evidence,
            fleet,
            modes,
            percentiles: self.only.map_or_else(|| percentiles.concat(), |found| found.percentiles),
            criteria: study.criteria.clone(),
            invalid,
            warnings,
            version: manifest.version.clone(),
            merged_by: (manifest.version != VERSION).then(|| VERSION.to_owned()),
            identity: study.identity().to_owned(),
            inputs: manifest.inputs.clone(),
            checksums: BTreeMap::new(),
        }
    }

    fn modes(&self) -> BTreeMap<String, f64> {
        let study = self.run.study;
        let mut modes: BTreeMap<_, _> =
            study.criteria.checked.iter().map(|mode| (mode.clone(), 0.0)).collect();
        for (mode, sum) in Mode::ALL.into_iter().zip(self.modes) {
            if sum > 0.0 || mode == Mode::Survived {
                modes.insert(mode.name().to_owned(), sum / study.sites.len() as f64);
            }
        }
        modes
    }

    fn invalid(&self, words: &[String]) -> Vec<InvalidLives> {
        let mut causes = BTreeMap::<&str, u64>::new();
        for (cause, count) in &self.warning_counts.causes {
            let cause = cause.and_then(|index| words.get(index as usize));
            *causes.entry(cause.map_or(NO_CAUSE, String::as_str)).or_default() += count;
        }
        let entry = |(cause, count): (&str, _)| InvalidLives { cause: cause.to_owned(), count };
        let mut invalid: Vec<_> = causes.into_iter().map(entry).collect();
        invalid.sort_by_key(|lives| Reverse(lives.count));
        invalid
    }
}
