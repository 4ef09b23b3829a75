//! A variable that takes one of a list of values.

use super::probability::Tail;

/// The values that can occur, in ascending order, with their weights summed from each end, so that
/// a rare value at the top is as exact as one at the bottom.
#[derive(Debug, Clone)]
pub(super) struct Discrete {
    steps: Vec<Step>,
    /// The total weight, and the relative error that rounding may have left in a sum of weights.
    total: f64,
    tolerance: f64,
}

#[derive(Debug, Clone, Copy)]
struct Step {
    value: f64,
    weight: f64,
    at_or_below: f64,
    above: f64,
}

impl Discrete {
    /// `None` if no value from `min` to `max`, inclusive, has any weight.
    pub(super) fn new(values: &[f64], weights: &[f64], min: f64, max: f64) -> Option<Discrete> {
        let mut steps: Vec<Step> = (values.iter().zip(weights))
            .filter(|&(value, &weight)| weight > 0.0 && (min..=max).contains(value))
            .map(|(&value, &weight)| Step { value, weight, at_or_below: 0.0, above: 0.0 })
            .collect();
        steps.sort_by(|a, b| a.value.total_cmp(&b.value));
        // Relative to the heaviest, the sums cannot overflow.
        let max_weight = steps.iter().map(|step| step.weight).reduce(f64::max)?;
        let (mut total, mut above) = (0.0, 0.0);
        for step in &mut steps {
            total += step.weight / max_weight;
            step.at_or_below = total;
        }
        for step in steps.iter_mut().rev() {
            step.above = above;
            above += step.weight / max_weight;
        }
        let tolerance = (steps.len() + 4) as f64 * f64::EPSILON;
        Some(Discrete { steps, total, tolerance })
    }

    /// The smallest value whose cumulative weight reaches the point. Falling short by no more than
    /// rounding counts as reaching it, so weights that make a half in decimal do so here.
    pub(super) fn invert(&self, tail: Tail) -> f64 {
        let reaching = |p: f64| {
            let needed = p * self.total * (1.0 - self.tolerance);
            self.steps.partition_point(|step| step.at_or_below < needed)
        };
        let index = match tail {
            Tail::Lower(p) => reaching(p.value()),
            Tail::Upper(q) => {
                let allowed = q.value() * self.total * (1.0 + self.tolerance);
                // The two sums round differently, and must not cross at the median.
                self.steps.partition_point(|step| step.above > allowed).max(reaching(0.5))
            }
        };
        self.steps[index].value
    }
}
