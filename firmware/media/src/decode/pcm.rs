//! Samples that are stored one by one, as in WAV and AIFF.

use super::chunks::Order;
use super::{AudioError, Decoder, Format, Opened, Result, Window};

const BLOCK_FRAMES: u64 = 8192;

/// How one sample is encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    Signed,
    Unsigned,
    Float,
    MuLaw,
    ALaw,
}

/// How interleaved samples are laid out in a file.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub coding: Coding,
    pub sample_bytes: usize,
    pub order: Order,
    pub channels: usize,
    pub rate_hz: u32,
}

/// Turns a run of bytes into samples.
type Convert = fn(&[u8], &mut Vec<f64>);

impl Layout {
    /// The bytes that one frame takes, over all channels.
    pub fn frame_bytes(&self) -> u64 {
        (self.sample_bytes * self.channels) as u64
    }

    /// Returns the format and a decoder. `rest` starts at the samples, and should hold `size` bytes of them.
    pub fn open(self, container: &str, rest: &Window, size: u64) -> Result<Opened> {
        let bits = 8 * self.sample_bytes;
        let convert = self.converter().ok_or_else(|| AudioError::Unsupported(format!("{bits}-bit {container}")))?;
        let (coding, step) = match self.coding {
            Coding::Signed | Coding::Unsigned => (format!("{bits}-bit"), 2f64.powi(1 - bits as i32)),
            Coding::Float => (format!("{bits}-bit float"), 0.0),
            Coding::MuLaw => ("µ-law".into(), 1.0 / 32.0),
            Coding::ALaw => ("A-law".into(), 1.0 / 32.0),
        };
        let [promised, found] = [size, rest.size()].map(|bytes| bytes / self.frame_bytes().max(1));
        let Self { rate_hz, channels, .. } = self;
        let (name, promised_frames) = (format!("{container}, {coding}"), Some(promised.min(found)));
        let format = Format { name, rate_hz, channels, step, caveat: None, promised_frames };
        format.check()?;
        if found < promised {
            return Err(AudioError::Truncated { promised, found });
        }
        Ok((format, Box::new(Pcm { layout: self, convert, rest: rest.first(promised * self.frame_bytes()) })))
    }

    /// The function that converts little-endian bytes to samples. `None` for an unsupported coding and width.
    fn converter(&self) -> Option<Convert> {
        fn each<const BYTES: usize>(bytes: &[u8], out: &mut Vec<f64>, sample: impl Fn([u8; BYTES]) -> f64) {
            out.extend(bytes.as_chunks().0.iter().map(|&bytes| sample(bytes)));
        }
        fn whole(bytes: [u8; 4]) -> f64 {
            f64::from(i32::from_le_bytes(bytes)) / 2_147_483_648.0
        }
        Some(match (self.coding, self.sample_bytes) {
            (Coding::Unsigned, 1) => |bytes, out| each(bytes, out, |[a]| whole([0, 0, 0, a ^ 0x80])),
            (Coding::Signed, 1) => |bytes, out| each(bytes, out, |[a]| whole([0, 0, 0, a])),
            (Coding::Signed, 2) => |bytes, out| each(bytes, out, |[a, b]| whole([0, 0, a, b])),
            (Coding::Signed, 3) => |bytes, out| each(bytes, out, |[a, b, c]| whole([0, a, b, c])),
            (Coding::Signed, 4) => |bytes, out| each(bytes, out, whole),
            (Coding::Float, 4) => |bytes, out| each(bytes, out, |bytes| f32::from_le_bytes(bytes).into()),
            (Coding::Float, 8) => |bytes, out| each(bytes, out, f64::from_le_bytes),
            (Coding::MuLaw, 1) => |bytes, out| each(bytes, out, |[code]| expand_mu_law(code)),
            (Coding::ALaw, 1) => |bytes, out| each(bytes, out, |[code]| expand_a_law(code)),
            _ => return None,
        })
    }
}

/// ITU-T G.711: a sign, three bits of exponent and four of mantissa, all inverted.
fn expand_mu_law(code: u8) -> f64 {
    let (exponent, mantissa) = (!code >> 4 & 7, i32::from(!code & 15));
    let magnitude = ((2 * mantissa + 33) << exponent) - 33;
    f64::from(if code & 0x80 == 0 { -magnitude } else { magnitude }) / 8192.0
}

/// ITU-T G.711 A-law: the same fields as µ-law, with every second bit inverted.
fn expand_a_law(code: u8) -> f64 {
    let (exponent, mantissa) = ((code ^ 0x55) >> 4 & 7, i32::from((code ^ 0x55) & 15));
    let magnitude = if exponent == 0 { 2 * mantissa + 1 } else { (2 * mantissa + 33) << (exponent - 1) };
    f64::from(if code & 0x80 == 0 { -magnitude } else { magnitude }) / 4096.0
}

struct Pcm {
    layout: Layout,
    convert: Convert,
    rest: Window,
}

impl Decoder for Pcm {
    fn next_block(&mut self, block: &mut Vec<f64>) -> Result<bool> {
        let mut bytes = self.rest.bytes(0, BLOCK_FRAMES * self.layout.frame_bytes())?;
        self.skip(BLOCK_FRAMES);
        if self.layout.order == Order::Big {
            bytes.chunks_exact_mut(self.layout.sample_bytes).for_each(<[u8]>::reverse);
        }
        block.clear();
        (self.convert)(&bytes, block);
        Ok(!block.is_empty())
    }

    fn skip(&mut self, frames: u64) -> u64 {
        let frames = frames.min(self.rest.size() / self.layout.frame_bytes());
        self.rest = self.rest.after(frames * self.layout.frame_bytes());
        frames
    }
}
