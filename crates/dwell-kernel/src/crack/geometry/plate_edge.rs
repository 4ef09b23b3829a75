//! A straight crack along the face of a plate that is free to bend: Tada's K, and Willoughby and Davey's
//! pin-jointed reference stress.

use super::{Load, Shape, ShapeInfo, UnitLoadK, allow_keys, plate_reference_stress, read_length};
use crate::expr::{Slot, Values};
use crate::input::Keys;
use crate::numeric::{Lane, SimdMask};

pub(super) struct PlateEdge {
    wall: Slot,
}

/// K for a unit membrane and a unit bending stress. With θ = π a/(2w), both are √(2w tan θ)/cos θ times
/// 0.752 + 2.02 a/w + 0.37 (1 − sin θ)³, or 0.923 + 0.199 (1 − sin θ)⁴.
#[inline(always)]
pub fn edge_crack_k<L: Lane>(depth: L, wall: L) -> [L; 2] {
    let x = depth / wall;
    let (sin, cos) = (x.sin_quarter_turns(), x.complement().sin_quarter_turns());
    let (scale, rest) = ((wall * 0.002 * sin / cos).sqrt() / cos, sin.complement());
    let cube = rest.squared() * rest;
    [scale * (x * 2.02 + cube * 0.37 + 0.752), scale * (cube * rest * 0.199 + 0.923)]
}

impl Shape for PlateEdge {
    fn read<'r>(keys: &Keys<'r>) -> (Self, ShapeInfo<'r>) {
        allow_keys(keys, &["wall"]);
        let wall = read_length(keys, "wall");
        let range = "a depth of up to 0.8 of the wall";
        (Self { wall: wall.slot() }, ShapeInfo { wall, surface: false, feels: [true, true, false], range })
    }

    #[inline(always)]
    fn unit_load_k<L: Lane>(&self, v: &Values<L>, [depth, _]: [L; 2]) -> UnitLoadK<L> {
        let [membrane, bending] = edge_crack_k(depth, v.get(self.wall));
        UnitLoadK::straight(membrane, bending)
    }

    #[inline(always)]
    fn reference_stress<L: Lane>(&self, v: &Values<L>, [depth, _]: [L; 2], load: Load<L>) -> L {
        let (lost, membrane) = (depth / v.get(self.wall), load.membrane.abs());
        plate_reference_stress(membrane, (membrane * 3.0).mul_add(lost, load.bending.abs()), lost)
    }

    #[inline(always)]
    fn is_valid<L: Lane>(&self, v: &Values<L>, [depth, _]: [L; 2]) -> SimdMask<L> {
        depth.at_most(v.get(self.wall) * 0.800_001)
    }
}
