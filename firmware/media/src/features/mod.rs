//! The features of a file.

mod document;

pub use document::{Document, Table};

use crate::{AudioError, AudioReader, Format};
use earbox_dsp::features::{Analyser, FRAME_SAMPLES, Features, default_frame_samples};
use earbox_protocol::study::Part;
use std::path::Path;

/// The most analysis frames that a file may have. Three hours in frames of 20 ms fit.
const MAX_FRAMES: usize = 600_000;

/// Why a file's features cannot be extracted.
#[derive(Debug, thiserror::Error)]
pub enum FeatureError {
    #[error(transparent)]
    Audio(#[from] AudioError),
    #[error("a frame must have {} to {} samples", FRAME_SAMPLES.start(), FRAME_SAMPLES.end())]
    FrameSize,
    #[error("in frames of {0} samples it has over {MAX_FRAMES} of them; choose longer frames")]
    TooManyFrames(usize),
    #[error("it is shorter than one frame of {0} samples")]
    TooShort(usize),
}

/// A file's format and its features.
#[derive(Debug)]
pub struct Analysis {
    pub format: Format,
    pub features: Features,
}

/// Extracts a file's features, in frames of 20 ms unless a size is given. The samples are not kept.
pub fn analyse(path: &Path, frame_samples: Option<usize>) -> Result<Analysis, FeatureError> {
    let reader = AudioReader::open(path, Part::default())?;
    let format = reader.format().clone();
    let frame_samples = frame_samples.unwrap_or(default_frame_samples(format.rate_hz));
    let expected_samples = reader.expected_s().unwrap_or(0.0) * f64::from(format.rate_hz);
    let fits =
        |frames: usize| if frames > MAX_FRAMES { Err(FeatureError::TooManyFrames(frame_samples)) } else { Ok(()) };
    if !FRAME_SAMPLES.contains(&frame_samples) {
        return Err(FeatureError::FrameSize);
    }
    fits((expected_samples / frame_samples as f64) as usize)?;
    let mut analyser = Analyser::new(format.channels, format.rate_hz, frame_samples);
    reader.read(|block| {
        analyser.push(block);
        fits(analyser.frame_count())
    })?;
    match analyser.finish() {
        features if features.frames.is_empty() => Err(FeatureError::TooShort(frame_samples)),
        features => Ok(Analysis { format, features }),
    }
}

/// Parses a frame size in samples, which must be within [`FRAME_SAMPLES`].
pub fn parse_frame(text: &str) -> Result<usize, FeatureError> {
    text.trim().parse().ok().filter(|samples| FRAME_SAMPLES.contains(samples)).ok_or(FeatureError::FrameSize)
}

/// Parses a threshold from 0 to 1.
pub fn parse_threshold(text: &str) -> Result<f64, &'static str> {
    let value = text.trim().parse().ok().filter(|value| (0.0..=1.0).contains(value));
    value.ok_or("it must be a number from 0 to 1")
}
