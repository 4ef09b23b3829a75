//! What a section and its crack carry from cycle to cycle.

use super::geometry::{CrackLoads, CrackSize};
use crate::initiation::RelaxationState;
use crate::material::CreepState;
use crate::numeric::{BitMask, Lane, lane_state};

lane_state! {
    struct Crack {
        /// The ligament's creep and its life fraction, from the start of life.
        ligament_creep: CreepState<L>,
        damage: L,
        /// The loads of the last shutdown.
        shutdown: CrackLoads<L>,
        /// 1 − ξ, the share of the secondary load that has relaxed away.
        relaxed: L,

        present: BitMask<L>,
        /// Depth and half-length in mm, and the depth with which it appeared.
        size: CrackSize<L>,
        first_depth: L,
        /// The hours until which it is held still.
        held_until: L,
        /// The sum of incubation fractions, and whether that is complete.
        incubation: L,
        incubated: BitMask<L>,
        growing: BitMask<L>,
        tip: Tip<L>,

        /// Its next dwell starts the transient of C(t) afresh.
        fresh: BitMask<L>,
        /// The creep strain since then.
        since: L,
        doubled: BitMask<L>,
        /// σ⁰ and its plastic strain, for `r5v45`.
        first_stress: L,
        first_plastic: L,

        /// The damage in the most damaged zone ahead of the tip, and the depth at which that zone ends.
        zone_damage: L,
        zone_end: L,
    }
}

lane_state! {
    /// The material just ahead of the tip, for the sigma-d method.
    struct Tip {
        relaxing: RelaxationState<L>,
        /// How far the stress has relaxed.
        drop: L,
        /// The creep strain of this cycle.
        cycle_strain: L,
        fatigue: L,
    }
}

impl<L: Lane> Crack<L> {
    pub const SLOW: usize = 6;

    /// All that builds up from cycle to cycle while a deep crack grows.
    #[inline(always)]
    pub fn slow(&self) -> [L; Crack::<f64>::SLOW] {
        [
            self.size.depth,
            self.size.half_length,
            self.ligament_creep.strain,
            self.damage,
            self.ligament_creep.hardening_time,
            self.relaxed,
        ]
    }

    /// Adds to one of the `slow` states.
    #[inline(always)]
    pub fn add(&mut self, state: usize, amount: L, on: BitMask<L>) {
        match state {
            0 => self.size.depth.add_where(on, amount),
            1 => self.size.half_length.add_where(on, amount),
            2 => {
                self.ligament_creep.strain.add_where(on, amount);
                self.since.add_where(on, amount);
            }
            3 => self.damage.add_where(on, amount),
            4 => self.ligament_creep.hardening_time.add_where(on, amount),
            _ => self.relaxed.set(on, (self.relaxed + amount).min(1.0)),
        }
    }

    /// A crack that still has to incubate, if it `incubates`, and does not grow before `held_until`.
    #[inline(always)]
    pub fn appear(&mut self, size: CrackSize<L>, held_until: L, incubates: bool, on: BitMask<L>) {
        self.present.set(on, true);
        self.fresh.set(on, true);
        self.size.depth.set(on, size.depth);
        self.size.half_length.set(on, size.half_length);
        self.first_depth.set(on, size.depth);
        self.held_until.set(on, held_until);
        self.incubated.set(on, !incubates);
    }
}
