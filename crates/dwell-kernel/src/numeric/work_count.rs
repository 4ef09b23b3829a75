//! Counts the solvers' work under the feature `count-work`, so that a test finds a slowdown with no clock.
//! Without that feature it does nothing.

/// A kind of work, counted once for a whole batch of lives.
#[derive(Clone, Copy, Debug)]
pub enum Work {
    Cycle,
    /// One step of the adaptive Runge-Kutta integrator.
    Step,
    /// One evaluation of a crack's rates.
    Rates,
    ExpOrLn,
}

#[cfg(feature = "count-work")]
thread_local!(static COUNTS: [std::cell::Cell<u64>; 4] = Default::default());

impl Work {
    #[inline(always)]
    pub fn count(self) {
        #[cfg(feature = "count-work")]
        COUNTS.with(|counts| counts[self as usize].update(|count| count + 1));
    }

    /// The work that this thread has done since the last call.
    #[cfg(feature = "count-work")]
    pub fn take(self) -> u64 {
        COUNTS.with(|counts| counts[self as usize].take())
    }
}
