//! K of a straight crack in the bore of a quenched thick cylinder: Skelton (6.15).

use std::f64::consts::PI;

use super::root_pi_a;
use crate::numeric::Lane;

/// The print is the K of a buried crack, so it lacks this factor for a crack that breaks the surface.
const FREE_SURFACE_FACTOR: f64 = 1.12;

/// The a/wall up to which `unit_k` is at most 6% under the K of its stress profile by finite elements, in any body.
pub(super) const MAX_DEPTH: f64 = 0.08;
/// The a/wall up to which `unit_k` is at most 6% low for a ring crack in the bore of a thick cylinder.
pub(super) const MAX_DEPTH_IN_THICK_BORE: f64 = 0.5;

pub(super) const OUT_OF_RANGE: &str = "the K of thermal_shock was used outside its range of validity, and may be \
    far too low. That range is a depth of up to 0.08 of the wall, or 0.5 for a ring crack in the bore of a cylinder \
    whose wall is at least its inner radius";

/// K for a unit stress at the bore, with the √(π a) that the print lacks.
#[inline(always)]
pub(super) fn unit_k<L: Lane>(depth: L, wall: L) -> L {
    root_pi_a(depth) * (depth / wall).polynomial([1.0, -16.0 / (3.0 * PI), 2.0 / 3.0]) * FREE_SURFACE_FACTOR
}
