//! A resolved study as the text of `study.toml`.

use dwell_kernel::format::toml_key;
use toml::{Table, Value};

/// TOML that reads back with the random variables in their order, which is that of the `input_` columns. The
/// usual writer would move a fixed variable, being no table, before all the others.
pub(crate) fn in_order(study: &Table) -> String {
    let mut text = String::new();
    section(&mut text, &[], study);
    text.trim_start().to_owned()
}

fn section(text: &mut String, path: &[String], table: &Table) {
    let is_random = path.last().is_some_and(|name| name == "random");
    let ordered = table.values().rposition(|value| is_random && !is_section(value)).unwrap_or(0);
    let is_line = |&(place, (_, value)): &(usize, (&String, &Value))| place < ordered || !is_section(value);
    let (lines, sections): (Vec<_>, Vec<_>) = table.iter().enumerate().partition(is_line);
    text.extend(lines.iter().map(|(_, (name, value))| format!("{} = {value}\n", toml_key(name))));
    for (_, (name, value)) in sections {
        let path = [path, &[toml_key(name)]].concat();
        if let Value::Table(inner) = value {
            if inner.is_empty() || !inner.values().all(is_section) {
                *text += &format!("\n[{}]\n", path.join("."));
            }
            section(text, &path, inner);
        }
        for inner in value.as_array().into_iter().flatten().filter_map(Value::as_table) {
            *text += &format!("\n[[{}]]\n", path.join("."));
            section(text, &path, inner);
        }
    }
}

fn is_section(value: &Value) -> bool {
    value.is_table()
        || value.as_array().is_some_and(|items| !items.is_empty() && items.iter().all(Value::is_table))
}
