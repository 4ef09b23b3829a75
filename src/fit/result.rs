//! A finished fit.

use polars::prelude::{DataFrame, df};
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use super::figure::Figure;

/// What [`fit`](crate::fit()) found. It serialises as one flat object: the study's keys, and then the
/// statistics.
///
/// ```
/// use dwell::{FitKind, FitOptions, TableSource};
///
/// let tests = TableSource::from_bytes("rates.csv", "stress,rate\n100,1.1e-7\n150,7e-7\n200,3.3e-6\n250,9e-6\n");
/// let fit = dwell::fit(FitKind::Creep, &tests, &FitOptions::new())?;
/// assert!(fit.toml().contains("law = \"norton\""));
/// assert!((fit.value("n").unwrap() - 4.855).abs() < 0.001);
/// assert_eq!(fit.parameters().height(), 3);
/// assert!(fit.warnings()[0].contains("degrees of freedom"));
/// assert!(fit.svg().starts_with("<svg"));
/// assert_eq!(serde_json::to_value(&fit)?["tests"], 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Fit {
    pub(super) toml: String,
    pub(super) json: Map<String, Value>,
    pub(super) parameters: Vec<Parameter>,
    pub(super) warnings: Vec<String>,
    pub(crate) figure: Figure,
}

/// One row of [`Fit::parameters`].
#[derive(Clone, Debug)]
pub(super) struct Parameter {
    pub name: String,
    pub value: f64,
    pub standard_error: Option<f64>,
    pub temperature: Option<f64>,
    pub group: Option<String>,
}

impl Parameter {
    /// A constant that holds for all the tests.
    pub fn new(name: impl Into<String>, value: f64) -> Self {
        Self { name: name.into(), value, standard_error: None, temperature: None, group: None }
    }
}

impl Fit {
    /// A block that a study can include: the law, and its scatter as random variables. Its comments give the
    /// range of the tests, the standard errors and the warnings.
    pub fn toml(&self) -> &str {
        &self.toml
    }

    /// The constants of the law and of its scatter, one to a row, with all their digits.
    ///
    /// | Column | Type | Meaning |
    /// |---|---|---|
    /// | `name` | text | as in the serialised fit; the terms of a polynomial are `coefficients[0]` and so on |
    /// | `value` | number | in dwell's units |
    /// | `standard_error` | number | null if the constant was given, or none was estimated |
    /// | `temperature` | number | in °C, where each temperature was fitted separately; otherwise null |
    /// | `group` | text | for a distribution that was also fitted to each group of rows; otherwise null |
    ///
    /// A coefficient that has an `activation_energy` is its value at `reference_temperature`.
    pub fn parameters(&self) -> DataFrame {
        let rows = || self.parameters.iter();
        df!(
            "name" => Vec::from_iter(rows().map(|row| row.name.as_str())),
            "value" => Vec::from_iter(rows().map(|row| row.value)),
            "standard_error" => Vec::from_iter(rows().map(|row| row.standard_error)),
            "temperature" => Vec::from_iter(rows().map(|row| row.temperature)),
            "group" => Vec::from_iter(rows().map(|row| row.group.as_deref())),
        )
        .expect("the columns have one length")
    }

    /// One number of the serialised fit, such as `c`, `c_error`, `log10_sd`, `tests` or `stress_max`. It is
    /// `None` if this fit has no single number of that name.
    pub fn value(&self, name: &str) -> Option<f64> {
        self.json.get(name)?.as_f64()
    }

    /// What was assumed about the table, and what puts the fit in doubt.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Serialize for Fit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.json.serialize(serializer)
    }
}
