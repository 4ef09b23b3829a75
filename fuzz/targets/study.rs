//! Any files are a study, or problems that can be shown.
//!
//! The input is the study. A line such as `@fleet.csv` ends it, and begins a file of that name beside it.

#![no_main]

use libfuzzer_sys::Corpus;

libfuzzer_sys::fuzz_target!(|text: &str| -> Corpus {
    // A study may name any path, and these must stay in their folder.
    if ["..", "\\", "\"/", "'/", "\n/"].iter().any(|part| text.contains(part)) {
        return Corpus::Reject;
    }
    let folder = tempfile::tempdir().unwrap();
    for file in format!("study.toml\n{text}").split("\n@") {
        let (name, text) = file.split_once('\n').unwrap_or((file, ""));
        if name.contains('/') || std::fs::write(folder.path().join(name), text).is_err() {
            return Corpus::Reject;
        }
    }
    match dwell::Study::load(folder.path().join("study.toml")) {
        Ok(study) => assert!(study.locations().len() > 0),
        Err(error) => assert!(error.exit_code() == 2 && error.to_string().starts_with("error: ")),
    }
    Corpus::Keep
});
