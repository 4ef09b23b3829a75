//! Skelton's size corrections: Table 4.1, example 4.6 and (7.2).

use dwell::Mode;

use super::CLOSE;
use crate::common::life;
use crate::initiation::{GIVEN, vary};
use crate::verification_page::Printed::{Nothing, Within};
use crate::verification_page::VerificationPage;

/// Table 4.1. Each depth has a column by crack growth, and then one by its fit.
const PRINTED: [[&str; 6]; 15] = [
    ["47", "36", "57", "40", "114", "104"],
    ["76", "73", "93", "82", "176", "177"],
    ["110", "115", "130", "131", "239", "254"],
    ["146", "161", "170", "186", "302", "333"],
    ["183", "209", "211", "245", "367", "414"],
    ["221", "260", "254", "308", "433", "496"],
    ["261", "312", "298", "373", "500", "579"],
    ["303", "366", "343", "441", "567", "663"],
    ["346", "421", "390", "510", "635", "748"],
    ["575", "715", "638", "878", "984", "1178"],
    ["826", "1029", "905", "1269", "1345", "1618"],
    ["1377", "1700", "1488", "2089", "2095", "2512"],
    ["1982", "2409", "2120", "2941", "2875", "3420"],
    ["2631", "3146", "2794", "3813", "3679", "4337"],
    ["6372", "7096", "6612", "8327", "7977", "8995"],
];
const RECOMPUTED: [(u32, [f64; 6]); 15] = [
    (200, [47.2132, 35.8505, 57.3902, 40.0838, 114.820, 103.910]),
    (300, [77.7001, 73.1192, 92.5073, 81.4898, 176.065, 177.445]),
    (400, [110.835, 115.199, 130.096, 130.859, 238.787, 254.355]),
    (500, [146.128, 160.756, 169.699, 185.900, 302.712, 333.489]),
    (600, [183.264, 209.026, 211.023, 245.204, 367.665, 414.241]),
    (700, [222.024, 259.512, 253.862, 307.848, 433.523, 496.240]),
    (800, [262.241, 311.867, 298.060, 373.189, 500.193, 579.243]),
    (900, [303.785, 365.837, 343.499, 440.763, 567.603, 663.078]),
    (1000, [346.552, 421.226, 390.078, 510.221, 635.695, 747.617]),
    (1500, [576.123, 714.909, 637.662, 878.073, 984.928, 1178.10]),
    (2000, [827.358, 1029.28, 905.467, 1268.74, 1346.24, 1617.46]),
    (3000, [1380.23, 1699.60, 1488.12, 2089.28, 2096.96, 2512.10]),
    (4000, [1986.66, 2408.71, 2120.77, 2941.36, 2877.54, 3420.18]),
    (5000, [2636.75, 3145.87, 2794.17, 3813.26, 3682.46, 4337.11]),
    (10000, [6371.95, 7095.48, 6613.61, 8326.63, 7977.32, 8995.25]),
];

/// N₀, from a life that is run until it cracks.
fn cycles(laboratory: u32, settings: &str) -> f64 {
    let history = "history.record = [{ cycle = 'c', count = 20000 }]";
    let life =
        life(&vary(GIVEN, &format!("cycle.c.strain_range = '1 / {laboratory}'; {history}; {settings}")));
    let cycles = f64::from(life.end_cycle) / life.fatigue_damage.unwrap();
    assert_eq!(
        (life.mode, f64::from(life.end_cycle), life.warnings.len()),
        (Mode::Initiation, cycles.ceil(), 0)
    );
    cycles
}

fn growth(correction: &str, depth: f64) -> String {
    format!("initiation = {{ size_correction = '{correction}', crack_depth = {depth}, specimen_depth = 2 }}")
}

pub fn write(page: &mut VerificationPage) {
    page.section(
        "Skelton Table 4.1: cycles to a small crack",
        "N₀ from the laboratory endurance N_l, with Q = 1, N_i by (4.2) and a specimen depth of 2 mm, which the\n\
         table does not state. Its column for 100 µm is headed (4.4), but is (4.5). The printed values by (4.4)\n\
         and (4.5) are met within 2 cycles or 0.25%.",
    );
    for ((laboratory, recomputed), printed) in RECOMPUTED.into_iter().zip(PRINTED) {
        let depths = [(60, "4.5", "4.8"), (100, "4.5", "4.9"), (375, "4.4", "4.10")];
        for (i, (microns, by_growth, by_fit)) in depths.into_iter().enumerate() {
            let grown = growth("growth_power", f64::from(microns) / 1000.0);
            let fitted = format!("initiation.size_correction = '{microns}um'");
            let band = f64::max(2.0, 0.0025 * recomputed[2 * i]);
            for (j, equation, settings, band) in
                [(2 * i, by_growth, grown, band), (2 * i + 1, by_fit, fitted, 0.6)]
            {
                let quantity = format!("N_l = {laboratory}, {microns} µm, ({equation})");
                page.row(
                    &quantity,
                    Within(printed[j], band),
                    recomputed[j],
                    CLOSE,
                    cycles(laboratory, &settings),
                );
            }
        }
    }
    sensitivity(page);
}

fn sensitivity(page: &mut VerificationPage) {
    page.section(
        "Skelton 4.6 and (7.2): other exponents and depths",
        "N_l = 1000 at 2 mm. He takes N_i by (4.2); (4.3) is dwell's default. (7.2) has no printed example, and its\n\
         inputs are chosen here. As printed, (7.2a) gives N_c = N_l and (7.2b) gives M = 1.303; both are\n\
         corrected from (4.4).",
    );
    let nucleation = cycles(1000, &growth("growth_power", 0.02));
    page.row("N_i by (4.2)", Nothing, 303.027, CLOSE, nucleation);
    page.row("N_i by (4.3)", Nothing, 311.915, CLOSE, cycles(1000, &growth("growth", 0.02)));
    for (depth, q, printed, by_power, by_default) in [
        (0.06, 1.0, "346", 346.552, 354.886),
        (0.06, 1.45, "363", 362.757, 370.883),
        (0.375, 1.0, "635", 635.695, 640.341),
        (0.375, 1.45, "735", 735.329, 738.704),
    ] {
        let found = |correction| {
            cycles(1000, &format!("{}; material.short_crack.q = {q}", growth(correction, depth)))
        };
        let label = format!("N₀ at {depth} mm, Q = {q}");
        page.row(&format!("{label}, by (4.2)"), Within(printed, 1.0), by_power, CLOSE, found("growth_power"));
        page.row(&format!("{label}, by (4.3)"), Nothing, by_default, CLOSE, found("growth"));
    }
    let component = cycles(1000, &growth("growth_power", 9.5));
    page.row("N_c at 9.5 mm, (7.2a)", Nothing, 1339.10, CLOSE, component);
    page.row(
        "M of (7.2b) (rebuilt)",
        Nothing,
        0.672709,
        CLOSE,
        (1000.0 - nucleation) / (component - nucleation),
    );
}
