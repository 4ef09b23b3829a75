//! Units in a plant's tables: those that a header gives, and those that a number gives away.

use dwell::Study;

use super::{CRACK, life_of, plant};
use crate::common::assert_close;
use crate::product::support::assert_says;

const STUDY: &str = "fleet.file = 'fleet.csv'
    history = { file = 'log.csv', now = 2021-01-01, mix.on = 1, until.years = 1, hours_per_year = 1000 }";
const LOG: &str = "date,cycle\n2010-01-01,on\n2020-01-01,on\n";

fn with(fleet: &str, log: &str, settings: &[&str]) -> Study {
    plant(CRACK, STUDY, &[("fleet.csv", fleet), ("log.csv", log)], settings)
}

fn warnings(fleet: &str, settings: &[&str]) -> String {
    with(fleet, LOG, settings).warnings().join("\n")
}

#[test]
fn a_column_in_other_units_is_warned_of_by_key_and_location() {
    for (setting, [right, wrong], words) in [
        ("material.youngs_modulus=x", [1e5, 100.0], "at b, material.youngs_modulus is 100.0"),
        ("cycle.on.steady.temperature=x", [550.0, 823.0], "at b, cycle.on.steady.temperature is 823.0"),
        ("material.ductility=x", [0.2, 20.0], "at b, material.ductility is 20.00"),
        ("material.paris={ c = 'x', m = 3 }", [1e-8, 1e-11], "at b, material.paris.c gives 8.000e-8"),
        ("defect.depth=x", [2.0, 30.0], "at b, defect.depth is 1.500 times geometry.wall"),
        ("geometry.wall=x", [20.0, 0.02], "at b, geometry.wall is 0.02000"),
    ] {
        let sound = warnings(&format!("location,x\na,{right}\nb,{right}"), &[setting]);
        // This crack's growth law needs no ductility.
        assert!(sound.lines().all(|it| setting.contains("ductility") && it.contains("no effect")), "{sound}");
        let found = warnings(&format!("location,x\na,{right}\nb,{wrong}\nc,{wrong}"), &[setting]);
        assert_says(&found, words);
        assert_says(&found, "so too at 1 other location");
    }
}

#[test]
fn a_slip_is_found_through_a_component_or_a_joined_table() {
    let fleet = "location,component,cast\na,,p\nb,tube,q\n";
    let found = warnings(fleet, &["component.tube.material.youngs_modulus=100"]);
    assert_says(found, "is 100.0, which is unusual: check that it is in MPa (for component `tube`)");

    let study = format!("{STUDY}\ntable.casts = {{ file = 'casts.csv', keys = ['cast'] }}");
    let files = [("fleet.csv", fleet), ("log.csv", LOG), ("casts.csv", "cast,usual\np,1e5\nq,100\n")];
    let settings = [
        "random.x={ dist = 'normal', mean = 'usual', cov = 0.1, per = 'cast' }",
        "material.youngs_modulus=x",
    ];
    assert_says(
        plant(CRACK, &study, &files, &settings).warnings().join("\n"),
        "at b, material.youngs_modulus",
    );
}

#[test]
fn kelvin_are_found_in_any_row_of_the_history_and_in_its_future() {
    for (past, future, is_odd) in [(550, 550, false), (823, 550, true), (550, 823, true)] {
        let log = format!("cycle,metal\non,540\non,{past}\non,545\n");
        let settings = ["cycle.on.steady.temperature=metal", &format!("constants.metal={future}")];
        let found = with("location\na\n", &log, &settings).warnings().join("\n");
        assert_eq!(found.contains("cycle.on.steady.temperature is 823.0"), is_odd, "{found}");
    }
}

#[test]
fn hours_that_look_like_dates_are_warned_of() {
    for (header, [a, b], words) in [
        ("installed", ["", "2015"], Some("looks like years")),
        ("installed", ["0", "43861"], Some("day numbers, where 43861 is 2020-01-31")),
        ("installed", ["2015-06-01", "43861.5"], Some("day numbers")),
        ("installed", ["900", "43861"], None),
        ("Installed (h)", ["0", "43861"], None),
        ("seen", ["now", "43861"], Some("`seen` in")),
        ("seen (hours)", ["now", "43861"], None),
    ] {
        let setting = if header.starts_with("seen") { "defect.at=seen" } else { "defect.at=0" };
        let found = warnings(&format!("location,{header}\na,{a}\nb,{b}\n"), &[setting]);
        assert!(words.map_or(!found.contains("looks like"), |it| found.contains(it)), "{header}: {found}");
    }
}

#[test]
fn a_header_may_end_in_one_of_dwells_units() {
    let fleet = "Location,First depth (mm),Load [MPa],Installed (dd/mm/yyyy)\na,2,20,03/04/2015\n";
    let settings = ["defect.depth=first_depth", "cycle.on.steady.membrane=load"];
    let study = with(fleet, &LOG.replace("date", "Date (yyyy-mm-dd)"), &settings);
    assert_eq!(study.warnings(), [""; 0]);
    assert_close(life_of(&study, "a").depth.unwrap(), 2.0 + 2.0 * 4.0, 1e-9);

    let hidden = with(fleet, LOG, &[settings[0], settings[1], "constants.load=10"]);
    assert_says(hidden.warnings().join("\n"), "has no effect, since the study defines `load`");
    assert_close(life_of(&hidden, "a").depth.unwrap(), 2.0 + 2.0, 1e-9);
}
