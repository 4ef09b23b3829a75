//! The totals of one location that the figures of its fleet are built from.

use dwell_kernel::life::Mode;

use super::fleet_sample::Contribution;
use super::invalid_policy::PerPolicy;
use super::weight_sum::WeightSum;
use super::{Estimand, FleetSample, InvalidPolicy, WeightNormaliser};

/// The weight of one location's events of one mode.
#[derive(Clone, Debug)]
pub(super) struct ModeWeights {
    pub mode: Mode,
    pub by_period: Vec<f64>,
}

/// The weights of one location's lives and of their events, for one estimand.
#[derive(Clone, Debug, Default)]
pub(super) struct Marginal {
    pub lives: WeightSum,
    /// An entry for each mode that occurred.
    pub events: Vec<ModeWeights>,
}

impl Marginal {
    /// An event after the last of the `periods` is left out.
    fn add(&mut self, Contribution { weight, event }: Contribution, periods: usize) {
        self.lives.add(weight, 0);
        let Some(event) = event.filter(|event| event.period < periods) else { return };
        let row = self.events.iter().position(|row| row.mode == event.mode).unwrap_or_else(|| {
            self.events.reserve_exact(1);
            self.events.push(ModeWeights { mode: event.mode, by_period: vec![0.0; periods] });
            self.events.len() - 1
        });
        self.events[row].by_period[event.period] += weight;
    }
}

/// What the figures of a fleet need to know of a location, besides its [`FleetRecord`](super::FleetRecord)s.
#[derive(Clone, Debug)]
pub(crate) struct FleetMember {
    pub(super) normaliser: WeightNormaliser,
    pub(super) has_initiation: bool,
    /// In the order of [`Estimand::ALL`].
    marginals: PerPolicy<[Marginal; Estimand::ALL.len()]>,
}

impl FleetMember {
    pub(super) fn new(normaliser: WeightNormaliser, has_initiation: bool) -> Self {
        let marginals = Estimand::ALL.map(|estimand| {
            let known_mean = match estimand {
                Estimand::FailureByNow => true,
                Estimand::FailureFromNow => false,
                Estimand::Failure | Estimand::Initiation => normaliser.known_mean,
            };
            Marginal { lives: WeightSum::default().with_known_mean(known_mean), events: Vec::new() }
        });
        Self { normaliser, has_initiation, marginals: PerPolicy::new(marginals) }
    }

    /// Adds a life, in a history that runs for so many `years` from now.
    pub(super) fn add(&mut self, sample: FleetSample, years: usize) {
        self.marginals.update(sample.mode == Mode::Invalid, |policy, marginals| {
            for (estimand, marginal) in Estimand::ALL.into_iter().zip(marginals) {
                let periods = if estimand == Estimand::FailureFromNow { years } else { 1 };
                marginal.add(sample.contribution(estimand, policy, self.normaliser), periods);
            }
        });
    }

    pub(super) fn marginal(&self, estimand: Estimand, policy: InvalidPolicy) -> &Marginal {
        &self.marginals.get(policy)[estimand as usize]
    }

    pub(super) fn has_invalid_lives(&self) -> bool {
        self.marginals.differ()
    }

    /// The modes in which it failed, with repeats. A location with no trial that fits the evidence fails as
    /// `invalid`.
    pub fn modes(&self) -> impl Iterator<Item = Mode> {
        let marginal = |estimand| self.marginal(estimand, InvalidPolicy::Failed);
        let unknown = (marginal(Estimand::FailureFromNow).lives.count == 0).then_some(Mode::Invalid);
        let failures = [Estimand::FailureByNow, Estimand::FailureFromNow, Estimand::Failure].map(marginal);
        failures.into_iter().flat_map(|marginal| &marginal.events).map(|row| row.mode).chain(unknown)
    }
}
