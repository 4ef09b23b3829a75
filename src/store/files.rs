//! The files of finished results, in a folder or in memory.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::fs::{self, File};
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use dwell_kernel::error::Problem;
use polars::io::mmap::MmapBytesReader;
use serde::de::DeserializeOwned;

use super::JsonFile;

/// Files by their names from the result folder, such as `inputs/fleet-0a1b.csv`. They may be old, damaged or very large.
#[derive(Clone)]
pub(crate) enum ResultFiles {
    Folder(PathBuf),
    Memory(BTreeMap<String, Arc<[u8]>>),
}

impl ResultFiles {
    pub fn in_memory(files: impl IntoIterator<Item = (String, Vec<u8>)>) -> Self {
        let mut in_memory = Self::Memory(BTreeMap::new());
        in_memory.add(files);
        in_memory
    }

    /// The files of a folder within these.
    pub fn subfolder(&self, name: &str) -> Self {
        match self {
            Self::Folder(folder) => Self::Folder(folder.join(name)),
            Self::Memory(files) => {
                let inside = |(path, bytes): (&String, &Arc<[u8]>)| {
                    Some((path.strip_prefix(name)?.strip_prefix('/')?.to_owned(), bytes.clone()))
                };
                Self::Memory(files.iter().filter_map(inside).collect())
            }
        }
    }

    /// Takes in more files, if these are in memory.
    pub fn add(&mut self, more: impl IntoIterator<Item = (String, Vec<u8>)>) {
        if let Self::Memory(files) = self {
            files.extend(more.into_iter().map(|(name, bytes)| (name, bytes.into())));
        }
    }

    /// Takes in the files of `inner` as a folder within these. On the disk they are there already.
    pub fn add_subfolder(&mut self, name: &str, inner: &Self) {
        if let (Self::Memory(files), Self::Memory(inner)) = (self, inner) {
            files.extend(inner.iter().map(|(path, bytes)| (format!("{name}/{path}"), bytes.clone())));
        }
    }

    pub fn folder(&self) -> Option<&Path> {
        if let Self::Folder(folder) = self { Some(folder) } else { None }
    }

    /// The size of a file in bytes, if it is there.
    pub fn size(&self, name: &str) -> Option<u64> {
        match self {
            Self::Folder(folder) => folder.join(name).metadata().ok().map(|file| file.len()),
            Self::Memory(files) => files.get(name).map(|bytes| bytes.len() as u64),
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.size(name).is_some()
    }

    pub(super) fn open(&self, name: &str) -> Result<Box<dyn MmapBytesReader>, Problem> {
        match self {
            Self::Folder(folder) => {
                let path = folder.join(name);
                // Opening a pipe could wait for ever.
                if !fs::metadata(&path).map_err(|error| self.damaged(name, error))?.is_file() {
                    return Err(self.damaged(name, "it is not a file"));
                }
                Ok(Box::new(File::open(path).map_err(|error| self.damaged(name, error))?))
            }
            Self::Memory(files) => {
                let bytes =
                    files.get(name).ok_or_else(|| self.damaged(name, "these results have no such file"))?;
                Ok(Box::new(Cursor::new(bytes.clone())))
            }
        }
    }

    pub fn bytes(&self, name: &str) -> Result<Vec<u8>, Problem> {
        let mut bytes = Vec::new();
        self.open(name)?.read_to_end(&mut bytes).map_err(|error| self.damaged(name, error))?;
        Ok(bytes)
    }

    /// One of dwell's JSON files.
    pub fn json<T: DeserializeOwned>(&self, name: &str) -> Result<T, Problem> {
        match JsonFile::parse(&self.path(name), &self.bytes(name)?) {
            JsonFile::Parsed(record) => Ok(record),
            JsonFile::Newer(problem) => Err(problem),
            JsonFile::Absent | JsonFile::Unreadable => Err(self.damaged(name, "it is not as dwell wrote it")),
        }
    }

    /// The problem of a file that cannot be used.
    pub fn damaged(&self, name: &str, why: impl Display) -> Problem {
        Problem::new(format!("{} is missing or damaged: {why}", self.path(name).display()))
            .with_help("restore the folder from a copy, or run the study again")
    }

    /// The path of a file, for messages.
    fn path(&self, name: &str) -> PathBuf {
        self.folder().unwrap_or(Path::new("")).join(name)
    }
}

impl fmt::Debug for ResultFiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Folder(folder) => f.debug_tuple("Folder").field(folder).finish(),
            Self::Memory(files) => f.debug_tuple("Memory").field(&files.keys()).finish(),
        }
    }
}
