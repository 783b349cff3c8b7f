//! A stretch of a file's bytes.

use super::{AudioError, MAX_FILE_BYTES, Result};
use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

/// A byte range of a file. Offsets count from its start, which [`Read`] moves forward.
#[derive(Clone)]
pub struct Window {
    file: Arc<File>,
    start: u64,
    end: u64,
}

impl Window {
    /// A window on a whole file. Fails if that is empty, too large or not a regular file.
    pub fn open(path: &Path) -> Result<Self> {
        // Opening a named pipe would wait for ever.
        let metadata = path.metadata()?;
        match metadata.len() {
            _ if !metadata.is_file() => Err(io::Error::other("it is not a plain file").into()),
            0 => Err(AudioError::Empty),
            bytes if bytes > MAX_FILE_BYTES => Err(AudioError::TooLong),
            end => Ok(Self { file: Arc::new(File::open(path)?), start: 0, end }),
        }
    }

    /// The length in bytes.
    pub fn size(&self) -> u64 {
        self.end - self.start
    }

    /// The part from `offset` on, which is empty if that is past the end.
    pub fn after(&self, offset: u64) -> Self {
        Self { start: self.start + offset.min(self.size()), ..self.clone() }
    }

    /// The first `bytes` bytes, or the whole window if it is shorter.
    pub fn first(&self, bytes: u64) -> Self {
        Self { end: self.start + bytes.min(self.size()), ..self.clone() }
    }

    /// Reads `most` bytes at `offset`, or fewer where the window ends.
    pub fn bytes(&self, offset: u64, most: u64) -> io::Result<Vec<u8>> {
        let window = self.after(offset).first(most);
        let mut bytes = vec![0; window.size() as usize];
        self.file.read_exact_at(&mut bytes, window.start).map(|()| bytes)
    }
}

impl Read for Window {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = self.size().min(buffer.len() as u64) as usize;
        let count = self.file.read_at(&mut buffer[..most], self.start)?;
        self.start += count as u64;
        Ok(count)
    }
}
