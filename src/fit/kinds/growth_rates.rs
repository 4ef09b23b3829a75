//! Growth rates from readings of crack length, by the secant method.

use dwell_kernel::error::Problem;

use crate::fit::data::{Groups, TestData};
use crate::fit::output::FitOutput;
use crate::fit::quantity::{LENGTH, Quantity, SPECIMEN};

/// A rate for each row of the file, or for each interval between two readings.
pub(super) struct GrowthRates {
    pub rate: Vec<f64>,
    /// The rows at the two ends, which are one row if the file gave the rate.
    pub ends: Vec<[usize; 2]>,
    /// Places in `rate`. There is one group if the file names no specimens.
    pub specimens: Groups<String>,
    /// Of each row, unless the file gave the rates.
    pub lengths: Option<Vec<f64>>,
}

impl GrowthRates {
    /// From the column `rate`, or else from the crack's length against `clock`.
    pub fn read(
        data: &TestData,
        output: &mut FitOutput,
        rate: &Quantity,
        clock: &Quantity,
    ) -> Result<Self, Problem> {
        let named = data.groups(&SPECIMEN)?;
        let mut specimens =
            named.clone().unwrap_or_else(|| vec![(String::new(), super::all_rows(data.len()))]);
        if data.has(rate) || !data.has(&LENGTH) && !data.has(clock) {
            let otherwise =
                format!(", or give readings of `depth` or `half_length` against `{}`", clock.name());
            let rate = data.numbers(rate)?.ok_or_else(|| data.missing(rate, &otherwise))?;
            return Ok(Self {
                rate,
                ends: (0..data.len()).map(|row| [row; 2]).collect(),
                specimens,
                lengths: None,
            });
        }
        let (lengths, times) =
            (data.required_numbers(&LENGTH)?, data.required_numbers(&clock.allowing_zero())?);
        output.range(&LENGTH, &lengths);
        let (mut rate, mut ends, mut skipped) = (Vec::new(), Vec::new(), 0);
        for (name, rows) in &mut specimens {
            let in_order = rows.is_sorted_by(|&a, &b| times[a] <= times[b])
                || rows.is_sorted_by(|&a, &b| times[a] >= times[b]);
            rows.sort_by(|&a, &b| times[a].total_cmp(&times[b]).then(lengths[a].total_cmp(&lengths[b])));
            let (first, mut from) = (rate.len(), rows[0]);
            for &to in &rows[1..] {
                if lengths[to] > lengths[from] && times[to] > times[from] {
                    rate.push((lengths[to] - lengths[from]) / (times[to] - times[from]));
                    ends.push([std::mem::replace(&mut from, to), to]);
                }
            }
            let lost = rows.len() - 1 - (rate.len() - first);
            if lost > 0
                && !in_order
                && rows
                    .windows(2)
                    .filter(|pair| times[pair[0]] == times[pair[1]] || lengths[pair[1]] < lengths[pair[0]])
                    .count()
                    * 10
                    > rows.len()
            {
                let whose =
                    if named.is_some() { format!("of specimen `{name}`") } else { "in the file".into() };
                let help = "give each test its own name in a column `specimen`, or name that column with \
                     --column specimen=NAME";
                return Err(
                    data.problem(format!("the readings {whose} are not those of one growing crack"), help)
                );
            }
            skipped += lost;
            *rows = (first..rate.len()).collect();
        }
        if skipped > 0 {
            data.warn(format!("{skipped} readings show no growth since the one before, and are passed over"));
        }
        Ok(Self { rate, ends, specimens, lengths: Some(lengths) })
    }

    /// A column at the middle of each interval, in the logarithm.
    pub fn geometric_means(&self, column: &[f64]) -> Vec<f64> {
        self.ends.iter().map(|&[from, to]| (column[from] * column[to]).sqrt()).collect()
    }
}
