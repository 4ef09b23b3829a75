//! Which tests were stopped before they failed.

use dwell_kernel::error::Problem;
use dwell_kernel::table::Column;

use super::TestData;
use crate::fit::quantity::{CYCLES, FAILED, HOURS, Quantity, RUNOUT, normalised};

/// The words for a failure, and for a run-out.
const WORDS: [(bool, &[&str]); 2] = [
    (true, &["failed", "fail", "failure", "ruptured", "rupture", "broken", "fractured"]),
    (false, &["runout", "censored", "unbroken", "suspended", "survived", "running", "ongoing"]),
];

impl TestData {
    /// Whether each test failed, or nothing if all did.
    pub fn failed(&self) -> Result<Option<Vec<bool>>, Problem> {
        let (column, sense) = match (self.column(&FAILED)?, self.column(&RUNOUT)?) {
            (Some(column), None) => (column, true),
            (Some(column), Some(_)) if !self.is_assigned(&RUNOUT) => (column, true),
            (_, Some(column)) => (column, false),
            (None, None) => {
                self.unused().into_iter().for_each(|column| self.warn_if_marks_runouts(column));
                return Ok(None);
            }
        };
        self.used.borrow_mut().push(column);
        let failed = self.flags(column, sense)?;
        Ok(failed.contains(&false).then_some(failed))
    }

    /// A life such as `>5000` is a run-out, which the usual advice for such a cell would make a failure.
    pub(super) fn refuse_censored_life(
        &self,
        index: usize,
        column: Column,
        quantity: &Quantity,
    ) -> Result<(), Problem> {
        let text = self.table.text(self.rows[index], column).unwrap_or_default();
        let is_bound = text.starts_with(['>', '≥']) || text.ends_with(['+', '*']);
        if is_bound && [HOURS.name(), CYCLES.name()].contains(&quantity.name()) {
            let help =
                "write the number alone, and add a column `failed` with 0 for a run-out and 1 for a failure";
            return Err(self.at(index, column, "seems to mark a run-out", help));
        }
        Ok(())
    }

    /// `sense` is what a 1 says: that the test failed, or that it did not.
    fn flags(&self, column: Column, sense: bool) -> Result<Vec<bool>, Problem> {
        let help = format!("write {} for a failure and {} for a run-out", u8::from(sense), u8::from(!sense));
        let read = |(index, &row): (usize, &usize)| match self.word(row, column) {
            Some(failed) => Ok(failed),
            None => {
                Ok(self.table.flag(row, column)?.ok_or_else(|| self.at(index, column, "is empty", &help))?
                    == sense)
            }
        };
        self.rows.iter().enumerate().map(read).collect()
    }

    fn word(&self, row: usize, column: Column) -> Option<bool> {
        let word = normalised(self.table.text(row, column)?);
        WORDS.iter().find(|words| words.1.contains(&word.as_str())).map(|words| words.0)
    }

    /// Run-outs under a header that is not known would otherwise pass as failures.
    fn warn_if_marks_runouts(&self, column: Column) {
        let mixed =
            self.flags(column, true).is_ok_and(|flags| flags.contains(&true) && flags.contains(&false));
        if mixed || self.rows.iter().any(|&row| self.word(row, column) == Some(false)) {
            self.warn(format!(
                "every test is taken to have failed, but `{}` may mark run-outs: if so, name it with \
                 --column failed=NAME or --column runout=NAME",
                self.header(column)
            ));
        }
    }
}
