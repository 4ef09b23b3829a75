//! A checksum inside a text file that dwell writes, which shows whether the user has edited the file since.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// No page, plot or script of dwell's is nearly as large.
const MAX_BYTES: u64 = 1 << 28;

/// The form of a comment that holds the CRC-32 of all the rest of its file.
#[derive(Clone, Copy)]
pub(crate) struct ChecksumLine {
    pub prefix: &'static str,
    pub suffix: &'static str,
}

impl ChecksumLine {
    /// The text `before` and `after`, with the checksum of both between them.
    pub fn insert(self, before: &str, after: &str) -> String {
        format!("{before}{}{}{}{after}", self.prefix, checksum(before, after), self.suffix)
    }

    /// Whether a text is as it was written, or `None` if it has no such line.
    pub fn is_unedited(self, text: &str) -> Option<bool> {
        let (before, rest) = text.split_once(self.prefix)?;
        Some(
            rest.split_once(self.suffix).is_some_and(|(recorded, after)| recorded == checksum(before, after)),
        )
    }

    /// Whether nothing is at `path`, or only a file that has this line and has not been edited.
    pub fn may_replace(self, path: &Path) -> bool {
        path.symlink_metadata().is_err()
            || read_text(path).and_then(|text| self.is_unedited(&text)) == Some(true)
    }
}

/// The text of an ordinary file that is not a link.
pub(super) fn read_text(path: &Path) -> Option<String> {
    let mut text = String::new();
    path.symlink_metadata().ok().filter(|found| found.is_file())?;
    File::open(path).ok()?.take(MAX_BYTES).read_to_string(&mut text).ok()?;
    Some(text)
}

fn checksum(before: &str, after: &str) -> String {
    format!("{:08x}", crc32fast::hash([before, after].concat().as_bytes()))
}
