//! `dwell materials`.

use clap::Args;
use dwell_kernel::input::Builtin;
use serde_json::{Value, json};

use super::Answer;
use crate::Error;
use crate::study::BUILTINS;

#[derive(Args)]
pub(super) struct MaterialsArgs {
    /// Print this one whole, as TOML that can be saved and edited
    name: Option<String>,
}

impl MaterialsArgs {
    pub fn answer(&self) -> Result<Answer, Error> {
        let (text, json) = match self.name.as_deref().map(|name| Builtin::find(BUILTINS, name)).transpose()? {
            Some(builtin) => (builtin.text.to_owned(), to_json(builtin)),
            None => (
                String::from_iter(BUILTINS.iter().map(table))
                    + "Use one with include = [\"builtin:316h\"]; `dwell materials 316h` prints its \
                         values and full sources.\nThey suit examples and first estimates, not the \
                         assessment of plant.\n",
                json!({ "materials": Vec::from_iter(BUILTINS.iter().map(to_json)) }),
            ),
        };
        Ok(Answer { text, json, warnings: Vec::new() })
    }
}

fn table(builtin: &Builtin) -> String {
    let mut text = format!("{}  {}\n", builtin.path(), builtin.title());
    for entry in builtin.entries() {
        let status = if entry.illustrative { "illustrative" } else { "sourced" };
        text +=
            &format!("  {:<20}{status:<14}{}\n  {:<34}range: {}\n", entry.key, entry.source, "", entry.range);
    }
    text + &format!("  Left for you to give: {}\n\n", builtin.lacks().join(", "))
}

fn to_json(builtin: &Builtin) -> Value {
    let values: toml::Table = builtin.text.parse().unwrap_or_default();
    let with_value = |entry| {
        let mut entry = json!(entry);
        entry["value"] = json!(values.values().find_map(|section| section.get(entry["key"].as_str()?)));
        entry
    };
    json!({
        "name": builtin.name,
        "include": builtin.path(),
        "title": builtin.title(),
        "constants": Vec::from_iter(builtin.entries().into_iter().map(with_value)),
        "left_for_you": builtin.lacks(),
    })
}
