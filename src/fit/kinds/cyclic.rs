//! The cyclic stress-strain curve: a line of ln stress range on ln plastic strain range, Skelton (2.1).

use std::f64::consts::LN_10;

use dwell_kernel::error::Problem;
use libm::{log, pow};

use super::POSITIVE;
use super::temperature::{Temperatures, label};
use crate::fit::Figure;
use crate::fit::data::TestData;
use crate::fit::output::FitOutput;
use crate::fit::quantity::{
    MODULUS, PLASTIC_AMPLITUDE, PLASTIC_RANGE, Quantity, STRAIN_AMPLITUDE, STRAIN_RANGE, STRESS_AMPLITUDE,
    STRESS_RANGE, TEMPERATURE,
};
use crate::fit::solve::{
    CensoredSample, Regressor, censored_linear_fit, each, min_max, pooled_sd, select_rows,
};

pub(super) const QUANTITIES: &[Quantity] = &[
    STRESS_RANGE,
    STRESS_AMPLITUDE,
    PLASTIC_RANGE,
    PLASTIC_AMPLITUDE,
    STRAIN_RANGE,
    STRAIN_AMPLITUDE,
    MODULUS,
    TEMPERATURE,
];

/// A plastic strain range under this is lost in the error of the modulus.
const MIN_PLASTIC_RANGE: f64 = 1e-5;

pub(super) fn fit(
    data: &TestData,
    output: &mut FitOutput,
    youngs_modulus: Option<f64>,
) -> Result<Figure, Problem> {
    const HELP: &str = "it takes loops of several sizes: add tests, or give --fix beta=...";
    let [beta] = output.fixed([("beta", POSITIVE)])?;
    let stress = data.ranges(&STRESS_RANGE, &STRESS_AMPLITUDE)?;
    let stress = stress.ok_or_else(|| data.missing(&STRESS_RANGE, " or --column stress_amplitude=NAME"))?;
    let plastic = plastic_ranges(data, &stress, youngs_modulus)?;
    let mut temperatures = Temperatures::read(data, output)?;
    temperatures.groups.iter_mut().for_each(|group| group.1.retain(|&row| plastic[row] >= MIN_PLASTIC_RANGE));
    let used: Vec<_> = temperatures.groups.iter().flat_map(|group| group.1.clone()).collect();
    if used.len() < data.len() {
        data.warn(format!(
            "{} loops are left out, whose plastic strain range is under {MIN_PLASTIC_RANGE:e}",
            data.len() - used.len()
        ));
    }
    let lines = temperatures.apart(|rows| {
        let terms = [
            Regressor::free("a", vec![1.0; rows.len()]),
            Regressor { name: "beta", column: each(&select_rows(&plastic, rows), log), fixed: beta },
        ];
        let mut line = censored_linear_fit(
            CensoredSample::normal(&each(&select_rows(&stress, rows), log), None),
            &terms,
        )
        .map_err(|why| output.fit_problem(why, HELP))?;
        if output.check_positive("beta", line.values[1], line.errors[1], HELP)? > 1.0 {
            return Err(data.problem(
                "`beta` comes to more than 1, which the law cannot take",
                "check that the strain is the plastic part alone",
            ));
        }
        line.values[0] = output.coefficient("a", line.values[0])?;
        Ok(line)
    })?;

    output.count("Cyclic stress-strain curve", used.len(), None);
    output.range(&STRESS_RANGE, &select_rows(&stress, &used));
    output.range(&PLASTIC_RANGE, &select_rows(&plastic, &used));
    let values = |index: usize| Vec::from_iter(lines.iter().map(|line| line.values[index]));
    let (sd, degrees_of_freedom) = pooled_sd(&lines);
    output.check_degrees_of_freedom(degrees_of_freedom);
    let a = temperatures.table(output, "a", &values(0), true, "cyclic_scatter");
    let beta = temperatures.table(output, "beta", &values(1), false, "");
    output.factor("cyclic", sd / LN_10);
    if let [line] = &lines[..] {
        output.error("beta", line.errors[1]);
    }
    output.write(format!("[material.cyclic]\na = {a}\nbeta = {beta}"));

    let mut figure = Figure::new("Plastic strain range", "Stress range, MPa");
    for (colour, ((temperature, rows), line)) in temperatures.groups.iter().zip(&lines).enumerate() {
        figure.tests(&label(*temperature), colour, [&plastic, &stress], None, rows);
        let point = |strain, factor| (strain, factor * line.values[0] * pow(strain, line.values[1]));
        figure.band(
            colour,
            min_max(&select_rows(&plastic, rows)),
            if lines.len() > 2 { 0.0 } else { sd },
            point,
        );
    }
    Ok(figure)
}

/// As given, or the total less the elastic part.
fn plastic_ranges(data: &TestData, stress: &[f64], youngs_modulus: Option<f64>) -> Result<Vec<f64>, Problem> {
    if let Some(plastic) = data.ranges(&PLASTIC_RANGE, &PLASTIC_AMPLITUDE)? {
        if youngs_modulus.is_some() {
            data.warn("--youngs-modulus has no effect: the file gives the plastic strain");
        }
        return Ok(plastic);
    }
    let total = data.ranges(&STRAIN_RANGE, &STRAIN_AMPLITUDE)?;
    let total = total
        .ok_or_else(|| data.missing(&PLASTIC_RANGE, ", or the total with --column strain_range=NAME"))?;
    let moduli = match youngs_modulus {
        Some(modulus) => vec![modulus; data.len()],
        None => data.numbers(&MODULUS)?.ok_or_else(|| {
            data.problem(
                "the plastic part of a total strain range needs the modulus",
                "give --youngs-modulus MPA, or a column `youngs_modulus`",
            )
        })?,
    };
    if min_max(&moduli)[0] < 1e3 {
        return Err(data.problem("the modulus is under 1,000 MPa", "give it in MPa, not GPa"));
    }
    Ok((0..data.len()).map(|row| total[row] - stress[row] / moduli[row]).collect())
}
