//! The features and excerpts of a file in the library, for the inspector.

use crate::ErrorKind::{Internal, Invalid};
use crate::{App, Error, Result};
use earbox_media::features::{Analysis, analyse};
use earbox_media::{AudioReader, load, room_here, wav_bytes};
use earbox_protocol::study::Part;
use earbox_store::AudioFile;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The longest excerpt: 21 s at 48 kHz, or 8 MiB.
pub const MAX_EXCERPT_FRAMES: usize = 1 << 20;

/// Caches the last file's analysis, so that moving a slider does not decode the file again.
#[derive(Default)]
pub(crate) struct LastInspected(Mutex<Option<Inspected>>);

struct Inspected {
    sha256: String,
    /// Already verified against the hash, which takes seconds for a long file.
    path: PathBuf,
    analysis: Arc<Analysis>,
}

impl LastInspected {
    fn lock(&self) -> MutexGuard<'_, Option<Inspected>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn refusal(file: &AudioFile, cause: impl Display) -> Error {
    Invalid.because(format!("\"{}\": {cause}", file.name))
}

fn path_of(app: &App, file: &AudioFile) -> Result<PathBuf> {
    let last = app.inspected.lock().as_ref().filter(|last| last.sha256 == file.sha256).map(|last| last.path.clone());
    Ok(last.map_or_else(|| app.folder.verified_audio(&file.sha256), Ok)?)
}

/// A file's features, in frames of the given length or the default.
pub fn features(app: &App, file: &AudioFile, frame_samples: Option<usize>) -> Result<Arc<Analysis>> {
    let default = earbox_dsp::features::default_frame_samples(file.shape.rate_hz);
    let frame_samples = frame_samples.unwrap_or(default);
    let known = || {
        let fits =
            |last: &&Inspected| last.sha256 == file.sha256 && last.analysis.features.frame_samples == frame_samples;
        app.inspected.lock().as_ref().filter(fits).map(|last| Arc::clone(&last.analysis))
    };
    if let Some(analysis) = known() {
        return Ok(analysis);
    }
    let _turn = app.take_turn();
    // The request that we waited for may have analysed the same file.
    if let Some(analysis) = known() {
        return Ok(analysis);
    }
    let path = path_of(app, file)?;
    let analysis = Arc::new(analyse(&path, Some(frame_samples)).map_err(|error| refusal(file, error))?);
    *app.inspected.lock() = Some(Inspected { sha256: file.sha256.clone(), path, analysis: Arc::clone(&analysis) });
    Ok(analysis)
}

/// A part of a file as WAV, as the box itself decodes it.
pub fn excerpt(app: &App, file: &AudioFile, start_s: Option<f64>, end_s: Option<f64>) -> Result<Vec<u8>> {
    let part = Part::new(start_s, end_s).map_err(|cause| refusal(file, cause))?;
    let most_s = MAX_EXCERPT_FRAMES as f64 / f64::from(file.shape.rate_hz);
    if part.end_s.unwrap_or(file.shape.duration_s()) - part.start_s > most_s {
        return Err(refusal(
            file,
            format!("an excerpt has at most {MAX_EXCERPT_FRAMES} frames; give start_s and end_s"),
        ));
    }
    let _turn = app.take_turn();
    let reader = AudioReader::open(&path_of(app, file)?, part);
    let clip = reader.and_then(|reader| load(reader, file.shape.rate_hz, room_here(), |_| ()));
    let bytes = wav_bytes(&clip.map_err(|error| refusal(file, error))?);
    bytes.map_err(|error| Internal.because(error.to_string()))
}
