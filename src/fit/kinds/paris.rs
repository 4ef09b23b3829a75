//! Paris's law: a line of ln rate on ln ΔK for each specimen, and the joint scatter of those lines.

use std::f64::consts::{LN_10, PI};

use dwell_kernel::error::Problem;
use libm::{asin, exp, log};

use super::growth_rates::GrowthRates;
use super::temperature::Temperatures;
use super::{POSITIVE, SpecimenLoading, all_rows};
use crate::fit::Figure;
use crate::fit::data::TestData;
use crate::fit::output::{FitOutput, format_brief, format_constant};
use crate::fit::quantity::{
    CYCLES, DELTA_K, FATIGUE_RATE, LENGTH, Quantity, SPECIMEN, STRESS_RANGE, TEMPERATURE,
};
use crate::fit::solve::{
    CensoredSample, Regression, Regressor, censored_linear_fit, covariance, each, mean, min_max, sd,
    select_rows,
};

pub(super) const QUANTITIES: &[Quantity] =
    &[SPECIMEN, LENGTH, CYCLES, STRESS_RANGE, DELTA_K, FATIGUE_RATE, TEMPERATURE];
const HELP: &str = "it takes growth over a good range of ΔK: add readings, or give it, as in --fix m=3";

/// The scatter of ln rate at some ln ΔK is that of ln c given m, and of m about the ln ΔK where the lines cross.
struct Scatter {
    ln_c: f64,
    m: f64,
    pivot: f64,
}

pub(super) fn fit(
    data: &TestData,
    output: &mut FitOutput,
    loading: &SpecimenLoading,
) -> Result<Figure, Problem> {
    let [given] = output.fixed([("m", POSITIVE)])?;
    Temperatures::read(data, output)?.warn_if_pooled(data);
    let rates = GrowthRates::read(data, output, &FATIGUE_RATE, &CYCLES)?;
    let range = loading.ranges(data, output, &rates)?;
    let (x, y) = (each(&range, log), each(&rates.rate, log));
    let through = |rows: &[usize], m: Option<f64>| {
        let terms = [
            Regressor::free("c", vec![1.0; rows.len()]),
            Regressor { name: "m", column: select_rows(&x, rows), fixed: m },
        ];
        censored_linear_fit(CensoredSample::normal(&select_rows(&y, rows), None), &terms)
    };
    let own_lines = |m: Option<f64>| {
        let own = |(name, rows): &(String, Vec<usize>)| {
            through(rows, m).map_err(|why| match (output.fit_problem(why, HELP), name.is_empty()) {
                (problem, true) => problem,
                (problem, false) => Problem::new(format!("{}, in specimen `{name}`", problem.message()))
                    .with_help(format!("leave it out with --where 'specimen!={name}', or give --fix m=...")),
            })
        };
        rates.specimens.iter().map(own).collect::<Result<Vec<Regression>, _>>()
    };
    let column =
        |lines: &[Regression], index: usize| Vec::from_iter(lines.iter().map(|line| line.values[index]));

    let mut lines = own_lines(given)?;
    let (count, m) = (lines.len(), given.unwrap_or(mean(&column(&lines, 1))));
    let within = lines.iter().map(|line| line.errors[1] * line.errors[1]).sum::<f64>().sqrt() / count as f64;
    let error =
        if count > 2 && given.is_none() { sd(&column(&lines, 1)) / (count as f64).sqrt() } else { within };
    output.check_positive("m", m, error, HELP)?;
    // Two specimens would give a correlation of ±1, so they share their mean m.
    if count == 2 {
        lines = own_lines(Some(m))?;
    }
    let (ln_cs, ms) = (column(&lines, 0), column(&lines, 1));
    let ln_c = mean(&ln_cs);
    let c = output.coefficient("c", ln_c)?;
    output.count("Paris law", count, None);
    output.range(&DELTA_K, &range);
    output.range(&FATIGUE_RATE, &rates.rate);
    output.key("c", c);
    output.constant("m", m, if given.is_some() { 0.0 } else { error }, HELP)?;
    output.record_statistic("ln_c", ln_c);
    output.record_statistic("rates", x.len());

    let scatter = match count {
        1 => {
            data.warn(
                "there is one specimen, so the scatter is that of its readings, and has no part between \
                 specimens",
            );
            output.check_degrees_of_freedom(lines[0].degrees_of_freedom);
            Scatter { ln_c: lines[0].sd, m: 0.0, pivot: 0.0 }
        }
        _ if count == 2 || given.is_some() || sd(&ms) < 1e-9 => {
            output.check_degrees_of_freedom(count - 1);
            Scatter { ln_c: sd(&ln_cs), m: 0.0, pivot: 0.0 }
        }
        _ => {
            output.check_degrees_of_freedom(count - 1);
            joint(output, &ln_cs, &ms)
        }
    };
    let whole = libm::hypot(scatter.ln_c, scatter.m * scatter.pivot);
    output.key("log10_sd", whole / LN_10);
    output.record_statistic("ln_c_sd", whole);
    output.record_statistic("m_sd", scatter.m);
    let (median, exponent) = match scatter.m > 0.0 {
        true => {
            output.variable(
                "paris_m",
                &format!(
                    "dist = \"normal\", mean = {}, sd = {}, min = 0",
                    format_constant(m),
                    format_constant(scatter.m)
                ),
            );
            (
                format!(
                    "\"{} * exp({} * ({} - paris_m))\"",
                    format_constant(c),
                    format_constant(scatter.pivot),
                    format_constant(m)
                ),
                "\"paris_m\"".into(),
            )
        }
        false => (format_constant(c), format_constant(m)),
    };
    output.variable(
        "paris_c",
        &format!("dist = \"lognormal\", median = {median}, ln_sd = {}", format_brief(scatter.ln_c)),
    );
    output.law("paris", &format!("c = \"paris_c\", m = {exponent}"), "");
    if let Some(lengths) = &rates.lengths {
        let cycles = |rate: &dyn Fn(usize) -> f64| {
            rates
                .ends
                .iter()
                .enumerate()
                .map(|(at, &[from, to])| (lengths[to] - lengths[from]) / rate(at))
                .sum::<f64>()
        };
        let ratio = cycles(&|at| exp(ln_c + m * x[at])) / cycles(&|at| rates.rate[at]);
        output.record_statistic("life_ratio", ratio);
        output.add_comment(format!(
            "Over the same growth, the median law takes {} of the cycles that were measured.",
            format_brief(ratio)
        ));
    }

    let mut figure = Figure::new("ΔK, MPa√m", "Growth, mm/cycle");
    figure.tests("", 0, [&range, &rates.rate], None, &all_rows(x.len()));
    figure.band(1, min_max(&range), 1.0, |range, factor| {
        let sd = libm::hypot(scatter.ln_c, scatter.m * (log(range) - scatter.pivot));
        (range, exp(ln_c + m * log(range) + sd * log(factor)))
    });
    Ok(figure)
}

/// ln c and m as a bivariate normal. The block draws c given m: a `[[correlation]]` would be lost, without a
/// word, in any study that has a list of its own.
fn joint(output: &mut FitOutput, ln_cs: &[f64], ms: &[f64]) -> Scatter {
    let (ln_c_sd, m_sd) = (sd(ln_cs), sd(ms));
    let correlation = (covariance(ln_cs, ms) / (ln_c_sd * m_sd).max(f64::MIN_POSITIVE)).clamp(-1.0, 1.0);
    output.record_statistic("correlation", correlation);
    output.record_statistic("rank", 6.0 / PI * asin(correlation / 2.0));
    output.add_comment(format!(
        "Between specimens ln c has an sd of {} and m of {}, with a correlation of {}.",
        format_brief(ln_c_sd),
        format_brief(m_sd),
        format_brief(correlation)
    ));
    output.add_comment(
        "paris_c is drawn given paris_m, which carries that correlation with no [[correlation]] entry.",
    );
    Scatter {
        ln_c: ln_c_sd * (1.0 - correlation * correlation).sqrt(),
        m: m_sd,
        pivot: -correlation * ln_c_sd / m_sd,
    }
}
