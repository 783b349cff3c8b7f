//! Reads an audio file, recognising its format by its content and not by its name.
//!
//! A file is read a block at a time, so only what a caller keeps takes memory. No size field is
//! trusted with an allocation. WAV and AIFF have readers of their own, because the crates for them
//! know neither RF64 nor RIFX, and believe a wrong size.

mod aiff;
mod chunks;
mod compressed;
mod error;
mod guard;
mod ogg;
mod opus;
mod pcm;
mod sniff;
mod vorbis;
mod wave;
mod window;

pub use error::AudioError;

use earbox_dsp::{Clip, RATES_HZ};
use earbox_protocol::study::{MAX_FILE_S, Part};
use guard::guarded;
use std::path::Path;
use window::Window;

/// The size of the largest audio file that is read.
pub const MAX_FILE_BYTES: u64 = 4 << 30;

/// The most memory that a decoded clip may take: 46 minutes of stereo at 48 kHz.
pub const MAX_CLIP_BYTES: usize = 1 << 30;

/// A float file may pass full scale. One that is 60 dB over holds integers, or garbage.
const MAX_SAMPLE: f64 = 1000.0;

/// A part may end this long after the end of its file, because people round a file's length.
const END_SLACK_S: f64 = 0.01;

type Result<T> = std::result::Result<T, AudioError>;

/// What a file's header says.
#[derive(Clone, Debug, Default)]
pub struct Format {
    /// As in "WAV, 24-bit".
    pub name: String,
    pub rate_hz: u32,
    pub channels: usize,
    /// The distance between neighbouring sample values near full scale. Zero for float and lossy files.
    pub step: f64,
    /// Something odd about the file that did not stop it being read.
    pub caveat: Option<String>,
    promised_frames: Option<u64>,
}

impl Format {
    fn check(&self) -> Result<()> {
        if !matches!(self.channels, 1 | 2) {
            Err(AudioError::Channels(self.channels))
        } else if !RATES_HZ.contains(&self.rate_hz) {
            Err(AudioError::Rate(self.rate_hz))
        } else if self.promised_frames > Some(self.frames_in(MAX_FILE_S)) {
            Err(AudioError::TooLong)
        } else {
            Ok(())
        }
    }

    fn frames_in(&self, duration_s: f64) -> u64 {
        (duration_s * f64::from(self.rate_hz)).round() as u64
    }
}

trait Decoder {
    /// Puts the next samples in `block`, interleaved, or gives `false` at the end of a whole file.
    fn next_block(&mut self, block: &mut Vec<f64>) -> Result<bool>;

    /// Passes over as many of the first `frames` as it can without decoding them, and says how many.
    fn skip(&mut self, _frames: u64) -> u64 {
        0
    }
}

/// A format that has passed [`Format::check`], and its decoder.
type Opened = (Format, Box<dyn Decoder>);

/// Decodes a part of an audio file, a block at a time.
pub struct AudioReader {
    format: Format,
    decoder: Box<dyn Decoder>,
    part: Part,
    /// Frames from the start of the file.
    position: u64,
    block: Vec<f64>,
}

impl AudioReader {
    /// Opens a file and checks its header, ready to read `part`.
    pub fn open(path: &Path, part: Part) -> Result<Self> {
        let (format, mut decoder) = guarded(|| sniff::open(Window::open(path)?))?;
        let position = decoder.skip(format.frames_in(part.start_s));
        Ok(Self { format, decoder, part, position, block: Vec::new() })
    }

    /// For a panic hook: whether this thread is inside a decoder, whose panic is caught and becomes an [`AudioError`].
    pub fn is_decoding() -> bool {
        guard::is_decoding()
    }

    /// The file's format, from its header.
    pub fn format(&self) -> &Format {
        &self.format
    }

    /// How long the part lasts, if the header tells.
    pub fn expected_s(&self) -> Option<f64> {
        let file_s = self.format.promised_frames? as f64 / f64::from(self.format.rate_hz);
        Some(self.part.end_s.unwrap_or(file_s).min(file_s) - self.part.start_s)
    }

    /// Hands `sink` the part's samples, interleaved, and gives the number of frames: one at least.
    pub fn read<E: From<AudioError>>(
        mut self,
        mut sink: impl FnMut(&[f64]) -> std::result::Result<(), E>,
    ) -> std::result::Result<usize, E> {
        let start = self.format.frames_in(self.part.start_s);
        let end = self.part.end_s.map_or(u64::MAX, |end_s| self.format.frames_in(end_s).max(start + 1));
        while self.position < end && guarded(|| self.decoder.next_block(&mut self.block))? {
            let first = self.position;
            self.advance()?;
            let index = |frame: u64| (frame.clamp(first, self.position) - first) as usize * self.format.channels;
            sink(&self.block[index(start)..index(end)])?;
        }
        let duration_s = self.position as f64 / f64::from(self.format.rate_hz);
        let wanted_s = self.part.end_s.unwrap_or(self.part.start_s);
        if self.position == 0 {
            Err(AudioError::Empty.into())
        } else if self.position <= start || wanted_s > duration_s + END_SLACK_S {
            Err(AudioError::NoSuchPart { duration_s, wanted_s }.into())
        } else {
            Ok((self.position.min(end) - start) as usize)
        }
    }

    fn advance(&mut self) -> Result<()> {
        let channels = self.format.channels;
        if let Some(index) = self.block.iter().position(|sample| sample.is_nan() || sample.abs() > MAX_SAMPLE) {
            let frame = self.position + (index / channels) as u64;
            return Err(AudioError::BadSample { frame, value: self.block[index] });
        }
        self.position += (self.block.len() / channels) as u64;
        if self.position > self.format.frames_in(MAX_FILE_S) { Err(AudioError::TooLong) } else { Ok(()) }
    }
}

/// Decodes the whole file, at its own rate and bit for bit.
pub fn decode(path: &Path) -> Result<Clip> {
    let reader = AudioReader::open(path, Part::default())?;
    let rate_hz = reader.format.rate_hz;
    crate::load::load(reader, rate_hz, MAX_CLIP_BYTES, |_| ())
}

/// Decodes the whole file to check it for damage, keeping none of it. Returns its format and length in frames.
pub fn scan(path: &Path) -> Result<(Format, usize)> {
    let reader = AudioReader::open(path, Part::default())?;
    Ok((reader.format.clone(), reader.read(|_| Result::Ok(()))?))
}
