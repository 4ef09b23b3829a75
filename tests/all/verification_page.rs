//! A verification page that is written by its test, so that it cannot drift from the program.

use std::ops::Range;

use crate::common::project;

pub struct VerificationPage {
    text: String,
    misses: Vec<String>,
}

/// What a source prints for a value.
#[derive(Clone, Copy)]
pub enum Printed {
    Nothing,
    /// The value as printed, and how far from that a correct program may be, in the same unit.
    Within(&'static str, f64),
    /// A printed value that no correct program gives. The section's text says why.
    Wrong(&'static str),
}

impl VerificationPage {
    pub fn new(title: &str, words: &str) -> Self {
        let note =
            "<!-- Written by a test. To write it again: DWELL_BLESS=1 cargo test --release verification -->";
        Self { text: format!("# {title}\n\n{note}\n\n{words}\n"), misses: Vec::new() }
    }

    /// Starts a section with a heading, a paragraph and an empty table.
    pub fn section(&mut self, heading: &str, words: &str) {
        self.text += &format!(
            "\n## {heading}\n\n{words}\n\n| Quantity | Printed | Recomputed | dwell |\n|---|---|---|---|\n"
        );
    }

    /// Adds a row. dwell's value must be within `relative` of the recomputed one, and within the band of the
    /// printed one unless that is marked as wrong.
    pub fn row(&mut self, quantity: &str, printed: Printed, recomputed: f64, relative: f64, found: f64) {
        let (shown, meets_print) = match printed {
            Printed::Nothing => (String::new(), true),
            Printed::Within(text, band) => {
                (text.to_owned(), (found - text.parse::<f64>().unwrap()).abs() <= band)
            }
            Printed::Wrong(text) => (format!("{text} (not reproduced)"), true),
        };
        let meets_recomputed = (found - recomputed).abs() <= relative * recomputed.abs();
        if !(meets_print && meets_recomputed) {
            self.misses.push(format!("{quantity}: dwell {found}, recomputed {recomputed}, printed {shown}"));
        }
        self.text += &format!("| {quantity} | {shown} | {} | {} |\n", figures(recomputed), figures(found));
    }

    /// A section with no table of its own.
    pub fn words(&mut self, heading: &str, words: &str) {
        self.text += &format!("\n## {heading}\n\n{words}\n");
    }

    /// Starts a table of ratios, under some words.
    pub fn ratio_section(&mut self, heading: &str, words: &str) {
        self.words(heading, words);
        self.text +=
            "\n| Quantity | Against | Range | Least ratio | Greatest ratio |\n|---|---|---|---|---|\n";
    }

    /// A row with the least and greatest of dwell's `ratios` to another solution. All must be within `allowed`.
    pub fn ratios(
        &mut self,
        quantity: &str,
        against: &str,
        range: &str,
        ratios: impl IntoIterator<Item = f64>,
        allowed: Range<f64>,
    ) {
        let mut ratios = Vec::from_iter(ratios);
        if !ratios.iter().all(|ratio| allowed.contains(ratio)) {
            self.misses
                .push(format!("{quantity}, against {against}: {ratios:.3?} is not within {allowed:?}"));
        }
        ratios.sort_by(f64::total_cmp);
        let (least, greatest) = (ratios[0], ratios[ratios.len() - 1]);
        self.text += &format!("| {quantity} | {against} | {range} | {least:.3} | {greatest:.3} |\n");
    }

    /// Fails if a value was missed, or the page at `path` is out of date.
    pub fn finish(self, path: &str) {
        assert!(self.misses.is_empty(), "{}", self.misses.join("\n"));
        if std::env::var_os("DWELL_BLESS").is_some() {
            std::fs::write(project(path), &self.text).unwrap();
        }
        let page = std::fs::read_to_string(project(path)).unwrap_or_default().replace("\r\n", "\n");
        assert!(page == self.text, "{path} is out of date: run this test with DWELL_BLESS=1");
    }
}

/// A number to six significant figures, without trailing zeros.
fn figures(x: f64) -> String {
    let rounded: f64 = format!("{x:.5e}").parse().unwrap();
    if rounded == 0.0 || (1e-3..1e7).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}
