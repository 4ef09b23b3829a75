//! Cases at the limits of the methods: no primary load, an upshock alone, and incubation at the surface.

use super::{UNPRINTED, row};
use crate::common::{life, traced};
use crate::growth::{FINE, case, growth};
use crate::verification_page::VerificationPage;

pub fn limiting_cases(page: &mut VerificationPage) {
    page.section(
        "Secondary loads, and both points of a surface crack",
        "The studies are in `tests/all/growth/cases/`. The plate has a 3 mm crack, which grows for 24,000 hours in Norton\n\
         creep under the primary and secondary membrane stresses shown. The upshock is 600 MPa of compression on an edge\n\
         crack, from 0.2 to 2 mm. The surface crack is 8 mm deep in bending, and incubates by sigma-d; its fatigue is for\n\
         a trip of 100 MPa and a dwell of 100 hours that relaxes.",
    );
    for (method, primary, secondary, recomputed) in
        [("r5v7", 50, 100, 1.20785), ("r5v7", 0, 200, 2.00310), ("r5v45", 0, 200, 1.68040)]
    {
        let settings =
            format!("{FINE}; growth.creep = '{method}'; constants = {{ sp = {primary}, ss = {secondary} }}");
        let quantity = format!("Plate, `{method}`, {primary} and {secondary} MPa: growth");
        row(page, &quantity, UNPRINTED, recomputed, growth(&case("plate", &settings)));
    }
    let upshock = life(&case("shock", "cycle.c.start.secondary_membrane = -600"));
    row(page, "Upshock: cycles", UNPRINTED, 209.0, upshock.end_cycle.into());

    let surface = case("surface-incubation", "history.until = { hours = 12000 }");
    row(
        page,
        "Surface crack: hours to incubate, deepest",
        UNPRINTED,
        27_096.3,
        1000.0 / traced(&surface, "incubation")[0],
    );
    row(
        page,
        "Surface crack: hours to incubate, surface",
        UNPRINTED,
        11_000.9,
        life(&surface).initiation_hours.unwrap(),
    );
    let cycled = case(
        "surface-incubation",
        "defect.incubation = { fatigue = true, relax = true }; history.until = { cycles = 1 };
         cycle.run = { hours = 100, trip.secondary_membrane = 100 }",
    );
    for (point, column, recomputed) in
        [("deepest", "incubation_fatigue", 0.0566638), ("surface", "incubation_fatigue_surface", 0.123398)]
    {
        let quantity = format!("Surface crack: fatigue damage of a cycle, {point}");
        row(page, &quantity, UNPRINTED, recomputed, traced(&cycled, column)[0]);
    }
}
