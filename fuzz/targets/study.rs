//! Any files are a study, or problems that can be shown.
//!
//! The input is the study. A line such as `@fleet.csv` ends it, and begins a file of that name beside it.

#![no_main]

use dwell::{Inputs, Study};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut parts = text.split("\n@");
    let study = parts.next().unwrap_or_default();
    let inputs = parts.fold(Inputs::new(), |inputs, file| {
        let (name, text) = file.split_once('\n').unwrap_or((file, ""));
        inputs.file(name, text)
    });
    match Study::from_toml(study, &inputs) {
        Ok(study) => assert!(study.locations().len() > 0),
        Err(error) => assert!(error.exit_code() == 2 && error.to_string().starts_with("error: ")),
    }
});
