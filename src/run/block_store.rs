//! Where the blocks of a run are kept: in its folder, in the folders of its shards, or in memory.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use dwell_kernel::error::Error;

use super::block_format::BlockFormat;
use crate::evaluate::lock;
use crate::store::{BlockFile, BlockReader};

pub(super) enum BlockStore<'a> {
    Memory(Mutex<BTreeMap<u64, Arc<[Vec<u8>]>>>),
    Disk(BlockFolders<'a>),
}

pub(super) struct BlockFolders<'a> {
    result_folder: &'a Path,
    /// In a merge, the folder of each shard.
    shards: &'a [PathBuf],
    /// In a merge, the blocks that are not read from their shards but from the result folder.
    recomputed: Mutex<BTreeSet<u64>>,
}

/// The result of verifying a stored block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum BlockState {
    Sound,
    Absent,
    Damaged,
}

/// A block whose sections can be read.
pub(super) enum OpenBlock<'a> {
    Memory(&'a [Vec<u8>]),
    File(BlockReader<'a>),
}

impl<'a> BlockStore<'a> {
    pub fn new(result_folder: Option<&'a Path>, shards: &'a [PathBuf]) -> Self {
        match result_folder {
            Some(result_folder) => {
                Self::Disk(BlockFolders { result_folder, shards, recomputed: Mutex::default() })
            }
            None => Self::Memory(Mutex::default()),
        }
    }

    /// The folders that may hold this run's files: those of any shards, and then the result folder.
    pub fn folders(&self) -> Vec<&'a Path> {
        let Self::Disk(disk) = self else { return Vec::new() };
        disk.shards.iter().map(PathBuf::as_path).chain([disk.result_folder]).collect()
    }

    /// The path of a block's file, for messages. It is empty for a block in memory.
    pub fn path(&self, format: &BlockFormat, block: u64) -> PathBuf {
        if let Self::Disk(disk) = self { disk.file(format, block).path().to_owned() } else { PathBuf::new() }
    }

    /// Reads all of a block of so many sections. A block of this version that is not sound in its shard belongs in the
    /// result folder from then on, since a merge only reads its shards.
    pub fn check(&self, format: &BlockFormat, block: u64, sections: usize) -> BlockState {
        let Self::Disk(disk) = self else { return BlockState::Absent };
        let verify = || disk.file(format, block).verify(sections);
        match verify() {
            Ok(()) => BlockState::Sound,
            Err(_) if !disk.shards.is_empty() && format.is_current() => {
                lock(&disk.recomputed).insert(block);
                verify().map_or(BlockState::Damaged, |()| BlockState::Sound)
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => BlockState::Absent,
            Err(_) => BlockState::Damaged,
        }
    }

    pub fn write(
        &self,
        format: &BlockFormat,
        block: u64,
        count: usize,
        sections: impl Iterator<Item = io::Result<Vec<u8>>>,
    ) -> Result<(), Error> {
        let written = match self {
            Self::Memory(blocks) => {
                sections.collect::<io::Result<_>>().map(|all| _ = lock(blocks).insert(block, all))
            }
            Self::Disk(disk) => disk.file(format, block).write(count, sections),
        };
        written.map_err(Error::output(&self.path(format, block)))
    }

    pub fn read(
        &self,
        format: &BlockFormat,
        block: u64,
        read: impl FnOnce(OpenBlock) -> io::Result<()>,
    ) -> io::Result<()> {
        match self {
            Self::Memory(blocks) => {
                let sections = lock(blocks).get(&block).cloned().ok_or(io::ErrorKind::NotFound)?;
                read(OpenBlock::Memory(&sections))
            }
            Self::Disk(disk) => read(OpenBlock::File(disk.file(format, block).open()?)),
        }
    }
}

impl BlockFolders<'_> {
    fn file(&self, format: &BlockFormat, block: u64) -> BlockFile {
        let shard = self
            .shards
            .get(format.layout.shard_of(block))
            .filter(|_| !lock(&self.recomputed).contains(&block));
        BlockFile::new(shard.map_or(self.result_folder, PathBuf::as_path), &format.key, block)
    }
}

impl OpenBlock<'_> {
    /// Reads one section. `decode` gives none if its bytes make no sense.
    pub fn decode<T>(&mut self, section: usize, decode: impl FnOnce(&[u8]) -> Option<T>) -> io::Result<T> {
        let bytes = match self {
            Self::Memory(sections) => Cow::Borrowed(&sections[section][..]),
            Self::File(reader) => Cow::Owned(reader.section(section)?),
        };
        decode(&bytes).ok_or_else(|| match self {
            Self::Memory(_) => io::ErrorKind::InvalidData.into(),
            Self::File(reader) => reader.damaged_error(),
        })
    }
}
