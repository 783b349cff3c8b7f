//! Tells a file's format from its first bytes.

use super::chunks::Order;
use super::{AudioError, Opened, Result, Window, aiff, compressed, ogg, wave};

/// Enough to see past the zeros that some taggers leave behind their tag.
const HEAD_BYTES: u64 = 64 << 10;
const MAX_TAGS: usize = 16;

/// Formats that people bring and the box does not read: an offset, the bytes there, and a name.
const FOREIGN: [(usize, &[u8], &str); 9] = [
    (4, b"ftyp", "MP4 (AAC or ALAC)"),
    (0, b"\x1a\x45\xdf\xa3", "WebM or Matroska"),
    (0, b"\x30\x26\xb2\x75", "WMA"),
    (0, b"caff", "CAF"),
    (0, b"riff", "Wave64"),
    (0, b".snd", "Sun AU"),
    (0, b"wvpk", "WavPack"),
    (0, b"MAC ", "Monkey's Audio"),
    (0, b"DSD ", "DSD"),
];

/// Recognises the format, skipping any ID3 tags, and opens the decoder for it.
pub fn open(file: Window) -> Result<Opened> {
    let file = without_leading_tags(file)?;
    let head = file.bytes(0, HEAD_BYTES)?;
    match head.first_chunk() {
        Some(b"RIFF" | b"RF64" | b"BW64") => return wave::open(&file, Order::Little),
        Some(b"RIFX") => return wave::open(&file, Order::Big),
        Some(b"FORM") => return aiff::open(&file),
        Some(b"fLaC") => return compressed::open_flac(without_trailing_tags(file)?),
        Some(b"OggS") => return ogg::open(&file),
        _ => {}
    }
    let is_at = |offset: usize, magic: &[u8]| head.get(offset..).is_some_and(|rest| rest.starts_with(magic));
    let zeros = head.iter().take_while(|&&byte| byte == 0).count();
    match (FOREIGN.iter().find(|(offset, magic, _)| is_at(*offset, magic)), &head[zeros..]) {
        (Some((.., name)), _) => Err(AudioError::Unsupported((*name).into())),
        (_, frame) if is_mp3_frame(frame) => compressed::open_mp3(without_trailing_tags(file.after(zeros as u64))?),
        (_, [0xff, 0xf0 | 0xf1 | 0xf8 | 0xf9, ..]) => Err(AudioError::Unsupported("AAC".into())),
        (_, [0xff, 0xf4 | 0xf5 | 0xfc | 0xfd, ..]) => Err(AudioError::Unsupported("MP2".into())),
        _ => Err(AudioError::UnknownFormat),
    }
}

/// True if `bytes` start with an MP3 frame header: eleven bits of sync, any version, and layer III.
pub fn is_mp3_frame(bytes: &[u8]) -> bool {
    matches!(bytes, [0xff, second, ..] if second & 0xe6 == 0xe2)
}

fn without_leading_tags(mut file: Window) -> Result<Window> {
    for _ in 0..MAX_TAGS {
        let [b'I', b'D', b'3', _, _, flags, a, b, c, d] = file.bytes(0, 10)?[..] else { break };
        let size = [a, b, c, d].iter().fold(0, |size, byte| size << 7 | u64::from(byte & 0x7f));
        file = file.after(size + if flags & 0x10 == 0 { 10 } else { 20 });
    }
    if file.size() == 0 { Err(AudioError::EndsEarly("in its tags")) } else { Ok(file) }
}

/// Cuts off ID3v1 and APE tags, since a picture in an APE tag can look like audio frames.
fn without_trailing_tags(mut file: Window) -> Result<Window> {
    const ID3V1_BYTES: u64 = 128;
    const APE_FOOTER_BYTES: u64 = 32;
    if file.bytes(file.size().saturating_sub(ID3V1_BYTES), 3)? == b"TAG" {
        file = file.first(file.size().saturating_sub(ID3V1_BYTES));
    }
    let footer = file.bytes(file.size().saturating_sub(APE_FOOTER_BYTES), APE_FOOTER_BYTES)?;
    if footer.starts_with(b"APETAGEX") && footer.len() as u64 == APE_FOOTER_BYTES {
        let header_bytes = if footer[23] & 0x80 == 0 { 0 } else { APE_FOOTER_BYTES };
        file = file.first(file.size().saturating_sub(Order::Little.read(&footer[12..16]) + header_bytes));
    }
    Ok(file)
}
