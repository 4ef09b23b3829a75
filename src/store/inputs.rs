//! The copies of the files that a study read.

use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::paths::read_file;
use super::{INPUTS, STUDY};

/// The SHA-256 hash of some bytes, in hexadecimal.
pub(crate) fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A file that the study read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InputFile {
    /// Its path, as the user or the study named it.
    pub path: String,
    /// Where its copy is, from the result folder.
    pub copy: String,
    /// The SHA-256 hash of its bytes, in hexadecimal.
    pub sha256: String,
}

impl InputFile {
    /// The copy is called `STEM-HASH.EXTENSION`, in characters that every system allows. With the
    /// hash in its name it cannot replace a different file, of this run, an earlier one or the user.
    pub(crate) fn new(path: &str, bytes: &[u8]) -> Self {
        let safe = |text: &str, most: usize| -> String {
            let plain = |c: char| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' };
            text.chars().take(most).map(plain).collect()
        };
        let sha256 = sha256(bytes);
        let tag = format!("-{}", &sha256[..12]);
        let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
        let stem = safe(stem.strip_suffix(&tag).unwrap_or(stem), 64);
        let dot = if extension.is_empty() { "" } else { "." };
        let copy = format!("{INPUTS}/{stem}{tag}{dot}{}", safe(extension, 16));
        Self { path: path.to_owned(), copy, sha256 }
    }

    /// The bytes of its copy in a result folder, if that is unchanged and has the name that dwell gave it.
    pub(crate) fn read_copy(&self, folder: &Path) -> Option<Vec<u8>> {
        read_file(&folder.join(&self.copy)).filter(|bytes| Self::new(&self.path, bytes) == *self)
    }
}

/// What results keep of their study, so that it can be run again.
#[derive(Clone, Copy)]
pub(crate) struct Snapshot<'a> {
    /// The text of `study.toml`.
    pub resolved: &'a str,
    /// Each file that was read: its path as named, and its bytes.
    pub files: &'a [(String, Vec<u8>)],
}

impl Snapshot<'_> {
    pub fn inputs(self) -> Vec<InputFile> {
        self.files.iter().map(|(path, bytes)| InputFile::new(path, bytes)).collect()
    }

    /// The name and bytes of each copy of an input, and then of `study.toml`.
    pub fn result_files(self) -> Vec<(String, Vec<u8>)> {
        let copies = self.files.iter().map(|(path, bytes)| (InputFile::new(path, bytes).copy, bytes.clone()));
        copies.chain([(STUDY.to_owned(), self.resolved.into())]).collect()
    }
}
