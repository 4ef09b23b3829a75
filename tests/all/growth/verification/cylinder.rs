//! Ainsworth's example 4: a thick cylinder with a crack all the way round.

use dwell::Mode;

use super::{SIX_FIGURES, UNPRINTED, row, until};
use crate::common::{assert_close, config, life};
use crate::growth::{example, last};
use crate::verification_page::{Printed, VerificationPage};

pub fn example_4(page: &mut VerificationPage) {
    page.section(
        "Ainsworth's example 4: a thick cylinder",
        "`configs/ainsworth-4.toml`. The creep rate at incubation is printed as 8.1e-4; the printed C* needs 8.1e-6.\n\
         The printed hours of growth are 1.6% long: forward Euler steps of 0.1 mm give 1318.39. The example does not\n\
         check the ligament for rupture, which comes first.",
    );
    let whole = life(&example(4, ""));
    let (incubated, failed) = (whole.initiation_hours.unwrap(), whole.end_hours);
    let then = example(4, &format!("growth.ignore = []; {}", until(incubated + 1e-6)));
    let [stress, k, c_star, rate] =
        ["reference_stress", "k_primary", "c_star", "growth_rate"].map(|name| last(&then, name));
    row(page, "Reference stress", ("150", 0.3), 149.774, stress);
    row(page, "Rupture hours, t_CD", ("2957", 0.1), 2957.42, incubated / last(&then, "ligament_damage"));
    row(page, "K", UNPRINTED, 20.7232, k);
    row(page, "Ductility", UNPRINTED, 0.125936, 3.0 * c_star.powf(0.85) / rate);
    row(page, "R′", ("19", 1.0), 19.1443, (k / stress).powi(2) * 1000.0);
    row(page, "Strain to incubate", ("0.0045", 1.0), 4.48212e-3, last(&then, "ligament_strain"));
    row(page, "Hours to incubate", ("612", 0.1), 612.182, incubated);
    let misprint = Printed::Wrong("8.1e-4");
    page.row("Creep rate then", misprint, 8.09180e-6, SIX_FIGURES, last(&then, "creep_rate"));
    row(page, "C* then", ("2.32e-5", 0.2), 2.32018e-5, c_star);
    row(page, "Growth rate then", ("2.74e-3", 0.2), 2.73945e-3, rate);
    row(page, "Hours of growth", ("1318", 2.0), 1296.86, failed - incubated);
    row(page, "Hours to 48 mm", ("1930", 1.5), 1909.05, failed);

    let hours = |settings: &str| life(&example(4, settings)).end_hours;
    for (depth, recomputed) in [(32, 1173.55), (35, 1603.46), (40, 1848.22), (45, 1901.80)] {
        let found = hours(&format!("growth.limit_depth = {depth}"));
        row(page, &format!("Hours to {depth} mm"), UNPRINTED, recomputed, found);
    }
    for (opening, recomputed) in [(0.0, 1484.59), (0.2, 2159.39), (0.5, 2692.54)] {
        let found = hours(&format!("defect.incubation.opening = {opening}"));
        row(page, &format!("Hours to 48 mm, with an opening of {opening} mm"), UNPRINTED, recomputed, found);
    }
    for (change, setting, recomputed) in [
        ("the first ductility kept in the growth law", "material.ductility = 0.125936", 1002.97),
        ("life-fraction hardening", "material.creep.hardening = 'life_fraction'", 1096.55),
    ] {
        row(
            page,
            &format!("Hours of growth, with {change}"),
            UNPRINTED,
            recomputed,
            hours(setting) - incubated,
        );
    }
    let ruptured = life(&example(4, "growth.ignore = []"));
    assert_eq!(ruptured.mode, Mode::Rupture);
    row(page, "Hours to rupture of the ligament", UNPRINTED, 1801.55, ruptured.end_hours);
    row(page, "Depth then", UNPRINTED, 38.3291, ruptured.depth.unwrap());
}

#[test]
fn the_examples_as_shipped_are_met_at_the_default_tolerance() {
    let fourth = life(&config("ainsworth-4", &[]));
    assert_eq!(fourth.mode, Mode::Leak);
    assert_close(fourth.initiation_hours.unwrap(), 612.18, 1e-3);
    assert_close(fourth.end_hours, 1909.05, 1e-3);
    assert_close(life(&config("ainsworth-1", &[])).end_hours, 876.263, 1e-3);
    assert_close(life(&config("ainsworth-2", &[])).end_hours, 437.413, 1e-3);
    assert_close(life(&config("ainsworth-5", &[])).depth.unwrap() - 7.0, 1.98618, 1e-3);
}
