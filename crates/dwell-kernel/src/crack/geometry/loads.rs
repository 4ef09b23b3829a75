//! The loads on a section, and what they do to a crack in it.

use crate::expr::{Level, Slot, Sym, Values};
use crate::numeric::{Lane, SimdMask};

/// Stresses across the wall, and internal pressure, in MPa. Positive bending opens the crack's mouth.
#[derive(Clone, Copy)]
pub struct Load<L> {
    pub membrane: L,
    pub bending: L,
    pub pressure: L,
}

impl<L: Lane> Load<L> {
    /// The primary load in the order of `CRACK_LOADS`, with the share `xi` of the secondary.
    #[inline(always)]
    pub fn combined(loads: &[L; 6], xi: L) -> Self {
        Self {
            membrane: xi.mul_add(loads[3], loads[0]),
            bending: xi.mul_add(loads[4], loads[1]),
            pressure: loads[2],
        }
    }

    #[inline(always)]
    pub fn primary(loads: &[L; 6]) -> Self {
        Self { membrane: loads[0], bending: loads[1], pressure: loads[2] }
    }

    #[inline(always)]
    pub(super) fn secondary(loads: &[L; 6]) -> Self {
        Self { membrane: loads[3], bending: loads[4], pressure: 0.0.into() }
    }
}

/// Where one state's loads are kept, in the order of `CRACK_LOADS`.
#[derive(Clone, Copy, PartialEq)]
pub struct LoadSlots {
    slots: [Slot; 6],
    /// The primary ones, if they hold through a trial.
    pub(super) settled: Option<[Slot; 3]>,
}

impl LoadSlots {
    pub fn new(loads: [Sym; 6]) -> Self {
        let (slots, settled) = (loads.map(Sym::slot), loads[..3].iter().all(|it| it.level() <= Level::Trial));
        Self { slots, settled: settled.then_some([slots[0], slots[1], slots[2]]) }
    }

    #[inline(always)]
    pub fn get<L: Lane>(&self, v: &Values<L>) -> [L; 6] {
        let [a, b, c, d, e, f] = self.slots;
        [v.get(a), v.get(b), v.get(c), v.get(d), v.get(e), v.get(f)]
    }

    #[inline(always)]
    pub fn one<L: Lane>(&self, v: &Values<L>, load: usize) -> L {
        v.get(self.slots[load])
    }
}

/// K for a unit of each load.
#[derive(Clone, Copy)]
pub struct UnitLoadK<L> {
    pub membrane: [L; 2],
    pub bending: [L; 2],
    pub pressure: [L; 2],
}

impl<L: Lane> UnitLoadK<L> {
    /// For a straight crack in a body that has no pressure.
    #[inline(always)]
    pub(super) fn straight(membrane: L, bending: L) -> Self {
        let zero = L::from(0.0);
        Self { membrane: [membrane, zero], bending: [bending, zero], pressure: [zero; 2] }
    }

    #[inline(always)]
    pub(super) fn k(&self, load: Load<L>, with_pressure: bool) -> [L; 2] {
        let Self { membrane, bending, pressure } = self;
        let mut k = [bending[0] * load.bending, bending[1] * load.bending];
        if with_pressure {
            k = [pressure[0].mul_add(load.pressure, k[0]), pressure[1].mul_add(load.pressure, k[1])];
        }
        [membrane[0].mul_add(load.membrane, k[0]), membrane[1].mul_add(load.membrane, k[1])]
    }
}

/// A crack of one size.
#[derive(Clone, Copy)]
pub struct CrackFront<L> {
    pub size: [L; 2],
    pub unit_load_k: UnitLoadK<L>,
}

/// What one state's loads do to a crack. K is signed.
#[derive(Clone, Copy)]
pub struct DrivingForce<L> {
    /// σp.
    pub reference_stress: L,
    pub primary_k: [L; 2],
    pub secondary_k: [L; 2],
}

impl<L: Lane> DrivingForce<L> {
    #[inline(always)]
    pub fn is_defined(&self) -> SimdMask<L> {
        (self.reference_stress
            + self.primary_k[0]
            + self.primary_k[1]
            + self.secondary_k[0]
            + self.secondary_k[1])
            .finite()
    }
}

/// The crack at the last size that was looked at, under the last loads. A cycle looks at each size several
/// times, so a pack of lives keeps one of these.
pub(in crate::crack) struct CrackTipCache<L> {
    pub front: CrackFront<L>,
    pub driving: DrivingForce<L>,
    /// The geometry, unless it changes with age.
    pub of: Option<Slot>,
    /// The primary loads of `driving`, unless they change within a trial.
    pub(super) under: Option<[Slot; 3]>,
}

impl<L: Lane> CrackTipCache<L> {
    #[inline(always)]
    pub fn empty() -> Self {
        let zero = L::from(0.0);
        Self {
            front: CrackFront { size: [zero; 2], unit_load_k: UnitLoadK::straight(zero, zero) },
            driving: DrivingForce { reference_stress: zero, primary_k: [zero; 2], secondary_k: [zero; 2] },
            of: None,
            under: None,
        }
    }
}
