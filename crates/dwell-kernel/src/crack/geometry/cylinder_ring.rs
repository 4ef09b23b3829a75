//! A crack all the way round a cylinder with closed ends. `membrane` is the axial stress on the uncracked
//! section, and `bending` is through the wall.

use super::cylinder::{Cylinder, bending_reference_stress};
use super::plate_edge::edge_crack_k;
use super::{CrackSize, Load, PerPoint, Shape, ShapeInfo, UnitLoadK, root_pi_a};
use crate::expr::Values;
use crate::input::Keys;
use crate::numeric::{Lane, SimdMask};

pub(super) struct Ring {
    cylinder: Cylinder,
}

impl Shape for Ring {
    fn read<'r>(keys: &Keys<'r>) -> (Self, ShapeInfo<'r>) {
        let (cylinder, info) = Cylinder::read(keys, false, "a depth of up to 0.8 of the wall");
        if cylinder.is_inside {
            keys.reader.warn(
                "a ring crack in the bore takes the K of an edge-cracked plate, an upper bound \
                 that is well above the true value for a deep crack",
            );
        }
        (Self { cylinder }, info)
    }

    /// Outside, in tension, with λ = ri/ro, x = a/wall and y = a/ro:
    /// Mm = (1 − λ²)/((1 − y)² − λ²) / √(0.8 + y/(1 − y) [4 + 1.08 λ/((1 − λ)(1 − x))]).
    /// For bending, and for a crack inside, K is bounded by the edge-cracked plate, which lacks the
    /// ring's restraint.
    #[inline(always)]
    fn unit_load_k<L: Lane>(
        &self,
        v: &Values<L>,
        CrackSize { depth: a, .. }: CrackSize<L>,
    ) -> PerPoint<UnitLoadK<L>> {
        let (wall, inner_radius) = (v.get(self.cylinder.wall), v.get(self.cylinder.inner_radius));
        let UnitLoadK { mut membrane, bending, .. } = edge_crack_k(a, wall);
        if !self.cylinder.is_inside {
            let (outer, tip) = (inner_radius + wall, inner_radius + wall - a);
            let net = (outer.squared() - inner_radius.squared()) / (tip.squared() - inner_radius.squared());
            membrane = root_pi_a(a) * net / (a / tip * (inner_radius * 1.08 / (wall - a) + 4.0) + 0.8).sqrt();
        }
        let pressure =
            membrane * (v.get(self.cylinder.end_load_stress) + self.cylinder.face_pressure_share());
        PerPoint::straight(UnitLoadK { membrane, bending, pressure })
    }

    /// The axial load on the net section, which a crack in the bore strengthens by 2/√3; and never under
    /// that of the uncracked tube. For a crack outside, the pressure's part is raised to Ainsworth (66).
    #[inline(always)]
    fn reference_stress<L: Lane>(
        &self,
        v: &Values<L>,
        CrackSize { depth: a, .. }: CrackSize<L>,
        load: Load<L>,
    ) -> L {
        let (wall, inner_radius) = (v.get(self.cylinder.wall), v.get(self.cylinder.inner_radius));
        let outer = inner_radius + wall;
        let (ligament_inner, ligament_outer) =
            if self.cylinder.is_inside { (inner_radius + a, outer) } else { (inner_radius, outer - a) };
        let force = load.membrane * (outer.squared() - inner_radius.squared())
            + load.pressure * ligament_inner.squared();
        let area = ligament_outer.squared() - ligament_inner.squared();
        let mut net = force.abs() / area;
        if self.cylinder.is_inside {
            net = (net * 0.75f64.sqrt()).max(load.membrane.abs());
        } else {
            let tresca = ((ligament_outer / ligament_inner).ln()
                + (ligament_inner / ligament_outer).squared().complement() * 0.5)
                .recip();
            net = load.pressure.abs().mul_add(tresca - ligament_inner.squared() / area, net);
        }
        (net + bending_reference_stress(load.bending, a / wall))
            .max(self.cylinder.uncracked_reference_stress(v, load))
    }

    #[inline(always)]
    fn is_valid<L: Lane>(&self, v: &Values<L>, CrackSize { depth: a, .. }: CrackSize<L>) -> SimdMask<L> {
        a.at_most(v.get(self.cylinder.wall) * 0.800_001)
    }
}
