//! An external merge sort: any number of records, sorted in bounded memory.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};

/// The most records that the buffer holds, and that all the runs of a merge together read ahead.
const BUFFER_RECORDS: usize = 1 << 17;

/// Makes an empty file that is deleted when it is closed: in a result folder, or with `tempfile::tempfile` in
/// the system's temporary folder.
pub(crate) type TempFileFactory<'a> = &'a (dyn Fn() -> io::Result<File> + Sync);

/// A stretch of the temporary file whose records are in order.
#[derive(Clone, Copy)]
struct SortedRun {
    /// The offset of its first byte.
    start: u64,
    records: u64,
    /// How many leading words of each record are stored. The other words are 0.
    width: usize,
}

/// Sorts records of `N` words, in lexicographic order.
pub(crate) struct ExternalSort<'a, const N: usize> {
    temp_file: TempFileFactory<'a>,
    buffer: SortBuffer<N>,
    /// The number of records at which the buffer spills to the file; 0 discards every record.
    capacity: usize,
    file: Option<File>,
    runs: Vec<SortedRun>,
}

impl<'a, const N: usize> ExternalSort<'a, N> {
    pub fn new(temp_file: TempFileFactory<'a>) -> Self {
        Self::with_capacity(BUFFER_RECORDS, temp_file)
    }

    pub(super) fn with_capacity(capacity: usize, temp_file: TempFileFactory<'a>) -> Self {
        Self { temp_file, buffer: SortBuffer::default(), capacity, file: None, runs: Vec::new() }
    }

    /// Makes every later `push` do nothing.
    pub(super) fn discard(&mut self) {
        self.capacity = 0;
    }

    pub fn push(&mut self, record: [u64; N]) -> io::Result<()> {
        if self.capacity > 0 {
            self.buffer.push(record);
            if self.buffer.len() == self.capacity {
                self.spill()?;
            }
        }
        Ok(())
    }

    /// Moves the buffer to the end of the file, as one sorted run.
    fn spill(&mut self) -> io::Result<()> {
        self.buffer.sort();
        let mut file = self.file.take().map_or_else(self.temp_file, Ok)?;
        let start = file.seek(SeekFrom::End(0))?;
        let (width, mut indices) = (self.buffer.width(), 0..self.buffer.len());
        let records = write(&file, width, || Ok(indices.next().and_then(|index| self.buffer.get(index))))?;
        self.buffer.clear();
        self.runs.push(SortedRun { start, records, width });
        self.file = Some(file);
        Ok(())
    }

    /// Merges all the records into one run, so that [`Self::scan`] can visit them any number of times.
    pub(super) fn sort(&mut self) -> io::Result<()> {
        self.buffer.sort();
        if self.file.is_some() {
            let width = self.runs.iter().map(|run| run.width).fold(self.buffer.width(), usize::max);
            let (file, mut merge) = ((self.temp_file)()?, self.merge()?);
            let records = write(&file, width, || merge.next_if(|_| true))?;
            self.file = Some(file);
            self.runs = vec![SortedRun { start: 0, records, width }];
            self.buffer = SortBuffer::default();
        }
        Ok(())
    }

    /// Visits the records in order. [`Self::sort`] must come first.
    pub(super) fn scan(&self, mut visit: impl FnMut([u64; N])) -> io::Result<()> {
        self.buffer.iter().for_each(&mut visit);
        for mut run in self.runs.iter().copied() {
            while run.records > 0 {
                self.read(&mut run, BUFFER_RECORDS / 32)?.into_iter().for_each(&mut visit);
            }
        }
        Ok(())
    }

    /// A reader of the records in order, by a k-way merge of the runs and the buffer.
    pub fn merge(&mut self) -> io::Result<Merge<'_, N>> {
        self.buffer.sort();
        let spilled = self.runs.iter().map(|&run| Cursor { unread: Some(run), ..Cursor::default() });
        let cursors = spilled.chain([Cursor::default()]).collect();
        let mut merge = Merge { sort: self, cursors, heads: BinaryHeap::new() };
        for (index, cursor) in merge.cursors.iter_mut().enumerate() {
            merge.heads.extend(cursor.next(self)?.map(|record| Reverse(Head { record, cursor: index })));
        }
        Ok(merge)
    }

    /// Takes up to `max_records` from the front of a run.
    fn read(&self, run: &mut SortedRun, max_records: usize) -> io::Result<Vec<[u64; N]>> {
        let mut file = self.file.as_ref().ok_or(io::ErrorKind::NotFound)?;
        let records = run.records.min(max_records as u64);
        let mut bytes = vec![0; records as usize * run.width * 8];
        file.seek(SeekFrom::Start(run.start))?;
        file.read_exact(&mut bytes)?;
        (run.start, run.records) = (run.start + bytes.len() as u64, run.records - records);
        let record = |words: &[[u8; 8]]| {
            std::array::from_fn(|i| words.get(i).map_or(0, |&word| u64::from_le_bytes(word)))
        };
        Ok(bytes.as_chunks().0.chunks(run.width).map(record).collect())
    }
}

/// Writes the first `width` words of each record that `next` gives, and returns the number of records.
fn write<const N: usize>(
    file: &File,
    width: usize,
    mut next: impl FnMut() -> io::Result<Option<[u64; N]>>,
) -> io::Result<u64> {
    let (mut sink, mut records) = (BufWriter::with_capacity(1 << 16, file), 0);
    while let Some(record) = next()? {
        record[..width].iter().try_for_each(|word| sink.write_all(&word.to_le_bytes()))?;
        records += 1;
    }
    sink.flush().map(|()| records)
}

/// The records that are in memory. Unweighted trials give records whose words are all 0 but the first, and
/// single words sort several times faster.
#[derive(Default)]
struct SortBuffer<const N: usize> {
    /// The first word of each record, used while no record has a non-zero tail.
    keys: Vec<u64>,
    /// Full records, used once any has a non-zero tail.
    full: Vec<[u64; N]>,
}

impl<const N: usize> SortBuffer<N> {
    #[inline]
    fn push(&mut self, record: [u64; N]) {
        if self.full.is_empty() && record[1..].iter().all(|&word| word == 0) {
            return self.keys.push(record[0]);
        }
        if !self.keys.is_empty() {
            self.full.extend(std::mem::take(&mut self.keys).iter().map(|&key| padded(key)));
        }
        self.full.push(record);
    }

    fn len(&self) -> usize {
        self.keys.len() + self.full.len()
    }

    fn sort(&mut self) {
        self.keys.sort_unstable();
        self.full.sort_unstable();
    }

    fn get(&self, index: usize) -> Option<[u64; N]> {
        self.keys.get(index).map(|&key| padded(key)).or_else(|| self.full.get(index).copied())
    }

    fn iter(&self) -> impl Iterator<Item = [u64; N]> {
        self.keys.iter().map(|&key| padded(key)).chain(self.full.iter().copied())
    }

    /// The number of leading words beyond which every record is 0.
    fn width(&self) -> usize {
        (1..N).rfind(|&i| self.full.iter().any(|record| record[i] != 0)).map_or(1, |i| i + 1)
    }

    fn clear(&mut self) {
        self.keys.clear();
        self.full.clear();
    }
}

fn padded<const N: usize>(key: u64) -> [u64; N] {
    std::array::from_fn(|i| if i == 0 { key } else { 0 })
}

/// A position in one sorted run, or in the buffer.
#[derive(Clone, Default)]
struct Cursor<const N: usize> {
    /// The part of the run that is still in the file; None for a cursor in the buffer.
    unread: Option<SortedRun>,
    read_ahead: Vec<[u64; N]>,
    /// How many records of `read_ahead`, or of the buffer, have been given out.
    taken: usize,
}

impl<const N: usize> Cursor<N> {
    #[inline]
    fn next(&mut self, sort: &ExternalSort<N>) -> io::Result<Option<[u64; N]>> {
        self.taken += 1;
        let Some(unread) = &mut self.unread else { return Ok(sort.buffer.get(self.taken - 1)) };
        if self.taken > self.read_ahead.len() && unread.records > 0 {
            let records = (BUFFER_RECORDS / sort.runs.len()).clamp(32, BUFFER_RECORDS / 64);
            (self.read_ahead, self.taken) = (sort.read(unread, records)?, 1);
        }
        Ok(self.read_ahead.get(self.taken - 1).copied())
    }
}

/// The next record of one cursor.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Head<const N: usize> {
    record: [u64; N],
    cursor: usize,
}

/// Reads the records of an [`ExternalSort`] in order. A clone reads on from the same position.
#[derive(Clone)]
pub(crate) struct Merge<'s, const N: usize> {
    sort: &'s ExternalSort<'s, N>,
    cursors: Vec<Cursor<N>>,
    heads: BinaryHeap<Reverse<Head<N>>>,
}

impl<const N: usize> Merge<'_, N> {
    /// Takes the next record, if there is one and it is `wanted`.
    pub fn next_if(&mut self, wanted: impl FnOnce(&[u64; N]) -> bool) -> io::Result<Option<[u64; N]>> {
        let Some(mut head) = self.heads.peek_mut().filter(|head| wanted(&head.0.record)) else {
            return Ok(None);
        };
        let Reverse(Head { record, cursor }) = *head;
        match self.cursors[cursor].next(self.sort)? {
            Some(next) => head.0.record = next,
            None => drop(PeekMut::pop(head)),
        }
        Ok(Some(record))
    }
}
