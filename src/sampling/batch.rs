//! The draws of one variable for many lives, in loops that compile to vector instructions. Each has the
//! bits that it would have alone.

use std::ops::Range;

use super::{Distribution, Stream};
use crate::numeric::{Lane, OverLanes, WIDEST, kernel};

/// A draw for each pair of a trial and a cycle.
pub(crate) struct Batch<'b> {
    pub stream: &'b Stream,
    pub distribution: &'b Distribution,
    pub trials: &'b [u32],
    pub cycles: &'b [u32],
    pub values: &'b mut [f64],
}

impl OverLanes for Batch<'_> {
    type Output = ();

    fn run<L: Lane>(self) {
        if L::WIDTH < 16 { self.in_batches_of::<L, 8>() } else { self.in_batches_of::<L, 16>() }
    }
}

impl Batch<'_> {
    fn in_batches_of<L: Lane, const N: usize>(self) {
        let (values, rest) = self.values.as_chunks_mut::<N>();
        let ((trials, last_trials), (cycles, last_cycles)) =
            (self.trials.as_chunks(), self.cycles.as_chunks());
        for ((values, trials), cycles) in values.iter_mut().zip(trials).zip(cycles) {
            kernel!(self.distribution.quantiles(&self.stream.uniforms(trials, cycles), values));
        }
        for ((value, &trial), &cycle) in rest.iter_mut().zip(last_trials).zip(last_cycles) {
            *value = self.distribution.quantile(self.stream.uniform(trial.into(), cycle));
        }
    }
}

/// The once-a-trial uniforms of some consecutive trials.
pub(crate) struct Uniforms<'u> {
    pub stream: &'u Stream,
    pub trials: Range<u64>,
}

impl OverLanes for Uniforms<'_> {
    type Output = Vec<f64>;

    fn run<L: Lane>(self) -> Vec<f64> {
        let mut uniforms = Vec::new();
        for first in self.trials.clone().step_by(WIDEST) {
            let trials: [u32; WIDEST] = std::array::from_fn(|i| (first + i as u64) as u32);
            uniforms.extend(kernel!(self.stream.uniforms(&trials, &[0; WIDEST])));
        }
        uniforms.truncate(self.trials.count());
        uniforms
    }
}

/// Turns uniforms into values.
pub(crate) struct Quantiles<'q> {
    pub distribution: &'q Distribution,
    pub values: &'q mut [f64],
}

impl OverLanes for Quantiles<'_> {
    type Output = ();

    fn run<L: Lane>(self) {
        let (batches, rest) = self.values.as_chunks_mut::<WIDEST>();
        batches.iter_mut().for_each(|values| kernel!(self.distribution.quantiles(&{ *values }, values)));
        rest.iter_mut().for_each(|value| *value = self.distribution.quantile(*value));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Lanes;
    use crate::sampling::Family;

    #[test]
    fn a_batch_has_the_bits_of_single_draws() {
        let stream = Stream::new(7, "load").shared_by(0x1234_5678_9abc_def0);
        let trials: Vec<u32> = (0..4001).map(|i| u32::MAX - i * 1_000_003).collect();
        let cycles: Vec<u32> = (0..4001).map(|i| i * 37 + 1).collect();
        let normal = || Family::Normal { mean: 1.0, sd: 0.3 };
        let lognormal = || Family::LogNormal { ln_median: 0.2, ln_sd: 0.5 };
        for (family, min, max) in [
            (normal(), None, None),
            (normal(), Some(0.6), None),
            (normal(), Some(0.0), Some(1.1)),
            (normal(), Some(1.2), Some(1.3)),
            (normal(), Some(12.0), None),
            (lognormal(), None, None),
            (lognormal(), None, Some(2.0)),
            (Family::Uniform { min: 1.0, max: 2.0 }, None, None),
        ] {
            let (distribution, mut values) = (Distribution::new(family, min, max).unwrap(), vec![0.0; 4001]);
            for lanes in Lanes::available() {
                let (stream, distribution) = (&stream, &distribution);
                lanes.run(Batch {
                    stream,
                    distribution,
                    trials: &trials,
                    cycles: &cycles,
                    values: &mut values,
                });
                let mut column = lanes.run(Uniforms { stream, trials: 5..4006 });
                assert!(column.iter().copied().eq((5..4006).map(|trial| stream.uniform(trial, 0))));
                (column[3], column[40], column[77]) = (0.0, 1.0, 0.5);
                let singly: Vec<_> = column.iter().map(|&u| distribution.quantile(u)).collect();
                lanes.run(Quantiles { distribution, values: &mut column });
                assert_eq!(column, singly);
                for ((value, &trial), &cycle) in values.iter().zip(&trials).zip(&cycles) {
                    assert_eq!(
                        value.to_bits(),
                        distribution.quantile(stream.uniform(trial.into(), cycle)).to_bits()
                    );
                }
            }
        }
    }
}
