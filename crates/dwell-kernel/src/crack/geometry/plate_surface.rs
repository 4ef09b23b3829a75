//! A semi-elliptical crack in the face of a plate that is restrained from bending: Newman and Raju's K.

use super::{
    CrackSize, Load, MEMBRANE_AND_BENDING, PerPoint, Shape, ShapeInfo, UnitLoadK, allow_keys,
    plate_reference_stress, read_length, root_pi_a,
};
use crate::expr::{Slot, Values};
use crate::input::Keys;
use crate::numeric::{Lane, SimdMask};

pub(super) struct PlateSurface {
    wall: Slot,
    width: Slot,
    inverse_wall: Slot,
    inverse_half_width: Slot,
}

/// Newman and Raju's K for a surface crack in a plate. `x` is a/wall, and `inverse_square_correction` is 1/f²
/// for the finite-width correction f. `q`, `m2` and `m3` are their Q, M₂ and M₃, and
/// `r` is a/c or c/a, whichever is at most 1.
#[inline(always)]
fn newman_raju<L: Lane>(
    CrackSize { depth: a, half_length: c }: CrackSize<L>,
    x: L,
    inverse_square_correction: L,
) -> PerPoint<UnitLoadK<L>> {
    let r = a.min(c) / a.max(c);
    let q = r.rough_pow(1.65).mul_add(1.464.into(), 1.0.into());
    // The three quotients in M₂, M₃ and 1/Q share one division.
    let (m2_divisor, m3_divisor, denominator) = (r + 0.2, r + 0.65, q * inverse_square_correction);
    let reciprocal = (m2_divisor * m3_divisor * denominator).recip();
    let (scale, inverse_divisors) =
        (root_pi_a(a * reciprocal * m2_divisor * m3_divisor), reciprocal * denominator);
    let (is_long, x2, root_r) = (a.at_most(c), x.squared(), r.sqrt());
    let (r_pow_1_5, r_pow_0_75) = (r * root_r, (r * root_r).sqrt());

    let complement_pow8 = r.complement().squared().squared().squared();
    let m2 = inverse_divisors * m3_divisor * 0.89 - 0.54;
    let m3 = complement_pow8.squared() * complement_pow8 * 14.0 + 0.5 - inverse_divisors * m2_divisor;
    let m = x2.mul_add(x2.mul_add(m3, m2), r * -0.09 + 1.13);
    let mut tension = PerPoint { deepest: m, surface: m * (x2 * 0.35 + 1.1) * root_r };
    let mut bending_ratio = PerPoint {
        deepest: (r_pow_1_5 * 0.47 - r_pow_0_75 * 1.05 + 0.55) * x2 - (r * 0.12 + 1.22) * x + 1.0,
        surface: ((r * 0.11 + 0.34) * x).complement(),
    };
    if (!is_long).any() {
        let m = root_r * (r * 0.04 + 1.0) + r.squared().squared() * x2 * (x2 * -0.11 + 0.2);
        tension.deepest.set(!is_long, m * root_r);
        tension.surface.set(!is_long, m * (r * x2 * 0.35 + 1.1));
        bending_ratio
            .deepest
            .set(!is_long, (r_pow_1_5 * 0.14 - r_pow_0_75 * 0.72 + 0.55) * x2 + (r * 0.77 - 2.11) * x + 1.0);
        bending_ratio
            .surface
            .set(!is_long, (r_pow_1_5 * 1.38 - r_pow_0_75 * 1.93 + 0.55) * x2 - (r * 0.41 + 0.04) * x + 1.0);
    }
    let (deepest, surface) = (tension.deepest * scale, tension.surface * scale);
    PerPoint {
        deepest: UnitLoadK::without_pressure(deepest, deepest * bending_ratio.deepest),
        surface: UnitLoadK::without_pressure(surface, surface * bending_ratio.surface),
    }
}

/// The lanes in which a crack is within the range that Newman and Raju give for their equations.
#[inline(always)]
fn is_in_newman_raju_range<L: Lane>(
    CrackSize { depth: a, half_length: c }: CrackSize<L>,
    wall: L,
) -> SimdMask<L> {
    a.at_most(wall * 0.800_001)
        & a.at_most(c * 2.0)
        & (a.above(c * 0.2) | (a * c).below(c.mul_add(0.6.into(), a) * wall * 1.25))
}

/// α, the share of the section that a surface crack takes away.
#[inline(always)]
pub(super) fn lost_section_fraction<L: Lane>(
    CrackSize { depth: a, half_length: c }: CrackSize<L>,
    wall: L,
    width: L,
) -> L {
    a * c / (wall * (c + wall).min(width * 0.5))
}

impl Shape for PlateSurface {
    fn read<'r>(keys: &Keys<'r>) -> (Self, ShapeInfo<'r>) {
        allow_keys(keys, &["wall", "width"]);
        let wall = read_length(keys, "wall");
        let valid_range = "a depth of up to 0.8 of the wall, a/c up to 2, a length of up to half of the width, and \
             a/wall under 1.25 (a/c + 0.6) if a/c is under 0.2";
        let width = read_length(keys, "width");
        let shape = Self {
            wall: wall.slot(),
            width: width.slot(),
            inverse_wall: (1.0 / wall).slot(),
            inverse_half_width: (2.0 / width).slot(),
        };
        (shape, ShapeInfo { wall, is_surface_crack: true, uses_load: MEMBRANE_AND_BENDING, valid_range })
    }

    /// The finite-width correction is √sec(π (c/W) √(a/wall)).
    #[inline(always)]
    fn unit_load_k<L: Lane>(&self, v: &Values<L>, size: CrackSize<L>) -> PerPoint<UnitLoadK<L>> {
        let x = size.depth * v.get(self.inverse_wall);
        let quarter_turns = size.half_length * v.get(self.inverse_half_width) * x.sqrt();
        newman_raju(size, x, quarter_turns.complement().max(1e-6).sin_quarter_turns())
    }

    #[inline(always)]
    fn reference_stress<L: Lane>(&self, v: &Values<L>, size: CrackSize<L>, load: Load<L>) -> L {
        plate_reference_stress(
            load.membrane,
            load.bending.abs(),
            lost_section_fraction(size, v.get(self.wall), v.get(self.width)),
        )
    }

    #[inline(always)]
    fn is_valid<L: Lane>(&self, v: &Values<L>, size: CrackSize<L>) -> SimdMask<L> {
        is_in_newman_raju_range(size, v.get(self.wall)) & size.half_length.at_most(v.get(self.width) * 0.25)
    }
}
