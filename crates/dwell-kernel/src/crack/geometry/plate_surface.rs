//! A semi-elliptical crack in the face of a plate that is restrained from bending: Newman and Raju's K.

use super::{Load, Shape, ShapeInfo, UnitLoadK, allow_keys, plate_reference_stress, read_length, root_pi_a};
use crate::expr::{Slot, Values};
use crate::input::Keys;
use crate::numeric::{Lane, SimdMask};

pub(super) struct PlateSurface {
    wall: Slot,
    width: Slot,
    /// 1/wall and 2/width.
    per: [Slot; 2],
}

/// K in a plate of no limit in width, over the square root of `narrowing`. `x` is a/wall.
#[inline(always)]
pub(super) fn newman_raju<L: Lane>([a, c]: [L; 2], x: L, narrowing: L) -> UnitLoadK<L> {
    let r = a.min(c) / a.max(c);
    let q = r.rough_pow(1.65).mul_add(1.464.into(), 1.0.into());
    // One division serves for three.
    let (shift2, shift3, below) = (r + 0.2, r + 0.65, q * narrowing);
    let reciprocal = (shift2 * shift3 * below).recip();
    let (scale, per_shifts) = (root_pi_a(a * reciprocal * shift2 * shift3), reciprocal * below);
    let (long, x2, root) = (a.at_most(c), x.squared(), r.sqrt());
    let (r15, r075) = (r * root, (r * root).sqrt());

    let rest8 = r.complement().squared().squared().squared();
    let m2 = per_shifts * shift3 * 0.89 - 0.54;
    let m3 = rest8.squared() * rest8 * 14.0 + 0.5 - per_shifts * shift2;
    let m = x2.mul_add(x2.mul_add(m3, m2), r * -0.09 + 1.13);
    let mut points = [m, m * (x2 * 0.35 + 1.1) * root];
    let mut bending = [
        (r15 * 0.47 - r075 * 1.05 + 0.55) * x2 - (r * 0.12 + 1.22) * x + 1.0,
        ((r * 0.11 + 0.34) * x).complement(),
    ];
    if (!long).any() {
        let m = root * (r * 0.04 + 1.0) + r.squared().squared() * x2 * (x2 * -0.11 + 0.2);
        points[0].set(!long, m * root);
        points[1].set(!long, m * (r * x2 * 0.35 + 1.1));
        bending[0].set(!long, (r15 * 0.14 - r075 * 0.72 + 0.55) * x2 + (r * 0.77 - 2.11) * x + 1.0);
        bending[1].set(!long, (r15 * 1.38 - r075 * 1.93 + 0.55) * x2 - (r * 0.41 + 0.04) * x + 1.0);
    }
    let membrane = [points[0] * scale, points[1] * scale];
    UnitLoadK {
        membrane,
        bending: [membrane[0] * bending[0], membrane[1] * bending[1]],
        pressure: [0.0.into(); 2],
    }
}

/// Where [`newman_raju`] holds.
#[inline(always)]
pub(super) fn is_in_newman_raju_range<L: Lane>([a, c]: [L; 2], wall: L) -> SimdMask<L> {
    a.at_most(c * 2.0) & (a.above(c * 0.2) | (a * c).below(c.mul_add(0.6.into(), a) * wall * 1.25))
}

/// α, the share of the section that a surface crack takes away.
#[inline(always)]
pub(super) fn lost_section_fraction<L: Lane>([a, c]: [L; 2], wall: L, width: L) -> L {
    a * c / (wall * (c + wall).min(width * 0.5))
}

impl Shape for PlateSurface {
    fn read<'r>(keys: &Keys<'r>) -> (Self, ShapeInfo<'r>) {
        allow_keys(keys, &["wall", "width"]);
        let wall = read_length(keys, "wall");
        let range = "a/c up to 2, a length of up to 0.8 of the width, and a/wall under 1.25 (a/c + \
             0.6) if a/c is under 0.2";
        let width = read_length(keys, "width");
        let shape =
            Self { wall: wall.slot(), width: width.slot(), per: [(1.0 / wall).slot(), (2.0 / width).slot()] };
        (shape, ShapeInfo { wall, surface: true, feels: [true, true, false], range })
    }

    /// The factor for width is √sec(π (c/W) √(a/wall)).
    #[inline(always)]
    fn unit_load_k<L: Lane>(&self, v: &Values<L>, [a, c]: [L; 2]) -> UnitLoadK<L> {
        let x = a * v.get(self.per[0]);
        newman_raju([a, c], x, (c * v.get(self.per[1]) * x.sqrt()).complement().max(1e-6).sin_quarter_turns())
    }

    #[inline(always)]
    fn reference_stress<L: Lane>(&self, v: &Values<L>, size: [L; 2], load: Load<L>) -> L {
        plate_reference_stress(
            load.membrane,
            load.bending.abs(),
            lost_section_fraction(size, v.get(self.wall), v.get(self.width)),
        )
    }

    #[inline(always)]
    fn is_valid<L: Lane>(&self, v: &Values<L>, size: [L; 2]) -> SimdMask<L> {
        is_in_newman_raju_range(size, v.get(self.wall)) & size[1].at_most(v.get(self.width) * 0.4)
    }
}
