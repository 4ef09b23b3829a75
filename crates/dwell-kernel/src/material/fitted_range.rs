//! The stresses over which a law was fitted, outside which it is extrapolated.

use crate::expr::{Domain, Notice, Slot, Sym, Values};
use crate::input::Keys;
use crate::numeric::{BitMask, Lane};

pub struct FittedRange {
    lowest: Slot,
    highest: Slot,
    outside: Notice,
}

impl FittedRange {
    pub const KEY: &str = "fitted_stress";

    /// None if the table of the law with this `name` gives no range. The law is used at the stress over `scale`.
    pub fn read<'r>(keys: &Keys<'r>, name: &str, scale: Sym<'r>) -> Option<Self> {
        if !keys.has(Self::KEY) {
            return None;
        }
        let range = keys.list(Self::KEY, [2, 2], Domain::NOT_NEGATIVE);
        let rising = Domain { words: "the lowest stress and then the highest", ..Domain::POSITIVE };
        keys.require(Self::KEY, range[1] - range[0], rising);
        let text = format!("material.{name} was extrapolated to a stress outside its fitted_stress");
        Some(Self {
            lowest: (range[0] * scale).slot(),
            highest: (range[1] * scale).slot(),
            outside: keys.reader.notice(text),
        })
    }

    /// Raises a notice in the lanes of `on` whose stress is above 0 and outside the range.
    #[inline(always)]
    pub fn check<L: Lane>(&self, v: &Values<L>, stress: L, on: BitMask<L>) {
        let outside = stress.below(v.get(self.lowest)) | stress.above(v.get(self.highest));
        v.notice(self.outside, on & (stress.above(0.0) & outside));
    }
}
