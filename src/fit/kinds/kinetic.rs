//! Christensen's life at constant stress, t₁ (1 − s^p)^q / s^r, with a Weibull static strength: his (26) and (38).
//!
//! Lives alone fix only the straight part of that curve, where they are Weibull too. The bend near the static
//! strength is fitted only if the strength, p or q is given.

use std::f64::consts::LN_10;

use dwell_kernel::error::Problem;
use libm::{exp, expm1, log};

use super::temperature::Temperatures;
use super::{POSITIVE, all_rows};
use crate::fit::data::{TestData, group_by_level};
use crate::fit::output::{FitOutput, format_brief, format_constant};
use crate::fit::quantity::{CYCLES, FAILED, HOURS, Quantity, RUNOUT, STRESS, TEMPERATURE};
use crate::fit::solve::{
    CensoredSample, FitError, Regression, Regressor, ResidualDistribution, censored_linear_fit, each,
    maximise_likelihood, mean, min_max, select_rows,
};
use crate::fit::{Figure, Mark};

pub(super) const QUANTITIES: &[Quantity] = &[STRESS, HOURS, CYCLES, FAILED, RUNOUT, TEMPERATURE];

/// A `Law` holds the logarithms of these. `strength` is the Weibull scale.
const NAMES: [&str; 6] = ["strength", "time_scale", "p", "q", "r", "strength_shape"];

#[derive(Clone, Copy)]
struct Law([f64; 6]);

struct Tests {
    ln_stress: Vec<f64>,
    /// −∞ for a failure on loading.
    ln_life: Vec<f64>,
    failed: Vec<bool>,
}

impl Law {
    /// ln life where ln(strength/stress) is u, and its slope.
    fn life(self, u: f64) -> [f64; 2] {
        let [p, q, r] = [2, 3, 4].map(|index| exp(self.0[index]));
        [self.0[1] + r * u + q * log(-expm1(-p * u)), r + q * p / expm1(p * u)]
    }

    /// The u of a life: bisection in ln u, and then Newton's method from below, where it cannot overshoot.
    fn margin(self, ln_life: f64) -> f64 {
        let mut low = -300.0;
        for step in 0..12 {
            let middle = low + 160.0 / f64::from(1 << step);
            low = if self.life(exp(middle))[0] <= ln_life { middle } else { low };
        }
        let closer = |u: f64, _| {
            let [life, slope] = self.life(u);
            u + ((ln_life - life) / slope).max(-0.5 * u)
        };
        (0..6).fold(exp(low), closer)
    }

    fn log_likelihood(self, tests: &Tests) -> f64 {
        let shape = exp(self.0[5]);
        let term = |row: usize| {
            let (ln_life, failed) = (tests.ln_life[row], tests.failed[row]);
            let u = if ln_life.is_finite() { self.margin(ln_life) } else { 0.0 };
            let z = shape * (tests.ln_stress[row] + u - self.0[0]);
            match (failed, ln_life.is_finite()) {
                (true, true) => {
                    ResidualDistribution::SmallestExtremeValue.likelihood(z, true)[0] + self.0[5]
                        - log(self.life(u)[1])
                        - ln_life
                }
                (true, false) => log(-expm1(-exp(z))),
                (false, _) => -exp(z),
            }
        };
        (0..tests.failed.len()).map(term).sum()
    }
}

pub(super) fn fit(
    data: &TestData,
    output: &mut FitOutput,
    reference: Option<f64>,
) -> Result<Figure, Problem> {
    const HELP: &str = "it takes failures at several stresses: add tests, or give --fix r=...";
    let [strength, p, q, r] = output.fixed([0, 2, 3, 4].map(|index| (NAMES[index], POSITIVE)))?;
    let fits_knee = strength.or(p).or(q).is_some();
    let clock = match (data.has(&HOURS), data.has(&CYCLES)) {
        (true, true) if data.is_assigned(&HOURS) == data.is_assigned(&CYCLES) => {
            return Err(data.problem(
                "the lives are given in both hours and cycles",
                "choose with --column hours=NAME or --column cycles=NAME",
            ));
        }
        (hours, true) if !hours || data.is_assigned(&CYCLES) => CYCLES,
        _ => HOURS,
    };
    let (stress, life, failed) = (
        data.required_numbers(&STRESS)?,
        data.required_numbers(&if fits_knee { clock.allowing_zero() } else { clock })?,
        data.failed()?,
    );
    Temperatures::read(data, output)?.warn_if_pooled(data);
    output.count("Kinetic damage", data.len(), failed.as_deref());
    output.range(&STRESS, &stress);
    output.range(&clock, &life);
    let tests = Tests {
        ln_stress: each(&stress, log),
        ln_life: each(&life, log),
        failed: failed.unwrap_or_else(|| vec![true; data.len()]),
    };

    let timed = Vec::from_iter((0..data.len()).filter(|&row| life[row] > 0.0));
    let power_law = weibull(&tests, &timed, r).map_err(|why| output.fit_problem(why, HELP))?;
    let r_found = output.check_positive("r", power_law.values[1], power_law.errors[1], HELP)?;
    if power_law.scale == 0.0 {
        return Err(data.problem(
            "the data cannot fix the scatter of the strength: the lives have none",
            "give a row for each test",
        ));
    }
    // With p = r and q = 1 the life is the power law less t₁, which this strength makes negligible.
    let ln_strength = min_max(&tests.ln_stress)[1] + 6.0 * LN_10 * power_law.scale.max(1.0) / r_found;
    let power = |ln_strength: f64| {
        Law([
            ln_strength,
            power_law.values[0] - r_found * ln_strength,
            log(r_found),
            0.0,
            log(r_found),
            log(r_found / power_law.scale),
        ])
    };
    let law = if fits_knee {
        fit_with_knee(output, &tests, power, [strength, None, p, q, r, None])?
    } else {
        power(ln_strength)
    };
    let mut values = [0.0; 6];
    for (index, name) in NAMES.into_iter().enumerate() {
        values[index] = output.coefficient(name, law.0[index])?;
        output.key(name, values[index]);
    }
    output.key("basis", clock.name());
    let likelihood = match fits_knee {
        true => law.log_likelihood(&tests),
        false => {
            output.error("r", power_law.errors[1]);
            describe(data, output, &power_law, reference.unwrap_or_else(|| middle_stress(&tests)));
            check_levels(data, &tests, &power_law);
            power_law.log_likelihood
                - (0..data.len()).filter(|&row| tests.failed[row]).map(|row| tests.ln_life[row]).sum::<f64>()
        }
    };
    output.record_statistic("log_likelihood", likelihood);
    output.add_comment(format!("Log-likelihood: {}.", format_constant(likelihood)));
    let [strength, time_scale, p, q, r, shape] = values.map(format_constant);
    let scale = if fits_knee { strength } else { format!("\"illustrative({strength})\"") };
    output.variable("kinetic_strength", &format!("dist = \"weibull\", shape = {shape}, scale = {scale}"));
    let basis = clock.name();
    output.write(format!(
        "[kinetic]\nstrength = \"kinetic_strength\"\ntime_scale = {time_scale}\np = {p}\nq = {q}\nr = \
         {r}\nbasis = \"{basis}\""
    ));

    let mut figure = Figure::new(if basis == "hours" { "Hours" } else { "Cycles" }, "Stress, MPa");
    figure.tests("", 0, [&life, &stress], Some(&tests.failed), &timed);
    for (mark, probability) in [(Mark::Band, 0.05), (Mark::Curve, 0.5), (Mark::Band, 0.95)] {
        let ln_strength =
            law.0[0] + ResidualDistribution::SmallestExtremeValue.quantile(probability) / values[5];
        let least = min_max(&select_rows(&life, &timed))[0] / 100.0;
        let point = |stress: f64| {
            (
                Some(exp(law.life(ln_strength - log(stress))[0]))
                    .filter(|life| *life > least)
                    .unwrap_or(f64::NAN),
                stress,
            )
        };
        figure.curve(1, mark, min_max(&stress), point);
    }
    Ok(figure)
}

/// ln life = intercept − r ln stress, with the scatter of a Weibull life.
fn weibull(tests: &Tests, rows: &[usize], r: Option<f64>) -> Result<Regression, FitError> {
    let (y, failed) = (select_rows(&tests.ln_life, rows), select_rows(&tests.failed, rows));
    let terms = [
        Regressor::free("time_scale", vec![1.0; rows.len()]),
        Regressor { name: "r", column: each(&select_rows(&tests.ln_stress, rows), |x| -x), fixed: r },
    ];
    censored_linear_fit(
        CensoredSample {
            noise: ResidualDistribution::SmallestExtremeValue,
            ..CensoredSample::normal(&y, Some(&failed))
        },
        &terms,
    )
}

/// To two figures.
fn middle_stress(tests: &Tests) -> f64 {
    let middle = exp(mean(&tests.ln_stress));
    format!("{middle:.1e}").parse().unwrap_or(middle)
}

fn describe(data: &TestData, output: &mut FitOutput, power_law: &Regression, reference: f64) {
    let (shape, r) = (1.0 / power_law.scale, power_law.values[1]);
    let scale = exp(power_law.values[0] - r * log(reference));
    output.record_statistic("shape", shape);
    output.record_statistic("scale", scale);
    output.record_statistic("reference_stress", reference);
    output.record_statistic("nominal", ["strength", "time_scale", "p", "q"]);
    let [shape, scale, reference, r] = [shape, scale, reference, r].map(format_constant);
    output.add_comment(format!(
        "The lives are Weibull, of shape {shape} and scale {scale} (stress / {reference})^-{r}."
    ));
    data.warn(
        "lives alone cannot fix the static strength, p or q: their values only reproduce the power law, \
         so the block is not for overloads or the residual strength; give a measured one with --fix \
         strength=MPA",
    );
}

/// Warns if a Weibull distribution for each stress is clearly better, by Akaike's criterion.
fn check_levels(data: &TestData, tests: &Tests, power_law: &Regression) {
    let group_by_level = group_by_level(&tests.ln_stress, 0.0);
    let Ok(apart) =
        group_by_level.iter().map(|level| weibull(tests, &level.1, Some(0.0))).collect::<Result<Vec<_>, _>>()
    else {
        return;
    };
    let gain = apart.iter().map(|line| line.log_likelihood).sum::<f64>() - power_law.log_likelihood;
    if gain.is_finite()
        && apart.iter().all(|line| line.degrees_of_freedom >= 3)
        && gain > 2.0 * apart.len() as f64
    {
        let [low, high] =
            min_max(&Vec::from_iter(apart.iter().map(|line| 1.0 / line.scale))).map(format_brief);
        data.warn(format!(
            "one law fits poorly: taken apart, the stresses give Weibull shapes from {low} to {high}"
        ));
    }
}

/// The whole curve, by maximum likelihood from several starts. `power` gives the straight line at a strength.
fn fit_with_knee(
    output: &mut FitOutput,
    tests: &Tests,
    power: impl Fn(f64) -> Law,
    given: [Option<f64>; 6],
) -> Result<Law, Problem> {
    const HELP: &str = "the lives show too little of the bend near the static strength: give all of \
        --fix strength=... --fix p=... --fix q=..., or none";
    let free = Vec::from_iter(all_rows(6).into_iter().filter(|&index| given[index].is_none()));
    let law = |at: &[f64]| {
        let mut law = Law(given.map(|value| log(value.unwrap_or(1.0))));
        free.iter().zip(at).for_each(|(&index, &value)| law.0[index] = value);
        law
    };
    let ln_strength = given[0].map_or(min_max(&tests.ln_stress)[1] + 0.3, log);
    let from = |(p, q): (f64, f64)| {
        let mut start = power(ln_strength);
        (start.0[2], start.0[3]) = (log(p), log(q));
        maximise_likelihood(select_rows(&start.0, &free), |at| law(at).log_likelihood(tests))
    };
    let starts = [(15.0, 1.0), (15.0, 50.0), (4.0, 3.0)];
    let tops = starts.into_iter().take(if given[2].and(given[3]).is_some() { 1 } else { 3 }).map(from);
    let top = tops.filter(|top| top.objective.is_finite()).max_by(|a, b| a.objective.total_cmp(&b.objective));
    let top = top.ok_or_else(|| output.fit_problem(FitError::NotConverged, HELP))?;
    // The time scale is only an intercept, far from the data.
    for (place, &index) in free.iter().enumerate().filter(|(_, index)| **index != 1) {
        let (value, error) = (exp(top.at[place]), top.errors[place]);
        if !(error.is_finite() && top.converged) {
            let culprit = [3, 2, 0].into_iter().find(|index| free.contains(index));
            return Err(output.fit_problem(
                culprit.map_or(FitError::NotConverged, |index| FitError::NotIdentifiable(NAMES[index])),
                HELP,
            ));
        }
        output.check_positive(NAMES[index], value, value * error, HELP)?;
        output.error(NAMES[index], value * error);
    }
    Ok(law(&top.at))
}
