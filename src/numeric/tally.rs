//! Counts the solvers' work in tests, so that a slowdown shows with no clock. Elsewhere it does nothing.

/// Each is counted once for a whole pack of lives.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Work {
    Cycle,
    /// Of the general integrator.
    Step,
    /// One evaluation of a crack's rates.
    Rates,
    ExpOrLn,
}

#[cfg(test)]
thread_local!(static COUNTS: [std::cell::Cell<u64>; 4] = Default::default());

impl Work {
    #[inline(always)]
    pub fn count(self) {
        #[cfg(test)]
        COUNTS.with(|counts| counts[self as usize].update(|count| count + 1));
    }

    /// How much this thread has done since it last asked.
    #[cfg(test)]
    pub fn take(self) -> u64 {
        COUNTS.with(|counts| counts[self as usize].take())
    }
}
