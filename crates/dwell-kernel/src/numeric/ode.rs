//! Embedded Runge-Kutta methods with adaptive steps (Bogacki-Shampine and Dormand-Prince) over lanes, with dense
//! output and event location.
//!
//! Time is a state, `y[0]`, and not the independent variable. Each system chooses a variable in which its slopes stay
//! finite, such as the creep strain, so singular starts and runaways are ordinary steps.

use super::roots::{Point, anderson_bjorck, newton};
use super::{BitMask, Lane, Work, noinline, set_bits};

/// A lane that needs more steps than `MAX_STEPS`, or more rejected steps in a row than `MAX_REJECTIONS`, has not
/// converged.
const MAX_STEPS: usize = 200_000;
const MAX_REJECTIONS: f64 = 100.0;

/// The error estimate misses most of the error of a step across a kink in the slopes, so it is scaled up.
const KINK_PENALTY: f64 = 100.0;

/// The Butcher tableau of an embedded pair whose last stage is at the new point (first same as last).
pub struct Tableau {
    /// The sum of each row of `stages`.
    nodes: &'static [f64],
    /// Row i weighs the slopes 0 to i to reach stage i + 1.
    stages: &'static [&'static [f64]],
    /// Two estimates of a step's error. Either alone passes through zero now and then, on a step that is
    /// far too long.
    errors: [&'static [f64]; 2],
    /// The quartic term of the dense output.
    dense: &'static [f64],
}

/// Bogacki and Shampine (1989), third order: the cheaper where one step is nearly always enough.
pub const BOGACKI_SHAMPINE: Tableau = Tableau {
    nodes: &[0.5, 0.75, 1.0],
    stages: &[&[0.5], &[0.0, 0.75], &[2.0 / 9.0, 1.0 / 3.0, 4.0 / 9.0]],
    errors: [&[-5.0 / 72.0, 1.0 / 12.0, 1.0 / 9.0, -1.0 / 8.0], &[1.0 / 12.0, -1.0 / 6.0, 0.0, 1.0 / 12.0]],
    dense: &[],
};

/// Dormand and Prince (1980), fifth order.
pub const DORMAND_PRINCE: Tableau = Tableau {
    nodes: &[0.2, 0.3, 0.8, 8.0 / 9.0, 1.0, 1.0],
    stages: &[
        &[0.2],
        &[3.0 / 40.0, 9.0 / 40.0],
        &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
        &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
        &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
        &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
    ],
    errors: [
        &[
            71.0 / 57600.0,
            0.0,
            -71.0 / 16695.0,
            71.0 / 1920.0,
            -17253.0 / 339200.0,
            22.0 / 525.0,
            -1.0 / 40.0,
        ],
        // A third divided difference of the slopes, scaled to match the embedded estimate on a long step.
        &[-1e-4 / 0.24, 0.0, 1e-4 / 0.105, -1e-4 / 0.08, 0.0, 0.0, 1e-4 / 0.14],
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

pub trait System<L: Lane, const N: usize> {
    const METHOD: Tableau;

    /// Bit i is set if state i's slope can change.
    fn variable_slope_states(&self) -> u32 {
        (1 << N) - 1
    }

    /// Bit i is set if state i has a constant slope that is not zero. `constant_slopes` gives its value.
    fn constant_slope_states(&self) -> u32 {
        0
    }

    /// Fills in the slope of each state of `constant_slope_states`.
    #[inline(always)]
    fn constant_slopes(&self, _slopes: &mut [L; N]) {}

    /// Fills in the slope of each state of `variable_slope_states`; that of time is never negative. Returns a whole
    /// number that changes where the slopes have a kink.
    fn slope(&self, y: &[L; N], slopes: &mut [L; N]) -> L;
    /// The error that state i may take on in a step that ends with `slopes`. Always positive.
    fn allowed_error(&self, i: usize, from: &[L; N], to: &[L; N], slopes: &[L; N]) -> L;
    /// A function that is negative until an event, and of order 1 far from it.
    fn event_function(&self, y: &[L; N]) -> L;

    /// A further measure of error, above 1 if the path turns so far in a step that the embedded estimate cannot be
    /// trusted.
    #[inline(always)]
    fn curvature_error(&self, _first: &[L; N], _last: &[L; N], _size: L) -> L {
        0.0.into()
    }

    /// The longest step worth taking from `y`: one that should end just past `hours`.
    #[inline(always)]
    fn max_step(&self, y: &[L; N], slopes: &[L; N], hours: L) -> L {
        (hours - y[0]) * 1.02 / slopes[0]
    }
}

/// How an integration stopped.
pub struct Termination<L: Lane> {
    /// The lanes whose event function reached zero.
    pub event: BitMask<L>,
    /// The lanes in which the solver did not converge.
    pub not_converged: BitMask<L>,
}

struct Step<L, const N: usize> {
    from: [L; N],
    to: [L; N],
    size: L,
    slopes: [[L; N]; 7],
    variable: u32,
    constant: u32,
}

impl<L: Lane, const N: usize> Step<L, N> {
    /// The sum of state i's slopes, by `weights`.
    #[inline(always)]
    fn weighted_slopes(&self, weights: &[f64], i: usize) -> L {
        let mut sum = L::from(0.0);
        // Written out, so that the weights are constants and those of zero cost nothing.
        macro_rules! terms {
            ($($stage:literal)*) => {$(
                if $stage < weights.len() && weights[$stage] != 0.0 {
                    sum = self.slopes[$stage][i].mul_add(weights[$stage].into(), sum);
                }
            )*};
        }
        terms!(0 1 2 3 4 5 6);
        sum
    }

    /// Moves `to` to a stage of the step.
    #[inline(always)]
    fn move_to_stage(&mut self, weights: &[f64], node: f64) {
        for i in set_bits(self.variable) {
            self.to[i] = self.size.mul_add(self.weighted_slopes(weights, i), self.from[i]);
        }
        for i in set_bits(self.constant) {
            self.to[i] = (self.size * node).mul_add(self.slopes[0][i], self.from[i]);
        }
    }

    /// The dense output of state i: its change over the fraction u of the step, as the coefficients of u to u⁴.
    #[inline(always)]
    fn dense_output(&self, method: &Tableau, i: usize) -> [L; 4] {
        let (rise, first) = (self.to[i] - self.from[i], self.size * self.slopes[0][i]);
        let cubic = rise * 2.0 - first - self.size * self.slopes[method.stages.len()][i];
        let quartic = self.size * self.weighted_slopes(method.dense, i);
        [first, rise - first + cubic + quartic, -cubic - quartic * 2.0, quartic]
    }

    /// Puts the state at the fraction `u` of the step into `y`, for the `states` that move.
    #[inline(always)]
    fn interpolate<S: System<L, N>>(&self, u: &L, states: u32, y: &mut [L; N]) {
        noinline!(for i in set_bits(states & (self.variable | self.constant)) {
            let mut rise = self.size * self.slopes[0][i];
            if self.variable >> i & 1 == 1 {
                let [a, b, c, d] = self.dense_output(&S::METHOD, i);
                rise = u.mul_add(u.mul_add(u.mul_add(d, c), b), a);
            }
            y[i] = u.below(1.0).select(u.mul_add(rise, self.from[i]), self.to[i]);
        });
    }
}

/// Integrates the lanes of `on` until `y[0]` reaches `hours` or the event function reaches zero. At the start, time
/// must be short of `hours` and the event function negative. The other lanes of `y` are overwritten with meaningless
/// numbers.
#[inline(always)]
pub fn integrate<L: Lane, const N: usize, S: System<L, N>>(
    system: &S,
    y: &mut [L; N],
    hours: L,
    first_step: L,
    on: BitMask<L>,
) -> Termination<L> {
    let (variable, constant) = (system.variable_slope_states(), system.constant_slope_states());
    let mut step =
        Step { from: *y, to: *y, size: first_step, slopes: [[L::from(0.0); N]; 7], variable, constant };
    let not_converged = noinline!(step_to_end(system, &mut step, &hours, on));
    let on = on & !not_converged;

    let timed_out = on & step.to[0].at_least(hours);
    let mut u = noinline!({
        let ([a, b, c, d], shortfall) = (step.dense_output(&S::METHOD, 0), step.from[0] - hours);
        newton(
            [L::from(0.0), L::from(1.0)],
            0.1,
            timed_out,
            #[inline(always)]
            |u| {
                let value = u.mul_add(u.mul_add(u.mul_add(u.mul_add(d, c), b), a), shortfall);
                (value, u.mul_add(u.mul_add(u.mul_add(d * 4.0, c * 3.0), b * 2.0), a))
            },
        )
    });
    step.interpolate::<S>(&u, u32::MAX, y);

    let (event_value, whole) = (system.event_function(y), u);
    let event = on & event_value.at_least(0.0);
    if event.any() {
        noinline!({
            let first = Point { x: 0.0.into(), value: system.event_function(&step.from) };
            u = anderson_bjorck([first, Point { x: u, value: event_value }], 1e-9, event, |u| {
                let mut y = step.from;
                step.interpolate::<S>(&u, u32::MAX, &mut y);
                noinline!(system.event_function(&y))
            });
            step.interpolate::<S>(&u, u32::MAX, y);
        });
    }
    y[0] = (timed_out & u.at_least(whole)).select(hours, y[0].min(hours).max(step.from[0]));
    Termination { event, not_converged: not_converged | (on & !u.finite()) }
}

/// Steps until each lane's step holds the end time or an event, and returns the lanes that did not converge. A lane
/// that has arrived repeats its step, so that `step` ends by holding the last step of every lane.
#[inline(always)]
fn step_to_end<L: Lane, const N: usize, S: System<L, N>>(
    system: &S,
    step: &mut Step<L, N>,
    hours: &L,
    on: BitMask<L>,
) -> BitMask<L> {
    let (method, last) = (&S::METHOD, S::METHOD.stages.len());
    let (mut active, mut not_converged, mut rejections) = (on, BitMask::NONE, L::from(0.0));
    system.constant_slopes(&mut step.slopes[0]);
    let mut regime = system.slope(&step.from, &mut step.slopes[0]);
    for _ in 0..MAX_STEPS {
        Work::Step.count();
        step.size = step.size.min(system.max_step(&step.from, &step.slopes[0], *hours));
        let mut next_regime = regime;
        macro_rules! stages {
            ($($stage:literal)*) => {$(
                if $stage < last {
                    step.move_to_stage(method.stages[$stage], method.nodes[$stage]);
                    next_regime = system.slope(&step.to, &mut step.slopes[$stage + 1]);
                }
            )*};
        }
        stages!(0 1 2 3 4 5);
        let (mut error, mut sum) = (L::from(1e-10), L::from(0.0));
        for i in set_bits(step.variable) {
            let allowed = system.allowed_error(i, &step.from, &step.to, &step.slopes[last]);
            let estimate = step
                .weighted_slopes(method.errors[0], i)
                .abs()
                .max(step.weighted_slopes(method.errors[1], i).abs());
            let ratio = step.size * estimate / allowed;
            (error, sum) = (error.max(ratio), sum + ratio);
        }
        error.set(!next_regime.equals(regime), error * KINK_PENALTY);
        error = error.max(system.curvature_error(&step.slopes[0], &step.slopes[last], step.size));
        error.set(!sum.finite(), f64::MAX);
        let accepted = error.at_most(1.0);
        active = active & !(accepted & step.to[0].at_least(*hours));
        if (active & accepted).any() {
            active = active & !(accepted & system.event_function(&step.to).at_least(0.0));
        }
        if !active.any() {
            return not_converged;
        }
        rejections = accepted.select(0.0, rejections + 1.0);
        not_converged = not_converged | (active & rejections.above(MAX_REJECTIONS));
        active = active & !not_converged;
        let moving = active & accepted;
        for i in set_bits(step.variable | step.constant) {
            step.from[i].set(moving, step.to[i]);
        }
        for i in set_bits(step.variable) {
            let slope = step.slopes[last][i];
            step.slopes[0][i].set(moving, slope);
        }
        regime.set(moving, next_regime);
        // Step size control. The exponent ¼ lies between the ⅓ and ⅕ of the two methods, and is far cheaper than
        // either.
        step.size.set(active, step.size * (L::from(0.85) / error.sqrt().sqrt()).max(0.2).min(5.0));
    }
    not_converged | active
}
