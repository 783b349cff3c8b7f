//! Checks the codebooks and floors of a Vorbis setup header, because Symphonia panics on some that no encoder writes.

use super::AudioError;
use std::collections::HashSet;
use std::io;
use symphonia::core::io::{BitReaderRtl, ReadBitsRtl};

const SETUP_MAGIC: &[u8] = b"\x05vorbis";

/// The limits of Symphonia's decoder, which its Ogg reader does not apply.
const MAX_DIMENSIONS: u32 = 32;
const MAX_ENTRIES: u32 = 128 << 10;

/// Checks a packet if it is a Vorbis setup header. Any other packet passes.
pub fn check_setup(packet: &[u8]) -> Result<(), AudioError> {
    let Some(body) = packet.strip_prefix(SETUP_MAGIC) else { return Ok(()) };
    let bits = &mut BitReaderRtl::new(body);
    let checked = bits.read_bits_leq32(8).and_then(|last| (0..=last).try_for_each(|_| pass_codebook(bits)));
    checked.map_err(|_| AudioError::damaged("a codebook in its header is impossible"))?;
    pass_floors(bits).map_err(|_| AudioError::damaged("a floor curve in its header is impossible"))
}

fn need(holds: bool) -> io::Result<()> {
    if holds { Ok(()) } else { Err(io::ErrorKind::InvalidData.into()) }
}

/// Checks and skips one codebook: section 3.2.1 of the Vorbis I specification.
fn pass_codebook(bits: &mut BitReaderRtl) -> io::Result<()> {
    let (sync, dimensions, entries) = (bits.read_bits_leq32(24)?, bits.read_bits_leq32(16)?, bits.read_bits_leq32(24)?);
    need(sync == 0x56_43_42 && (1..=MAX_DIMENSIONS).contains(&dimensions) && entries <= MAX_ENTRIES)?;
    pass_codeword_lengths(bits, entries)?;
    let values = match bits.read_bits_leq32(4)? {
        0 => return Ok(()),
        1 => {
            // Symphonia takes this root in f32, and asserts in u32 that it was right.
            let root = (entries as f32).powf(1.0 / dimensions as f32) as u32;
            let powers = root.checked_pow(dimensions).zip((root + 1).checked_pow(dimensions));
            need(powers.is_some_and(|(low, high)| (low..high).contains(&entries))).map(|()| root)?
        }
        kind => need(kind == 2).map(|()| entries * dimensions)?,
    };
    bits.ignore_bits(64)?;
    let value_bits = bits.read_bits_leq32(4)? + 1;
    bits.ignore_bits(1 + values * value_bits)
}

fn pass_codeword_lengths(bits: &mut BitReaderRtl, entries: u32) -> io::Result<()> {
    let is_ordered = bits.read_bool()?;
    if is_ordered {
        bits.ignore_bits(5)?;
        let mut left = entries;
        while left > 0 {
            let count = bits.read_bits_leq32(left.ilog2() + 1)?;
            need(count <= left)?;
            left -= count;
        }
        return Ok(());
    }
    let is_sparse = bits.read_bool()?;
    (0..entries).try_for_each(|_| if !is_sparse || bits.read_bool()? { bits.ignore_bits(5) } else { Ok(()) })
}

/// Checks and skips the floors (section 4.2.4), after the placeholders for time-domain transforms.
fn pass_floors(bits: &mut BitReaderRtl) -> io::Result<()> {
    let transforms = bits.read_bits_leq32(6)? + 1;
    bits.ignore_bits(16 * transforms)?;
    for _ in 0..=bits.read_bits_leq32(6)? {
        if bits.read_bits_leq32(16)? == 0 {
            bits.ignore_bits(54)?;
            let books = bits.read_bits_leq32(4)? + 1;
            bits.ignore_bits(8 * books)?;
        } else {
            pass_line_floor(bits)?;
        }
    }
    Ok(())
}

/// Checks and skips a type 1 floor (section 7.2.2). Its X values must be distinct, and one is always zero.
fn pass_line_floor(bits: &mut BitReaderRtl) -> io::Result<()> {
    let partitions: Vec<_> =
        (0..bits.read_bits_leq32(5)?).map(|_| bits.read_bits_leq32(4)).collect::<Result<_, _>>()?;
    let mut points_by_class = Vec::new();
    for _ in 0..partitions.iter().max().map_or(0, |class| class + 1) {
        points_by_class.push(bits.read_bits_leq32(3)? + 1);
        let subclass_bits = bits.read_bits_leq32(2)?;
        bits.ignore_bits(8 * (u32::from(subclass_bits > 0) + (1 << subclass_bits)))?;
    }
    bits.ignore_bits(2)?;
    let (place_bits, mut places) = (bits.read_bits_leq32(4)?, HashSet::from([0]));
    let points: u32 = partitions.iter().map(|&class| points_by_class[class as usize]).sum();
    (0..points).try_for_each(|_| need(places.insert(bits.read_bits_leq32(place_bits)?)))
}
