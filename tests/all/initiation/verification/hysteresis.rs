//! The Hysteresis note's equations, for a path that can be named in three ways.

use super::{CLOSE, integrated};
use crate::common::life;
use crate::initiation::stress_path::BORE;
use crate::initiation::{FINE, last, vary};
use crate::verification_page::{Printed, VerificationPage};

/// One cycle, by the note's equations with the upshock as its shutdown.
struct Recomputed {
    shock: i32,
    dwell_stress: f64,
    strain_range: f64,
    creep_damage: f64,
    cycle_of_initiation: f64,
}

const RECOMPUTED: [Recomputed; 2] = [
    Recomputed {
        shock: -300,
        dwell_stress: 152.496,
        strain_range: 0.00358583,
        creep_damage: 0.00378586,
        cycle_of_initiation: 263.0,
    },
    Recomputed {
        shock: -500,
        dwell_stress: 195.236,
        strain_range: 0.00672858,
        creep_damage: 0.00773095,
        cycle_of_initiation: 126.0,
    },
];

pub fn write(page: &mut VerificationPage) {
    page.section(
        "Hysteresis note: a thermal upshock",
        "The note has no worked example, so the inputs are chosen here. A bore dwells for 500 hours at an elastic stress\n\
         of 90 MPa, and is compressed once in each cycle. The recomputed values take that compression as the note's\n\
         shutdown. dwell is given it as the start, the trip or the shutdown, with any other shutdown at 0.",
    );
    for recomputed in RECOMPUTED {
        for state in ["start", "trip", "shutdown"] {
            let settings = format!("{FINE}; cycle.c.{state}.stress = {}", recomputed.shock);
            let (whole, one) =
                (vary(BORE, &settings), vary(BORE, &format!("{settings}; history.until.cycles = 1")));
            let name = |quantity: &str| format!("{} MPa as the {state}: {quantity}", recomputed.shock);
            page.row(
                &name("dwell stress, MPa"),
                Printed::Nothing,
                recomputed.dwell_stress,
                CLOSE,
                last(&one, "stress_d"),
            );
            integrated(
                page,
                &name("strain range"),
                Printed::Nothing,
                recomputed.strain_range,
                last(&one, "strain_range"),
            );
            integrated(
                page,
                &name("creep damage"),
                Printed::Nothing,
                recomputed.creep_damage,
                last(&one, "creep_damage"),
            );
            page.row(
                &name("cycle of initiation"),
                Printed::Nothing,
                recomputed.cycle_of_initiation,
                0.0,
                life(&whole).end_cycle.into(),
            );
        }
    }
}
