//! `sampling = "importance"`, on problems whose answers are known.

use dwell::{Lanes, Study, Summary};

use super::sampling::{beyond, limit_state, normals};
use super::support::{assert_says, run};
use crate::common::{self, assert_close, config, study};

const RUN: [&str; 3] = ["run.sampling=importance", "run.trials=20000", "run.keep=none"];
/// Two independent standard normals, to which all eight variables contribute.
const SUM: &str = "(x1 + x2 + x3 + x4 + x5 + x6 + x7 + x8) / sqrt(8)";
const ALTERNATING: &str = "(x1 - x2 + x3 - x4 + x5 - x6 + x7 - x8) / sqrt(8)";

fn weighted(text: &str, settings: &[&str]) -> Study {
    study(text, &[&RUN, settings].concat())
}

fn warnings(summary: &Summary) -> String {
    summary.warnings.iter().filter(|warning| !warning.contains("is not used")).cloned().collect()
}

#[track_caller]
fn assert_finds(text: &str, exact: f64) {
    let (summary, _) = run(&weighted(text, &[]));
    assert_close(summary.failure_probability.value, exact, 0.1);
    assert!((25_000..=65_000).contains(&summary.evaluations), "{} lives", summary.evaluations);
    assert!(!warnings(&summary).contains("trust"), "{}", warnings(&summary));
}

#[test]
fn two_regions_at_one_in_ten_million() {
    assert_finds(&limit_state(8, &format!("5.33 - abs({SUM})")), 2.0 * beyond(5.33));
}

#[test]
fn a_region_whose_margin_is_hidden_behind_a_lesser_one() {
    let reserve = format!("min(0.1 * (5.5 - {SUM}), 10 * (5.25 - {ALTERNATING}))");
    assert_finds(&limit_state(8, &reserve), beyond(5.5) + beyond(5.25));
}

#[test]
fn four_regions_of_which_two_are_curved() {
    let reserve = format!("min(5.2 + 0.2 * ({ALTERNATING})^2 - abs({SUM}), 5.5 - abs({ALTERNATING}))");
    let slice = |x: f64| beyond(5.2 + 0.2 * x * x) * (beyond(x - 0.005) - beyond(x + 0.005));
    let curved: f64 = (-600..=600).map(|i| slice(f64::from(i) / 100.0)).sum();
    assert_finds(&limit_state(8, &reserve), 2.0 * (curved + beyond(5.5)));
}

/// Each life fails where the constant `s` is low enough, which it is only in a box so small that widening
/// would hardly ever hit it. So the limit state function of that kind of life must lead there.
#[test]
fn every_kind_of_life_has_a_margin_to_climb() {
    const BOX: &str = "max(abs(x1 - 3), abs(x2 + 3), abs(x3 - 2), abs(x4 + 1)) - 0.25";
    const CRACKED: &str = "cycle.on = { hours = 100, steady = { temperature = 500, membrane = 100 } }\n\
        defect.depth = 2\ngeometry = { shape = 'plate_edge', wall = 20 }\n";
    const WHOLE: &str = "initiation = {}\n\
        cycle.on = { hours = 100, steady = { temperature = 500, rupture_stress = 100 }, strain_range = 0.01, \
        creep_damage = 0.01 }\n\
        material.endurance = { law = 'table', strain_range = [0.001, 0.1], cycles = [100, 1], factor = 's' }\n";
    const KINETIC: &str = "cycle.on = { hours = 100, steady = { stress = 50 } }\n\
        kinetic = { strength = 's', time_scale = 1e6, p = 2, q = 1, r = 1 }\n";
    let weak = ["material.yield_strength='s'", "material.tensile_strength='s'"];
    let incubating = [
        "material.paris={ c = 1, m = 3 }",
        "material.creep={ law = 'norton', a = 1e-15, n = 5 }",
        "defect.incubation={ method = 'c_star', a = 's', exponent = 0.5 }",
    ];
    let cases: [(&str, &[&str]); 9] = [
        (CRACKED, &["material.yield_strength=300", "material.toughness='s'"]),
        (CRACKED, &weak),
        (CRACKED, &["material.rupture={ law = 'power', a = '1e10 * s', nu = 4 }"]),
        (CRACKED, &["material.paris={ c = '1e-3 / s', m = 3 }"]),
        (CRACKED, &incubating),
        (WHOLE, &[]),
        (WHOLE, &[weak[0], weak[1], "material.endurance.factor=10"]),
        (KINETIC, &[]),
        (KINETIC, &["kinetic.rule=linear"]),
    ];
    let exact: f64 = [3.0, 3.0, 2.0, 1.0].map(|mid| beyond(mid - 0.25) - beyond(mid + 0.25)).iter().product();
    for (life, settings) in cases {
        let material = if life == KINETIC { "" } else { "material.youngs_modulus = 2e5\n" };
        let text = |s: String| {
            let history = "history.record = [{ cycle = 'on', count = 2 }]";
            format!("{history}\nconstants.s = '{s}'\n{material}{life}{}", normals(4))
        };
        let (mut fails, mut survives) = (1e-3, 1e3_f64);
        for _ in 0..14 {
            let middle = (fails * survives).sqrt();
            let mode = common::life(&study(&text(middle.to_string()), settings)).mode;
            *(if mode.failed() { &mut fails } else { &mut survives }) = middle;
        }
        let (summary, _) = run(&weighted(&text(format!("{survives} * exp(0.2 * ({BOX}))")), settings));
        let found = summary.failure_probability.value;
        assert!((exact / 2.0..exact * 2.0).contains(&found), "{found} for {life}{settings:?}");
    }
}

#[test]
fn variables_that_do_not_matter_do_no_harm() {
    assert_finds(&limit_state(100, "min(5.3 - x7, 5.4 - (x20 - x90) / sqrt(2))"), beyond(5.3) + beyond(5.4));
}

#[test]
fn a_rare_discrete_value_and_a_correlated_pair() {
    let text = limit_state(2, "10 * sound + 3 - (x1 + x2) / sqrt(3)")
        + "sound = { dist = 'discrete', values = [0, 1], weights = [1, 9999] }\n\
           [[correlation]]\nbetween = ['x1', 'x2']\nrank = 0.4825837395\n";
    assert_finds(&text, 1e-4 * beyond(3.0));
}

/// The section collapses when the load reaches 250 (1 − a/w), at once, and shows no damage before that.
#[test]
fn a_rare_defect_that_fails_with_no_warning() {
    let text = "[random]\nload = { dist = 'normal', mean = 95, sd = 10 }\n\
        [material]\nyoungs_modulus = 2e5\nyield_strength = 200\ntensile_strength = 300\n\
        [cycle.on]\nhours = 100\nsteady = { temperature = 20, membrane = 'load' }\n\
        [history]\nrecord = [{ cycle = 'on' }]\n[defect]\ndepth = 10\nprobability = 1e-4\n\
        [geometry]\nshape = 'custom'\nwall = 20\nk = 1\nreference_stress = 'membrane / (1 - a / 20)'\n";
    assert_finds(text, 1e-4 * beyond(3.0));
}

/// A plain run of a million trials gave 97 failures: 24 leaks, 27 fractures and 46 collapses.
#[test]
fn the_header_weld_agrees_with_a_plain_run() {
    let settings = [&RUN[..], &["run.trials=4000", "history.until={ cycles = 100 }"]].concat();
    let (summary, _) = run(&config("header-weld", &settings));
    assert!((7.9e-5..1.18e-4).contains(&summary.failure_probability.value), "{summary:?}");
    assert!(["leak", "fracture", "collapse"].iter().all(|&mode| summary.modes[mode] > 1e-5), "{summary:?}");
}

#[test]
fn common_and_impossible_failures_are_sampled_at_random() {
    for (reserve, words) in [("x1", "failure is not rare"), ("1 + exp(x1 / 9)", "found no failure")] {
        let text = limit_state(1, reserve);
        let [(aimed, _), (plain, _)] = ["importance", "random"]
            .map(|method| run(&weighted(&text, &[&format!("run.sampling={method}"), "run.trials=1000"])));
        assert_eq!(aimed.failure_probability, plain.failure_probability);
        assert!(aimed.evaluations > plain.evaluations);
        assert_says(warnings(&aimed), words);
    }
}

#[test]
fn it_says_when_it_cannot_be_trusted() {
    let said = |text: &str, settings: &[&str]| {
        warnings(&run(&weighted(text, &[settings, &["run.trials=100"]].concat())).0)
    };
    let sides: Vec<_> = (1..=30).map(|i| format!("abs(x{i})")).collect();
    let largest = sides.into_iter().reduce(|a, b| format!("max({a}, {b})")).unwrap();
    assert_says(said(&limit_state(30, &format!("5.9 - {largest}")), &[]), "cannot be trusted");

    let each_cycle = ["random.x2.per='cycle'", "cycle.on.steady.stress='50 * exp(x2 / 10)'"];
    assert_says(
        said(&limit_state(2, "4 - x1"), &each_cycle),
        "does not steer what is drawn in each cycle (`x2`)",
    );
}

#[test]
fn weights_are_bounded_and_average_one_whatever_the_trials_or_lanes() {
    let text = limit_state(2, "4 - x1");
    let lives = weighted(&text, &[]).lives(0..20_000, None).unwrap();
    assert!(lives.iter().all(|life| life.weight > 0.0 && life.weight <= 5.0 + 1e-12));
    assert_close(lives.iter().map(|life| life.weight).sum::<f64>() / 20_000.0, 1.0, 0.05);
    let fewer = weighted(&text, &["run.trials=60"]).lives(50..60, Some(Lanes::Scalar)).unwrap();
    assert_eq!(fewer, lives[50..60]);
}

#[test]
fn the_order_of_the_variables_changes_nothing() {
    let [x1, x2] = ["x1", "x2"].map(|name| format!("{name} = {{ dist = 'normal', mean = 0, sd = 1 }}\n"));
    let [forward, backward] = [[&x1, &x2], [&x2, &x1]].map(|[first, second]| {
        let life = weighted(&(limit_state(0, "4 - x1") + first + second), &[]).assess(Some(3)).unwrap().life;
        (life.weight, life.end_hours)
    });
    assert_eq!(forward, backward);
}
