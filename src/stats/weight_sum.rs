//! Sums of the weights of lives.

/// The sums over the weights of some lives of one location. A life of no weight is left out.
#[derive(Clone, Debug, Default)]
pub(crate) struct WeightSum {
    pub count: u64,
    pub weight: f64,
    pub squares: f64,
    pub largest: f64,
    /// Each life adds 1, the known mean of importance weights, in place of its own weight. A probability is
    /// then the ordinary importance-sampling estimate, and not the self-normalised one.
    pub(super) known_mean: bool,
    /// The number of groups of trials; 0 if the trials are independent.
    groups: usize,
    /// The weight in each group; empty until a life has any weight.
    by_group: Vec<f64>,
}

impl WeightSum {
    pub(super) fn new(groups: usize) -> Self {
        Self { groups, ..Self::default() }
    }

    pub(super) fn with_known_mean(self, known_mean: bool) -> Self {
        Self { known_mean, ..self }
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

    pub(super) fn group_weight(&self, group: usize) -> f64 {
        self.by_group.get(group).copied().unwrap_or(0.0)
    }

    /// Whether every weight is 1.
    pub fn is_unweighted(&self) -> bool {
        !self.known_mean && self.largest <= 1.0 && self.weight == self.count as f64
    }

    /// Kish's effective sample size, (Σw)² / Σw² ("Survey Sampling", 1965).
    pub fn effective_sample_size(&self) -> f64 {
        if self.squares > 0.0 { self.weight / self.squares * self.weight } else { self.count.min(1) as f64 }
    }
}
