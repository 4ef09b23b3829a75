//! The compact tension specimen: Nikbin, Table 2, with the corrections of `docs/theory/geometry.md`.
//! `membrane` is the load over the gross section, P/(B W).

use super::{Load, Shape, ShapeInfo, UnitLoadK, allow_keys, read_length};
use crate::expr::{Domain, Slot, Values};
use crate::input::Keys;
use crate::numeric::{Lane, SimdMask};

pub(super) struct CompactTension {
    width: Slot,
    /// √(W B/B_n), with W in metres.
    k_scale: Slot,
    /// B_eq/B, with the gain of plane strain.
    strength: Slot,
    gamma: f64,
}

/// K B √W/P, at y = a/W.
#[inline(always)]
pub fn compact_tension_k<L: Lane>(y: L) -> L {
    y.polynomial([0.886, 4.64, -13.32, 14.72, -5.6]) * (y + 2.0) / (y.complement() * y.complement().sqrt())
}

impl Shape for CompactTension {
    fn read<'r>(keys: &Keys<'r>) -> (Self, ShapeInfo<'r>) {
        allow_keys(keys, &["width", "net_fraction", "plane_strain"]);
        keys.unverified("the compact tension specimen's K and plane-strain limit load");
        let (wall, net) =
            (read_length(keys, "width"), keys.number_or("net_fraction", 1.0, Domain::POSITIVE_FRACTION));
        let mises = 2.0 / 3f64.sqrt();
        let (gamma, gain) = if keys.flag("plane_strain") { (1.702, mises) } else { (mises, 1.0) };
        let shape = Self {
            width: wall.slot(),
            k_scale: (wall / 1000.0 / net).sqrt().slot(),
            strength: (gain * net * (2.0 - net)).slot(),
            gamma,
        };
        (
            shape,
            ShapeInfo {
                wall,
                surface: false,
                feels: [true, false, false],
                range: "a depth of 0.2 of the width or more",
            },
        )
    }

    #[inline(always)]
    fn unit_load_k<L: Lane>(&self, v: &Values<L>, [a, _]: [L; 2]) -> UnitLoadK<L> {
        UnitLoadK::straight(compact_tension_k(a / v.get(self.width)) * v.get(self.k_scale), 0.0.into())
    }

    /// P/(m B_eq W), with m = √((1 + γ)(1 + γ y²)) − (1 + γ y), written so that nothing cancels.
    #[inline(always)]
    fn reference_stress<L: Lane>(&self, v: &Values<L>, [a, _]: [L; 2], load: Load<L>) -> L {
        let y = a / v.get(self.width);
        let sum = ((y.squared() * self.gamma + 1.0) * (1.0 + self.gamma)).sqrt() + y * self.gamma + 1.0;
        load.membrane.abs() * sum / (y.complement().squared() * self.gamma * v.get(self.strength))
    }

    #[inline(always)]
    fn is_valid<L: Lane>(&self, v: &Values<L>, [a, _]: [L; 2]) -> SimdMask<L> {
        a.at_least(v.get(self.width) * 0.199_999)
    }
}
