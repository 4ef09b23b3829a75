//! What the variants of a study use of its tables and settings, so that the rest can be warned of.

use std::collections::{HashMap, HashSet};

use dwell_kernel::format::{count, listed};
use dwell_kernel::input::{ColumnScope, Keys, ReadAs, TableId};
use indexmap::{IndexMap, IndexSet};

use super::model::Uses;
use super::variables::Variables;

#[derive(Default)]
pub(crate) struct InputUsage {
    /// The headings of the fleet's tables from which some life is computed.
    pub headings: HashSet<usize>,
    /// The headings that are read as hours or dates.
    pub timed: IndexSet<usize>,
    /// The headings whose values group the locations that share a draw.
    pub shared: IndexSet<usize>,
    /// Each history file that some variant reads.
    pub history_files: HashMap<TableId, HistoryFileUsage>,
    /// The names of the constants and random variables, for which an unused column may be meant.
    pub defined_names: IndexSet<String>,
    /// By the key that the setting gives.
    overridden_settings: IndexMap<String, Overrides>,
}

#[derive(Default)]
pub(crate) struct HistoryFileUsage {
    /// The headers of the columns from which some life is computed.
    pub headers: HashSet<String>,
    /// The units whose rows are read. None stands for the only one.
    pub units: HashSet<Option<String>>,
}

/// The components and units that override one setting.
#[derive(Default)]
struct Overrides {
    overlays: IndexSet<String>,
    locations: usize,
}

impl InputUsage {
    /// Adds what one variant uses. It has so many `locations`, in `unit`.
    pub fn add(
        &mut self,
        root: &Keys,
        variables: &Variables,
        uses: &Uses,
        unit: Option<&str>,
        locations: usize,
    ) {
        let reader = root.reader;
        let mut history =
            root.table("history").data_identity().map(|id| self.history_files.entry(id).or_default());
        history.iter_mut().for_each(|file| _ = file.units.insert(unit.map(str::to_owned)));
        for (cell, slot) in reader.cells() {
            self.timed.extend((cell.read_as == ReadAs::Hours).then_some(cell.heading));
            let column = reader.heading(cell.heading);
            match (uses.reached.contains(&slot), column.scope, &mut history) {
                (false, ..) => {}
                (true, ColumnScope::Row, Some(file)) => _ = file.headers.insert(column.header),
                (true, ..) => _ = self.headings.insert(cell.heading),
            }
        }
        self.shared.extend(variables.shares.iter().map(|share| share.heading));
        self.defined_names
            .extend(root.table("constants").names().chain(root.table("random").names()).map(str::to_owned));
        for setting in &reader.overridden_settings {
            let overrides = self.overridden_settings.entry(setting.key.clone()).or_default();
            overrides.overlays.insert(setting.overlay.clone());
            overrides.locations += locations;
        }
    }

    /// A warning for each setting that a component or a unit overrides, in a study of so many locations.
    pub fn overridden_setting_warnings(&self, all_locations: usize) -> Vec<String> {
        let warning = |(key, Overrides { overlays, locations }): (&String, &Overrides)| {
            let extent = match *locations < all_locations {
                true => {
                    format!("{} of the {} locations", count(*locations as u64), count(all_locations as u64))
                }
                false => "any location".into(),
            };
            let sections = listed(overlays.iter().map(|overlay| format!("[{overlay}]")), 8, ", ");
            format!(
                "the setting of `{key}` has no effect at {extent}, since it is overridden by {sections}: to \
                 change it there, set `{}.{key}`",
                overlays[0]
            )
        };
        self.overridden_settings.iter().map(warning).collect()
    }
}
