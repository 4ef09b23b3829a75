//! The numbers in the result files.

use super::*;
use crate::stats::{Confidence, Event, Percentile};
use crate::store::testing::Table;

fn limits(row: &Percentile) -> [Option<f64>; 3] {
    [row.lower, row.hours, row.upper]
}

/// Trial i fails at i + 1 hours.
fn fails_at_trial_number(trial: u64) -> Outcome {
    ends(Mode::Leak, trial as f64 + 1.0)
}

#[test]
fn exponential_lives_meet_their_closed_form() {
    let (n, lives) = (400_000, blocks(exponential));
    let (summary, folder) =
        finished(&MockStudy { sites: &*SITES_WITH_INITIATION, confidence: 0.9999, ..mock(n, &lives) });
    assert_eq!(summary.warnings, [""; 0]);
    let mean = |event: &str| if event == "failure" { 1000.0 } else { 500.0 };

    for row in &summary.percentiles {
        let truth = -mean(row.event.name()) * (1.0 - row.percentile / 100.0).ln();
        if truth > 2000.0 {
            assert_eq!(limits(row), [None; 3]);
            continue;
        }
        assert!((row.lower.unwrap()..row.upper.unwrap()).contains(&truth), "{row:?}");
        let share = if row.event == Event::Failure { 2.0 } else { 1.0 };
        let mut sorted: Vec<f64> =
            (0..n).filter_map(|i| Some(exponential(i).initiation?.hours * share)).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        assert_eq!(row.hours, Some(sorted[4000 * row.percentile as usize - 1]));
    }
    let table = Table::read(&folder.path().join("percentiles.parquet"));
    assert_eq!(table.names(), ["location", "event", "percentile", "hours", "lower", "upper"]);
    for (i, name) in ["lower", "hours", "upper"].into_iter().enumerate() {
        assert!(summary.percentiles.iter().map(|row| limits(row)[i]).eq(table.numbers(name)));
    }

    let curve = Table::read(&folder.path().join("curve.parquet"));
    let [hours, value, lower, upper] =
        ["hours", "probability", "lower", "upper"].map(|name| curve.numbers(name));
    for (i, event) in curve.texts("event").into_iter().enumerate() {
        let truth = Some(1.0 - (-hours[i].unwrap() / mean(event)).exp());
        assert!(lower[i] <= truth && truth <= upper[i], "{event} at {:?}", hours[i]);
    }
    let (end, last) = (summary.failure_probability, hours.len() - 1);
    assert_eq!([hours[last], value[last], upper[last]], [2000.0, end.value, end.upper].map(Some));
}

#[test]
fn no_failures_give_a_bound_and_no_percentile() {
    let lives = blocks(|_| ends(Mode::Survived, 500.0));
    let checked = &["leak".to_owned()];
    let (summary, folder) = finished(&MockStudy { keep: Some("failures"), checked, ..mock(1000, &lives) });
    assert!((summary.failure_probability.upper - (1.0 - 0.025f64.powf(1e-3))).abs() < 1e-15);
    assert!(summary.percentiles.iter().all(|row| limits(row) == [None; 3]));
    assert_eq!(summary.modes, [("leak".to_owned(), 0.0), ("survived".to_owned(), 1.0)].into());
    assert_eq!(summary.initiation_probability, None);
    assert_eq!(Table::read(&folder.path().join("trials.parquet")).numbers("trial"), []);
}

#[test]
fn one_trial_bounds_nothing() {
    let (summary, _) = finished(&mock(1, &blocks(fails_at_trial_number)));
    assert_eq!(limits(&summary.percentiles[1]), [Some(0.0), Some(1.0), None]);
}

#[test]
fn lives_that_all_fail_at_once_are_ties() {
    for hours in [0.0, 700.0] {
        let (summary, folder) = finished(&mock(1000, &blocks(|_| ends(Mode::Leak, hours))));
        assert!(summary.percentiles.iter().all(|row| limits(row) == [Some(hours); 3]));
        assert_eq!((summary.failure_probability.upper, summary.modes["survived"]), (1.0, 0.0));
        let mut curve = Table::read(&folder.path().join("curve.parquet")).numbers("probability");
        assert!(curve.pop() == Some(Some(1.0)) && curve.iter().all(|&p| p == Some(0.0)));
    }
}

#[test]
fn invalid_lives_widen_the_interval_both_ways() {
    let with_first_ten = |mode, hours| {
        let lives = blocks(move |i| {
            if i < 10 { Outcome { cause: Some(1), ..ends(mode, hours) } } else { fails_at_trial_number(i) }
        });
        finished(&MockStudy { causes: &["unused".into(), "negative strength".into()], ..mock(100, &lives) }).0
    };
    let (invalid, failed) = (with_first_ten(Mode::Invalid, 0.0), with_first_ten(Mode::Leak, 0.0));
    let survived = with_first_ten(Mode::Survived, 100.0);
    assert_eq!(invalid.failure_probability.value, 1.0);
    assert_eq!(invalid.failure_probability.upper, failed.failure_probability.upper);
    assert_eq!(invalid.failure_probability.lower, survived.failure_probability.lower);
    assert_eq!(limits(&invalid.percentiles[1]), [40.0, 50.0, 71.0].map(Some));
    assert_eq!(limits(&invalid.percentiles[2]), [Some(84.0), Some(90.0), None]);
    assert_eq!((invalid.modes["invalid"], invalid.invalid[0].count), (0.1, 10));
    assert_eq!(invalid.warnings, ["invalid, and counted as failed, in 10 of 100 lives: negative strength"]);
}

#[test]
fn initiation_is_certain_doubtful_or_never() {
    let lives = blocks(|i| match i % 4 {
        0 => Outcome { initiation: Some(EventTime { hours: 10.0, cycle: 1 }), ..ends(Mode::Invalid, 50.0) },
        1 => ends(Mode::Invalid, 20.0),
        2 => ends(Mode::Rupture, 5.0),
        _ => ends(Mode::Survived, 100.0),
    });
    let (summary, _) = finished(&MockStudy {
        sites: &*SITES_WITH_INITIATION,
        percentiles: &[10.0, 40.0, 60.0],
        ..mock(1000, &lives)
    });
    let rows: Vec<_> = summary.percentiles[..3].iter().map(limits).collect();
    assert_eq!(rows, [[Some(10.0); 3], [Some(20.0), Some(20.0), None], [None; 3]]);
    let initiation = summary.initiation_probability.unwrap();
    assert!(initiation.value == 0.5 && (0.22..0.25).contains(&initiation.lower));
    assert_eq!(summary.warnings.len(), 1);
}

#[test]
fn a_time_that_is_no_number_is_invalid() {
    let lives = blocks(|i| ends(Mode::Survived, [f64::NAN, -1.0, 9.0, 9.0][i as usize]));
    assert_eq!(finished(&mock(4, &lives)).0.modes["invalid"], 0.5);
}

#[test]
fn remaining_life_is_among_those_left_now() {
    let lives = blocks(fails_at_trial_number);
    let at = |now, hours_per_year| {
        finished(&MockStudy { units: &[recorded(now, hours_per_year)], ..mock(1000, &lives) })
    };
    let (summary, folder) = at(400.0, Some(30.0));
    let table = Table::read(&folder.path().join("percentiles.parquet"));
    assert_eq!(table.numbers("remaining_hours"), [60.0, 300.0, 540.0].map(Some));
    assert_eq!(table.numbers("remaining_years"), [2.0, 10.0, 18.0].map(Some));
    let json = serde_json::to_value(&summary).unwrap();
    assert!(json["percentiles"][0].as_object().unwrap().keys().eq(table.names()));
    assert_eq!(summary.warnings, [""; 0]);

    let (few, _) = at(990.0, None);
    assert_eq!(few.percentiles[1].remaining.map(|left| (left.hours, left.years)), Some((Some(5.0), None)));
    assert!(few.warnings[0].contains("few lives: 10"));
    let (none, _) = at(1000.0, None);
    assert!(none.percentiles.iter().all(|row| row.remaining.unwrap().hours.is_none()));
    assert!(none.warnings[0].contains("no remaining life"));
}

#[test]
fn the_probability_from_now_is_among_those_left_now() {
    // Of 1,000 lives 400 have failed by now, 150 fail later, and 450 survive.
    let life = |i| if i < 550 { fails_at_trial_number(i) } else { ends(Mode::Survived, 550.0) };
    let from_now = |now, life: &(dyn Fn(u64) -> Outcome + Sync)| {
        let (summary, _) =
            finished(&MockStudy { units: &[recorded(now, None)], ..mock(1000, &blocks(life)) });
        summary.failure_probability_from_now
    };
    let exact = |k, n| Confidence::new(0.95).clopper_pearson(k, n);
    assert_eq!(from_now(400.0, &life), Some(exact(150, 600)));
    // No future, no life left, and no record.
    assert_eq!([from_now(550.0, &life), from_now(1000.0, &fails_at_trial_number)], [None; 2]);
    assert_eq!(finished(&mock(1000, &blocks(life))).0.failure_probability_from_now, None);

    // Ten that became invalid within the record may have survived it, and may or may not fail.
    let found = from_now(400.0, &|i| if i < 10 { ends(Mode::Invalid, 0.0) } else { life(i) }).unwrap();
    assert_eq!([found.value, found.lower, found.upper], [0.25, exact(150, 610).lower, exact(160, 610).upper]);
}

#[test]
fn early_censoring_and_notices_are_warned_of() {
    let lives = blocks(|i| match i {
        999 => Outcome { notices: 0b110, ..ends(Mode::Survived, 300.0) },
        _ => Outcome { notices: 0b100, ..fails_at_trial_number(i) },
    });
    let notices = &["never", "once", "always"].map(String::from);
    let (summary, _) = finished(&MockStudy { notices, warnings: &["loaded".into()], ..mock(1000, &lives) });
    assert_eq!(
        summary.warnings[..3],
        ["loaded", "in 1 of 1000 lives: once", "in 1000 of 1000 lives: always"]
    );
    assert!(summary.warnings[3].contains("300 hours") && summary.warnings[3].contains("from 50% up"));
}

#[test]
fn each_kept_trial_has_its_own_row() {
    let input = |trial: u64| (!trial.is_multiple_of(7)).then_some(trial as f64 / 8.0);
    let lives = |_, trials: Range<u64>| OutcomeBatch {
        inputs: vec![trials.clone().map(|i| input(i).unwrap_or(f64::NAN)).collect()],
        outcomes: trials.map(exponential).collect(),
    };
    for keep in ["all", "failures"] {
        let (_, folder) =
            finished(&MockStudy { keep: Some(keep), input_names: &["x".into()], ..mock(70_001, &lives) });
        let table = Table::read(&folder.path().join("trials.parquet"));
        let names = "trial location weight failed mode end_hours end_cycle initiation_hours initiation_cycle \
                     fatigue_damage creep_damage depth half_length input_x";
        assert_eq!(table.names().join(" "), names);
        let kept = || (0..70_001).filter(|&i| keep == "all" || exponential(i).mode.failed());
        assert!(kept().map(|i| Some(i as f64)).eq(table.numbers("trial")));
        assert!(kept().map(input).eq(table.numbers("input_x")));
        assert!(kept().map(|i| exponential(i).mode.name()).eq(table.texts("mode")));
        assert!(kept().map(|i| Some(exponential(i).end_hours)).eq(table.numbers("end_hours")));
        assert!(kept().map(|i| Some(exponential(i).initiation?.hours)).eq(table.numbers("initiation_hours")));
    }
}
