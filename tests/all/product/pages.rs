//! Every command that writes a page: at the edges of what a study can be, and with names that look like code.

use std::fs;
use std::path::Path;

use super::sensitivity::{answer, timer};
use super::support::{assert_says, dwell, folder_of};

/// What a command prints, and its page, which `dwell report` must give again.
#[track_caller]
fn shown(folder: &Path, words: &[&str]) -> [String; 2] {
    let out = tempfile::tempdir().unwrap();
    let (name, page) = (out.path().to_str().unwrap(), out.path().join("report.html"));
    let (code, printed, errors) = dwell(folder, &[words, &["s.toml", "--out", name]].concat());
    assert!(code == 0 && !errors.contains("no report"), "{words:?}: {errors}");
    let first = fs::read_to_string(&page).unwrap();
    fs::remove_file(&page).unwrap();
    assert_eq!(dwell(folder, &["report", name]).0, 0);
    assert!(first == fs::read_to_string(&page).unwrap(), "{words:?}");
    [printed.replace(name, "") + &errors, first]
}

#[test]
fn one_trial_no_failures_all_failures_and_no_variables_all_give_an_answer() {
    for (life, variable, trials, probability) in [
        ("k * (100 + u)", "u = U", "1", 1.0),
        ("k * (1e6 + u)", "u = U", "1", 0.0),
        ("k * (1e6 + u)", "u = U", "20", 0.0),
        ("k * (100 + u)", "u = U", "20", 1.0),
        ("k * 100", "", "20", 1.0),
    ] {
        let folder = folder_of(&[("s.toml", timer(life, &format!("{variable}; [constants]; k = 1")))]);
        for command in [
            "run",
            "sweep --vary k=1,2",
            "sensitivity",
            "sensitivity --of failed",
            "sensitivity --method morris",
            "sensitivity --method tornado",
        ] {
            let words = Vec::from_iter(command.split(' ').chain(["--trials", trials]));
            for text in shown(folder.path(), &words) {
                // A page's head holds hashes, in which any letters may come.
                let body = text.split("<body>").last().unwrap();
                let mut words = body.split(|c: char| !c.is_alphabetic());
                assert!(!words.any(|word| ["NaN", "inf"].contains(&word)), "{life}, {command}: {body}");
            }
        }
        let found = answer(folder.path(), &["sweep", "s.toml", "--vary", "k=1,2", "--trials", trials]);
        let [own, change] = ["failure_probability", "difference"]
            .map(|key| ["lower", "value", "upper"].map(|end| found["cases"][1][key][end].as_f64().unwrap()));
        assert_eq!((own[1], change[1]), (probability, 0.0), "{life}");
        assert!(own[0] < own[2] && change[0] < 0.0 && 0.0 < change[2], "no figure is certain: {found}");
    }
}

#[test]
fn users_text_stays_text_in_every_table_and_page() {
    const NAME: &str = "=cmd<b>'x'&\u{1b}[2J";
    let quoted = "\"=cmd<b>'x'&\\u001b[2J\"";
    let rest = format!(
        "u = {{ dist = \"uniform\", min = 0, max = 1, per = \"location\", group = {quoted} }}; [fleet]; \
         file = \"f.csv\""
    );
    let history =
        format!("repeat = [{{ cycle = {quoted} }}]\nuntil = {{ years = 2 }}\nhours_per_year = 5000");
    let study = timer("2e4 * u", &rest)
        .replace("record = [{ cycle = \"on\" }]", &history)
        .replace("cycle.on", &format!("cycle.{quoted}"));
    let fleet = format!("location,unit,component\n{NAME},{NAME},{NAME}\nb,U2,\n");
    let folder = folder_of(&[("s.toml", format!("title = {quoted}\n{study}")), ("f.csv", fleet)]);
    let vary = format!("title={quoted},\"<b>\"");
    for words in [
        &["run", "--trials", "30"][..],
        &["assess", "--location", NAME],
        &["sweep", "--trials", "30", "--vary", &vary],
        &["sensitivity", "--trials", "30", "--location", NAME],
        &["sensitivity", "--method", "tornado", "--location", NAME],
    ] {
        let [printed, page] = shown(folder.path(), words);
        assert_says(&printed, "=cmd<b>'x'&\u{fffd}[2J");
        assert_says(&page, "=cmd&lt;b&gt;&#39;x&#39;&amp;\u{fffd}[2J");
        assert!(!printed.contains('\u{1b}') && !page.contains('\u{1b}'), "{words:?}: {printed}");
        assert_eq!(page.matches("<b>").count(), page.matches("</b>").count(), "{words:?}");
    }
    assert!(!dwell(folder.path(), &["check", "s.toml"]).1.contains('\u{1b}'));
}
