//! What the statistics know of a study: its locations, their units' calendars, and how its trials hang together.

use jiff::civil::Date;

/// One location.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Site {
    pub name: String,
    /// An index into the units.
    pub unit: usize,
    /// Empty if it has none.
    pub component: String,
    pub consequence: f64,
    /// False for a life with no crack, which has no `initiation` event.
    pub has_initiation: bool,
    /// It has past inspections, so its lives differ in their likelihood.
    pub inspected: bool,
}

/// One unit's operating hours against the years from now.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Calendar {
    pub name: String,
    /// Its hours at the end of its record, or 0 with none. None if they differ between trials, which they
    /// never do in a fleet.
    pub now: Option<f64>,
    pub recorded: bool,
    /// The date of now.
    pub date: Option<Date>,
    /// From some years after now, the operating hours in a year. The first is from 0. Empty without
    /// `hours_per_year`, which a fleet always has.
    pub rates: Vec<(f64, f64)>,
    /// Its hours at the end of the history, if they are the same in every trial.
    pub end: Option<f64>,
}

impl Calendar {
    /// Each rate, with the years at which it begins and the hours from now to then.
    fn stretches(&self) -> impl Iterator<Item = [f64; 3]> {
        self.rates.iter().scan([0.0; 3], |last, &(from, rate)| {
            *last = [rate, from, last[2] + (from - last[1]) * last[0]];
            Some(*last)
        })
    }

    /// The operating hours in so many years from now.
    pub fn hours_in(&self, years: f64) -> Option<f64> {
        let [rate, from, hours] =
            self.stretches().reduce(|last, next| if next[1] <= years { next } else { last })?;
        Some(hours + (years - from) * rate)
    }

    /// The years that so many operating hours from now take.
    pub fn years_for(&self, hours: f64) -> Option<f64> {
        let [rate, from, before] =
            self.stretches().reduce(|last, next| if next[2] <= hours { next } else { last })?;
        Some(from + (hours - before) / rate)
    }
}

/// `[fleet]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Fleet {
    /// The years from now that the ranking covers. None is to the end of the history.
    pub horizon: Option<f64>,
}

/// Which trials are independent of each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Grouping {
    /// Every trial.
    Independent,
    /// Trial k belongs to the independently scrambled replicate k mod n.
    Replicates(u64),
    /// Trial k has the outer draw k mod n of the epistemic variables.
    Outer(u64),
}
