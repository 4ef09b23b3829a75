//! Creep crack growth: one line of ln rate on ln C* through all the specimens, Ainsworth (43).

use dwell_kernel::error::Problem;
use libm::{log, pow};

use super::growth_rates::GrowthRates;
use super::temperature::Temperatures;
use super::{POSITIVE, all_rows};
use crate::fit::Figure;
use crate::fit::data::TestData;
use crate::fit::output::{FitOutput, format_constant};
use crate::fit::quantity::{C_STAR, GROWTH_RATE, HOURS, LENGTH, Quantity, SPECIMEN, TEMPERATURE};
use crate::fit::solve::{CensoredSample, Regressor, censored_linear_fit, each, min_max};

pub(super) const QUANTITIES: &[Quantity] = &[C_STAR, GROWTH_RATE, SPECIMEN, LENGTH, HOURS, TEMPERATURE];

pub(super) fn fit(data: &TestData, output: &mut FitOutput) -> Result<Figure, Problem> {
    const HELP: &str = "it takes growth over a good range of C*: add tests, or give it, as in --fix phi=0.85";
    let [phi] = output.fixed([("phi", POSITIVE)])?;
    Temperatures::read(data, output)?.warn_if_pooled(data);
    let c_star = data.required_numbers(&C_STAR)?;
    let mut rates = GrowthRates::read(data, output, &GROWTH_RATE, &HOURS)?;
    let c_star = rates.geometric_means(&c_star);
    let terms = [
        Regressor::free("d", vec![1.0; c_star.len()]),
        Regressor { name: "phi", column: each(&c_star, log), fixed: phi },
    ];
    let line = censored_linear_fit(CensoredSample::normal(&each(&rates.rate, log), None), &terms)
        .map_err(|why| output.fit_problem(why, HELP))?;
    let d = output.coefficient("d", line.values[0])?;
    output.key("d", d);
    let phi = output.constant("phi", line.values[1], line.errors[1], HELP)?;
    if phi >= 1.0 {
        data.warn("`phi` is 1 or more, which growth by r5v7 and r5v45 cannot take");
    }

    rates.specimens.retain(|specimen| !specimen.1.is_empty());
    let named = data.has(&SPECIMEN);
    output.count("Creep crack growth", if named { rates.specimens.len() } else { c_star.len() }, None);
    output.record_statistic("rates", c_star.len());
    output.range(&C_STAR, &c_star);
    output.range(&GROWTH_RATE, &rates.rate);
    let factor =
        output.scatter("creep_growth", &line, None, named.then_some(("specimens", rates.specimens)))?;
    output.law(
        "creep_growth",
        &format!("d = {}, phi = {}", format_constant(d), format_constant(phi)),
        &factor,
    );

    let mut figure = Figure::new("C*, MPa·m/h", "Growth, mm/h");
    figure.tests("", 0, [&c_star, &rates.rate], None, &all_rows(c_star.len()));
    figure.band(1, min_max(&c_star), line.sd, |c_star, factor| (c_star, factor * d * pow(c_star, phi)));
    Ok(figure)
}
