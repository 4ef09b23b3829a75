//! The times of an event, in order.

use std::io;

use super::weight_sum::WeightSum;
use super::{Estimator, ExternalSort, InvalidPolicy, TempFileFactory};

/// When one life had an event.
#[derive(Clone, Copy)]
pub(super) struct WeightedTime {
    /// Finite and not negative.
    pub hours: f64,
    pub weight: f64,
    /// The group of its trial.
    pub group: usize,
}

/// Any number of [`WeightedTime`]s, sorted in bounded memory.
///
/// Numbers that are not negative sort as their bits do. A time is stored as its bits moved up over the sign,
/// with the lowest bit set for an invalid life. A weight of 1 is stored as 0, which takes no room on the disk.
pub(super) struct SortedTimes<'a>(ExternalSort<'a, 3>);

impl<'a> SortedTimes<'a> {
    pub fn new(temp_file: TempFileFactory<'a>) -> Self {
        Self(ExternalSort::new(temp_file))
    }

    /// Makes every later `push` do nothing.
    pub fn discard(&mut self) {
        self.0.discard();
    }

    /// Sorts the times, as must be done after the last `push` and before a scan.
    pub fn sort(&mut self) -> io::Result<()> {
        self.0.sort()
    }

    #[inline]
    pub fn push(&mut self, time: WeightedTime, invalid: bool) -> io::Result<()> {
        let key = time.hours.to_bits() << 1 | u64::from(invalid);
        self.0.push([key, time.weight.to_bits() ^ 1f64.to_bits(), time.group as u64])
    }

    /// Visits each time that counts as an event under the policy, earliest first.
    pub fn scan(&self, policy: InvalidPolicy, mut visit: impl FnMut(WeightedTime)) -> io::Result<()> {
        let skipped = u64::from(policy == InvalidPolicy::Survived);
        self.0.scan(|[key, weight, group]| {
            if key & skipped == 0 {
                let (hours, weight) = (f64::from_bits(key >> 1), f64::from_bits(weight ^ 1f64.to_bits()));
                visit(WeightedTime { hours, weight, group: group as usize });
            }
        })
    }

    /// Visits each step of the empirical distribution function, with the hours at which the step ends and the
    /// events before then. The last step ends at ∞.
    pub fn steps(
        &self,
        policy: InvalidPolicy,
        estimator: &Estimator,
        mut visit: impl FnMut(f64, &WeightSum),
    ) -> io::Result<()> {
        let (mut latest, mut events) = (f64::NEG_INFINITY, estimator.empty_sum());
        self.scan(policy, |time| {
            if time.hours > latest {
                visit(time.hours, &events);
                latest = time.hours;
            }
            events.add(time.weight, time.group);
        })?;
        visit(f64::INFINITY, &events);
        Ok(())
    }
}
