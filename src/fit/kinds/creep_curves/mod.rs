//! Creep curves, fitted in ln strain. Each specimen runs on a clock of its own, as the law's `factor` makes
//! it, and the scatter is that of those clocks.

mod clocks;

use dwell_kernel::error::Problem;
use indexmap::IndexMap;
use libm::{exp, log};

use self::clocks::{Test, ln_strain, solve, strains};
use super::POSITIVE;
use super::creep::{CreepLaw, FOR_N};
use super::temperature::{Temperatures, label};
use crate::fit::data::{Data, levels};
use crate::fit::output::{FitOutput, brief, digits};
use crate::fit::quantity::{HEAT, HOURS, SPECIMEN, STRAIN, STRESS};
use crate::fit::solve::{FitError, each, mean, pick, span};
use crate::fit::{Figure, Mark};

/// The primary term's constants, and then the secondary's. Each coefficient is a logarithm at the mean ln
/// stress, and each energy is in `ENERGY`.
const NAMES: [&str; 7] = ["a1", "n1", "primary_activation_energy", "m", "a", "n", "activation_energy"];
const ENERGY: f64 = 1e5;
const HELP: &str = "curves with no primary stage take --law norton, and those with no secondary \
    stage --law primary; an exponent can be given with --fix";

pub(super) fn fit(data: &Data, sheet: &mut FitOutput, law: CreepLaw) -> Result<Figure, Problem> {
    let (stress, hours, strain) = (data.stresses()?, data.need(&HOURS.or_zero())?, data.need(&STRAIN)?);
    let temperatures = Temperatures::read(data, sheet)?;
    let (centre, heatings) = (mean(&each(&stress, log)), temperatures.heatings(data.len()));
    let mut tests = Vec::new();
    for (name, mut rows) in specimens(data, &stress, &temperatures)? {
        rows.retain(|&row| hours[row] > 0.0 && strain[row] > 0.0);
        rows.sort_by(|&a, &b| hours[a].total_cmp(&hours[b]));
        if rows.is_empty() {
            return Err(data.refuse(
                format!("the curve {name} has no strain after 0 hours"),
                "leave it out with --where",
            ));
        }
        if accelerates(&pick(&hours, &rows), &pick(&strain, &rows)) {
            data.warn(
                "some curves speed up at their ends, which this law cannot follow: leave tertiary creep \
                 out, as with --where 'strain<0.02'",
            );
        }
        let at = [mean(&each(&pick(&stress, &rows), log)) - centre, ENERGY * mean(&pick(&heatings, &rows))];
        tests.push(Test { rows, at, clock: 0.0 });
    }
    let used: Vec<_> = tests.iter().flat_map(|test| test.rows.clone()).collect();
    sheet.count("Creep curves", tests.len(), None);
    sheet.fact("readings", used.len());
    [(STRESS, &stress), (HOURS, &hours), (STRAIN, &strain)]
        .iter()
        .for_each(|(what, all)| sheet.range(what, &pick(all, &used)));

    let fixed = fixed(data, sheet, law, &temperatures)?;
    let (ln_hours, y) = (each(&hours, log), each(&strain, log));
    let (fitted, clocks) = solve(law, &mut tests, &ln_hours, &y, fixed).map_err(|why| {
        let one_stress = |group: &(f64, Vec<usize>)| levels(&pick(&stress, &group.1), 0.0).len() == 1;
        sheet.unfixed(why, if temperatures.groups.iter().all(one_stress) { FOR_N } else { HELP })
    })?;
    let k = &fitted.values;
    let primary_share = |test: &Test, row: usize| {
        let [primary, secondary] = strains(law, k, test.at, ln_hours[row] + test.clock);
        primary / (primary + secondary)
    };
    let [least, most] = span(&Vec::from_iter(
        tests.iter().flat_map(|test| test.rows.iter().map(move |&row| primary_share(test, row))),
    ));
    if law == CreepLaw::PrimarySecondary && (most < 0.1 || least > 0.9)
        || law != CreepLaw::Norton && k[3] > 0.95
    {
        return Err(
            sheet.unfixed(FitError::Constant(if least > 0.9 && k[3] <= 0.95 { "a" } else { "a1" }), HELP)
        );
    }

    // The readings of one curve are not independent, so the scatter of the clocks adds to the errors.
    let mut term = |[a, n, energy]: [usize; 3], m: f64| {
        let error = |index: usize, term: usize| {
            libm::hypot(fitted.errors[index], clocks.as_ref().map_or(0.0, |clocks| m * clocks.errors[term]))
        };
        let exponent = sheet.constant(NAMES[n], k[n], error(n, 2), HELP)?;
        let energy = (NAMES[energy], [k[energy] * ENERGY, error(energy, 1) * ENERGY]);
        let coefficient =
            temperatures.coefficient(sheet, (NAMES[a], k[a] - exponent * centre), energy, 1.0)?;
        Ok::<_, Problem>(format!("{} = {coefficient}, {} = {}", NAMES[a], NAMES[n], digits(exponent)))
    };
    let (name, keys) = match law {
        CreepLaw::Norton => ("norton", term([4, 5, 6], 1.0)?),
        CreepLaw::Primary => (
            "primary_secondary",
            format!("{}, m = {}, a = 0, n = {}", term([0, 1, 2], k[3])?, digits(k[3]), digits(k[1] / k[3])),
        ),
        CreepLaw::PrimarySecondary => (
            "primary_secondary",
            format!("{}, m = {}, {}", term([0, 1, 2], k[3])?, digits(k[3]), term([4, 5, 6], 1.0)?),
        ),
    };
    sheet.key("law", name);
    if law != CreepLaw::Norton {
        sheet.constant("m", k[3], fitted.errors[3], HELP)?;
    }
    if law == CreepLaw::Primary {
        sheet.key("a", 0.0);
        sheet.key("n", k[1] / k[3]);
    }
    sheet.fact("reading_ln_sd", fitted.sd);
    sheet.note(format!(
        "The readings lie about their own specimen's curve with an sd of {} in ln strain.",
        brief(fitted.sd)
    ));
    let factor = match &clocks {
        Some(clocks) => {
            let own = |rows: Vec<usize>| {
                Vec::from_iter(
                    (0..tests.len()).filter(|&test| rows.binary_search(&tests[test].rows[0]).is_ok()),
                )
            };
            let heats =
                data.groups(&HEAT)?.map(|heats| heats.into_iter().map(|(name, rows)| (name, own(rows))));
            sheet.scatter(
                "creep",
                clocks,
                None,
                heats.map(|heats| ("heats", heats.filter(|heat| !heat.1.is_empty()).collect())),
            )?
        }
        None => {
            data.warn("there are too few curves to show any scatter, so the block has none");
            String::new()
        }
    };
    sheet.law("creep", &format!("law = \"{name}\", {keys}"), &factor);

    let mut figure = Figure::new("Hours", "Creep strain");
    let mut colours = IndexMap::<String, Vec<&Test>>::new();
    for test in &tests {
        let temperature = temperatures.each.as_ref().map_or(f64::NAN, |all| all[test.rows[0]].round());
        colours
            .entry(format!("{} MPa {}", brief(stress[test.rows[0]]), label(temperature)))
            .or_default()
            .push(test);
    }
    for (colour, (label, tests)) in colours.iter().enumerate() {
        let rows: Vec<_> = tests.iter().flat_map(|test| test.rows.clone()).collect();
        figure.tests(label, colour, [&hours, &strain], None, &rows);
        figure.curve(colour, Mark::Curve, span(&pick(&hours, &rows)), |hours| {
            (hours, exp(ln_strain(law, k, tests[0].at, log(hours))))
        });
    }
    Ok(figure)
}

/// The rows of each specimen, or without that column, of each stress and temperature.
fn specimens(
    data: &Data,
    stress: &[f64],
    temperatures: &Temperatures,
) -> Result<Vec<(String, Vec<usize>)>, Problem> {
    let Some(specimens) = data.groups(&SPECIMEN)? else {
        let mut curves = IndexMap::<String, Vec<usize>>::new();
        for (temperature, rows) in &temperatures.groups {
            let name = |row: usize| {
                format!("at {} MPa {}", digits(stress[row]), label(*temperature)).trim_end().to_owned()
            };
            rows.iter().for_each(|&row| curves.entry(name(row)).or_default().push(row));
        }
        return Ok(curves.into_iter().collect());
    };
    let varies = |rows: &[usize]| {
        let ([low, high], degrees) =
            (span(&pick(stress, rows)), temperatures.each.as_ref().map(|all| span(&pick(all, rows))));
        high > 1.02 * low || degrees.is_some_and(|[low, high]| high > low + 10.0)
    };
    match specimens.iter().find(|specimen| varies(&specimen.1)) {
        Some((name, _)) => Err(data.refuse(
            format!("the stress or the temperature changes within specimen `{name}`"),
            "give each test its own name, and its nominal stress and temperature",
        )),
        None => Ok(specimens),
    }
}

/// Whether the last third of the test is much faster than the middle third.
fn accelerates(hours: &[f64], strain: &[f64]) -> bool {
    let last = hours.len() - 1;
    let [early, late] =
        [1.0, 2.0].map(|thirds| hours.partition_point(|&t| t < hours[last] * thirds / 3.0).saturating_sub(1));
    let rate = |from: usize, to: usize| (strain[to] - strain[from]) / (hours[to] - hours[from]);
    early < late && rate(late, last) > 2.0 * rate(early, late).max(0.0) && strain[last] > 1.5 * strain[late]
}

/// The constants that are given, or that the law lacks, in the order of `NAMES`.
fn fixed(
    data: &Data,
    sheet: &FitOutput,
    law: CreepLaw,
    temperatures: &Temperatures,
) -> Result<[Option<f64>; 7], Problem> {
    let given = |index: usize| (NAMES[index], POSITIVE);
    let energy = |given| Ok::<_, Problem>(temperatures.energy(data, given)?.map(|energy| energy / ENERGY));
    let none = Some(0.0);
    Ok(match law {
        CreepLaw::Norton => {
            let [n, q] = sheet.fixed([5, 6].map(given))?;
            [none, none, none, none, None, n, energy(q)?]
        }
        CreepLaw::Primary => {
            let [n1, q1, m] = sheet.fixed([1, 2, 3].map(given))?;
            [None, n1, energy(q1)?, m, none, none, none]
        }
        CreepLaw::PrimarySecondary => {
            let [n1, q1, m, n, q] = sheet.fixed([1, 2, 3, 5, 6].map(given))?;
            [None, n1, energy(q1)?, m, None, n, energy(q)?]
        }
    })
}
