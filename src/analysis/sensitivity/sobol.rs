//! Sobol's first-order and total indices.
//!
//! Each round takes two independent points, A and B, and for each factor the two points made by exchanging it
//! between them. The estimators, known as Azzini's, use only differences between outputs. So an offset does no
//! harm, a factor that changes nothing scores exactly 0, and the first-order index never exceeds the total.

use dwell_kernel::error::Error;
use dwell_kernel::format::number;

use super::Scores;
use super::bootstrap::Sums;
use super::design::Design;
use super::lab::{Experiment, Lab};
use crate::sampling::Scale;

pub(super) const COLUMNS: &[&str] =
    &["first", "first_lower", "first_upper", "total", "total_lower", "total_upper"];

/// A variance that comes in effect from fewer rounds than this gets a warning.
const FEW_ROUNDS: f64 = 100.0;

#[derive(Clone, Default)]
struct Shares {
    first: Sums,
    total: Sums,
    variance: Sums,
}

pub(super) fn analyse(lab: &mut Lab, design: &Design) -> Result<Scores, Error> {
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

    let (mut shares, mut squares, mut fourths) = (vec![Shares::default(); factors.len()], 0.0, 0.0);
    lab.run(&experiment, |round, outputs| {
        let (stretch, a, b) = (design.stretch(round), outputs[0], outputs[1]);
        let square = (a - b) * (a - b);
        (squares, fourths) = (squares + square, fourths + square * square);
        for (shares, &[ab, ba]) in shares.iter_mut().zip(outputs[2..].as_chunks().0) {
            // The same step in the factor, among A's other values and among B's.
            let (in_a, in_b) = (a - ab, ba - b);
            shares.first[stretch] += 2.0 * in_a * in_b;
            shares.total[stretch] += in_a * in_a + in_b * in_b;
            shares.variance[stretch] += square + (ab - ba) * (ab - ba);
        }
    })?;

    let bootstrap = design.bootstrap();
    let row = |shares: &Shares| {
        let indices = [&shares.first, &shares.total].map(|sums| bootstrap.ratio(sums, &shares.variance));
        indices.as_flattened().iter().map(|index| index.clamp(0.0, 1.0)).collect()
    };
    let mut warnings = Vec::new();
    // Kish's effective number.
    let effective = if squares == 0.0 { 0.0 } else { squares * squares / fourths };
    if effective < FEW_ROUNDS {
        warnings.push(format!(
            "the variance rests on few pairs of lives (in effect {effective:.0}), so the indices and their \
             intervals are not to be trusted: raise --trials"
        ));
    }
    let idle = factors.iter().zip(&shares).filter(|(_, shares)| shares.total.iter().all(|&sum| sum == 0.0));
    let idle: Vec<_> = idle.map(|(factor, _)| format!("`{}`", factor.name)).collect();
    if design.of == "failed" && !idle.is_empty() && squares > 0.0 {
        // No change in n tries bounds its chance by −ln(tail) / n.
        let bound = -libm::log((1.0 - design.confidence) / 2.0) / squares;
        warnings.push(format!(
            "no life's `failed` was changed by {}: a total index of up to {} could have gone unseen",
            idle.join(", "),
            number(bound.min(1.0))
        ));
    }
    Ok(Scores { rows: shares.iter().map(row).collect(), warnings })
}
