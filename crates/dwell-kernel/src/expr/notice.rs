//! Counted warnings. A life's result has one bit for each, in a word of 64 bits that is part of the stored format.

/// A counted warning: something that a life may meet and the user should know of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Notice(u8);

impl Notice {
    /// How many bits a life has for its notices.
    pub const BITS: usize = u64::BITS as usize;
    const LAST: usize = Self::BITS - 1;

    /// The notice with this index in a study's list. All those from the last bit on share that bit.
    pub fn new(index: usize) -> Self {
        Self(index.min(Self::LAST) as u8)
    }

    /// The number of its bit.
    #[inline(always)]
    pub fn bit(self) -> usize {
        usize::from(self.0) % Self::BITS
    }

    /// The text of each bit, from the texts of all the notices of a study. A bit that is shared names all that share it.
    pub fn texts_of_bits(mut texts: Vec<String>) -> Vec<String> {
        if texts.len() > Self::BITS {
            let shared = texts.split_off(Self::LAST).join("; or ");
            texts.push(format!(
                "one or more of these, which are counted together since the study has over {} kinds of warning: {shared}",
                Self::BITS
            ));
        }
        texts
    }
}

#[cfg(test)]
mod tests {
    use super::Notice;
    use crate::expr::Values;

    #[test]
    fn every_notice_is_named_by_the_bit_that_it_raises() {
        for count in [1, 63, 64, 65, 300] {
            let text = |index: usize| format!("<{index}>");
            let texts = Notice::texts_of_bits((0..count).map(text).collect());
            assert_eq!(texts.len(), count.min(64));
            for index in 0..count {
                let (v, mut raised) = (Values::<f64>::new(&[], 1.0), 0);
                v.notice(Notice::new(index), true);
                v.take_notices(|_, bit| raised |= bit);
                let named = &texts[raised.trailing_zeros() as usize];
                assert!(
                    raised.is_power_of_two() && named.contains(&text(index)),
                    "{index} of {count}: {named}"
                );
                assert_eq!(*named == text(index), count <= 64 || index < 63);
            }
        }
    }
}
