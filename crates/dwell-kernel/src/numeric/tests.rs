use proptest::prelude::*;

use super::ode::{self, System};
use super::roots::{self, Point, Power};
use super::*;

/// Applies each elementary function to the same numbers, a vector at a time.
struct Functions<'a>(&'a [f64]);

impl OverLanes for Functions<'_> {
    type Output = Vec<[u64; 8]>;

    fn run<L: Lane>(self) -> Self::Output {
        let mut all = Vec::new();
        for chunk in self.0.chunks(L::WIDTH) {
            let x = L::from_fn(|i| chunk[i % chunk.len()]);
            let results =
                [x.exp(), x.ln(), x.exp_m1(), x.ln_1p(), x.max(0.5), x.rough_exp(), x.rough_ln(), x.ceil()];
            let bits = |x: f64| if x.is_nan() { 0 } else { x.to_bits() };
            all.extend((0..chunk.len()).map(|i| results.map(|y| bits(y.lane(i)))));
        }
        all
    }
}

#[test]
fn every_lane_type_gives_the_same_bits() {
    let mut numbers = vec![0.0, -0.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e-310, 709.6, -708.9];
    numbers.extend((-3000..3000).map(|i| f64::from(i) * 0.2371));
    numbers.extend((-300..300).map(|i| 1.37 * 10f64.powi(i)));
    let scalar = Lanes::Scalar.run(Functions(&numbers));
    for lanes in crate::testing::vector_lanes() {
        assert!(lanes.run(Functions(&numbers)) == scalar, "{lanes}");
    }
}

/// Moves flags between the two forms of mask, and numbers between lanes, rows and columns.
struct Moves;

impl OverLanes for Moves {
    type Output = ();

    fn run<L: Lane>(self) {
        let places = L::from_fn(|lane| lane as f64);
        for bits in (0..1u64 << 16).step_by(37) {
            let (mask, mut marked) = (BitMask::<L>::from_bits(bits), places);
            marked.set(mask, -1.0);
            assert_eq!(marked.below(0.0).mask().bits(), mask.bits());
            assert_eq!((!marked.below(0.0) | BitMask::NONE).bits(), (!mask).bits());
            assert_eq!(marked.below(0.0).any(), mask.any());
            assert!(mask.lanes().eq((0..L::WIDTH).filter(|&lane| marked.lane(lane) < 0.0)));
        }
        let rows: [[f64; 4]; MAX_WIDTH] =
            std::array::from_fn(|lane| [0.0, 0.25, 0.5, 0.75].map(|x| x + lane as f64));
        for (k, column) in L::transpose(&rows.each_ref()).iter().enumerate() {
            assert_eq!(column.numbers(), (places + 0.25 * k as f64).numbers());
        }
    }
}

#[test]
fn every_lane_type_keeps_its_lanes_in_order() {
    [Lanes::Scalar].into_iter().chain(crate::testing::vector_lanes()).for_each(|lanes| lanes.run(Moves));
}

#[test]
fn elementary_functions_reach_their_limits() {
    assert_eq!(Lane::exp(0.0), 1.0);
    assert_eq!(Lane::exp(f64::NEG_INFINITY), 0.0);
    assert_eq!(Lane::exp(800.0), f64::INFINITY);
    assert_eq!(Lane::ln(1.0), 0.0);
    assert_eq!(Lane::ln(0.0), f64::NEG_INFINITY);
    assert_eq!(Lane::exp(Lane::ln(f64::INFINITY)), f64::INFINITY);
    assert_eq!(Lane::pow(0.0, 3.0), 0.0);
    assert!(Lane::ln(-1.0).is_nan() && Lane::ln(f64::NAN).is_nan() && Lane::exp(f64::NAN).is_nan());
}

fn close(a: f64, b: f64, within: f64) -> bool {
    (a - b).abs() <= within * b.abs()
}

proptest! {
    #![proptest_config(crate::testing::seeded(2000))]

    #[test]
    fn elementary_functions_match_libm(x in -700.0..700.0f64, small in -1.0..1.0f64, scale in -20..1i32) {
        let near_zero = small * 10f64.powi(scale);
        prop_assert!(close(Lane::exp(x), libm::exp(x), 4e-15));
        prop_assert!(close(Lane::ln(libm::exp(x)), libm::log(libm::exp(x)), 4e-15));
        prop_assert!(close(x.rough_exp(), libm::exp(x), 5e-11));
        prop_assert!((libm::exp(x).rough_ln() - x).abs() < 5e-12);
        prop_assert!(close(Lane::exp_m1(near_zero), libm::expm1(near_zero), 2e-14));
        prop_assert!(close(Lane::ln_1p(near_zero), libm::log1p(near_zero), 4e-15));
        prop_assert!(close(small.sin_quarter_turns(), libm::sin(small * std::f64::consts::FRAC_PI_2), 4e-15));
    }

    #[test]
    fn two_powers_sum_to_one(a in -80.0..80.0f64, b in -80.0..80.0f64, p in 0.01..60.0f64, q in 0.01..60.0f64) {
        let power = |ln_coefficient, exponent| Power { ln_coefficient, exponent };
        let (u, terms) = roots::two_powers(&power(a, p), &power(b, q), 1.0, BitMask::ALL);
        let exact = [(a + p * u).exp(), (b + q * u).exp()];
        prop_assert!(close(exact[0] + exact[1], 1.0, 1e-7));
        prop_assert!((terms[0] - exact[0]).abs() < 1e-9 && (terms[1] - exact[1]).abs() < 1e-9);
    }

    #[test]
    fn bracketed_solvers_find_steep_and_broken_roots(root in 0.001..0.999f64, power in 1..40i32) {
        let steep = |x: f64| (x / root).powi(power) - 1.0;
        let jump = |x: f64| if x < root { -1.0 } else { 1e-3 };
        let ends = |f: &dyn Fn(f64) -> f64| [0.0, 1.0].map(|x| Point { x, value: f(x) });
        let found = roots::anderson_bjorck(ends(&steep), 1e-9, BitMask::ALL, steep);
        prop_assert!(steep(found) >= 0.0 && close(found, root, 2e-9));
        prop_assert!(close(roots::anderson_bjorck(ends(&jump), 1e-9, BitMask::ALL, jump), root, 1e-11));
        let cubic = |x: f64| (x.powi(3) - root.powi(3), 3.0 * x * x);
        prop_assert!(close(roots::newton([0.0, 1.0], 1.0, BitMask::ALL, cubic), root, 1e-7));
    }
}

/// dy/dt = y², which runs away at t = 1, with ln y as the variable. The event is y = `limit`.
struct Runaway<const FIFTH: bool> {
    limit: f64,
}

impl<const FIFTH: bool> System<f64, 2> for Runaway<FIFTH> {
    const METHOD: ode::Tableau = if FIFTH { ode::DORMAND_PRINCE } else { ode::BOGACKI_SHAMPINE };

    fn slope(&self, y: &[f64; 2], slopes: &mut [f64; 2]) -> f64 {
        *slopes = [1.0 / y[1], y[1]];
        0.0
    }

    fn allowed_error(&self, i: usize, from: &[f64; 2], _: &[f64; 2], _: &[f64; 2]) -> f64 {
        [1e-9, 1e-9 * from[1]][i]
    }

    fn event_function(&self, y: &[f64; 2]) -> f64 {
        y[1] / self.limit - 1.0
    }
}

#[test]
fn integration_stops_at_the_time_or_the_event() {
    fn check<const FIFTH: bool>() {
        let integrate = |limit, mut y: [f64; 2], hours| {
            let stop = ode::integrate(&Runaway::<FIFTH> { limit }, &mut y, hours, 1.0, BitMask::ALL);
            (stop, y)
        };
        let (stop, y) = integrate(1e6, [0.0, 1.0], 0.75);
        assert!(!stop.event.any() && y[0] == 0.75 && close(y[1], 4.0, 1e-7));
        let (stop, y) = integrate(1e6, [0.0, 1.0], 5.0);
        assert!(stop.event.any() && close(y[0], 1.0 - 1e-6, 1e-7));
        assert!(integrate(2.0, [0.0, f64::NAN], 5.0).0.not_converged.any());
    }
    check::<true>();
    check::<false>();
}
