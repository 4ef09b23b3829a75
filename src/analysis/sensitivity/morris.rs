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

pub(super) const COLUMNS: &[&str] = &["mu_star", "mu_star_lower", "mu_star_upper", "mu", "sigma"];

/// The elementary effects of one factor.
#[derive(Clone, Default)]
struct Effects {
    absolute_sums: BatchSums,
    mean: f64,
    /// The sum of the squared deviations from the mean, by Welford's method.
    squares: f64,
}

/// A round's base point, and the point to which a step in every factor leads. Both are uniform.
fn ends(design: &Design, round: u64) -> [Point; 2] {
    let [from, mut to] = design.pair(round);
    for (to, from) in to.values.iter_mut().zip(&from.values) {
        *to = (from + 0.25 + *to / 2.0).fract().max(f64::EPSILON);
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
    evaluator.run(&experiment, |round, outputs| {
        let (batch, ends) = (design.batch(round), ends(design, round));
        counts[batch] += 1.0;
        for ((effects, factor), output) in effects.iter_mut().zip(factors).zip(&outputs[1..]) {
            let effect = (output - outputs[0]) / step(factor, &ends);
            let deviation = effect - effects.mean;
            effects.absolute_sums[batch] += effect.abs();
            effects.mean += deviation / (round + 1) as f64;
            effects.squares += deviation * (effect - effects.mean);
        }
    })?;

    let bootstrap = design.bootstrap();
    let row = |(effects, factor): (&Effects, &Factor)| {
        let mu_star = bootstrap.ratio(&effects.absolute_sums, &counts);
        let sigma = (effects.squares / (design.rounds - 1) as f64).sqrt();
        // A step in several draws at once has no sign.
        let signed = factor.input.is_some() && factor.dimensions.len() == 1;
        let [mu, sigma] = if signed { [effects.mean, sigma] } else { [f64::NAN; 2] };
        vec![mu_star.value, mu_star.lower.max(0.0), mu_star.upper, mu, sigma]
    };
    Ok(FactorScores { rows: effects.iter().zip(factors).map(row).collect(), warnings: Vec::new() })
}
