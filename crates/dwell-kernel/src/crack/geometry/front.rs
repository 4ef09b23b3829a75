//! A crack's size, the points of its front, and the stress intensity factors at those points.

use std::ops::Index;

use super::Load;
use crate::expr::Slot;
use crate::numeric::{Lane, SimdMask, lane_state};

lane_state! {
    /// In mm. The half-length of a straight crack is not used.
    struct CrackSize {
        depth: L,
        half_length: L,
    }
}

impl<L> CrackSize<L> {
    #[inline(always)]
    pub fn as_ref(&self) -> CrackSize<&L> {
        CrackSize { depth: &self.depth, half_length: &self.half_length }
    }

    /// The dimension that growth at `point` adds to.
    #[inline(always)]
    pub fn dimension_mut(&mut self, point: FrontPoint) -> &mut L {
        match point {
            FrontPoint::Deepest => &mut self.depth,
            FrontPoint::Surface => &mut self.half_length,
        }
    }
}

/// A point of the crack front at which K is evaluated. A straight crack has only the deepest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FrontPoint {
    Deepest,
    Surface,
}

/// A value for each [`FrontPoint`].
#[derive(Clone, Copy)]
pub struct PerPoint<T> {
    pub deepest: T,
    pub surface: T,
}

impl<T: Copy> PerPoint<T> {
    /// The same value at both points.
    #[inline(always)]
    pub fn both(value: T) -> Self {
        Self { deepest: value, surface: value }
    }
}

impl<T> Index<FrontPoint> for PerPoint<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, point: FrontPoint) -> &T {
        match point {
            FrontPoint::Deepest => &self.deepest,
            FrontPoint::Surface => &self.surface,
        }
    }
}

/// K at one point of the front, in MPa√m, for 1 MPa of each load.
#[derive(Clone, Copy)]
pub struct UnitLoadK<L> {
    pub membrane: L,
    pub bending: L,
    pub pressure: L,
}

impl<L: Lane> UnitLoadK<L> {
    #[inline(always)]
    pub(super) fn without_pressure(membrane: L, bending: L) -> Self {
        Self { membrane, bending, pressure: 0.0.into() }
    }

    #[inline(always)]
    pub(super) fn zero() -> Self {
        Self::without_pressure(0.0.into(), 0.0.into())
    }

    /// K by superposition. The pressure is left out unless `with_pressure`.
    #[inline(always)]
    fn superpose(&self, load: Load<L>, with_pressure: bool) -> L {
        let mut k = self.bending * load.bending;
        if with_pressure {
            k = self.pressure.mul_add(load.pressure, k);
        }
        self.membrane.mul_add(load.membrane, k)
    }
}

impl<L: Lane> PerPoint<UnitLoadK<L>> {
    /// The front of a straight crack, which has no K at the surface.
    #[inline(always)]
    pub(super) fn straight(deepest: UnitLoadK<L>) -> Self {
        Self { deepest, surface: UnitLoadK::zero() }
    }

    /// K at both points, by superposition. The pressure is left out unless `with_pressure`.
    #[inline(always)]
    pub(super) fn superpose(&self, load: Load<L>, with_pressure: bool) -> PerPoint<L> {
        PerPoint {
            deepest: self.deepest.superpose(load, with_pressure),
            surface: self.surface.superpose(load, with_pressure),
        }
    }
}

/// A crack of one size, with its K for unit loads.
#[derive(Clone, Copy)]
pub struct CrackFront<L> {
    pub size: CrackSize<L>,
    pub unit_load_k: PerPoint<UnitLoadK<L>>,
}

/// The crack driving force under one state's loads.
#[derive(Clone, Copy)]
pub struct DrivingForce<L> {
    /// σp, the reference stress of the primary loads, in MPa.
    pub reference_stress: L,
    /// Kp, in MPa√m. It is negative where the primary loads close the crack.
    pub primary_k: PerPoint<L>,
    /// Ks, in MPa√m. It is negative where the secondary loads close the crack.
    pub secondary_k: PerPoint<L>,
}

impl<L: Lane> DrivingForce<L> {
    /// The lanes in which the reference stress and every K are finite.
    #[inline(always)]
    pub fn is_defined(&self) -> SimdMask<L> {
        let Self { reference_stress, primary_k, secondary_k } = *self;
        (reference_stress + primary_k.deepest + primary_k.surface + secondary_k.deepest + secondary_k.surface)
            .finite()
    }
}

/// The crack front and driving force that were last evaluated. A cycle needs K at each size several times, so
/// each batch of lives keeps one of these.
pub(in crate::crack) struct CrackTipCache<L> {
    pub front: CrackFront<L>,
    pub driving: DrivingForce<L>,
    /// Identifies the geometry of `front`. None if `front` must not be reused.
    pub(super) geometry_key: Option<Slot>,
    /// Identifies the primary loads of `driving`. None if its Kp and σp must not be reused.
    pub(super) primary_load_key: Option<Load<Slot>>,
}

impl<L: Lane> CrackTipCache<L> {
    #[inline(always)]
    pub fn empty() -> Self {
        let zero = L::from(0.0);
        let (size, k) = (CrackSize { depth: zero, half_length: zero }, PerPoint::both(zero));
        Self {
            front: CrackFront { size, unit_load_k: PerPoint::both(UnitLoadK::zero()) },
            driving: DrivingForce { reference_stress: zero, primary_k: k, secondary_k: k },
            geometry_key: None,
            primary_load_key: None,
        }
    }

    /// Makes the next evaluation start afresh, as it must once the lanes hold other lives.
    #[inline(always)]
    pub fn invalidate(&mut self) {
        self.geometry_key = None;
    }
}
