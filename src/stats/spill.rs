//! Event times kept in a file, and their exact order statistics in bounded memory.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom, Write};

/// The bytes moved to or from the file at once.
const BUFFER: usize = 1 << 16;
/// The bits of a time that one pass settles.
const DIGIT: u32 = 12;
/// The most times that are sorted in memory.
const SORTED: u64 = 1 << 18;

/// Which of the times to rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sample {
    All,
    /// Without the doubtful ones.
    Certain,
}

/// Times that are finite and not negative, each marked as doubtful or not.
///
/// Such numbers sort as their bits do. A time is stored as a key: its bits moved up over the sign,
/// with the mark in the lowest bit.
pub(super) struct Spill<F> {
    file: F,
    pending: Vec<u8>,
    all: u64,
    doubtful: u64,
}

/// The search for one rank: its key starts with `prefix`, and is the `within`th of those that do.
struct Search {
    rank: u64,
    prefix: u64,
    within: u64,
}

fn time_of(key: u64) -> f64 {
    f64::from_bits(key >> 1)
}

impl<F: Read + Write + Seek> Spill<F> {
    /// `file` is empty.
    pub fn new(file: F) -> Self {
        Self { file, pending: Vec::with_capacity(BUFFER), all: 0, doubtful: 0 }
    }

    pub fn len(&self, sample: Sample) -> u64 {
        if sample == Sample::All { self.all } else { self.all - self.doubtful }
    }

    pub fn push(&mut self, hours: f64, doubtful: bool) -> io::Result<()> {
        self.pending.extend((hours.to_bits() << 1 | u64::from(doubtful)).to_le_bytes());
        self.all += 1;
        self.doubtful += u64::from(doubtful);
        if self.pending.len() >= BUFFER { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.seek(SeekFrom::End(0))?;
        self.file.write_all(&self.pending)?;
        self.pending.clear();
        Ok(())
    }

    fn scan(&mut self, sample: Sample, mut visit: impl FnMut(u64)) -> io::Result<()> {
        self.flush()?;
        self.file.rewind()?;
        let skipped = u64::from(sample == Sample::Certain);
        let (mut buffer, mut left) = (vec![0; BUFFER], self.all * 8);
        while left > 0 {
            let bytes = &mut buffer[..left.min(BUFFER as u64) as usize];
            self.file.read_exact(bytes)?;
            left -= bytes.len() as u64;
            let keys = bytes.as_chunks().0.iter().map(|&key| u64::from_le_bytes(key));
            keys.filter(|key| key & skipped == 0).for_each(&mut visit);
        }
        Ok(())
    }

    /// Visits every time, with whether it is doubtful.
    pub fn for_each(&mut self, mut visit: impl FnMut(f64, bool)) -> io::Result<()> {
        self.scan(Sample::All, |key| visit(time_of(key), key & 1 == 1))
    }

    /// The time at each of `ranks`, which count from 1. A rank outside the sample is left out.
    pub fn select(&mut self, sample: Sample, ranks: &[u64]) -> io::Result<BTreeMap<u64, f64>> {
        /// The most ranks sought at once; each may need a histogram.
        const BATCH: usize = 256;
        let mut found = BTreeMap::new();
        for batch in ranks.chunks(BATCH) {
            found.extend(self.select_sorting(sample, batch, SORTED)?);
        }
        Ok(found)
    }

    /// Radix selection: each pass settles the next digit of every key sought, until at most `sorted`
    /// keys are still candidates, or no digit is left because they are ties.
    pub fn select_sorting(
        &mut self,
        sample: Sample,
        ranks: &[u64],
        sorted: u64,
    ) -> io::Result<Vec<(u64, f64)>> {
        let mut candidates = self.len(sample);
        let inside = ranks.iter().filter(|rank| (1..=candidates).contains(rank));
        let mut searches: Vec<_> = inside.map(|&rank| Search { rank, prefix: 0, within: rank }).collect();
        let mut unsettled = u64::BITS;
        while unsettled > 0 && !searches.is_empty() {
            let mut prefixes: Vec<u64> = searches.iter().map(|search| search.prefix).collect();
            prefixes.sort_unstable();
            prefixes.dedup();
            let prefix_of = move |key: u64| key.checked_shr(unsettled).unwrap_or(0);
            let group_of = |key| prefixes.binary_search(&prefix_of(key)).ok();

            if candidates <= sorted {
                let mut keys = Vec::new();
                self.scan(sample, |key| keys.extend(group_of(key).map(|_| key)))?;
                keys.sort_unstable();
                let find = |search: &Search| {
                    let first = keys.partition_point(|&key| prefix_of(key) < search.prefix);
                    let key = keys.get(first + search.within as usize - 1).ok_or_else(damaged)?;
                    Ok((search.rank, time_of(*key)))
                };
                return searches.iter().map(find).collect();
            }

            let bits = DIGIT.min(unsettled);
            unsettled -= bits;
            let mut counts = vec![0u64; prefixes.len() << bits];
            self.scan(sample, |key| {
                if let Some(group) = group_of(key) {
                    counts[group << bits | (key >> unsettled) as usize & ((1 << bits) - 1)] += 1;
                }
            })?;
            candidates = 0;
            for search in &mut searches {
                let group = prefixes.partition_point(|&prefix| prefix < search.prefix);
                candidates += search.narrow(&counts[group << bits..][..1 << bits], bits)?;
            }
        }
        Ok(searches.iter().map(|search| (search.rank, time_of(search.prefix))).collect())
    }
}

impl Search {
    /// Takes the next digit from the histogram of the candidates, and returns how many remain.
    fn narrow(&mut self, counts: &[u64], bits: u32) -> io::Result<u64> {
        for (digit, &count) in (0..).zip(counts) {
            if self.within <= count {
                self.prefix = self.prefix << bits | digit;
                return Ok(count);
            }
            self.within -= count;
        }
        Err(damaged())
    }
}

fn damaged() -> io::Error {
    io::Error::other("the temporary file of event times changed while it was read")
}
