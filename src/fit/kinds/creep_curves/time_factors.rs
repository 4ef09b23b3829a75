//! One creep law through many curves, each on its own clock.

use libm::{exp, log};

use super::{CreepLaw, NAMES};
use crate::fit::solve::{
    CensoredSample, FitError, NonlinearParameter, Regression, Regressor, best, censored_linear_fit, each,
    mean, nonlinear_fit, select_rows,
};

/// One specimen.
pub(super) struct CreepCurve {
    /// The readings that have both time and strain, in order.
    pub rows: Vec<usize>,
    /// ln stress less its mean, and what an energy multiplies.
    pub at: [f64; 2],
    /// The logarithm of its factor on time.
    pub clock: f64,
}

/// The primary and secondary strains.
pub(super) fn strains(
    law: CreepLaw,
    k: &[f64],
    [stress, arrhenius_term]: [f64; 2],
    ln_hours: f64,
) -> [f64; 2] {
    let primary = || exp(k[0] + k[1] * stress + k[2] * arrhenius_term + k[3] * ln_hours);
    let secondary = || exp(k[4] + k[5] * stress + k[6] * arrhenius_term + ln_hours);
    [
        if law == CreepLaw::Norton { 0.0 } else { primary() },
        if law == CreepLaw::Primary { 0.0 } else { secondary() },
    ]
}

pub(super) fn ln_strain(law: CreepLaw, k: &[f64], at: [f64; 2], ln_hours: f64) -> f64 {
    log(strains(law, k, at, ln_hours).iter().sum())
}

/// The law, and the clocks about it if there are curves enough. The two are found by turns, and the clocks keep
/// no trend with stress or temperature, which belongs to the law.
pub(super) fn solve(
    law: CreepLaw,
    tests: &mut [CreepCurve],
    ln_hours: &[f64],
    y: &[f64],
    fixed: [Option<f64>; 7],
) -> Result<(Regression, Option<Regression>), FitError> {
    let readings: Vec<_> =
        tests.iter().enumerate().flat_map(|(test, it)| it.rows.iter().map(move |&row| (test, row))).collect();
    let all_y = Vec::from_iter(readings.iter().map(|reading| y[reading.1]));
    let sample = CensoredSample::normal(&all_y, None);
    // A trend is free if either term of the law has it free.
    let held = |primary: usize, secondary: usize| fixed[primary].and(fixed[secondary]).map(|_| 0.0);
    let trend = |at: Vec<[f64; 2]>| {
        let column = |index: usize| at.iter().map(|at| at[index]).collect();
        vec![
            Regressor::free("a", vec![1.0; at.len()]),
            Regressor {
                name: NAMES[if fixed[6].is_none() { 6 } else { 2 }],
                column: column(1),
                fixed: held(2, 6),
            },
            Regressor {
                name: NAMES[if fixed[5].is_none() { 5 } else { 1 }],
                column: column(0),
                fixed: held(1, 5),
            },
        ]
    };
    let mut terms = trend(readings.iter().map(|reading| tests[reading.0].at).collect());
    let times = Vec::from_iter(readings.iter().map(|reading| ln_hours[reading.1]));
    let middle = mean(&times);
    terms.push(Regressor {
        name: "m",
        column: each(&times, |t| t - middle),
        fixed: (law == CreepLaw::Norton).then_some(1.0),
    });
    let rough = censored_linear_fit(sample, &terms)?.values;

    let refit = |tests: &[CreepCurve], start: &[f64]| {
        let unknowns = Vec::from_iter((0..7).map(|index| NonlinearParameter {
            name: NAMES[index],
            start: start[index],
            fixed: fixed[index],
        }));
        nonlinear_fit(sample, &unknowns, |k, index| {
            ln_strain(law, k, tests[readings[index].0].at, times[index] + tests[readings[index].0].clock)
        })
    };
    let start = |(m, secondary): (f64, f64)| {
        let [q, n] = [rough[1], rough[2]].map(|x| x / rough[3].clamp(0.2, 1.0));
        [
            rough[0] + log(1.0 - secondary) - m * middle,
            m * n,
            m * q,
            m,
            rough[0] + log(secondary) - middle,
            n,
            q,
        ]
    };
    // The first clocks come from a single power of time, since scatter left in the curves can hide their shape.
    let mut shifts = vec![0.0; tests.len()];
    for (index, &(test, _)) in readings.iter().enumerate() {
        let miss = all_y[index]
            - terms.iter().zip(&rough).map(|(term, value)| term.column[index] * value).sum::<f64>();
        shifts[test] += miss / rough[3].clamp(0.2, 1.0) / tests[test].rows.len() as f64;
    }
    let (terms, mut fitted, mut time_factors) =
        (trend(tests.iter().map(|test| test.at).collect()), None::<Regression>, None);
    for _ in 0..100 {
        time_factors = censored_linear_fit(CensoredSample::normal(&shifts, None), &terms).ok();
        let mut moved = 0.0f64;
        for (test, &clock) in
            tests.iter_mut().zip(time_factors.iter().flat_map(|time_factors| &time_factors.residuals))
        {
            moved = moved.max((std::mem::replace(&mut test.clock, clock) - clock).abs());
        }
        let law_now = match fitted {
            Some(_) if moved < 1e-7 => break,
            Some(before) => refit(tests, &before.values)?,
            None => best([(0.33, 0.3), (0.5, 0.05), (0.2, 0.7)].map(|guess| refit(tests, &start(guess))))?,
        };
        for (test, shift) in tests.iter().zip(&mut shifts) {
            // The reading twice over, so that a curve of one reading still has a clock.
            let rows = test.rows.repeat(if test.rows.len() == 1 { 2 } else { 1 });
            let unknown = [NonlinearParameter { name: "factor", start: test.clock, fixed: None }];
            let own = |clock: &[f64], index: usize| {
                ln_strain(law, &law_now.values, test.at, ln_hours[rows[index]] + clock[0])
            };
            *shift =
                nonlinear_fit(CensoredSample::normal(&select_rows(y, &rows), None), &unknown, own)?.values[0];
        }
        fitted = Some(law_now);
    }
    Ok((fitted.ok_or(FitError::NotConverged)?, time_factors))
}
