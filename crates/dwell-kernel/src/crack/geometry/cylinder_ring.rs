//! A crack all the way round a cylinder with closed ends. `membrane` is the axial stress on the uncracked
//! section, and `bending` is through the wall.

use super::cylinder::{Tube, bending_stress};
use super::plate_edge::tada;
use super::{Factors, Load, Outline, Shape, root_pi_a};
use crate::expr::Values;
use crate::input::Keys;
use crate::numeric::{Lane, SimdMask};

pub(super) struct Ring(Tube);

impl Shape for Ring {
    fn read<'r>(keys: &Keys<'r>) -> (Self, Outline<'r>) {
        let (tube, outline) = Tube::read(keys, false, "a depth of up to 0.8 of the wall");
        if tube.inside {
            keys.reader.warn(
                "a ring crack in the bore takes the K of an edge-cracked plate, an upper bound \
                 that is well above the true value for a deep crack",
            );
        }
        (Self(tube), outline)
    }

    /// Outside, in tension, with λ = ri/ro, x = a/wall and y = a/ro:
    /// Mm = (1 − λ²)/((1 − y)² − λ²) / √(0.8 + y/(1 − y) [4 + 1.08 λ/((1 − λ)(1 − x))]).
    /// The rest is bounded by the edge-cracked plate, which lacks the ring's restraint.
    #[inline(always)]
    fn factors<L: Lane>(&self, v: &Values<L>, [a, _]: [L; 2]) -> Factors<L> {
        let (wall, inner) = (v.get(self.0.wall), v.get(self.0.inner));
        let [mut membrane, bending] = tada(a, wall);
        if !self.0.inside {
            let (outer, tip) = (inner + wall, inner + wall - a);
            let net = (outer.squared() - inner.squared()) / (tip.squared() - inner.squared());
            membrane = root_pi_a(a) * net / (a / tip * (inner * 1.08 / (wall - a) + 4.0) + 0.8).sqrt();
        }
        let mut factors = Factors::straight(membrane, bending);
        factors.pressure[0] = membrane * (v.get(self.0.end_load) + self.0.on_faces());
        factors
    }

    /// The axial load on the net section, which a crack in the bore strengthens by 2/√3; and never under
    /// that of the uncracked tube. For a crack outside, the pressure's part is raised to Ainsworth (66).
    #[inline(always)]
    fn reference_stress<L: Lane>(&self, v: &Values<L>, [a, _]: [L; 2], load: Load<L>) -> L {
        let (wall, inner) = (v.get(self.0.wall), v.get(self.0.inner));
        let outer = inner + wall;
        let (low, high) = if self.0.inside { (inner + a, outer) } else { (inner, outer - a) };
        let force = load.membrane * (outer.squared() - inner.squared()) + load.pressure * low.squared();
        let area = high.squared() - low.squared();
        let mut net = force.abs() / area;
        if self.0.inside {
            net = (net * 0.75f64.sqrt()).max(load.membrane.abs());
        } else {
            let tresca = ((high / low).ln() + (low / high).squared().complement() * 0.5).recip();
            net = load.pressure.abs().mul_add(tresca - low.squared() / area, net);
        }
        (net + bending_stress(load.bending, a / wall)).max(self.0.uncracked(v, load))
    }

    #[inline(always)]
    fn is_valid<L: Lane>(&self, v: &Values<L>, [a, _]: [L; 2]) -> SimdMask<L> {
        a.at_most(v.get(self.0.wall) * 0.800_001)
    }
}
