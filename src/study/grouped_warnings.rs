//! Warnings that hold for many rows or locations, gathered so that each is given once.

use std::cell::RefCell;

use dwell_kernel::format::{count, listed};
use indexmap::{IndexMap, IndexSet};

/// The most items that one warning lists.
const MAX_LISTED: usize = 8;

#[derive(Default)]
pub(crate) struct GroupedWarnings {
    items: RefCell<IndexMap<Wording, IndexSet<String>>>,
}

#[derive(PartialEq, Eq, Hash)]
struct Wording {
    before: String,
    after: &'static str,
}

impl GroupedWarnings {
    /// Adds an item to the warning that has these words before and after its list.
    pub fn add(&self, before: impl Into<String>, item: String, after: &'static str) {
        self.items.borrow_mut().entry(Wording { before: before.into(), after }).or_default().insert(item);
    }

    /// Each warning, as `before (item, item): after`.
    pub fn take(&self) -> Vec<String> {
        let warning = |(Wording { before, after }, items): (Wording, IndexSet<String>)| {
            let total = (items.len() > MAX_LISTED).then(|| format!(" {} in all", count(items.len() as u64)));
            format!("{before} ({}{}): {after}", listed(items, MAX_LISTED, ", "), total.unwrap_or_default())
        };
        self.items.take().into_iter().map(warning).collect()
    }
}
