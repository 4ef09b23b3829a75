//! Christensen's examples.

use dwell::Mode;

use super::{CLOSE, integrated};
use crate::common::life;
use crate::initiation::{FINE, last, steps};
use crate::verification_page::Printed::{Nothing, Within};
use crate::verification_page::VerificationPage;

const LINEAR: &str = "kinetic.rule = 'linear'";
const FOR_EVER: f64 = 1e9;

fn hours(levels: &[(f64, f64)], settings: &str) -> f64 {
    let life = life(&steps(levels, settings));
    assert_eq!(life.mode, Mode::Kinetic);
    life.end_hours
}

pub fn write(page: &mut VerificationPage) {
    page.section(
        "Christensen: steps of stress",
        "p = 15, q = 100 and r = 10. Stresses are shares of the strength, and times are in units of `time_scale`.\n\
         Lives are totals. \"Kinetic\" is (27) and \"linear\" is (28).",
    );
    let half = hours(&[(0.5, FOR_EVER)], "") / 2.0;
    page.row("Half the life at 0.5", Nothing, 510.440, CLOSE, half);
    let strength = |rule| last(&steps(&[(0.5, half)], rule), "residual_strength");
    page.row("Residual strength then, kinetic", Within("0.718", 5e-4), 0.717929, CLOSE, strength(""));
    page.row("Residual strength then, linear", Within("1", 0.0), 1.0, 0.0, strength(LINEAR));
    for (example, levels, lives) in [
        (
            "1: 0.5 for 500, then 0.7",
            &[(0.5, 500.0), (0.7, FOR_EVER)][..],
            [("504.7", 504.710), ("511.2", 511.223)],
        ),
        (
            "2: 0.85 for 0.0005, then 0.5",
            &[(0.85, 0.0005), (0.5, FOR_EVER)],
            [("1020.8", 1020.78), ("83.5", 83.5151)],
        ),
        (
            "3: 0.5 for 500, 0.7 for 4, then 0.5",
            &[(0.5, 500.0), (0.7, 4.0), (0.5, FOR_EVER)],
            [("909.2", 909.178), ("839.2", 839.232)],
        ),
        (
            "4: 0.5 for 10, 0.8 for 0.15, then 0.5",
            &[(0.5, 10.0), (0.8, 0.15), (0.5, FOR_EVER)],
            [("1004.5", 1004.54), ("430.1", 430.104)],
        ),
    ] {
        for (rule, (printed, recomputed)) in ["kinetic", "linear"].into_iter().zip(lives) {
            let found = hours(levels, &format!("kinetic.rule = '{rule}'"));
            page.row(&format!("Example {example}; {rule}"), Within(printed, 0.05), recomputed, CLOSE, found);
        }
    }
    extended_life(page);
    ramp(page);
    weibull(page);
}

fn extended_life(page: &mut VerificationPage) {
    page.section(
        "Christensen: extended life",
        "The stress is 0.6 until 10⁻¹⁴ of the life short of failure, and is then lowered. The printed 157.8 is\n\
         rounded up, and is itself past failure.",
    );
    let constant = hours(&[(0.6, FOR_EVER)], "");
    let extended = |stress, rule| hours(&[(0.6, constant * (1.0 - 1e-14)), (stress, FOR_EVER)], rule);
    page.row("Life at 0.6", Within("157.8", 0.05), 157.784, CLOSE, constant);
    for (stress, printed, recomputed) in [
        (0.5, Within("201.7", 0.05), 201.707),
        (0.4, Within("594.9", 0.05), 594.886),
        (0.3, Within("7938.0", 0.5), 7937.66),
    ] {
        page.row(&format!("Then {stress}, kinetic"), printed, recomputed, CLOSE, extended(stress, ""));
        let gained = ((extended(stress, LINEAR) - constant) * 1e8).round().abs() / 1e8;
        page.row(
            &format!("Then {stress}, life gained, linear (to 10⁻⁸)"),
            Within("0", 0.0),
            0.0,
            0.0,
            gained,
        );
    }
    let ratio = extended(0.3, "") / constant;
    page.row("Then 0.3, kinetic, over the life at 0.6", Within("50", 0.5), 50.3071, CLOSE, ratio);
}

fn ramp(page: &mut VerificationPage) {
    page.section(
        "Christensen: a ramp, (22) and (23)",
        "s = βt. The life is r + 1 times that at the failure stress held constant. The values of β are chosen here.",
    );
    let ramp = |beta: f64| hours(&[(0.0, 1.0 / beta)], &format!("cycle.c0.ramp_to = 1; {FINE}"));
    let ratio = |beta: f64| ramp(beta) / hours(&[(beta * ramp(beta), FOR_EVER)], "");
    integrated(page, "Life, β = 0.01", Nothing, 74.0167, ramp(0.01));
    integrated(page, "Failure stress, β = 0.01", Nothing, 0.740167, 0.01 * ramp(0.01));
    for beta in [1e-5, 0.01, 10.0] {
        integrated(page, &format!("Ratio of the lives, β = {beta}"), Within("11", 1e-5), 11.0, ratio(beta));
    }
    integrated(page, "Shift in log₁₀ of the life", Nothing, 1.04139, ratio(0.01).log10());
}

fn weibull(page: &mut VerificationPage) {
    page.section(
        "Christensen: Weibull strength, (38)",
        "A strength of shape m = 20 (chosen here) at its quantile k, under constant stress. The lives are Weibull\n\
         with shape m/r = 2 at the low stress, and not at the high one, as he states.",
    );
    let quantiles = [0.1, 0.5, 0.9];
    for (stress, lives, slopes) in [
        (0.3, [54969.7, 140994.0, 256977.0], [1.99999, 2.0]),
        (0.6, [41.6166, 129.423, 244.720], [1.66039, 1.88460]),
    ] {
        let found = quantiles
            .map(|k| hours(&[(stress, FOR_EVER)], &format!("kinetic.strength = '(-ln(1 - {k}))^(1/20)'")));
        for (i, k) in quantiles.into_iter().enumerate() {
            page.row(&format!("Life at {stress}, k = {k}"), Nothing, lives[i], CLOSE, found[i]);
        }
        for (i, recomputed) in slopes.into_iter().enumerate() {
            let [low, high]: [f64; 2] = [quantiles[i], quantiles[i + 1]];
            let slope = ((1.0 - high).ln() / (1.0 - low).ln()).ln() / (found[i + 1] / found[i]).ln();
            page.row(
                &format!("Weibull slope at {stress}, k = {low} to {high}"),
                Nothing,
                recomputed,
                CLOSE,
                slope,
            );
        }
    }
}
