//! The fleet file: a row for each location.

use indexmap::{IndexMap, IndexSet};

use super::join::Join;
use crate::error::Problem;
use crate::input::{Heading, Keys, LIFE_SECTIONS, Reach, nearest};
use crate::study::columns;
use crate::table::{Column, Table};

const MOST_LOCATIONS: usize = 100_000;
const OPTIONAL: [&str; 4] = ["unit", "component", "installed", "consequence"];
/// The sections that a component may lay over the study's, beside its life.
const OF_COMPONENT: [&str; 9] = [
    "constants",
    "random",
    "correlation",
    "material",
    "cycle",
    "geometry",
    "growth",
    "inspection",
    "history",
];

pub(in crate::study) struct Register {
    pub(super) table: Table,
    pub(super) location: Column,
    pub(super) installed: Option<Column>,
    pub rows: IndexMap<String, Row>,
    /// Empty without that column.
    pub units: IndexSet<String>,
    /// The first is no component.
    pub components: IndexSet<String>,
    joins: Vec<Join>,
    /// Every column that an expression may name, and where it is: in the fleet file or in a join.
    pub headings: Vec<Heading>,
    places: Vec<(Option<usize>, Column)>,
}

pub(in crate::study) struct Row {
    pub unit: usize,
    pub component: usize,
    pub consequence: f64,
}

impl Register {
    pub fn read(root: &Keys) -> Option<Self> {
        let (reader, keys) = (root.reader, root.table("fleet"));
        keys.allow(&["file", "sheet", "horizon"]);
        keys.need("file", "name the CSV or xlsx file that has a row for each location");
        let table = keys.data(&[&["location"], &OPTIONAL[..]].concat())?;
        let location =
            reader.accept(table.need("location", "each row has a name of its own in that column"))?;
        if table.rows() == 0 {
            reader.add(table.column_problem(
                location,
                "there are no rows under the header",
                "give a row for each location",
            ));
        } else if table.rows() > MOST_LOCATIONS {
            reader.add(table.problem(
                MOST_LOCATIONS,
                location,
                "this is past the limit of 100,000 locations",
                "split the fleet",
            ));
            return None;
        }

        let [unit, component, installed, consequence] = OPTIONAL.map(|name| columns::find(&table, name));
        let defined: Vec<_> = root.table("component").names().collect();
        let (mut rows, mut units, mut components) =
            (IndexMap::new(), IndexSet::new(), IndexSet::from([String::new()]));
        let mut lines = Vec::new();
        let mut read_row = |row| -> Result<(), Problem> {
            let name = columns::text(&table, row, location)?;
            if let Some(earlier) = rows.get_index_of(name) {
                let complaint =
                    format!("the location `{name}` is repeated: row {} has it too", lines[earlier]);
                return Err(table.problem(
                    row,
                    location,
                    &complaint,
                    "give each location a name of its own, across all units",
                ));
            }
            let unit = match unit {
                Some(column) if table.text(row, column) == Some("all") => {
                    return Err(table.problem(
                        row,
                        column,
                        "`all` is what the results call the whole fleet",
                        "give the unit another name",
                    ));
                }
                Some(column) => units.insert_full(columns::text(&table, row, column)?.to_owned()).0,
                None => 0,
            };
            // With no [component.*] at all, the column is only a label.
            let component = match component.and_then(|column| Some((column, table.text(row, column)?))) {
                Some((column, _)) if !defined.is_empty() => {
                    defined[columns::one_of(&table, row, column, &defined, "component")?]
                }
                other => other.map_or("", |(_, label)| label),
            };
            let consequence = consequence.filter(|&column| table.text(row, column).is_some());
            let consequence = consequence
                .map_or(Ok(1.0), |column| columns::number(&table, row, column, |x| x >= 0.0, "0 or more"))?;
            rows.insert(
                name.to_owned(),
                Row { unit, component: components.insert_full(component.into()).0, consequence },
            );
            lines.push(table.line(row));
            Ok(())
        };
        (0..table.rows()).for_each(|row| _ = reader.accept(read_row(row)));
        let empty = consequence.map(|column| {
            (0..table.rows()).filter(|&row| table.text(row, column).is_none()).collect::<Vec<_>>()
        });
        if let Some(empty @ [first, ..]) = empty.as_deref() {
            let (file, count, first) = (table.name(), empty.len(), table.line(*first));
            reader.warn(format!(
                "`consequence` is taken as 1 where {file} leaves it empty: in {count} rows, from row {first}"
            ));
        }

        if installed.is_some_and(|column| holds_years(&table, column)) {
            let file = table.name();
            reader.warn(format!("`installed` in {file} is read as operating hours, but looks like years: write a date, such as 2015-01-01"));
        }

        let tables = root.table("table");
        let joins: Vec<_> =
            tables.names().filter_map(|name| Join::read(&tables.table(name), &table)).collect();
        let own: Vec<_> = table.columns().collect();
        let (mut headings, mut places) =
            (columns::headings(reader, &table, &own, Reach::Location), Vec::new());
        places.extend(own.into_iter().map(|column| (None, column)));
        for (index, join) in joins.iter().enumerate() {
            let reach = if join.by_cycle { Reach::Kind } else { Reach::Location };
            headings.extend(columns::headings(reader, &join.table, &join.columns, reach));
            places.extend(join.columns.iter().map(|&column| (Some(index), column)));
        }
        Some(Self { table, location, installed, rows, units, components, joins, headings, places })
    }

    /// The cell under a heading for a location, and for a kind of cycle if it goes by that.
    pub(super) fn cell(
        &self,
        heading: usize,
        location: usize,
        cycle: Option<&str>,
    ) -> Result<(&Table, usize, Column), Problem> {
        Ok(match self.places[heading] {
            (None, column) => (&self.table, location, column),
            (Some(join), column) => {
                (&self.joins[join].table, self.joins[join].row(&self.table, location, cycle)?, column)
            }
        })
    }

    /// Warnings of the columns that look misspelt. `used` says which headings the study names.
    pub fn near_misses(&self, used: impl Fn(usize) -> bool) -> Vec<String> {
        let used = |column| {
            column == self.location
                || self.places.iter().position(|&place| place == (None, column)).is_some_and(&used)
        };
        columns::near_misses(&self.table, &OPTIONAL, used)
    }
}

/// Whether every value but 0 could be a calendar year.
fn holds_years(table: &Table, column: Column) -> bool {
    let mut cells = (0..table.rows()).filter_map(|row| table.text(row, column)).filter(|&text| text != "0");
    let is_year = |text: &str| text.parse().is_ok_and(|year: u16| (1950..=2099).contains(&year));
    // Alone, 2000 is as likely to be hours.
    cells.clone().any(|text| text != "2000") && cells.all(is_year)
}

/// Checks that `[component.*]`, `[unit.*]` and `[table.*]` have a fleet, and hold only what they may.
pub(in crate::study) fn check_overlays(root: &Keys, register: Option<&Register>) {
    if !root.has("fleet") {
        return root.forbid(&["component", "unit", "table"], "without a [fleet]");
    }
    let (components, units) = (root.table("component"), root.table("unit"));
    for name in components.names() {
        let keys = components.table(name);
        keys.allow(&[&OF_COMPONENT[..], &LIFE_SECTIONS].concat());
        for (section, own) in [("inspection", "pod"), ("history", "step")] {
            let others: Vec<_> = keys.table(section).names().filter(|&key| key != own).collect();
            keys.table(section)
                .forbid(&others, &format!("to a component, which has only its own `{own}` there"));
        }
        if register.is_some_and(|register| !register.components.contains(name)) {
            root.reader.warn(format!("[component.{name}] has no effect: no row of the fleet names it"));
        }
    }
    for name in units.names() {
        units.table(name).allow(&["history"]);
        if let Some(register) = register.filter(|register| !register.units.contains(name)) {
            let help = match register.units.is_empty() {
                true => "add a `unit` column to the fleet file".into(),
                false => nearest(name, register.units.iter().map(String::as_str)),
            };
            units.refuse_key(name, "is not a unit of the fleet", &help);
        }
    }
}
