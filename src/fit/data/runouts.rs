//! Run-outs: tests that were stopped before they failed, so that their lives are right-censored.

use dwell_kernel::error::Problem;
use dwell_kernel::table::Column;

use super::TestData;
use crate::fit::quantity::{CYCLES, FAILED, HOURS, Quantity, RUNOUT, normalised};

const FAILURE_WORDS: [&str; 7] = ["failed", "fail", "failure", "ruptured", "rupture", "broken", "fractured"];
const RUNOUT_WORDS: [&str; 7] =
    ["runout", "censored", "unbroken", "suspended", "survived", "running", "ongoing"];

impl TestData {
    /// Whether each test failed, or `None` if all did.
    pub fn failed(&self) -> Result<Option<Vec<bool>>, Problem> {
        let (column, true_means_failed) = match (self.column(&FAILED)?, self.column(&RUNOUT)?) {
            (Some(column), None) => (column, true),
            (Some(column), Some(_)) if !self.is_assigned(&RUNOUT) => (column, true),
            (_, Some(column)) => (column, false),
            (None, None) => {
                self.unused_columns().into_iter().for_each(|column| self.warn_if_marks_runouts(column));
                return Ok(None);
            }
        };
        self.used_columns.borrow_mut().push(column);
        let failed = self.failure_flags(column, true_means_failed)?;
        Ok(failed.contains(&false).then_some(failed))
    }

    /// Refuses a life such as `>5000`. It is a run-out, which the usual advice to write the number alone
    /// would turn into a failure.
    pub(super) fn refuse_censored_life(
        &self,
        index: usize,
        column: Column,
        quantity: &Quantity,
    ) -> Result<(), Problem> {
        let text = self.table.text(self.rows[index], column).unwrap_or_default();
        let is_lower_bound = text.starts_with(['>', '≥']) || text.ends_with(['+', '*']);
        if is_lower_bound && [HOURS.name(), CYCLES.name()].contains(&quantity.name()) {
            let help =
                "write the number alone, and add a column `failed` with 0 for a run-out and 1 for a failure";
            return Err(self.cell_problem(index, column, "seems to mark a run-out", help));
        }
        Ok(())
    }

    /// Whether each test failed, from a column of words such as `ruptured`, or of true and false.
    fn failure_flags(&self, column: Column, true_means_failed: bool) -> Result<Vec<bool>, Problem> {
        let (failure, runout) = (u8::from(true_means_failed), u8::from(!true_means_failed));
        let help = format!("write {failure} for a failure and {runout} for a run-out");
        let read = |(index, &row): (usize, &usize)| match self.failure_word(row, column) {
            Some(failed) => Ok(failed),
            None => {
                let flag = self.table.flag(row, column)?;
                Ok(flag.ok_or_else(|| self.cell_problem(index, column, "is empty", &help))?
                    == true_means_failed)
            }
        };
        self.rows.iter().enumerate().map(read).collect()
    }

    /// Whether the test failed, if the cell holds a word that says so.
    fn failure_word(&self, row: usize, column: Column) -> Option<bool> {
        let word = normalised(self.table.text(row, column)?);
        let failed = FAILURE_WORDS.contains(&word.as_str());
        (failed || RUNOUT_WORDS.contains(&word.as_str())).then_some(failed)
    }

    /// Run-outs that are marked under an unknown header would otherwise pass as failures.
    fn warn_if_marks_runouts(&self, column: Column) {
        let has_both_flags = self
            .failure_flags(column, true)
            .is_ok_and(|flags| flags.contains(&true) && flags.contains(&false));
        if has_both_flags || self.rows.iter().any(|&row| self.failure_word(row, column) == Some(false)) {
            self.warn(format!(
                "every test is taken to have failed, but `{}` may mark run-outs: if so, name it with \
                 the option `columns failed=NAME` or the option `columns runout=NAME`",
                self.header(column)
            ));
        }
    }
}
