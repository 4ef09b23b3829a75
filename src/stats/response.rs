//! The definition of a response: what is measured, at which locations, from when and to when.

/// An event, the time in which it counts, and the evidence on which its probability is conditional.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Estimand {
    /// Failure from installation to now, under the prior: no evidence weighs the lives.
    FailureByNow,
    /// Failure from now on, given survival to now and the past inspections.
    FailureFromNow,
    /// Failure within the whole history, given the past inspections.
    Failure,
    /// Initiation within the whole history, given the past inspections.
    Initiation,
}

impl Estimand {
    pub(super) const ALL: [Self; 4] =
        [Self::FailureByNow, Self::FailureFromNow, Self::Failure, Self::Initiation];
}

/// An estimand, counted over a set of locations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Response<'a> {
    pub estimand: Estimand,
    /// Indices into the study's locations, in rising order.
    pub locations: &'a [usize],
    /// The years from now that [`Estimand::FailureFromNow`] covers.
    pub years: usize,
}

impl Response<'_> {
    /// The number of periods that get an estimate: each year from now, or else the estimand's whole time.
    pub(super) fn periods(&self) -> usize {
        if self.estimand == Estimand::FailureFromNow { self.years } else { 1 }
    }
}
