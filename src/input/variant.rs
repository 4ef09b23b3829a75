//! The study as it stands for one component in one unit.

use std::sync::Arc;

use super::document::{Document, Item, Table};
use super::merge::{self, LIFE_SECTIONS};
use super::reader::{Reader, Remarks};
use crate::error::Problem;

/// The sections that lay others over the study, or that hold for all of it.
const OVERLAYS: [&str; 2] = ["component", "unit"];

impl Reader {
    /// Reads the study with a `[component.NAME]` and a `[unit.NAME]` laid over it, each if it is there. Its
    /// causes and notices go on from those of `earlier`.
    pub fn of_variant(
        document: &Arc<Document>,
        names: [Option<&str>; 2],
        earlier: &Remarks,
    ) -> Result<Self, Problem> {
        let shared = document.root.iter().filter(|(key, _)| !OVERLAYS.contains(&key.as_str()));
        let (mut root, mut warnings) =
            (shared.map(|(key, item)| (key.clone(), item.clone())).collect(), Vec::new());
        for (section, name) in OVERLAYS.into_iter().zip(names) {
            if let Some(over) = name.and_then(|name| document.root.get(section)?.table()?.get(name)?.table())
            {
                merge::warn_of_dropped_keys(&root, over, &mut warnings);
                merge::overlay(&mut root, over.clone());
            }
        }
        super::like::resolve(document, &mut root)?;
        let reader = Self::new(document.clone(), root, earlier);
        warnings.into_iter().for_each(|warning| reader.warn(warning));
        Ok(reader)
    }

    /// Reads the study as it is written, for its fleet.
    pub fn of_whole(document: &Arc<Document>) -> Self {
        let reader = Self::new(document.clone(), document.root.clone(), &Remarks::default());
        document.warnings.iter().for_each(|warning| reader.warn(warning));
        reader
    }
}

/// A `--set` of one key in a component's life section or a unit's mix changes only that key. Those tables
/// replace the study's whole, so where a setting has made one, the study's own keys are written into it.
pub(super) fn complete_settings(root: &mut Table) {
    fn complete(over: Option<&mut Item>, base: Option<&Item>) {
        let Some(over) = over.filter(|over| over.path_only) else { return };
        if let (Some(own), Some(mut whole)) = (over.table_mut(), base.and_then(Item::table).cloned()) {
            merge::tables(&mut whole, std::mem::take(own));
            *own = whole;
        }
        over.path_only = false;
    }
    let base: Table = root
        .iter()
        .filter(|(key, _)| !OVERLAYS.contains(&key.as_str()))
        .map(|(key, item)| (key.clone(), item.clone()))
        .collect();
    let mix = base.get("history").and_then(Item::table).and_then(|history| history.get("mix"));
    let sections = root.iter_mut().filter(|(key, _)| OVERLAYS.contains(&key.as_str()));
    for over in sections
        .filter_map(|(_, item)| item.table_mut())
        .flat_map(Table::values_mut)
        .filter_map(Item::table_mut)
    {
        LIFE_SECTIONS.into_iter().for_each(|name| complete(over.get_mut(name), base.get(name)));
        complete(
            over.get_mut("history").and_then(Item::table_mut).and_then(|history| history.get_mut("mix")),
            mix,
        );
    }
}
