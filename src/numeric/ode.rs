//! Adaptive Runge-Kutta over lanes, to a given time or to an event.
//!
//! Time is a state, `y[0]`, and not the independent variable. Each system chooses a variable in which
//! its slopes stay finite, such as the creep strain, so singular starts and runaways are ordinary steps.

use super::roots::{Point, crossing};
use super::{Lane, Mask, kernel};

/// A lane that needs more steps than this, or more refusals in a row, has not converged.
const MOST_STEPS: usize = 200_000;
const MOST_REFUSALS: f64 = 100.0;

/// An embedded pair whose last stage is at the new point.
pub(crate) struct Tableau {
    order: f64,
    /// Row i weighs the slopes 0 to i to reach stage i + 1.
    stages: &'static [&'static [f64]],
    error: &'static [f64],
    /// The quartic term of the dense output.
    dense: &'static [f64],
}

/// Bogacki and Shampine (1989), third order: the cheaper where one step is nearly always enough.
pub(crate) const THIRD_ORDER: Tableau = Tableau {
    order: 3.0,
    stages: &[&[0.5], &[0.0, 0.75], &[2.0 / 9.0, 1.0 / 3.0, 4.0 / 9.0]],
    error: &[-5.0 / 72.0, 1.0 / 12.0, 1.0 / 9.0, -1.0 / 8.0],
    dense: &[],
};

/// Dormand and Prince (1980), fifth order.
pub(crate) const FIFTH_ORDER: Tableau = Tableau {
    order: 5.0,
    stages: &[
        &[0.2],
        &[3.0 / 40.0, 9.0 / 40.0],
        &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
        &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
        &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
        &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
    ],
    error: &[
        71.0 / 57600.0,
        0.0,
        -71.0 / 16695.0,
        71.0 / 1920.0,
        -17253.0 / 339200.0,
        22.0 / 525.0,
        -1.0 / 40.0,
    ],
    dense: &[
        -12715105075.0 / 11282082432.0,
        0.0,
        87487479700.0 / 32700410799.0,
        -10690763975.0 / 1880347072.0,
        701980252875.0 / 199316789632.0,
        -1453857185.0 / 822651844.0,
        69997945.0 / 29380423.0,
    ],
};

pub(crate) trait System<L: Lane, const N: usize> {
    const METHOD: Tableau;
    /// The longest step.
    const LONGEST: f64 = f64::INFINITY;

    /// The slope of each state. That of time is never negative.
    fn slope(&self, y: &[L; N]) -> [L; N];
    /// The error that each state may take on in a step. Always positive.
    fn allowed(&self, from: &[L; N], to: &[L; N]) -> [L; N];
    /// Negative until an event, and of order 1 far from it.
    fn margin(&self, y: &[L; N]) -> L;
}

/// Where an integration stopped.
pub(crate) struct Stop<L: Lane, const N: usize> {
    pub y: [L; N],
    /// The margin reached zero.
    pub event: L::Mask,
    /// The solver did not converge.
    pub stuck: L::Mask,
}

struct Step<L, const N: usize> {
    from: [L; N],
    to: [L; N],
    size: L,
    slopes: [[L; N]; 7],
}

impl<L: Lane, const N: usize> Step<L, N> {
    /// The sum of state i's slopes, by `weights`.
    #[inline(always)]
    fn weigh(&self, weights: &[f64], i: usize) -> L {
        let mut sum = L::from(0.0);
        for (slopes, &weight) in self.slopes.iter().zip(weights) {
            sum = slopes[i].fused(weight.into(), sum);
        }
        sum
    }

    /// The coefficients of state i's polynomial across the step.
    #[inline(always)]
    fn dense(&self, method: &Tableau, i: usize) -> [L; 5] {
        let rise = self.to[i] - self.from[i];
        let bend = self.size * self.slopes[0][i] - rise;
        let twist = rise - self.size * self.slopes[method.stages.len()][i] - bend;
        [self.from[i], rise, bend, twist, self.size * self.weigh(method.dense, i)]
    }

    /// The state at the fraction `u` of the step.
    #[inline(always)]
    fn at(&self, method: &Tableau, u: L) -> [L; N] {
        kernel!({
            let mut y = self.to;
            for (i, y) in y.iter_mut().enumerate() {
                y.set(u.below(1.0), interpolate(&self.dense(method, i), u));
            }
            y
        })
    }
}

#[inline(always)]
fn interpolate<L: Lane>([from, rise, bend, twist, quartic]: &[L; 5], u: L) -> L {
    let rest = u.complement();
    u.fused(rest.fused(u.fused(rest.fused(*quartic, *twist), *bend), *rise), *from)
}

/// Integrates the lanes of `on` until `y[0]` reaches `hours` or the margin reaches zero. At the start,
/// time must be short of `hours` and the margin negative.
#[inline(always)]
pub(crate) fn integrate<L: Lane, const N: usize, S: System<L, N>>(
    system: &S,
    start: [L; N],
    hours: L,
    first_step: L,
    on: L::Mask,
) -> Stop<L, N> {
    let mut step = Step { from: start, to: start, size: first_step, slopes: [system.slope(&start); 7] };
    let stuck = march(system, &mut step, hours, on);
    let on = on & !stuck;

    let timed_out = on & step.to[0].at_least(hours);
    let time = step.dense(&S::METHOD, 0);
    let ends = [
        Point { x: 0.0.into(), value: step.from[0] / hours - 1.0 },
        Point { x: 1.0.into(), value: step.to[0] / hours - 1.0 },
    ];
    let mut u = crossing(
        ends,
        1e-9,
        timed_out,
        #[inline(always)]
        |u| interpolate(&time, u) / hours - 1.0,
    );
    let mut y = step.at(&S::METHOD, u);

    let margin = system.margin(&y);
    let event = on & margin.at_least(0.0);
    let whole = u;
    if event.any() {
        let ends = [Point { x: 0.0.into(), value: system.margin(&step.from) }, Point { x: u, value: margin }];
        u = kernel!(crossing(ends, 1e-9, event, |u| system.margin(&step.at(&S::METHOD, u))));
        y = step.at(&S::METHOD, u);
    }
    y[0] = (timed_out & u.at_least(whole)).pick(hours, y[0].min(hours).max(step.from[0]));
    Stop { y, event, stuck: stuck | (on & !u.finite()) }
}

/// Steps until each lane's step holds the end or an event, and returns the lanes that could not. A lane
/// that has arrived takes the same step again, so that `step` ends by holding the last step of all.
#[inline(always)]
fn march<L: Lane, const N: usize, S: System<L, N>>(
    system: &S,
    step: &mut Step<L, N>,
    hours: L,
    on: L::Mask,
) -> L::Mask {
    let method = &S::METHOD;
    let (mut going, mut stuck, mut refusals) = (on, L::Mask::none(), L::from(0.0));
    for _ in 0..MOST_STEPS {
        let just_past_the_end = (hours - step.from[0]) * 1.02 / step.slopes[0][0];
        step.size = step.size.min(just_past_the_end).min(S::LONGEST);
        for (stage, weights) in method.stages.iter().enumerate() {
            for i in 0..N {
                step.to[i] = step.size.fused(step.weigh(weights, i), step.from[i]);
            }
            step.slopes[stage + 1] = system.slope(&step.to);
        }
        let (mut error, mut finite) = (L::from(1e-10), on);
        for (i, allowed) in system.allowed(&step.from, &step.to).into_iter().enumerate() {
            let ratio = (step.size * step.weigh(method.error, i)).abs() / allowed;
            finite = finite & ratio.finite();
            error = error.max(ratio);
        }
        let accepted = finite & error.at_most(1.0);
        going = going & !(accepted & step.to[0].at_least(hours));
        if (going & accepted).any() {
            going = going & !(accepted & system.margin(&step.to).at_least(0.0));
        }
        refusals = accepted.pick(0.0, refusals + 1.0);
        stuck = stuck | (going & refusals.above(MOST_REFUSALS));
        going = going & !stuck;
        if !going.any() {
            return stuck;
        }
        for i in 0..N {
            step.from[i].set(going & accepted, step.to[i]);
            let last = step.slopes[method.stages.len()][i];
            step.slopes[0][i].set(going & accepted, last);
        }
        let change = (error.pow(-1.0 / method.order) * 0.85).max(0.2).min(5.0);
        step.size.set(going, step.size * finite.pick(change, 0.2));
    }
    stuck | going
}
