//! `--where`: which rows of the file to fit.

use crate::error::Problem;
use crate::table::{Column, Table};

/// Longest first, so that `<=` is not taken for `<`.
const SIGNS: [&str; 7] = ["<=", ">=", "!=", "==", "<", ">", "="];

pub(super) struct Filter<'t> {
    pub name: &'t str,
    sign: &'static str,
    values: Vec<(&'t str, Option<f64>)>,
}

impl<'t> Filter<'t> {
    pub fn parse(text: &'t str) -> Result<Self, Problem> {
        let malformed = || {
            Problem::new(format!("--where {text} is not a condition"))
                .with_help("for example, --where 'stress<=196' or --where heat=A1,A2")
        };
        let (name, rest) = text.split_at(text.find(['<', '>', '!', '=']).ok_or_else(malformed)?);
        let sign = SIGNS.into_iter().find(|sign| rest.starts_with(sign)).ok_or_else(malformed)?;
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
        let (text, number) =
            (table.text(row, column).unwrap_or(""), table.number(row, column).ok().flatten());
        let listed = self.values.iter().any(|value| value.0 == text || number.is_some() && value.1 == number);
        Ok(listed != (self.sign == "!="))
    }
}
