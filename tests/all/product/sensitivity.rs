//! `dwell sensitivity`, against closed forms.

use std::f64::consts::PI;
use std::fs;
use std::path::Path;

use serde_json::Value;

use super::support::{FIXED_LIFE, assert_says, dwell, folder_of, parquet};
use crate::common::{assert_close, config, life, project};

const UNIT: &str = r#"{ dist = "uniform", min = 0, max = 1 }"#;
const NORMAL: &str = r#"{ dist = "normal", mean = 0, sd = 1 }"#;
/// The 95th percentile of the standard normal distribution.
const Z: f64 = 1.644_853_626_951_472_2;

/// A study whose life is this expression. In `variables`, U stands for a unit uniform and N for a standard normal.
pub fn timer(life: &str, variables: &str) -> String {
    let variables = variables.replace("= U", &format!("= {UNIT}")).replace("= N", &format!("= {NORMAL}"));
    let study = FIXED_LIFE.replace("time_scale = 1000", &format!("time_scale = \"{life}\""));
    format!("{study}\n[random]\n{}", variables.replace("; ", "\n"))
}

#[track_caller]
pub fn answer(folder: &Path, words: &[&str]) -> Value {
    let (code, output, errors) = dwell(folder, &[words, &["--json"]].concat());
    assert_eq!(code, 0, "{errors}");
    serde_json::from_str(&output).unwrap()
}

#[track_caller]
fn analyse(study: &str, options: &str) -> Value {
    let words: Vec<_> = ["sensitivity", "s.toml"].into_iter().chain(options.split_whitespace()).collect();
    answer(folder_of(&[("s.toml", study)]).path(), &words)
}

#[track_caller]
fn cell(found: &Value, variable: &str, column: &str) -> f64 {
    let row = found["rows"].as_array().unwrap().iter().find(|row| row["variable"] == variable);
    row.and_then(|row| row[column].as_f64())
        .unwrap_or_else(|| panic!("no {column} of {variable} in {found:#}"))
}

/// Each factor's first-order and total index, and that there is no other factor.
#[track_caller]
fn assert_indices(found: &Value, expected: &[(&str, f64, f64)], within: f64) {
    assert_eq!(found["rows"].as_array().unwrap().len(), expected.len(), "{found:#}");
    for &(variable, first, total) in expected {
        for (column, exact) in [("first", first), ("total", total)] {
            let [value, lower, upper] =
                ["", "_lower", "_upper"].map(|end| cell(found, variable, &format!("{column}{end}")));
            assert!((value - exact).abs() <= within, "{column} of {variable} is {value}, not {exact}");
            assert!(lower <= value && value <= upper);
        }
    }
}

fn ishigami() -> (String, [(&'static str, f64, f64); 3]) {
    let angle = r#"{ dist = "uniform", min = "-pi", max = "pi" }"#;
    let study = timer(
        "100 + sin(x) + 7 * sin(y)^2 + 0.1 * z^4 * sin(x)",
        &format!("x = {angle}; y = {angle}; z = {angle}"),
    );
    let parts = [(1.0 + 0.02 * PI.powi(4)).powi(2) / 2.0, 49.0 / 8.0, 0.08 * PI.powi(8) / 225.0];
    let [x, y, xz] = parts.map(|part| part / parts.iter().sum::<f64>());
    (study, [("x", x, x + xz), ("y", y, y), ("z", 0.0, xz)])
}

#[test]
fn ishigami_and_g_are_met_at_the_default_sample() {
    let (study, exact) = ishigami();
    assert_indices(&analyse(&study, ""), &exact, 0.01);

    let (names, a) = (["x1", "x2", "x3", "x4", "x5", "x6"], [0.0, 1.0, 4.5, 9.0, 99.0, 99.0]);
    let terms = names.iter().zip(a).map(|(x, a)| format!("(abs(4 * {x} - 2) + {a}) / (1 + {a})"));
    let study =
        timer(&format!("1 + {}", Vec::from_iter(terms).join(" * ")), &(names.join(" = U; ") + " = U"));
    let parts = a.map(|a: f64| 1.0 / (3.0 * (1.0 + a).powi(2)));
    let all: f64 = parts.iter().map(|part| 1.0 + part).product();
    let exact =
        names.iter().zip(parts).map(|(&x, v)| (x, v / (all - 1.0), v * all / (1.0 + v) / (all - 1.0)));
    assert_indices(&analyse(&study, ""), &Vec::from_iter(exact), 0.01);
}

#[test]
fn the_intervals_cover_the_exact_indices_without_being_idle() {
    let (study, exact) = ishigami();
    let (mut covered, mut widths, mut squares) = (0, 0.0, 0.0);
    for seed in 0..40 {
        let found = analyse(&study, &format!("--trials 512 --seed {seed}"));
        for (variable, column, exact) in
            exact.iter().flat_map(|&(x, first, total)| [(x, "first", first), (x, "total", total)])
        {
            let [value, lower, upper] =
                ["", "_lower", "_upper"].map(|end| cell(&found, variable, &format!("{column}{end}")));
            covered += usize::from(lower <= exact && exact <= upper);
            (widths, squares) = (widths + (upper - lower) / 240.0, squares + (value - exact).powi(2) / 240.0);
        }
    }
    assert!(covered >= 228, "{covered} of 240");
    // Sixteen independent sequences of these points have an error of 0.020, and so an honest width of 0.08.
    assert!(squares.sqrt() < 0.013 && widths < 0.09, "{}, {widths}", squares.sqrt());
}

#[test]
fn an_offset_does_no_harm_and_an_unused_variable_scores_nothing() {
    for offset in ["100000", "1e9"] {
        let study = timer(&format!("{offset} + u + 2 * v"), "u = U; v = U; idle = N");
        let found = analyse(&study, "--trials 2048 --set cycle.on.hours=1e10");
        assert_indices(&found, &[("u", 0.2, 0.2), ("v", 0.8, 0.8), ("idle", 0.0, 0.0)], 0.01);
        assert_close(found["variance"].as_f64().unwrap(), 5.0 / 12.0, 0.01);
        assert_eq!(found["rows"][0]["variable"], "v");
        for column in ["first", "total", "first_upper", "total_upper"] {
            assert_eq!(cell(&found, "idle", column), 0.0);
        }
    }
}

#[test]
fn an_offset_harms_neither_morris_nor_the_tornado() {
    let study = timer("100000 + u + 2 * v", "u = U; v = U; idle = N").replace("10_000", "1e6");
    let [morris, tornado] = ["morris", "tornado"].map(|it| analyse(&study, &format!("--method {it}")));
    for (variable, slope) in [("u", 1.0), ("v", 2.0)] {
        assert_close(cell(&morris, variable, "mu_star"), slope, 1e-8);
        assert!(cell(&morris, variable, "sigma") < 1e-7);
        assert_close(cell(&tornado, variable, "swing"), 0.9 * slope, 1e-8);
    }
    assert_says(&tornado["warnings"], "the swing of `idle` is 0");

    let folder = folder_of(&[("s.toml", study)]);
    let (_, table, _) = dwell(folder.path(), &["sensitivity", "s.toml", "--method", "tornado", "--out", "."]);
    for text in [table, fs::read_to_string(folder.path().join("report.html")).unwrap()] {
        ["100,000.60", "100,002.40"].iter().for_each(|words| assert_says(&text, words));
    }
}

#[test]
fn an_output_with_no_variance_gives_nulls_and_a_message() {
    for (life, options, words) in [
        ("500", "", "no variance"),
        ("500", "--method morris", "no variance"),
        ("500", "--method tornado", "no variance"),
        ("20000 + u", "", "none failed"),
        ("500 + u", "--of failed", "no variance"),
        ("500 + u", "--of depth", "null in every life"),
    ] {
        let found = analyse(&timer(life, "u = U"), &format!("--trials 64 {options}"));
        assert_says(&found["message"], words);
        let row = found["rows"][0].as_object().unwrap();
        assert!(row["variable"] == "u" && row.values().skip(1).all(Value::is_null), "{found:#}");
    }
    assert_says(&analyse(FIXED_LIFE, "--trials 1")["message"], "nothing is random");
}

#[test]
fn variables_that_hang_together_are_one_factor() {
    let grouped = r#"{ dist = "normal", mean = 0, sd = 1, group = "pair" }"#;
    let variables = format!(
        "x = N; y = N; f = {grouped}; g = {grouped}; m = N; n = {{ dist = \"normal\", mean = \"m\", sd = 1 }}; w = N; \
         both = \"w + x\"; [[correlation]]; between = [\"x\", \"y\"]; rank = 0.5; \
         [[correlation]]; between = [\"w\", \"f\"]; rank = 0"
    );
    let study = timer("100 + both + y + f + g + m + n", &variables);
    let shares = |parts: [(&'static str, f64); 4]| {
        let whole: f64 = parts.iter().map(|part| part.1).sum();
        parts.map(|(name, part)| (name, part / whole, part / whole))
    };
    let xy = 2.0 + 4.0 * (PI / 12.0).sin();
    let exact = shares([("x+y", xy), ("pair", 2.0), ("m+n", 5.0), ("w", 1.0)]);
    assert_indices(&analyse(&study, "--trials 4096"), &exact, 0.015);

    // A variable keeps its whole scatter when its partner is fixed.
    let exact = shares([("y", 1.0), ("pair", 2.0), ("m+n", 5.0), ("w", 1.0)]);
    let found = analyse(&study, "--trials 4096 --set x=0");
    assert_indices(&found, &exact, 0.015);
    assert_close(found["variance"].as_f64().unwrap(), 9.0, 0.01);
}

#[test]
fn what_is_drawn_in_each_cycle_is_a_factor() {
    // Twelve dwells of 100 + u + v hours, none of which fails it.
    let study = timer("1e9", r#"u = U; v = { dist = "uniform", min = 0, max = 6, per = "cycle" }"#)
        .replace("hours = 10_000", "hours = \"100 + u + v\"")
        .replace("{ cycle = \"on\" }", "{ cycle = \"on\", count = 12 }");
    let found = analyse(&study, "--trials 4096");
    assert_indices(&found, &[("v", 0.75, 0.75), ("u", 0.25, 0.25)], 0.03);
    assert_eq!(found["censored_fraction"], 1.0);
    let tornado = analyse(&study, "--method tornado");
    assert_close(cell(&tornado, "v", "swing"), 2.0 * Z * 6.0, 0.1);
    assert_close(cell(&tornado, "u", "swing"), 12.0 * 0.9, 1e-9);

    // Twelve dwells of u or u + 1 hours.
    let study = timer("1e9", "u = U; [cycle.long]; like = \"on\"; hours = \"u + 1\"")
        .replace("hours = 10_000", "hours = \"u\"")
        .replace("record = [{ cycle = \"on\" }]", "mix = { on = 1, long = 1 }\nuntil = { cycles = 12 }");
    assert_indices(&analyse(&study, "--trials 4096"), &[("u", 0.8, 0.8), ("history.mix", 0.2, 0.2)], 0.03);
}

#[test]
fn the_presence_of_a_defect_is_a_factor_and_nulls_are_told() {
    let study = fs::read_to_string(project("configs/pipe-defect.toml")).unwrap();
    let options = "--set defect.probability=0.25 --of depth --trials 128 --set history.until.hours=122000";
    let found = analyse(&study, options);
    assert_eq!(found["rows"][0]["variable"], "defect.probability");
    assert_close(found["null_fraction"].as_f64().unwrap(), 0.75, 0.02);
    assert_says(&found["warnings"], "each counts as 0");
    let tornado = analyse(&study, &format!("{options} --method tornado"));
    let depth = life(&config("pipe-defect", &["history.until.hours=122000"])).depth.unwrap();
    assert_eq!(cell(&tornado, "defect.probability", "low"), 0.0);
    assert_close(cell(&tornado, "defect.probability", "high"), depth, 1e-9);
}

#[test]
fn failure_has_indices_and_censored_and_invalid_lives_are_counted() {
    // It fails if both are under ½: p = ¼, and each alone explains a third of the variance.
    let found = analyse(&timer("20000 * max(u, v)", "u = U; v = U"), "--of failed --trials 2048");
    assert_indices(&found, &[("u", 1.0 / 3.0, 2.0 / 3.0), ("v", 1.0 / 3.0, 2.0 / 3.0)], 0.02);
    assert_close(found["censored_fraction"].as_f64().unwrap(), 0.75, 0.01);

    let found = analyse(&timer("20000 * (u - 0.1)", "u = U"), "--trials 2048");
    assert_close(found["invalid_fraction"].as_f64().unwrap(), 0.1, 0.02);
    ["are invalid", "time_scale", "are censored"]
        .iter()
        .for_each(|words| assert_says(&found["warnings"], words));
    assert_says(
        &analyse(&timer("1e6 * u", "u = U"), "--of failed --trials 1024")["warnings"],
        "not to be trusted",
    );
}

#[test]
fn morris_gives_the_slopes_and_finds_what_is_not_linear() {
    let found = analyse(
        &timer("100 + 3 * u - 2 * v + w * x", "u = U; v = U; w = U; x = U; idle = U"),
        "--method morris",
    );
    for (variable, slope, sigma) in
        [("u", 3.0, 0.0), ("v", -2.0, 0.0), ("w", 0.5, 12f64.powf(-0.5)), ("idle", 0.0, 0.0)]
    {
        for (column, exact) in [("mu", slope), ("mu_star", f64::abs(slope)), ("sigma", sigma)] {
            assert!(
                (cell(&found, variable, column) - exact).abs() < 0.005,
                "{column} of {variable}: {found:#}"
            );
        }
    }
    // A step of exactly ½ would miss y, whose period that is.
    assert!(cell(&analyse(&ishigami().0, "--method morris"), "y", "mu_star") > 5.0);
}

#[test]
fn the_tornado_is_at_the_percentiles() {
    let variables = "u = U; x = N; y = N; z = N; [[correlation]]; between = [\"y\", \"z\"]; rank = -0.4";
    let found = analyse(&timer("100 + 20 * u - x + y - 2 * z", variables), "--method tornado");
    for (variable, low, high) in
        [("u", 101.0, 119.0), ("x", 110.0 + Z, 110.0 - Z), ("y+z", 110.0 - 3.0 * Z, 110.0 + 3.0 * Z)]
    {
        for (column, exact) in
            [("low", low), ("high", high), ("swing", f64::abs(high - low)), ("base", 110.0)]
        {
            assert_close(cell(&found, variable, column), exact, 1e-9);
        }
    }
    assert_close(cell(&found, "x", "input_low"), -Z, 1e-12);
}

#[test]
fn the_folder_repeats_the_answer_on_any_threads() {
    let folder = folder_of(&[("s.toml", ishigami().0)]);
    let found = answer(folder.path(), &["sensitivity", "s.toml", "--trials", "1001", "--threads", "3"]);
    let out = folder.path().join("results/s-sensitivity");
    assert_eq!(
        serde_json::from_slice::<Value>(&fs::read(out.join("sensitivity.json")).unwrap()).unwrap(),
        found
    );
    let table = parquet(&out, "sensitivity");
    let columns = ["variable", "first", "first_lower", "first_upper", "total", "total_lower", "total_upper"];
    assert_eq!(table.get_column_names(), columns);
    assert_eq!(table["total"].f64().unwrap().get(0), found["rows"][0]["total"].as_f64());
    assert!(out.join(found["inputs"][0]["copy"].as_str().unwrap()).is_file());

    let again =
        answer(&out, &["sensitivity", "study.toml", "--trials", "1001", "--threads", "1", "--out", "."]);
    assert_eq!((&again["rows"], &again["variance"]), (&found["rows"], &found["variance"]));
}

#[test]
fn nothing_of_a_run_or_of_the_user_is_lost() {
    let study = timer("100 + u", "u = U");
    let folder = folder_of(&[("study.toml", &study)]);
    let go = |words: &str| dwell(folder.path(), &Vec::from_iter(words.split(' ')));
    let refused = |words: &str, says: &str| {
        let (code, _, errors) = go(&format!("sensitivity study.toml --trials 16 {words}"));
        assert_eq!(code, 2, "{errors}");
        assert_says(errors, says);
    };
    refused("--out . --overwrite", "another study.toml");
    refused("--of end_hour", "did you mean `end_hours`");
    refused("--of mode", "numeric");
    refused("--location nowhere", "no location");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);

    assert_eq!(go("run study.toml --trials 20 --out run").0, 0);
    let kept = || {
        ["study.toml", "summary.json", "trials.parquet"]
            .map(|name| fs::read(folder.path().join("run").join(name)).unwrap())
    };
    let before = kept();
    refused("--out run --seed 2 --overwrite", "a different study");
    assert_eq!(go("sensitivity study.toml --trials 16 --out run").0, 0);
    assert_eq!(kept(), before);

    assert_eq!(go("sensitivity study.toml --trials 16 --out own").0, 0);
    refused("--out own --seed 2", "--overwrite");
    assert_eq!(go("sensitivity study.toml --trials 16 --out own --seed 2 --overwrite").0, 0);
}

#[test]
fn a_location_of_a_fleet_has_its_own_factors_and_its_folder_stands_alone() {
    let (work, out) = (project("configs/fleet/station.toml"), tempfile::tempdir().unwrap());
    let words = ["--location", "U1-HA-01", "--method", "morris", "--trials", "2", "--of", "creep_damage"];
    let found =
        answer(out.path(), &[&["sensitivity", work.to_str().unwrap(), "--out", "a"], &words[..]].concat());
    assert_says(&found["rows"], "severity+history.mix+inspection.pod");
    assert_says(&found["warnings"], "past inspections");
    let again = answer(out.path(), &[&["sensitivity", "a/study.toml", "--out", "b"], &words[..]].concat());
    assert_eq!(again["rows"], found["rows"]);
    assert_says(dwell(out.path(), &["sensitivity", "a/study.toml"]).2, "--location");
}

#[test]
fn a_handful_of_failures_gives_wide_intervals_that_cover() {
    // It fails if both are under 0.1, in about five of the 512 lives at the base points.
    let study = timer("1e5 * max(u, v)", "u = U; v = U; idle = U");
    let limits = |found: &Value, variable, column| {
        ["_lower", "_upper"].map(|end| cell(found, variable, &format!("{column}{end}")))
    };
    let (mut covered, mut intervals) = ([0; 3], 0);
    for seed in 0..40 {
        let options = format!("--of failed --trials 256 --seed {seed}");
        let [sobol, morris] =
            ["sobol", "morris"].map(|it| analyse(&study, &format!("{options} --method {it}")));
        if !(sobol["message"].is_null() && morris["message"].is_null()) {
            continue;
        }
        // The exact `mu_star` is by quadrature over the start and the length of a step.
        let figures =
            [(&sobol, "first", 1.0 / 11.0), (&sobol, "total", 10.0 / 11.0), (&morris, "mu_star", 0.04394)];
        for ((found, column, exact), covered) in figures.into_iter().zip(&mut covered) {
            for variable in ["u", "v", "idle"] {
                let [lower, upper] = limits(found, variable, column);
                assert!(lower < upper, "{column} of {variable}: {found:#}");
                *covered += usize::from(variable != "idle" && (lower..=upper).contains(&exact));
            }
        }
        intervals += 2;
    }
    assert!(
        intervals > 70 && covered.iter().all(|&count| count * 100 >= 92 * intervals),
        "{covered:?} of {intervals}"
    );
}
