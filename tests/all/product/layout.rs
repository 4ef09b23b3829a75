//! The order of the source's folders, and the links between the manual's pages.

use std::fs;
use std::path::{Path, PathBuf};

use super::support::text_of;
use crate::common::project;

fn files_in(path: &Path, extension: &str) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files_in(&entry.unwrap().path(), extension)).collect(),
        Err(_) => {
            path.extension().filter(|own| *own == extension).map(|_| path.to_owned()).into_iter().collect()
        }
    }
}

/// The modules in each row of the table of `docs/architecture.md` for this source folder, from the top.
fn layers(source: &str) -> Vec<Vec<String>> {
    let (page, heading) = (text_of("docs/architecture.md"), format!("| In `{source}/`"));
    let rows = page
        .lines()
        .skip_while(|line| !line.starts_with(&heading))
        .skip(2)
        .take_while(|line| line.starts_with('|'));
    let module = |name: &str| name.trim_end_matches('/').trim_end_matches(".rs").to_owned();
    rows.map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2).map(module).collect())
        .collect()
}

/// Each file that is not a test: its path, its top module, and its code without comments or tests.
fn modules_code(source: &str) -> Vec<(PathBuf, String, String)> {
    let is_test = |file: &PathBuf| {
        file.iter()
            .rev()
            .take(2)
            .any(|part| ["tests", "tests.rs", "testing.rs"].contains(&part.to_str().unwrap()))
    };
    let read = |file: PathBuf| {
        let top = file.strip_prefix(project(source)).unwrap().iter().next().unwrap().to_str().unwrap();
        let (own, text) = (
            top.trim_end_matches(".rs").to_owned(),
            fs::read_to_string(&file).unwrap().replace("\r\n", "\n"),
        );
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        (file, own, Vec::from_iter(code.filter(|line| !line.trim_start().starts_with("//"))).join("\n"))
    };
    let files = files_in(&project(source), "rs").into_iter().filter(|file| !is_test(file)).map(read);
    files.filter(|(_, own, _)| !["lib", "main"].contains(&own.as_str())).collect()
}

const SOURCES: [&str; 2] = ["crates/dwell-kernel/src", "src"];

#[test]
fn each_folder_uses_only_those_above_it() {
    for source in SOURCES {
        let layers = layers(source);
        for (file, own, code) in modules_code(source) {
            let row = layers
                .iter()
                .position(|row| row.contains(&own))
                .unwrap_or_else(|| panic!("the table lacks {own}"));
            let lower = layers[row + 1..].concat();
            for path in code.lines().flat_map(|line| line.split("crate::").skip(1)) {
                let reach = if path.starts_with('{') { usize::MAX } else { 1 };
                let mut words = path.split(|c: char| !c.is_alphanumeric() && c != '_').take(reach);
                let below = words.find(|word| lower.iter().any(|module| module == word));
                assert_eq!(below, None, "{} uses a module below its own", file.display());
            }
        }
    }
}

#[test]
fn the_kernel_has_no_polars_clap_or_rayon() {
    let manifest: toml::Table = text_of("crates/dwell-kernel/Cargo.toml").parse().unwrap();
    for name in manifest["dependencies"].as_table().unwrap().keys() {
        assert!(!["polars", "clap", "rayon"].iter().any(|heavy| name.starts_with(heavy)), "{name}");
    }
}

/// Pages and reports may show the program's commands. The source of a setting has the name `--set`, which callers
/// of the library may compare.
#[test]
fn only_the_program_names_a_flag() {
    for (file, own, code) in SOURCES.into_iter().flat_map(modules_code).filter(|(_, own, _)| own != "cli") {
        let shows_commands = own == "report" || file.ends_with("markdown.rs");
        let mut flags = code
            .split([' ', '`', '"', '('])
            .filter(|word| word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_lowercase)));
        let flag = flags.find(|&flag| flag != "--set" || own != "input");
        assert!(shows_commands || flag.is_none(), "{} names {flag:?}", file.display());
        assert!(!code.contains("clap::"), "{} uses clap", file.display());
    }
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    let anchor = |heading: &str| -> String {
        let kept = heading
            .trim_start_matches('#')
            .trim()
            .chars()
            .filter(|c| c.is_alphabetic() || c.is_ascii_digit() || " -_".contains(*c));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    let mut broken = Vec::new();
    for page in
        [files_in(&project("docs"), "md"), vec![project("README.md"), project("configs/README.md")]].concat()
    {
        let text = fs::read_to_string(&page).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next())
            .filter(|link| !link.contains("://"))
        {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_section = || {
                fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && anchor(line) == section)
            };
            if !target.exists() || !section.is_empty() && !has_section() {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}
