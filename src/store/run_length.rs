//! A column of 64-bit words as bytes. It stores only the words that differ from the one before, so survivors, who
//! all end alike, take a few bits each.
//!
//! The bytes are: how many words are stored; unless that is one or all, a bit for each word that says whether it is
//! stored; and those words.

/// Appends a column of words to `bytes`, run-length encoded.
pub(super) fn encode_column(bytes: &mut Vec<u8>, words: &[u64]) {
    let later = words.get(1..).unwrap_or_default();
    let stored = words.len().min(1) + words.iter().zip(later).filter(|(a, b)| a != b).count();
    bytes.extend((stored as u32).to_le_bytes());
    if !has_flags(stored, words.len()) {
        return bytes.extend(words[..stored].iter().flat_map(|word| word.to_le_bytes()));
    }
    let (start, flags) = (bytes.len(), words.len().div_ceil(8));
    // Which words are new cannot be foreseen, so each is written, and then written over if it is not. The
    // last may need a place to spare.
    bytes.resize(start + flags + 8 * (stored + 1), 0);
    let (flags, places) = bytes[start..].split_at_mut(flags);
    let (places, mut next, mut last) = (places.as_chunks_mut().0, 0, !words[0]);
    for (flag, eight) in flags.iter_mut().zip(words.chunks(8)) {
        for (bit, &word) in eight.iter().enumerate() {
            places[next] = word.to_le_bytes();
            *flag |= u8::from(word != last) << bit;
            next += usize::from(word != last);
            last = word;
        }
    }
    bytes.truncate(bytes.len() - 8);
}

/// Decodes a column of `count` words from the front of `bytes`, and advances past it.
pub(super) fn decode_column(bytes: &mut &[u8], count: usize) -> Option<Vec<u64>> {
    let stored = u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?) as usize;
    let flags = bytes.split_off(..if has_flags(stored, count) { count.div_ceil(8) } else { 0 })?;
    let words = bytes.split_off(..stored.checked_mul(8)?)?.as_chunks().0;
    if stored == count {
        return Some(words.iter().map(|&word| u64::from_le_bytes(word)).collect());
    }
    let mut column = vec![u64::from_le_bytes(*words.first()?); count];
    let mut taken = usize::from(flags.is_empty());
    for (flag, eight) in flags.iter().zip(column.chunks_mut(8)) {
        for (bit, word) in eight.iter_mut().enumerate() {
            taken += usize::from(flag >> bit & 1);
            *word = u64::from_le_bytes(*words.get(taken.wrapping_sub(1))?);
        }
    }
    (taken == stored).then_some(column)
}

fn has_flags(stored: usize, count: usize) -> bool {
    stored > 1 && stored != count
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]
        #[test]
        fn a_column_comes_back_whole_or_not_at_all(words in prop::collection::vec(0..3u64, 0..40)) {
            let mut bytes = Vec::new();
            encode_column(&mut bytes, &words);
            let mut left = bytes.as_slice();
            prop_assert_eq!(decode_column(&mut left, words.len()), Some(words.clone()));
            prop_assert!(left.is_empty());
            prop_assert_eq!(decode_column(&mut &bytes[..bytes.len() - 1], words.len()), None);
        }
    }
}
