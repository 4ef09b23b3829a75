//! A cycle that is `like` another.

use super::document::{Document, Item, Table, Value};
use super::hints::nearest;
use super::merge::{MAX_DEPTH, tables};
use crate::error::Problem;

/// The limit in bytes on all that `like` copies, without which a small study could fill the memory. It allows
/// some 100,000 ordinary cycles.
const MAX_COPIED: usize = 64 << 20;

/// Replaces each cycle that has `like` with a copy of the cycle that it names, overlaid with its own keys.
pub(super) fn resolve(document: &Document, root: &mut Table) -> Result<(), Problem> {
    let Some(cycles) = root.get_mut("cycle").and_then(Item::table_mut) else { return Ok(()) };
    let (written, mut copied) = (cycles.clone(), 0);
    for (name, item) in cycles.iter_mut() {
        let Some(cycle) = item.table_mut() else { continue };
        let mut chain = vec![name.as_str()];
        while let Some(like) = cycle.shift_remove("like") {
            let refuse =
                |message: &str, help: &str| Err(document.problem(&like.origin, message).with_help(help));
            let Some(wanted) = like.text() else {
                return refuse("`like` takes the name of a cycle, in quotes", "as in like = \"cold\"");
            };
            let found = written.get_key_value(wanted).and_then(|(name, item)| Some((name, item.table()?)));
            let Some((other, original)) = found else {
                let help = nearest(wanted, written.keys().map(String::as_str));
                return refuse(&format!("there is no cycle called `{wanted}`"), &help);
            };
            copied += size(original);
            if chain.contains(&wanted) {
                let message = format!("`like` is circular: {} -> {wanted}", chain.join(" -> "));
                return refuse(&message, "write one of these cycles out in full");
            } else if chain.len() > MAX_DEPTH {
                let message = format!("`like` is nested deeper than the limit of {MAX_DEPTH}");
                return refuse(&message, "write one of these cycles out in full");
            } else if copied > MAX_COPIED {
                let help = "give what differs between cycles as columns of a history file";
                return refuse("the copies that `like` makes pass the limit of 64 MB", help);
            }
            chain.push(other);
            let own = std::mem::replace(cycle, original.clone());
            tables(cycle, own);
        }
    }
    Ok(())
}

/// About the memory that a table takes: the bytes of its keys and text, and 16 for each value.
fn size(table: &Table) -> usize {
    fn of_item(item: &Item) -> usize {
        16 + match &item.value {
            Value::Text(text) => text.len(),
            Value::Array(items) => items.iter().map(of_item).sum(),
            Value::Table(table) => size(table),
            _ => 0,
        }
    }
    table.iter().map(|(key, item)| key.len() + of_item(item)).sum()
}
