//! `dwell schema`: a JSON Schema for editors, made from the reference of keys so that the two cannot differ.
//!
//! In that page a heading in backticks names a table of the study, and each row below it gives keys, the laws
//! that they go with, the forms of their value, a default and a meaning.

use indexmap::IndexMap;
use serde_json::{Map, Value, json};

use super::Answer;

const REFERENCE: &str = include_str!("../../docs/keys.md");
/// In the "With" column, the form of a table that names no law.
const NO_LAW: &str = "none";

struct Row {
    keys: Vec<&'static str>,
    with: Vec<&'static str>,
    forms: Vec<&'static str>,
    description: String,
}

pub(super) fn answer() -> Answer {
    Answer { text: text(), json: schema(), warnings: Vec::new() }
}

pub(super) fn text() -> String {
    format!("{:#}\n", schema())
}

/// No key is required, since any may come from an included file.
fn schema() -> Value {
    let mut tables: Map<_, _> =
        tables().into_iter().map(|(name, rows)| (anchor(name), table(&rows))).collect();
    let mut schema = Map::new();
    schema.insert("$schema".into(), json!("http://json-schema.org/draft-07/schema#"));
    schema.insert("title".into(), json!(concat!("A study for dwell ", env!("CARGO_PKG_VERSION"))));
    if let Some(Value::Object(study)) = tables.shift_remove("study") {
        schema.extend(study);
    }
    schema.insert("definitions".into(), tables.into());
    schema.into()
}

/// What a link to a heading has after its `#`.
fn anchor(heading: &str) -> String {
    heading.replace('.', "").to_lowercase()
}

fn tables() -> IndexMap<&'static str, Vec<Row>> {
    let mut tables = IndexMap::<_, Vec<_>>::new();
    for line in REFERENCE.lines() {
        if let Some(name) = line.split('`').nth(1).filter(|_| line.starts_with("##")) {
            tables.insert(name, Vec::new());
        } else if let Some((_, rows)) = tables.last_mut().filter(|_| line.starts_with("| `")) {
            rows.extend(row(line));
        }
    }
    tables
}

fn row(line: &'static str) -> Option<Row> {
    let cells = Vec::from_iter(line.trim_matches('|').split('|').map(str::trim));
    let [keys, ref with @ .., forms, default, meaning] = cells[..] else { return None };
    let with = Vec::from_iter(with.iter().flat_map(|with| with.split(", ")).filter(|law| !law.is_empty()));
    let mut description = meaning.replace("[CSV or xlsx table](tables.md)", "CSV or xlsx table");
    if !with.is_empty() && with != [NO_LAW] {
        description = format!("{}: {description}", with.join(", "));
    }
    match default {
        "" => {}
        "optional" => description += " (optional)",
        default => description += &format!(" (default: {default})"),
    }
    let keys = keys.split(", ").map(|key| key.trim_matches('`')).collect();
    Some(Row { keys, with, forms: forms.split("; ").collect(), description })
}

fn table(rows: &[Row]) -> Value {
    let mut keys = IndexMap::<_, Vec<_>>::new();
    rows.iter().for_each(|row| row.keys.iter().for_each(|&key| keys.entry(key).or_default().push(row)));
    let property = |(key, rows): (&str, Vec<&Row>)| {
        let mut value = any_of(rows.iter().flat_map(|row| row.forms.iter().copied()));
        // Draft 7 ignores whatever stands beside a reference.
        if value.get("$ref").is_some() {
            value = json!({ "allOf": [value] });
        }
        value["description"] =
            Vec::from_iter(rows.iter().map(|row| row.description.as_str())).join("\n\n").into();
        (key.to_owned(), value)
    };
    let properties: Map<_, _> = keys.into_iter().map(property).collect();
    let mut table = json!({ "type": "object", "properties": properties, "additionalProperties": false });
    // The first key chooses the law, and the law decides which others there may be.
    if rows.iter().any(|row| !row.with.is_empty()) {
        let only = |law: &str| {
            let own = rows.iter().filter(|row| row.with.is_empty() || row.with.contains(&law));
            let keys = indexmap::IndexSet::<_>::from_iter(own.flat_map(|row| row.keys.iter().copied()));
            let chooser = rows[0].keys[0];
            json!({
                "if": { "properties": { chooser: { "const": law } }, "required": [chooser] },
                "then": { "propertyNames": { "enum": Vec::from_iter(keys) } },
            })
        };
        table["allOf"] = rows[0].forms.iter().copied().filter_map(word).map(only).collect();
    }
    table
}

/// The word of a form such as `"norton"` in backticks.
fn word(form: &str) -> Option<&str> {
    form.strip_prefix("`\"")?.strip_suffix("\"`")
}

/// A value that has any of these forms.
fn any_of<'f>(forms: impl Iterator<Item = &'f str>) -> Value {
    let forms = indexmap::IndexSet::<_>::from_iter(forms);
    let (mut words, mut items, mut members, mut options) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let number = json!({ "type": ["number", "string"] });
    let defined = |anchor: &str| json!({ "$ref": format!("#/definitions/{anchor}") });
    for form in forms {
        match form {
            "number" => options.push(number.clone()),
            "property" => options.extend([number.clone(), defined("property")]),
            "text" => options.push(json!({ "type": "string" })),
            "flag" => options.push(json!({ "type": "boolean" })),
            // JSON has no dates, and validators differ in what they make of TOML's.
            "date" => options.push(json!({ "not": { "type": ["number", "boolean", "array", "object"] } })),
            _ => {
                words.extend(word(form));
                items.extend(form.strip_prefix("list of "));
                members.extend(form.strip_prefix("names, each "));
                options
                    .extend(form.strip_prefix("[table](#").map(|link| defined(link.trim_end_matches(')'))));
            }
        }
    }
    if !words.is_empty() {
        options.push(json!({ "type": "string", "enum": words }));
    }
    if !items.is_empty() {
        options.push(json!({ "type": "array", "items": any_of(items.into_iter()) }));
    }
    if !members.is_empty() {
        options.push(json!({ "type": "object", "additionalProperties": any_of(members.into_iter()) }));
    }
    if options.len() == 1 { options.remove(0) } else { json!({ "anyOf": options }) }
}
