//! A straight crack along the face of a plate that is free to bend: Tada's K, and Willoughby and Davey's
//! pin-jointed reference stress.

use super::{
    CrackSize, Load, MEMBRANE_AND_BENDING, PerPoint, Shape, ShapeInfo, UnitLoadK, allow_keys,
    plate_reference_stress, read_length,
};
use crate::expr::{Slot, Values};
use crate::input::Keys;
use crate::numeric::{Lane, SimdMask};

pub(super) struct PlateEdge {
    wall: Slot,
}

/// Tada's K for a unit membrane and a unit bending stress. With θ = π a/(2w), both are √(2w tan θ)/cos θ times
/// 0.752 + 2.02 a/w + 0.37 (1 − sin θ)³, or 0.923 + 0.199 (1 − sin θ)⁴.
#[inline(always)]
pub fn edge_crack_k<L: Lane>(depth: L, wall: L) -> UnitLoadK<L> {
    let x = depth / wall;
    let (sin, cos) = (x.sin_quarter_turns(), x.complement().sin_quarter_turns());
    let (scale, coversine) = ((wall * 0.002 * sin / cos).sqrt() / cos, sin.complement());
    let cube = coversine.squared() * coversine;
    UnitLoadK::without_pressure(
        scale * (x * 2.02 + cube * 0.37 + 0.752),
        scale * (cube * coversine * 0.199 + 0.923),
    )
}

impl Shape for PlateEdge {
    fn read<'r>(keys: &Keys<'r>) -> (Self, ShapeInfo<'r>) {
        allow_keys(keys, &["wall"]);
        let wall = read_length(keys, "wall");
        let valid_range = "a depth of up to 0.8 of the wall";
        (
            Self { wall: wall.slot() },
            ShapeInfo { wall, is_surface_crack: false, uses_load: MEMBRANE_AND_BENDING, valid_range },
        )
    }

    #[inline(always)]
    fn unit_load_k<L: Lane>(
        &self,
        v: &Values<L>,
        CrackSize { depth, .. }: CrackSize<L>,
    ) -> PerPoint<UnitLoadK<L>> {
        PerPoint::straight(edge_crack_k(depth, v.get(self.wall)))
    }

    #[inline(always)]
    fn reference_stress<L: Lane>(
        &self,
        v: &Values<L>,
        CrackSize { depth, .. }: CrackSize<L>,
        load: Load<L>,
    ) -> L {
        let (lost_fraction, membrane) = (depth / v.get(self.wall), load.membrane.abs());
        plate_reference_stress(
            membrane,
            (membrane * 3.0).mul_add(lost_fraction, load.bending.abs()),
            lost_fraction,
        )
    }

    #[inline(always)]
    fn is_valid<L: Lane>(&self, v: &Values<L>, CrackSize { depth, .. }: CrackSize<L>) -> SimdMask<L> {
        depth.at_most(v.get(self.wall) * 0.800_001)
    }
}
