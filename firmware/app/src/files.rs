//! Reading the files that a user names, without trusting their size.

use anyhow::{Context, anyhow};
use earbox_formats::{Problems, text};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// Reads at most a byte more than the limit, so that a file far too large is refused quickly.
pub fn read_up_to(path: &Path, limit_bytes: usize) -> anyhow::Result<Vec<u8>> {
    // Left to grow by doubling, the buffer could take twice the limit.
    let size = path.metadata().map_or(0, |file| file.len().min(limit_bytes as u64));
    let mut bytes = Vec::with_capacity(size as usize + 1);
    let read = File::open(path).and_then(|file| file.take(limit_bytes as u64 + 1).read_to_end(&mut bytes));
    read.map(|_| bytes).with_context(|| path.display().to_string())
}

/// Reads a file, stopping one byte past the size limit for text.
pub fn read_small(path: &Path) -> anyhow::Result<Vec<u8>> {
    read_up_to(path, text::MAX_TEXT_BYTES)
}

/// Reads a text file with `parse`, and names the file in each of its problems.
pub fn read_text<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T, Problems>) -> anyhow::Result<T> {
    let parsed = text::decode(&read_small(path)?).map_err(Problems::from).and_then(|text| parse(&text));
    parsed.map_err(|problems| anyhow!(problems.in_file(path.display())))
}
