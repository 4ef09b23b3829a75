//! The study as it was resolved.

use dwell_kernel::format::count;
use toml::Value;

use super::page::{ColumnStyle, Page, Table};
use super::provenance::ResolvedStudy;

/// The most keys of one section, and items of one list, that are shown.
const MAX_ROWS: usize = 200;

/// Adds the section of inputs. `outline` is what would run, as `dwell check` gives it.
pub(super) fn show(study: &ResolvedStudy, outline: &[(impl AsRef<str>, String)], page: &mut Page) {
    page.section("inputs", "Inputs");
    let outline = outline.iter().filter(|line| !["Run", "Random"].contains(&line.0.as_ref()));
    page.facts(outline.map(|(term, words)| (term, words)));
    if let Some(variables) = study.table.get("random").and_then(Value::as_table) {
        random(variables, page);
    }
    page.block("keys", |page| {
        for (name, value) in
            study.table.iter().filter(|(name, _)| !["title", "random"].contains(&name.as_str()))
        {
            section(name, value, page);
        }
    });
    page.note(
        "The study is shown with its includes and settings merged; a key that is absent has its default. \
         Units are MPa, mm, hours and °C, and K is in MPa√m.",
    );
}

fn random(variables: &toml::Table, page: &mut Page) {
    let text = |value: &Value, key: &str| value.get(key).map(bare).unwrap_or_default();
    let parameters = |value: &Value| match value.as_table() {
        Some(table) => pairs(table.iter().filter(|(key, _)| !["dist", "per"].contains(&key.as_str()))),
        None => format!("fixed at {}", inline(value)),
    };
    page.heading("Random variables");
    page.table(
        &Table::default()
            .column("Name", ColumnStyle::Code, variables.keys())
            .column("Distribution", ColumnStyle::Text, variables.values().map(|value| text(value, "dist")))
            .column("Parameters", ColumnStyle::Code, variables.values().map(parameters))
            .column("One draw per", ColumnStyle::Text, variables.values().map(|value| text(value, "per"))),
    );
}

fn section(name: &str, value: &Value, page: &mut Page) {
    let holds_sections = ["cycle", "component", "unit", "table"].contains(&name)
        || name.strip_prefix("component.").is_some_and(|rest| !rest.contains('.'));
    let (heading, keys): (_, Vec<_>) = match value {
        Value::Table(table) if holds_sections => {
            table
                .iter()
                .take(MAX_ROWS)
                .for_each(|(key, value)| section(&format!("{name}.{key}"), value, page));
            return left_out(table.len(), page);
        }
        Value::Table(table) => {
            (format!("[{name}]"), table.iter().map(|(key, value)| (key.clone(), value)).collect())
        }
        Value::Array(items) => {
            (format!("[[{name}]]"), (1..).map(|n: u32| n.to_string()).zip(items).collect())
        }
        value => (name.to_owned(), vec![(name.to_owned(), value)]),
    };
    page.block("section", |page| {
        page.heading(&heading);
        page.facts(keys.iter().take(MAX_ROWS).map(|(key, value)| match value {
            Value::Table(table) => (key, pairs(table.iter())),
            value => (key, inline(value)),
        }));
        left_out(keys.len(), page);
    });
}

fn left_out(all: usize, page: &mut Page) {
    if all > MAX_ROWS {
        page.note(&format!("{} more are in the study.", count((all - MAX_ROWS) as u64)));
    }
}

fn pairs<'t>(entries: impl Iterator<Item = (&'t String, &'t Value)>) -> String {
    entries.map(|(key, value)| format!("{key} = {}", inline(value))).collect::<Vec<_>>().join(", ")
}

/// Text without its quotes.
fn bare(value: &Value) -> String {
    value.as_str().map_or_else(|| inline(value), str::to_owned)
}

/// A value as inline TOML, much as a user would write it, with every digit.
fn inline(value: &Value) -> String {
    match value {
        Value::String(text) => format!("\"{text}\""),
        Value::Float(x) if *x != 0.0 && !(1e-4..1e9).contains(&x.abs()) => format!("{x:e}"),
        Value::Float(x) => x.to_string(),
        Value::Datetime(date) => date.to_string(),
        Value::Table(table) => format!("{{ {} }}", pairs(table.iter())),
        Value::Array(items) => {
            let more = (items.len() > MAX_ROWS)
                .then(|| format!("and {} more", count((items.len() - MAX_ROWS) as u64)));
            format!(
                "[{}]",
                items.iter().take(MAX_ROWS).map(inline).chain(more).collect::<Vec<_>>().join(", ")
            )
        }
        value => value.to_string(),
    }
}
