//! The answer as it is built up: a commented block of TOML, and the same as flat JSON.

use std::f64::consts::LN_10;

use dwell_kernel::error::{Problem, printable};
use dwell_kernel::format::number;
use dwell_kernel::input::nearest;
use libm::exp;
use serde_json::{Map, Value, json};

use super::data::{Groups, TestData};
use super::quantity::Quantity;
use super::solve::{FitError, Regression, VarianceComponents, min_max, split};
use super::{Figure, Fit, Request};

/// With fewer degrees of freedom than this, a standard deviation is uncertain by over 30%.
const MIN_DEGREES_OF_FREEDOM: usize = 6;

pub(super) struct FitOutput<'d> {
    data: &'d TestData,
    request: &'d Request,
    /// The study's keys come first, and then the rest.
    keys: Map<String, Value>,
    statistics: Map<String, Value>,
    comments: Vec<String>,
    errors: Vec<String>,
    random: Vec<String>,
    body: Vec<String>,
}

/// To `figures` significant figures, as TOML and expressions both read it.
fn format_significant(x: f64, figures: usize) -> String {
    let x: f64 = format!("{x:.*e}", figures - 1).parse().unwrap_or(x);
    if x == 0.0 || (1e-4..1e9).contains(&x.abs()) { format!("{}", x + 0.0) } else { format!("{x:e}") }
}

/// A constant, with figures enough that an exponent's rounding does not show.
pub(super) fn format_constant(x: f64) -> String {
    format_significant(x, 7)
}

/// For reading, and for a scatter.
pub(super) fn format_brief(x: f64) -> String {
    format_significant(x, 4)
}

/// The terms of a polynomial cancel, so a list has more figures.
pub(super) fn list(values: &[f64], figures: usize) -> String {
    format!("[{}]", Vec::from_iter(values.iter().map(|&x| format_significant(x, figures))).join(", "))
}

impl<'d> FitOutput<'d> {
    pub fn new(data: &'d TestData, request: &'d Request) -> Self {
        let (keys, statistics, comments, errors, random, body) = Default::default();
        Self { data, request, keys, statistics, comments, errors, random, body }
    }

    /// The value that `--fix` gives each of `names`. Any other is refused, as is one below `least`.
    pub fn fixed<const N: usize>(&self, names: [(&str, f64); N]) -> Result<[Option<f64>; N], Problem> {
        for (name, value) in &self.request.fixed {
            let help = match names.iter().find(|known| known.0 == name) {
                Some(&(_, least)) if *value >= least => continue,
                Some((_, 0.0)) => "it must be 0 or more".into(),
                Some(_) => "it must be above 0".into(),
                None if N == 0 => "this law has no constant that can be given".into(),
                None => nearest(name, names.iter().map(|known| known.0)),
            };
            return Err(Problem::new(format!(
                "`{name}` cannot be fixed at {} here",
                format_constant(*value)
            ))
            .with_help(help));
        }
        Ok(names
            .map(|(name, _)| self.request.fixed.iter().rfind(|given| given.0 == name).map(|given| given.1)))
    }

    /// One of the study's own keys.
    pub fn key(&mut self, key: &str, value: impl serde::Serialize) {
        self.keys.insert(key.into(), json!(value));
    }

    pub fn record_statistic(&mut self, key: &str, value: impl serde::Serialize) {
        self.statistics.insert(key.into(), json!(value));
    }

    pub fn add_comment(&mut self, text: impl Into<String>) {
        self.comments.push(text.into());
    }

    /// A line of the block below `[random]`.
    pub fn write(&mut self, line: impl Into<String>) {
        self.body.push(line.into());
    }

    /// `[material]` with one law, whose `factor` is left out if it is empty.
    pub fn law(&mut self, name: &str, keys: &str, factor: &str) {
        let factor = if factor.is_empty() { String::new() } else { format!(", factor = \"{factor}\"") };
        self.write(format!("[material]\n{name} = {{ {keys}{factor} }}"));
    }

    /// Says how many tests there were.
    pub fn count(&mut self, what: &str, tests: usize, failed: Option<&[bool]>) {
        let runouts = failed.map_or(0, |failed| failed.iter().filter(|failed| !**failed).count());
        self.record_statistic("tests", tests);
        self.record_statistic("runouts", runouts);
        let of_which = if runouts > 0 { format!(", of which {runouts} did not fail") } else { String::new() };
        self.comments.insert(0, format!("{what}, fitted to {tests} tests in {}{of_which}.", self.data.name));
    }

    /// Records the range of the data.
    pub fn range(&mut self, quantity: &Quantity, values: &[f64]) {
        let (name, [low, high]) = (quantity.name(), min_max(values));
        self.record_statistic(&format!("{name}_min"), low);
        self.record_statistic(&format!("{name}_max"), high);
        let to = if low == high { String::new() } else { format!(" to {}", format_significant(high, 6)) };
        self.add_comment(
            format!("  {name}: {}{to} {}", format_significant(low, 6), quantity.unit).trim_end(),
        );
    }

    pub fn fit_problem(&self, why: FitError, help: &str) -> Problem {
        match why {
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
                "add tests, or give some of the constants with --fix",
            ),
        }
    }

    pub fn error(&mut self, name: &str, error: f64) {
        if error > 0.0 {
            self.record_statistic(&format!("{name}_error"), error);
            self.errors.push(format!("{name} {}", format_significant(error, 2)));
        }
    }

    /// Passes a constant that must be above 0, unless its standard error is as large as itself.
    pub fn check_positive(&self, name: &str, value: f64, error: f64, help: &str) -> Result<f64, Problem> {
        let found = format!("it comes to {}, with a standard error of {}", number(value), number(error));
        if !(value > error && value.is_finite()) {
            return Err(self.data.problem(format!("the data cannot fix `{name}` above 0: {found}"), help));
        }
        if error > 0.25 * value {
            self.data.warn(format!("the data fix `{name}` poorly: {found}"));
        }
        Ok(value)
    }

    /// Judges a constant, and records it with its error.
    pub fn constant(&mut self, name: &str, value: f64, error: f64, help: &str) -> Result<f64, Problem> {
        self.check_positive(name, value, error, help)?;
        self.key(name, value);
        self.error(name, error);
        Ok(value)
    }

    /// A coefficient from its logarithm.
    pub fn coefficient(&self, name: &str, ln: f64) -> Result<f64, Problem> {
        Some(exp(ln)).filter(|_| ln.abs() < 690.0).ok_or_else(|| {
            let complaint = format!("the data cannot fix `{name}`: it comes to about 1e{:.0}", ln / LN_10);
            self.data.problem(complaint, "check the columns and their units, or test over a wider range")
        })
    }

    /// An entry of `[random]`.
    pub fn variable(&mut self, name: &str, keys: &str) {
        let request = self.request;
        self.variable_per(name, keys, &request.per);
    }

    fn variable_per(&mut self, name: &str, keys: &str, per: &str) {
        self.random.push(format!("{name} = {{ {keys}, per = {} }}", toml::Value::from(printable(per))));
    }

    pub fn check_degrees_of_freedom(&self, degrees_of_freedom: usize) {
        if degrees_of_freedom < MIN_DEGREES_OF_FREEDOM {
            self.data
                .warn(format!("the scatter is rough: its degrees of freedom are only {degrees_of_freedom}"));
        }
    }

    /// The scatter of a `line` in natural logarithms, with its parts within and between the groups, which are
    /// heats or specimens. Gives the expression for the law's factor.
    pub fn scatter(
        &mut self,
        law: &str,
        line: &Regression,
        failed: Option<&[bool]>,
        groups: Option<(&str, Groups<String>)>,
    ) -> Result<String, Problem> {
        let parts = groups.as_ref().and_then(|(_, groups)| {
            split(
                &line.residuals,
                failed,
                &Vec::from_iter(groups.iter().map(|group| group.1.clone())),
                line.sd,
            )
        });
        let parts = parts
            .map(|parts| VarianceComponents { within: parts.within / LN_10, between: parts.between / LN_10 });
        if let Some((what, groups)) = &groups {
            self.record_statistic(what, groups.len());
            match parts {
                Some(VarianceComponents { within, between }) => {
                    self.record_statistic("within_log10_sd", within);
                    self.record_statistic("between_log10_sd", between);
                    let (count, within, between) =
                        (groups.len(), format_brief(within), format_brief(between));
                    self.add_comment(format!(
                        "Scatter in log10 over {count} {what}: {within} within them, and {between} between."
                    ));
                }
                None if groups.len() == 1 => {
                    self.data.warn(format!("the scatter has no part between {what}: there is only one"))
                }
                None => {}
            }
        }
        self.check_degrees_of_freedom(line.degrees_of_freedom);
        let request = self.request;
        match (&request.heat_per, parts) {
            (None, _) => Ok(self.factor(law, line.sd / LN_10)),
            (Some(per), Some(VarianceComponents { within, between })) => {
                let own = self.factor(law, within);
                self.key("log10_sd", line.sd / LN_10);
                self.variable_per(&format!("{law}_heat"), &unit_lognormal(between), per);
                Ok(format!("{law}_heat * {own}"))
            }
            (Some(_), None) => Err(self.data.problem(
                "the data cannot fix the scatter between heats",
                "--heat-per needs a `heat` column, with two heats or more and several tests of one",
            )),
        }
    }

    /// A lognormal variable of median 1, and its name.
    pub fn factor(&mut self, law: &str, log10_sd: f64) -> String {
        let name = format!("{law}_scatter");
        self.key("log10_sd", log10_sd);
        self.variable(&name, &unit_lognormal(log10_sd));
        name
    }

    pub fn finish(mut self, figure: Figure) -> Fit {
        let (data, request) = (self.data, self.request);
        let given = Vec::from_iter(
            request.fixed.iter().map(|(name, value)| format!("{name} = {}", format_constant(*value))),
        );
        let unused = Vec::from_iter(data.unused().into_iter().map(|column| data.header(column).to_owned()));
        self.record_statistic("unused_columns", &unused);
        let lists = [
            ("Standard errors", &self.errors),
            ("Given, and not fitted", &given),
            ("Only the rows where", &request.source.filters),
            ("Columns not used", &unused),
        ];
        let lists = lists.into_iter().filter(|list| !list.1.is_empty());
        self.comments.extend(lists.map(|(heading, items)| format!("{heading}: {}.", items.join("; "))));
        let warnings = Vec::from_iter(data.warnings.take());
        self.comments.extend(warnings.iter().map(|warning| format!("Warning: {warning}.")));
        self.record_statistic("warnings", &warnings);

        let comments =
            Vec::from_iter(self.comments.iter().map(|add_comment| format!("# {}", printable(add_comment))));
        if !self.random.is_empty() {
            self.random.insert(0, "[random]".into());
        }
        let parts = [comments, self.random, self.body].into_iter().filter(|lines| !lines.is_empty());
        let block = Vec::from_iter(parts.map(|lines| lines.join("\n") + "\n")).join("\n");
        self.keys.extend(self.statistics);
        Fit { block, json: self.keys.into(), warnings, figure }
    }
}

fn unit_lognormal(log10_sd: f64) -> String {
    format!("dist = \"lognormal\", median = 1, log10_sd = {}", format_brief(log10_sd))
}
