//! Ainsworth's examples 1 to 3: an edge-cracked plate.

use super::{UNPRINTED, end_of_doubling, row, until};
use crate::common::life;
use crate::growth::{example, last};
use crate::verification_page::VerificationPage;

/// Hours so few that the crack and its ligament are still as they began.
const AT_ONCE: f64 = 1e-9;

pub fn examples_1_and_2(page: &mut VerificationPage) {
    page.section(
        "Ainsworth's examples 1 and 2: an edge-cracked plate",
        "`configs/ainsworth-1.toml` takes C* from h₁, and `configs/ainsworth-2.toml` from the reference stress. The\n\
         width of 100 mm is inferred. The exponent of (7) is 17, where 1/7 is printed. Growth is printed only as a\n\
         figure. The examples do not double the early rate; the last three rows do.",
    );
    let at_once = |number, settings: &str| example(number, &format!("{}; {settings}", until(AT_ONCE)));
    let [first, second] = [1, 2].map(|number| at_once(number, ""));
    let (stress, k) = (last(&second, "reference_stress"), last(&second, "k_primary"));
    row(page, "Reference stress", ("342", 0.2), 342.419, stress);
    row(page, "Rupture hours, t_CD", ("48137", 0.5), 48094.8, AT_ONCE / last(&second, "ligament_damage"));

    // h₁ and P₀ are read back from C*, with h₁, and then its length too, set to 1.
    let c_star = |settings: &str| last(&at_once(1, settings), "c_star");
    for (depth, printed, recomputed) in [
        (12.5, ("33.7", 0.6), 33.5988),
        (20.0, ("5.89", 0.5), 5.86897),
        (25.0, ("1.87", 0.6), 1.86092),
        (37.5, ("0.222", 0.6), 0.221292),
    ] {
        let size = format!("defect.depth = {depth}; growth.limit_depth = 50");
        let h1 = c_star(&size) / c_star(&format!("{size}; geometry.h1.value = 1"));
        row(page, &format!("h₁ at {depth} mm"), printed, recomputed, h1);
    }
    let load = (c_star("geometry.h1 = { value = 1, length = 1000 }") / (400.0 * 6.25e-5)).powf(1.0 / 17.0);
    row(page, "Example 1: P₀/(Bw)", ("363", 0.2), 363.529, 300.0 / load);
    let rates = [&first, &second].map(|study| last(study, "growth_rate"));
    row(page, "Example 1: C*", ("9e-5", 1.0), 8.96414e-5, last(&first, "c_star"));
    row(page, "Example 1: growth rate", ("4.4e-3", 1.5), 4.35325e-3, rates[0]);
    row(page, "Example 2: K", ("103", 0.5), 102.771, k);
    row(page, "Example 2: R′", ("90", 0.5), 90.0801, (k / stress).powi(2) * 1000.0);
    row(page, "Example 2: C*", ("1.6e-4", 1.0), 1.60335e-4, last(&second, "c_star"));
    row(page, "Example 2: growth rate", ("7.1e-3", 1.0), 7.13601e-3, rates[1]);
    row(page, "Ratio of the rates", ("1.6", 3.0), 1.63924, rates[1] / rates[0]);

    for (number, times) in [
        (1, [204.736, 366.023, 666.060, 841.775, 876.263, 880.728, 881.111]),
        (2, [120.904, 209.905, 356.725, 426.159, 437.413, 438.866, 439.016]),
    ] {
        for (depth, hours) in [21, 22, 25, 30, 35, 40, 50].into_iter().zip(times) {
            let study =
                example(number, &format!("growth = {{ limit_depth = {depth}, ignore = ['rupture'] }}"));
            row(
                page,
                &format!("Example {number}: hours to {depth} mm"),
                UNPRINTED,
                hours,
                life(&study).end_hours,
            );
        }
    }

    let doubled = |settings: &str| example(2, &format!("growth.creep = 'doubled'; {settings}"));
    let hours = end_of_doubling([100.0, 240.0], [12.0, 0.85], doubled);
    row(page, "Example 2, doubled: hours to redistribution", UNPRINTED, 188.586, hours);
    row(page, "Example 2, doubled: depth then", UNPRINTED, 25.8053, last(&doubled(&until(hours)), "depth"));
    row(page, "Example 2, doubled: hours to 35 mm", UNPRINTED, 248.827, life(&doubled("")).end_hours);
}

pub fn example_3(page: &mut VerificationPage) {
    page.section(
        "Ainsworth's example 3: incubation and transient creep",
        "The same plate, with `ctod` incubation at an opening of 0.06 mm and q = 0.85. The constants of its creep law\n\
         are not printed, so its rupture life and growth curve cannot be reproduced. The printed creep rate of\n\
         1.3e-5 per hour is taken as constant, which makes the two times checks of consistency only.",
    );
    let study = |settings: &str| {
        let example_3 = "material = { creep.a = '1.3e-5 / (0.866 * 300 / 0.75872)^16', ductility = 0.5 };
            defect.incubation = { method = 'ctod', opening = 0.06, q = 0.85 }; growth.creep = 'doubled'";
        example(2, &format!("{example_3}; {settings}"))
    };
    let incubated = life(&study("")).initiation_hours.unwrap();
    let then = study(&until(incubated + 1e-7));
    row(page, "Strain to incubate", ("0.00014", 7.0), 1.44322e-4, last(&then, "ligament_strain"));
    row(page, "Hours to incubate", ("11.0", 2.0), 11.1017, incubated);
    row(page, "C* then", ("4e-4", 1.0), 4.00987e-4, last(&then, "c_star"));
    row(page, "Growth rate then, doubled", ("1.6e-2", 4.0), 1.55540e-2, last(&then, "growth_rate"));

    let still = |settings: &str| study(&format!("material.creep_growth.factor = 1e-9; {settings}"));
    let hours = end_of_doubling([100.0, 200.0], [6e-9, 0.85], still);
    let strain = last(&still(&until(hours)), "ligament_strain");
    row(page, "Strain to redistribute, at 20 mm", ("0.00185", 0.2), 1.85091e-3, strain);
    row(page, "Hours to redistribute, at 20 mm", ("144", 2.0), 142.378, hours);
}
