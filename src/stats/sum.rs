//! Sums of weights, and the three ways to count an invalid life.

use std::io;

use super::Estimate;

/// The weights of some lives of one location. A life of no weight is left out.
#[derive(Clone, Debug, Default)]
pub(crate) struct WeightSum {
    pub count: u64,
    pub weight: f64,
    pub squares: f64,
    pub largest: f64,
    /// Each life adds 1, the known mean of importance weights, whatever its own weight.
    pub(super) known_mean: bool,
    /// The number of groups of trials; 0 if they are not told apart.
    groups: usize,
    /// The weight in each group; empty until there is any.
    by_group: Vec<f64>,
}

impl WeightSum {
    pub(super) fn new(groups: usize) -> Self {
        Self { groups, ..Self::default() }
    }

    pub(super) fn known_mean(self) -> Self {
        Self { known_mean: true, ..self }
    }

    #[inline]
    pub fn add(&mut self, weight: f64, group: usize) {
        self.largest = self.largest.max(weight);
        let weight = if self.known_mean { 1.0 } else { weight };
        if weight > 0.0 {
            self.count += 1;
            self.weight += weight;
            self.squares += weight * weight;
            if self.groups > 0 {
                self.by_group.resize(self.groups, 0.0);
                self.by_group[group] += weight;
            }
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.count += other.count;
        self.weight += other.weight;
        self.squares += other.squares;
        self.largest = self.largest.max(other.largest);
        self.by_group.resize(self.by_group.len().max(other.by_group.len()), 0.0);
        self.by_group.iter_mut().zip(&other.by_group).for_each(|(own, more)| *own += more);
    }

    pub(super) fn group(&self, group: usize) -> f64 {
        self.by_group.get(group).copied().unwrap_or(0.0)
    }

    /// Whether every weight is 1.
    pub fn is_unweighted(&self) -> bool {
        !self.known_mean && self.largest <= 1.0 && self.weight == self.count as f64
    }

    /// How many lives of equal weight these are worth (Kish, "Survey Sampling", 1965).
    pub fn effective(&self) -> f64 {
        if self.squares > 0.0 { self.weight / self.squares * self.weight } else { self.count.min(1) as f64 }
    }
}

/// How an invalid life is counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InvalidPolicy {
    /// As failed when it became invalid.
    Value,
    /// As survived.
    Lower,
    /// As failed then, or just after now if that is later and the figure is from now.
    Upper,
}

/// Something in each view. They are one until an invalid life parts them.
#[derive(Clone, Debug)]
pub(crate) struct PerPolicy<T> {
    value: T,
    limits: Option<Box<[T; 2]>>,
}

impl<T> PerPolicy<T> {
    pub(super) fn new(value: T) -> Self {
        Self { value, limits: None }
    }

    pub(super) fn try_from_fn(
        differ: bool,
        mut make: impl FnMut(InvalidPolicy) -> io::Result<T>,
    ) -> io::Result<Self> {
        let limits = if differ {
            Some(Box::new([make(InvalidPolicy::Lower)?, make(InvalidPolicy::Upper)?]))
        } else {
            None
        };
        Ok(Self { value: make(InvalidPolicy::Value)?, limits })
    }

    pub(super) fn differ(&self) -> bool {
        self.limits.is_some()
    }

    pub fn get(&self, view: InvalidPolicy) -> &T {
        match (view, self.limits.as_deref()) {
            (InvalidPolicy::Lower, Some([it, _])) | (InvalidPolicy::Upper, Some([_, it])) => it,
            _ => &self.value,
        }
    }

    pub(super) fn map<U>(&self, mut make: impl FnMut(InvalidPolicy, &T) -> U) -> PerPolicy<U> {
        let limits = self
            .limits
            .as_deref()
            .map(|it| Box::new([make(InvalidPolicy::Lower, &it[0]), make(InvalidPolicy::Upper, &it[1])]));
        PerPolicy { value: make(InvalidPolicy::Value, &self.value), limits }
    }

    /// Changes each view, having first parted them if `part`.
    #[inline]
    pub(super) fn change(&mut self, part: bool, mut change: impl FnMut(InvalidPolicy, &mut T))
    where
        T: Clone,
    {
        if part && self.limits.is_none() {
            self.limits = Some(Box::new([self.value.clone(), self.value.clone()]));
        }
        change(InvalidPolicy::Value, &mut self.value);
        if let Some([lower, upper]) = self.limits.as_deref_mut() {
            change(InvalidPolicy::Lower, lower);
            change(InvalidPolicy::Upper, upper);
        }
    }

    /// The value of the first view, within the limits of them all.
    pub(super) fn joined(&self, estimate: impl Fn(&T) -> Option<Estimate>) -> Option<Estimate> {
        let widened = |own: Estimate, other: Estimate| Estimate {
            value: own.value,
            lower: own.lower.min(other.lower),
            upper: own.upper.max(other.upper),
            knowledge_lower: own.knowledge_lower.zip(other.knowledge_lower).map(|(a, b)| a.min(b)),
            knowledge_upper: own.knowledge_upper.zip(other.knowledge_upper).map(|(a, b)| a.max(b)),
        };
        let value = estimate(&self.value)?;
        Some(self.limits.iter().flat_map(|limits| limits.iter()).filter_map(&estimate).fold(value, widened))
    }
}
