//! The table of keys as a JSON Schema (draft 7), for editors.

use indexmap::{IndexMap, IndexSet};
use serde_json::{Map, Value, json};

use super::{Form, Key, NO_LAW, Section, WhenAbsent, anchor, sections};

/// The schema of a study. No key is required, since any may come from an included file.
pub(crate) fn json_schema() -> Value {
    let mut definitions: Map<_, _> = sections().map(|it| (anchor(it.name), section(it))).collect();
    let mut schema = Map::new();
    schema.insert("$schema".into(), json!("http://json-schema.org/draft-07/schema#"));
    schema.insert("title".into(), json!(concat!("A study for dwell ", env!("CARGO_PKG_VERSION"))));
    if let Some(Value::Object(study)) = definitions.shift_remove("study") {
        schema.extend(study);
    }
    schema.insert("definitions".into(), definitions.into());
    schema.into()
}

fn section(section: &Section) -> Value {
    let mut rows_by_name = IndexMap::<_, Vec<_>>::new();
    for row in section.keys {
        row.names().iter().for_each(|&name| rows_by_name.entry(name).or_default().push(row));
    }
    let properties: Map<_, _> =
        rows_by_name.into_iter().map(|(name, rows)| (name.to_owned(), property(&rows))).collect();
    let mut table = json!({ "type": "object", "properties": properties, "additionalProperties": false });
    if let (true, [selector @ Key { forms: [Form::Choice(laws)], .. }, ..]) =
        (section.has_laws(), section.keys)
    {
        let condition = |law: &&str| {
            let own = section.keys.iter().filter(|row| row.with.is_empty() || row.with.contains(law));
            let (names, selector) = (IndexSet::<_>::from_iter(own.flat_map(Key::names)), selector.names()[0]);
            json!({
                "if": { "properties": { selector: { "const": law } }, "required": [selector] },
                "then": { "propertyNames": { "enum": Vec::from_iter(names) } },
            })
        };
        table["allOf"] = laws.iter().map(condition).collect();
    }
    table
}

/// The schema of one key, which has a row for each law that gives it a meaning of its own.
fn property(rows: &[&Key]) -> Value {
    let mut value = any_of(rows.iter().flat_map(|row| row.forms).collect());
    // Draft 7 ignores whatever stands beside a reference.
    if value.get("$ref").is_some() {
        value = json!({ "allOf": [value] });
    }
    value["description"] = Vec::from_iter(rows.iter().map(|row| description(row))).join("\n\n").into();
    value
}

fn description(key: &Key) -> String {
    let meaning = match key.with {
        [] | [NO_LAW] => key.meaning.to_owned(),
        laws => format!("{}: {}", laws.join(", "), key.meaning),
    };
    match key.when_absent {
        WhenAbsent::Needed => meaning,
        WhenAbsent::Optional => format!("{meaning} (optional)"),
        WhenAbsent::Default(words) => format!("{meaning} (default: {words})"),
    }
}

/// A value that has any of these forms.
fn any_of(forms: IndexSet<&Form>) -> Value {
    let (mut words, mut items, mut members) = (Vec::<&str>::new(), IndexSet::new(), IndexSet::new());
    let mut options = Vec::new();
    let number = json!({ "type": ["number", "string"] });
    let reference = |section: &str| json!({ "$ref": format!("#/definitions/{}", anchor(section)) });
    for form in forms {
        match *form {
            Form::Number => options.push(number.clone()),
            Form::Property => options.extend([number.clone(), reference("property")]),
            Form::Text => options.push(json!({ "type": "string" })),
            Form::Flag => options.push(json!({ "type": "boolean" })),
            // JSON has no dates, and validators differ in what they make of TOML's.
            Form::Date => {
                options.push(json!({ "not": { "type": ["number", "boolean", "array", "object"] } }))
            }
            Form::Table(section) => options.push(reference(section)),
            Form::Choice(choices) => words.extend(choices),
            Form::List(item) => _ = items.insert(item),
            Form::Named(member) => _ = members.insert(member),
        }
    }
    if !words.is_empty() {
        options.push(json!({ "type": "string", "enum": words }));
    }
    if !items.is_empty() {
        options.push(json!({ "type": "array", "items": any_of(items) }));
    }
    if !members.is_empty() {
        options.push(json!({ "type": "object", "additionalProperties": any_of(members) }));
    }
    if options.len() == 1 { options.remove(0) } else { json!({ "anyOf": options }) }
}
