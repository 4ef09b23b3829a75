//! Any number of records, sorted in bounded memory.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};

use super::held::Held;

/// The most records that are held in memory, and that all the runs of a merge read ahead.
const HELD: usize = 1 << 17;

/// Makes an empty file that goes when it is closed.
pub(crate) type TempFileFactory<'a> = &'a (dyn Fn() -> io::Result<File> + Sync);

/// Sorted records in the file.
#[derive(Clone, Copy)]
struct Run {
    start: u64,
    records: u64,
    /// The words of each that are stored. The others are 0.
    width: usize,
}

/// Records that come back in order, whatever the order in which they came.
pub(crate) struct ExternalSort<'a, const N: usize> {
    scratch: TempFileFactory<'a>,
    held: Held<N>,
    /// The most that are held; 0 keeps none at all.
    limit: usize,
    file: Option<File>,
    runs: Vec<Run>,
}

impl<'a, const N: usize> ExternalSort<'a, N> {
    pub fn new(scratch: TempFileFactory<'a>) -> Self {
        Self::holding(HELD, scratch)
    }

    pub(super) fn holding(limit: usize, scratch: TempFileFactory<'a>) -> Self {
        Self { scratch, held: Held::default(), limit, file: None, runs: Vec::new() }
    }

    /// Keeps no later record.
    pub(super) fn discard(&mut self) {
        self.limit = 0;
    }

    pub fn push(&mut self, record: [u64; N]) -> io::Result<()> {
        if self.limit > 0 {
            self.held.push(record);
            if self.held.len() == self.limit {
                self.spill()?;
            }
        }
        Ok(())
    }

    fn spill(&mut self) -> io::Result<()> {
        self.held.sort();
        let mut file = self.file.take().map_or_else(self.scratch, Ok)?;
        let start = file.seek(SeekFrom::End(0))?;
        let (width, mut places) = (self.held.width(), 0..self.held.len());
        let records = write(&file, width, || Ok(places.next().and_then(|place| self.held.get(place))))?;
        self.held.clear();
        self.runs.push(Run { start, records, width });
        self.file = Some(file);
        Ok(())
    }

    /// Readies the records to be scanned again and again.
    pub(super) fn settle(&mut self) -> io::Result<()> {
        self.held.sort();
        if self.file.is_some() {
            let width = self.runs.iter().map(|run| run.width).fold(self.held.width(), usize::max);
            let (file, mut merge) = ((self.scratch)()?, self.merge()?);
            let records = write(&file, width, || merge.next_if(|_| true))?;
            (self.file, self.runs, self.held) =
                (Some(file), vec![Run { start: 0, records, width }], Held::default());
        }
        Ok(())
    }

    /// Visits the records, which have been settled.
    pub(super) fn scan(&self, mut visit: impl FnMut([u64; N])) -> io::Result<()> {
        self.held.iter().for_each(&mut visit);
        for mut run in self.runs.iter().copied() {
            while run.records > 0 {
                self.read(&mut run, HELD / 32)?.into_iter().for_each(&mut visit);
            }
        }
        Ok(())
    }

    /// The records in order, to be read once.
    pub fn merge(&mut self) -> io::Result<Merge<'_, N>> {
        self.held.sort();
        let spilled = self.runs.iter().map(|&rest| Cursor { rest: Some(rest), ..Cursor::default() });
        let cursors = spilled.chain([Cursor::default()]).collect();
        let mut merge = Merge { of: self, cursors, heads: BinaryHeap::new() };
        for (i, cursor) in merge.cursors.iter_mut().enumerate() {
            merge.heads.extend(cursor.next(self)?.map(|record| Reverse((record, i))));
        }
        Ok(merge)
    }

    /// Takes up to `most` records from the front of a run.
    fn read(&self, run: &mut Run, most: usize) -> io::Result<Vec<[u64; N]>> {
        let mut file = self.file.as_ref().ok_or(io::ErrorKind::NotFound)?;
        let records = run.records.min(most as u64);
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

/// Writes records until there are no more, and returns their number.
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

#[derive(Default)]
struct Cursor<const N: usize> {
    /// None for the records that are held.
    rest: Option<Run>,
    ahead: Vec<[u64; N]>,
    taken: usize,
}

impl<const N: usize> Cursor<N> {
    #[inline]
    fn next(&mut self, of: &ExternalSort<N>) -> io::Result<Option<[u64; N]>> {
        self.taken += 1;
        let Some(rest) = &mut self.rest else { return Ok(of.held.get(self.taken - 1)) };
        if self.taken > self.ahead.len() && rest.records > 0 {
            (self.ahead, self.taken) = (of.read(rest, (HELD / of.runs.len()).clamp(32, HELD / 64))?, 1);
        }
        Ok(self.ahead.get(self.taken - 1).copied())
    }
}

/// The records of all the runs, in order.
pub(crate) struct Merge<'s, const N: usize> {
    of: &'s ExternalSort<'s, N>,
    cursors: Vec<Cursor<N>>,
    heads: BinaryHeap<Reverse<([u64; N], usize)>>,
}

impl<const N: usize> Merge<'_, N> {
    /// Takes the next record, if it is wanted.
    pub fn next_if(&mut self, wanted: impl FnOnce(&[u64; N]) -> bool) -> io::Result<Option<[u64; N]>> {
        let Some(mut head) = self.heads.peek_mut().filter(|head| wanted(&head.0.0)) else { return Ok(None) };
        let (record, i) = head.0;
        match self.cursors[i].next(self.of)? {
            Some(next) => head.0.0 = next,
            None => drop(PeekMut::pop(head)),
        }
        Ok(Some(record))
    }
}
