//! `[history]`: the record, the future and where it ends.

use dwell::Study;

use super::support::{assert_says, refusal, run};
use crate::common::{assert_close, life, study, traced, try_study};

/// A study whose life never fails, with no `[history]` yet.
const CYCLES: &str = "
kinetic = { strength = 100, time_scale = 1e12, p = 1, q = 1, r = 1 }
cycle.long = { hours = 100, steady = { stress = 50 } }
cycle.brief = { like = 'long', hours = 1 }
[history]
";

fn with(history: &str) -> Study {
    study(&format!("{CYCLES}{history}"), &[])
}

#[test]
fn the_record_comes_first_and_the_future_runs_until_its_end() {
    let record = "record = [{ cycle = 'long' }, { cycle = 'long', count = 2, hours = 5 }, \
        { cycle = 'brief', count = 0 }]";
    let repeat = "repeat = [{ cycle = 'brief', count = 2 }, { cycle = 'long' }]";
    for (history, hours) in [
        (record.to_owned(), &[100, 105, 110][..]),
        (format!("{record}\nuntil.hours = 102"), &[100, 102]),
        (format!("{repeat}\nuntil.cycles = 4"), &[1, 2, 102, 103]),
        (format!("{repeat}\nuntil.hours = 102"), &[1, 2, 102]),
        (format!("{repeat}\nuntil.hours = 50"), &[1, 2, 50]),
        (format!("{record}\n{repeat}\nuntil.cycles = 5"), &[100, 105, 110, 111, 112]),
        (
            format!("{record}\n{repeat}\nuntil.years = 2\nhours_per_year = 20"),
            &[100, 105, 110, 111, 112, 150],
        ),
        // At the medians a mix is even, and a tie goes to the first name.
        ("mix = { long = 1, brief = 1 }\nuntil.cycles = 4".into(), &[1, 101, 102, 202]),
        ("mix = { long = 3, brief = 1 }\nuntil.cycles = 4".into(), &[100, 101, 201, 301]),
    ] {
        let (study, expected) = (with(&history), Vec::from_iter(hours.iter().copied().map(f64::from)));
        assert_eq!(traced(&study, "hours"), expected, "{history}");
        let life = life(&study);
        assert_eq!((life.end_hours, life.end_cycle as usize), (expected[hours.len() - 1], hours.len()));
    }
}

#[test]
fn a_mix_draws_each_cycle_by_weight() {
    let lives = |mix| with(&format!("mix = {mix}\nuntil.cycles = 100")).lives(0..4000, None).unwrap();
    let drawn = lives("{ long = 1, brief = 3 }");
    let counts: Vec<_> = drawn.iter().map(|life| (life.end_hours - 100.0) / 99.0).collect();
    // Binomial, with n = 100 and p = 1/4. Each band is four standard errors.
    let mean = counts.iter().sum::<f64>() / 4000.0;
    assert_close(mean, 25.0, 0.011);
    assert_close(counts.iter().map(|count| (count - mean).powi(2)).sum::<f64>() / 4000.0, 18.75, 0.09);
    assert!(lives("{ brief = 3, long = 1 }") == drawn);
}

#[test]
fn the_remaining_life_counts_from_the_end_of_the_record() {
    let history =
        "record = [{ cycle = 'long', count = 3 }]\nrepeat = [{ cycle = 'long' }]\nuntil.hours = 5000";
    let settings = ["kinetic.time_scale=1050", "history.hours_per_year=500", "run.trials=200"];
    let (summary, _) = run(&study(&format!("{CYCLES}{history}"), &settings));
    let remaining = summary.percentiles[0].remaining.unwrap();
    assert_close(remaining.hours.unwrap(), 750.0, 1e-9);
    assert_close(remaining.years.unwrap(), 1.5, 1e-9);
}

#[test]
fn a_history_with_no_one_meaning_is_refused() {
    for (history, words) in [
        ("", "has no cycles"),
        ("repeat = [{ cycle = 'long' }]", "`history.until` is missing"),
        ("repeat = []\nuntil.cycles = 2", "has no cycles"),
        ("mix = { long = 0 }\nuntil.cycles = 2", "has no cycles"),
        ("mix = { long = -1 }\nuntil.cycles = 2", "0 or more"),
        ("mix = { lung = 1 }\nuntil.cycles = 2", "did you mean `long`?"),
        ("mix = { long = 1 }\nrepeat = [{ cycle = 'long' }]\nuntil.cycles = 2", "beside repeat"),
        ("mix = { long = 1 }\nuntil = { cycles = 2, hours = 5 }", "exactly one"),
        ("mix.long = 1\nuntil.cycles = 2\nthen = [{ from.hours = -1, mix.long = 1 }]", "0 or more"),
        ("mix = { long = 1 }\nuntil.years = 2", "hours_per_year"),
        ("record = [{ cycle = 'long' }]\nuntil.hours = 101", "beyond the record"),
        ("repeat = [{ cycle = 'long', hours = 0 }]\nuntil.hours = 1", "never reached"),
        (
            "mix = { long = 1 }\nuntil.hours = 900\n\
             then = [{ from.hours = 200, repeat = [{ cycle = 'long', hours = 0 }] }]",
            "never reached",
        ),
    ] {
        assert_says(refusal(try_study(&format!("{CYCLES}{history}"), &[])), words);
    }
}

#[test]
fn a_future_whose_drawn_hours_would_not_reach_its_end_is_warned_of() {
    let text = format!("{CYCLES}mix = {{ long = 1 }}\nuntil.hours = 1e5");
    let warnings = |hours: &str| {
        let variable = format!("random.x={{ dist = 'discrete', values = [{hours}] }}");
        study(&text, &[&variable, "cycle.long.hours=x"]).warnings().join("\n")
    };
    assert_says(warnings("0"), "times the limit of 10,000,000 cycles");
    assert_says(warnings("1e-3"), "history.until takes at least 10.00 times the limit");
    assert!(!warnings("1").contains("limit"));
}
