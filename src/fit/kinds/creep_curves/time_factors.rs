//! One creep law through many curves, with a factor on time for each specimen, by alternating least squares.

use libm::log;

use super::CreepLaw;
use super::law::{Conditions, CreepConstants, CreepModel, CreepTerm, NAMES};
use crate::fit::solve::{
    CensoredSample, FitError, NonlinearParameter, Regression, Regressor, censored_linear_fit, map_values,
    mean, most_likely_fit, nonlinear_fit, select_rows,
};

/// The creep curve of one specimen.
pub(super) struct CreepCurve {
    /// Its readings whose time and strain are above 0, in order of time.
    pub rows: Vec<usize>,
    pub conditions: Conditions,
    pub ln_time_factor: f64,
}

/// The logarithms of the table's columns.
#[derive(Clone, Copy)]
pub(super) struct Readings<'d> {
    pub ln_hours: &'d [f64],
    pub ln_strain: &'d [f64],
}

pub(super) struct CurvesFit {
    /// The regression of ln strain, whose coefficients are in the order of [`CreepConstants::to_array`].
    pub law: Regression,
    /// The regression of the ln time factors on an intercept, temperature and stress, in that order. Its
    /// residuals are the factors that are kept. `None` if there are too few curves.
    pub time_factors: Option<Regression>,
}

/// A starting point of the nonlinear fit.
struct Start {
    time_exponent: f64,
    /// The secondary part of the strain, at the centre of the readings.
    secondary_fraction: f64,
}

const STARTS: [Start; 3] = [
    Start { time_exponent: 0.33, secondary_fraction: 0.3 },
    Start { time_exponent: 0.5, secondary_fraction: 0.05 },
    Start { time_exponent: 0.2, secondary_fraction: 0.7 },
];

/// Fits the law with the time factors held, and then each time factor with the law held, until the factors
/// stop changing. Any trend of the factors with stress or temperature is removed, since it belongs to the
/// law.
pub(super) fn fit_law_and_time_factors(
    law: CreepLaw,
    curves: &mut [CreepCurve],
    readings: Readings,
    fixed: CreepConstants<Option<f64>>,
) -> Result<CurvesFit, FitError> {
    let (curve_of_reading, rows): (Vec<_>, Vec<_>) = curves
        .iter()
        .enumerate()
        .flat_map(|(index, curve)| curve.rows.iter().map(move |&row| (index, row)))
        .unzip();
    let (ln_hours, ln_strain) =
        (select_rows(readings.ln_hours, &rows), select_rows(readings.ln_strain, &rows));
    let (sample, mean_ln_hours) = (CensoredSample::normal(&ln_strain, None), mean(&ln_hours));

    // A single power of time gives the starting values and the first time factors, since the scatter between
    // curves can hide their shape from the full law.
    let conditions = Vec::from_iter(curves.iter().map(|curve| curve.conditions));
    let mut regressors = trend_regressors(&select_rows(&conditions, &curve_of_reading), fixed);
    regressors.push(Regressor {
        name: NAMES.time_exponent,
        column: map_values(&ln_hours, |ln_hours| ln_hours - mean_ln_hours),
        fixed: (law == CreepLaw::Norton).then_some(1.0),
    });
    let single_power = censored_linear_fit(sample, &regressors)?.coefficient_array().map(|it| it.value);
    let [intercept, energy, stress_exponent, time_exponent] = single_power;
    let time_exponent = time_exponent.clamp(0.2, 1.0);
    let mut ln_factors = vec![0.0; curves.len()];
    for (reading, &curve) in curve_of_reading.iter().enumerate() {
        let terms =
            regressors.iter().zip(single_power).map(|(regressor, value)| regressor.column[reading] * value);
        ln_factors[curve] +=
            (ln_strain[reading] - terms.sum::<f64>()) / time_exponent / curves[curve].rows.len() as f64;
    }
    let starting_term = |m: f64, fraction: f64| CreepTerm {
        ln_coefficient: intercept + log(fraction) - m * mean_ln_hours,
        stress_exponent: m * (stress_exponent / time_exponent),
        activation_energy: m * (energy / time_exponent),
    };
    let starts = STARTS.map(|Start { time_exponent, secondary_fraction }| CreepConstants {
        primary: starting_term(time_exponent, 1.0 - secondary_fraction),
        time_exponent,
        secondary: starting_term(1.0, secondary_fraction),
    });

    let fit_law = |curves: &[CreepCurve], start: CreepConstants<f64>| {
        let (names, start, fixed) = (NAMES.to_array(), start.to_array(), fixed.to_array());
        let parameters =
            std::array::from_fn(|i| NonlinearParameter { name: names[i], start: start[i], fixed: fixed[i] });
        nonlinear_fit(sample, parameters, |constants, reading| {
            let (model, curve) = (
                CreepModel { law, constants: CreepConstants::from_array(constants) },
                &curves[curve_of_reading[reading]],
            );
            model.ln_strain(curve.conditions, ln_hours[reading] + curve.ln_time_factor)
        })
    };
    let trend = trend_regressors(&conditions, fixed);
    let (mut law_fit, mut time_factors) = (None, None);
    for _ in 0..100 {
        time_factors = censored_linear_fit(CensoredSample::normal(&ln_factors, None), &trend).ok();
        let mut max_change = 0.0f64;
        for (curve, &detrended) in curves.iter_mut().zip(time_factors.iter().flat_map(|fit| &fit.residuals)) {
            max_change =
                max_change.max((std::mem::replace(&mut curve.ln_time_factor, detrended) - detrended).abs());
        }
        let regression = match &law_fit {
            Some(_) if max_change < 1e-7 => break,
            Some(previous) => fit_law(curves, fitted_constants(previous))?,
            None => most_likely_fit(starts.map(|start| fit_law(curves, start)))?,
        };
        let model = CreepModel { law, constants: fitted_constants(&regression) };
        for (curve, ln_factor) in curves.iter().zip(&mut ln_factors) {
            *ln_factor = fit_ln_time_factor(&model, curve, readings)?;
        }
        law_fit = Some(regression);
    }
    Ok(CurvesFit { law: law_fit.ok_or(FitError::NotConverged)?, time_factors })
}

/// The values of the constants in a [`CurvesFit::law`].
pub(super) fn fitted_constants(regression: &Regression) -> CreepConstants<f64> {
    CreepConstants::from_array(regression.coefficient_array().map(|coefficient| coefficient.value))
}

/// An intercept, and linear trends with temperature and with stress. A trend is fitted only if one of the
/// law's two terms has that constant free.
fn trend_regressors(conditions: &[Conditions], fixed: CreepConstants<Option<f64>>) -> Vec<Regressor> {
    let (primary, secondary) = (fixed.primary, fixed.secondary);
    let names = |fixed_in_secondary: Option<f64>| {
        if fixed_in_secondary.is_none() { NAMES.secondary } else { NAMES.primary }
    };
    vec![
        Regressor::intercept("a", conditions.len()),
        Regressor {
            name: names(secondary.activation_energy).activation_energy,
            column: conditions.iter().map(|it| it.arrhenius_term).collect(),
            fixed: primary.activation_energy.and(secondary.activation_energy).map(|_| 0.0),
        },
        Regressor {
            name: names(secondary.stress_exponent).stress_exponent,
            column: conditions.iter().map(|it| it.centred_ln_stress).collect(),
            fixed: primary.stress_exponent.and(secondary.stress_exponent).map(|_| 0.0),
        },
    ]
}

/// The factor on time that best fits one curve to `model`.
fn fit_ln_time_factor(model: &CreepModel, curve: &CreepCurve, readings: Readings) -> Result<f64, FitError> {
    // A regression needs a degree of freedom for its scatter, so a lone reading is counted twice.
    let rows = curve.rows.repeat(if curve.rows.len() == 1 { 2 } else { 1 });
    let ln_strain = select_rows(readings.ln_strain, &rows);
    let parameter = NonlinearParameter { name: "factor", start: curve.ln_time_factor, fixed: None };
    let regression =
        nonlinear_fit(CensoredSample::normal(&ln_strain, None), [parameter], |[ln_factor], index| {
            model.ln_strain(curve.conditions, readings.ln_hours[rows[index]] + ln_factor)
        })?;
    let [ln_factor] = regression.coefficient_array();
    Ok(ln_factor.value)
}
