//! The table of tests: its columns found by name, and read in dwell's units.

mod filter;
mod runouts;
mod units;

use std::cell::RefCell;

use dwell_kernel::error::Problem;
use dwell_kernel::input::nearest;
use dwell_kernel::table::{self, Column, Table};
use indexmap::{IndexMap, IndexSet};

use self::filter::Filter;
use super::Source;
use super::quantity::{PER_CENT, Quantity, normalised};
use super::solve::{each, mean, select_rows};

/// Temperatures within this many degrees of each other are one test temperature.
const TEMPERATURE_TOLERANCE: f64 = 5.0;
/// The labels of rows that sum up the tests above them, as `normalised` gives them.
const SUMMARIES: [&str; 16] = [
    "total",
    "totals",
    "sum",
    "count",
    "mean",
    "average",
    "avg",
    "median",
    "min",
    "minimum",
    "max",
    "maximum",
    "sd",
    "stdev",
    "stddev",
    "standarddeviation",
];

pub(super) struct TestData {
    pub name: String,
    table: Table,
    /// Those that `--where` keeps.
    rows: Vec<usize>,
    /// By quantity, from `--column` and `--unit`.
    assigned: IndexMap<&'static str, Column>,
    units: IndexMap<&'static str, String>,
    used: RefCell<Vec<Column>>,
    /// The quantities whose numbers have been read.
    measured: RefCell<Vec<&'static str>>,
    pub warnings: RefCell<IndexSet<String>>,
}

/// Rows that share a heat, a specimen or a condition.
pub(super) type Groups<Key> = Vec<(Key, Vec<usize>)>;

impl TestData {
    /// `quantities` are all that this kind of fit can read.
    pub fn read(source: &Source, quantities: &[Quantity]) -> Result<Self, Problem> {
        let pairs = |option: &str, given: &[String]| -> Result<IndexMap<_, _>, Problem> {
            let pair = |text: &String| {
                let (name, value) = text.split_once('=').unwrap_or((text, ""));
                let known = quantities.iter().find(|quantity| quantity.rank(name).is_some());
                let help = match known {
                    Some(known) if !value.trim().is_empty() => {
                        return Ok((known.name(), value.trim().to_owned()));
                    }
                    Some(known) => format!("write {option} {}=...", known.name()),
                    None => nearest(name, quantities.iter().map(Quantity::name)),
                };
                Err(Problem::new(format!("{option} {text} does not name a quantity and its value"))
                    .with_help(help))
            };
            given.iter().map(pair).collect()
        };
        let (columns, units) = (pairs("--column", &source.columns)?, pairs("--unit", &source.units)?);
        let names = quantities.iter().flat_map(|quantity| quantity.names).filter(|name| name.len() > 2);
        let expected: Vec<_> = names.copied().chain(columns.values().map(String::as_str)).collect();
        let name = source.file.display().to_string();
        let table =
            Table::parse(&name, &table::read_bytes(&source.file)?, source.sheet.as_deref(), &expected)?;

        let (rows, assigned) = ((0..table.rows()).collect(), IndexMap::new());
        let (used, measured, warnings) = Default::default();
        let mut data = Self { name, table, rows, assigned, units, used, measured, warnings };
        data.drop_summaries();
        for (quantity, header) in &columns {
            let column = data.column_named(header)?;
            data.assigned.insert(*quantity, column);
        }
        for text in &source.filters {
            let filter = Filter::parse(text)?;
            let by_quantity =
                |missing| match quantities.iter().find(|quantity| quantity.rank(filter.name).is_some()) {
                    Some(quantity) => data.column(quantity)?.ok_or(missing),
                    None => Err(missing),
                };
            let column = data.column_named(filter.name).or_else(by_quantity)?;
            for value in filter.unmatched_values(&data.table, column) {
                data.warn(format!("--where {text}: no row has `{value}` in `{}`", data.header(column)));
            }
            let keep = |&row: &usize| {
                filter.keeps(&data.table, row, column).map(|kept| kept.then_some(row)).transpose()
            };
            data.rows = data.rows.iter().filter_map(keep).collect::<Result<_, _>>()?;
            if data.rows.is_empty() {
                return Err(data.problem(format!("--where {text} leaves no rows"), "widen the condition"));
            }
            data.used.get_mut().push(column);
        }
        if data.rows.is_empty() {
            return Err(
                data.problem("there are no rows of data", "give a row for each test, under the header")
            );
        }
        Ok(data)
    }

    /// A spreadsheet's total or mean at the foot would otherwise count as one more test.
    fn drop_summaries(&mut self) {
        let table = &self.table;
        while let Some((&last, above)) = self.rows.split_last() {
            let label = table.columns().find_map(|column| Some((column, table.text(last, column)?)));
            let Some((column, label)) = label else { return };
            let names_others = above.iter().any(|&row| table.text(row, column) == Some(label));
            if names_others || !SUMMARIES.contains(&normalised(label).as_str()) {
                return;
            }
            self.warn(format!("row {}, `{label}`, is taken for a summary, and left out", table.line(last)));
            self.rows.pop();
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn problem(&self, complaint: impl AsRef<str>, help: impl Into<String>) -> Problem {
        Problem::new(format!("{}: {}", self.name, complaint.as_ref())).with_help(help)
    }

    pub fn warn(&self, text: impl Into<String>) {
        self.warnings.borrow_mut().insert(text.into());
    }

    pub fn header(&self, column: Column) -> &str {
        self.table.header(column)
    }

    pub fn column_named(&self, name: &str) -> Result<Column, Problem> {
        let exact = self.table.columns().find(|&column| self.header(column) == name);
        exact.or_else(|| self.table.find(name)).ok_or_else(|| {
            let help = nearest(name, self.table.columns().map(|column| self.header(column)));
            self.problem(format!("there is no column `{name}`"), help)
        })
    }

    /// The columns that nothing has read.
    pub fn unused(&self) -> Vec<Column> {
        let unused =
            |column: &Column| !self.used.borrow().contains(column) && !self.header(*column).is_empty();
        self.table.columns().filter(unused).collect()
    }

    /// Whether at least half of its cells are numbers.
    pub fn is_numeric(&self, column: Column) -> bool {
        2 * self.rows.iter().filter(|&&row| self.table.is_number(row, column)).count() >= self.len()
    }

    pub fn column(&self, quantity: &Quantity) -> Result<Option<Column>, Problem> {
        if let Some(&column) = self.assigned.get(quantity.name()) {
            return Ok(Some(column));
        }
        let open = self.table.columns().filter(|column| !self.assigned.values().any(|taken| taken == column));
        let mut found: Vec<_> =
            open.filter_map(|column| Some((quantity.rank(self.header(column))?, column))).collect();
        found.sort_by_key(|found| found.0);
        match found[..] {
            [(rank, first), (next, second), ..] if rank > 0 || next == 0 => {
                let (name, first, second) = (quantity.name(), self.header(first), self.header(second));
                let complaint = format!("both `{first}` and `{second}` could be the {name}");
                Err(self.problem(complaint, format!("choose one with --column {name}=NAME")))
            }
            _ => Ok(found.first().map(|found| found.1)),
        }
    }

    /// Whether `--column` names it.
    pub fn is_assigned(&self, quantity: &Quantity) -> bool {
        self.assigned.contains_key(quantity.name())
    }

    pub fn has(&self, quantity: &Quantity) -> bool {
        !matches!(self.column(quantity), Ok(None))
    }

    /// `otherwise` is another way out, or empty.
    pub fn missing(&self, quantity: &Quantity, otherwise: &str) -> Problem {
        let (name, headers) =
            (quantity.name(), Vec::from_iter(self.table.columns().map(|c| self.header(c)).take(24)));
        let help =
            format!("its columns are {}: name one with --column {name}=NAME{otherwise}", headers.join(", "));
        self.problem(format!("there is no column `{name}`"), help)
    }

    pub fn required_numbers(&self, quantity: &Quantity) -> Result<Vec<f64>, Problem> {
        self.numbers(quantity)?.ok_or_else(|| self.missing(quantity, ""))
    }

    pub fn numbers(&self, quantity: &Quantity) -> Result<Option<Vec<f64>>, Problem> {
        self.column(quantity)?.map(|column| self.numbers_in(column, quantity)).transpose()
    }

    /// A range, from its own column or as twice an amplitude.
    pub fn ranges(&self, range: &Quantity, amplitude: &Quantity) -> Result<Option<Vec<f64>>, Problem> {
        match self.numbers(range)? {
            None => Ok(self.numbers(amplitude)?.map(|amplitudes| each(&amplitudes, |x| 2.0 * x))),
            ranges => Ok(ranges),
        }
    }

    pub fn numbers_in(&self, column: Column, quantity: &Quantity) -> Result<Vec<f64>, Problem> {
        self.used.borrow_mut().push(column);
        let [factor, offset] = self.conversion(column, quantity)?;
        let (least, most, words) = quantity.limits;
        let read = |index: usize| {
            self.refuse_censored_life(index, column, quantity)?;
            // A cell that is shown as 1% holds 0.01 already.
            let is_fraction = self.table.is_per_cent(self.rows[index], column);
            let factor = if is_fraction && factor == PER_CENT { 1.0 } else { factor };
            match self.table.number(self.rows[index], column)?.map(|x| x * factor + offset) {
                Some(x) if (least..=most).contains(&x) => Ok(x),
                Some(x) => {
                    let in_per_cent =
                        format!("if the column is in per cent, add --unit {}=%", quantity.name());
                    let help = if x > most && most <= 1.0 && !is_fraction {
                        &in_per_cent
                    } else {
                        "correct it, or leave the row out with --where"
                    };
                    Err(self.at(index, column, &format!("must be {words}"), help))
                }
                None => Err(self.at(index, column, "is empty", "fill it in, or remove the row")),
            }
        };
        let values = (0..self.len()).map(read).collect::<Result<Vec<_>, _>>()?;
        self.warn_if_unit_implausible(column, quantity, &values);
        Ok(values)
    }

    /// A problem with one cell.
    pub fn at(&self, index: usize, column: Column, complaint: &str, help: &str) -> Problem {
        self.table.problem(self.rows[index], column, complaint, help)
    }

    pub fn groups(&self, quantity: &Quantity) -> Result<Option<Groups<String>>, Problem> {
        self.column(quantity)?.map(|column| self.groups_in(column)).transpose()
    }

    /// The rows of each name in a column, in the order in which the names first come.
    pub fn groups_in(&self, column: Column) -> Result<Groups<String>, Problem> {
        self.used.borrow_mut().push(column);
        let mut groups = IndexMap::<String, Vec<usize>>::new();
        for (index, &row) in self.rows.iter().enumerate() {
            let empty = || self.at(index, column, "is empty", "give the name in every row");
            groups.entry(self.table.text(row, column).ok_or_else(empty)?.to_owned()).or_default().push(index);
        }
        Ok(groups.into_iter().collect())
    }
}

/// The rows within `width` of each level, from the lowest, each with its mean.
pub(super) fn group_by_level(values: &[f64], width: f64) -> Groups<f64> {
    let mut order: Vec<_> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for row in order {
        match groups.last_mut() {
            Some(group) if values[row] - values[group[0]] <= width => group.push(row),
            _ => groups.push(vec![row]),
        }
    }
    let level =
        |rows: &[usize]| values[rows[0]] + mean(&each(&select_rows(values, rows), |x| x - values[rows[0]]));
    groups.into_iter().map(|rows| (level(&rows), rows)).collect()
}

/// The rows at each test temperature. With no temperatures, all `count` rows are at one that is NaN.
pub(super) fn isotherms(temperatures: Option<&[f64]>, count: usize) -> Groups<f64> {
    temperatures.map_or_else(
        || vec![(f64::NAN, (0..count).collect())],
        |all| group_by_level(all, TEMPERATURE_TOLERANCE),
    )
}
