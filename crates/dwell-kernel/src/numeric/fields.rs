//! States that are nothing but numbers and masks, so that a life can be moved from one lane to another.

use super::{BitMask, Lane};

pub trait Fields<L: Lane> {
    /// How many numbers one lane has.
    const COUNT: usize;

    fn zero() -> Self;
    /// Writes one lane's numbers at the start of `row`.
    fn write(&self, lane: usize, row: &mut [f64]);
    /// Reads the numbers that `write` gave into any lane.
    fn read(&mut self, lane: usize, row: &[f64]);
    /// Copies `other` in the lanes of `mask`.
    fn copy_where(&mut self, mask: BitMask<L>, other: &Self);
}

impl<L: Lane> Fields<L> for L {
    const COUNT: usize = 1;

    #[inline(always)]
    fn zero() -> Self {
        0.0.into()
    }

    #[inline(always)]
    fn write(&self, lane: usize, row: &mut [f64]) {
        row[0] = self.lane(lane);
    }

    #[inline(always)]
    fn read(&mut self, lane: usize, row: &[f64]) {
        self.numbers_mut()[lane] = row[0];
    }

    #[inline(always)]
    fn copy_where(&mut self, mask: BitMask<L>, other: &Self) {
        self.set(mask, *other);
    }
}

impl<L: Lane> Fields<L> for BitMask<L> {
    const COUNT: usize = 1;

    #[inline(always)]
    fn zero() -> Self {
        Self::NONE
    }

    #[inline(always)]
    fn write(&self, lane: usize, row: &mut [f64]) {
        row[0] = f64::from_bits(self.has(lane).into());
    }

    #[inline(always)]
    fn read(&mut self, lane: usize, row: &[f64]) {
        self.set(Self::only(lane), Self::from_bits(row[0].to_bits() << lane));
    }

    #[inline(always)]
    fn copy_where(&mut self, mask: BitMask<L>, other: &Self) {
        self.set(mask, *other);
    }
}

impl<L: Lane, F: Fields<L> + Copy, const N: usize> Fields<L> for [F; N] {
    const COUNT: usize = N * F::COUNT;

    #[inline(always)]
    fn zero() -> Self {
        [F::zero(); N]
    }

    #[inline(always)]
    fn write(&self, lane: usize, row: &mut [f64]) {
        for i in 0..N {
            self[i].write(lane, &mut row[i * F::COUNT..]);
        }
    }

    #[inline(always)]
    fn read(&mut self, lane: usize, row: &[f64]) {
        for i in 0..N {
            self[i].read(lane, &row[i * F::COUNT..]);
        }
    }

    #[inline(always)]
    fn copy_where(&mut self, mask: BitMask<L>, other: &Self) {
        for i in 0..N {
            self[i].copy_where(mask, &other[i]);
        }
    }
}

/// Declares a struct over the lane type `L`, and implements [`Fields`] for it.
macro_rules! lane_state {
    ($(#[$doc:meta])* struct $name:ident { $($(#[$field_doc:meta])* $field:ident: $type:ty,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $name<L> {
            $($(#[$field_doc])* pub $field: $type,)*
        }

        const _: () = {
            use $crate::numeric::{Fields, Lane, BitMask};

            impl<L: Lane> Fields<L> for $name<L> {
                const COUNT: usize = 0 $(+ <$type as Fields<L>>::COUNT)*;

                #[inline(always)]
                fn zero() -> Self {
                    Self { $($field: <$type as Fields<L>>::zero(),)* }
                }

                #[inline(always)]
                fn write(&self, lane: usize, row: &mut [f64]) {
                    $(
                        Fields::<L>::write(&self.$field, lane, row);
                        let row = &mut row[<$type as Fields<L>>::COUNT..];
                    )*
                    _ = row;
                }

                #[inline(always)]
                fn read(&mut self, lane: usize, row: &[f64]) {
                    $(
                        Fields::<L>::read(&mut self.$field, lane, row);
                        let row = &row[<$type as Fields<L>>::COUNT..];
                    )*
                    _ = row;
                }

                #[inline(always)]
                fn copy_where(&mut self, mask: BitMask<L>, other: &Self) {
                    $(Fields::<L>::copy_where(&mut self.$field, mask, &other.$field);)*
                }
            }
        };
    };
}
pub(crate) use lane_state;
