//! The fleet file: a row for each location.

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};

use super::join::Join;
use crate::error::Problem;
use crate::input::{Heading, Keys, Reach};
use crate::study::columns::{self, Known};
use crate::table::{Column, Table};

const MOST_LOCATIONS: usize = 100_000;
const OPTIONAL: [&str; 4] = ["unit", "component", "installed", "consequence"];

pub(in crate::study) struct Register {
    pub(super) table: Table,
    location: Column,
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
        columns::need_rows(reader, &table, location, "location");
        if table.rows() > MOST_LOCATIONS {
            let complaint = "this is past the limit of 100,000 locations";
            reader.add(table.problem(MOST_LOCATIONS, location, complaint, "split the fleet"));
            return None;
        }
        let [unit, component, installed, consequence] = OPTIONAL.map(|name| columns::find(&table, name));
        let mut register = Self {
            table,
            location,
            installed,
            rows: IndexMap::new(),
            units: IndexSet::new(),
            components: IndexSet::from([String::new()]),
            joins: Vec::new(),
            headings: Vec::new(),
            places: Vec::new(),
        };
        let known = Known::new(root, "component");
        for row in (0..register.table.rows()).take_while(|_| !reader.is_full()) {
            reader.accept(register.add_row(row, [unit, component, consequence], &known));
        }

        let table = &register.table;
        let is_empty = |&row: &usize| consequence.is_some_and(|column| table.text(row, column).is_none());
        if let empty @ [first, ..] = &Vec::from_iter((0..table.rows()).filter(is_empty))[..] {
            let (file, count, first) = (table.name(), empty.len(), table.line(*first));
            reader.warn(format!(
                "`consequence` is taken as 1 where {file} leaves it empty: in {count} rows, from row {first}"
            ));
        }
        register.join_tables(&root.table("table"));
        Some(register)
    }

    fn add_row(
        &mut self,
        row: usize,
        [unit, component, consequence]: [Option<Column>; 3],
        known: &Known,
    ) -> Result<(), Problem> {
        let (table, name) = (&self.table, columns::text(&self.table, row, self.location)?);
        if self.rows.contains_key(name) {
            let earlier = (0..row).find(|&earlier| table.text(earlier, self.location) == Some(name));
            let line = table.line(earlier.unwrap_or(row));
            let complaint = format!("the location `{name}` is repeated: row {line} has it too");
            let help = "give each location a name of its own, across all units";
            return Err(table.problem(row, self.location, &complaint, help));
        }
        let unit = match unit {
            Some(column) if table.text(row, column) == Some("all") => {
                let complaint = "`all` is what the results call the whole fleet";
                return Err(table.problem(row, column, complaint, "give the unit another name"));
            }
            Some(column) => self.units.insert_full(columns::text(table, row, column)?.to_owned()).0,
            None => 0,
        };
        // With no [component.*] at all, the column is only a label.
        let component = match component.and_then(|column| Some((column, table.text(row, column)?))) {
            Some((column, _)) if !known.names.is_empty() => known.names[known.find(table, row, column)?],
            other => other.map_or("", |(_, label)| label),
        };
        let consequence = match consequence.filter(|&column| table.text(row, column).is_some()) {
            Some(column) => columns::number(table, row, column, |x| x >= 0.0, "0 or more")?,
            None => 1.0,
        };
        let component = self.components.insert_full(component.into()).0;
        self.rows.insert(name.to_owned(), Row { unit, component, consequence });
        Ok(())
    }

    /// Reads each `[table.NAME]`, and lists its columns after the fleet's own.
    fn join_tables(&mut self, tables: &Keys) {
        self.joins = tables.names().filter_map(|name| Join::read(&tables.table(name), &self.table)).collect();
        let mut list = |join, table, columns: &[Column], reach| {
            self.headings.extend(columns::headings(tables.reader, table, columns, reach));
            self.places.extend(columns.iter().map(|&column| (join, column)));
        };
        list(None, &self.table, &Vec::from_iter(self.table.columns()), Reach::Location);
        for (index, Join { table, columns, by_cycle, .. }) in self.joins.iter().enumerate() {
            list(Some(index), table, columns, if *by_cycle { Reach::Kind } else { Reach::Location });
        }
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

    /// Warnings of the columns that look misspelt, or misread. The study names the headings that are `used`,
    /// and takes those that are `timed` as hours or dates.
    pub fn doubts(&self, used: &IndexSet<usize>, timed: &IndexSet<usize>) -> Vec<String> {
        let of_fleet = |&heading: &usize| self.places.get(heading).filter(|it| it.0.is_none()).map(|it| it.1);
        let used: HashSet<_> = used.iter().filter_map(of_fleet).collect();
        let misses = columns::near_misses(&self.table, Some(self.location), &OPTIONAL);
        let installed = self.installed.map(|column| (None, column));
        let times = installed.into_iter().chain(timed.iter().map(|&heading| self.places[heading]));
        let table = |join: Option<usize>| join.map_or(&self.table, |join| &self.joins[join].table);
        times
            .filter_map(|(join, column)| columns::doubtful_hours(table(join), column))
            .chain(misses.into_iter().filter(|miss| !used.contains(&miss.0)).map(|miss| miss.1))
            .collect()
    }
}
