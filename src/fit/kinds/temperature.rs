//! The three ways in which a fit meets several temperatures: Arrhenius's law, a table, or a warning.

use dwell_kernel::error::Problem;
use serde_json::json;

use crate::fit::data::{Groups, TestData, isotherms};
use crate::fit::output::{FitOutput, format_brief, format_constant, list};
use crate::fit::quantity::TEMPERATURE;
use crate::fit::solve::{each, mean, min_max};

pub(super) const KELVIN: f64 = 273.15;
/// J/(mol K).
const GAS_CONSTANT: f64 = 8.314_462_618;

/// The test temperatures, if the file has any.
pub(super) struct Temperatures {
    pub each: Option<Vec<f64>>,
    pub groups: Groups<f64>,
    /// Where a coefficient of Arrhenius's law is stated, in °C.
    reference: f64,
}

impl Temperatures {
    pub fn read(data: &TestData, output: &mut FitOutput) -> Result<Self, Problem> {
        let each = data.numbers(&TEMPERATURE)?;
        each.iter().for_each(|all| output.range(&TEMPERATURE, all));
        let groups = isotherms(each.as_deref(), data.len());
        let round = if groups.len() > 1 { 10.0 } else { 1.0 };
        let reference = each.as_ref().map_or(0.0, |all| (mean(all) / round).round() * round);
        Ok(Self { each, groups, reference })
    }

    /// For a law that has no temperature in it.
    pub fn warn_if_pooled(&self, data: &TestData) {
        if let (Some([low, high]), true) = (self.each.as_deref().map(min_max), self.groups.len() > 1) {
            let (low, high) = (format_brief(low), format_brief(high));
            data.warn(format!(
                "tests from {low} to {high} °C are pooled: fit one temperature with --where temperature=..."
            ));
        }
    }

    /// What an activation energy, in J/mol, multiplies in the logarithm of a rate.
    pub fn arrhenius_term(&self, temperature: f64) -> f64 {
        if temperature.is_nan() {
            0.0
        } else {
            (1.0 / (self.reference + KELVIN) - 1.0 / (temperature + KELVIN)) / GAS_CONSTANT
        }
    }

    pub fn arrhenius_terms(&self, rows: usize) -> Vec<f64> {
        self.each.as_ref().map_or_else(|| vec![0.0; rows], |all| each(all, |t| self.arrhenius_term(t)))
    }

    /// The activation energy if it is not to be fitted: as `given`, or 0 where there is one temperature.
    pub fn energy(&self, data: &TestData, given: Option<f64>) -> Result<Option<f64>, Problem> {
        match (given, &self.each) {
            (Some(_), None) => Err(data.missing(&TEMPERATURE, ", since an activation energy is given")),
            _ => Ok(given.or((self.groups.len() == 1).then_some(0.0))),
        }
    }

    /// Records a coefficient and its activation energy, and gives them as TOML. `sign` is 1 for a rate and −1
    /// for a life.
    pub fn coefficient(
        &self,
        output: &mut FitOutput,
        (name, ln): (&str, f64),
        (energy_name, [energy, error]): (&str, [f64; 2]),
        sign: f64,
    ) -> Result<String, Problem> {
        let value = output.coefficient(name, ln)?;
        output.key(name, value);
        if energy == 0.0 {
            return Ok(format_constant(value));
        }
        output.check_positive(
            energy_name,
            energy,
            error,
            &format!("test over a wider range of temperature, or give --fix {energy_name}=J_PER_MOL"),
        )?;
        output.record_statistic(energy_name, energy);
        output.error(energy_name, error);
        output.record_statistic("reference_temperature", self.reference);
        let (value, energy, kelvin) = (
            format_constant(value),
            format_constant(sign * energy),
            format_constant(self.reference + KELVIN),
        );
        Ok(format!("\"{value} * exp({energy} / {GAS_CONSTANT} * (1 / {kelvin} - 1 / (T + {KELVIN})))\""))
    }

    /// Fits the rows of each temperature apart.
    pub fn apart<T>(&self, fit: impl Fn(&[usize]) -> Result<T, Problem>) -> Result<Vec<T>, Problem> {
        let located = |temperature: f64, problem: Problem| match self.groups.len() {
            1 => problem,
            _ => {
                Problem::new(format!("{}, at {} °C", problem.message(), format_brief(temperature))).with_help(
                    format!("{}; or leave those rows out with --where", problem.help().unwrap_or_default()),
                )
            }
        };
        self.groups
            .iter()
            .map(|(temperature, rows)| fit(rows).map_err(|problem| located(*temperature, problem)))
            .collect()
    }

    /// Records a constant that has a value at each temperature, and gives it as TOML. `times` may be empty.
    pub fn table(
        &self,
        output: &mut FitOutput,
        name: &str,
        values: &[f64],
        log: bool,
        times: &str,
    ) -> String {
        if let [value] = *values {
            output.key(name, value);
            return if times.is_empty() {
                format_constant(value)
            } else {
                format!("\"{} * {times}\"", format_constant(value))
            };
        }
        let at = Vec::from_iter(self.groups.iter().map(|group| group.0));
        output.key(name, json!({ "temperature": at, "value": values, "log": log }));
        let times = if times.is_empty() { "1".into() } else { format!("\"{times}\"") };
        format!(
            "{{ temperature = {}, value = {}, log = {log}, times = {times} }}",
            list(&at, 7),
            list(values, 7)
        )
    }
}

/// For a legend.
pub(super) fn label(temperature: f64) -> String {
    if temperature.is_nan() { String::new() } else { format!("{} °C", format_brief(temperature)) }
}
