//! The three ways to count an invalid life, whose true outcome is unknown.

use std::io;

use dwell_kernel::life::Mode;

use super::Estimate;

/// How an invalid life is counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InvalidPolicy {
    /// As failed when it became invalid. This gives an estimate's value.
    Failed,
    /// As survived. This gives the lower limit of a probability.
    Survived,
    /// As failed when it became invalid, but in a figure from now no earlier than just after now. This gives
    /// the upper limit of a probability.
    FailedAfterNow,
}

impl InvalidPolicy {
    pub(super) const ALL: [Self; 3] = [Self::Failed, Self::Survived, Self::FailedAfterNow];

    /// Whether a life that ended in this mode counts as a failure.
    #[inline]
    pub fn is_failure(self, mode: Mode) -> bool {
        mode.failed() && !(mode == Mode::Invalid && self == Self::Survived)
    }
}

/// A value under each [`InvalidPolicy`]. One copy serves all three until an invalid life is met.
#[derive(Clone, Debug)]
pub(crate) struct PerPolicy<T> {
    failed: T,
    bounds: Option<Box<BoundingPolicies<T>>>,
}

#[derive(Clone, Debug)]
struct BoundingPolicies<T> {
    survived: T,
    failed_after_now: T,
}

impl<T> PerPolicy<T> {
    pub(super) fn new(value: T) -> Self {
        Self { failed: value, bounds: None }
    }

    /// Calls `make` for every policy if they `differ`, and else for [`InvalidPolicy::Failed`] alone.
    pub(super) fn from_fn(differ: bool, mut make: impl FnMut(InvalidPolicy) -> T) -> Self {
        let bounds = differ.then(|| Box::new(BoundingPolicies { survived: (), failed_after_now: () }));
        PerPolicy { failed: (), bounds }.map(|policy, ()| make(policy))
    }

    /// As [`Self::from_fn`], for a `make` that reads a file.
    pub(super) fn try_from_fn(
        differ: bool,
        mut make: impl FnMut(InvalidPolicy) -> io::Result<T>,
    ) -> io::Result<Self> {
        let mut bounds = None;
        if differ {
            bounds = Some(Box::new(BoundingPolicies {
                survived: make(InvalidPolicy::Survived)?,
                failed_after_now: make(InvalidPolicy::FailedAfterNow)?,
            }));
        }
        Ok(Self { failed: make(InvalidPolicy::Failed)?, bounds })
    }

    /// Whether each policy has a value of its own.
    pub(super) fn differ(&self) -> bool {
        self.bounds.is_some()
    }

    pub fn get(&self, policy: InvalidPolicy) -> &T {
        match (policy, self.bounds.as_deref()) {
            (InvalidPolicy::Survived, Some(bounds)) => &bounds.survived,
            (InvalidPolicy::FailedAfterNow, Some(bounds)) => &bounds.failed_after_now,
            _ => &self.failed,
        }
    }

    pub(super) fn map<U>(&self, mut make: impl FnMut(InvalidPolicy, &T) -> U) -> PerPolicy<U> {
        let bounds = self.bounds.as_deref().map(|bounds| {
            Box::new(BoundingPolicies {
                survived: make(InvalidPolicy::Survived, &bounds.survived),
                failed_after_now: make(InvalidPolicy::FailedAfterNow, &bounds.failed_after_now),
            })
        });
        PerPolicy { failed: make(InvalidPolicy::Failed, &self.failed), bounds }
    }

    /// Updates the value of each policy, that of [`InvalidPolicy::Failed`] first. With
    /// `split`, each policy is first given a copy of its own.
    #[inline]
    pub(super) fn update(&mut self, split: bool, mut update: impl FnMut(InvalidPolicy, &mut T))
    where
        T: Clone,
    {
        if split && self.bounds.is_none() {
            let (survived, failed_after_now) = (self.failed.clone(), self.failed.clone());
            self.bounds = Some(Box::new(BoundingPolicies { survived, failed_after_now }));
        }
        update(InvalidPolicy::Failed, &mut self.failed);
        if let Some(bounds) = self.bounds.as_deref_mut() {
            update(InvalidPolicy::Survived, &mut bounds.survived);
            update(InvalidPolicy::FailedAfterNow, &mut bounds.failed_after_now);
        }
    }

    /// The estimate under [`InvalidPolicy::Failed`], with limits that enclose those of every policy.
    pub(super) fn envelope(&self, estimate: impl Fn(&T) -> Option<Estimate>) -> Option<Estimate> {
        let widened = |own: Estimate, other: Estimate| Estimate {
            value: own.value,
            lower: own.lower.min(other.lower),
            upper: own.upper.max(other.upper),
            knowledge_lower: own.knowledge_lower.zip(other.knowledge_lower).map(|(a, b)| a.min(b)),
            knowledge_upper: own.knowledge_upper.zip(other.knowledge_upper).map(|(a, b)| a.max(b)),
        };
        let value = estimate(&self.failed)?;
        let others = self.bounds.iter().flat_map(|bounds| [&bounds.survived, &bounds.failed_after_now]);
        Some(others.filter_map(&estimate).fold(value, widened))
    }
}
