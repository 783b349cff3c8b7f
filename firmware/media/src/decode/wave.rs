//! WAV: RIFF, big-endian RIFX, and RF64 with its 64-bit sizes.

use super::chunks::{Chunk, Chunks, Order, is_placeholder};
use super::pcm::{Coding, Layout};
use super::{AudioError, Opened, Result, Window};

const EXTENSIBLE: u64 = 0xfffe;

/// Less than this after the samples is padding or a tag, and not worth a warning.
const STRAY_BYTES: u64 = 4096;

/// Reads the header of a WAV file, and returns its format and decoder.
pub fn open(file: &Window, order: Order) -> Result<Opened> {
    let chunks = Chunks { file, order };
    if &chunks.form()? != b"WAVE" {
        return Err(AudioError::UnknownFormat);
    }
    let layout = layout(&chunks.fields(b"fmt ", 16)?, order)?;
    let (mut data, mut file_size) = (chunks.find(b"data")?, chunks.declared_size()?);
    if file.bytes(12, 4)? == b"ds64" && data.size == u64::from(u32::MAX) {
        let sizes = chunks.fields(b"ds64", 16)?;
        (file_size, data.size) = (order.read(&sizes[..8]).saturating_add(8), order.read(&sizes[8..16]));
    }
    let (size, caveat) = true_size(&chunks, &data, file_size)?;
    let (mut format, decoder) = layout.open("WAV", &data.rest, size)?;
    format.caveat = caveat;
    Ok((format, decoder))
}

fn layout(fields: &[u8], order: Order) -> Result<Layout> {
    let field = |offset: usize, bytes: usize| order.read(fields.get(offset..offset + bytes).unwrap_or_default());
    let (channels, block_bytes, bits) = (field(2, 2) as usize, field(12, 2) as usize, field(14, 2) as usize);
    // Writers of RIFX differ on which half of the subformat's first word holds the tag.
    let tag = if field(0, 2) == EXTENSIBLE { field(24, 2) | field(26, 2) } else { field(0, 2) };
    // A sample may sit in a wider slot, as 24 bits do in 4 bytes.
    let slot_bytes = block_bytes.checked_div(channels).filter(|&bytes| bits > 16 && bytes == 4 && bits <= 32);
    let sample_bytes = slot_bytes.unwrap_or(bits.div_ceil(8));
    let unsupported = |codec: &str| Err(AudioError::Unsupported(format!("a WAV file that holds {codec}")));
    let coding = match tag {
        0x01 if sample_bytes == 1 => Coding::Unsigned,
        0x01 => Coding::Signed,
        0x03 => Coding::Float,
        0x06 => Coding::ALaw,
        0x07 => Coding::MuLaw,
        0x02 | 0x11 => return unsupported("ADPCM"),
        0x31 => return unsupported("GSM"),
        0x50 | 0x55 => return unsupported("MPEG audio"),
        _ => return unsupported(&format!("the codec {tag:#06x}")),
    };
    Ok(Layout { coding, sample_bytes, order, channels, rate_hz: field(4, 4) as u32 })
}

/// The bytes of samples that the file should have, and a warning if that is in doubt.
fn true_size(chunks: &Chunks, Chunk { size, rest }: &Chunk, file_size: u64) -> Result<(u64, Option<String>)> {
    let to_the_end = || Ok((chunks.without_trailers(rest)?.size(), None));
    // A file that is as long as it says has lost nothing, whatever its data chunk claims.
    let is_whole = file_size == chunks.file.size();
    let Some(beyond) = rest.size().checked_sub(*size) else {
        let counts_header = chunks.file.size().checked_sub(*size).is_some_and(|short| short == 0 || short == 8);
        return if is_whole || counts_header || is_placeholder(*size) { to_the_end() } else { Ok((*size, None)) };
    };
    let ends_well = chunks.starts_chunk(rest, *size)? || chunks.starts_chunk(rest, size + size % 2)?;
    if ends_well || *size > 0 && beyond < STRAY_BYTES {
        Ok((*size, None))
    } else if *size == 0 || is_whole {
        to_the_end()
    } else {
        let cause = "if a recorder stopped before it wrote the length, repair the file in an editor";
        Ok((*size, Some(format!("{beyond} bytes past the length in its header are left out; {cause}"))))
    }
}
