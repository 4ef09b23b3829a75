//! A fleet's locations, in order of risk.

use std::path::Path;

use dwell_kernel::error::Problem;
use dwell_kernel::format::{count, number, whole};

use super::page::{Page, Set, Table};
use super::phrases::{Worded, brief, estimate, known};
use crate::report::format::interval;
use crate::stats::Estimate;
use crate::store::{self, RANKING};

/// A row of `ranking.parquet`.
pub(super) struct Ranked {
    /// The location, its unit and its component.
    pub names: [String; 3],
    pub probability: Estimate,
    consequence: f64,
    risk: f64,
    pub effective_trials: f64,
}

/// `within` is the period that it covers, in words.
pub(super) fn show(ranking: &[Ranked], within: &str, confidence: f64, page: &mut Page) {
    page.section("ranking", "Ranking");
    page.paragraph(&format!(
        "The probability that each location fails {within}, given that it has survived to now and what \
         its inspections found. Risk is that probability times the consequence."
    ));
    page.ranking(&table(ranking, confidence));
    page.note("Where no failure was seen, a figure is the upper limit of its interval.");
    if ranking.iter().any(|it| it.effective_trials == 0.0) {
        page.note(
            "Where no trial fits a location's evidence, it is listed first, as if it were certain to fail.",
        );
    }
}

pub(super) fn read(folder: &Path) -> Result<Vec<Ranked>, Problem> {
    let numbers = [
        "probability",
        "lower",
        "upper",
        "knowledge_lower?",
        "knowledge_upper?",
        "consequence",
        "risk",
        "effective_trials",
    ];
    let mut ranking = Vec::new();
    store::read::rows(&folder.join(RANKING), ["location", "unit", "component"], numbers, |names, row| {
        let [probability @ .., consequence, risk, effective_trials] = row;
        let names = names.map(str::to_owned);
        ranking.push(Ranked {
            names,
            probability: estimate(probability),
            consequence,
            risk,
            effective_trials,
        });
        true
    })?;
    Ok(ranking)
}

fn table(rows: &[Ranked], confidence: f64) -> Table {
    let weighed = if rows.iter().all(|it| it.consequence == 1.0) { &[] } else { rows };
    let risk = |it: &Ranked| match it.probability.upper * it.consequence {
        most if it.risk == 0.0 && most > 0.0 => format!("below {}", number(most)),
        _ => number(it.risk),
    };
    Table::default()
        .column("Rank", Set::Numbers, (1..=rows.len() as u64).map(count))
        .column("Location", Set::Words, rows.iter().map(|it| &it.names[0]))
        .column("Unit", Set::Words, rows.iter().map(|it| &it.names[1]))
        .column("Component", Set::Words, rows.iter().map(|it| &it.names[2]))
        .column("Probability", Set::Numbers, rows.iter().map(|it| it.probability.figure()))
        .column(&interval(confidence), Set::Numbers, rows.iter().map(|it| it.probability.limits()))
        .column("Knowledge bounds", Set::Numbers, rows.iter().map(|it| it.probability.knowledge_bounds()))
        .column("Consequence", Set::Numbers, weighed.iter().map(|it| brief(it.consequence)))
        .column("Risk", Set::Numbers, rows.iter().map(risk))
        .column(
            "Effective trials",
            Set::Numbers,
            rows.iter().map(|it| known(it.effective_trials).map(whole).unwrap_or_default()),
        )
}
