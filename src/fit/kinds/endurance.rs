//! Fatigue endurance by Coffin and Manson's law, with ln cycles as the dependent variable.

use std::f64::consts::LN_10;

use dwell_kernel::error::Problem;
use dwell_kernel::numeric::BitMask;
use dwell_kernel::numeric::roots::{Power, two_powers};
use libm::{exp, log};

use super::POSITIVE;
use super::temperature::{Temperatures, label};
use crate::fit::Figure;
use crate::fit::data::TestData;
use crate::fit::output::FitOutput;
use crate::fit::quantity::{
    CYCLES, FAILED, PLASTIC_AMPLITUDE, PLASTIC_RANGE, Quantity, RUNOUT, STRAIN_AMPLITUDE, STRAIN_RANGE,
    TEMPERATURE,
};
use crate::fit::solve::{
    CensoredSample, FitError, NonlinearParameter, Regression, Regressor, best, censored_linear_fit, each,
    mean, min_max, nonlinear_fit, pooled_sd, select_rows,
};

pub(super) const QUANTITIES: &[Quantity] =
    &[STRAIN_RANGE, STRAIN_AMPLITUDE, CYCLES, PLASTIC_RANGE, PLASTIC_AMPLITUDE, TEMPERATURE, FAILED, RUNOUT];

/// The fit works in the logarithms of these.
const NAMES: [&str; 4] = ["plastic", "plastic_exponent", "elastic", "elastic_exponent"];
const HELP: &str = "give the plastic strain range too, or an exponent, as in --fix elastic_exponent=0.12; \
    --fix elastic=0 fits one straight line";

/// ln cycles, and the plastic and elastic shares of the strain range.
fn life(k: &[f64], ln_range: f64) -> (f64, [f64; 2]) {
    let [plastic, elastic] =
        [0, 2].map(|at| Power { ln_coefficient: k[at] - ln_range, exponent: exp(k[at + 1]) });
    let (u, shares) = two_powers(&plastic, &elastic, 1e-3, BitMask::ALL);
    (-u, shares)
}

pub(super) fn fit(data: &TestData, output: &mut FitOutput) -> Result<Figure, Problem> {
    let given =
        output.fixed([(NAMES[0], POSITIVE), (NAMES[1], POSITIVE), (NAMES[2], 0.0), (NAMES[3], POSITIVE)])?;
    let mut fixed = given.map(|value| value.map(log));
    let one_line = given[2] == Some(0.0);
    if one_line {
        // With no elastic term, its exponent has no effect.
        fixed[3] = fixed[3].or(Some(0.0));
    }
    let range = data.ranges(&STRAIN_RANGE, &STRAIN_AMPLITUDE)?;
    let range = range.ok_or_else(|| data.missing(&STRAIN_RANGE, " or --column strain_amplitude=NAME"))?;
    let plastic = if one_line { None } else { data.ranges(&PLASTIC_RANGE, &PLASTIC_AMPLITUDE)? };
    if plastic.as_ref().is_some_and(|plastic| plastic.iter().zip(&range).any(|(part, whole)| part >= whole)) {
        return Err(data.problem(
            "a plastic strain range is not less than its total",
            "check that both are ranges, in the same unit",
        ));
    }
    let (cycles, failed) = (data.required_numbers(&CYCLES)?, data.failed()?);
    let temperatures = Temperatures::read(data, output)?;
    let lines = temperatures.apart(|rows| {
        let (y, failed) =
            (each(&select_rows(&cycles, rows), log), failed.as_ref().map(|failed| select_rows(failed, rows)));
        let (sample, range) = (CensoredSample::normal(&y, failed.as_deref()), select_rows(&range, rows));
        let fitted = match &plastic {
            Some(plastic) => fit_strain_parts(sample, &range, &select_rows(plastic, rows), fixed),
            None => fit_total_strain(sample, &each(&range, log), fixed),
        };
        let fitted = fitted.map_err(|why| output.fit_problem(why, HELP))?;
        for index in [1, 3] {
            let exponent = exp(fitted.values[index]);
            output.check_positive(NAMES[index], exponent, exponent * fitted.errors[index], HELP)?;
        }
        [0, 2]
            .into_iter()
            .filter(|&index| fixed[index].is_none())
            .try_for_each(|index| output.coefficient(NAMES[index], fitted.values[index]).map(drop))?;
        Ok(fitted)
    })?;

    output.count("Coffin-Manson endurance", data.len(), failed.as_deref());
    output.range(&STRAIN_RANGE, &range);
    output.range(&CYCLES, &cycles);
    output.key("law", "coffin_manson");
    output.write("[material.endurance]\nlaw = \"coffin_manson\"");
    for (index, name) in NAMES.into_iter().enumerate() {
        let values = lines.iter().map(|line| exp(line.values[index])).collect();
        let values: Vec<_> = given[index].map_or(values, |given| vec![given]);
        let text = temperatures.table(output, name, &values, index % 2 == 0, "");
        output.write(format!("{name} = {text}"));
        if let ([line], 1 | 3) = (&lines[..], index) {
            output.error(name, values[0] * line.errors[index]);
        }
    }
    let (sd, degrees_of_freedom) = pooled_sd(&lines);
    output.check_degrees_of_freedom(degrees_of_freedom);
    let factor = output.factor("endurance", sd / LN_10);
    output.write(format!("factor = \"{factor}\""));

    let mut figure = Figure::new("Cycles", "Total strain range");
    for (colour, ((temperature, rows), line)) in temperatures.groups.iter().zip(&lines).enumerate() {
        figure.tests(&label(*temperature), colour, [&cycles, &range], failed.as_deref(), rows);
        let point = |range, factor| (factor * exp(life(&line.values, log(range)).0), range);
        figure.band(
            colour,
            min_max(&select_rows(&range, rows)),
            if lines.len() > 2 { 0.0 } else { sd },
            point,
        );
    }
    Ok(figure)
}

/// All four constants from the bend in the total curve. The steeper term is the plastic one.
fn fit_total_strain(
    sample: CensoredSample,
    ln_range: &[f64],
    fixed: [Option<f64>; 4],
) -> Result<Regression, FitError> {
    let (strain, cycles) = (mean(ln_range), mean(sample.y));
    let from = |(plastic, elastic, share): (f64, f64, f64)| {
        let [plastic, elastic] = [fixed[1].map_or(plastic, exp), fixed[3].map_or(elastic, exp)];
        let start = [
            strain + log(share) + plastic * cycles,
            log(plastic),
            strain + log(1.0 - share) + elastic * cycles,
            log(elastic),
        ];
        let unknowns = Vec::from_iter((0..4).map(|index| NonlinearParameter {
            name: NAMES[index],
            start: start[index],
            fixed: fixed[index],
        }));
        nonlinear_fit(sample, &unknowns, |k, row| life(k, ln_range[row]).0)
    };
    let mut fitted = best([(0.6, 0.12, 0.5), (0.5, 0.08, 0.85), (0.8, 0.15, 0.2)].map(from))?;
    if fitted.values[3] > fitted.values[1] && fixed == [None; 4] {
        fitted.values.rotate_left(2);
        fitted.errors.rotate_left(2);
    }
    let most = |term: usize| min_max(&each(ln_range, |x| life(&fitted.values, x).1[term]))[1];
    match [0, 1].into_iter().find(|&term| fixed[2 * term].is_none() && most(term) < 0.1) {
        Some(term) => Err(FitError::NotIdentifiable(NAMES[2 * term])),
        None => Ok(fitted),
    }
}

/// A straight line for each part of the strain, and the scatter about their sum.
fn fit_strain_parts(
    sample: CensoredSample,
    range: &[f64],
    plastic: &[f64],
    fixed: [Option<f64>; 4],
) -> Result<Regression, FitError> {
    let elastic: Vec<_> = range.iter().zip(plastic).map(|(whole, part)| whole - part).collect();
    let (mut values, mut errors) = (Vec::new(), Vec::new());
    for (at, strain) in [(0, plastic), (2, &elastic[..])] {
        let rows = Vec::from_iter((0..strain.len()).filter(|&row| strain[row] > 0.0));
        let (y, failed) =
            (select_rows(sample.y, &rows), sample.failed.map(|failed| select_rows(failed, &rows)));
        // ln cycles = (ln coefficient − ln strain) / exponent.
        let ln_coefficient = fixed[at].unwrap_or(0.0);
        let terms = [
            Regressor { name: NAMES[at], column: vec![1.0; rows.len()], fixed: fixed[at].map(|_| 0.0) },
            Regressor {
                name: NAMES[at + 1],
                column: each(&select_rows(strain, &rows), |x| ln_coefficient - log(x)),
                fixed: fixed[at + 1].map(|x| exp(-x)),
            },
        ];
        let part = censored_linear_fit(CensoredSample::normal(&y, failed.as_deref()), &terms)?;
        let slope = Some(part.values[1])
            .filter(|slope| *slope > 0.0)
            .ok_or(FitError::NotIdentifiable(NAMES[at + 1]))?;
        values.extend([ln_coefficient + part.values[0] / slope, -log(slope)]);
        errors.extend([0.0, part.errors[1] / slope]);
    }
    let residuals: Vec<_> =
        sample.y.iter().zip(range).map(|(y, &range)| y - life(&values, log(range)).0).collect();
    let about = censored_linear_fit(CensoredSample { y: &residuals, ..sample }, &[])?;
    // Each line has its own readings, so the lives pay for the constants of only one.
    let degrees_of_freedom = about.degrees_of_freedom.saturating_sub(2).max(1);
    Ok(Regression {
        values,
        errors,
        sd: about.scale * (about.degrees_of_freedom as f64 / degrees_of_freedom as f64).sqrt(),
        degrees_of_freedom,
        ..about
    })
}
