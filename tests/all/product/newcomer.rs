//! What a new user meets first, in an empty folder: the templates, the tutorial and the completions.

use std::fs;

use serde_json::Value;

use super::support::{assert_says, dwell, folder_of};

#[test]
fn each_template_runs_and_has_some_failures() {
    for template in ["initiation", "defect", "kinetic", "fleet"] {
        let folder = tempfile::tempdir().unwrap();
        let (folder, study) = (folder.path(), format!("{template}.toml"));
        assert_says(dwell(folder, &["new", template]).1, &format!("dwell run {study}"));
        let text = fs::read_to_string(folder.join(&study)).unwrap();
        let schema = text.lines().next().unwrap().strip_prefix("#:schema ").unwrap();
        assert_eq!(fs::read_to_string(folder.join(schema)).unwrap(), dwell(folder, &["schema"]).1);

        let (code, out, errors) = dwell(folder, &["run", &study, "--trials", "100", "--json"]);
        assert_eq!(code, 0, "{errors}");
        let summary: Value = serde_json::from_str(&out).unwrap();
        let probability = summary["failure_probability"]["value"].as_f64().unwrap();
        assert!(0.0 < probability && probability < 1.0, "{template}: {probability}");
        assert!(summary["modes"]["invalid"].as_f64().is_none_or(|share| share == 0.0), "{out}");
    }
}

#[test]
fn a_template_never_replaces_a_file() {
    let folder = folder_of(&[("fleet-history.csv", "mine"), ("dwell.schema.json", "mine")]);
    let folder = folder.path();
    let (code, _, errors) = dwell(folder, &["new", "fleet"]);
    assert_says(errors, "fleet-history.csv is there already");
    assert_eq!((code, fs::read_dir(folder).unwrap().count()), (2, 2));
    assert_eq!([0; 2].map(|_| dwell(folder, &["new", "kinetic"]).0), [0, 2]);
    assert_eq!(dwell(folder, &["new", "fleet", "--out", "a b"]).0, 0);
    assert_eq!(dwell(folder, &["check", "a b/fleet.toml"]).0, 0);
    for name in ["fleet-history.csv", "dwell.schema.json"] {
        assert_eq!(fs::read_to_string(folder.join(name)).unwrap(), "mine");
    }
}

#[test]
fn completions_know_the_commands_and_their_options() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let (code, script, _) = dwell(&std::env::temp_dir(), &["completions", shell]);
        assert_eq!(code, 0);
        ["assess", "history", "cold-above"].into_iter().for_each(|word| assert_says(&script, word));
    }
}
