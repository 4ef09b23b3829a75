//! Fits a density to each region, and weighs it, by rounds of the cross-entropy method: Kurtz and Song,
//! "Cross-entropy-based adaptive importance sampling using Gaussian mixture", Structural Safety 42 (2013).

use libm::exp;

use super::gaussian::{GaussianProposal, effective};
use super::regions::Regions;
use super::{Mixture, Pilot, PilotDiagnostic, PilotResult, Point, dot};
use crate::random::normal_cdf;
use crate::random::uniform;

/// The lives in a round. After the third, none begins that would take the pilot past the second number.
const ROUND: usize = 3000;
const MAX_LIVES: u64 = 40_000;
/// The effective failures in a round that end the pilot, and those without which it is in doubt.
const SETTLED: f64 = 200.0;
const DOUBTFUL: f64 = 25.0;
/// A region is left to the defensive share if it holds less than this of the probability.
const NEGLIGIBLE: f64 = 1e-5;
/// Squares of weights much smaller than this could not be held.
const LEAST_PROBABILITY: f64 = 1e-60;

/// A region, as the last round saw it.
struct Part {
    bell: GaussianProposal,
    /// How many walkers it had.
    walkers: usize,
    probability: f64,
    /// The effective failures behind that probability.
    failures: f64,
    /// How much of that probability no other part would have reached.
    unshared: f64,
}

/// A failure of one round.
struct Failure {
    z: Vec<f64>,
    ln_weight: f64,
    /// How much it belongs to each part.
    shares: Vec<f64>,
}

impl Pilot<'_> {
    pub(super) fn refine(&mut self, regions: &Regions) -> PilotResult {
        let fit = |points: &[Point]| {
            GaussianProposal::fit(&points.iter().map(|it| (&it.z[..], 1.0)).collect::<Vec<_>>())
        };
        let part = |bell, walkers| Part { bell, walkers, probability: 0.0, failures: 0.0, unshared: 0.0 };
        // The walkers still have a little of the spread with which they began.
        let mut parts: Vec<_> = regions.separate.iter().map(|it| part(fit(it).rounded(), it.len())).collect();
        // Many regions may be one that curves round the median, which one wide density fits better.
        if parts.len() > 4 {
            let all = [regions.separate.concat(), regions.others.clone()].concat();
            parts.push(part(fit(&all), all.len()));
        }

        let mut failures = 0.0;
        for round in 1.. {
            failures = self.round(&mut parts);
            let total: f64 = parts.iter().map(|part| part.probability).sum();
            let known = |part: &Part| part.failures >= DOUBTFUL || part.at_most() < 0.01 * total;
            let settled = round >= 2 && failures >= SETTLED && parts.iter().all(known);
            parts.retain(|part| part.at_most() >= NEGLIGIBLE * total);
            if settled || round >= 3 && self.lives + ROUND as u64 > MAX_LIVES {
                break;
            }
        }

        let total: f64 = parts.iter().map(|part| part.probability).sum();
        if total > 0.0 && total < LEAST_PROBABILITY {
            return PilotResult::NoFailure;
        }
        // The regions that were met once are about as much as those that were never met: Good (1953).
        let lone: f64 = parts.iter().filter(|part| part.walkers == 1).map(|part| part.unshared).sum();
        let mixture = mixture(&parts, 0.1).defended(self.dimensions);
        let left_out =
            regions.others.iter().filter(|it| exp(mixture.weigh(&it.z).0) > 1000.0 * total).count();
        let doubt = match failures < DOUBTFUL {
            true => Some(PilotDiagnostic::NotConverged),
            false => (lone > 0.05 * total || left_out > 2).then_some(PilotDiagnostic::TooManyRegions),
        };
        PilotResult::RareFailure(mixture, doubt)
    }

    /// Draws from the parts, and fits them afresh. Returns the effective number of failures.
    fn round(&mut self, parts: &mut [Part]) -> f64 {
        let mixture = mixture(parts, 0.5);
        let mut points: Vec<_> = (0..ROUND).map(|_| self.draw(1.0)).collect();
        points.iter_mut().for_each(|point| mixture.part(uniform(self.bits())).place(&mut point.z));
        let failed = self.failed(&points);
        let failure = |(point, _): (Point, bool)| {
            let (ln_weight, shares) = mixture.weigh(&point.z);
            Failure { z: point.z, ln_weight, shares }
        };
        let failures: Vec<_> = points.into_iter().zip(failed).filter(|life| life.1).map(failure).collect();
        for (index, part) in parts.iter_mut().enumerate() {
            part.refit(failures.iter().map(|it| (it, it.shares[index])).filter(|it| it.1 > 1e-3).collect());
        }
        effective(failures.iter().map(|failure| exp(failure.ln_weight)))
    }
}

impl Part {
    /// From its failures, each with its share in them.
    fn refit(&mut self, own: Vec<(&Failure, f64)>) {
        let weights = own.iter().map(|(failure, share)| share * exp(failure.ln_weight));
        (self.probability, self.failures) = (weights.clone().sum::<f64>() / ROUND as f64, effective(weights));
        let unshared = own.iter().filter(|own| own.1 > 0.999).map(|own| exp(own.0.ln_weight));
        self.unshared = unshared.sum::<f64>() / ROUND as f64;

        let count: f64 = own.iter().map(|own| own.1).sum();
        if count < 5.0 {
            return;
        }
        // Where a few weights outweigh the rest, a power of them moves it part of the way, with less noise.
        let wanted = (count / 4.0).min(30.0 + self.bell.mean.len() as f64);
        let most = own.iter().map(|own| own.0.ln_weight).fold(f64::MIN, f64::max);
        let tempered = |power: f64| {
            own.iter().map(move |(failure, share)| {
                (&failure.z[..], share * exp(power * (failure.ln_weight - most)))
            })
        };
        let mut powers = std::iter::successors(Some(1.0), |power| Some(power * 0.8)).take(30);
        let power = powers.find(|&power| effective(tempered(power).map(|point| point.1)) >= wanted);
        self.bell = GaussianProposal::fit(&tempered(power.unwrap_or(0.0)).collect::<Vec<_>>());
    }

    /// Its probability; or while that is uncertain, that of all that lies beyond a plane just short of it.
    fn at_most(&self) -> f64 {
        let beyond = normal_cdf(1.0 - dot(&self.bell.mean, &self.bell.mean).sqrt());
        if self.failures >= DOUBTFUL { self.probability } else { self.probability.max(beyond) }
    }
}

/// Shares by probability, but for the fraction `even`, which is shared equally.
fn mixture(parts: &[Part], even: f64) -> Mixture {
    let total = parts.iter().map(|part| part.probability).sum::<f64>().max(f64::MIN_POSITIVE);
    let share = |part: &Part| (1.0 - even) * (part.probability / total) + even / parts.len() as f64;
    Mixture::new(parts.iter().map(|part| (part.bell.clone(), share(part))).collect())
}
