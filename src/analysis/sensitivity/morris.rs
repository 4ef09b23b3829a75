//! Morris's elementary effects, with one step in each factor from each base point.
//!
//! A step is in probability, so that it suits any distribution. Its length is drawn from ¼ to ¾: a fixed grid
//! can fall in step with a periodic output, and a very short step across a jump would swamp the mean.

use dwell_kernel::error::Error;

use super::FactorScores;
use super::bootstrap::BatchSums;
use super::design::Design;
use super::evaluator::{Experiment, OutputEvaluator, Point};
use crate::sampling::{Factor, Scale};
use crate::stats::{Confidence, Estimate};

pub(super) const COLUMNS: &[&str] = &["mu_star", "mu_star_lower", "mu_star_upper", "mu", "sigma"];

/// The shortest step, in probability.
const MIN_STEP: f64 = 0.25;
/// A factor whose effects come in effect from fewer steps than this gets a wider interval.
const MIN_EFFECTIVE_STEPS: f64 = 30.0;

/// The elementary effects of one factor.
#[derive(Clone, Default)]
struct Effects {
    absolute_sums: BatchSums,
    raw_squares: f64,
    mean: f64,
    /// The sum of the squared deviations from the mean, by Welford's method.
    squares: f64,
}

impl Effects {
    /// Widens the bootstrap interval of `mu_star` where few steps had an effect, since the bootstrap sees only those.
    /// `mu_star` is then taken as the share of the steps that have one, with its Clopper-Pearson interval, times
    /// their size. If none had any, that size is `unseen_effect`.
    fn widened(&self, mu_star: Estimate, unseen_effect: f64, design: &Design) -> Estimate {
        let (total, rounds) = (self.absolute_sums.iter().sum::<f64>(), design.rounds as f64);
        let size = if self.raw_squares > 0.0 { self.raw_squares / total } else { unseen_effect };
        // Kish's effective sample size of the steps, each weighted by its effect.
        let effective_steps = if self.raw_squares > 0.0 { total / size } else { 0.0 };
        if effective_steps >= MIN_EFFECTIVE_STEPS || !mu_star.value.is_finite() {
            return mu_star;
        }
        let share = Confidence::new(design.confidence)
            .effective_clopper_pearson((effective_steps / rounds).min(1.0), rounds);
        // Resamples that hold no effect at all leave the bootstrap with no upper limit.
        let sparse = mu_star.upper.is_infinite() && design.rounds as f64 > MIN_EFFECTIVE_STEPS;
        let upper = if sparse { size * share.upper } else { mu_star.upper.max(size * share.upper) };
        Estimate::new(mu_star.value, mu_star.lower.min(size * share.lower), upper)
    }
}

/// A round's base point, and the point to which a step in every factor leads. Both are uniform.
fn ends(design: &Design, round: u64) -> [Point; 2] {
    let [from, mut to] = design.pair(round);
    for (to, from) in to.values.iter_mut().zip(&from.values) {
        *to = (from + MIN_STEP + *to / 2.0).fract().max(f64::EPSILON);
    }
    [from, to]
}

/// The signed step of one variable; or the mean length of the steps of several, with ½ for a new sequence of cycles.
fn step(factor: &Factor, [from, to]: &[Point; 2]) -> f64 {
    let along = |&dimension: &usize| to.values[dimension] - from.values[dimension];
    match &factor.dimensions[..] {
        [] => 0.5,
        [only] => along(only),
        several => several.iter().map(|dimension| along(dimension).abs()).sum::<f64>() / several.len() as f64,
    }
}

pub(super) fn analyse(evaluator: &mut OutputEvaluator, design: &Design) -> Result<FactorScores, Error> {
    let factors = design.factors;
    let points = |round| {
        let [from, to] = ends(design, round);
        [from.clone()].into_iter().chain(factors.iter().map(|factor| from.with(factor, &to))).collect()
    };
    let experiment = Experiment {
        rounds: design.rounds,
        lives: 1 + factors.len(),
        scale: Scale::Uniform,
        points: &points,
    };

    let (mut effects, mut counts) = (vec![Effects::default(); factors.len()], BatchSums::default());
    let mut has_ties = false;
    evaluator.run(&experiment, |round, outputs| {
        let (batch, ends) = (design.batch(round), ends(design, round));
        counts[batch] += 1.0;
        has_ties |= outputs.iter().all(|&output| output == outputs[0]);
        for ((effects, factor), output) in effects.iter_mut().zip(factors).zip(&outputs[1..]) {
            let effect = (output - outputs[0]) / step(factor, &ends);
            let deviation = effect - effects.mean;
            effects.absolute_sums[batch] += effect.abs();
            effects.raw_squares += effect * effect;
            effects.mean += deviation / (round + 1) as f64;
            effects.squares += deviation * (effect - effects.mean);
        }
    })?;

    let bootstrap = design.bootstrap();
    // An output that no step moves in some rounds is flat in places, so a factor may act only in rounds that were
    // not drawn.
    let unseen_effect = if has_ties { evaluator.output_stats.range() / MIN_STEP } else { 0.0 };
    let row = |(effects, factor): (&Effects, &Factor)| {
        let mu_star =
            effects.widened(bootstrap.ratio(&effects.absolute_sums, &counts), unseen_effect, design);
        let sigma = (effects.squares / (design.rounds - 1) as f64).sqrt();
        // A step in several draws at once has no sign.
        let signed = factor.input.is_some() && factor.dimensions.len() == 1;
        let [mu, sigma] = if signed { [effects.mean, sigma] } else { [f64::NAN; 2] };
        vec![mu_star.value, mu_star.lower.max(0.0), mu_star.upper, mu, sigma]
    };
    Ok(FactorScores { rows: effects.iter().zip(factors).map(row).collect(), warnings: Vec::new() })
}
