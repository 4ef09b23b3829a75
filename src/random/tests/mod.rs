//! Tests of the draws, against values and distribution functions from elsewhere.

mod copula;
mod fit;
mod parameters;
mod properties;
mod quantiles;
mod sobol_and_lhs;
mod stream;

use super::{Distribution, Family};

fn whole(family: Family) -> Distribution {
    Distribution::new(family, None, None).unwrap()
}

fn normal(mean: f64, sd: f64) -> Family {
    Family::Normal { mean, sd }
}

fn discrete(values: &[f64], weights: &[f64]) -> Family {
    Family::Discrete { values: values.to_vec(), weights: weights.to_vec() }
}

#[track_caller]
fn assert_close(got: f64, want: f64, relative: f64) {
    assert!((got - want).abs() <= relative * want.abs(), "got {got:e}, want {want:e}");
}
