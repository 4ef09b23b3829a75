//! The user's own solutions, as expressions in `a`, `half_length`, `membrane`, `bending` and `pressure`.

use super::{CrackFront, Load, Shape, ShapeInfo, UnitLoadK, allow_keys, read_length};
use crate::expr::{Domain, Formula, Slot, Sym, Values};
use crate::input::{Keys, Scope};
use crate::numeric::{BitMask, Lane, SimdMask};

/// An expression in a crack's size and loads.
pub struct CrackFormula(Box<Formula<5>>);

impl CrackFormula {
    /// `build` gets the keys with those names in scope, and the depth.
    pub fn read<'r>(keys: &Keys<'r>, build: impl FnOnce(&Keys<'r>, Sym<'r>) -> Sym<'r>) -> Self {
        Self(Box::new(keys.formula(|inputs| {
            build(&keys.within(Scope { crack: Some(inputs.map(Sym::id)), ..keys.scope }), inputs[0])
        })))
    }

    /// Its value, with notices for the lanes of `counted`.
    #[inline(always)]
    pub fn at<L: Lane>(&self, v: &Values<L>, [a, c]: [L; 2], load: Load<L>, counted: BitMask<L>) -> L {
        self.0.at(v, [a, c, load.membrane, load.bending, load.pressure], counted)
    }
}

pub(super) struct Custom {
    k: CrackFormula,
    k_surface: Option<CrackFormula>,
    reference_stress: CrackFormula,
    valid_depth: [Slot; 2],
}

impl Custom {
    #[inline(always)]
    pub fn k<L: Lane>(&self, v: &Values<L>, front: &CrackFront<L>, load: Load<L>) -> [L; 2] {
        let surface =
            if let Some(k) = &self.k_surface { k.at(v, front.size, load, BitMask::NONE) } else { 0.0.into() };
        [self.k.at(v, front.size, load, BitMask::NONE), surface]
    }
}

impl Shape for Custom {
    fn read<'r>(keys: &Keys<'r>) -> (Self, ShapeInfo<'r>) {
        allow_keys(keys, &["wall", "k", "k_surface", "reference_stress", "valid_depth"]);
        let formula = |key| {
            let help = "give an expression in a (mm), membrane, bending and pressure";
            CrackFormula::read(keys, |keys, _| keys.needed(key, Domain::ANY, help))
        };
        let (wall, surface) = (read_length(keys, "wall"), keys.has("k_surface"));
        let valid = match keys.has("valid_depth") {
            true => keys.list("valid_depth", [2, 2], Domain::NOT_NEGATIVE),
            false => vec![keys.constant(0.0), keys.constant(f64::MAX)],
        };
        let shape = Self {
            k: formula("k"),
            k_surface: surface.then(|| formula("k_surface")),
            reference_stress: formula("reference_stress"),
            valid_depth: [valid[0].slot(), valid[1].slot()],
        };
        let feels = [2, 3, 4].map(|input| shape.k.0.uses(input) || shape.reference_stress.0.uses(input));
        (shape, ShapeInfo { wall, surface, feels, range: "geometry.valid_depth" })
    }

    /// The expressions need not be linear in the loads, so they have no factors.
    #[inline(always)]
    fn unit_load_k<L: Lane>(&self, _: &Values<L>, _: [L; 2]) -> UnitLoadK<L> {
        UnitLoadK::straight(0.0.into(), 0.0.into())
    }

    #[inline(always)]
    fn reference_stress<L: Lane>(&self, v: &Values<L>, size: [L; 2], load: Load<L>) -> L {
        self.reference_stress.at(v, size, load, BitMask::NONE).abs()
    }

    #[inline(always)]
    fn is_valid<L: Lane>(&self, v: &Values<L>, [a, _]: [L; 2]) -> SimdMask<L> {
        a.at_least(v.get(self.valid_depth[0])) & a.at_most(v.get(self.valid_depth[1]))
    }
}
