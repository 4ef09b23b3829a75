//! Ainsworth's example 5: a surface crack in a type 316 vessel.

use super::{SIX_FIGURES, UNPRINTED, end_of_doubling, row, until};
use crate::common::{life, traced};
use crate::growth::shapes::driving;
use crate::growth::{example, last};
use crate::verification_page::Printed::{Within, Wrong};
use crate::verification_page::VerificationPage;

/// Rows of the trace: the first month of each kind, and June 1990, with which the record ends.
const LOW: usize = 0;
const HIGH: usize = 6;
const JUNE_1990: usize = 57;
const RECORD_HOURS: f64 = 58.0 * 672.0;

pub fn printed_inputs(page: &mut VerificationPage) {
    page.section(
        "Ainsworth's example 5, from its printed K and reference stress",
        "\"High\" is 6 MPa at 550 °C, and \"low\" is 4 MPa at 575 °C. Two misprints are corrected: primary creep goes as\n\
         t^(1/3), not t^(1/2), and the last term of the rupture curve is 1.9748e-2 σ², not 1.9748e2 σ². The example\n\
         lists ρ with no formula, and dwell works it out. The example holds the rate of growth through\n\
         August 1990, and dwell lets it fall, so those two rows are met to 0.1%.",
    );
    let study = |settings: &str| {
        let printed = "geometry.k = '2.3 * pressure - 0.2 * min(pressure, 1) + 5.7 * bending / 50';
            geometry.k_surface = '1.5 * pressure + 4.6 * bending / 50'; geometry.reference_stress = '18.1 * pressure - 0.1'";
        example(5, &format!("{printed}; {settings}"))
    };
    let whole = study("");
    let column = |name: &str| traced(&whole, name);
    page.row("Lr, high", Within("0.96", 0.005), 0.960177, SIX_FIGURES, column("lr")[HIGH]);
    page.row("Lr, low", Within("0.65", 0.005), 0.645536, SIX_FIGURES, column("lr")[LOW]);
    for (name, month, point, [printed_rho, printed], [rho, kr, with_printed_rho]) in [
        ("high, deepest", HIGH, "", ["0.018", "0.202"], [0.0183511, 0.202161, 0.201810]),
        ("high, surface", HIGH, "_surface", ["0.02", "0.150"], [0.0210081, 0.150532, 0.149524]),
        ("low, deepest", LOW, "", ["0.051", "0.192"], [0.0516321, 0.191632, 0.191000]),
        ("low, surface", LOW, "_surface", ["0.059", "0.160"], [0.0588054, 0.159758, 0.159952]),
    ] {
        let [primary, secondary, found] =
            ["k_primary", "k_secondary", "kr"].map(|name| column(&format!("{name}{point}"))[month]);
        let elastic = (primary + secondary) / 105.0;
        let last_figure = 10f64.powi(2 - printed_rho.len() as i32);
        page.row(&format!("ρ, {name}"), Within(printed_rho, last_figure), rho, SIX_FIGURES, found - elastic);
        page.row(&format!("Kr, {name}"), Within(printed, 0.001), kr, SIX_FIGURES, found);
        let theirs = elastic + printed_rho.parse::<f64>().unwrap();
        page.row(
            &format!("Kr, {name}, with the printed ρ"),
            Within(printed, 0.0015),
            with_printed_rho,
            SIX_FIGURES,
            theirs,
        );
    }
    let damage = column("ligament_damage");
    row(page, "Rupture hours, high", ("3.83e6", 0.5), 3.81768e6, 672.0 / (damage[HIGH] - damage[HIGH - 1]));
    row(page, "Rupture hours, low", ("4.35e6", 0.5), 4.34655e6, 672.0 / damage[LOW]);
    row(page, "Life fraction, July 1990", ("0.0092", 1.0), 0.00918129, damage[JUNE_1990]);
    row(page, "Creep strain, July 1990", ("1.0e-3", 2.0), 1.01400e-3, column("ligament_strain")[JUNE_1990]);
    let hours = end_of_doubling([RECORD_HOURS + 1.0, 1e5], [23.0, 0.81], study);
    row(
        page,
        "Strain to redistribute",
        ("1.3e-3", 2.0),
        1.31033e-3,
        last(&study(&until(hours)), "ligament_strain"),
    );

    let august = study(&format!("growth.creep = 'steady'; {}", until(RECORD_HOURS + 1e-3)));
    let [deepest, surface] = ["growth_rate", "growth_rate_surface"].map(|name| last(&august, name));
    row(page, "C*, August 1990, deepest", ("1.55e-8", 1.5), 1.54444e-8, last(&august, "c_star"));
    row(page, "C*, August 1990, surface", ("6.71e-9", 3.0), 6.86420e-9, (surface / 23.0).powf(1.0 / 0.81));
    row(page, "Growth rate before doubling, deepest", ("1.08e-5", 2.0), 1.08301e-5, deepest);
    row(page, "Growth rate before doubling, surface", ("5.51e-6", 2.5), 5.61520e-6, surface);
    let [depth, length] = ["depth", "half_length"].map(|name| column(name)[JUNE_1990 + 1]);
    page.row("Growth in August 1990, depth", Within("0.0146", 0.015 * 0.0146), 0.0145557, 1e-3, depth - 7.0);
    page.row(
        "Growth in August 1990, half-length",
        Within("0.0074", 0.025 * 0.0074),
        0.00754684,
        1e-3,
        length - 20.0,
    );
}

pub fn inferred_geometry(page: &mut VerificationPage) {
    page.section(
        "Ainsworth's example 5, grown to 2005",
        "`configs/ainsworth-5.toml`. The example prints neither the vessel's size nor its solutions. A wall of 35 mm, a\n\
         mean radius of 525 mm and a thermal bending stress of 50 MPa are fitted to its K values and reference stress,\n\
         so those rows are not independent evidence. The crack grows 17% less in depth, and 21% less in length, than\n\
         is printed. The likely cause is that the example's limit load falls faster with depth: the last two rows\n\
         scale the reference stress as 1/(1 − a/wall).",
    );
    let whole = example(5, "");
    for (name, column, month, printed, recomputed) in [
        ("Reference stress, high", "reference_stress", HIGH, ("108.5", 0.1), 108.458),
        ("Reference stress, low", "reference_stress", LOW, ("72.3", 0.1), 72.3055),
        ("Kp, high, deepest", "k_primary", HIGH, ("13.6", 1.0), 13.5700),
        ("Kp, high, surface", "k_primary_surface", HIGH, ("9.0", 1.0), 8.94330),
        ("Kp, low, deepest", "k_primary", LOW, ("9.0", 1.0), 9.04664),
        ("Kp, low, surface", "k_primary_surface", LOW, ("6.0", 1.0), 5.96220),
        ("Ks, deepest", "k_secondary", LOW, ("5.7", 1.0), 5.68718),
        ("Ks, surface", "k_secondary_surface", LOW, ("4.6", 1.0), 4.59238),
    ] {
        row(page, name, printed, recomputed, traced(&whole, column)[month]);
    }
    let built_in = "'cylinder_axial', side = 'outside', wall = 35, inner_radius = 507.5";
    let stress = driving(built_in, [7.0, 20.0], "pressure = 6").stress;
    row(page, "Reference stress, high, by `cylinder_axial`", ("108.5", 0.1), 108.458, stress);

    // Eleven dwells make a year.
    let hours = end_of_doubling([RECORD_HOURS + 1.0, 1e5], [23.0, 0.81], |settings| example(5, settings));
    let dwells = ((hours - RECORD_HOURS) / 672.0).floor();
    let months = 1.0 + dwells + (dwells / 11.0).floor();
    page.row("End of doubling, in months after July 1990", Within("25", 3.0), 23.0, 0.0, months);
    let end = life(&whole);
    page.row("Depth, June 2005", Wrong("9.4"), 8.98618, SIX_FIGURES, end.depth.unwrap());
    page.row("Half-length, June 2005", Wrong("21.4"), 21.1076, SIX_FIGURES, end.half_length.unwrap());
    row(page, "Creep strain, June 2005", UNPRINTED, 2.92475e-3, last(&whole, "ligament_strain"));
    row(page, "Life fraction, June 2005", UNPRINTED, 0.0354740, last(&whole, "ligament_damage"));

    let scaled = life(&example(5, "geometry.reference_stress = '(18.1 * pressure - 0.1) * 28 / (35 - a)'"));
    row(page, "Depth, with the scaled stress", UNPRINTED, 9.22589, scaled.depth.unwrap());
    row(page, "Half-length, with the scaled stress", UNPRINTED, 21.2538, scaled.half_length.unwrap());
}
