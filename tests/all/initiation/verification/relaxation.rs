//! Skelton's example 3.5 and Table 3.1.

use dwell::Study;

use super::{CLOSE, integrated};
use crate::common::life;
use crate::initiation::{FINE, GIVEN, hold, last, vary};
use crate::verification_page::Printed::{Nothing, Within, Wrong};
use crate::verification_page::VerificationPage;

/// A value as printed, and as recomputed.
type Cell = (&'static str, f64);

/// The hours, then the rate in 1e-8/s, the ductility, and the damage in 1e-4.
const TABLE: [(f64, [Cell; 3]); 19] = [
    (0.1, [("82.9", 82.9016), ("0.87", 0.869054), ("3.43", 3.43414)]),
    (0.2, [("41.6", 41.5584), ("0.76", 0.755091), ("1.98", 1.98136)]),
    (0.3, [("27.7", 27.7296), ("0.68", 0.688319), ("1.45", 1.45030)]),
    (0.4, [("20.8", 20.8062), ("0.64", 0.640914), ("1.17", 1.16868)]),
    (0.5, [("16.6", 16.6493), ("0.60", 0.604131), ("0.98", 0.992129)]),
    (0.6, [("13.8", 13.8768), ("0.57", 0.574070), ("0.87", 0.870218)]),
    (0.7, [("11.8", 11.8959), ("0.55", 0.548651), ("0.78", 0.780556)]),
    (0.8, [("10.4", 10.4099), ("0.53", 0.526630), ("0.71", 0.711612)]),
    (0.9, [("9.3", 9.25390), ("0.51", 0.507203), ("0.66", 0.656818)]),
    (1.0, [("8.3", 8.32900), ("0.49", 0.489825), ("0.61", 0.612145)]),
    (2.0, [("4.16", 4.16558), ("0.38", 0.375477), ("0.40", 3.99388)]),
    (3.0, [("2.77", 2.77730), ("0.31", 0.308576), ("0.32", 3.24013)]),
    (4.0, [("2.08", 2.08306), ("0.26", 0.261107), ("0.29", 2.87201)]),
    (5.0, [("1.66", 1.66649), ("0.22", 0.224285), ("0.27", 2.67489)]),
    (6.0, [("1.38", 1.38877), ("0.19", 0.194199), ("0.26", 2.57445)]),
    (7.0, [("1.19", 1.19039), ("0.17", 0.168762), ("0.25", 2.53932)]),
    (8.0, [("1.04", 1.04160), ("0.15", 0.146726), ("0.25", 2.55561)]),
    (9.0, [("0.93", 0.925872), ("0.13", 0.127289), ("0.26", 2.61855)]),
    (10.0, [("0.83", 0.833290), ("0.11", 0.109903), ("0.27", 2.72955)]),
];

const LIMITS: &str = "min = 0.1, max = 0.83";
const NO_LIMITS: &str = "min = 1e-3, max = 100";

/// (3.12), whose rate is per second.
fn ductility(limits: &str) -> String {
    format!(
        "material.ductility = {{ law = 'rate', intercept = '3.18 - 0.38 * log10(3600)', slope = 0.38, {limits} }}"
    )
}

fn example(hours: f64, limits: &str, cycles: u32) -> Study {
    let settings = format!(
        "material.relaxation = {{ law = 'feltham', b_prime = 0.075, b = 5760 }}; {}; {}; {FINE}; \
         cycle.c.strain_range = 0.001; history.record = [{{ cycle = 'c', count = {cycles} }}]",
        ductility(limits),
        hold(200.0, 0.0, hours)
    );
    vary(GIVEN, &settings)
}

/// The creep rate per hour, from the stress to which dwell has relaxed: (3.5) and (3.6).
fn rate(hours: f64) -> f64 {
    let stress = last(&example(hours, LIMITS, 1), "stress_e");
    0.075 * 200.0 * 5760.0 / 1.5e5 * ((stress / 200.0 - 1.0) / 0.075).exp()
}

/// dwell's damage for some hours at a constant rate.
fn damage(rate: f64, hours: f64, limits: &str) -> f64 {
    let creep = format!("material.creep = {{ law = 'norton', a = {rate:?}, n = 1 }}");
    last(&vary(GIVEN, &format!("{creep}; {}; {}", ductility(limits), hold(1.0, 1.0, hours))), "creep_damage")
}

pub fn write(page: &mut VerificationPage) {
    page.section(
        "Skelton 3.5: damage in a relaxing dwell",
        "Feltham relaxation from 200 MPa for 10 hours, with a ductility that follows the rate, and N₀ = 1000.\n\
         **The printed verdict is reversed: 300 cycles are not sustained.** The print takes 360 s for the nine\n\
         steps of 3600 s, and takes each step's rate at its end, which misses most of the first step's strain.\n\
         dwell integrates the dwell. Φ is rebuilt as 300 times the damage of a cycle, since a life stops at 1.",
    );
    for (label, limits, recomputed, cycle) in [
        ("Ductility from 0.10 to 0.83", LIMITS, [5.66306e-3, 1.69892, 1.99892, 150.081], 151.0),
        ("Ductility unlimited", NO_LIMITS, [5.01839e-3, 1.50552, 1.80552, 166.157], 167.0),
    ] {
        verdict(page, label, recomputed, last(&example(10.0, limits, 1), "creep_damage"), false);
        let found = life(&example(10.0, limits, 300)).initiation_cycle.unwrap().into();
        page.row(&format!("{label}: cycle of initiation"), Wrong("none in 300"), cycle, 0.0, found);
    }
    let study = example(10.0, LIMITS, 1);
    integrated(page, "Final stress, MPa", Nothing, 52.0592, last(&study, "stress_e"));
    integrated(page, "Creep strain", Nothing, 0.00295882, last(&study, "creep_strain"));
    page.row("Φf", Within("0.3", 1e-9), 0.3, CLOSE, 300.0 * last(&study, "fatigue_damage"));
    table(page);
}

/// What follows from the creep damage of a cycle, D_c.
fn verdict(page: &mut VerificationPage, label: &str, recomputed: [f64; 4], damage: f64, as_printed: bool) {
    let printed = |text, band| if as_printed { Within(text, band) } else { Wrong(text) };
    let rows = [
        ("Dc", printed("1.52e-3", 5e-6), damage),
        ("Φc", printed("0.46", 0.005), 300.0 * damage),
        ("Φ", printed("0.76", 0.005), 300.0 * (damage + 0.001)),
        ("N₀\\*", Nothing, 1.0 / (damage + 0.001)),
    ];
    for ((quantity, printed, found), recomputed) in rows.into_iter().zip(recomputed) {
        integrated(page, &format!("{label}: {quantity}"), printed, recomputed, found);
    }
}

fn table(page: &mut VerificationPage) {
    page.section(
        "Skelton Table 3.1: his steps, rebuilt",
        "dwell does not step in this way, so every value here is rebuilt. The rate follows from dwell's stress at\n\
         that time, and the ductility and damage are dwell's at that rate held constant, with no limits. From\n\
         2 hours the printed damages are ten times too small. Taking 360 s for every step, which is wrong,\n\
         gives the printed totals.",
    );
    let (mut before, mut sums) = (0.0, [0.0; 3]);
    for (hours, [per_second, ductility, increment]) in TABLE {
        let (rate, step) = (rate(hours), hours - before);
        let damages =
            [damage(rate, 0.1, NO_LIMITS), damage(rate, step, NO_LIMITS), damage(rate, step, LIMITS)];
        let printed = if hours <= 1.0 { Within(increment.0, 0.015) } else { Wrong(increment.0) };
        for (quantity, printed, recomputed, found) in [
            ("rate, 10⁻⁸/s", Within(per_second.0, 0.01 * per_second.1), per_second.1, rate / 3600.0 * 1e8),
            ("ductility", Within(ductility.0, 0.01), ductility.1, rate * step / damages[1]),
            ("damage, 10⁻⁴", printed, increment.1, damages[1] * 1e4),
        ] {
            integrated(page, &format!("{hours} h: {quantity}"), printed, recomputed, found);
        }
        (before, sums) = (hours, std::array::from_fn(|i| sums[i] + damages[i]));
    }
    verdict(page, "360 s for every step", [1.52378e-3, 0.457134, 0.757134, 396.231], sums[0], true);
    verdict(page, "Steps as stated", [3.84564e-3, 1.15369, 1.45369, 206.371], sums[1], false);
    verdict(
        page,
        "Steps as stated, with the limits",
        [3.86179e-3, 1.15854, 1.45854, 205.685],
        sums[2],
        false,
    );
}
