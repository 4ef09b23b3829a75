//! The loads on a cracked section.

use crate::expr::{Level, Slot, Sym, Values};
use crate::numeric::{BitMask, Lane, lane_state};

/// Stresses across the wall, and internal pressure, in MPa. Positive bending opens the crack's mouth.
#[derive(Clone, Copy, PartialEq)]
pub struct Load<L> {
    pub membrane: L,
    pub bending: L,
    pub pressure: L,
}

lane_state! {
    /// The primary and secondary loads of one state of a cycle, in MPa. Each field has the name of its key.
    #[derive(Default, PartialEq)]
    struct CrackLoads {
        membrane: L,
        bending: L,
        pressure: L,
        secondary_membrane: L,
        secondary_bending: L,
        thermal_shock: L,
    }
}

impl<T: Copy> CrackLoads<T> {
    /// Fills each field with the value for its key.
    pub fn from_keys(mut value: impl FnMut(&'static str) -> T) -> Self {
        Self {
            membrane: value("membrane"),
            bending: value("bending"),
            pressure: value("pressure"),
            secondary_membrane: value("secondary_membrane"),
            secondary_bending: value("secondary_bending"),
            thermal_shock: value("thermal_shock"),
        }
    }

    #[inline(always)]
    pub fn primary(&self) -> Load<T> {
        Load { membrane: self.membrane, bending: self.bending, pressure: self.pressure }
    }
}

impl<L: Lane> CrackLoads<L> {
    /// The primary load, plus `secondary_share` (ξ) of the secondary membrane and bending stresses.
    #[inline(always)]
    pub fn combined(&self, secondary_share: L) -> Load<L> {
        Load {
            membrane: secondary_share.mul_add(self.secondary_membrane, self.membrane),
            bending: secondary_share.mul_add(self.secondary_bending, self.bending),
            pressure: self.pressure,
        }
    }

    /// The secondary membrane and bending stresses, without the thermal shock.
    #[inline(always)]
    pub(super) fn secondary(&self) -> Load<L> {
        Load { membrane: self.secondary_membrane, bending: self.secondary_bending, pressure: 0.0.into() }
    }

    /// The same loads, with the primary ones multiplied by `factor`.
    pub fn with_primary_scaled(self, factor: L) -> Self {
        Self {
            membrane: self.membrane * factor,
            bending: self.bending * factor,
            pressure: self.pressure * factor,
            ..self
        }
    }
}

/// The slots that hold one state's loads.
#[derive(Clone, Copy, PartialEq)]
pub struct LoadSlots {
    slots: CrackLoads<Slot>,
    /// The slots of the primary loads, if those loads are constant within a trial.
    pub(super) constant_primary: Option<Load<Slot>>,
}

impl LoadSlots {
    /// Takes each load from the symbol for its key.
    pub fn read<'g>(load: impl Fn(&str) -> Sym<'g>) -> Self {
        let slots = CrackLoads::from_keys(|key| load(key).slot());
        let is_constant =
            ["membrane", "bending", "pressure"].into_iter().all(|key| load(key).level() <= Level::Trial);
        Self { slots, constant_primary: is_constant.then_some(slots.primary()) }
    }

    #[inline(always)]
    pub fn get<L: Lane>(&self, v: &Values<L>) -> CrackLoads<L> {
        CrackLoads {
            membrane: v.get(self.slots.membrane),
            bending: v.get(self.slots.bending),
            pressure: v.get(self.slots.pressure),
            secondary_membrane: v.get(self.slots.secondary_membrane),
            secondary_bending: v.get(self.slots.secondary_bending),
            thermal_shock: v.get(self.slots.thermal_shock),
        }
    }

    /// Copies the `selected` loads into `target`, in the lanes of `on`.
    #[inline(always)]
    pub fn copy_into<L: Lane>(
        &self,
        v: &Values<L>,
        selected: CrackLoads<bool>,
        on: BitMask<L>,
        target: &mut CrackLoads<L>,
    ) {
        macro_rules! copy {
            ($($load:ident),*) => {$(
                if selected.$load {
                    target.$load.set(on, v.get(self.slots.$load));
                }
            )*};
        }
        copy!(membrane, bending, pressure, secondary_membrane, secondary_bending, thermal_shock);
    }
}
