//! The features, the outline and excerpts of a file in the library.

use crate::app::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_dsp::features::Thresholds;
use earbox_media::features::{Analysis, Document, Table, analyse, parse_frame, parse_threshold};
use earbox_media::{AudioReader, load, room_here, wav_bytes};
use earbox_protocol::study::Part;
use earbox_store::{AudioFile, Error};
use serde_json::json;
use std::fmt::Display;
use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// 21 s at 48 kHz, and 8 MiB.
pub const MAX_EXCERPT_FRAMES: usize = 1 << 20;

/// The file that was last looked at, so that a slider does not have it decoded again.
#[derive(Default)]
pub struct LastInspected(Mutex<Option<Inspected>>);

struct Inspected {
    sha256: String,
    /// Checked against the hash, which takes seconds for a long file.
    path: PathBuf,
    analysis: Arc<Analysis>,
}

impl LastInspected {
    fn lock(&self) -> MutexGuard<'_, Option<Inspected>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Every handler here starts with this, which looks only in the asker's own library.
pub fn chosen(call: &Call) -> Result<AudioFile, Failure> {
    let name = call.request.query("name").ok_or_else(|| Failure::new(400, "say which file, with ?name="))?;
    Ok(call.store.audio_file(call.owner()?, &name)?.ok_or(Error::NotFound("audio file"))?)
}

fn query<T, E: Display>(call: &Call, key: &str, parse: fn(&str) -> Result<T, E>) -> Result<Option<T>, Failure> {
    let parsed = call.request.query(key).map(|text| parse(&text)).transpose();
    parsed.map_err(|cause| Failure::new(400, format!("`{key}`: {cause}")))
}

fn thresholds(call: &Call) -> Result<Thresholds, Failure> {
    let Thresholds { silence_rms, silence_zcr, voicing, speech } = Thresholds::default();
    let read = |key, default| query(call, key, parse_threshold).map(|value| value.unwrap_or(default));
    Ok(Thresholds {
        silence_rms: read("silence_rms", silence_rms)?,
        silence_zcr: read("silence_zcr", silence_zcr)?,
        voicing: read("voicing", voicing)?,
        speech: read("speech", speech)?,
    })
}

fn refusal(file: &AudioFile, cause: impl Display) -> Failure {
    Failure::new(400, format!("\"{}\": {cause}", file.name))
}

fn path_of(call: &Call, file: &AudioFile) -> Result<PathBuf, Failure> {
    let last =
        call.app.inspected.lock().as_ref().filter(|last| last.sha256 == file.sha256).map(|last| last.path.clone());
    Ok(last.map_or_else(|| call.app.folder.verified_audio(&file.sha256), Ok)?)
}

fn analysis(call: &Call, file: &AudioFile) -> Result<Arc<Analysis>, Failure> {
    let default = earbox_dsp::features::default_frame_samples(file.shape.rate_hz);
    let frame_samples = query(call, "frame", parse_frame)?.unwrap_or(default);
    let known = || {
        let fits =
            |last: &&Inspected| last.sha256 == file.sha256 && last.analysis.features.frame_samples == frame_samples;
        call.app.inspected.lock().as_ref().filter(fits).map(|last| Arc::clone(&last.analysis))
    };
    if let Some(analysis) = known() {
        return Ok(analysis);
    }
    let _turn = call.app.take_turn();
    // The request that had the turn may have been for the same.
    if let Some(analysis) = known() {
        return Ok(analysis);
    }
    let path = path_of(call, file)?;
    let analysis = Arc::new(analyse(&path, Some(frame_samples)).map_err(|error| refusal(file, error))?);
    *call.app.inspected.lock() = Some(Inspected { sha256: file.sha256.clone(), path, analysis: Arc::clone(&analysis) });
    Ok(analysis)
}

pub fn features(call: &Call) -> Reply {
    let (file, thresholds) = (chosen(call)?, thresholds(call)?);
    let analysis = analysis(call, &file)?;
    Ok(Response::stream("application/json", move |out| {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        serde_json::to_writer(&mut out, &Document::new(&analysis, thresholds))?;
        out.flush()
    }))
}

pub fn features_csv(call: &Call) -> Reply {
    let (file, thresholds) = (chosen(call)?, thresholds(call)?);
    let (table, analysis) = (query(call, "table", Table::named)?.unwrap_or(Table::Frames), analysis(call, &file)?);
    let base_name = file.name.rsplit('/').next().unwrap_or_default();
    let write = move |out: &mut dyn Write| Document::new(&analysis, thresholds).write_csv(table, out);
    Ok(Response::stream("text/csv; charset=utf-8", write).download_as(&format!("{base_name}.{}.csv", table.name())))
}

pub fn regions(call: &Call) -> Reply {
    let (file, thresholds) = (chosen(call)?, thresholds(call)?);
    Ok(Response::json(&Document::new(&*analysis(call, &file)?, thresholds).regions_only()))
}

pub fn waveform(call: &Call) -> Reply {
    let analysis = analysis(call, &chosen(call)?)?;
    let envelope = &analysis.features.envelope;
    let [low, high] =
        [0, 1].map(|side| Vec::from_iter(envelope.columns().iter().map(|column| (column[side] * 1e6).round() / 1e6)));
    Ok(Response::json(&json!({ "column_samples": envelope.column_samples(), "low": low, "high": high })))
}

/// In a form that every browser plays, as the box itself decodes it.
pub fn excerpt(call: &Call) -> Reply {
    let file = chosen(call)?;
    let (start_s, end_s) = (query(call, "start_s", str::parse)?, query(call, "end_s", str::parse)?);
    let part = Part::new(start_s, end_s).map_err(|cause| refusal(&file, cause))?;
    let most_s = MAX_EXCERPT_FRAMES as f64 / f64::from(file.shape.rate_hz);
    if part.end_s.unwrap_or(file.shape.duration_s()) - part.start_s > most_s {
        return Err(refusal(
            &file,
            format!("an excerpt has at most {MAX_EXCERPT_FRAMES} frames; give start_s and end_s"),
        ));
    }
    let _turn = call.app.take_turn();
    let reader = AudioReader::open(&path_of(call, &file)?, part);
    let clip = reader.and_then(|reader| load(reader, file.shape.rate_hz, room_here(), |_| ()));
    let bytes = wav_bytes(&clip.map_err(|error| refusal(&file, error))?);
    Ok(Response::bytes("audio/wav", bytes.map_err(|error| Failure::new(500, error.to_string()))?))
}
