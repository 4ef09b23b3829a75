//! Checks of given and fitted constants, and the messages for a fit that fails.

use std::f64::consts::LN_10;

use dwell_kernel::error::Problem;
use dwell_kernel::format::number;
use dwell_kernel::input::suggest_word;
use libm::exp;

use super::{FitOutput, format_constant};
use crate::fit::solve::{Coefficient, FitError};

/// With fewer degrees of freedom than this, a standard deviation is uncertain by over 30%.
const MIN_DEGREES_OF_FREEDOM: usize = 6;

/// A constant that the user may give, so that it is not fitted.
#[derive(Clone, Copy)]
pub(crate) struct Fixable {
    name: &'static str,
    min: f64,
}

impl Fixable {
    pub fn positive(name: &'static str) -> Self {
        Self { name, min: f64::MIN_POSITIVE }
    }

    pub fn non_negative(name: &'static str) -> Self {
        Self { name, min: 0.0 }
    }

    pub fn any_sign(name: &'static str) -> Self {
        Self { name, min: f64::NEG_INFINITY }
    }
}

impl FitOutput<'_> {
    /// The value that the user gave for each of `constants`. Refuses a value out of range, or of any other
    /// name.
    pub fn fixed_values<const N: usize>(&self, constants: [Fixable; N]) -> Result<[Option<f64>; N], Problem> {
        let fixed = &self.options.fixed;
        for (name, value) in fixed {
            let help = match constants.iter().find(|constant| constant.name == name) {
                Some(constant) if *value >= constant.min => continue,
                Some(Fixable { min: 0.0, .. }) => "it must be 0 or more".into(),
                Some(_) => "it must be above 0".into(),
                None if N == 0 => "this law has no constant that can be given".into(),
                None => suggest_word(name, &constants.map(|constant| constant.name)),
            };
            let message = format!("`{name}` cannot be fixed at {} here", format_constant(*value));
            return Err(Problem::new(message).with_help(help));
        }
        Ok(constants.map(|constant| fixed.iter().rfind(|(name, _)| name == constant.name).map(|&(_, x)| x)))
    }

    /// The message for a fit that failed. `help` says what tests or constants would let it succeed.
    pub fn fit_problem(&self, error: FitError, help: &str) -> Problem {
        match error {
            FitError::NotIdentifiable(name) => {
                self.data.problem(format!("the data cannot fix `{name}`"), help)
            }
            FitError::NotConverged => {
                self.data.problem("the data cannot fix this law: the fit does not settle", help)
            }
            FitError::TooFewFailures { found, needed } => self.data.problem(
                format!(
                    "the data cannot fix this law and its scatter: that takes {needed} results, and there \
                     are {found}, run-outs aside"
                ),
                "add tests, or give some of the constants with the option `fixed`",
            ),
        }
    }

    /// Refuses a constant that is not above 0 by more than its standard error, and warns if that error is
    /// over a quarter of it. Gives its value.
    pub fn check_positive(&self, name: &str, constant: Coefficient, help: &str) -> Result<f64, Problem> {
        let Coefficient { value, standard_error } = constant;
        let found =
            format!("it comes to {}, with a standard error of {}", number(value), number(standard_error));
        if !(value > standard_error && value.is_finite()) {
            return Err(self.data.problem(format!("the data cannot fix `{name}` above 0: {found}"), help));
        }
        if standard_error > 0.25 * value {
            self.data.warn(format!("the data fix `{name}` poorly: {found}"));
        }
        Ok(value)
    }

    /// A constant from its logarithm. Refuses one that is near overflow or underflow.
    pub fn checked_exp(&self, name: &str, ln: f64) -> Result<f64, Problem> {
        Some(exp(ln)).filter(|_| ln.abs() < 690.0).ok_or_else(|| {
            let complaint = format!("the data cannot fix `{name}`: it comes to about 1e{:.0}", ln / LN_10);
            self.data.problem(complaint, "check the columns and their units, or test over a wider range")
        })
    }

    pub fn check_degrees_of_freedom(&self, count: usize) {
        if count < MIN_DEGREES_OF_FREEDOM {
            self.data.warn(format!("the scatter is rough: its degrees of freedom are only {count}"));
        }
    }
}
