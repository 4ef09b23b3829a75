//! Finds the keys that a missing heading has left in the section before.

use std::collections::{HashMap, HashSet};

use super::document::{Document, Item, Table, Value, words};
use super::files::SETTING;
use super::hints::guess;
use super::reader::MAX_PROBLEMS;
use crate::error::Problem;

const SECTIONS: [&str; 14] = [
    "run",
    "correlation",
    "material",
    "cycle.NAME",
    "history",
    "initiation",
    "defect",
    "kinetic",
    "geometry",
    "growth",
    "fleet",
    "inspection",
    "constants",
    "random",
];

impl Document {
    /// Of a study that was refused: the one problem behind the others, if the keys that some section cannot
    /// have all belong in another. `keys` has the keys of each section, by its name in the table of keys.
    pub fn lost_heading(&self, keys: HashMap<&'static str, Vec<&'static str>>) -> Option<Problem> {
        Search { document: self, keys, named: words(&self.root) }.within("study", &self.root)
    }
}

struct Search<'s> {
    document: &'s Document,
    keys: HashMap<&'static str, Vec<&'static str>>,
    named: HashSet<&'s str>,
}

impl Search<'_> {
    /// In a table, which the table of keys calls `holder`, or in one that has a heading within it.
    fn within(&self, holder: &str, table: &Table) -> Option<Problem> {
        self.among(holder, table).or_else(|| {
            table.iter().find_map(|(key, item)| {
                let holder = match holder {
                    "study" | "component.NAME" | "unit.NAME" => key.clone(),
                    "cycle" | "random" | "table" | "component" | "unit" => format!("{holder}.NAME"),
                    _ => format!("{holder}.{key}"),
                };
                let items =
                    if let Value::Array(items) = &item.value { items } else { std::slice::from_ref(item) };
                let mut headed =
                    items.iter().filter(|item| !self.source(item)[item.origin.span.start..].starts_with('{'));
                headed.find_map(|item| self.within(&holder, item.table()?))
            })
        })
    }

    fn source(&self, item: &Item) -> &str {
        &self.document.sources[item.origin.source].1
    }

    fn among(&self, holder: &str, table: &Table) -> Option<Problem> {
        let (known, of_names) = (self.keys.get(holder), ["constants", "random"].contains(&holder));
        let is_stranger = |(key, item): &(&String, &Item)| match known {
            _ if self.document.sources[item.key.source].0 == SETTING => false,
            Some(known) => !known.contains(&key.as_str()),
            None => of_names && !is_number(item) && !(holder == "random" && is_distribution(item)),
        };
        let strangers: Vec<_> = table.iter().filter(is_stranger).take(MAX_PROBLEMS).collect();
        let &(key, _) = strangers.first()?;
        let is_absent = |section: &&str| !self.document.root.contains_key(section.trim_end_matches(".NAME"));
        let homes =
            SECTIONS.into_iter().filter(|home| strangers.iter().all(|it| self.belongs(home, it.0, it.1)));
        let home = homes.min_by_key(|home| !is_absent(home))?;
        // One key alone is more likely misspelt or misplaced, and so are names in a study that defines
        // others.
        let is_misspelt = || guess(key, known.map_or(&[], Vec::as_slice)).is_some();
        let is_likely = is_absent(&home) && !is_misspelt() || strangers.len() > 1 && home != "constants";

        // Any key can pass for a name, so there the stranded ones may have begun earlier.
        let first = table.get_index_of(key)?;
        let earlier = table.iter().take(first).rev().take_while(|it| of_names && self.lists(home, it.0));
        let (key, item) = earlier.last().unwrap_or(strangers[0]);
        let heading = if home == "correlation" { format!("[[{home}]]") } else { format!("[{home}]") };
        let message = format!("a heading is missing: from `{key}` on, these keys belong under {heading}");
        is_likely.then(|| {
            let help = format!("put {heading} on a line above them, or move them to that section");
            self.document.problem(&item.key, message).with_help(help)
        })
    }

    fn lists(&self, section: &str, key: &str) -> bool {
        self.keys.get(section).is_some_and(|keys| keys.contains(&key))
    }

    fn belongs(&self, section: &str, key: &str, item: &Item) -> bool {
        let is_used = || is_number(item) && self.named.contains(key);
        match section {
            "constants" => is_used(),
            "random" => is_distribution(item) || is_used(),
            _ => self.lists(section, key) && !is_distribution(item),
        }
    }
}

/// Or an expression.
fn is_number(item: &Item) -> bool {
    matches!(item.value, Value::Integer(_) | Value::Number(_) | Value::Text(_))
}

fn is_distribution(item: &Item) -> bool {
    item.table().is_some_and(|table| table.contains_key("dist"))
}
