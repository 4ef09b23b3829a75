//! One column as a random variable, by maximum likelihood with right censoring.

mod family;
mod sample;

use serde_json::{Map, Value, json};

pub(crate) use self::family::Family;
use self::family::{FittedDistribution, FixedWeibull};
use self::sample::{Sample, Strata};
use super::all_rows;
use crate::fit::data::{Group, TestData};
use crate::fit::figure::{Figure, Mark, TestColumns};
use crate::fit::output::{FitOutput, Fixable, format_brief, format_constant};
use crate::fit::quantity::{
    CYCLES, FAILED, HEAT, HOURS, LENGTH, Quantity, RUNOUT, SPECIMEN, STRESS, TEMPERATURE, VALUE,
};
use crate::fit::result::Parameter;
use crate::fit::solve::{MinMax, mean, min_max, sd, select_rows};
use dwell_kernel::error::Problem;
use dwell_kernel::input::is_reserved;
use dwell_kernel::table::without_unit;

pub(super) const QUANTITIES: &[Quantity] =
    &[VALUE, FAILED, RUNOUT, HOURS, CYCLES, STRESS, TEMPERATURE, LENGTH, SPECIMEN, HEAT];

/// Another family is clearly better if Akaike's information criterion is lower by this.
const CLEAR_AIC_DIFFERENCE: f64 = 4.0;

/// `name` is that of the variable, and `by` is the header of a column whose groups are also fitted
/// separately.
pub(super) fn fit(
    data: &TestData,
    output: &mut FitOutput,
    family: Option<Family>,
    name: Option<&str>,
    by: Option<&str>,
) -> Result<Figure, Problem> {
    let sample = Sample::read(data)?;
    let (values, failed, header) = (&sample.values, &sample.failed, data.header(sample.column));
    let range = min_max(values);
    let family = family.unwrap_or(if range.min > 0.0 { Family::Weibull } else { Family::Normal });
    let fixed = if family == Family::Weibull {
        let [shape, shift] = output.fixed_values([Fixable::positive("shape"), Fixable::any_sign("shift")])?;
        FixedWeibull { shape, shift }
    } else {
        output.fixed_values([]).map(|[]| FixedWeibull::default())?
    };
    let name = variable_name(name, header)?;
    let pooled =
        family.fit(values, failed, fixed).map_err(|error| data.problem(error.complaint, error.help))?;

    output.record_test_count(
        &format!("A {} distribution of {header}", family.name()),
        values.len(),
        Some(failed),
    );
    output.record_range(&VALUE, values);
    output.record_key("dist", family.name());
    pooled.keys.iter().for_each(|&(key, value)| output.record_constant(key, value));
    output.record_statistic("name", &name);
    output.record_statistic("log_likelihood", pooled.log_likelihood);
    output.check_degrees_of_freedom(pooled.degrees_of_freedom);
    output.add_variable(&name, &pooled.toml());
    if !failed.contains(&false) && values.len() > 1 {
        record_sample_statistics(output, values);
    }
    let mut figure = Figure::new(header, "Probability of a lower value");
    figure.linear_x = range.min <= 0.0 || range.max < 10.0 * range.min;

    let strata = match by {
        Some(by) => Some(sample.strata_by_column(data, by)?),
        None => sample.strata_by_condition(data)?,
    };
    let Some(Strata { column: by, groups }) = strata else {
        compare_families(data, output, &pooled, &sample, fixed);
        let plotted = plot_kaplan_meier(&mut figure, "", 0, values, failed);
        plot_distribution(&mut figure, 1, &pooled, plotted);
        return Ok(figure);
    };
    let (mut entries, by) = (Vec::<Map<_, _>>::new(), data.header(by));
    for (colour, Group { key: level, rows }) in groups.iter().enumerate() {
        let (values, failed) = (select_rows(values, rows), select_rows(failed, rows));
        let fitted = match family.fit(&values, &failed, fixed) {
            Ok(fitted) => fitted,
            Err(error) => {
                data.warn(format!("where `{by}` is {level}, {}", error.complaint));
                continue;
            }
        };
        let mut variable = format!("{name}_{}", identifier(level));
        while entries.iter().any(|entry| entry["name"] == variable) {
            variable.push('_');
        }
        output.add_variable(&variable, &fitted.toml());
        for &(key, value) in &fitted.keys {
            output.add_parameter(Parameter { group: Some(level.clone()), ..Parameter::new(key, value) });
        }
        let (tests, failures) = (values.len(), failed.iter().filter(|failed| **failed).count());
        output.add_comment(format!(
            "{variable}: the {tests} tests where {by} is {level}, of which {failures} failed."
        ));
        let group = level.parse::<f64>().ok().filter(|x| x.is_finite()).map_or(json!(level), Value::from);
        let constants = fitted.keys.iter().map(|&(key, value)| (key, json!(value)));
        let statistics = [
            ("name", json!(variable)),
            ("tests", json!(tests)),
            ("runouts", json!(tests - failures)),
            ("log_likelihood", json!(fitted.log_likelihood)),
        ];
        let entry = [("group", group)].into_iter().chain(constants).chain(statistics);
        entries.push(entry.map(|(key, value)| (key.to_owned(), value)).collect());
        let plotted = plot_kaplan_meier(&mut figure, &format!("{by} {level}"), colour, &values, &failed);
        plot_distribution(&mut figure, colour, &fitted, plotted);
    }
    output.record_statistic("by", by);
    output.record_statistic("groups", entries);
    Ok(figure)
}

/// The ASCII letters and digits of `text` in lower case, with `_` between its words.
fn identifier(text: &str) -> String {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    Vec::from_iter(words).join("_").to_lowercase()
}

/// A name that an expression can use: the one that was given, or else one made from the column's header.
fn variable_name(given: Option<&str>, header: &str) -> Result<String, Problem> {
    let usable = |name: &str| {
        !is_reserved(name)
            && name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    match (given, identifier(without_unit(header))) {
        (Some(name), _) if usable(name) => Ok(name.into()),
        (Some(name), _) => Err(Problem::new(format!("a variable cannot be called `{name}`"))
            .with_help("use letters, digits and _, with a letter first, and no reserved name")),
        (None, name) if usable(&name) => Ok(name),
        (None, name) => Ok(format!("measured_{name}").trim_end_matches('_').into()),
    }
}

/// Records the mean, sd and median of a sample that has no run-outs.
fn record_sample_statistics(output: &mut FitOutput, values: &[f64]) {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let (mean, sd) = (mean(values), sd(values));
    let median = (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]) / 2.0;
    output.record_statistic("sample_mean", mean);
    output.record_statistic("sample_sd", sd);
    output.record_statistic("sample_median", median);
    let [mean, sd, median] = [mean, sd, median].map(format_constant);
    output.add_comment(format!(
        "The sample has a mean of {mean}, an sd of {sd} on n - 1, and a median of {median}."
    ));
}

/// Ranks all the families by Akaike's information criterion, and warns if one is clearly better than
/// `chosen`.
fn compare_families(
    data: &TestData,
    output: &mut FitOutput,
    chosen: &FittedDistribution,
    sample: &Sample,
    fixed: FixedWeibull,
) {
    let fit = |family: Family| {
        let fixed = if family == chosen.family { fixed } else { FixedWeibull::default() };
        family.fit(&sample.values, &sample.failed, fixed).ok()
    };
    let mut ranked: Vec<_> = Family::ALL.into_iter().filter_map(fit).collect();
    ranked.sort_by(|a, b| a.aic.total_cmp(&b.aic));
    let Some(best) = ranked.first() else { return };
    let listed =
        Vec::from_iter(ranked.iter().map(|it| format!("{} {:.1}", it.family.name(), it.aic - best.aic)));
    output.add_comment(format!("Akaike's criterion, above the best: {}.", listed.join(", ")));
    ranked.iter().for_each(|it| output.record_statistic(&format!("aic_{}", it.family.name()), it.aic));
    if chosen.aic > best.aic + CLEAR_AIC_DIFFERENCE {
        data.warn(format!(
            "the option `dist {}` fits clearly better: Akaike's criterion is lower by {}",
            best.family.name(),
            format_brief(chosen.aic - best.aic)
        ));
    }
}

/// Plots each failure at the middle of its step in the Kaplan-Meier estimate. Gives the range of probability
/// over which to draw a fit beside them.
fn plot_kaplan_meier(
    figure: &mut Figure,
    label: &str,
    colour: usize,
    values: &[f64],
    failed: &[bool],
) -> MinMax {
    let mut order = all_rows(values.len());
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]).then(failed[b].cmp(&failed[a])));
    let (mut survival, mut probabilities) = (1.0, vec![0.0; values.len()]);
    for (rank, &row) in order.iter().enumerate() {
        let step = if failed[row] { survival / (order.len() - rank) as f64 } else { 0.0 };
        probabilities[row] = 1.0 - survival + step / 2.0;
        survival -= step;
    }
    figure.add_tests(
        label,
        colour,
        TestColumns { x: values, y: &probabilities, failed: Some(failed) },
        &order,
    );
    let min = 0.5 / values.len() as f64;
    MinMax { min, max: min_max(&probabilities).max.clamp(0.5, 1.0 - min) }
}

/// Plots the cumulative distribution function over a range of probability, at log-spaced odds.
fn plot_distribution(figure: &mut Figure, colour: usize, fitted: &FittedDistribution, probabilities: MinMax) {
    let MinMax { min, max } = probabilities;
    figure.add_curve(
        colour,
        Mark::Curve,
        MinMax { min: min / (1.0 - min), max: max / (1.0 - max) },
        |odds| (fitted.quantile(odds / (1.0 + odds)), odds / (1.0 + odds)),
    );
}
