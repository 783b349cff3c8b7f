//! AIFF, and AIFC with any coding that stores samples independently: PCM, float, µ-law or A-law.

use super::chunks::{Chunks, Order, is_placeholder};
use super::pcm::{Coding, Layout};
use super::{AudioError, Opened, Result, Window};

/// Reads the header of an AIFF or AIFC file, and returns its format and decoder.
pub fn open(file: &Window) -> Result<Opened> {
    let chunks = Chunks { file, order: Order::Big };
    let (container, common) = match &chunks.form()? {
        b"AIFF" => ("AIFF", [&chunks.fields(b"COMM", 18)?[..18], b"NONE"].concat()),
        b"AIFC" => ("AIFC", chunks.fields(b"COMM", 22)?),
        _ => return Err(AudioError::UnknownFormat),
    };
    let field = |range: std::ops::Range<usize>| Order::Big.read(&common[range]);
    let stated_bytes = field(6..8).div_ceil(8) as usize;
    let (coding, sample_bytes, order) = match &common[18..22].to_ascii_lowercase()[..] {
        b"none" | b"twos" => (Coding::Signed, stated_bytes, Order::Big),
        b"sowt" => (Coding::Signed, stated_bytes, Order::Little),
        b"in24" => (Coding::Signed, 3, Order::Big),
        b"in32" => (Coding::Signed, 4, Order::Big),
        b"42ni" | b"42n1" => (Coding::Signed, 3, Order::Little),
        b"23ni" => (Coding::Signed, 4, Order::Little),
        b"raw " => (Coding::Unsigned, 1, Order::Big),
        b"fl32" => (Coding::Float, 4, Order::Big),
        b"fl64" => (Coding::Float, 8, Order::Big),
        b"ulaw" => (Coding::MuLaw, 1, Order::Big),
        b"alaw" => (Coding::ALaw, 1, Order::Big),
        other => return Err(AudioError::Unsupported(format!("an AIFC file that holds `{}`", other.escape_ascii()))),
    };
    // The rate is an 80-bit float: a biased exponent, then 64 bits with the point after the first.
    let rate_hz = (field(10..18) as f64 * 2f64.powi(field(8..10) as i32 - 16_383 - 63)).round() as u32;
    let layout = Layout { coding, sample_bytes, order, channels: field(0..2) as usize, rate_hz };

    let sound = chunks.find(b"SSND")?;
    let samples = sound.rest.after(8 + Order::Big.read(&sound.rest.bytes(0, 4)?));
    let size = match field(2..6) * layout.frame_bytes() {
        size if size == 0 || size > samples.size() && is_placeholder(sound.size) && is_placeholder(size) => {
            chunks.without_trailers(&samples)?.size()
        }
        size => size,
    };
    layout.open(container, &samples, size)
}
