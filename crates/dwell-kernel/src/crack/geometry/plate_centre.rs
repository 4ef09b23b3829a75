//! A crack through the middle of a plate. Its "depth" a is half its length.

use super::{
    CrackSize, Load, MEMBRANE_AND_BENDING, PerPoint, Shape, ShapeInfo, UnitLoadK, allow_keys,
    plate_reference_stress, read_length, root_pi_a,
};
use crate::expr::{Slot, Values};
use crate::input::Keys;
use crate::numeric::{Lane, SimdMask};

pub(super) struct PlateCentre {
    half_width: Slot,
}

/// Feddersen's secant formula: K for a unit stress is √(π a sec(π a/W)).
#[inline(always)]
pub fn centre_crack_k<L: Lane>(a: L, half_width: L) -> L {
    root_pi_a(a / (a / half_width).complement().sin_quarter_turns())
}

impl Shape for PlateCentre {
    fn read<'r>(keys: &Keys<'r>) -> (Self, ShapeInfo<'r>) {
        allow_keys(keys, &["width"]);
        let wall = read_length(keys, "width") / 2.0;
        let valid_range = "a length of up to 0.8 of the width";
        (
            Self { half_width: wall.slot() },
            ShapeInfo { wall, is_surface_crack: false, uses_load: MEMBRANE_AND_BENDING, valid_range },
        )
    }

    /// Bending through the thickness counts in full, as on the face in tension.
    #[inline(always)]
    fn unit_load_k<L: Lane>(
        &self,
        v: &Values<L>,
        CrackSize { depth: a, .. }: CrackSize<L>,
    ) -> PerPoint<UnitLoadK<L>> {
        let k = centre_crack_k(a, v.get(self.half_width));
        PerPoint::straight(UnitLoadK::without_pressure(k, k))
    }

    /// [Pb + √(Pb² + 9 Pm²)] / [3 (1 − 2a/W)].
    #[inline(always)]
    fn reference_stress<L: Lane>(
        &self,
        v: &Values<L>,
        CrackSize { depth: a, .. }: CrackSize<L>,
        load: Load<L>,
    ) -> L {
        plate_reference_stress(load.membrane, load.bending.abs(), 0.0.into())
            / (a / v.get(self.half_width)).complement()
    }

    #[inline(always)]
    fn is_valid<L: Lane>(&self, v: &Values<L>, CrackSize { depth: a, .. }: CrackSize<L>) -> SimdMask<L> {
        a.at_most(v.get(self.half_width) * 0.800_001)
    }
}
