//! The draws of one variable for many lives, in loops that compile to vector instructions. Each has the
//! bits that it would have alone.

use dwell_kernel::numeric::{Lane, OverLanes, kernel};

use super::{Distribution, Stream};

/// Fills in a uniform for each pair of a trial and a cycle.
pub(crate) struct Uniforms<'u> {
    pub stream: &'u Stream,
    pub trials: &'u [u32],
    pub cycles: &'u [u32],
    pub values: &'u mut [f64],
}

impl OverLanes for Uniforms<'_> {
    type Output = ();

    fn run<L: Lane>(self) {
        let (values, rest) = self.values.as_chunks_mut::<16>();
        let ((trials, last_trials), (cycles, last_cycles)) =
            (self.trials.as_chunks(), self.cycles.as_chunks());
        kernel!(for ((values, trials), cycles) in values.iter_mut().zip(trials).zip(cycles) {
            *values = self.stream.uniforms(trials, cycles);
        });
        for ((value, &trial), &cycle) in rest.iter_mut().zip(last_trials).zip(last_cycles) {
            *value = self.stream.uniform(trial.into(), cycle);
        }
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
        kernel!(for values in self.values.chunks_mut(Distribution::BATCH) {
            self.distribution.quantiles(values);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Family;
    use dwell_kernel::numeric::Lanes;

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
            let (distribution, mut values) = (&Distribution::new(family, min, max).unwrap(), vec![0.0; 4001]);
            for lanes in [Lanes::Scalar].into_iter().chain(crate::vector_lanes::vector_lanes()) {
                lanes.run(Uniforms {
                    stream: &stream,
                    trials: &trials,
                    cycles: &cycles,
                    values: &mut values,
                });
                let uniforms =
                    trials.iter().zip(&cycles).map(|(&trial, &cycle)| stream.uniform(trial.into(), cycle));
                assert!(uniforms.eq(values.iter().copied()));
                (values[3], values[40], values[77], values[99]) = (0.0, 1.0, 0.5, 1e-300);
                let singly: Vec<_> = values.iter().map(|&u| distribution.quantile(u).to_bits()).collect();
                lanes.run(Quantiles { distribution, values: &mut values });
                assert!(values.iter().map(|value| value.to_bits()).eq(singly));
            }
        }
    }
}
