//! The cyclic stress-strain curve: a line of ln stress range on ln plastic strain range, Skelton (2.1).

use std::f64::consts::LN_10;

use dwell_kernel::error::Problem;
use libm::{log, pow};

use super::POSITIVE;
use super::temperature::{Temperatures, label};
use crate::fit::Figure;
use crate::fit::data::Data;
use crate::fit::output::FitOutput;
use crate::fit::quantity::{
    MODULUS, PLASTIC_AMPLITUDE, PLASTIC_RANGE, Quantity, STRAIN_AMPLITUDE, STRAIN_RANGE, STRESS_AMPLITUDE,
    STRESS_RANGE, TEMPERATURE,
};
use crate::fit::solve::{Sample, Term, each, line, pick, pooled_sd, span};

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
const LEAST_PLASTIC: f64 = 1e-5;

pub(super) fn fit(
    data: &Data,
    sheet: &mut FitOutput,
    youngs_modulus: Option<f64>,
) -> Result<Figure, Problem> {
    const HELP: &str = "it takes loops of several sizes: add tests, or give --fix beta=...";
    let [beta] = sheet.fixed([("beta", POSITIVE)])?;
    let stress = data.ranges(&STRESS_RANGE, &STRESS_AMPLITUDE)?;
    let stress = stress.ok_or_else(|| data.missing(&STRESS_RANGE, " or --column stress_amplitude=NAME"))?;
    let plastic = plastic_ranges(data, &stress, youngs_modulus)?;
    let mut temperatures = Temperatures::read(data, sheet)?;
    temperatures.groups.iter_mut().for_each(|group| group.1.retain(|&row| plastic[row] >= LEAST_PLASTIC));
    let used: Vec<_> = temperatures.groups.iter().flat_map(|group| group.1.clone()).collect();
    if used.len() < data.len() {
        data.warn(format!(
            "{} loops are left out, whose plastic strain range is under {LEAST_PLASTIC:e}",
            data.len() - used.len()
        ));
    }
    let lines = temperatures.apart(|rows| {
        let terms = [
            Term::free("a", vec![1.0; rows.len()]),
            Term { name: "beta", column: each(&pick(&plastic, rows), log), fixed: beta },
        ];
        let mut line = line(Sample::normal(&each(&pick(&stress, rows), log), None), &terms)
            .map_err(|why| sheet.unfixed(why, HELP))?;
        if sheet.judge("beta", line.values[1], line.errors[1], HELP)? > 1.0 {
            return Err(data.refuse(
                "`beta` comes to more than 1, which the law cannot take",
                "check that the strain is the plastic part alone",
            ));
        }
        line.values[0] = sheet.coefficient("a", line.values[0])?;
        Ok(line)
    })?;

    sheet.count("Cyclic stress-strain curve", used.len(), None);
    sheet.range(&STRESS_RANGE, &pick(&stress, &used));
    sheet.range(&PLASTIC_RANGE, &pick(&plastic, &used));
    let values = |index: usize| Vec::from_iter(lines.iter().map(|line| line.values[index]));
    let (sd, freedom) = pooled_sd(&lines);
    sheet.check_freedom(freedom);
    let a = temperatures.table(sheet, "a", &values(0), true, "cyclic_scatter");
    let beta = temperatures.table(sheet, "beta", &values(1), false, "");
    sheet.factor("cyclic", sd / LN_10);
    if let [line] = &lines[..] {
        sheet.error("beta", line.errors[1]);
    }
    sheet.write(format!("[material.cyclic]\na = {a}\nbeta = {beta}"));

    let mut figure = Figure::new("Plastic strain range", "Stress range, MPa");
    for (colour, ((temperature, rows), line)) in temperatures.groups.iter().zip(&lines).enumerate() {
        figure.tests(&label(*temperature), colour, [&plastic, &stress], None, rows);
        let point = |strain, factor| (strain, factor * line.values[0] * pow(strain, line.values[1]));
        figure.band(colour, span(&pick(&plastic, rows)), if lines.len() > 2 { 0.0 } else { sd }, point);
    }
    Ok(figure)
}

/// As given, or the total less the elastic part.
fn plastic_ranges(data: &Data, stress: &[f64], youngs_modulus: Option<f64>) -> Result<Vec<f64>, Problem> {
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
            data.refuse(
                "the plastic part of a total strain range needs the modulus",
                "give --youngs-modulus MPA, or a column `youngs_modulus`",
            )
        })?,
    };
    if span(&moduli)[0] < 1e3 {
        return Err(data.refuse("the modulus is under 1,000 MPa", "give it in MPa, not GPa"));
    }
    Ok((0..data.len()).map(|row| total[row] - stress[row] / moduli[row]).collect())
}
