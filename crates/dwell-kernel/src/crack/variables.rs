//! The state variables of the differential equations of a cracked dwell.

use std::ops::{Index, IndexMut};

use super::geometry::FrontPoint;
use crate::numeric::set_bits;

/// The integrator needs `Hours` to come first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Variable {
    /// Hours since the start of the dwell step.
    Hours,
    Depth,
    HalfLength,
    /// The creep strain since the transient of C(t) started. Where C(t) starts as 1/t it is raised to the
    /// power 1 − φ, so that the growth starts in proportion to it.
    TransientStrain,
    /// The ligament's creep life fraction.
    LifeFraction,
    /// ξ, the share of the secondary load that remains.
    SecondaryShare,
    /// The sum of the incubation time fractions at the deepest point, for a method that follows C*.
    DeepestIncubation,
    /// The sum of the incubation time fractions at the surface, for a method that follows C*.
    SurfaceIncubation,
    /// The creep law's hardening variable, under time or life-fraction hardening.
    Hardening,
}

impl Variable {
    pub const COUNT: usize = 9;

    /// The dimension of the crack that growth at `point` adds to.
    #[inline(always)]
    pub fn dimension(point: FrontPoint) -> Self {
        match point {
            FrontPoint::Deepest => Self::Depth,
            FrontPoint::Surface => Self::HalfLength,
        }
    }

    /// The incubation of `point`.
    #[inline(always)]
    pub fn incubation(point: FrontPoint) -> Self {
        match point {
            FrontPoint::Deepest => Self::DeepestIncubation,
            FrontPoint::Surface => Self::SurfaceIncubation,
        }
    }
}

/// A value or a rate for each [`Variable`], which indexes it.
pub(super) type StateVector<L> = [L; Variable::COUNT];

impl<L> Index<Variable> for StateVector<L> {
    type Output = L;

    #[inline(always)]
    fn index(&self, variable: Variable) -> &L {
        &self[variable as usize]
    }
}

impl<L> IndexMut<Variable> for StateVector<L> {
    #[inline(always)]
    fn index_mut(&mut self, variable: Variable) -> &mut L {
        &mut self[variable as usize]
    }
}

/// A set of variables, as a bit for each.
#[derive(Clone, Copy)]
pub(super) struct VariableSet(pub u32);

impl VariableSet {
    pub const fn of(variables: &[Variable]) -> Self {
        match variables {
            [] => Self(0),
            [first, rest @ ..] => Self(1 << *first as u32 | Self::of(rest).0),
        }
    }

    #[inline(always)]
    pub fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    #[inline(always)]
    pub fn complement(self) -> Self {
        Self(!self.0 & ((1 << Variable::COUNT) - 1))
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The members' indices into a [`StateVector`], in rising order.
    #[inline(always)]
    pub fn indices(self) -> impl Iterator<Item = usize> {
        set_bits(self.0)
    }
}
