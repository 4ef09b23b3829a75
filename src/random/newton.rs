//! The root finder behind the gamma and beta quantiles.

/// The root in [`low`, `high`] of an increasing function, which returns its value and its slope.
///
/// Newton's method, with a bisection whenever a step would leave the bracket. After `NEWTON_STEPS`
/// it only bisects, so it always ends at the root. The argument is a logarithm, so the tolerance is
/// a relative one on the quantile.
pub(super) fn solve(start: f64, mut low: f64, mut high: f64, f: impl Fn(f64) -> (f64, f64)) -> f64 {
    const NEWTON_STEPS: usize = 40;
    const BISECTIONS: usize = 80;
    /// The error left after a step this short is of the order of its square.
    const LAST_STEP: f64 = 1e-10;

    let mut x = start.max(low).min(high);
    for count in 0..NEWTON_STEPS + BISECTIONS {
        let (value, slope) = f(x);
        let next = x - value / slope;
        if (next - x).abs() <= LAST_STEP {
            return next;
        }
        if value < 0.0 {
            low = x;
        } else {
            high = x;
        }
        x = if count < NEWTON_STEPS && low < next && next < high { next } else { 0.5 * (low + high) };
    }
    x
}
