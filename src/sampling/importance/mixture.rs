//! The density that the trials are drawn from.

use libm::{exp, log};

use super::dot;
use super::gaussian::GaussianProposal;

/// The share of the trials that is drawn as the study says, which holds every weight to 5 or less: Hesterberg,
/// "Weighted average importance sampling and defensive mixture distributions", Technometrics 37 (1995).
const DEFENSIVE_SHARE: f64 = 0.2;

/// Normal densities, each with its share.
pub(crate) struct Mixture(pub(super) Vec<(GaussianProposal, f64)>);

impl Mixture {
    /// The shares are scaled to a sum of 1.
    pub(super) fn new(mut components: Vec<(GaussianProposal, f64)>) -> Self {
        let total: f64 = components.iter().map(|component| component.1).sum();
        components.iter_mut().for_each(|component| component.1 /= total);
        Self(components)
    }

    pub(super) fn with_defensive_component(mut self, dimensions: usize) -> Self {
        self.0.push((GaussianProposal::standard(dimensions), DEFENSIVE_SHARE / (1.0 - DEFENSIVE_SHARE)));
        Self::new(self.0)
    }

    /// Turns a standard normal point into one of the part that the uniform `u` chooses. Returns its weight.
    pub fn transform(&self, z: &mut [f64], u: f64) -> f64 {
        self.component(u).transform(z);
        exp(self.weigh(z).0)
    }

    pub(super) fn component(&self, mut u: f64) -> &GaussianProposal {
        let chosen = self.0.iter().position(|component| {
            u -= component.1;
            u < 0.0
        });
        &self.0[chosen.unwrap_or(self.0.len() - 1)].0
    }

    /// The logarithm of the standard density over this one, and each part's share of this one, at a point.
    pub(super) fn weigh(&self, z: &[f64]) -> (f64, Vec<f64>) {
        let mut shares: Vec<_> = self.0.iter().map(|component| component.0.ln_density(z)).collect();
        let most = shares.iter().copied().fold(f64::MIN, f64::max);
        shares
            .iter_mut()
            .zip(&self.0)
            .for_each(|(share, component)| *share = component.1 * exp(*share - most));
        let total: f64 = shares.iter().sum();
        shares.iter_mut().for_each(|share| *share /= total);
        (-0.5 * dot(z, z) - most - log(total), shares)
    }
}
