//! Systematic resampling of one location's weighted lives, so that every trial holds a weight of exactly 1.
//!
//! Evidence weighs each location apart, so a trial of the whole fleet has no weight of its own, and the product of
//! the locations' weights would leave one trial with all of it. Instead, the weight that a life has beyond 1 is
//! transferred to the trials whose own lives have less. The location keeps its probabilities exactly.
//!
//! The transfer is a monotone (quantile) coupling. The lives are sorted by a score of the draws that the location
//! shares with others, and both the giving and the receiving lives are taken in that order. So weight moves between
//! trials in which the shared variables rank alike, and the correlation between the locations is kept.

use std::io;

use dwell_kernel::numeric::dot;

use super::fleet_member::Coupling;
use super::fleet_sample::{Contribution, Transfer};
use super::{Estimand, ExternalSort, FleetMember, FleetSample, InvalidPolicy, TempFileFactory};

/// The most failures for which the unweighted lives count in the direction of the score. They steady it while the
/// weighted failures are few, and give way as those grow.
const MAX_PRIOR_FAILURES: f64 = 50.0;

/// Is given a trial, its life, and the location's shared draws in that trial, as standard normal deviates.
pub(crate) type VisitLife<'v> = &'v mut dyn FnMut(u64, FleetSample, &[f64]) -> io::Result<()>;

/// The lives of one location, in order of their score.
pub(crate) struct Resampler<'a> {
    member: &'a FleetMember,
    lives: ExternalSort<'a, 4>,
}

impl<'a> Resampler<'a> {
    /// `each_life` visits all the lives of the member, and is called twice.
    pub fn new(
        member: &'a FleetMember,
        each_life: impl Fn(VisitLife) -> io::Result<()>,
        temp_file: TempFileFactory<'a>,
    ) -> io::Result<Self> {
        let (mut posterior, mut prior) = (Discriminant::default(), Discriminant::default());
        let weigh = |sample: FleetSample| {
            let life = sample.contribution(Estimand::Failure, InvalidPolicy::Failed, member.normaliser);
            (life, Contribution { weight: 1.0, ..life })
        };
        each_life(&mut |_, sample, shared| {
            let (weighted, unweighted) = weigh(sample);
            posterior.add(weighted, shared);
            prior.add(unweighted, shared);
            Ok(())
        })?;
        let (mut lives, mut direction) = (ExternalSort::new(temp_file), Vec::new());
        each_life(&mut |trial, sample, shared| {
            let (weighted, unweighted) = weigh(sample);
            direction.clear();
            direction.resize(shared.len(), 0.0);
            posterior.add_direction(&mut direction, weighted, shared, f64::INFINITY);
            prior.add_direction(&mut direction, unweighted, shared, MAX_PRIOR_FAILURES);
            let length = dot(&direction, &direction).sqrt();
            let score = if length > 0.0 { dot(&direction, shared) / length } else { 0.0 };
            let [outcome, likelihood, importance_weight] = sample.encode();
            lives.push([sort_key(score), trial << 32 | outcome, likelihood, importance_weight])
        })?;
        Ok(Self { member, lives })
    }

    /// Gives `emit` each trial that receives any weight of this estimand's events, with that weight.
    pub fn transfers(
        &mut self,
        estimand: Estimand,
        mut emit: impl FnMut(u64, Transfer) -> io::Result<()>,
    ) -> io::Result<()> {
        let member = self.member;
        for policy in member.policies_to_resample(estimand) {
            let coupling = member.coupling(estimand, policy);
            let decode = |[_, outcome, likelihood, importance_weight]: [u64; 4]| {
                let sample = FleetSample::decode([outcome, likelihood, importance_weight]);
                (outcome >> 32, member.normalised(sample, estimand, policy))
            };
            let mut receivers = self.lives.merge()?;
            let mut donors = receivers.clone();
            let (mut surplus, mut received) =
                (Contribution { weight: 0.0, event: None }, Vec::<Transfer>::new());
            while let Some((trial, life)) = receivers.next_if(|_| true)?.map(decode) {
                let mut room = 1.0 - coupling.kept_weight(life.weight);
                while room > 0.0 {
                    if surplus.weight <= 0.0 {
                        let Some((_, donor)) = donors.next_if(|_| true)?.map(decode) else { break };
                        surplus = Contribution {
                            weight: donor.weight - coupling.kept_weight(donor.weight),
                            ..donor
                        };
                        continue;
                    }
                    let weight = surplus.weight.min(room);
                    (surplus.weight, room) = (surplus.weight - weight, room - weight);
                    let Some(event) = surplus.event else { continue };
                    match received.iter_mut().find(|transfer| transfer.event == event) {
                        Some(transfer) => transfer.weight += weight,
                        None => received.push(Transfer { estimand, policy, event, weight }),
                    }
                }
                received.drain(..).try_for_each(|transfer| emit(trial, transfer))?;
            }
        }
        Ok(())
    }
}

impl Coupling {
    /// How much of a life's normalised weight stays in its own trial.
    pub(super) fn kept_weight(self, weight: f64) -> f64 {
        /// A life with less weight than this gives up its trial altogether. If it kept a part, locations that
        /// fail together would each fail with part of a trial, and would then count as if they failed apart.
        const MIN_KEPT_WEIGHT: f64 = 0.9;
        match self {
            Self::Unweighted => 1.0,
            Self::SurplusResampled if weight >= MIN_KEPT_WEIGHT => weight.min(1.0),
            Self::SurplusResampled | Self::AllResampled | Self::Independent => 0.0,
        }
    }
}

/// Bits that sort as the number does.
fn sort_key(x: f64) -> u64 {
    if x.is_sign_negative() { !x.to_bits() } else { x.to_bits() | 1 << 63 }
}

/// Weighted sums over the lives that failed, or over those that did not.
#[derive(Default)]
struct ClassSums {
    weight: f64,
    squares: f64,
    draws: Vec<f64>,
}

/// Fisher's linear discriminant between the lives that failed and the others. The draws are independent and of
/// unit variance, so its direction is the difference between the two means.
#[derive(Default)]
struct Discriminant {
    failed: ClassSums,
    survived: ClassSums,
}

impl Discriminant {
    fn add(&mut self, life: Contribution, draws: &[f64]) {
        let class = if life.event.is_some() { &mut self.failed } else { &mut self.survived };
        class.weight += life.weight;
        class.squares += life.weight * life.weight;
        class.draws.resize(draws.len(), 0.0);
        class.draws.iter_mut().zip(draws).for_each(|(sum, z)| *sum += life.weight * z);
    }

    /// Adds the difference of the means times its precision, which is about the effective number of failures and
    /// is held to `max_precision`.
    ///
    /// The life that is to be scored is left out (leave-one-out cross-fitting). Otherwise a location's few
    /// failures would score high by construction, and all locations would send theirs to the same outlying trials.
    fn add_direction(&self, direction: &mut [f64], life: Contribution, draws: &[f64], max_precision: f64) {
        let variance = |class: &ClassSums| class.squares / class.weight / class.weight;
        let own_weight = |failed: bool| if life.event.is_some() == failed { life.weight } else { 0.0 };
        let has_others =
            |class: &ClassSums, own: f64| class.squares > 0.0 && class.weight - own > 1e-9 * class.weight;
        if !(has_others(&self.failed, own_weight(true)) && has_others(&self.survived, own_weight(false))) {
            return;
        }
        let precision = (1.0 / (variance(&self.failed) + variance(&self.survived))).min(max_precision);
        for (i, (component, z)) in direction.iter_mut().zip(draws).enumerate() {
            let mean = |class: &ClassSums, own: f64| (class.draws[i] - own * z) / (class.weight - own);
            *component +=
                precision * (mean(&self.failed, own_weight(true)) - mean(&self.survived, own_weight(false)));
        }
    }
}
