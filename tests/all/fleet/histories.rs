//! History files, dates, phases and late installation.

use dwell::Mode;

use super::{CRACK, FIXED_LIFE, assert_lanes_agree, ends, life_of, lives_of, plant};
use crate::common::{assert_close, config, life, project};

const LOG: &str =
    "date,cycle,hours\n2020-01-01,on,100\n2020-02-01,on,10\n2020-02-01,on,200\n2020-03-01,on,300\n";
const FILE: &str = "history = { file = 'log.csv', hours_per_year = 5000 }";

#[test]
fn a_file_gives_the_life_of_the_same_record() {
    let log = "Cycle ; Count;Hours (h)\r\nCOLD;40;1100,5\r\nhot;200;450\r\n\r\ntrip;100;500\r\n";
    let record = "history.record=[{cycle='cold',count=40,hours=1100.5},{cycle='hot',count=200,hours=450},\
        {cycle='trip',count=100,hours=500}]";
    let weld = std::fs::read_to_string(project("configs/header-weld.toml")).unwrap();
    let filed = plant(&weld, "history.file = 'log.csv'", &[("log.csv", log)], &[]);
    assert_eq!(
        filed.lives(0..20, None).unwrap(),
        config("header-weld", &[record]).lives(0..20, None).unwrap()
    );
}

#[test]
fn rows_may_come_newest_first_or_out_of_order() {
    let mut rows: Vec<_> = LOG.lines().collect();
    rows[1..].reverse();
    for log in [LOG.to_owned(), rows.join("\n")] {
        let study = plant(FIXED_LIFE, FILE, &[("log.csv", &log)], &[]);
        assert_eq!(
            (ends(&study, "main", None), study.warnings()),
            (vec![100.0, 110.0, 310.0, 610.0], &[][..])
        );
    }
    let study = plant(FIXED_LIFE, FILE, &[("log.csv", &format!("{LOG}2020-01-20,on,1\n"))], &[]);
    assert_eq!(ends(&study, "main", None), [100.0, 101.0, 111.0, 311.0, 611.0]);
    assert!(study.warnings()[0].contains("rows 5 and 6"), "{:?}", study.warnings());
}

#[test]
fn a_column_gives_the_past_and_its_constant_the_future() {
    let study = "cycle.on.steady.membrane = 'load'\nconstants.load = 30\n\
                 history = { file = 'log.csv', repeat = [{ cycle = 'on' }], until = { cycles = 3 } }";
    let study = plant(CRACK, study, &[("log.csv", "cycle,Load,remark\non,10,fine\non,20,\n")], &[]);
    assert_close(life(&study).depth.unwrap(), 1.0 + 1.0 + 4.0 + 9.0, 1e-9);
    assert_lanes_agree(&study, "main", 3);
}

#[test]
fn dates_count_calendar_years_from_now() {
    let end = |settings: &[&str]| {
        let settings = [&["history.repeat=[{cycle='on'}]"], settings].concat();
        life(&plant(FIXED_LIFE, FILE, &[("log.csv", LOG)], &settings)).end_hours
    };
    assert_eq!(end(&["history.until={date=2024-03-01}"]), 610.0 + 4.0 * 5000.0);
    assert_eq!(end(&["history.until={date='2024-03-01'}", "history.now=2021-03-01"]), 610.0 + 3.0 * 5000.0);
    assert_close(end(&["history.until={date=2020-05-13}"]), 610.0 + 73.0 / 365.0 * 5000.0, 1e-12);
}

#[test]
fn a_defect_is_held_until_its_date() {
    let began = |at: &str| {
        let settings =
            ["history.repeat=[{cycle='on'}]", "history.until={hours=2610}", "history.now=2020-04-01", at];
        let life = life(&plant(CRACK, FILE, &[("log.csv", LOG)], &settings));
        assert_close(life.depth.unwrap(), 1.0 + (2610.0 - life.initiation_hours.unwrap()) / 1000.0, 1e-9);
        life.initiation_hours.unwrap()
    };
    assert_eq!(began("defect.at='now'"), 610.0);
    // Two days into the first cycle; in the outage after it; and a year from now.
    assert_eq!(began("defect.at=2020-01-03"), 48.0);
    assert_eq!(began("defect.at='2020-01-20'"), 100.0);
    assert_close(began("defect.at=2020-06-13"), 610.0 + 1000.0, 1e-12);
}

#[test]
fn a_phase_takes_over_at_the_next_start_with_its_own_year() {
    let study = "[history]\nrecord = [{ cycle = 'on' }]\nrepeat = [{ cycle = 'on' }]\n\
        until = { years = 2 }\nhours_per_year = 3000\n\
                 [[history.then]]\nfrom = { years = 0.5 }\nhours_per_year = 1000\n\
                 repeat = [{ cycle = 'on', hours = 100 }, { cycle = 'on', hours = 200 }]\n\
                 [[history.then]]\nfrom = { cycles = 6 }\nrepeat = [{ cycle = 'on', hours = 500 }]";
    assert_eq!(
        ends(&plant(FIXED_LIFE, study, &[], &[]), "main", None),
        [1000.0, 2000.0, 3000.0, 3100.0, 3300.0, 3400.0, 3900.0, 4000.0]
    );
}

#[test]
fn a_jump_stops_short_of_the_next_phase() {
    let then = "history.then=[{from={hours=100000},repeat=[{cycle='trip'}]}]";
    let [jumped, whole] =
        [false, true].map(|every| config("header-weld", &[then, &format!("run.every_cycle={every}")]));
    assert!(jumped.trace(None).unwrap().column("jumped").unwrap().contains(&Some(1.0)));
    assert_close(life(&jumped).initiation_hours.unwrap(), life(&whole).initiation_hours.unwrap(), 1e-3);
    assert_lanes_agree(&jumped, "main", 20);
}

#[test]
fn a_life_starts_with_the_first_cycle_from_its_installation() {
    let fleet = "location,installed\nold,\nbefore,1990-01-01\nday,2020-02-01\nafter,2020-02-02\n\
        exact,110\nwithin,111\nlater,1000\nnever,9000\n";
    let settings = ["fleet.file=fleet.csv", "history.repeat=[{cycle='on'}]", "history.until={cycles=6}"];
    let study = plant(FIXED_LIFE, FILE, &[("log.csv", LOG), ("fleet.csv", fleet)], &settings);
    let lived = |location| (life_of(&study, location).end_hours, life_of(&study, location).end_cycle);
    let expected =
        [(2610.0, 6), (2610.0, 6), (2510.0, 5), (2300.0, 3), (2500.0, 4), (2300.0, 3), (1000.0, 1), (0.0, 1)];
    assert_eq!(study.locations().map(|location| lived(location.name())).collect::<Vec<_>>(), expected);
}

#[test]
fn a_late_part_lives_as_a_new_one_would() {
    let weld = std::fs::read_to_string(project("configs/header-weld.toml")).unwrap();
    let weld = weld.replace("dist =", "per = 'fleet', dist =");
    let study = "fleet.file = 'fleet.csv'\nhistory = { hours_per_year = 7000, until = { cycles = 440 } }";
    // Ten whole blocks go by before it.
    let late =
        lives_of(&plant(&weld, study, &[("fleet.csv", "location,installed\nmain,25000\n")], &[]), "main", 40);
    assert_eq!(late, config("header-weld", &[]).lives(0..40, None).unwrap());
    assert!(late.iter().any(|life| life.mode != Mode::Survived));
}

#[test]
fn a_unit_shares_its_mix_and_a_late_part_joins_it() {
    let study = "cycle.short = { like = 'on', hours = 70 }\nfleet.file = 'fleet.csv'\n\
                 history = { mix = { on = 1, short = 1 }, until = { cycles = 30 }, hours_per_year = 5000 }\n\
                 unit.B.history.then = [{ from = { hours = 5000 }, mix = { short = 1, on = 0.2 } }]";
    let fleet = "location,unit,installed\na1,A,\na2,A,\nb1,B,\nb2,B,6000\n";
    let study = plant(FIXED_LIFE, study, &[("fleet.csv", fleet)], &[]);
    for trial in [None, Some(0), Some(1), Some(2)] {
        let [a1, a2, b1, b2] = ["a1", "a2", "b1", "b2"].map(|location| ends(&study, location, trial));
        let began = b1.iter().position(|&hours| hours >= 6000.0).unwrap();
        assert_eq!(b2, b1[began + 1..].iter().map(|hours| hours - b1[began]).collect::<Vec<_>>());
        assert!(a1 == a2 && a1 != b1);
    }
    assert_lanes_agree(&study, "b2", 40);
}

#[test]
fn each_unit_has_its_own_record_and_future() {
    let log = "unit,cycle,count\n1,on,2\n2,on,5\n1,on,1\n";
    let study = "fleet.file = 'fleet.csv'\n\
                 history = { file = 'log.csv', hours_per_year = 4000, repeat = [{ cycle = 'on' }], \
                 until = { years = 1 } }\n\
                 unit.2.history = { hours_per_year = 500 }\n\
                 unit.3.history = { record = [], until = { years = 2 } }";
    let study =
        plant(FIXED_LIFE, study, &[("log.csv", log), ("fleet.csv", "location,unit\na,1\nb,2\nc,3\n")], &[]);
    assert_eq!(["a", "b", "c"].map(|location| life_of(&study, location).end_hours), [7000.0, 5500.0, 8000.0]);
}
