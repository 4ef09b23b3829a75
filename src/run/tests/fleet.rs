//! Fleets of mock lives, against closed forms.

use jiff::civil::date;

use super::*;
use crate::random::{Stream, subkey};
use crate::results::FleetYear;
use crate::stats::{Estimate, Fleet};
use crate::store::testing::Table;

/// A uniform variate that is a hash of the seed, the location and the trial.
pub(super) fn uniform(seed: u64, location: usize, trial: u64) -> f64 {
    ((subkey(subkey(subkey(1, seed), location as u64), trial) >> 11) as f64 + 0.5) / (1u64 << 53) as f64
}

/// The draw of the one variable that the locations of a mock study share.
fn shared_uniform(trial: u64) -> f64 {
    Stream::new(1, "shared").uniform(trial, 0)
}

/// A life that leaks at these hours, in a history of 2,000.
pub(super) fn leak_at(hours: f64) -> Outcome {
    if hours <= 2000.0 { ends(Mode::Leak, hours) } else { ends(Mode::Survived, 2000.0) }
}

/// A fleet with 1,000 hours past, and five years of 200 hours to come.
pub(super) struct MockFleet {
    pub sites: Vec<Site>,
    pub units: Vec<Calendar>,
    pub horizon: Option<f64>,
    pub grouping: Grouping,
}

impl MockFleet {
    /// The locations take the units in turn.
    pub fn new(locations: usize, units: usize) -> Self {
        let unit = |i| Calendar {
            name: format!("U{i}"),
            end: Some(2000.0),
            date: Some(date(2026, 12, 31)),
            ..recorded(1000.0, Some(200.0))
        };
        Self {
            sites: (0..locations).map(|i| Site { unit: i % units, ..site(&format!("W{i}")) }).collect(),
            units: (0..units).map(unit).collect(),
            horizon: None,
            grouping: Grouping::Independent,
        }
    }

    pub fn sharing(mut self, shares_draws: bool) -> Self {
        self.sites.iter_mut().for_each(|site| site.shares_draws = shares_draws);
        self
    }

    pub fn inspected(mut self) -> Self {
        self.sites.iter_mut().for_each(|site| site.inspected = true);
        self
    }

    pub fn run(&self, trials: u64, life: impl Fn(usize, u64) -> Outcome + Sync) -> (Summary, TempDir) {
        let lives = |location, trials: Range<u64>| OutcomeBatch {
            outcomes: trials.map(|trial| life(location, trial)).collect(),
            inputs: Vec::new(),
        };
        let Self { sites, units, horizon, grouping } = self;
        let (fleet, keep) = (Some(Fleet { horizon: *horizon }), Some("none"));
        finished(&MockStudy { sites, units, fleet, keep, grouping: *grouping, ..mock(trials, &lives) })
    }
}

pub(super) fn years(summary: &Summary) -> &[FleetYear] {
    &summary.fleet.as_ref().unwrap().years
}

pub(super) fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-9 * b.abs()
}

fn same(a: Estimate, b: Estimate) -> bool {
    close(a.value, b.value) && close(a.lower, b.lower) && close(a.upper, b.upper)
}

fn column(folder: &TempDir, table: &str, name: &str) -> Vec<Option<f64>> {
    Table::read(&folder.path().join(format!("{table}.parquet"))).numbers(name)
}

#[test]
fn the_interval_is_as_wide_as_the_sharing_implies() {
    // Lives are uniform up to 10,000 hours, so one in nine of the survivors fails in the five years.
    let (n, p) = (8000.0, 1.0 / 9.0f64);
    for shared in [false, true] {
        let life = |location, trial| {
            leak_at(1e4 * if shared { shared_uniform(trial) } else { uniform(0, location, trial) })
        };
        let (summary, _) = MockFleet::new(20, 3).sharing(shared).run(n as u64, life);
        let FleetYear { cumulative_failures: count, probability_any: any, .. } = years(&summary)[5];
        let error = (p * (1.0 - p) / (0.9 * n) * if shared { 400.0 } else { 20.0 }).sqrt();
        assert!((count.value - 20.0 * p).abs() < 3.0 * error, "{count:?}");
        assert!(((count.upper - count.lower) / (3.92 * error) - 1.0).abs() < 0.08, "{count:?} {error}");
        let truth = if shared { p } else { 1.0 - (1.0 - p).powi(20) };
        assert!((any.value - truth).abs() < 0.012 && any.upper - any.lower < 0.02, "{any:?}");
        let ever = if shared { 0.2 } else { 1.0 - 0.8f64.powi(20) };
        assert!((summary.failure_probability.value - ever).abs() < 0.012);
        assert!((years(&summary)[0].expected_failures.value - 2.0).abs() < 0.2);
    }
}

#[test]
fn a_fleet_of_one_has_the_figures_of_its_location() {
    let life = |_, trial| leak_at(4000.0 * uniform(1, 0, trial));
    let ((summary, folder), lives) = (MockFleet::new(1, 1).run(500, life), blocks(|trial| life(0, trial)));
    let alone = finished(&mock(500, &lives)).0;
    assert_eq!((summary.failure_probability, &summary.modes), (alone.failure_probability, &alone.modes));
    let (own, last) = (summary.fleet.as_ref().unwrap().ranking[0].probability, &years(&summary)[5]);
    assert!(same(last.cumulative_failures, own) && same(last.probability_any, own), "{last:?} {own:?}");
    let survival: f64 = column(&folder, "hazard", "probability").iter().map(|p| 1.0 - p.unwrap()).product();
    assert!(close(1.0 - survival, own.value));
    let read: Summary =
        serde_json::from_slice(&std::fs::read(folder.path().join("summary.json")).unwrap()).unwrap();
    assert_eq!(read, summary);
    assert_eq!(serde_json::from_value::<Summary>(serde_json::json!(alone)).unwrap(), alone);
}

#[test]
fn years_are_open_at_the_start_and_closed_at_the_end() {
    let mut mock_fleet = MockFleet::new(2, 2);
    (mock_fleet.units[1].end, mock_fleet.horizon) = (Some(1300.0), Some(2.0));
    let life = |location, trial: u64| match (location, trial) {
        (0, 0..5) => leak_at([1000.0, 1000.001, 1200.0, 1200.0 + 1e-13, 2000.0][trial as usize]),
        (0, 5) => ends(Mode::Replaced, 1100.0),
        (0, _) => leak_at(3000.0),
        // Installed after now.
        (_, 0) => Outcome { installed_hours: 1250.0, ..ends(Mode::Fracture, 50.0) },
        _ => Outcome { installed_hours: 1250.0, ..ends(Mode::Survived, 50.0) },
    };
    let (summary, folder) = mock_fleet.run(11, life);
    let expected = years(&summary).iter().map(|year| year.expected_failures.value);
    assert!(expected.zip([1.0 / 11.0, 0.3, 1.0 / 11.0, 0.0, 0.0, 0.1]).all(|(a, b)| close(a, b)));
    assert_eq!(
        column(&folder, "hazard", "probability"),
        [0.3, 0.0, 0.0, 0.0, 1.0 / 7.0, 0.0, 1.0 / 11.0].map(Some)
    );
    assert_eq!(column(&folder, "ranking", "probability"), [0.3, 1.0 / 11.0].map(Some));

    let table = Table::read(&folder.path().join("fleet.parquet"));
    let last = table.texts("unit").len() - 1;
    assert_eq!(
        [table.texts("unit")[last], table.texts("mode")[last], table.texts("date")[last]],
        ["U1", "fracture", "2028-07-01"]
    );
    assert_eq!((last + 1, table.numbers("years_from_now")[last]), (3 * (6 + 6 + 3), Some(1.5)));
    assert!(table.numbers("expected_failures_upper").iter().all(|upper| upper.unwrap() > 0.0));
    let short = summary.warnings.iter().filter(|warning| warning.contains("1.50 years in unit U1"));
    assert_eq!(short.count(), 2, "{:?}", summary.warnings);
}

#[test]
fn evidence_weighs_its_own_location_at_any_scale() {
    // One trial in four fails in year 1, and is a third as likely to give the inspection's result.
    let life = |scale: f64| {
        move |location, trial: u64| match (location, trial % 4) {
            (0, 0) => Outcome { likelihood: scale / 3.0, ..leak_at(1100.0) },
            (0, 1) => Outcome { likelihood: 0.0, ..leak_at(500.0) },
            (0, _) => Outcome { likelihood: scale, ..leak_at(3000.0) },
            (_, own) => leak_at(if own == 0 { 1100.0 } else { 3000.0 }),
        }
    };
    for scale in [1.0, 1e-250, 1e250] {
        let (summary, folder) = MockFleet::new(2, 1).inspected().run(400, life(scale));
        let ranking = &summary.fleet.as_ref().unwrap().ranking;
        assert!(ranking[0].probability.value == 0.25 && close(ranking[1].probability.value, 1.0 / 7.0));
        assert!(close(ranking[1].effective_trials, 4900.0 / 19.0), "{ranking:?}");
        assert!(close(years(&summary)[1].expected_failures.value, 0.25 + 1.0 / 7.0));
        assert_eq!(years(&summary)[0].expected_failures.value, 0.25);
        assert_eq!(column(&folder, "percentiles", "remaining_years")[..2], [Some(0.5), None]);
        assert!(summary.warnings.iter().any(|warning| warning.contains("own location only")));
    }
}

#[test]
fn a_location_that_no_trial_fits_heads_the_ranking() {
    let mut mock_fleet = MockFleet::new(3, 1).inspected();
    mock_fleet.sites[0].consequence = 1e6;
    let life = |location, trial| match location {
        0 => leak_at(1e4 * uniform(2, 0, trial)),
        1 => Outcome { likelihood: 0.0, ..leak_at(3000.0) },
        _ => leak_at(10.0),
    };
    let (summary, folder) = mock_fleet.run(200, life);
    let ranking = &summary.fleet.as_ref().unwrap().ranking;
    assert!(ranking.iter().map(|it| &it.location).eq(["W1", "W2", "W0"]));
    assert!(
        ranking[..2]
            .iter()
            .all(|it| it.probability == Estimate::new(1.0, 0.0, 1.0) && it.effective_trials == 0.0)
    );
    assert!(
        summary.warnings[0].starts_with("at W1, THE EVIDENCE IS IMPOSSIBLE")
            && summary.warnings[1].starts_with("at W2, NO TRIAL")
    );
    let count = years(&summary)[5].cumulative_failures;
    assert!(
        close(count.value, 2.0 + ranking[2].probability.value)
            && close(count.lower, ranking[2].probability.lower)
    );
    assert_eq!(column(&folder, "hazard", "probability")[5..], [None; 10]);
    assert!(
        !serde_json::to_string(&summary.fleet)
            .unwrap()
            .replace("\"component\":null", "")
            .replace("\"horizon\":null", "")
            .contains("null")
    );
}

#[test]
fn invalid_lives_widen_every_figure_both_ways() {
    let with = |mode, hours| {
        let life = |location, trial| {
            if trial < 20 { ends(mode, hours) } else { leak_at(5e3 * uniform(3, location, trial)) }
        };
        let summary = MockFleet::new(4, 2).run(200, life).0;
        let mut ranking = summary.fleet.as_ref().unwrap().ranking.clone();
        ranking.sort_by(|a, b| a.location.cmp(&b.location));
        let year = &years(&summary)[1];
        [ranking[0].probability, year.expected_failures, year.probability_any, summary.failure_probability]
    };
    let (survived, at_once) = (with(Mode::Survived, 2000.0), with(Mode::Leak, 1001.0));
    for hours in [0.0, 1001.0] {
        let (invalid, failed) = (with(Mode::Invalid, hours), with(Mode::Leak, hours));
        for i in 0..4 {
            let expected = Estimate::new(failed[i].value, survived[i].lower, at_once[i].upper);
            assert!(same(invalid[i], expected), "{hours} {i}: {:?} {expected:?}", invalid[i]);
        }
    }
}

#[test]
fn no_failures_bound_the_count_by_the_whole_fleet() {
    for (grouping, independent) in
        [(Grouping::Independent, 500.0), (Grouping::Replicates(16), 500.0), (Grouping::Outer(20), 20.0)]
    {
        let (summary, _) = MockFleet { grouping, ..MockFleet::new(6, 2) }.run(500, |_, _| leak_at(3000.0));
        let (bound, year) = (1.0 - 0.025f64.powf(1.0 / independent), &years(&summary)[3]);
        assert!(same(year.expected_failures, Estimate::new(0.0, 0.0, 6.0 * bound)), "{year:?}");
        assert!(close(year.probability_any.upper, bound) && close(summary.failure_probability.upper, bound));
    }
}

#[test]
fn any_few_trials_give_ordered_limits() {
    let life = |location, trial| {
        let mode = [Mode::Leak, Mode::Invalid, Mode::Survived, Mode::Replaced]
            [(4.0 * uniform(4, location, trial)) as usize];
        Outcome {
            likelihood: uniform(5, location, trial).powi(20),
            ..ends(mode, 2000.0 * uniform(6, location, trial))
        }
    };
    for trials in [1, 2, 15, 17, 150] {
        for grouping in [Grouping::Independent, Grouping::Replicates(16), Grouping::Outer(16)] {
            let (_, folder) = MockFleet { grouping, ..MockFleet::new(5, 2).inspected() }.run(trials, life);
            let figures = ["expected_failures", "cumulative_failures", "probability_any"]
                .map(|name| ("fleet", name, format!("{name}_")));
            for (table, name, prefix) in figures
                .into_iter()
                .chain(["hazard", "ranking", "curve"].map(|table| (table, "probability", String::new())))
            {
                let [lower, value, upper] = [&format!("{prefix}lower"), name, &format!("{prefix}upper")]
                    .map(|name| column(&folder, table, name));
                for ((lower, value), upper) in lower.into_iter().zip(value).zip(upper) {
                    let row = [
                        Some(0.0),
                        lower,
                        if table == "hazard" { value.or(lower) } else { value },
                        upper,
                        Some(5.0),
                    ];
                    assert!(
                        row.is_sorted() && lower < upper,
                        "{table} {name} {trials} {grouping:?}: {row:?}"
                    );
                }
            }
        }
    }
}
