//! Expressions, constants and property tables.

use std::f64::consts::PI;

use dwell::Mode;

use super::support::{FIXED_LIFE, assert_says, refusal};
use crate::common::{assert_close, life, study, try_study};

const CASES: [(&str, f64); 17] = [
    ("1000 + -two^2", 996.0),
    ("two^-1", 0.5),
    ("two^3^2", 512.0),
    ("(-two)^2", 4.0),
    ("100 + (-two)^3", 92.0),
    ("two^-1 * 8", 4.0),
    ("10 - two - 3", 5.0),
    ("64 / two / 4", 8.0),
    ("1 + two * 3", 7.0),
    ("(1 + two) * 3", 9.0),
    ("1.5e3 + 1_000 * two + .5", 3500.5),
    ("sqrt(8 * two) + abs(-two)", 6.0),
    ("exp(3 * ln(two))", 8.0),
    ("log10(500 * two)", 3.0),
    ("min(5, two, 3) + max(two, 7)", 9.0),
    ("sin(pi / two) + cos(pi * two) + tan(pi / two / two)", 3.0),
    ("two * pi", 2.0 * PI),
];

/// Constants are worked out as the study is read, and variables as it runs.
#[test]
fn an_expression_has_one_value_with_a_number_a_constant_or_a_variable() {
    for (text, expected) in CASES {
        let variable = "random.two={ dist = 'discrete', values = [2] }";
        for (text, two) in
            [(&*text.replace("two", "2"), "title=''"), (text, "constants.two=2"), (text, variable)]
        {
            let study = study(FIXED_LIFE, &[&format!("kinetic.time_scale='{text}'"), two]);
            assert_close(life(&study).end_hours, expected, 1e-9);
        }
    }
}

#[test]
fn constants_name_each_other_and_variables_in_any_order() {
    let names = "[constants]\nc = 'b * x'\nb = 'n + 1'\nn = 4\n[random]\n\
        x = { dist = 'uniform', min = 10, max = 30 }";
    let study = study(&format!("{FIXED_LIFE}{names}"), &["kinetic.time_scale=c", "run.trials='n * 25'"]);
    assert_close(life(&study).end_hours, 100.0, 1e-9);
    assert_eq!(study.trials(), 100);
}

#[test]
fn age_is_the_hours_at_the_start_of_the_cycle() {
    let study =
        study(FIXED_LIFE, &["cycle.on.hours='10 + age'", "history.record=[{ cycle = 'on', count = 3 }]"]);
    assert_eq!(life(&study).end_hours, 10.0 + 20.0 + 40.0);
}

/// A life that ends by rupture after as many hours as the property.
fn property(value: &str, temperature: f64) -> dwell::Life {
    let text = format!(
        "[constants]
         three = 3
         [material]
         rupture = {{ law = 'power', nu = 0, a = {value} }}
         endurance = {{ law = 'table', strain_range = [0.001, 0.1], cycles = [1e6, 10] }}
         [cycle.on]
         hours = 1e5
         strain_range = 0.002
         creep_damage = 0
         steady = {{ temperature = {temperature}, rupture_stress = 10 }}
         [history]
         record = [{{ cycle = 'on' }}]
         [initiation]"
    );
    let life = life(&study(&text, &[]));
    assert_eq!(life.mode, Mode::Rupture);
    life
}

#[test]
fn a_property_follows_its_table_or_its_expression() {
    let rising = "temperature = [100, 200, 400], value = [1000, 4000, 3000]";
    for (value, temperature, expected, continued) in [
        ("'5000 - three * T'".into(), 500.0, 3500.0, false),
        (format!("{{ {rising} }}"), 100.0, 1000.0, false),
        (format!("{{ {rising} }}"), 150.0, 2500.0, false),
        (format!("{{ {rising} }}"), 400.0, 3000.0, false),
        (format!("{{ {rising} }}"), 600.0, 2000.0, true),
        (format!("{{ {rising} }}"), 90.0, 700.0, true),
        (format!("{{ {rising}, times = 'three' }}"), 300.0, 10500.0, false),
        (format!("{{ {rising}, log = true }}"), 150.0, 2000.0, false),
        (format!("{{ {rising}, log = true }}"), 0.0, 250.0, true),
        ("{ temperature = [200, 100], value = [4000, '1000 * three'] }".into(), 125.0, 3250.0, false),
    ] {
        let life = property(&value, temperature);
        assert_close(life.end_hours, expected, 1e-6);
        let warned = life.warnings.iter().any(|warning| warning.contains("rupture.a was continued past"));
        assert_eq!(warned, continued, "{value} at {temperature}");
    }
}

#[test]
fn a_name_is_refused_where_it_has_no_meaning() {
    let variables = "[random]\nx = { dist = 'exponential', mean = 1 }\n\
        y = { dist = 'exponential', mean = 1, per = 'cycle' }";
    for (setting, words) in [
        ("run.trials=x", "the random variable `x` cannot be used in run.trials"),
        ("history.step=x", "the random variable `x` cannot be used in history.step"),
        ("kinetic.p=y", "the per-cycle variable `y` cannot be used in kinetic.p"),
        ("kinetic.p=age", "`age` cannot be used in kinetic.p"),
        ("cycle.on.hours=T", "`T` cannot be used in cycle.on.hours"),
        ("cycle.on.hours=a", "`a` cannot be used in cycle.on.hours"),
        ("constants.x=1", "defined twice"),
        ("constants.pi=3", "reserved"),
        ("constants.exp=3", "reserved"),
        ("constants.age=3", "reserved"),
        ("constants={ u = 'v', v = 'u' }", "u -> v -> u"),
        ("random.x.mean=x", "circular"),
        ("kinetic.p='1 / 0'", "finite"),
        ("kinetic.p='log(2)'", "write ln or log10"),
        ("kinetic.p='sqrt(2, 3)'", "write sqrt(x)"),
    ] {
        assert_says(refusal(try_study(&format!("{FIXED_LIFE}{variables}"), &[setting])), words);
    }
}

#[test]
fn what_is_not_a_finite_number_is_refused_wherever_it_stands() {
    let places = [
        "kinetic.p=@",
        "constants.load=@",
        "run.trials=@",
        "run.percentiles=[50, @]",
        "history.step=@",
        "history.record=[{ cycle = 'on', hours = @ }]",
        "random.x=@",
        "random.x={ dist = 'normal', mean = 0, sd = 1, max = @ }",
        "random.x={ dist = 'discrete', values = [1, 2], weights = [1, @] }",
        "material.toughness={ temperature = [20, 500], value = [1, @] }",
    ];
    let text = FIXED_LIFE.replace("stress = 50", "stress = 'load'") + "[constants]\nload = 50";
    for place in places {
        for number in ["nan", "inf", "-inf", "1e999", "'1e999'", "'1e308 * 10'", "'0 / 0'", "'ln(0)'"] {
            assert_says(try_study(&text, &[&place.replace('@', number)]).expect_err(place), "finite number");
        }
        for word in ["'nan'", "'inf'"] {
            assert_says(try_study(&text, &[&place.replace('@', word)]).expect_err(place), "unknown name");
        }
    }
}

#[test]
fn a_circle_of_names_is_refused_whatever_it_passes_through() {
    for circle in [
        "constants.u = 'u'",
        "constants.u = 'v'\nrandom.v = 'u'",
        "constants.u = 'v'\nrandom.v = { dist = 'exponential', mean = 'u' }",
        "random.u = { dist = 'exponential', mean = 'v' }\nrandom.v = { dist = 'exponential', mean = 'u' }",
    ] {
        assert_says(try_study(&format!("{circle}{FIXED_LIFE}"), &[]).expect_err(circle), "circular");
    }
}
