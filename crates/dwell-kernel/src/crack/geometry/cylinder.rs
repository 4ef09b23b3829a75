//! Semi-elliptical cracks in a cylinder with closed ends, from the plate's solution.
//!
//! `pressure` acts inside, and on the faces of a crack that is inside. `membrane` and `bending` add to its
//! stress across the crack: hoop for an axial crack, axial for a circumferential one.

use std::f64::consts::{FRAC_2_PI, PI};

use super::plate_surface::{is_in_newman_raju_range, lost_section_fraction, newman_raju};
use super::{
    CrackSize, Load, MAX_DEPTH_RATIO, PerPoint, Shape, ShapeInfo, UnitLoadK, allow_keys,
    plate_reference_stress, read_length,
};
use crate::expr::{Slot, Values};
use crate::input::Keys;
use crate::numeric::{Lane, SimdMask};

const AXIAL_RANGE: &str =
    "a depth of up to 0.8 of the wall, a/c up to 2, and a wall of up to 0.25 of the inner radius";

pub(super) struct Cylinder {
    pub wall: Slot,
    pub inner_radius: Slot,
    pub is_inside: bool,
    /// The reference stress of the uncracked tube for a unit pressure, (√3/2)/ln(ro/ri).
    burst_stress: Slot,
    /// The axial stress for a unit pressure.
    pub end_load_stress: Slot,
}

impl Cylinder {
    pub fn read<'r>(
        keys: &Keys<'r>,
        is_surface_crack: bool,
        valid_range: &'static str,
    ) -> (Self, ShapeInfo<'r>) {
        allow_keys(keys, &["wall", "inner_radius", "side"]);
        let (wall, inner_radius) = (read_length(keys, "wall"), read_length(keys, "inner_radius"));
        let ratio = 1.0 + wall / inner_radius;
        let cylinder = Self {
            wall: wall.slot(),
            inner_radius: inner_radius.slot(),
            is_inside: keys.kind("side", &[("inside", true), ("outside", false)]).0,
            burst_stress: (0.75f64.sqrt() / ratio.ln()).slot(),
            end_load_stress: (1.0 / (ratio * ratio - 1.0)).slot(),
        };
        (
            cylinder,
            ShapeInfo {
                wall,
                is_surface_crack,
                uses_load: Load { membrane: true, bending: true, pressure: true },
                valid_range,
            },
        )
    }

    /// The share of the pressure that acts on the crack's faces: 1 inside, and 0 outside.
    pub fn face_pressure_share(&self) -> f64 {
        if self.is_inside { 1.0 } else { 0.0 }
    }

    /// The reference stress with no crack, where `membrane` and `bending` are axial. A crack cannot lower it.
    /// The Mises stress of the pressure and that of an added axial stress sum as squares.
    #[inline(always)]
    pub fn uncracked_reference_stress<L: Lane>(&self, v: &Values<L>, load: Load<L>) -> L {
        let axial = plate_reference_stress(load.membrane, load.bending.abs(), 0.0.into());
        ((load.pressure * v.get(self.burst_stress)).squared() + axial.squared()).sqrt()
    }

    #[inline(always)]
    fn mean_radius<L: Lane>(&self, v: &Values<L>) -> L {
        v.get(self.inner_radius) + v.get(self.wall) * 0.5
    }

    #[inline(always)]
    fn is_valid<L: Lane>(&self, v: &Values<L>, size: CrackSize<L>) -> SimdMask<L> {
        let wall = v.get(self.wall);
        is_in_newman_raju_range(size, wall)
            & size.depth.at_most(wall * 0.800_001)
            & wall.at_most(v.get(self.inner_radius) * 0.25)
    }
}

/// The part of a reference stress that comes from bending, 2 Pb/(3 (1 − α)²).
#[inline(always)]
pub(super) fn bending_reference_stress<L: Lane>(bending: L, lost_fraction: L) -> L {
    bending.abs() / (lost_fraction.min(MAX_DEPTH_RATIO).complement().squared() * 1.5)
}

pub(super) struct Axial {
    cylinder: Cylinder,
}

impl Axial {
    /// The Folias factor of a surface crack, M = (1 − x/M_T)/(1 − x),
    /// with x = a/wall and M_T = √(1 + 1.6 c²/(R wall)) at the mean radius.
    #[inline(always)]
    fn bulging_factor<L: Lane>(
        &self,
        v: &Values<L>,
        CrackSize { depth: a, half_length: c }: CrackSize<L>,
    ) -> L {
        let wall = v.get(self.cylinder.wall);
        let through_wall_factor = (c.squared() * 1.6 / (self.cylinder.mean_radius(v) * wall) + 1.0).sqrt();
        (wall - a / through_wall_factor) / (wall - a)
    }
}

impl Shape for Axial {
    fn read<'r>(keys: &Keys<'r>) -> (Self, ShapeInfo<'r>) {
        let (cylinder, info) = Cylinder::read(keys, true, AXIAL_RANGE);
        (Self { cylinder }, info)
    }

    /// Lamé's hoop stress has the mean p ri/wall, and is higher by p at the bore than outside.
    #[inline(always)]
    fn unit_load_k<L: Lane>(&self, v: &Values<L>, size: CrackSize<L>) -> PerPoint<UnitLoadK<L>> {
        let wall = v.get(self.cylinder.wall);
        let mut unit_load_k =
            newman_raju(size, size.depth / wall, self.bulging_factor(v, size).squared().recip());
        let (membrane, bending) = (
            v.get(self.cylinder.inner_radius) / wall + self.cylinder.face_pressure_share(),
            self.cylinder.face_pressure_share() - 0.5,
        );
        for k in [&mut unit_load_k.deepest, &mut unit_load_k.surface] {
            k.pressure = k.membrane * membrane + k.bending * bending;
        }
        unit_load_k
    }

    /// 1.2 M Pm + 2 Pb/(3 (1 − α)²), with the pressure's p R/wall in Pm.
    #[inline(always)]
    fn reference_stress<L: Lane>(&self, v: &Values<L>, size: CrackSize<L>, load: Load<L>) -> L {
        let wall = v.get(self.cylinder.wall);
        let membrane = load.pressure.mul_add(self.cylinder.mean_radius(v) / wall, load.membrane);
        self.bulging_factor(v, size) * membrane.abs() * 1.2
            + bending_reference_stress(load.bending, lost_section_fraction(size, wall, f64::MAX.into()))
    }

    #[inline(always)]
    fn is_valid<L: Lane>(&self, v: &Values<L>, size: CrackSize<L>) -> SimdMask<L> {
        self.cylinder.is_valid(v, size)
    }
}

pub(super) struct Circumferential {
    cylinder: Cylinder,
}

impl Shape for Circumferential {
    fn read<'r>(keys: &Keys<'r>) -> (Self, ShapeInfo<'r>) {
        let valid_range = "a depth of up to 0.8 of the wall, a/c up to 2, a wall of up to 0.25 of the \
             inner radius, and a length of up to half way round";
        let (cylinder, info) = Cylinder::read(keys, true, valid_range);
        if cylinder.is_inside {
            keys.unverified("the use of the flat plate's K for a circumferential crack in the bore");
        }
        (Self { cylinder }, info)
    }

    #[inline(always)]
    fn unit_load_k<L: Lane>(&self, v: &Values<L>, size: CrackSize<L>) -> PerPoint<UnitLoadK<L>> {
        let mut unit_load_k = newman_raju(size, size.depth / v.get(self.cylinder.wall), 1.0.into());
        let membrane = v.get(self.cylinder.end_load_stress) + self.cylinder.face_pressure_share();
        for k in [&mut unit_load_k.deepest, &mut unit_load_k.surface] {
            k.pressure = k.membrane * membrane;
        }
        unit_load_k
    }

    /// Kastner's Pm [π (1 − x) + 2x sin θ] / [(1 − x)(π − x θ)] + 2 Pb/(3 (1 − α)²), with θ = c/R; and never
    /// under that of the uncracked tube, which also bears the hoop stress.
    #[inline(always)]
    fn reference_stress<L: Lane>(
        &self,
        v: &Values<L>,
        size @ CrackSize { depth: a, half_length: c }: CrackSize<L>,
        load: Load<L>,
    ) -> L {
        let (wall, radius) = (v.get(self.cylinder.wall), self.cylinder.mean_radius(v));
        let (x, angle) = (a / wall, (c / radius).min(PI));
        let sin = (angle.min(-angle + PI) * FRAC_2_PI).sin_quarter_turns();
        let net = (x.complement() * PI + x * sin * 2.0) / (x.complement() * (-x * angle + PI));
        let membrane = load.pressure.mul_add(v.get(self.cylinder.end_load_stress), load.membrane);
        let bending =
            bending_reference_stress(load.bending, lost_section_fraction(size, wall, radius * (2.0 * PI)));
        (membrane.abs() * net + bending).max(self.cylinder.uncracked_reference_stress(v, load))
    }

    #[inline(always)]
    fn is_valid<L: Lane>(&self, v: &Values<L>, size: CrackSize<L>) -> SimdMask<L> {
        self.cylinder.is_valid(v, size) & size.half_length.at_most(self.cylinder.mean_radius(v) * (PI / 2.0))
    }
}
