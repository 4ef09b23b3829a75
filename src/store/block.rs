//! The files in `blocks/`, which hold the lives of a run until it is finished.
//!
//! A file has a header that names its run and its block, an index, and the sections whose offsets the index gives.
//! Each section has its own CRC-32, so that it can be read alone. Nothing is synced to the disk: a block that a power
//! cut corrupts fails its checksum, and is run again.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::thread;

use sha2::{Digest, Sha256};

use super::BLOCKS;
use super::paths::allow_absent;

/// The last byte rises whenever the bytes of a block change their meaning; the old must then still be read.
const MAGIC: &[u8; 8] = b"dwellbk1";
const KEY_BYTES: usize = 32;
const HEADER_BYTES: usize = MAGIC.len() + KEY_BYTES + 8;
/// An entry of the index holds a section's offset in 8 bytes, its length in 4 and its CRC-32 in 4.
const INDEX_ENTRY_BYTES: usize = 16;
const EXTENSION: &str = "block";
const PARTIAL_EXTENSION: &str = "block-partial";

/// The SHA-256 hash of everything that decides what the blocks of a run hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct BlockKey([u8; KEY_BYTES]);

impl BlockKey {
    pub fn new(run: &str) -> Self {
        Self(Sha256::digest(run).into())
    }

    fn header(&self, index: u64) -> Vec<u8> {
        [&MAGIC[..], &self.0, &index.to_le_bytes()].concat()
    }

    /// The key that most of the blocks in a folder claim to have.
    pub fn commonest_in(folder: &Path) -> Option<Self> {
        let keys: Vec<_> = Self::all_in(folder).collect();
        keys.iter().copied().max_by_key(|key| keys.iter().filter(|&other| other == key).count())
    }

    /// The keys that the blocks in a folder claim to have.
    pub fn all_in(folder: &Path) -> impl Iterator<Item = Self> {
        files(folder, &[EXTENSION]).filter_map(|path| {
            let mut header = [0; MAGIC.len() + KEY_BYTES];
            File::open(path).and_then(|mut file| file.read_exact(&mut header)).ok()?;
            Some(Self(header.strip_prefix(MAGIC)?.try_into().ok()?))
        })
    }
}

/// The path of one block of a run, and the header that its file must have.
pub(crate) struct BlockFile {
    path: PathBuf,
    header: Vec<u8>,
}

impl BlockFile {
    /// The block with this index in the result folder `folder`.
    pub fn new(folder: &Path, key: &BlockKey, index: u64) -> Self {
        Self { path: folder.join(BLOCKS).join(format!("{index:06}.{EXTENSION}")), header: key.header(index) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Writes `count` sections as they are made, and renames the file into place.
    pub fn write(&self, count: usize, sections: impl Iterator<Item = io::Result<Vec<u8>>>) -> io::Result<()> {
        let partial = self.path.with_extension(PARTIAL_EXTENSION);
        let write = || {
            let (mut file, mut header_and_index) =
                (BufWriter::new(File::create(&partial)?), self.header.clone());
            let mut offset = file.seek(SeekFrom::Start((HEADER_BYTES + count * INDEX_ENTRY_BYTES) as u64))?;
            for (number, section) in sections.enumerate() {
                let section = section?;
                file.write_all(&section)?;
                header_and_index.extend(offset.to_le_bytes());
                header_and_index.extend((section.len() as u32).to_le_bytes());
                header_and_index.extend(self.checksum(number, &section).to_le_bytes());
                offset += section.len() as u64;
            }
            file.rewind()?;
            file.write_all(&header_and_index)?;
            drop(file.into_inner()?);
            fs::rename(&partial, &self.path)
        };
        write().inspect_err(|_| _ = fs::remove_file(&partial))
    }

    pub fn open(&self) -> io::Result<BlockReader<'_>> {
        // Opening a pipe could wait for ever.
        let length = Some(fs::metadata(&self.path)?).filter(fs::Metadata::is_file).map(|found| found.len());
        Ok(BlockReader {
            length: length.ok_or_else(|| self.damaged_error())?,
            file: File::open(&self.path)?,
            block: self,
        })
    }

    /// Reads all of a block of `count` sections, to see that it is sound.
    pub fn verify(&self, count: usize) -> io::Result<()> {
        let mut reader = self.open()?;
        // The first section follows the index, so its offset shows how many sections there are.
        let start = ((HEADER_BYTES + count * INDEX_ENTRY_BYTES) as u64).to_le_bytes();
        if reader.bytes(0, HEADER_BYTES + start.len())? != [&self.header[..], &start].concat() {
            return Err(self.damaged_error());
        }
        (0..count).try_for_each(|number| reader.section(number).map(drop))
    }

    /// The CRC-32 of a section. It covers the header and the section's number too, so a section cannot pass for that
    /// of another run or block, or for another section.
    fn checksum(&self, number: usize, section: &[u8]) -> u32 {
        let mut sum = crc32fast::Hasher::new();
        for bytes in [&self.header[..], &(number as u64).to_le_bytes(), section] {
            sum.update(bytes);
        }
        sum.finalize()
    }

    fn damaged_error(&self) -> io::Error {
        let name = dwell_kernel::error::printable(&self.path.display().to_string());
        io::Error::new(io::ErrorKind::InvalidData, format!("the block {name} is damaged"))
    }
}

pub(crate) struct BlockReader<'a> {
    block: &'a BlockFile,
    file: File,
    length: u64,
}

impl BlockReader<'_> {
    pub fn damaged_error(&self) -> io::Error {
        self.block.damaged_error()
    }

    pub fn section(&mut self, number: usize) -> io::Result<Vec<u8>> {
        let entry = self.bytes((HEADER_BYTES + number * INDEX_ENTRY_BYTES) as u64, INDEX_ENTRY_BYTES)?;
        let entry = u128::from_le_bytes(entry.try_into().map_err(|_| self.block.damaged_error())?);
        let section = self.bytes(entry as u64, (entry >> 64) as u32 as usize)?;
        let sound = self.block.checksum(number, &section) == (entry >> 96) as u32;
        if sound { Ok(section) } else { Err(self.block.damaged_error()) }
    }

    fn bytes(&mut self, offset: u64, count: usize) -> io::Result<Vec<u8>> {
        if offset.saturating_add(count as u64) > self.length {
            return Err(self.block.damaged_error());
        }
        let mut bytes = vec![0; count];
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

/// The files in `blocks/` that are called by a number and one of these extensions.
fn files(folder: &Path, extensions: &[&str]) -> impl Iterator<Item = PathBuf> {
    let paths = fs::read_dir(folder.join(BLOCKS)).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.filter(move |path| {
        let name = path.file_name().and_then(|name| name.to_str()?.split_once('.'));
        name.is_some_and(|(stem, end)| stem.parse::<u64>().is_ok() && extensions.contains(&end))
            && path.is_file()
    })
}

pub(super) fn has_blocks(folder: &Path) -> bool {
    files(folder, &[EXTENSION]).next().is_some()
}

/// Removes the blocks, and their folder unless it holds something else.
pub(super) fn remove_blocks(folder: &Path) -> io::Result<()> {
    let paths: Vec<_> = files(folder, &[EXTENSION, PARTIAL_EXTENSION]).collect();
    let remove = |paths: &[PathBuf]| paths.iter().try_for_each(|path| allow_absent(fs::remove_file(path)));
    // A block that has reached the disk may take milliseconds to go, so several threads wait at once.
    thread::scope(|scope| {
        for part in paths.chunks(paths.len().div_ceil(8).max(32)) {
            _ = thread::Builder::new().spawn_scoped(scope, move || remove(part));
        }
    });
    // Any file that the threads left is tried again, so that its error is returned.
    remove(&paths)?;
    _ = fs::remove_dir(folder.join(BLOCKS));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_cut_and_every_changed_byte_is_noticed() {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join(BLOCKS)).unwrap();
        let block = BlockFile::new(folder.path(), &BlockKey::new("one"), 3);
        block
            .write(3, [&b"first"[..], b"second", b"third"].into_iter().map(|text| Ok(text.to_vec())))
            .unwrap();
        assert!(block.verify(3).is_ok() && block.open().unwrap().section(1).unwrap() == b"second");
        assert!(BlockFile::new(folder.path(), &BlockKey::new("two"), 3).verify(3).is_err());
        assert!(block.verify(2).is_err() && block.verify(4).is_err());
        let whole = fs::read(block.path()).unwrap();
        for offset in 0..whole.len() {
            let mut changed = whole.clone();
            changed[offset] ^= 0x40;
            for corrupted in [&changed[..], &whole[..offset]] {
                fs::write(block.path(), corrupted).unwrap();
                assert!(block.verify(3).is_err(), "byte {offset}");
            }
        }
    }
}
