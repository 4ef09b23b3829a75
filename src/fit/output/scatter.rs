//! The scatter about a fitted law, as lognormal variables of the block.

use std::f64::consts::LN_10;

use dwell_kernel::error::Problem;

use super::{FitOutput, format_brief};
use crate::fit::data::Group;
use crate::fit::solve::{Regression, VarianceComponents, variance_components};

/// Tests grouped by heat or by specimen, for an analysis of variance.
pub(crate) struct Grouping {
    /// What the groups are, in the plural.
    pub noun: &'static str,
    pub groups: Vec<Group<String>>,
}

impl Grouping {
    pub fn heats(groups: Vec<Group<String>>) -> Self {
        Self { noun: "heats", groups }
    }
}

impl FitOutput<'_> {
    /// Records the scatter of a regression in natural logarithms, with its components within and between the
    /// groups. Gives the expression for the `factor` of `law`.
    pub fn record_scatter(
        &mut self,
        law: &str,
        regression: &Regression,
        failed: Option<&[bool]>,
        grouping: Option<Grouping>,
    ) -> Result<String, Problem> {
        let components = grouping.and_then(|grouping| self.record_components(regression, failed, grouping));
        self.check_degrees_of_freedom(regression.scatter.degrees_of_freedom);
        let (options, log10_sd) = (self.options, regression.scatter.sd / LN_10);
        match (&options.heat_per, components) {
            (None, _) => Ok(self.add_scatter_factor(law, log10_sd)),
            (Some(per), Some(VarianceComponents { within, between })) => {
                let within_heat = self.add_scatter_factor(law, within);
                self.record_constant("log10_sd", log10_sd);
                self.add_variable_per(&format!("{law}_heat"), &lognormal_of_median_1(between), per);
                Ok(format!("{law}_heat * {within_heat}"))
            }
            (Some(_), None) => Err(self.data.problem(
                "the data cannot fix the scatter between heats",
                "the option `heat_per` needs a `heat` column, with two heats or more and several tests of \
                 one",
            )),
        }
    }

    /// Records and gives the variance components in log₁₀, if the groups determine them.
    fn record_components(
        &mut self,
        regression: &Regression,
        failed: Option<&[bool]>,
        Grouping { noun, groups }: Grouping,
    ) -> Option<VarianceComponents> {
        let (count, rows) = (groups.len(), Vec::from_iter(groups.into_iter().map(|group| group.rows)));
        self.record_statistic(noun, count);
        if count == 1 {
            self.data.warn(format!("the scatter has no part between {noun}: there is only one"));
        }
        let in_ln = variance_components(&regression.residuals, failed, &rows, regression.scatter.sd)?;
        let (within, between) = (in_ln.within / LN_10, in_ln.between / LN_10);
        self.record_derived_constant("within_log10_sd", within);
        self.record_derived_constant("between_log10_sd", between);
        self.add_comment(format!(
            "Scatter in log10 over {count} {noun}: {} within them, and {} between.",
            format_brief(within),
            format_brief(between)
        ));
        Some(VarianceComponents { within, between })
    }

    /// Adds a lognormal variable of median 1 for the scatter of `law`, and gives its name.
    pub fn add_scatter_factor(&mut self, law: &str, log10_sd: f64) -> String {
        let name = format!("{law}_scatter");
        self.record_constant("log10_sd", log10_sd);
        self.add_variable(&name, &lognormal_of_median_1(log10_sd));
        name
    }
}

fn lognormal_of_median_1(log10_sd: f64) -> String {
    format!("dist = \"lognormal\", median = 1, log10_sd = {}", format_brief(log10_sd))
}
