//! The chunks of a WAV or AIFF file, whose sizes may be wrong.

use super::{AudioError, Result, Window};

const HEADER_BYTES: u64 = 8;

/// The offset of the first chunk, after the container's own header and its type.
const FIRST_CHUNK: u64 = 12;
const MAX_CHUNKS: usize = 10_000;

/// How far to look for a chunk that the sizes do not lead to.
const SEARCH_BYTES: u64 = 1 << 20;

/// Chunks that writers put after the samples.
const TRAILERS: [&[u8; 4]; 8] = [b"LIST", b"id3 ", b"ID3 ", b"cue ", b"iXML", b"bext", b"MARK", b"smpl"];

/// The byte order of a file's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Little,
    Big,
}

impl Order {
    /// Reads an unsigned number of up to eight bytes.
    pub fn read(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        match self {
            Self::Little => bytes.iter().rev().fold(0, append),
            Self::Big => bytes.iter().fold(0, append),
        }
    }
}

/// A chunk that has been found in a file.
pub struct Chunk {
    /// The size that the chunk's header states, which may be wrong.
    pub size: u64,
    /// The bytes from the chunk's body to the end of the file.
    pub rest: Window,
}

/// A RIFF or IFF container, in which chunks can be looked up.
pub struct Chunks<'a> {
    pub file: &'a Window,
    pub order: Order,
}

impl Chunks<'_> {
    /// The four letters that say what the container holds.
    pub fn form(&self) -> Result<[u8; 4]> {
        self.file.bytes(8, 4)?.try_into().map_err(|_| AudioError::EndsEarly("in its header"))
    }

    /// The size that the container gives itself, with its header.
    pub fn declared_size(&self) -> Result<u64> {
        Ok(HEADER_BYTES + self.order.read(&self.file.bytes(4, 4)?))
    }

    /// Finds a chunk by following the sizes, or failing that by searching the start of the file for its id.
    pub fn find(&self, id: &[u8; 4]) -> Result<Chunk> {
        let mut offset = FIRST_CHUNK;
        for _ in 0..MAX_CHUNKS {
            let Some((found, size)) = self.header(self.file, offset)? else { break };
            if found == *id {
                return Ok(Chunk { size, rest: self.file.after(offset + HEADER_BYTES) });
            }
            offset += HEADER_BYTES + size;
            // An odd chunk should have a byte of padding, and some writers leave it out.
            offset += u64::from(size % 2 == 1 && !self.starts_chunk(self.file, offset)?);
        }
        let head = self.file.bytes(0, SEARCH_BYTES)?;
        let start = head.windows(HEADER_BYTES as usize).position(|header| header.starts_with(id));
        let Some(start) = start else {
            return Err(match self.declared_size()? > self.file.size() {
                true => AudioError::EndsEarly("before its audio starts"),
                false => AudioError::Damaged(format!("it has no `{}` chunk", id.escape_ascii())),
            });
        };
        let size = self.order.read(&head[start + 4..][..4]);
        Ok(Chunk { size, rest: self.file.after(start as u64 + HEADER_BYTES) })
    }

    /// The first 64 bytes from a chunk's body on, or up to the file's end. Fails if there are fewer than `least`.
    pub fn fields(&self, id: &[u8; 4], least: usize) -> Result<Vec<u8>> {
        match self.find(id)?.rest.bytes(0, 64)? {
            fields if fields.len() < least => Err(AudioError::EndsEarly("in its header")),
            fields => Ok(fields),
        }
    }

    /// True if a chunk that fits in `window` starts at `offset`.
    pub fn starts_chunk(&self, window: &Window, offset: u64) -> Result<bool> {
        let fits = |size| offset + HEADER_BYTES + size <= window.size();
        Ok(self.header(window, offset)?.is_some_and(|(_, size)| fits(size)))
    }

    /// Cuts metadata chunks off the end of `rest`, to find the end of samples whose size was never written.
    pub fn without_trailers(&self, rest: &Window) -> Result<Window> {
        let tail_start = rest.size().saturating_sub(SEARCH_BYTES);
        let tail = rest.bytes(tail_start, SEARCH_BYTES)?;
        let end = tail.windows(HEADER_BYTES as usize).enumerate().rev().fold(tail.len() as u64, |end, (at, header)| {
            let reach = || at as u64 + HEADER_BYTES + self.order.read(&header[4..]);
            let is_trailer = TRAILERS.iter().any(|id| header.starts_with(*id)) && (end - 1..=end).contains(&reach());
            if is_trailer { at as u64 } else { end }
        });
        Ok(rest.first(tail_start + end))
    }

    fn header(&self, window: &Window, offset: u64) -> Result<Option<([u8; 4], u64)>> {
        let bytes = window.bytes(offset, HEADER_BYTES)?;
        let is_header =
            |(id, size): &(&[u8; 4], &[u8])| size.len() == 4 && id.iter().all(|c| (b' '..=b'~').contains(c));
        Ok(bytes.split_first_chunk().filter(is_header).map(|(id, size)| (*id, self.order.read(size))))
    }
}

/// True for the sizes that programs write when they cannot go back to fill one in, as when writing to a pipe.
pub fn is_placeholder(size: u64) -> bool {
    matches!(size, 0 | 0x7eff_ff00..=0x7f00_00ff | 0x7fff_0000..=0x8000_0000 | 0xffff_0000..=0xffff_ffff | u64::MAX)
}
