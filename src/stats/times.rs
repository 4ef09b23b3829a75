//! The times of an event, in order.

use std::io;

use super::Estimator;
use super::sorted::{ExternalSort, TempFileFactory};
use super::sum::{InvalidPolicy, WeightSum};

/// Times that are finite and not negative, each with its weight and its group of trials.
///
/// Such numbers sort as their bits do. A time is stored as its bits moved up over the sign, with the
/// lowest bit set if it is doubtful. A weight of 1 is stored as 0, which takes no room on the disk.
pub(super) struct SortedTimes<'a>(ExternalSort<'a, 3>);

impl<'a> SortedTimes<'a> {
    pub fn new(scratch: TempFileFactory<'a>) -> Self {
        Self(ExternalSort::new(scratch))
    }

    /// Keeps no later time.
    pub fn discard(&mut self) {
        self.0.discard();
    }

    /// Puts them in order, once all are in.
    pub fn settle(&mut self) -> io::Result<()> {
        self.0.settle()
    }

    #[inline]
    pub fn push(&mut self, hours: f64, doubtful: bool, weight: f64, group: usize) -> io::Result<()> {
        let key = hours.to_bits() << 1 | u64::from(doubtful);
        self.0.push([key, weight.to_bits() ^ 1f64.to_bits(), group as u64])
    }

    /// Visits each time that counts in this view, earliest first, with its weight and group.
    pub fn scan(&self, view: InvalidPolicy, mut visit: impl FnMut(f64, f64, usize)) -> io::Result<()> {
        let skipped = u64::from(view == InvalidPolicy::Lower);
        self.0.scan(|[key, weight, group]| {
            if key & skipped == 0 {
                visit(f64::from_bits(key >> 1), f64::from_bits(weight ^ 1f64.to_bits()), group as usize);
            }
        })
    }

    /// Visits each stretch from one time until the next, with the events up to its start. The first is
    /// from −∞, and the last until ∞.
    pub fn steps(
        &self,
        view: InvalidPolicy,
        estimator: &Estimator,
        mut visit: impl FnMut(f64, f64, &WeightSum),
    ) -> io::Result<()> {
        let (mut from, mut events) = (f64::NEG_INFINITY, estimator.sum());
        self.scan(view, |hours, weight, group| {
            if hours > from {
                visit(from, hours, &events);
                from = hours;
            }
            events.add(weight, group);
        })?;
        visit(from, f64::INFINITY, &events);
        Ok(())
    }
}
