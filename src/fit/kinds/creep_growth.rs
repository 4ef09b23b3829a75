//! Creep crack growth, Ainsworth (43), by least squares of ln rate on ln C* over all the specimens.

use dwell_kernel::error::Problem;
use libm::{log, pow};

use super::all_rows;
use super::growth_rates::GrowthRates;
use super::temperature::Temperatures;
use crate::fit::data::TestData;
use crate::fit::figure::{Figure, TestColumns};
use crate::fit::output::{FitOutput, Fixable, Grouping, format_constant};
use crate::fit::quantity::{C_STAR, GROWTH_RATE, HOURS, LENGTH, Quantity, SPECIMEN, TEMPERATURE};
use crate::fit::solve::{CensoredSample, Regressor, censored_linear_fit, map_values, min_max};

pub(super) const QUANTITIES: &[Quantity] = &[C_STAR, GROWTH_RATE, SPECIMEN, LENGTH, HOURS, TEMPERATURE];

pub(super) fn fit(data: &TestData, output: &mut FitOutput) -> Result<Figure, Problem> {
    const HELP: &str =
        "it takes growth over a good range of C*: add tests, or give it, as in the option `fixed phi=0.85`";
    let [fixed_phi] = output.fixed_values([Fixable::positive("phi")])?;
    Temperatures::read(data, output)?.warn_if_pooled(data);
    let c_star = data.required_numbers(&C_STAR)?;
    let growth = GrowthRates::read(data, output, &GROWTH_RATE, &HOURS)?;
    let c_star = growth.geometric_means(&c_star);
    let GrowthRates { rates, mut specimens, .. } = growth;
    let regressors = [
        Regressor::intercept("d", c_star.len()),
        Regressor { name: "phi", column: map_values(&c_star, log), fixed: fixed_phi },
    ];
    let regression = censored_linear_fit(CensoredSample::normal(&map_values(&rates, log), None), &regressors)
        .map_err(|error| output.fit_problem(error, HELP))?;
    let [ln_d, phi] = regression.coefficient_array();
    let d = output.checked_exp("d", ln_d.value)?;
    output.record_constant("d", d);
    let phi = output.record_positive("phi", phi, HELP)?;
    if phi >= 1.0 {
        data.warn("`phi` is 1 or more, which growth by r5v7 and r5v45 cannot take");
    }

    specimens.retain(|specimen| !specimen.rows.is_empty());
    let grouping = data.has(&SPECIMEN).then_some(Grouping { noun: "specimens", groups: specimens });
    let tests = grouping.as_ref().map_or(rates.len(), |grouping| grouping.groups.len());
    output.record_test_count("Creep crack growth", tests, None);
    output.record_statistic("rates", rates.len());
    output.record_range(&C_STAR, &c_star);
    output.record_range(&GROWTH_RATE, &rates);
    let factor = output.record_scatter("creep_growth", &regression, None, grouping)?;
    let keys = format!("d = {}, phi = {}", format_constant(d), format_constant(phi));
    output.add_material_law("creep_growth", &keys, &factor);

    let mut figure = Figure::new("C*, MPa·m/h", "Growth, mm/h");
    figure.add_tests("", 0, TestColumns { x: &c_star, y: &rates, failed: None }, &all_rows(rates.len()));
    figure.add_median_and_band(1, min_max(&c_star), regression.scatter.sd, |c_star, factor| {
        (c_star, factor * d * pow(c_star, phi))
    });
    Ok(figure)
}
