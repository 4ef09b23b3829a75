//! `[table.NAME]`: more columns, found by the values of some of the fleet's.

use std::collections::HashMap;

use dwell_kernel::error::Problem;
use dwell_kernel::input::{Keys, nearest};
use dwell_kernel::table::{Column, Table, brief, key};

use crate::study::columns;

pub(crate) struct Join {
    pub table: Table,
    /// The columns of the fleet file on which the table is joined.
    pub by: Vec<Column>,
    pub by_cycle: bool,
    /// The table's columns that are not keys.
    pub columns: Vec<Column>,
    /// The row for the values of its keys, the cycle last.
    rows: HashMap<Vec<String>, usize>,
}

impl Join {
    pub fn read(keys: &Keys, fleet: &Table) -> Option<Self> {
        keys.allow(&["file", "sheet", "keys"]);
        keys.need("file", "name the CSV or xlsx file that holds it");
        keys.need("keys", "name the fleet's columns that it goes by, as in keys = [\"cast\"]");
        let (reader, names) = (keys.reader, keys.texts("keys"));
        if names.is_empty() && keys.has_list("keys") {
            keys.refuse("keys", "names no column", "name one, as in keys = [\"cast\"]");
        }
        let table = keys.data(&names)?;
        let (mut by, mut own, mut cycle) = (Vec::new(), Vec::new(), None);
        for name in names {
            let column = reader.accept(table.need(name, "it is one of the table's `keys`"))?;
            if key(name) == "cycle" {
                cycle = Some(column);
            } else if let Some(theirs) = fleet.find(name) {
                by.push(theirs);
                own.push(column);
            } else {
                let help = nearest(name, fleet.columns().map(|column| fleet.header(column)).chain(["cycle"]));
                keys.refuse(
                    "keys",
                    &format!("names `{name}`, which is not a column of {}", fleet.name()),
                    &help,
                );
                return None;
            }
        }
        own.extend(cycle);

        let mut rows = HashMap::new();
        for row in (0..table.rows()).take_while(|_| !reader.has_max_problems()) {
            let value = |&column: &Column| {
                columns::text(&table, row, column)
                    .map(|text| if Some(column) == cycle { key(text) } else { text.into() })
            };
            let Some(values) = reader.accept(own.iter().map(value).collect::<Result<Vec<_>, _>>()) else {
                continue;
            };
            if let Some((earlier, &column)) = rows.insert(values, row).zip(own.first()) {
                let complaint = format!("row {} has the same keys", table.line(earlier));
                let help = "keep one, or add the column that tells them apart to `keys`";
                reader.add(table.problem(row, column, &complaint, help));
            }
        }
        let columns = table.columns().filter(|column| !own.contains(column)).collect();
        Some(Self { table, by, by_cycle: cycle.is_some(), columns, rows })
    }

    /// Its row for a row of the fleet, and for a kind of cycle if it goes by that.
    pub fn row(&self, fleet: &Table, location: usize, cycle: Option<&str>) -> Result<usize, Problem> {
        let values = self.by.iter().map(|&column| columns::text(fleet, location, column).map(str::to_owned));
        let values: Vec<_> = values.chain(cycle.map(|cycle| Ok(key(cycle)))).collect::<Result<_, _>>()?;
        self.rows.get(&values).copied().ok_or_else(|| {
            let headers = self.by.iter().map(|&column| fleet.header(column)).chain(["cycle"]);
            let wanted: Vec<_> =
                headers.zip(&values).map(|(header, value)| format!("{header} `{}`", brief(value))).collect();
            let complaint = format!("{} has no row for {}", self.table.name(), wanted.join(" and "));
            match self.by.first() {
                Some(&column) => {
                    fleet.problem(location, column, &complaint, "add that row, or correct this one")
                }
                None => Problem::new(complaint).with_help("add that row"),
            }
        })
    }
}
