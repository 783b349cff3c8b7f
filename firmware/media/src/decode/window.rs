//! A stretch of a file's bytes.

use super::{AudioError, MAX_FILE_BYTES, Result};
use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

/// Offsets count from the window's start. Reading from it moves that start on.
#[derive(Clone)]
pub struct Window {
    file: Arc<File>,
    start: u64,
    end: u64,
}

impl Window {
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

    pub fn size(&self) -> u64 {
        self.end - self.start
    }

    pub fn after(&self, offset: u64) -> Self {
        Self { start: self.start + offset.min(self.size()), ..self.clone() }
    }

    pub fn first(&self, bytes: u64) -> Self {
        Self { end: self.start + bytes.min(self.size()), ..self.clone() }
    }

    /// Fewer than `most` only where the window ends.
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
