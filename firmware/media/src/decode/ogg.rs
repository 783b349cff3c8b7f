//! Ogg: checks that every page is present and undamaged, which the decoders do not, and picks the codec.

use super::chunks::Order;
use super::{AudioError, Opened, Result, Window, compressed, opus, vorbis};
use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

const HEADER_BYTES: usize = 27;
const CONTINUED: u8 = 1;
const FIRST_PAGE: u8 = 2;
const LAST_PAGE: u8 = 4;

/// The most of a packet that is kept for checking: more than any setup header. Only a picture makes a longer one.
const KEPT_PACKET_BYTES: usize = 1 << 20;

/// Checks the pages of an Ogg file, and opens the Opus, Vorbis or FLAC stream in it.
pub fn open(file: &Window) -> Result<Opened> {
    let first = Page::read(file, 0)?;
    let is = |magic: &[u8]| first.bytes[first.body_start..].starts_with(magic);
    if is(b"OpusHead") {
        opus::open(whole_stream(file)?)
    } else if is(b"\x01vorbis") {
        compressed::open_ogg("Ogg Vorbis", whole_stream(file)?)
    } else if is(b"\x7fFLAC") {
        compressed::open_ogg("Ogg FLAC", whole_stream(file)?)
    } else {
        Err(AudioError::Unsupported("an Ogg file that holds video, Speex or another codec".into()))
    }
}

/// Checks every page, and returns the file up to the end of its last page.
fn whole_stream(file: &Window) -> Result<Window> {
    let several = || AudioError::Unsupported("an Ogg file that holds several streams".into());
    let (mut offset, mut next_sequence) = (0, None);
    let mut packet = Vec::new();
    loop {
        let page = Page::read(file, offset)?;
        let (flags, sequence) = (page.bytes[5], Order::Little.read(&page.bytes[18..22]));
        let is_out_of_turn = next_sequence.replace(sequence + 1).is_some_and(|expected| expected != sequence);
        if offset > 0 && flags & FIRST_PAGE != 0 {
            return Err(several());
        } else if is_out_of_turn || (flags & CONTINUED == 0) != packet.is_empty() {
            return Err(AudioError::Damaged(format!("a page is missing at byte {offset}")));
        }
        for segment in page.segments() {
            packet.extend(&segment[..segment.len().min(KEPT_PACKET_BYTES - packet.len())]);
            // A short segment ends its packet.
            if segment.len() < usize::from(u8::MAX) {
                vorbis::check_setup(&packet)?;
                packet.clear();
            }
        }
        offset += page.bytes.len() as u64;
        if flags & LAST_PAGE != 0 {
            return if file.bytes(offset, 4)? == b"OggS" { Err(several()) } else { Ok(file.first(offset)) };
        }
    }
}

struct Page {
    bytes: Vec<u8>,
    body_start: usize,
}

impl Page {
    fn segments(&self) -> impl Iterator<Item = &[u8]> {
        let (sizes, body) = self.bytes[HEADER_BYTES..].split_at(self.body_start - HEADER_BYTES);
        sizes.iter().scan(body, |rest, &size| rest.split_off(..usize::from(size)))
    }

    fn read(file: &Window, offset: u64) -> Result<Self> {
        let first = |count: usize| match file.bytes(offset, count as u64)? {
            bytes if bytes.len() < count => Err(AudioError::EndsEarly("before its last page")),
            bytes => Ok(bytes),
        };
        let body_start = HEADER_BYTES + usize::from(first(HEADER_BYTES)?[HEADER_BYTES - 1]);
        let body_bytes: usize = first(body_start)?[HEADER_BYTES..].iter().copied().map(usize::from).sum();
        let bytes = first(body_start + body_bytes)?;
        let mut checksum = Crc32::new(0);
        [&bytes[..22], &[0; 4], &bytes[26..]].into_iter().for_each(|part| checksum.process_buf_bytes(part));
        if !bytes.starts_with(b"OggS") || u64::from(checksum.crc()) != Order::Little.read(&bytes[22..26]) {
            return Err(AudioError::Damaged(format!("the page at byte {offset} fails its checksum")));
        }
        Ok(Self { bytes, body_start })
    }
}
