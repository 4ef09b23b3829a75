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

/// The modules in the first column of the table of `docs/architecture.md`, from the top.
fn modules() -> Vec<String> {
    let page = text_of("docs/architecture.md");
    let rows = page
        .lines()
        .skip_while(|line| !line.starts_with("| In `src/`"))
        .skip(2)
        .take_while(|line| line.starts_with('|'));
    let names = rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2));
    names.map(|name| name.trim_end_matches('/').trim_end_matches(".rs").to_owned()).collect()
}

#[test]
fn each_folder_uses_only_those_above_it() {
    let modules = modules();
    for file in files_in(&project("src"), "rs") {
        let own = file
            .strip_prefix(project("src"))
            .unwrap()
            .iter()
            .next()
            .unwrap()
            .to_str()
            .unwrap()
            .trim_end_matches(".rs");
        let is_test = file
            .iter()
            .rev()
            .take(2)
            .any(|part| ["tests", "tests.rs", "testing.rs"].contains(&part.to_str().unwrap()));
        if is_test || ["lib", "main"].contains(&own) {
            continue;
        }
        let place = modules
            .iter()
            .position(|module| module == own)
            .unwrap_or_else(|| panic!("the table lacks {own}"));
        let text = fs::read_to_string(&file).unwrap().replace("\r\n", "\n");
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        for path in code
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"))
            .flat_map(|line| line.split("crate::").skip(1))
        {
            let reach = if path.starts_with('{') { usize::MAX } else { 1 };
            let mut words = path.split(|c: char| !c.is_alphanumeric() && c != '_').take(reach);
            let below = words.find(|word| modules[place + 1..].iter().any(|module| module == word));
            assert_eq!(below, None, "{} uses a module below its own", file.display());
        }
        let may_use_polars =
            ["store", "table_source", "fit", "historian"].contains(&own) || file.ends_with("study/inputs.rs");
        assert!(may_use_polars || !code.contains("polars::"), "{} uses polars", file.display());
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
