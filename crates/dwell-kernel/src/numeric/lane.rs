//! One quantity for several trials at once.
//!
//! Every operation here is correctly rounded or built from ones that are, so a lane holds the same
//! bits whatever the width. Code over lanes keeps that by two rules: a lane's result never depends on
//! its neighbours, and `any()` only skips work whose result no lane would keep.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::mask::Flags;
use super::{IntoMask, Lanes, SimdMask, elementary};

/// Compiles a block for the instructions of the lane type `L`, as a function that need not be inlined.
///
/// Vector code is fast only inside such a block, and only if all that it calls is
/// `#[inline(always)]` or has a block of its own.
#[macro_export]
macro_rules! kernel {
    ($body:expr) => {
        L::kernel(
            #[inline(always)]
            || $body,
        )
    };
}
pub use kernel;

/// A [`kernel!`] that is never inlined: for code that many places call, and for rare branches of a hot loop. One lane
/// value fills four AVX2 registers, so small functions compile to much better code than large ones.
macro_rules! noinline {
    ($body:expr) => {
        $crate::numeric::never_inlined::<L, _>(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use noinline;

/// A [`noinline!`] for a branch that is seldom taken. It captures by value, so that the common path need not put its
/// variables in memory, and so it must return its results.
macro_rules! cold_branch {
    ($body:expr) => {{
        std::hint::cold_path();
        $crate::numeric::never_inlined::<L, _>(
            #[inline(always)]
            move || $body,
        )
    }};
}
pub(crate) use cold_branch;

/// The function behind the [`noinline!`] macro.
#[inline(never)]
pub fn never_inlined<L: Lane, R>(body: impl FnOnce() -> R) -> R {
    L::kernel(body)
}

/// The most lanes of any type.
pub const MAX_WIDTH: usize = 16;

/// `f64`, or a vector of them.
pub trait Lane:
    Copy
    + From<f64>
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    /// The number of lanes, at most [`MAX_WIDTH`].
    const WIDTH: usize;
    const LANES: Lanes;
    type Flags: Flags<Self>;

    /// The function behind the [`kernel!`] macro.
    fn kernel<R>(body: impl FnOnce() -> R) -> R;
    fn numbers(&self) -> &[f64];
    fn numbers_mut(&mut self) -> &mut [f64];

    /// Turns a row of four numbers for each lane into four lane values.
    fn transpose(rows: &[&[f64; 4]; MAX_WIDTH]) -> [Self; 4];

    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    fn floor(self) -> Self;
    /// `self * factor + addend`, rounded once.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn less(self, other: Self) -> SimdMask<Self>;
    fn less_or_equal(self, other: Self) -> SimdMask<Self>;
    fn equals(self, other: Self) -> SimdMask<Self>;
    /// The lowest 12 bits moved into the sign and exponent, over a zero mantissa.
    fn low_bits_as_exponent(self) -> Self;
    /// (m, k) with `self` = m 2^k and m in [√½, √2), for a positive normal number.
    fn frexp(self) -> (Self, Self);

    #[inline(always)]
    fn lane(&self, index: usize) -> f64 {
        self.numbers()[index]
    }

    #[inline(always)]
    fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        let mut all = Self::from(0.0);
        for (lane, number) in all.numbers_mut().iter_mut().enumerate() {
            *number = value(lane);
        }
        all
    }

    #[inline(always)]
    fn below(self, other: impl Into<Self>) -> SimdMask<Self> {
        self.less(other.into())
    }

    #[inline(always)]
    fn above(self, other: impl Into<Self>) -> SimdMask<Self> {
        other.into().less(self)
    }

    #[inline(always)]
    fn at_most(self, other: impl Into<Self>) -> SimdMask<Self> {
        self.less_or_equal(other.into())
    }

    #[inline(always)]
    fn at_least(self, other: impl Into<Self>) -> SimdMask<Self> {
        other.into().less_or_equal(self)
    }

    #[inline(always)]
    fn finite(self) -> SimdMask<Self> {
        self.abs().at_most(f64::MAX)
    }

    /// The greater of the two. A NaN in `self` is kept, and one in `other` is ignored.
    #[inline(always)]
    fn max(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        self.less(other).select(other, self)
    }

    /// The smaller of the two. A NaN in `self` is kept, and one in `other` is ignored.
    #[inline(always)]
    fn min(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        other.less(self).select(other, self)
    }

    /// Assigns in the lanes of `mask` only.
    #[inline(always)]
    fn set(&mut self, mask: impl IntoMask<Self>, value: impl Into<Self>) {
        *self = mask.simd_mask().select(value, *self);
    }

    /// Adds in the lanes of `mask` only.
    #[inline(always)]
    fn add_where(&mut self, mask: impl IntoMask<Self>, amount: impl Into<Self>) {
        self.set(mask, *self + amount.into());
    }

    #[inline(always)]
    fn ceil(self) -> Self {
        -(-self).floor()
    }

    #[inline(always)]
    fn squared(self) -> Self {
        self * self
    }

    #[inline(always)]
    fn recip(self) -> Self {
        Self::from(1.0) / self
    }

    /// 1 − `self`.
    #[inline(always)]
    fn complement(self) -> Self {
        Self::from(1.0) - self
    }

    /// A polynomial in `self` by Horner's method, constant term first.
    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: [f64; N]) -> Self {
        let mut sum = Self::from(coefficients[N - 1]);
        for i in (0..N - 1).rev() {
            sum = sum.mul_add(self, coefficients[i].into());
        }
        sum
    }

    #[inline(always)]
    fn exp(self) -> Self {
        elementary::exp::<_, false>(&self)
    }

    #[inline(always)]
    fn ln(self) -> Self {
        elementary::ln::<_, false>(&self)
    }

    /// `self` to a power. The base must not be negative, nor zero with a zero exponent.
    #[inline(always)]
    fn pow(self, exponent: impl Into<Self>) -> Self {
        (self.ln() * exponent.into()).exp()
    }

    /// exp to a relative error of 5e-11. It is for rates and solvers, and never for a difference of two values.
    #[inline(always)]
    fn rough_exp(self) -> Self {
        elementary::exp::<_, true>(&self)
    }

    /// ln to an absolute error of 5e-12. It is for rates and solvers, and never for a difference of two values.
    #[inline(always)]
    fn rough_ln(self) -> Self {
        elementary::ln::<_, true>(&self)
    }

    /// An inlined `rough_exp`, for an argument within ±700.
    #[inline(always)]
    fn rough_exp_in_range(self) -> Self {
        elementary::exp_in_range::<_, true>(self)
    }

    /// An inlined `rough_ln`, for a positive normal number.
    #[inline(always)]
    fn rough_ln_of_normal(self) -> Self {
        elementary::ln_of_normal::<_, true>(&self)
    }

    #[inline(always)]
    fn rough_pow(self, exponent: impl Into<Self>) -> Self {
        (self.rough_ln() * exponent.into()).rough_exp()
    }

    #[inline(always)]
    fn exp_m1(self) -> Self {
        elementary::exp_m1(self)
    }

    #[inline(always)]
    fn ln_1p(self) -> Self {
        elementary::ln_1p(self)
    }

    /// sin(π `self` / 2), from −1 to 1.
    #[inline(always)]
    fn sin_quarter_turns(self) -> Self {
        elementary::sin_quarter_turns(self)
    }
}

/// The bits of √½. Subtracting them carries into the exponent just where [`Lane::frexp`] needs it.
pub(super) const ROOT_HALF_BITS: u64 = 0x3fe6_a09e_667f_3bcd;
pub(super) const MANTISSA_BITS: u64 = (1 << 52) - 1;

impl Lane for f64 {
    const WIDTH: usize = 1;
    const LANES: Lanes = Lanes::Scalar;
    type Flags = bool;

    #[inline]
    fn kernel<R>(body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline(always)]
    fn numbers(&self) -> &[f64] {
        std::slice::from_ref(self)
    }

    #[inline(always)]
    fn numbers_mut(&mut self) -> &mut [f64] {
        std::slice::from_mut(self)
    }

    #[inline(always)]
    fn transpose(rows: &[&[f64; 4]; MAX_WIDTH]) -> [Self; 4] {
        *rows[0]
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        f64::abs(self)
    }

    #[inline(always)]
    fn floor(self) -> Self {
        f64::floor(self)
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        f64::mul_add(self, factor, addend)
    }

    #[inline(always)]
    fn less(self, other: Self) -> SimdMask<Self> {
        SimdMask(self < other)
    }

    #[inline(always)]
    fn less_or_equal(self, other: Self) -> SimdMask<Self> {
        SimdMask(self <= other)
    }

    #[inline(always)]
    fn equals(self, other: Self) -> SimdMask<Self> {
        SimdMask(self == other)
    }

    #[inline(always)]
    fn low_bits_as_exponent(self) -> Self {
        f64::from_bits(self.to_bits() << 52)
    }

    #[inline(always)]
    fn frexp(self) -> (Self, Self) {
        let shifted = self.to_bits().wrapping_add(1f64.to_bits() - ROOT_HALF_BITS);
        (f64::from_bits((shifted & MANTISSA_BITS) + ROOT_HALF_BITS), (shifted >> 52) as f64 - 1023.0)
    }
}
