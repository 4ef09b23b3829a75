//! Creep deformation: Norton's law from minimum rates, or else a law from whole curves.

use dwell_kernel::error::Problem;
use libm::{exp, log};

use super::temperature::{Temperatures, label};
use super::{POSITIVE, creep_curves};
use crate::fit::Figure;
use crate::fit::data::TestData;
use crate::fit::output::{FitOutput, format_constant};
use crate::fit::quantity::{CREEP_RATE, HEAT, HOURS, Quantity, SPECIMEN, STRAIN, STRESS, TEMPERATURE};
use crate::fit::solve::{CensoredSample, Regressor, censored_linear_fit, each, min_max, select_rows};

pub(super) const QUANTITIES: &[Quantity] = &[STRESS, CREEP_RATE, HOURS, STRAIN, TEMPERATURE, HEAT, SPECIMEN];
pub(super) const HELP_FOR_STRESS_EXPONENT: &str =
    "it takes tests at several stresses at one temperature: add tests, or give it with --fix";

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[value(rename_all = "snake_case")]
pub(crate) enum CreepLaw {
    /// rate = a σ^n
    Norton,
    /// strain = a1 σ^n1 t^m + a σ^n t
    PrimarySecondary,
    /// The same with a = 0, for tests that end in primary creep
    Primary,
}

pub(super) fn fit(data: &TestData, output: &mut FitOutput, law: Option<CreepLaw>) -> Result<Figure, Problem> {
    match (law, data.has(&CREEP_RATE), data.has(&STRAIN) && data.has(&HOURS)) {
        (None, true, true) => Err(data.problem(
            "there are both rates and strains",
            "fit the rates with --law norton, or the strains against hours with --law primary_secondary",
        )),
        (None | Some(CreepLaw::Norton), true, _) => norton(data, output),
        (None | Some(CreepLaw::Norton), false, false) => {
            Err(data.missing(&CREEP_RATE, ", or give curves in the columns `hours` and `strain`"))
        }
        _ => creep_curves::fit(data, output, law.unwrap_or(CreepLaw::PrimarySecondary)),
    }
}

fn norton(data: &TestData, output: &mut FitOutput) -> Result<Figure, Problem> {
    let [n, energy] = output.fixed([("n", POSITIVE), ("activation_energy", POSITIVE)])?;
    let (stress, rate) = (data.stresses()?, data.required_numbers(&CREEP_RATE)?);
    let temperatures = Temperatures::read(data, output)?;
    output.count("Norton creep", data.len(), None);
    output.range(&STRESS, &stress);
    output.range(&CREEP_RATE, &rate);
    let terms = [
        Regressor::free("a", vec![1.0; data.len()]),
        Regressor {
            name: "activation_energy",
            column: temperatures.arrhenius_terms(data.len()),
            fixed: temperatures.energy(data, energy)?,
        },
        Regressor { name: "n", column: each(&stress, log), fixed: n },
    ];
    let line = censored_linear_fit(CensoredSample::normal(&each(&rate, log), None), &terms)
        .map_err(|why| output.fit_problem(why, HELP_FOR_STRESS_EXPONENT))?;
    let [ln_a, energy, n] = [0, 1, 2].map(|index| line.values[index]);
    output.key("law", "norton");
    output.constant("n", n, line.errors[2], HELP_FOR_STRESS_EXPONENT)?;
    let a = temperatures.coefficient(
        output,
        ("a", ln_a),
        ("activation_energy", [energy, line.errors[1]]),
        1.0,
    )?;
    let factor = output.scatter("creep", &line, None, data.groups(&HEAT)?.map(|heats| ("heats", heats)))?;
    output.law("creep", &format!("law = \"norton\", a = {a}, n = {}", format_constant(n)), &factor);

    let mut figure = Figure::new("Stress, MPa", "Creep rate per hour");
    let band = if temperatures.groups.len() > 2 { 0.0 } else { line.sd };
    for (colour, (temperature, rows)) in temperatures.groups.iter().enumerate() {
        let ln_a = ln_a + energy * temperatures.arrhenius_term(*temperature);
        figure.tests(&label(*temperature), colour, [&stress, &rate], None, rows);
        figure.band(colour, min_max(&select_rows(&stress, rows)), band, |stress, factor| {
            (stress, factor * exp(ln_a + n * log(stress)))
        });
    }
    Ok(figure)
}
