//! Sobol's first-order and total indices.
//!
//! Each round takes two independent points, A and B, and for each factor the two points made by exchanging it
//! between them. The estimators, known as Azzini's, use only differences between outputs. So an offset does no
//! harm, a factor that changes nothing scores exactly 0, and the first-order index never exceeds the total.

use dwell_kernel::error::Error;
use dwell_kernel::format::number;

use super::FactorScores;
use super::bootstrap::BatchSums;
use super::design::Design;
use super::evaluator::{Experiment, OutputEvaluator};
use crate::sampling::Scale;

pub(super) const COLUMNS: &[&str] =
    &["first", "first_lower", "first_upper", "total", "total_lower", "total_upper"];

/// A variance that comes in effect from fewer rounds than this gets a warning.
const MIN_EFFECTIVE_ROUNDS: f64 = 100.0;

/// The numerators of one factor's two indices, and the denominator that they share.
#[derive(Clone, Default)]
struct IndexSums {
    first: BatchSums,
    total: BatchSums,
    variance: BatchSums,
}

pub(super) fn analyse(evaluator: &mut OutputEvaluator, design: &Design) -> Result<FactorScores, Error> {
    let factors = design.factors;
    let points = |round| {
        let [a, b] = design.pair(round);
        let exchanged = factors.iter().flat_map(|factor| [a.with(factor, &b), b.with(factor, &a)]);
        [a.clone(), b.clone()].into_iter().chain(exchanged).collect()
    };
    let experiment = Experiment {
        rounds: design.rounds,
        lives: 2 + 2 * factors.len(),
        scale: Scale::Uniform,
        points: &points,
    };

    let (mut sums, mut squares, mut fourth_powers) = (vec![IndexSums::default(); factors.len()], 0.0, 0.0);
    evaluator.run(&experiment, |round, outputs| {
        let (batch, a, b) = (design.batch(round), outputs[0], outputs[1]);
        let square = (a - b) * (a - b);
        (squares, fourth_powers) = (squares + square, fourth_powers + square * square);
        for (sums, &[ab, ba]) in sums.iter_mut().zip(outputs[2..].as_chunks().0) {
            // The same step in the factor, among A's other values and among B's.
            let (in_a, in_b) = (a - ab, ba - b);
            sums.first[batch] += 2.0 * in_a * in_b;
            sums.total[batch] += in_a * in_a + in_b * in_b;
            sums.variance[batch] += square + (ab - ba) * (ab - ba);
        }
    })?;

    let bootstrap = design.bootstrap();
    let row = |sums: &IndexSums| {
        let indices = [&sums.first, &sums.total].map(|numerator| bootstrap.ratio(numerator, &sums.variance));
        let numbers = indices.iter().flat_map(|index| [index.value, index.lower, index.upper]);
        numbers.map(|number| number.clamp(0.0, 1.0)).collect()
    };
    let mut warnings = Vec::new();
    // Kish's effective sample size of the rounds, each weighted by its part in the variance.
    let effective = if squares == 0.0 { 0.0 } else { squares * squares / fourth_powers };
    if effective < MIN_EFFECTIVE_ROUNDS {
        warnings.push(format!(
            "the variance rests on few pairs of lives (in effect {effective:.0}), so the indices and their \
             intervals are not to be trusted: run more trials"
        ));
    }
    let unchanged = factors.iter().zip(&sums).filter(|(_, sums)| sums.total.iter().all(|&sum| sum == 0.0));
    let unchanged: Vec<_> = unchanged.map(|(factor, _)| format!("`{}`", factor.name)).collect();
    if design.of == "failed" && !unchanged.is_empty() && squares > 0.0 {
        // No change in n tries bounds its chance by −ln(tail) / n.
        let bound = -libm::log((1.0 - design.confidence) / 2.0) / squares;
        warnings.push(format!(
            "no life's `failed` was changed by {}: a total index of up to {} could have gone unseen",
            unchanged.join(", "),
            number(bound.min(1.0))
        ));
    }
    Ok(FactorScores { rows: sums.iter().map(row).collect(), warnings })
}
