//! Slips in a study's tables and dates that change its results, and so must not pass without a word.

use dwell::{Inputs, Study};

use super::{CRACK, life_of};
use crate::common::{assert_close, config, life};
use crate::product::support::assert_says;

/// Five cycles of the past and five years of the future, at 1,000 hours each.
const HISTORY: &str = r#"
constants.load = 10
cycle.on.steady.membrane = "load"
[history]
record = [{ cycle = "on", count = 5 }]
now = 2025-01-01
repeat = [{ cycle = "on" }]
until = { years = 5 }
hours_per_year = 1000
"#;

/// The growing crack in that history, under more TOML and beside some files.
#[track_caller]
fn study(toml: &str, files: &[(&str, &str)], settings: &[&str]) -> Study {
    let inputs = Inputs::new().file("crack.toml", CRACK).file("history.toml", HISTORY);
    let inputs = files.iter().fold(inputs, |inputs, (name, text)| inputs.file(*name, text));
    let inputs = settings.iter().fold(inputs, |inputs, setting| inputs.set(*setting));
    Study::from_toml(&format!("include = ['crack.toml', 'history.toml']\n{toml}"), &inputs)
        .unwrap_or_else(|error| panic!("{error}"))
}

/// The study has one warning for each of these, which holds those words.
#[track_caller]
fn assert_warns(study: &Study, expected: &[&str]) {
    assert_eq!(study.warnings().len(), expected.len(), "{:#?}", study.warnings());
    study.warnings().iter().zip(expected).for_each(|(warning, words)| assert_says(warning, words));
}

fn inspected(rows: &str) -> Study {
    let rows = format!("date,hours,found,depth,depth_sd,action\n{rows}");
    study("inspection = { file = 'seen.csv', pod = 'a / 20' }", &[("seen.csv", &rows)], &[])
}

/// With this history file, and with `now` unless that is empty.
fn recorded(rows: &str, now: &str) -> Study {
    let now = if now.is_empty() { String::new() } else { format!("now = {now}") };
    let history = format!(
        "[history]\nfile = 'starts.csv'\nrepeat = [{{ cycle = 'on' }}]\nuntil.years = 1\nhours_per_year = 8000\n{now}"
    );
    let inputs = Inputs::new().file("starts.csv", rows);
    Study::from_toml(&format!("{CRACK}\n{history}"), &inputs).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn an_inspection_that_is_listed_twice_counts_once() {
    for (row, again) in [
        ("2023-01-01,,no,,,", "2023-01-01,,no,,,"),
        ("2023-01-01,,no,,,", "1 Jan 2023 14:30,,FALSE,,,none"),
        ("2023-01-01,,no,,,", ",3000,no,,,"),
        (",3000,yes,4.5,1,", ",3000.0,true,4.50,1,"),
        ("2027-01-01,,,,,replace", "2027-01-01,,,,,replace"),
    ] {
        let once = inspected(&format!("{row}\n,1000,no,,,"));
        let twice = inspected(&format!("{again}\n,1000,no,,,\n{row}"));
        assert_eq!(twice.lives(0..100, None).unwrap(), once.lives(0..100, None).unwrap(), "{again}");
        assert_warns(&once, &[]);
        assert_warns(&twice, &["seen.csv lists an inspection twice (rows 2 and 4): it counts once"]);
    }
    assert_close(life(&inspected(",3000,no,,,\n,3000,no,,,\n,3000,no,,,")).weight, 1.0 - 4.0 / 20.0, 1e-9);
}

#[test]
fn different_inspections_at_one_time_both_count_and_are_warned_of() {
    let two_days = inspected("2023-01-01,3000,no,,,\n2023-01-05,3000,no,,,");
    assert_close(life(&two_days).weight, 0.8 * 0.8, 1e-9);
    for study in [two_days, inspected(",3000,no,,,\n,3002,no,,,"), inspected(",3000,no,,,\n,3000,yes,4,1,")] {
        assert_warns(&study, &["(rows 2 and 3): each counts as an independent chance"]);
    }
}

#[test]
fn what_an_inspection_gives_in_vain_is_warned_of() {
    assert_warns(&inspected("2072-01-01,,,,,replace"), &["after the end of the history (row 2)"]);
    assert_warns(&inspected("2027-01-01,,,3,,replace"), &["a `depth` for a planned inspection (row 2)"]);
    assert_warns(&inspected("2042-01-01,3000,no,,,"), &["from the row's `date` (row 2): the hours are used"]);
}

#[test]
fn every_unused_column_of_a_history_is_named() {
    let with = |rows| study("history.file = 'starts.csv'", &[("starts.csv", rows)], &[]);
    assert_warns(&with("cycle,count,load\non,5,20"), &[]);
    assert_warns(&with(",cycle,count\n0,on,5"), &[]);
    for (rows, words) in [
        ("cycle,starts,load\non,5,20", "`starts` of starts.csv has no effect: if it is meant for `count`"),
        ("cycle,Duration\non,8000", "`Duration` of starts.csv has no effect: if it is meant for `hours`"),
        ("cycle,Hours (min)\non,60", "meant for `hours`, put it in dwell's units and call it that"),
        ("cycle,load_MPa\non,20", "`load_MPa` of starts.csv has no effect, since the study defines `load`"),
        ("cycle,laod\non,20", "`laod` of starts.csv has no effect, since the study defines `load`"),
        ("cycle,hours,Hours (h)\non,20,30", "the column `Hours (h)` of starts.csv has no effect"),
        ("cycle,peak,,why\non,20,5,x", "the columns `peak`, `why`, C (with no header) of starts.csv have no"),
    ] {
        assert_warns(&with(rows), &[words]);
    }
}

#[test]
fn an_empty_count_among_larger_ones_is_warned_of() {
    assert_warns(&recorded("cycle,count\non,40\non,\non,35", ""), &["leaves it empty: in row 3"]);
    assert_warns(&recorded("cycle,count\non,\non,\non,35", ""), &[]);
}

#[test]
fn every_unused_column_of_the_other_tables_is_named() {
    let toml = "fleet.file = 'fleet.csv'
        table.casts = { file = 'casts.csv', keys = ['cast'] }
        inspection = { file = 'seen.csv', pod = 'a / 20' }
        random.x = { dist = 'uniform', min = 1, max = 2, per = 'welder' }
        defect.depth = 'x * size'
        defect.at = 0
        cycle.on.steady.stress = 'peak'
        component.thick.geometry.wall = 'wall'";
    let files = [
        (
            "fleet.csv",
            "location,component,cast,welder,wall,peak,Commissioned\na,,p,1,,9,1\nb,thick,p,2,30,9,1",
        ),
        ("casts.csv", "cast,size,sulphur\np,1,0.01"),
        ("seen.csv", "location,hours,found,method\na,1000,no,UT"),
    ];
    let expected = [
        "the column `method` of seen.csv has no effect",
        "`Commissioned` of fleet.csv has no effect: if it is meant for `installed`",
        "the column `peak` of fleet.csv has no effect",
        "the column `sulphur` of casts.csv has no effect",
    ];
    assert_warns(&study(toml, &files, &[]), &expected);
}

#[test]
fn history_rows_that_no_unit_reads_are_warned_of() {
    let fleet = ("fleet.csv", "location,unit\na,U1\nb,U2");
    let both = ("starts.csv", "unit,cycle\nU1,on\nU2,on");
    let toml = "fleet.file = 'fleet.csv'\nhistory.file = 'starts.csv'\nunit.U2.history.file = 'own.csv'";
    let expected =
        ["rows of starts.csv for unit `U2` have no effect", "rows of own.csv for unit `u2` have no"];
    assert_warns(&study(toml, &[fleet, both, ("own.csv", "unit,cycle\nU2,on\nu2,on")], &[]), &expected);

    let toml = format!("{toml}\nunit.U1.history.file = 'own.csv'");
    assert_warns(&study(&toml, &[fleet, both, ("own.csv", "cycle\non")], &[]), &["starts.csv has no effect"]);
}

#[test]
fn a_setting_that_a_component_or_a_unit_overrides_is_warned_of() {
    let toml = "fleet.file = 'fleet.csv'
        component.x.constants.load = 12
        component.y = { constants.load = 11, defect = { depth = 2, at = 0 } }
        unit.U1.history = { until.hours = 9000, mix.on = 1 }";
    let fleet = [("fleet.csv", "location,unit,component\nA,U1,x\nB,U1,y")];
    for (setting, words) in [
        (
            "load=20",
            "the setting of `constants.load` has no effect at any location, since it is overridden by \
             [component.x], [component.y]: to change it there, set `component.x.constants.load`",
        ),
        ("history.until={hours=80000}", "at any location, since it is overridden by [unit.U1]"),
        ("history.repeat=[{cycle='on',count=2}]", "`history.repeat` has no effect at any location"),
        ("defect.probability=0.5", "at 1 of the 2 locations, since it is overridden by [component.y]"),
    ] {
        let warnings = study(toml, &fleet, &[setting]).warnings().to_vec();
        assert_says(&warnings[0], words);
    }
    for setting in ["component.x.constants.load=24", "geometry.wall=30", "unit.U1.history.until.hours=8000"] {
        assert_warns(&study(toml, &fleet, &[setting]), &[]);
    }
}

#[test]
fn a_setting_that_a_table_overrides_or_no_model_reads_is_warned_of() {
    let starts = [("starts.csv", "cycle,hours,load\non,500,12")];
    let own_hours = "history = { file = 'starts.csv', repeat = [{ cycle = 'on', hours = 10 }] }";
    assert_warns(&study(own_hours, &starts, &["cycle.on.hours=5"]), &["the history gives its own `hours`"]);
    assert_warns(&study("history.file = 'starts.csv'", &starts, &["cycle.on.hours=5", "load=3"]), &[]);

    let past_only =
        format!("constants.load = 1\nhistory.file = 'starts.csv'\n{}", CRACK.replace("= 10 }", "= 'load' }"));
    let inputs = Inputs::new().file(starts[0].0, starts[0].1).set("load=3");
    assert_warns(&Study::from_toml(&past_only, &inputs).unwrap(), &["and there is no future"]);

    let unread = "constants = { peak = 'twice / 2', twice = 400 }\ncycle.on.steady.stress = 'peak'";
    for setting in ["cycle.on.trip.stress=300", "twice=500", "material.ks=0.8"] {
        assert_warns(&study(unread, &[], &[setting]), &["has no effect: none of the chosen models reads it"]);
    }
}

/// Sets each number of some examples in turn to 1% more.
#[test]
fn a_setting_that_is_said_to_have_no_effect_has_none() {
    fn numbers(path: String, value: &toml::Value, found: &mut Vec<String>) {
        match (value.as_table(), value.as_float().or(value.as_integer().map(|it| it as f64))) {
            (Some(table), _) => {
                table.iter().for_each(|(key, it)| numbers(format!("{path}.{key}"), it, found))
            }
            (_, Some(number)) => found.push(format!("{}={:e}", &path[1..], number * 1.01)),
            _ => {}
        }
    }
    let mut checked = 0;
    for name in [
        "header-weld",
        "weld-defect-r5v7",
        "residual-stress-r5v45",
        "short-crack",
        "thinning-tube",
        "rotor-given-cycles",
        "christensen-4",
    ] {
        let path = crate::common::project(&format!("configs/{name}.toml"));
        let table: toml::Table = std::fs::read_to_string(&path).unwrap().parse().unwrap();
        let mut settings = Vec::from(
            ["material.ks=0.9", "material.poisson=0.25", "material.fatigue_energy=2"].map(String::from),
        );
        numbers(String::new(), &table.into(), &mut settings);
        let usual = config(name, &[]).assess(None).unwrap();
        for study in settings.iter().filter_map(|setting| Study::load_with(&path, &[setting]).ok()) {
            if let Some(warning) = study.warnings().iter().find(|it| it.starts_with("the setting of")) {
                assert_eq!(study.assess(None).unwrap(), usual, "{name}: {warning}");
                checked += 1;
            }
        }
    }
    assert!(checked >= 7, "{checked}");
}

#[test]
fn a_defect_that_is_held_past_now_or_past_the_end_is_warned_of() {
    let fleet =
        "location,seen,installed\nA,2025-01-01,\nB,2052-01-01,\nC,2026-01-01,\nD,now,\nE,9000,2000\nF,0,7000";
    let fleet =
        study("fleet.file = 'fleet.csv'\ndefect = { depth = 1, at = 'seen' }", &[("fleet.csv", fleet)], &[]);
    let expected = [
        "defect.at is not before the end of the history (`B` at 32,000 hours, `E` at 11,000 hours)",
        "defect.at is after now (`C` at 6,000 hours)",
    ];
    assert_warns(&fleet, &expected);
    assert_eq!(life_of(&fleet, "B").initiation_hours, None);

    for (settings, words) in [
        (&["defect.at=2052-01-01"][..], "defect.at is not before the end"),
        (&["defect.at=10000"], "defect.at is not before the end"),
        (&["defect.at=50000", "history.until={cycles=20}"], "defect.at is not before the end"),
        (&["defect.at=15000", "history.until={cycles=20}"], "defect.at is after now"),
    ] {
        assert_warns(&study("", &[], settings), &[words]);
    }
    let appears =
        |hours| study(&format!("defect = {{ depth = 1, appears = {hours} }}"), &[], &[]).warnings().join("");
    assert_says(appears(20_000), "defect.appears is not before the end");
    assert!(!appears(7000).contains("defect.a"));
}

#[test]
fn a_horizon_or_an_installation_past_the_end_is_warned_of() {
    let with = |fleet, setting| study("fleet.file = 'fleet.csv'", &[("fleet.csv", fleet)], &[setting]);
    assert_warns(&with("location\nA", "fleet.horizon=5"), &[]);
    assert_warns(&with("location\nA", "fleet.horizon=8"), &["is 8 years, but the history ends 5.000 years"]);
    let late = with("location,installed\nA,2052-01-01", "history.until={cycles=20}");
    assert_warns(&late, &["installed when the history has ended"]);
}

#[test]
fn a_record_with_more_hours_than_the_calendar_is_warned_of() {
    let grouped = "date,cycle,count,hours\n2010-01-01,on,40,1000\n2015-01-01,on,80,1000";
    assert_warns(&recorded(grouped, "2025-01-01"), &[]);
    assert_warns(
        &recorded(grouped, ""),
        &["now is taken as 2015-01-01, the last date in starts.csv, but the record holds 80,000"],
    );

    let last = "date,cycle,hours\n2022-01-01,on,8000\n2023-01-20,on,80000";
    let words =
        "80,000 operating hours from 2023-01-20 to history.now, 2023-02-01, but the calendar has only 288";
    assert_warns(&recorded(last, "2023-02-01"), &[words]);

    let february = |hours: &[u32]| {
        let rows = (1..=28)
            .flat_map(|day| hours.iter().map(move |hours| format!("2021-02-{day:02} 06:00,on,{hours}\n")));
        recorded(&format!("date,cycle,hours\n{}", String::from_iter(rows)), "2021-03-01")
    };
    assert_warns(&february(&[24]), &[]);
    assert_warns(&february(&[16, 15]), &["from 2021-02-01 to 2021-02-28, but the calendar has only 648"]);
    assert_warns(
        &february(&[16, 16]),
        &["lists a start twice, and both count (row 3 repeats row 2,", "the calendar has only"],
    );
    assert_warns(&february(&[8, 8]), &["lists a start twice"]);
}

#[test]
fn a_year_missing_from_a_record_is_warned_of_unless_a_row_says_so() {
    let rows = "date,cycle,count\n2019-01-01,on,5\n2020-01-01,on,1";
    assert_warns(&recorded(rows, "2020-12-01"), &[]);
    assert_warns(&recorded(rows, "2025-01-01"), &["off load for about 4.9 years before now, 2025-01-01"]);
    assert_warns(&recorded(&format!("{rows}\n2025-01-01,on,0"), "2025-01-01"), &[]);

    let starts = |year| String::from_iter((1..=6).map(|month| format!("{year}-{:02}-01,on,1\n", 2 * month)));
    let rows = |between: &str| format!("date,cycle,count\n{}{between}{}", starts(2019), starts(2022));
    assert_warns(&recorded(&rows(""), "2023-02-01"), &["about 2.1 years before the start of 2022-02-01"]);
    assert_warns(&recorded(&rows("2022-02-01,on,0\n"), "2023-02-01"), &[]);
    assert_warns(&recorded(&rows(&(starts(2020) + &starts(2021))), "2023-02-01"), &[]);
}

#[test]
fn units_whose_records_end_on_different_dates_are_warned_of() {
    let with = |last: &str| {
        let toml = "fleet.file = 'fleet.csv'\nunit.U1.history.file = '1.csv'\nunit.U2.history.file = '2.csv'
            history = { repeat = [{ cycle = 'on' }], until.years = 1, hours_per_year = 5000 }";
        let inputs = Inputs::new()
            .file("fleet.csv", "location,unit\nA,U1\nB,U2")
            .file("1.csv", "date,cycle,hours\n2024-11-01,on,100")
            .file("2.csv", format!("date,cycle,hours\n{last},on,100"));
        Study::from_toml(&format!("{CRACK}\n{toml}"), &inputs).unwrap()
    };
    assert_warns(&with("2024-11-20"), &[]);
    assert_warns(
        &with("2020-03-01"),
        &["now is not the same date in every unit (`U2` 2020-03-01, `U1` 2024-11-01)"],
    );

    let shared = [
        ("fleet.csv", "location,unit\nA,U1\nB,U2"),
        ("starts.csv", "unit,date,cycle\nU1,2024-11-01,on\nU2,2020-03-01,on"),
    ];
    let study = study("fleet.file = 'fleet.csv'\nhistory.file = 'starts.csv'", &shared, &[]);
    assert_warns(&study, &["count` of 0 (for unit `U2`)"]);
}

#[test]
fn rows_of_data_that_are_taken_as_comments_or_titles_are_warned_of() {
    let with = |rows| study("fleet.file = 'fleet.csv'", &[("fleet.csv", rows)], &[]);
    for (rows, words) in [
        (
            "location,unit,consequence\n# 1 header,U1,10\n# 2 header,U1,10\nweld 3,U1,1",
            "fleet.csv, in rows 2, 3: a row that starts with `#`",
        ),
        ("location;unit\nweld 3;U1\n## header;U1", "in row 3: a row that starts with `#`"),
        ("location,installed\n# north header,\n#south,\nweld 3,", "in rows 2, 3: a row that starts with `#`"),
        ("location\n# 1 header\nweld 3", "in row 2: a row that starts with `#`"),
        (
            "drum,U1,5\nheader,U1,5\nlocation,unit,consequence\nweld,U1,1",
            "in rows 1, 2: all above the header in row 3",
        ),
        ("location\nweld 3\nWeld 3", "is `weld 3` in row 2 and `Weld 3` in row 3"),
    ] {
        assert_warns(&with(rows), &[words]);
    }
    let notes = "Welds,,\nSite:,Eraring,3\nlocation,unit,consequence\n# the north side,,\n# walls, as built, are nominal\n#1 header,U1,1";
    assert_warns(&with(notes), &[]);

    let starts = "cycle,count\non,2\n# on,3";
    assert_warns(
        &study("history.file = 'starts.csv'", &[("starts.csv", starts)], &[]),
        &["starts.csv, in row 3"],
    );
}
