//! `sampling = "importance"`: a location as the pilot sees it, and what to tell the user of its findings.

use dwell_kernel::format::count;
use dwell_kernel::life::Outcome;
use dwell_kernel::numeric::Lanes;

use super::draws::Drawn;
use super::importance::{self, LimitState, Mixture, PilotDiagnostic, PilotResult, Point};
use super::points::{Points, Scale};
use crate::random::{Stream, normal_quantile};
use crate::study::Location;

/// What the pilot found. It depends on the study and its seed, and not on the number of trials.
pub(crate) struct Importance {
    /// None if the trials are drawn as for `random`.
    pub mixture: Option<Mixture>,
    pub lives: u64,
    pub warnings: Vec<String>,
    /// As in [`Explored`].
    places: Vec<usize>,
}

/// The location, with its dimensions in the order of their names, so that the order of the file changes
/// nothing.
struct Explored<'s> {
    location: Location<'s>,
    /// The place in that order of each dimension.
    places: Vec<usize>,
}

impl Importance {
    pub fn find(location: Location, key: u64) -> Self {
        let names: Vec<_> = location.dimensions().iter().map(|dimension| dimension.name).collect();
        let places = names.iter().map(|name| names.iter().filter(|&other| other < name).count()).collect();
        let explored = Explored { location, places };
        let (finding, lives) = importance::pilot(&explored, names.len(), key);
        let (mixture, warning) = conclude(finding, lives);
        let unsteered = unsteered(location).filter(|_| mixture.is_some()).map(|what| {
            format!(
                "importance sampling does not steer what is drawn in each cycle ({what}): a failure that \
                 needs a rare draw of that may be left out of the estimate and its interval"
            )
        });
        Self {
            mixture,
            lives,
            warnings: warning.into_iter().chain(unsteered).collect(),
            places: explored.places,
        }
    }

    /// Moves trials that were drawn at random, and weighs them. `choice` picks each one's part of the
    /// mixture.
    pub fn shift(&self, mut points: Points, choice: Stream) -> Points {
        let Some(mixture) = &self.mixture else { return points };
        let (mut z, mut weights) = (vec![0.0; self.places.len()], Vec::new());
        for (row, &trial) in points.values.chunks_exact_mut(z.len()).zip(&points.trials) {
            row.iter().zip(&self.places).for_each(|(&u, &place)| z[place] = normal_quantile(u));
            weights.push(mixture.transform(&mut z, choice.uniform(trial, 0)));
            row.iter_mut().zip(&self.places).for_each(|(value, &place)| *value = z[place]);
        }
        Points { weights: Some(weights), scale: Scale::Normal, ..points }
    }
}

/// The density to draw from, and what to warn of, after a pilot of so many lives.
fn conclude(finding: PilotResult, lives: u64) -> (Option<Mixture>, Option<String>) {
    const AT_RANDOM: &str = "the trials were drawn at random, with weights of 1";
    let untrusted = |doubt| {
        let why = match doubt {
            PilotDiagnostic::NotConverged => "the pilot could not find where failure is likeliest",
            PilotDiagnostic::TooManyRegions => "the pilot met more regions of failure than it could follow",
        };
        format!(
            "the importance sampling cannot be trusted: {why}, so the estimate may be too low; compare seeds"
        )
    };
    let warning = match finding {
        PilotResult::RareFailure(mixture, doubt) => return (Some(mixture), doubt.map(untrusted)),
        PilotResult::CommonFailure => {
            format!("failure is not rare, so importance sampling would gain nothing: {AT_RANDOM}")
        }
        PilotResult::NoFailure => format!(
            "the pilot of importance sampling found no failure to aim at in {} lives, so {AT_RANDOM}: trust \
             only the upper bound",
            count(lives)
        ),
    };
    (None, Some(warning))
}

/// The names of what is drawn in each cycle, if anything is.
fn unsteered(location: Location) -> Option<String> {
    let variables = location.variant.variables.drawn(true).map(|variable| format!("`{}`", variable.name));
    let mixed = location.variant.model.history.futures().any(|future| future.mix().len() > 1);
    let names: Vec<_> = variables.chain(mixed.then(|| "the `mix` of cycles".into())).collect();
    (!names.is_empty()).then(|| names.join(", "))
}

impl Explored<'_> {
    fn gathered(&self, points: &[Point]) -> Points {
        Points {
            values: points.iter().flat_map(|point| self.places.iter().map(|&place| point.z[place])).collect(),
            scale: Scale::Normal,
            trials: points.iter().map(|point| point.trial).collect(),
            weights: None,
        }
    }

    fn outcomes(&self, points: &[Point]) -> impl Iterator<Item = Outcome> {
        points
            .chunks(1024)
            .flat_map(|some| self.location.lives_at(&self.gathered(some), Lanes::fastest()).outcomes)
    }
}

/// An invalid life is a failure here, as it is in the estimate.
impl LimitState for Explored<'_> {
    fn failed(&self, points: &[Point]) -> Vec<bool> {
        self.outcomes(points).map(|outcome| outcome.mode.failed()).collect()
    }

    fn margins(&self, points: &[Point]) -> Vec<f64> {
        let model = &self.location.variant.model;
        let margin = |(outcome, point): (Outcome, &[Point])| match outcome.mode.failed() {
            true => f64::INFINITY,
            false => model.limit_state(&Drawn::at(self.location, &self.gathered(point)), &outcome),
        };
        self.outcomes(points).zip(points.chunks(1)).map(margin).collect()
    }
}
