//! Changes of load within a dwell.

use dwell::Life;
use proptest::prelude::*;

use crate::common::{assert_close, life, seeded};
use crate::fleet::plant;

/// A row of a history: its hours, its elastic stress and its rupture stress.
#[derive(Clone, Copy, Debug)]
struct Row {
    hours: f64,
    stress: f64,
    floor: f64,
}

/// The life of two cycles of Grade 91, each a dwell through `rows`.
fn through(rows: &[Row], settings: &[&str]) -> Life {
    let base = "include = ['builtin:p91']\nrun.tolerance_scale = 0.01\n[initiation]\n[cycle.m]\nhours = 1\n\
        steady = { temperature = 570, stress = 's', rupture_stress = 'floor' }";
    let line = |(i, row): (usize, &Row)| format!("m,{},{},{},{}\n", row.hours, row.stress, row.floor, i > 0);
    let cycle: String = rows.iter().enumerate().map(line).collect();
    let log = format!("cycle,hours,s,floor,continues\n{cycle}{cycle}");
    life(&plant(base, "history.file = 'log.csv'", &[("log.csv", &log)], settings))
}

#[test]
fn a_dip_of_72_seconds_under_the_floor_adds_no_damage() {
    let steady = Row { hours: 500.0, stress: 111.0, floor: 61.0 };
    let [flat, dip] = [111.0, 40.0].map(|stress| {
        let rows = [steady, Row { hours: 0.02, stress, ..steady }, steady];
        through(&rows, &["initiation.creep_damage=time"]).creep_damage.unwrap()
    });
    assert_close(dip, flat, 1e-9);
}

#[test]
fn a_first_row_above_the_steady_stress_is_a_start() {
    let steady = Row { hours: 500.0, stress: 900.0, floor: 61.0 };
    let haz = "initiation.haz_factor=1.2";
    let as_row = through(&[Row { hours: 0.0, stress: 940.0, ..steady }, steady], &[haz]);
    let as_start = through(&[steady], &[haz, "cycle.m.start.stress=940"]);
    assert_close(as_row.creep_damage.unwrap(), as_start.creep_damage.unwrap(), 1e-6);
}

#[test]
fn a_change_of_load_that_would_yield_is_warned_of() {
    let steady = Row { hours: 500.0, stress: 900.0, floor: 61.0 };
    for (stress, warned) in [(500.0, false), (100.0, true)] {
        let warnings = through(&[steady, Row { stress, ..steady }, steady], &[]).warnings;
        assert_eq!(warnings.iter().any(|it| it.contains("changed within a dwell")), warned, "{warnings:?}");
    }
}

fn rules() -> impl Strategy<Value = Vec<&'static str>> {
    let all = vec![
        "initiation.creep_damage=time",
        "initiation.wsef=1.3",
        "initiation.haz_factor=1.1",
        "material.creep.hardening=time",
    ];
    prop::sample::subsequence(all, 0..=4)
}

proptest! {
    #![proptest_config(seeded(40))]

    /// Each excursion takes no time, and may go either way, with a floor of its own.
    #[test]
    fn an_elastic_excursion_or_a_cut_changes_no_creep_damage(
        stress in 50.0..800.0, floor in 0.0..110.0, hours in 1.0..2000.0, share in 0.0..1.0f64,
        excursions in prop::collection::vec((-300.0..100.0, 0.0..130.0), 0..3), rules in rules(),
    ) {
        let whole = Row { hours, stress, floor };
        let mut rows = vec![Row { hours: hours * share, ..whole }];
        rows.extend(excursions.iter().map(|&(change, floor)| Row { hours: 0.0, stress: stress + change, floor }));
        rows.push(Row { hours: hours * (1.0 - share), ..whole });
        let (found, expected) = (through(&rows, &rules), through(&[whole], &rules));
        prop_assert_eq!(found.mode, expected.mode);
        assert_close(found.creep_damage.unwrap(), expected.creep_damage.unwrap(), 1e-4);
        assert_close(found.fatigue_damage.unwrap(), expected.fatigue_damage.unwrap(), 1e-4);
    }
}
