//! Creep rupture: the logarithm of the hours is the dependent variable, and all heats are pooled.

use std::f64::consts::LN_10;

use dwell_kernel::error::Problem;
use libm::{exp, log, log10, pow};

use super::temperature::{KELVIN, Temperatures, label};
use super::{ANY, POSITIVE};
use crate::fit::Figure;
use crate::fit::data::{TestData, group_by_level};
use crate::fit::output::{FitOutput, format_brief, format_constant, list};
use crate::fit::quantity::{FAILED, HEAT, HOURS, Quantity, RUNOUT, STRESS, TEMPERATURE};
use crate::fit::solve::{
    CensoredSample, FitError, Regression, Regressor, censored_linear_fit, each, min_max, select_rows,
};

pub(super) const QUANTITIES: &[Quantity] = &[STRESS, HOURS, TEMPERATURE, HEAT, FAILED, RUNOUT];

#[derive(Clone, Copy)]
pub(crate) enum RuptureLaw {
    /// A polynomial in log₁₀ stress, or in the stress itself.
    LarsonMiller {
        degree: u8,
        of_stress: bool,
    },
    Power,
}

struct Tests<'d> {
    data: &'d TestData,
    stress: &'d [f64],
    temperatures: &'d Temperatures,
    /// Of ln hours.
    sample: CensoredSample<'d>,
}

/// The fit, the law's keys as TOML, and ln hours at a stress and a temperature.
type Fitted<'d> = (Regression, String, Box<dyn Fn(f64, f64) -> f64 + 'd>);

pub(super) fn fit(data: &TestData, output: &mut FitOutput, law: RuptureLaw) -> Result<Figure, Problem> {
    let (stress, hours, failed) = (data.stresses()?, data.required_numbers(&HOURS)?, data.failed()?);
    let (failed, ln_hours) = (failed.as_deref(), each(&hours, log));
    let temperatures = Temperatures::read(data, output)?;
    output.range(&STRESS, &stress);
    output.range(&HOURS, &hours);
    let tests = Tests {
        data,
        stress: &stress,
        temperatures: &temperatures,
        sample: CensoredSample::normal(&ln_hours, failed),
    };
    let (title, (line, keys, life)) = match law {
        RuptureLaw::LarsonMiller { degree, of_stress } => {
            ("Larson-Miller rupture", larson_miller(&tests, output, degree, of_stress)?)
        }
        RuptureLaw::Power => ("Power-law rupture", power(&tests, output)?),
    };
    output.count(title, data.len(), failed);
    let factor =
        output.scatter("rupture", &line, failed, data.groups(&HEAT)?.map(|heats| ("heats", heats)))?;
    output.law("rupture", &keys, &factor);

    let mut figure = Figure::new("Hours", "Stress, MPa");
    let band = if temperatures.groups.len() > 2 { 0.0 } else { line.sd };
    for (colour, (temperature, rows)) in temperatures.groups.iter().enumerate() {
        figure.tests(&label(*temperature), colour, [&hours, &stress], failed, rows);
        figure.band(colour, min_max(&select_rows(&stress, rows)), band, |stress, factor| {
            (factor * exp(life(stress, *temperature)), stress)
        });
    }
    Ok(figure)
}

/// log₁₀ hours = P/T − c, which is linear in c and in the coefficients of P.
fn larson_miller<'d>(
    tests: &Tests<'d>,
    output: &mut FitOutput,
    degree: u8,
    of_stress: bool,
) -> Result<Fitted<'d>, Problem> {
    const HELP_FOR_C: &str =
        "it takes failures at two temperatures or more: give it, as in --fix c=20, or use --law power";
    let (data, [c]) = (tests.data, output.fixed([("c", ANY)])?);
    let temperatures =
        tests.temperatures.each.as_ref().ok_or_else(|| data.missing(&TEMPERATURE, ", or use --law power"))?;
    let failures =
        Vec::from_iter((0..data.len()).filter(|&row| tests.sample.failed.is_none_or(|failed| failed[row])));
    let stresses = group_by_level(&select_rows(tests.stress, &failures), 0.0).len();
    let for_curve = format!(
        "a curve of degree {degree} takes failures at {} stresses or more, well apart: add tests, or \
         lower --degree",
        degree + 1
    );
    let has_failure = |rows: &[usize]| rows.iter().any(|row| failures.binary_search(row).is_ok());
    let tested = tests.temperatures.groups.iter().filter(|group| has_failure(&group.1)).count();
    if tested == 1 && c.is_none() {
        return Err(output.fit_problem(FitError::NotIdentifiable("c"), HELP_FOR_C));
    }
    if (1..=degree.into()).contains(&stresses) {
        return Err(output.fit_problem(FitError::NotIdentifiable("coefficients"), &for_curve));
    }

    let argument = move |stress: f64| if of_stress { stress } else { log10(stress) };
    let term = |power: u8| {
        let value = |(&stress, temperature): (&f64, &f64)| {
            LN_10 * pow(argument(stress), power.into()) / (temperature + KELVIN)
        };
        Regressor::free("coefficients", tests.stress.iter().zip(temperatures).map(value).collect())
    };
    let mut terms: Vec<_> = (0..=degree).map(term).collect();
    terms.push(Regressor { name: "c", column: vec![-LN_10; data.len()], fixed: c });
    let help =
        |why: &FitError| if matches!(why, FitError::NotIdentifiable("c")) { HELP_FOR_C } else { &for_curve };
    let line = censored_linear_fit(tests.sample, &terms).map_err(|why| {
        let help = help(&why);
        output.fit_problem(why, help)
    })?;

    let last = terms.len() - 1;
    let (coefficients, of) = (line.values[..last].to_vec(), if of_stress { "stress" } else { "log_stress" });
    output.key("law", "larson_miller");
    let c = match c {
        Some(given) => given,
        None => output.constant(
            "c",
            line.values[last],
            line.errors[last],
            "test over a wider range of temperature, or give it, as in --fix c=20",
        )?,
    };
    output.key("c", c);
    output.key("coefficients", &coefficients);
    output.key("of", of);
    let keys = format!(
        "law = \"larson_miller\", c = {}, of = \"{of}\", coefficients = {}",
        format_constant(c),
        list(&coefficients, 10)
    );
    let parameter =
        move |stress: f64| coefficients.iter().rev().fold(0.0, |sum, x| sum * argument(stress) + x);
    check_turning_points(data, output, min_max(tests.stress), &parameter)?;
    Ok((
        line,
        keys,
        Box::new(move |stress, temperature| LN_10 * (parameter(stress) / (temperature + KELVIN) - c)),
    ))
}

/// Looks for stresses at which more stress gives a longer life, from a tenth of the lowest that was tested
/// to twice the highest.
fn check_turning_points(
    data: &TestData,
    output: &mut FitOutput,
    [low, high]: [f64; 2],
    parameter: &dyn Fn(f64) -> f64,
) -> Result<(), Problem> {
    const STEPS: u16 = 4000;
    let stress = |step: u16| low / 10.0 * pow(20.0 * high / low, f64::from(step) / f64::from(STEPS));
    let rises = |step: u16| parameter(stress(step + 1)) > parameter(stress(step));
    let turns: Vec<_> = (1..STEPS).filter(|&step| rises(step) != rises(step - 1)).collect();
    if turns.is_empty() && rises(0) {
        return Err(data.problem(
            "the data give a longer life at more stress",
            "check the columns, or test over a wider range of stress",
        ));
    }
    output.record_statistic("turns_over_at", Vec::from_iter(turns.iter().map(|&step| stress(step))));
    for step in turns {
        let place = match stress(step) {
            turn if turn < low => "below",
            turn if turn > high => "above",
            _ => "within",
        };
        data.warn(format!(
            "the curve turns over at {:.1} MPa, {place} the tested range of {} to {} MPa: {} that, more \
             stress gives a longer life (--degree 1 never turns)",
            stress(step),
            format_brief(low),
            format_brief(high),
            if rises(step) { "above" } else { "below" },
        ));
    }
    Ok(())
}

/// hours = a σ^−ν, where a follows Arrhenius's law if there are several temperatures.
fn power<'d>(tests: &Tests<'d>, output: &mut FitOutput) -> Result<Fitted<'d>, Problem> {
    const HELP: &str =
        "it takes failures at several stresses at one temperature: add tests, or give --fix nu=...";
    let (data, temperatures) = (tests.data, tests.temperatures);
    let [nu, energy] = output.fixed([("nu", POSITIVE), ("activation_energy", POSITIVE)])?;
    let terms = [
        Regressor::free("a", vec![1.0; data.len()]),
        Regressor {
            name: "activation_energy",
            column: each(&temperatures.arrhenius_terms(data.len()), |x| -x),
            fixed: temperatures.energy(data, energy)?,
        },
        Regressor { name: "nu", column: each(tests.stress, |stress| -log(stress)), fixed: nu },
    ];
    let line = censored_linear_fit(tests.sample, &terms).map_err(|why| output.fit_problem(why, HELP))?;
    let [ln_a, energy, nu] = [0, 1, 2].map(|index| line.values[index]);
    output.key("law", "power");
    output.constant("nu", nu, line.errors[2], HELP)?;
    let a = temperatures.coefficient(
        output,
        ("a", ln_a),
        ("activation_energy", [energy, line.errors[1]]),
        -1.0,
    )?;
    let life = move |stress, temperature| {
        ln_a - energy * temperatures.arrhenius_term(temperature) - nu * log(stress)
    };
    Ok((line, format!("law = \"power\", a = {a}, nu = {}", format_constant(nu)), Box::new(life)))
}
