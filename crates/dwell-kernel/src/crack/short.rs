//! A crack that is still within the zone that yields in each cycle: Skelton, section 5.
//!
//! da/dN = B max(a, 0.2 mm)^Q / (1 − ω)², where ω is the creep damage of the initiation model.

use super::state::Crack;
use crate::duty::{Duty, State};
use crate::expr::{Domain, Slot, Values};
use crate::initiation::CONSTANT_RATE_DEPTH;
use crate::material::ShortCrackConstants;
use crate::numeric::{BitMask, Lane, kernel};

/// Which creep damage speeds the crack.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Memory {
    /// All of it: (5.9).
    Cumulative,
    /// That of the present run of like cycles: (5.8).
    OutcomeBatch,
    /// None: (5.7).
    None,
}

pub struct ShortCrack {
    zone: Slot,
    /// Absent, it is 2.61e4 Δε^2.85: (5.2).
    b: Option<Slot>,
    q: Slot,
    memory: Memory,
}

impl ShortCrack {
    /// None without a `plastic_zone`.
    pub fn read(duty: &Duty) -> Option<Self> {
        let keys = duty.aged_section("growth", State::Steady);
        let memories =
            [("cumulative", Memory::Cumulative), ("block", Memory::OutcomeBatch), ("none", Memory::None)];
        let memory = keys.choice("short_crack_damage", &memories);
        let zone = keys.optional("plastic_zone", Domain::NOT_NEGATIVE).filter(|zone| !zone.is_zero())?;
        if !duty.section("initiation").exists() {
            keys.refuse_key(
                "plastic_zone",
                "needs [initiation]",
                "the short-crack law follows the strain range of the hysteresis loop",
            );
        }
        let ShortCrackConstants { b, q } = duty.hottest().short_crack();
        Some(Self { zone: zone.slot(), b: b.map(|b| b.slot()), q: q.slot(), memory })
    }

    #[inline(always)]
    pub fn holds<L: Lane>(&self, v: &Values<L>, crack: &Crack<L>) -> BitMask<L> {
        crack.size.depth.below(v.get(self.zone)).mask()
    }

    /// One cycle, in which the creep damage went from `damage[0]` to `damage[1]`, in a run of like cycles
    /// that began with `at_block`. The crack keeps its shape, and stops at the zone's edge.
    #[inline(always)]
    pub fn grow<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &mut Crack<L>,
        strain_range: L,
        damage: [L; 2],
        at_block: L,
        on: BitMask<L>,
    ) {
        kernel!({
            let [before, after] = match self.memory {
                Memory::Cumulative => damage,
                Memory::OutcomeBatch => [damage[0] - at_block, damage[1] - at_block],
                Memory::None => [0.0.into(); 2],
            };
            let b = if let Some(b) = self.b { v.get(b) } else { strain_range.pow(2.85) * 2.61e4 };
            let (depth, q) = (crack.size.depth, v.get(self.q));
            // ∫ da / max(a, 0.2)^Q over the cycle, first at the constant rate and then at the power.
            let integral = b / (before.complement() * after.complement());
            let (deep, slow_rate) =
                (depth.max(CONSTANT_RATE_DEPTH), (q * Lane::ln(CONSTANT_RATE_DEPTH)).exp());
            let rest = integral - (deep - depth) / slow_rate;
            let relative = rest * ((q - 1.0) * deep.ln()).exp();
            let bent = (q.complement() * relative).max(-1.0).ln_1p() / q.complement();
            let by_power = deep * q.complement().abs().below(1e-9).select(relative, bent).exp();
            let grown = rest.at_most(0.0).select(slow_rate.mul_add(integral, depth), by_power);
            // A sum that meets 1 but for rounding has reached it, as it has for the crack to appear.
            let grown = (after + 1e-9).at_least(1.0).select(f64::INFINITY, grown).min(v.get(self.zone));
            crack.size.half_length.set(on, crack.size.half_length * grown / depth);
            crack.size.depth.set(on, grown);
        });
    }
}
