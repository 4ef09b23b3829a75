//! The checksums of a run's tables, which its summary records. Parquet has none of its own.

use std::io::{self, Write};

/// A writer that passes bytes on, and computes their CRC-32.
pub(super) struct ChecksumWriter<W> {
    inner: W,
    sum: crc32fast::Hasher,
}

impl<W> ChecksumWriter<W> {
    pub fn new(inner: W) -> Self {
        Self { inner, sum: crc32fast::Hasher::new() }
    }

    pub fn into_inner(self) -> W {
        self.inner
    }

    /// The CRC-32 of the bytes so far, in hexadecimal.
    pub fn checksum(&self) -> String {
        format!("{:08x}", self.sum.clone().finalize())
    }
}

impl<W: Write> Write for ChecksumWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.inner.write(bytes)?;
        self.sum.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
