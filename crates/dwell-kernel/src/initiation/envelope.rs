//! The creep-fatigue damage diagram.

use crate::expr::{Domain, Slot, Values};
use crate::input::Keys;
use crate::numeric::{BitMask, Lane};

/// Two straight lines, from (0, 1) through a corner to (1, 0), with fatigue damage first.
pub struct Envelope {
    pub corner: [Slot; 2],
    /// The fall in creep damage for each unit of fatigue damage, before and after the corner.
    slopes: [Slot; 2],
}

impl Envelope {
    /// From the key `corner`. A `default` of ½ is the linear sum.
    pub fn read(keys: &Keys, default: f64) -> Self {
        let corner = match keys.has("corner") {
            true => keys.list("corner", [2, 2], Domain::PROPER_FRACTION),
            false => vec![keys.constant(default); 2],
        };
        let (fatigue, creep) = (corner[0], corner[1]);
        let slopes = [(1.0 - creep) / fatigue, creep / (1.0 - fatigue)];
        Self { corner: [fatigue.slot(), creep.slot()], slopes: slopes.map(|slope| slope.slot()) }
    }

    /// The creep damage that starts a crack, beside this much fatigue damage.
    #[inline(always)]
    pub fn creep_limit<L: Lane>(&self, v: &Values<L>, fatigue: L) -> L {
        let fatigue_to_corner = v.get(self.corner[0]) - fatigue;
        let slope = fatigue_to_corner.above(0.0).select(v.get(self.slopes[0]), v.get(self.slopes[1]));
        fatigue_to_corner.mul_add(slope, v.get(self.corner[1]))
    }

    /// How many equal `steps` of fatigue and creep damage it takes to reach the envelope from `damage`.
    #[inline(always)]
    pub fn steps_to_initiation<L: Lane>(&self, v: &Values<L>, [fatigue, creep]: [L; 2], steps: [L; 2]) -> L {
        let (fatigue_to_corner, mut counts) = (v.get(self.corner[0]) - fatigue, steps);
        for (count, slope) in counts.iter_mut().zip(self.slopes) {
            let slope = v.get(slope);
            *count = (fatigue_to_corner.mul_add(slope, v.get(self.corner[1])) - creep)
                / steps[0].mul_add(slope, steps[1]);
        }
        (fatigue_to_corner.above(0.0) & !(counts[0] * steps[0]).above(fatigue_to_corner))
            .select(counts[0], counts[1])
    }

    /// A sum that meets the envelope but for rounding has reached it.
    #[inline(always)]
    pub fn reached<L: Lane>(&self, v: &Values<L>, fatigue: L, creep: L) -> BitMask<L> {
        (creep + 1e-12).at_least(self.creep_limit(v, fatigue)).mask()
    }
}
