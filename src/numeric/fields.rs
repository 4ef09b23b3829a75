//! States that are nothing but numbers, so that a life can be moved from one lane to another.

use super::Lane;

pub(crate) trait Fields<L: Lane> {
    fn zero() -> Self;
    /// Visits every number, always in the same order.
    fn each(&mut self, visit: &mut dyn FnMut(&mut L));
}

impl<L: Lane> Fields<L> for L {
    #[inline(always)]
    fn zero() -> Self {
        0.0.into()
    }

    fn each(&mut self, visit: &mut dyn FnMut(&mut L)) {
        visit(self);
    }
}

impl<L: Lane, const N: usize> Fields<L> for [L; N] {
    #[inline(always)]
    fn zero() -> Self {
        [0.0.into(); N]
    }

    fn each(&mut self, visit: &mut dyn FnMut(&mut L)) {
        self.iter_mut().for_each(visit);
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
        }
    };
}
pub(crate) use lane_state;
