//! Root finding over lanes. Each solver works on the lanes of `on`, and gives NaN in any of those
//! that does not converge. `tolerance` is the study's scale on the solvers' tolerances, normally 1.

use super::elementary::rough_exp_near_zero;
use super::{BitMask, Lane, noinline};

const MAX_ITERATIONS: usize = 200;

/// The term e^(`ln_coefficient` + `exponent` u), with a positive exponent.
#[derive(Clone, Copy)]
pub struct Power<L> {
    pub ln_coefficient: L,
    pub exponent: L,
}

/// Finds the u at which two powers sum to 1, and the two terms there.
///
/// Neuber's rule, Ramberg-Osgood, Coffin-Manson and the primary-secondary creep curve all have this
/// form in the logarithm of their unknown. The answer is good to about 1e-8.
///
/// Where e^α + e^β = 1, (α − 0.05)(β − 0.05) is close to 0.47. That quadratic in u, a step of Halley's method
/// and one of Newton's are enough, unless one exponent is over ten times the other.
#[inline(always)]
pub fn two_powers<L: Lane>(a: &Power<L>, b: &Power<L>, tolerance: f64, on: BitMask<L>) -> (L, [L; 2]) {
    if tolerance < 1.0 {
        return two_powers_by_iteration(a, b, tolerance, on);
    }
    noinline!({
        let (p, q) = (&a.exponent, &b.exponent);
        let (x, y, both) = ((a.ln_coefficient - 0.05) * *q, (b.ln_coefficient - 0.05) * *p, *p * *q * -2.0);
        let guess = (x + y + both.mul_add((-2.0 * 0.47).into(), (x - y).squared()).sqrt()) / both;
        let (first, second) = (p.mul_add(guess, a.ln_coefficient), q.mul_add(guess, b.ln_coefficient));
        let (first, second) = (first.rough_exp(), second.rough_exp());

        let halley = halley_step([*p, *q], [first, second]);
        let first = first * rough_exp_near_zero(*p * halley);
        let second = second * rough_exp_near_zero(*q * halley);
        let newton = (first + second).complement() / first.mul_add(*p, second * *q);
        const EXP: [f64; 3] = [1.0, 1.0, 0.5];
        let terms = [first * (*p * newton).polynomial(EXP), second * (*q * newton).polynomial(EXP)];
        let found = (guess + halley + newton, terms);

        let inaccurate = on & !((newton * 1e3).abs().max(halley.abs()) * p.max(*q)).at_most(0.35);
        if !inaccurate.any() {
            return found;
        }
        let (u, [first, second]) = two_powers_by_iteration(a, b, tolerance, inaccurate);
        (
            inaccurate.select(u, found.0),
            [inaccurate.select(first, terms[0]), inaccurate.select(second, terms[1])],
        )
    })
}

#[inline(always)]
fn halley_step<L: Lane>([p, q]: [L; 2], [first, second]: [L; 2]) -> L {
    let (rise_a, rise_b) = (first * p, second * q);
    let (excess, slope, curvature) = (first + second - 1.0, rise_a + rise_b, rise_a.mul_add(p, rise_b * q));
    excess * slope / (excess * curvature * 0.5 - slope.squared())
}

/// Solves `two_powers` by Halley's method from the smaller one-term root, where its denominator is at least ½.
#[inline(always)]
fn two_powers_by_iteration<L: Lane>(
    a: &Power<L>,
    b: &Power<L>,
    tolerance: f64,
    on: BitMask<L>,
) -> (L, [L; 2]) {
    noinline!({
        let mut u = (-a.ln_coefficient / a.exponent).min(-b.ln_coefficient / b.exponent);
        let steepest = a.exponent.max(b.exponent);
        let mut terms = [L::from(f64::NAN); 2];
        let mut active = on;
        for _ in 0..MAX_ITERATIONS {
            let first = a.exponent.mul_add(u, a.ln_coefficient).exp();
            let second = b.exponent.mul_add(u, b.ln_coefficient).exp();
            let step = halley_step([a.exponent, b.exponent], [first, second]);
            u.add_where(active, step);
            const EXP: [f64; 4] = [1.0, 1.0, 0.5, 1.0 / 6.0];
            terms[0].set(active, first * (a.exponent * step).polynomial(EXP));
            terms[1].set(active, second * (b.exponent * step).polynomial(EXP));
            active = active & (step.abs() * steepest).above(5e-3 * tolerance);
            if !active.any() {
                return (u, terms);
            }
        }
        (active.select(f64::NAN, u), [active.select(f64::NAN, terms[0]), active.select(f64::NAN, terms[1])])
    })
}

/// Newton's method from `high`, kept by bisection within `low` and `high`, for a rising function that
/// gives its value and slope. It stops on a step under 1e-4 of the distance from `low`.
#[inline(always)]
pub fn newton<L: Lane>(
    [mut low, mut high]: [L; 2],
    tolerance: f64,
    on: BitMask<L>,
    function: impl Fn(L) -> (L, L),
) -> L {
    let origin = low;
    let mut x = high;
    let mut active = on & high.above(low);
    for _ in 0..MAX_ITERATIONS {
        if !active.any() {
            break;
        }
        let (value, slope) = function(x);
        low.set(value.below(0.0), x);
        high.set(value.above(0.0), x);
        let step = -value / slope;
        let done = !step.abs().above(((x - origin) * (1e-4 * tolerance)).max(x.abs() * 1e-15));
        let inside = (x + step).above(low) & (x + step).below(high);
        x.set(active, (done | inside).select(x + step, (low + high) * 0.5));
        active = active & !done;
    }
    active.select(f64::NAN, x)
}

/// A point and a function's value there.
#[derive(Clone, Copy)]
pub struct Point<L> {
    pub x: L,
    pub value: L,
}

/// Finds where a function that is negative at `low` and not at `high` reaches zero. The function is never negative at
/// the answer, and at most `slack` unless it jumps there.
///
/// The method is the Anderson-Björck form of false position, with bisection if that is slow.
#[inline(always)]
pub fn anderson_bjorck<L: Lane>(
    [mut low, mut high]: [Point<L>; 2],
    slack: f64,
    on: BitMask<L>,
    function: impl Fn(L) -> L,
) -> L {
    let least_width = (high.x - low.x) * 1e-15;
    let mut active = on & high.value.above(slack);
    // Aim at the middle of the band that is accepted.
    low.value = low.value - slack / 2.0;
    high.value = high.value - slack / 2.0;
    let mut was_high = BitMask::ALL;
    for iteration in 0..MAX_ITERATIONS {
        if !active.any() {
            break;
        }
        let middle = (low.x + high.x) * 0.5;
        let secant = low.x + (high.x - low.x) * low.value / (low.value - high.value);
        let use_secant = BitMask::all_if(iteration < 8 || iteration % 2 == 1);
        let x = (use_secant & secant.above(low.x) & secant.below(high.x)).select(secant, middle);
        let exhausted = !(x.above(low.x) & x.below(high.x));
        let reached = function(x);
        let value = reached - slack / 2.0;
        let is_high = !reached.below(0.0).mask();
        let shrink = (value / is_high.select(high.value, low.value)).complement();
        let shrink = shrink.above(0.0).select(shrink, 0.5);
        low.value.set(active & is_high & was_high, low.value * shrink);
        high.value.set(active & !is_high & !was_high, high.value * shrink);
        for (end, moved) in [(&mut high, is_high), (&mut low, !is_high)] {
            end.x.set(active & moved, x);
            end.value.set(active & moved, value);
        }
        was_high = is_high;
        active =
            active & !(is_high & reached.at_most(slack)) & (high.x - low.x).above(least_width) & !exhausted;
    }
    active.select(f64::NAN, high.x)
}
