//! `--where`: which rows of the file to fit.

use dwell_kernel::error::Problem;
use dwell_kernel::table::{Column, Table};

/// Longest first, so that `<=` is not taken for `<`.
const OPERATORS: [&str; 7] = ["<=", ">=", "!=", "==", "<", ">", "="];

/// As written, and as a number if it is one.
type Value<'t> = (&'t str, Option<f64>);

pub(super) struct Filter<'t> {
    pub name: &'t str,
    sign: &'static str,
    values: Vec<Value<'t>>,
}

impl<'t> Filter<'t> {
    pub fn parse(text: &'t str) -> Result<Self, Problem> {
        let malformed = || {
            Problem::new(format!("--where {text} is not a condition"))
                .with_help("for example, --where 'stress<=196' or --where heat=A1,A2")
        };
        let (name, rest) = text.split_at(text.find(['<', '>', '!', '=']).ok_or_else(malformed)?);
        let sign = OPERATORS.into_iter().find(|sign| rest.starts_with(sign)).ok_or_else(malformed)?;
        let value = |text: &'t str| (text, text.parse().ok().filter(|x: &f64| x.is_finite()));
        let values: Vec<_> = rest[sign.len()..].split(',').map(str::trim).map(value).collect();
        match (sign.contains(['<', '>']), &values[..]) {
            (false, _) | (true, [(_, Some(_))]) => Ok(Self { name: name.trim(), sign, values }),
            _ => Err(malformed()),
        }
    }

    /// Numbers are compared as the file has them, in its own units.
    pub fn keeps(&self, table: &Table, row: usize, column: Column) -> Result<bool, Problem> {
        if let ("<" | "<=" | ">" | ">=", Some(bound)) = (self.sign, self.values[0].1) {
            let side = |x: f64| {
                if x == bound {
                    '='
                } else if x < bound {
                    '<'
                } else {
                    '>'
                }
            };
            return Ok(table.number(row, column)?.is_some_and(|x| self.sign.contains(side(x))));
        }
        Ok(self.values.iter().any(|value| holds(table, row, column, value)) != (self.sign == "!="))
    }

    /// The listed values that no row has, as when one is misspelt.
    pub fn unmatched_values(&self, table: &Table, column: Column) -> Vec<&'t str> {
        let is_absent = |value: &&Value| !(0..table.rows()).any(|row| holds(table, row, column, value));
        let listed = self.values.iter().filter(|_| !self.sign.contains(['<', '>']));
        listed.filter(is_absent).map(|value| value.0).collect()
    }
}

fn holds(table: &Table, row: usize, column: Column, &(text, number): &Value) -> bool {
    table.text(row, column).unwrap_or("") == text
        || number.is_some() && table.number(row, column).ok().flatten() == number
}
