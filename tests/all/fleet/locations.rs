//! Columns, joined tables, components, and who shares a draw.

use dwell::{Life, Mode, Study};

use super::{CRACK, FIXED_LIFE, life_of, lives_of, plant};
use crate::common::assert_close;
use crate::product::support::run;

const FLEET: &str = "fleet.file = 'fleet.csv'\n\
    history = { repeat = [{ cycle = 'on' }], until = { cycles = 4 }, hours_per_year = 1000 }\n";
const ROWS: &str = "location,unit,cast\n007,A,x\n7,A,y\nc,B,x\n";

fn drawing(per: &str, rows: &str) -> Study {
    let study = format!("{FLEET}random.x = {{ dist = 'uniform', min = 1, max = 4000, per = '{per}' }}");
    plant(FIXED_LIFE, &study, &[("fleet.csv", rows)], &["kinetic.time_scale=x"])
}

fn hours(lives: Vec<Life>) -> Vec<f64> {
    lives.iter().map(|life| life.end_hours).collect()
}

#[test]
fn a_draw_is_shared_by_just_its_group() {
    for (per, expected) in [
        ("location", [false, false]),
        ("unit", [true, false]),
        ("cast", [false, true]),
        ("fleet", [true, true]),
    ] {
        let study = drawing(per, ROWS);
        let [first, second, third] = ["007", "7", "c"].map(|location| hours(lives_of(&study, location, 20)));
        assert_eq!([first == second, first == third], expected, "{per}");
    }
}

#[test]
fn a_draw_in_each_cycle_may_be_shared_by_a_unit() {
    for (per, shared) in [("'cycle'", false), ("['unit', 'cycle']", true)] {
        let study = format!(
            "{FLEET}cycle.on.hours = 'x'\nrandom.x = {{ dist = 'uniform', min = 1, max = 9, per = {per} }}"
        );
        let study = plant(FIXED_LIFE, &study, &[("fleet.csv", ROWS)], &[]);
        let [first, second, third] = ["007", "7", "c"].map(|location| hours(lives_of(&study, location, 20)));
        assert_eq!([first == second, first == third], [shared, false]);
    }
}

#[test]
fn the_order_of_rows_and_other_rows_change_no_location() {
    for per in ["location", "unit", "cast"] {
        let (first, second) =
            (drawing(per, ROWS), drawing(per, "CAST,Unit,location\nz,C,new\nx,B,c\ny,A,7\nx,A,007\n"));
        for location in ["007", "7", "c"] {
            assert_eq!(lives_of(&first, location, 20), lives_of(&second, location, 20));
        }
    }
}

#[test]
fn a_fixed_variable_leaves_its_partner_shared() {
    let study = format!(
        "{FLEET}correlation = [{{ between = ['x', 'y'], rank = 0.7 }}]\n\
         random.x = {{ dist = 'uniform', min = 1, max = 9, per = 'cast' }}\n\
         random.y = {{ dist = 'uniform', min = 1, max = 9, per = 'cast' }}"
    );
    let [free, fixed] = [&["kinetic.time_scale=y"][..], &["kinetic.time_scale=y", "x=3"]]
        .map(|settings| plant(FIXED_LIFE, &study, &[("fleet.csv", ROWS)], settings));
    assert_eq!(hours(lives_of(&fixed, "c", 20)), hours(lives_of(&free, "007", 20)));
}

#[test]
fn columns_come_from_the_fleet_and_from_tables_joined_by_cast_or_cycle() {
    let study = "fleet.file = 'fleet.csv'\n\
        history = { record = [{ cycle = 'on' }, { cycle = 'low' }], hours_per_year = 1000 }\n\
        table.casts = { file = 'casts.csv', keys = ['cast'] }\n\
        table.loads = { file = 'loads.csv', keys = ['location', 'cycle'] }\n\
        cycle.on.steady.membrane = 'load'\ncycle.low.like = 'on'\ndefect.depth = 'first_depth'\n\
        material.creep_growth.d = 'rate'\n\
        random.rate = { dist = 'normal', mean = 'usual', sd = 1, per = 'cast' }";
    let files = [
        ("fleet.csv", "location,cast,First Depth\na,007,1\nb,7,2\n"),
        ("casts.csv", "cast,usual\n7,20\n007,10\n9,\n"),
        ("loads.csv", "location,cycle,load\na,on,10\na,low,20\nb,On,10\nb,low,5\n"),
    ];
    let study = plant(CRACK, study, &files, &[]);
    assert_close(life_of(&study, "a").depth.unwrap(), 1.0 + 1.0 + 4.0, 1e-9);
    assert_close(life_of(&study, "b").depth.unwrap(), 2.0 + 2.0 + 0.5, 1e-9);
}

#[test]
fn a_column_may_date_each_defect() {
    let fleet = "location,installed,seen\na,,500\nb,,now\nc,1000,2020-01-01\nd,1000,500\n";
    let settings = ["defect.at=seen", "history.record=[{cycle='on',count=3}]", "history.now=2021-01-01"];
    let study = plant(CRACK, FLEET, &[("fleet.csv", fleet)], &settings);
    let began = ["a", "b", "c", "d"].map(|location| life_of(&study, location).initiation_hours.unwrap());
    assert_eq!(began, [500.0, 3000.0, 1000.0, 500.0]);
}

const COMPONENTS: &str = r#"
cycle.hot.like = "on"
history.record = [{ cycle = "hot" }]
component.plain = {}
component.fast = { cycle.on.steady.membrane = "high" }
component.timed.kinetic = { strength = 100, time_scale = "x", p = 1, q = 1, r = 1 }
component.timed.cycle.on.steady.stress = 50
component.timed.random.x = { dist = "uniform", min = 1000, max = 2000, per = "location" }
"#;

fn components(settings: &[&str]) -> Study {
    let fleet = "location,component,high\na,plain,\nb,Fast,15\nc,timed,\nd,,\n";
    let study = "fleet.file = 'fleet.csv'\nhistory.repeat = [{ cycle = 'on' }]\nhistory.until.cycles = 4\n\
        history.hours_per_year = 1000";
    plant(CRACK, &format!("{study}{COMPONENTS}"), &[("fleet.csv", fleet)], settings)
}

#[test]
fn a_component_is_laid_over_the_study_before_like() {
    let study = components(&[]);
    assert_close(life_of(&study, "a").depth.unwrap(), 5.0, 1e-9);
    assert_close(life_of(&study, "d").depth.unwrap(), 5.0, 1e-9);
    assert_close(life_of(&study, "b").depth.unwrap(), 1.0 + 4.0 * 2.25, 1e-9);
    assert_eq!((life_of(&study, "c").mode, life_of(&study, "c").end_hours), (Mode::Kinetic, 1500.0));
    assert_eq!(
        study.warnings(),
        ["[geometry] and [growth] have no effect in a [kinetic] life (for component `timed`)"]
    );
    assert!(study.assess(None).unwrap_err().to_string().contains("the option `location a`"));
}

#[test]
fn a_result_folder_reruns_with_its_settings_after_the_originals_are_gone() {
    let study = components(&["component.fast.defect.depth=2", "run.trials=20"]);
    assert_close(life_of(&study, "b").depth.unwrap(), 11.0, 1e-9);
    let (summary, folder) = run(&study);
    let again = Study::load(folder.path().join("study.toml")).unwrap();
    for location in ["a", "b", "c", "d"] {
        assert_eq!(lives_of(&again, location, 20), lives_of(&study, location, 20));
    }
    assert_eq!(run(&again).0.identity, summary.identity);
}

#[test]
fn the_run_is_the_whole_studys_whatever_the_order_of_the_rows() {
    let study = format!(
        "{FLEET}run.trials = 'n'\nconstants.n = 10\ncomponent.x.constants.n = 20\n\
         component.y.constants.n = 30"
    );
    let load = |rows, settings| plant(FIXED_LIFE, &study, &[("fleet.csv", rows)], settings);
    for rows in ["location,component\na,x\nb,y\n", "location,component\nb,y\na,x\n"] {
        let (differing, agreed) = (load(rows, &[]), load(rows, &["component.y.constants.n=20"]));
        assert_eq!([differing.trials(), agreed.trials()], [10, 20]);
        assert!(differing.warnings().concat().contains("component.y.constants.n does not act in [run]"));
        assert_eq!(agreed.warnings(), [""; 0]);
    }
}
