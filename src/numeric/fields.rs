//! States that are nothing but numbers, so that a life can be moved from one lane to another.

use super::Lane;

pub(crate) trait Fields<L: Lane> {
    fn zero() -> Self;
    /// Visits every number, always in the same order.
    fn each(&mut self, visit: &mut dyn FnMut(&mut L));
    /// Becomes `other` in the lanes of `mask`.
    fn restore(&mut self, mask: L::Mask, other: &Self);
}

impl<L: Lane> Fields<L> for L {
    #[inline(always)]
    fn zero() -> Self {
        0.0.into()
    }

    fn each(&mut self, visit: &mut dyn FnMut(&mut L)) {
        visit(self);
    }

    #[inline(always)]
    fn restore(&mut self, mask: L::Mask, other: &Self) {
        self.set(mask, *other);
    }
}

impl<L: Lane, F: Fields<L> + Copy, const N: usize> Fields<L> for [F; N] {
    #[inline(always)]
    fn zero() -> Self {
        [F::zero(); N]
    }

    fn each(&mut self, visit: &mut dyn FnMut(&mut L)) {
        self.iter_mut().for_each(|field| field.each(visit));
    }

    #[inline(always)]
    fn restore(&mut self, mask: L::Mask, other: &Self) {
        for i in 0..N {
            self[i].restore(mask, &other[i]);
        }
    }
}

/// Declares a struct over the lane type `L`, and implements [`Fields`] for it.
macro_rules! lane_state {
    ($(#[$doc:meta])* struct $name:ident { $($(#[$field_doc:meta])* $field:ident: $type:ty,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub(crate) struct $name<L> {
            $($(#[$field_doc])* pub $field: $type,)*
        }

        impl<L: $crate::numeric::Lane> $crate::numeric::Fields<L> for $name<L> {
            #[inline(always)]
            fn zero() -> Self {
                Self { $($field: <$type as $crate::numeric::Fields<L>>::zero(),)* }
            }

            fn each(&mut self, visit: &mut dyn FnMut(&mut L)) {
                $(<$type as $crate::numeric::Fields<L>>::each(&mut self.$field, visit);)*
            }

            #[inline(always)]
            fn restore(&mut self, mask: L::Mask, other: &Self) {
                $(<$type as $crate::numeric::Fields<L>>::restore(&mut self.$field, mask, &other.$field);)*
            }
        }
    };
}
pub(crate) use lane_state;
