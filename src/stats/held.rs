//! The records of a [`ExternalSort`](super::Sorted) that are in memory.

/// Plain trials give records with only a first word, and those sort several times faster alone.
#[derive(Default)]
pub(super) struct Held<const N: usize> {
    /// The first words, for as long as all the others have been 0.
    keys: Vec<u64>,
    /// Once they have not.
    whole: Vec<[u64; N]>,
}

impl<const N: usize> Held<N> {
    #[inline]
    pub fn push(&mut self, record: [u64; N]) {
        if self.whole.is_empty() && record[1..].iter().all(|&word| word == 0) {
            return self.keys.push(record[0]);
        }
        if !self.keys.is_empty() {
            self.whole.extend(std::mem::take(&mut self.keys).iter().map(|&key| padded(key)));
        }
        self.whole.push(record);
    }

    pub fn len(&self) -> usize {
        self.keys.len() + self.whole.len()
    }

    pub fn sort(&mut self) {
        self.keys.sort_unstable();
        self.whole.sort_unstable();
    }

    pub fn get(&self, place: usize) -> Option<[u64; N]> {
        self.keys.get(place).map(|&key| padded(key)).or_else(|| self.whole.get(place).copied())
    }

    pub fn iter(&self) -> impl Iterator<Item = [u64; N]> {
        self.keys.iter().map(|&key| padded(key)).chain(self.whole.iter().copied())
    }

    /// The words up to the last that is not 0 in every record.
    pub fn width(&self) -> usize {
        (1..N).rfind(|&i| self.whole.iter().any(|record| record[i] != 0)).map_or(1, |i| i + 1)
    }

    pub fn clear(&mut self) {
        self.keys.clear();
        self.whole.clear();
    }
}

fn padded<const N: usize>(key: u64) -> [u64; N] {
    std::array::from_fn(|i| if i == 0 { key } else { 0 })
}
