//! Creep curves, fitted in ln strain. Each specimen runs on a clock of its own, as the law's `factor` makes
//! it, and the scatter is that of those clocks.

mod time_factors;

use dwell_kernel::error::Problem;
use indexmap::IndexMap;
use libm::{exp, log};

use self::time_factors::{CreepCurve, ln_strain, solve, strains};
use super::POSITIVE;
use super::creep::{CreepLaw, HELP_FOR_STRESS_EXPONENT};
use super::temperature::{Temperatures, label};
use crate::fit::data::{TestData, group_by_level};
use crate::fit::output::{FitOutput, format_brief, format_constant};
use crate::fit::quantity::{HEAT, HOURS, SPECIMEN, STRAIN, STRESS};
use crate::fit::solve::{FitError, each, mean, min_max, select_rows};
use crate::fit::{Figure, Mark};

/// The primary term's constants, and then the secondary's. Each coefficient is a logarithm at the mean ln
/// stress, and each energy is in `ENERGY`.
const NAMES: [&str; 7] = ["a1", "n1", "primary_activation_energy", "m", "a", "n", "activation_energy"];
const ENERGY: f64 = 1e5;
const HELP: &str = "curves with no primary stage take --law norton, and those with no secondary \
    stage --law primary; an exponent can be given with --fix";

pub(super) fn fit(data: &TestData, output: &mut FitOutput, law: CreepLaw) -> Result<Figure, Problem> {
    let (stress, hours, strain) =
        (data.stresses()?, data.required_numbers(&HOURS.allowing_zero())?, data.required_numbers(&STRAIN)?);
    let temperatures = Temperatures::read(data, output)?;
    let (centre, arrhenius_terms) = (mean(&each(&stress, log)), temperatures.arrhenius_terms(data.len()));
    let mut tests = Vec::new();
    for (name, mut rows) in specimens(data, &stress, &temperatures)? {
        rows.retain(|&row| hours[row] > 0.0 && strain[row] > 0.0);
        rows.sort_by(|&a, &b| hours[a].total_cmp(&hours[b]));
        if rows.is_empty() {
            return Err(data.problem(
                format!("the curve {name} has no strain after 0 hours"),
                "leave it out with --where",
            ));
        }
        if has_tertiary_creep(&select_rows(&hours, &rows), &select_rows(&strain, &rows)) {
            data.warn(
                "some curves speed up at their ends, which this law cannot follow: leave tertiary creep \
                 out, as with --where 'strain<0.02'",
            );
        }
        let at = [
            mean(&each(&select_rows(&stress, &rows), log)) - centre,
            ENERGY * mean(&select_rows(&arrhenius_terms, &rows)),
        ];
        tests.push(CreepCurve { rows, at, clock: 0.0 });
    }
    let used: Vec<_> = tests.iter().flat_map(|test| test.rows.clone()).collect();
    output.count("Creep curves", tests.len(), None);
    output.record_statistic("readings", used.len());
    [(STRESS, &stress), (HOURS, &hours), (STRAIN, &strain)]
        .iter()
        .for_each(|(what, all)| output.range(what, &select_rows(all, &used)));

    let fixed = fixed(data, output, law, &temperatures)?;
    let (ln_hours, y) = (each(&hours, log), each(&strain, log));
    let (fitted, time_factors) = solve(law, &mut tests, &ln_hours, &y, fixed).map_err(|why| {
        let one_stress =
            |group: &(f64, Vec<usize>)| group_by_level(&select_rows(&stress, &group.1), 0.0).len() == 1;
        output.fit_problem(
            why,
            if temperatures.groups.iter().all(one_stress) { HELP_FOR_STRESS_EXPONENT } else { HELP },
        )
    })?;
    let k = &fitted.values;
    let primary_share = |test: &CreepCurve, row: usize| {
        let [primary, secondary] = strains(law, k, test.at, ln_hours[row] + test.clock);
        primary / (primary + secondary)
    };
    let [least, most] = min_max(&Vec::from_iter(
        tests.iter().flat_map(|test| test.rows.iter().map(move |&row| primary_share(test, row))),
    ));
    if law == CreepLaw::PrimarySecondary && (most < 0.1 || least > 0.9)
        || law != CreepLaw::Norton && k[3] > 0.95
    {
        return Err(output.fit_problem(
            FitError::NotIdentifiable(if least > 0.9 && k[3] <= 0.95 { "a" } else { "a1" }),
            HELP,
        ));
    }

    // The readings of one curve are not independent, so the scatter of the clocks adds to the errors.
    let mut term = |[a, n, energy]: [usize; 3], m: f64| {
        let error = |index: usize, term: usize| {
            libm::hypot(
                fitted.errors[index],
                time_factors.as_ref().map_or(0.0, |time_factors| m * time_factors.errors[term]),
            )
        };
        let exponent = output.constant(NAMES[n], k[n], error(n, 2), HELP)?;
        let energy = (NAMES[energy], [k[energy] * ENERGY, error(energy, 1) * ENERGY]);
        let coefficient =
            temperatures.coefficient(output, (NAMES[a], k[a] - exponent * centre), energy, 1.0)?;
        Ok::<_, Problem>(format!(
            "{} = {coefficient}, {} = {}",
            NAMES[a],
            NAMES[n],
            format_constant(exponent)
        ))
    };
    let (name, keys) = match law {
        CreepLaw::Norton => ("norton", term([4, 5, 6], 1.0)?),
        CreepLaw::Primary => (
            "primary_secondary",
            format!(
                "{}, m = {}, a = 0, n = {}",
                term([0, 1, 2], k[3])?,
                format_constant(k[3]),
                format_constant(k[1] / k[3])
            ),
        ),
        CreepLaw::PrimarySecondary => (
            "primary_secondary",
            format!("{}, m = {}, {}", term([0, 1, 2], k[3])?, format_constant(k[3]), term([4, 5, 6], 1.0)?),
        ),
    };
    output.key("law", name);
    if law != CreepLaw::Norton {
        output.constant("m", k[3], fitted.errors[3], HELP)?;
    }
    if law == CreepLaw::Primary {
        output.key("a", 0.0);
        output.key("n", k[1] / k[3]);
    }
    output.record_statistic("reading_ln_sd", fitted.sd);
    output.add_comment(format!(
        "The readings lie about their own specimen's curve with an sd of {} in ln strain.",
        format_brief(fitted.sd)
    ));
    let factor = match &time_factors {
        Some(time_factors) => {
            let own = |rows: Vec<usize>| {
                Vec::from_iter(
                    (0..tests.len()).filter(|&test| rows.binary_search(&tests[test].rows[0]).is_ok()),
                )
            };
            let heats =
                data.groups(&HEAT)?.map(|heats| heats.into_iter().map(|(name, rows)| (name, own(rows))));
            output.scatter(
                "creep",
                time_factors,
                None,
                heats.map(|heats| ("heats", heats.filter(|heat| !heat.1.is_empty()).collect())),
            )?
        }
        None => {
            data.warn("there are too few curves to show any scatter, so the block has none");
            String::new()
        }
    };
    output.law("creep", &format!("law = \"{name}\", {keys}"), &factor);

    let mut figure = Figure::new("Hours", "Creep strain");
    let mut colours = IndexMap::<String, Vec<&CreepCurve>>::new();
    for test in &tests {
        let temperature = temperatures.each.as_ref().map_or(f64::NAN, |all| all[test.rows[0]].round());
        colours
            .entry(format!("{} MPa {}", format_brief(stress[test.rows[0]]), label(temperature)))
            .or_default()
            .push(test);
    }
    for (colour, (label, tests)) in colours.iter().enumerate() {
        let rows: Vec<_> = tests.iter().flat_map(|test| test.rows.clone()).collect();
        figure.tests(label, colour, [&hours, &strain], None, &rows);
        figure.curve(colour, Mark::Curve, min_max(&select_rows(&hours, &rows)), |hours| {
            (hours, exp(ln_strain(law, k, tests[0].at, log(hours))))
        });
    }
    Ok(figure)
}

/// The rows of each specimen, or without that column, of each stress and temperature.
fn specimens(
    data: &TestData,
    stress: &[f64],
    temperatures: &Temperatures,
) -> Result<Vec<(String, Vec<usize>)>, Problem> {
    let Some(specimens) = data.groups(&SPECIMEN)? else {
        let mut curves = IndexMap::<String, Vec<usize>>::new();
        for (temperature, rows) in &temperatures.groups {
            let name = |row: usize| {
                format!("at {} MPa {}", format_constant(stress[row]), label(*temperature))
                    .trim_end()
                    .to_owned()
            };
            rows.iter().for_each(|&row| curves.entry(name(row)).or_default().push(row));
        }
        return Ok(curves.into_iter().collect());
    };
    let varies = |rows: &[usize]| {
        let ([low, high], degrees) = (
            min_max(&select_rows(stress, rows)),
            temperatures.each.as_ref().map(|all| min_max(&select_rows(all, rows))),
        );
        high > 1.02 * low || degrees.is_some_and(|[low, high]| high > low + 10.0)
    };
    match specimens.iter().find(|specimen| varies(&specimen.1)) {
        Some((name, _)) => Err(data.problem(
            format!("the stress or the temperature changes within specimen `{name}`"),
            "give each test its own name, and its nominal stress and temperature",
        )),
        None => Ok(specimens),
    }
}

/// Whether the last third of the test is much faster than the middle third.
fn has_tertiary_creep(hours: &[f64], strain: &[f64]) -> bool {
    let last = hours.len() - 1;
    let [early, late] =
        [1.0, 2.0].map(|thirds| hours.partition_point(|&t| t < hours[last] * thirds / 3.0).saturating_sub(1));
    let rate = |from: usize, to: usize| (strain[to] - strain[from]) / (hours[to] - hours[from]);
    early < late && rate(late, last) > 2.0 * rate(early, late).max(0.0) && strain[last] > 1.5 * strain[late]
}

/// The constants that are given, or that the law lacks, in the order of `NAMES`.
fn fixed(
    data: &TestData,
    output: &FitOutput,
    law: CreepLaw,
    temperatures: &Temperatures,
) -> Result<[Option<f64>; 7], Problem> {
    let given = |index: usize| (NAMES[index], POSITIVE);
    let energy = |given| Ok::<_, Problem>(temperatures.energy(data, given)?.map(|energy| energy / ENERGY));
    let none = Some(0.0);
    Ok(match law {
        CreepLaw::Norton => {
            let [n, q] = output.fixed([5, 6].map(given))?;
            [none, none, none, none, None, n, energy(q)?]
        }
        CreepLaw::Primary => {
            let [n1, q1, m] = output.fixed([1, 2, 3].map(given))?;
            [None, n1, energy(q1)?, m, none, none, none]
        }
        CreepLaw::PrimarySecondary => {
            let [n1, q1, m, n, q] = output.fixed([1, 2, 3, 5, 6].map(given))?;
            [None, n1, energy(q1)?, m, None, n, energy(q)?]
        }
    })
}
