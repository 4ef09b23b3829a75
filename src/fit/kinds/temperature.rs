//! The three ways in which a fit meets several temperatures: Arrhenius's law, a table, or a warning.

use dwell_kernel::error::Problem;
use serde_json::json;

use crate::fit::data::{Data, Groups, isotherms};
use crate::fit::output::{FitOutput, brief, digits, list};
use crate::fit::quantity::TEMPERATURE;
use crate::fit::solve::{each, mean, span};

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
    pub fn read(data: &Data, sheet: &mut FitOutput) -> Result<Self, Problem> {
        let each = data.numbers(&TEMPERATURE)?;
        each.iter().for_each(|all| sheet.range(&TEMPERATURE, all));
        let groups = isotherms(each.as_deref(), data.len());
        let round = if groups.len() > 1 { 10.0 } else { 1.0 };
        let reference = each.as_ref().map_or(0.0, |all| (mean(all) / round).round() * round);
        Ok(Self { each, groups, reference })
    }

    /// For a law that has no temperature in it.
    pub fn warn_if_several(&self, data: &Data) {
        if let (Some([low, high]), true) = (self.each.as_deref().map(span), self.groups.len() > 1) {
            let (low, high) = (brief(low), brief(high));
            data.warn(format!(
                "tests from {low} to {high} °C are pooled: fit one temperature with --where temperature=..."
            ));
        }
    }

    /// What an activation energy, in J/mol, multiplies in the logarithm of a rate.
    pub fn heating(&self, temperature: f64) -> f64 {
        if temperature.is_nan() {
            0.0
        } else {
            (1.0 / (self.reference + KELVIN) - 1.0 / (temperature + KELVIN)) / GAS_CONSTANT
        }
    }

    pub fn heatings(&self, rows: usize) -> Vec<f64> {
        self.each.as_ref().map_or_else(|| vec![0.0; rows], |all| each(all, |t| self.heating(t)))
    }

    /// The activation energy if it is not to be fitted: as `given`, or 0 where there is one temperature.
    pub fn energy(&self, data: &Data, given: Option<f64>) -> Result<Option<f64>, Problem> {
        match (given, &self.each) {
            (Some(_), None) => Err(data.missing(&TEMPERATURE, ", since an activation energy is given")),
            _ => Ok(given.or((self.groups.len() == 1).then_some(0.0))),
        }
    }

    /// Records a coefficient and its activation energy, and gives them as TOML. `sign` is 1 for a rate and −1
    /// for a life.
    pub fn coefficient(
        &self,
        sheet: &mut FitOutput,
        (name, ln): (&str, f64),
        (energy_name, [energy, error]): (&str, [f64; 2]),
        sign: f64,
    ) -> Result<String, Problem> {
        let value = sheet.coefficient(name, ln)?;
        sheet.key(name, value);
        if energy == 0.0 {
            return Ok(digits(value));
        }
        sheet.judge(
            energy_name,
            energy,
            error,
            &format!("test over a wider range of temperature, or give --fix {energy_name}=J_PER_MOL"),
        )?;
        sheet.fact(energy_name, energy);
        sheet.error(energy_name, error);
        sheet.fact("reference_temperature", self.reference);
        let (value, energy, kelvin) = (digits(value), digits(sign * energy), digits(self.reference + KELVIN));
        Ok(format!("\"{value} * exp({energy} / {GAS_CONSTANT} * (1 / {kelvin} - 1 / (T + {KELVIN})))\""))
    }

    /// Fits the rows of each temperature apart.
    pub fn apart<T>(&self, fit: impl Fn(&[usize]) -> Result<T, Problem>) -> Result<Vec<T>, Problem> {
        let located = |temperature: f64, problem: Problem| match self.groups.len() {
            1 => problem,
            _ => Problem::new(format!("{}, at {} °C", problem.message(), brief(temperature))).with_help(
                format!("{}; or leave those rows out with --where", problem.help().unwrap_or_default()),
            ),
        };
        self.groups
            .iter()
            .map(|(temperature, rows)| fit(rows).map_err(|problem| located(*temperature, problem)))
            .collect()
    }

    /// Records a constant that has a value at each temperature, and gives it as TOML. `times` may be empty.
    pub fn table(&self, sheet: &mut FitOutput, name: &str, values: &[f64], log: bool, times: &str) -> String {
        if let [value] = *values {
            sheet.key(name, value);
            return if times.is_empty() { digits(value) } else { format!("\"{} * {times}\"", digits(value)) };
        }
        let at = Vec::from_iter(self.groups.iter().map(|group| group.0));
        sheet.key(name, json!({ "temperature": at, "value": values, "log": log }));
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
    if temperature.is_nan() { String::new() } else { format!("{} °C", brief(temperature)) }
}
