//! What the figures of a fleet ask of one life.

use dwell_kernel::life::{Mode, Outcome};

use super::Years;
use super::sum::InvalidPolicy;

/// How the weights of one location are read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct WeightNormaliser {
    /// What they are divided by. A likelihood may be a density, whose square no number holds.
    pub whole: f64,
    /// The same for figures from now.
    pub ahead: f64,
    /// They are importance weights alone, so their mean is known to be 1.
    pub known_mean: bool,
}

impl WeightNormaliser {
    pub fn is_one(self) -> bool {
        self.whole == 1.0 && self.ahead == 1.0
    }
}

/// An event, with the lives among which it is counted and their weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Estimand {
    /// Failure by now, before the evidence.
    Past,
    /// Failure in each year, among the lives that survived to now.
    Ahead,
    /// Failure within the history.
    Failure,
    /// Initiation within the history.
    Initiation,
}

impl Estimand {
    pub(super) const ALL: [Self; 4] = [Self::Past, Self::Ahead, Self::Failure, Self::Initiation];
}

/// One life, as far as the fleet's figures need it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FleetSample {
    pub(super) mode: Mode,
    /// In which it failed, if it did: 0 is the past.
    pub(super) year: usize,
    initiated: bool,
    weight: f64,
    likelihood: f64,
}

impl FleetSample {
    pub fn new(life: &Outcome, years: &Years) -> Self {
        let year = if life.mode.failed() { years.of(life) } else { 0 };
        let Outcome { mode, weight, likelihood, .. } = *life;
        Self { mode, year, initiated: life.initiation.is_some(), weight, likelihood }
    }

    /// Its weight, and the mode and the period, from 0, of the event if it had it.
    #[inline]
    pub(super) fn answer(
        self,
        question: Estimand,
        view: InvalidPolicy,
        scale: WeightNormaliser,
    ) -> (f64, Option<(Mode, usize)>) {
        let invalid = self.mode == Mode::Invalid;
        let failed = self.mode.failed() && !(invalid && view == InvalidPolicy::Lower);
        let (both, first) = (self.weight * self.likelihood, (self.mode, 0));
        match question {
            Estimand::Past => (self.weight, (failed && self.year == 0).then_some(first)),
            Estimand::Ahead if failed && self.year == 0 && !(invalid && view == InvalidPolicy::Upper) => {
                (0.0, None)
            }
            Estimand::Ahead => (both / scale.ahead, failed.then_some((self.mode, self.year.max(1) - 1))),
            Estimand::Failure => (both / scale.whole, failed.then_some(first)),
            Estimand::Initiation => {
                (both / scale.whole, (self.initiated || invalid && failed).then_some(first))
            }
        }
    }

    /// Whether it has a weight of 1 and no event, unless that is an initiation that is not `wanted`.
    pub fn is_uneventful(self, wanted: bool) -> bool {
        self.weight == 1.0 && self.likelihood == 1.0 && !self.mode.failed() && !(wanted && self.initiated)
    }

    /// A record that sorts by scope, then trial, then location. A weight of 1 is stored as 0.
    pub fn record(self, scope: usize, trial: u64, location: usize) -> [u64; 4] {
        let what = (self.year as u64) << 16 | (self.mode as u64) << 8 | u64::from(self.initiated);
        let [likelihood, weight] = [self.likelihood, self.weight].map(|it| it.to_bits() ^ 1f64.to_bits());
        [(scope as u64) << 32 | trial, (location as u64) << 32 | what, likelihood, weight]
    }

    /// The scope of a record.
    pub fn scope(record: &[u64; 4]) -> usize {
        (record[0] >> 32) as usize
    }

    /// The trial, the location and the fate of a record.
    pub fn read([key, what, likelihood, weight]: [u64; 4]) -> (u64, usize, Self) {
        let [likelihood, weight] = [likelihood, weight].map(|bits| f64::from_bits(bits ^ 1f64.to_bits()));
        let (mode, year) = (Mode::ALL[usize::from((what >> 8) as u8)], usize::from((what >> 16) as u16));
        (
            key & 0xffff_ffff,
            (what >> 32) as usize,
            Self { mode, year, initiated: what & 1 == 1, weight, likelihood },
        )
    }
}
