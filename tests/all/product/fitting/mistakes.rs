//! Columns, units, bad input and the figure.

use std::fs;

use proptest::prelude::*;

use super::rupture::exact;
use super::*;
use crate::common::seeded;

#[test]
fn columns_are_found_by_name_or_given_and_their_units_are_converted() {
    let plain = fit(&exact(), "rupture");
    let numbers = |line: &str| Vec::from_iter(line.split(',').map(|cell| cell.parse::<f64>().unwrap()));
    let other = |header| {
        csv(
            header,
            exact().lines().skip(1).map(numbers).map(|x| [x[0] + 273.15, x[1] / 6.894757293, x[2] * 60.0]),
        )
    };
    for (header, words) in [
        ("Temp (K),Stress [ksi],Time to rupture / min", "rupture"),
        ("temperature_K,stress_ksi,time_min", "rupture"),
        ("\"Temp, T (K)\",\"Stress, σ (ksi)\",\"Time, tr [min]\"", "rupture"),
        (
            "Heat K,Load,Run",
            "rupture --column temperature=heat_k --column stress=Load --column hours=Run --unit stress=ksi --unit hours=min",
        ),
    ] {
        fit(&other(header), words).assert(
            &[("c", 26.0), ("stress_max", plain.get("stress_max")), ("hours_max", plain.get("hours_max"))],
            1e-8,
        );
    }
    assert_says(fit(&other("temperature,stress,hours"), "rupture").warnings(), "--unit temperature=K");
    assert_refused(&other("temperature,stress (tsi),hours"), "rupture", "--unit stress=UNIT");
    assert_refused(&other("temperature,load,hours"), "rupture", "--column stress=NAME");
    assert_refused(
        &other("temperature,time,life"),
        "rupture --column stress=temperature",
        "both `time` and `life`",
    );
    assert_refused("strain_range,cycles\n1.2,400\n0.6,2000\n", "endurance", "--unit strain_range=%");
}

/// Under `Elongation (%)`, it shows 10 to 45 in steps of 5. Four cells hold fractions, in formats that scale them.
/// The others hold what they show, and three of those have a % in their format that does not scale.
#[test]
fn a_cell_that_is_shown_in_per_cent_is_not_divided_again() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("tests.xlsx"), include_bytes!("per-cent.xlsx")).unwrap();
    let line = "fit distribution tests.xlsx --dist normal --unit value=% --no-plot --json";
    let (_, found, _) = dwell(folder.path(), &Vec::from_iter(line.split(' ')));
    assert_close(serde_json::from_str::<Value>(&found).unwrap()["mean"].as_f64().unwrap(), 0.275, 1e-9);
}

#[test]
fn no_unit_is_passed_over_in_silence() {
    let mean = |header: &str, more: &str| {
        let found = fit(&format!("{header}\n10\n30\n"), &format!("distribution --dist normal{more}"));
        (found.get("mean"), found.warnings().to_string())
    };
    for (header, more, expected, says) in [
        ("Cycles (x1000)", "", 20_000.0, "converted from x1000"),
        ("cycles", " --unit cycles=millions", 2e7, "converted"),
        ("Nf (25% drop)", "", 20.0, "single cycles"),
        ("Yield (ksi)", "", 20.0, "add --unit value=ksi"),
        ("Yield (ksi)", " --unit value=ksi", 137.895_145_86, "to MPa"),
        ("Ductility", " --unit value=%", 0.2, "to a fraction"),
    ] {
        let (found, warnings) = mean(header, more);
        assert_close(found, expected, 1e-9);
        assert_says(warnings, says);
    }
    assert!(!mean("Yield (MPa)", "").1.contains("--unit"));

    let loops = "stress_amplitude,plastic_strain_range\n30,0.001\n40,0.004\n48,0.01\n";
    assert_refused(loops, "cyclic --unit stress_range=ksi", "one that was: stress_amplitude");
    assert_says(fit(loops, "cyclic --unit plastic_strain_range=%").warnings(), "=fraction");
    let rates = "stress,rate\n1e8,1e-7\n1.5e8,1e-6\n2e8,7e-6\n";
    assert_says(fit(rates, "creep").warnings(), "--unit stress=Pa");
    assert_says(fit(&exact().replace("stress", "pressure"), "rupture").warnings(), "read as the stress");
}

#[test]
fn a_summary_row_is_no_test_and_a_misspelt_value_is_told() {
    let data = "specimen,toughness\nA,100\nB,110\nC,150\n";
    let found = fit(&format!("{data}Total,360\nStd. dev.,26\n"), "distribution --dist normal");
    found.assert(&[("tests", 3.0), ("mean", 120.0)], 1e-9);
    assert_says(found.warnings(), "row 5, `Total`");
    fit("batch,value\nmin,1\nmean,2\nmean,3\n", "distribution").assert(&[("tests", 3.0)], 0.0);
    assert_says(fit(data, "distribution --where specimen!=c").warnings(), "no row has `c`");
    assert_refused("toughness\nn/a\n100\n110\n", "distribution", "row 2");
}

#[test]
fn a_bad_cell_or_option_is_named() {
    let data = exact();
    for (row, says) in [
        ("600,-5,10", "row 17, column `stress`"),
        ("600,,10", "is empty"),
        ("600,100,0", "above 0"),
        ("600,100,>5000", "row 17"),
        ("600,100,5000+", "add a column `failed`"),
    ] {
        assert_refused(&format!("{data}{row}\n"), "rupture", says);
    }
    for (options, says) in [
        ("--column stres=x", "did you mean `stress`"),
        ("--column stress=x", "there is no column `x`"),
        ("--where stress", "is not a condition"),
        ("--where stress>1e4", "leaves no rows"),
        ("--fix nu=3", "cannot be fixed"),
        ("--law power --fix nu=-3", "above 0"),
        ("--law power --degree 3", "do not apply"),
        ("--heat-per cast", "needs a `heat` column"),
    ] {
        assert_refused(&data, &format!("rupture {options}"), says);
    }
    assert_refused("temperature,stress,hours\n", "rupture", "tests.csv");
}

#[test]
fn run_outs_may_be_flagged_in_words_or_either_way_round() {
    for data in ["hours,burst\n10,1\n30,0\n20,1\n", "hours,remarks\n10,\n30,unbroken\n20,late\n"] {
        assert_says(fit(data, "distribution").warnings(), "may mark run-outs");
    }
    for data in [
        "hours,Status\n10,Failed\n30,run-out\n",
        "hours,unbroken\n10,no\n30,yes\n",
        "hours,ruptured\n10,TRUE\n30,FALSE\n",
    ] {
        fit(data, "distribution --dist exponential").assert(&[("mean", 40.0)], 1e-7);
    }
}

#[test]
fn users_text_cannot_break_out_of_the_block_or_the_figure() {
    let data = "value,\"x\n[evil]\u{1b}\",<b>\n1,0,<i>\n2,0,<i>\n4,0,<i>\n";
    let folder = folder_of(&[("tests.csv", data)]);
    let (_, block, _) =
        dwell(folder.path(), &["fit", "distribution", "tests.csv", "--by", "<b>", "--per", "a\"\nb"]);
    assert_eq!(Vec::from_iter(block.parse::<toml::Table>().unwrap().keys()), ["random"]);
    assert!(!block.contains('\u{1b}'));
    assert_says(
        fs::read_to_string(folder.path().join("tests-distribution.svg")).unwrap(),
        "&lt;b&gt; &lt;i&gt;",
    );
}

#[test]
fn the_figure_replaces_only_its_own_untouched_self() {
    let folder = folder_of(&[("tests.csv", exact()), ("mine.svg", "<svg/>".into())]);
    let draw = |more: &[&str]| dwell(folder.path(), &[&["fit", "rupture", "tests.csv"], more].concat());
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    for _ in 0..2 {
        assert_says(draw(&[]).2, "drawn in tests-rupture.svg");
    }
    assert!(read("tests-rupture.svg").matches("<circle").count() >= 15);
    let edited = read("tests-rupture.svg").replace("Hours", "Life");
    fs::write(folder.path().join("tests-rupture.svg"), &edited).unwrap();
    assert_says(draw(&[]).2, "drawn in tests-rupture-2.svg");
    assert_eq!([draw(&["--plot", "mine.svg"]).0, draw(&["--plot", "tests.csv"]).0], [2, 2]);
    assert_eq!(
        [read("tests-rupture.svg"), read("mine.svg"), read("tests.csv")],
        [edited, "<svg/>".into(), exact()]
    );
}

const KINDS: [(&str, &str); 12] = [
    ("rupture", "temperature,stress,hours,heat"),
    ("rupture --law power", "x,stress,hours,heat"),
    ("creep", "temperature,stress,rate,heat"),
    ("creep", "stress,hours,strain (%),x"),
    ("cyclic", "x,stress_range,plastic_strain_range (%),y"),
    ("endurance", "x,strain_range (%),cycles,y"),
    ("paris --stress-range 50 --width 100", "x,half_length,cycles,y"),
    ("paris", "x,delta_k,rate,specimen"),
    ("creep_growth", "depth,c_star,hours,x"),
    ("kinetic", "x,stress,hours,y"),
    ("kinetic --fix strength=30", "x,stress,hours,y"),
    ("distribution", "x,stress,hours,y"),
];

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn any_table_gives_a_refusal_or_a_block_of_finite_numbers(
        kind in 0..KINDS.len(),
        rows in prop::collection::vec((1..4u8, 1..20u8, -3.0..1.3f64, 1..3u8), 1..14),
    ) {
        let rows = rows.iter().map(|&(a, b, c, d)| [f64::from(a) * 200.0, b.into(), 10f64.powf(c), d.into()]);
        let folder = folder_of(&[("tests.csv", csv(KINDS[kind].1, rows))]);
        let words = Vec::from_iter(["fit"].into_iter().chain(KINDS[kind].0.split(' ')).chain(["tests.csv"]));
        let (code, block, errors) = dwell(folder.path(), &words);
        prop_assert!(code == 0 || code == 2 && errors.contains("help:"), "{errors}");
        let values = block.parse::<toml::Table>().unwrap().to_string();
        prop_assert!(!["inf", "nan", "NaN"].iter().any(|word| values.contains(word)), "{block}");
    }
}
