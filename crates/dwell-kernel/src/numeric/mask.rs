//! A true or false for each lane, in two forms.
//!
//! A comparison gives a [`SimdMask`], which stays in vector registers and is the quicker to `select` with. A
//! [`BitMask`] is a bit for each lane, so it is the cheaper to store, pass, combine and test. Combining the two forms
//! gives a `BitMask`.

use std::marker::PhantomData;
use std::ops::{BitAnd, BitOr, Not};

use super::Lane;

/// What a lane type's comparisons give.
pub trait Flags<L>: Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self> {
    /// Bit i is lane i.
    fn from_bits(bits: u64) -> Self;
    fn bits(self) -> u64;
    fn any(self) -> bool;
    fn blend(self, yes: L, no: L) -> L;
}

/// The result of a comparison.
#[derive(Clone, Copy)]
pub struct SimdMask<L: Lane>(pub(super) L::Flags);

/// A set of lanes, as a bit for each.
#[derive(Clone, Copy)]
pub struct BitMask<L>(u64, PhantomData<L>);

impl<L: Lane> SimdMask<L> {
    #[inline(always)]
    pub fn any(self) -> bool {
        self.0.any()
    }

    #[inline(always)]
    pub fn select(self, yes: impl Into<L>, no: impl Into<L>) -> L {
        self.0.blend(yes.into(), no.into())
    }

    #[inline(always)]
    pub fn mask(self) -> BitMask<L> {
        BitMask(self.0.bits(), PhantomData)
    }
}

impl<L: Lane> BitMask<L> {
    pub const NONE: Self = Self(0, PhantomData);
    pub const ALL: Self = Self(u64::MAX >> (64 - L::WIDTH), PhantomData);

    /// Bit i is lane i.
    #[inline(always)]
    pub fn from_bits(bits: u64) -> Self {
        Self(bits & Self::ALL.0, PhantomData)
    }

    #[inline(always)]
    pub fn only(lane: usize) -> Self {
        Self::from_bits(1 << lane)
    }

    #[inline(always)]
    pub fn all_if(condition: bool) -> Self {
        if condition { Self::ALL } else { Self::NONE }
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self.0 != 0
    }

    /// Whether the two masks share a lane. It is quickest when `comparison` is false in every lane.
    #[inline(always)]
    pub fn intersects(self, comparison: SimdMask<L>) -> bool {
        comparison.any() && (self & comparison).any()
    }

    #[inline(always)]
    pub fn has(self, lane: usize) -> bool {
        self.0 >> lane & 1 == 1
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }

    #[inline(always)]
    pub fn lanes(self) -> SetBits {
        SetBits(self.0)
    }

    #[inline(always)]
    pub fn select(self, yes: impl Into<L>, no: impl Into<L>) -> L {
        self.simd_mask().select(yes, no)
    }

    #[inline(always)]
    pub fn same_as(self, other: Self) -> Self {
        !Self(self.0 ^ other.0, PhantomData)
    }

    /// Becomes `value` in the lanes of `on` only.
    #[inline(always)]
    pub fn set(&mut self, on: Self, value: impl IntoMask<L>) {
        *self = (*self & !on) | (on & value);
    }
}

/// A `SimdMask`, a `BitMask`, or one `bool` for all the lanes. Unlike `Into`, it is sure to be inlined.
pub trait IntoMask<L: Lane>: Copy {
    fn mask(self) -> BitMask<L>;

    #[inline(always)]
    fn simd_mask(self) -> SimdMask<L> {
        SimdMask(Flags::from_bits(self.mask().0))
    }
}

impl<L: Lane> IntoMask<L> for SimdMask<L> {
    #[inline(always)]
    fn mask(self) -> BitMask<L> {
        SimdMask::mask(self)
    }

    #[inline(always)]
    fn simd_mask(self) -> Self {
        self
    }
}

impl<L: Lane> IntoMask<L> for BitMask<L> {
    #[inline(always)]
    fn mask(self) -> Self {
        self
    }
}

impl<L: Lane> IntoMask<L> for bool {
    #[inline(always)]
    fn mask(self) -> BitMask<L> {
        BitMask::all_if(self)
    }
}

impl<L: Lane> Not for SimdMask<L> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Self(!self.0)
    }
}

impl<L: Lane> Not for BitMask<L> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Self(self.0 ^ Self::ALL.0, PhantomData)
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<L: Lane> $trait for SimdMask<L> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }

        impl<L: Lane> $trait<BitMask<L>> for SimdMask<L> {
            type Output = BitMask<L>;
            #[inline(always)]
            fn $method(self, other: BitMask<L>) -> BitMask<L> {
                other.$method(self)
            }
        }

        impl<L: Lane, Other: IntoMask<L>> $trait<Other> for BitMask<L> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Other) -> Self {
                Self(self.0.$method(other.mask().0), PhantomData)
            }
        }
    )*};
}
operators!(BitAnd bitand, BitOr bitor);

/// Packs flags into an integer: bit i is set if flag i is true.
pub fn bits<const N: usize>(flags: [bool; N]) -> u32 {
    flags.into_iter().rev().fold(0, |bits, yes| bits << 1 | u32::from(yes))
}

/// An iterator over the indices of the set bits, lowest first.
pub struct SetBits(u64);

#[inline(always)]
pub fn set_bits(bits: impl Into<u64>) -> SetBits {
    SetBits(bits.into())
}

impl Iterator for SetBits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let bits = std::num::NonZero::new(self.0)?;
        self.0 &= self.0 - 1;
        Some(bits.trailing_zeros() as usize)
    }
}

impl Flags<f64> for bool {
    #[inline(always)]
    fn from_bits(bits: u64) -> Self {
        bits & 1 == 1
    }

    #[inline(always)]
    fn bits(self) -> u64 {
        self.into()
    }

    #[inline(always)]
    fn any(self) -> bool {
        self
    }

    #[inline(always)]
    fn blend(self, yes: f64, no: f64) -> f64 {
        if self { yes } else { no }
    }
}
