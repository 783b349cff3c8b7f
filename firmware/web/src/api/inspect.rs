//! The features, the outline and excerpts of a file in the library.

use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_app::inspection;
use earbox_dsp::features::Thresholds;
use earbox_media::features::{Analysis, Document, Table, parse_frame, parse_threshold};
use earbox_store::{AudioFile, Error};
use serde_json::json;
use std::fmt::Display;
use std::io::{BufWriter, Write};
use std::sync::Arc;

/// The file that `?name=` names. Every handler here starts with this, which looks only in `Call::owner`'s library.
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

fn analysis(call: &Call, file: &AudioFile) -> Result<Arc<Analysis>, Failure> {
    Ok(inspection::features(call.app, file, query(call, "frame", parse_frame)?)?)
}

/// Streams a file's features as JSON.
pub fn features(call: &Call) -> Reply {
    let (file, thresholds) = (chosen(call)?, thresholds(call)?);
    let analysis = analysis(call, &file)?;
    Ok(Response::stream("application/json", move |out| {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        serde_json::to_writer(&mut out, &Document::new(&analysis, thresholds))?;
        out.flush()
    }))
}

/// Streams one table of a file's features as CSV: the frames, unless `?table=` names another.
pub fn features_csv(call: &Call) -> Reply {
    let (file, thresholds) = (chosen(call)?, thresholds(call)?);
    let (table, analysis) = (query(call, "table", Table::named)?.unwrap_or(Table::Frames), analysis(call, &file)?);
    let base_name = file.name.rsplit('/').next().unwrap_or_default();
    let write = move |out: &mut dyn Write| Document::new(&analysis, thresholds).write_csv(table, out);
    Ok(Response::stream("text/csv; charset=utf-8", write).download_as(&format!("{base_name}.{}.csv", table.name())))
}

/// The regions that the query's thresholds find in a file, without the features of each frame.
pub fn regions(call: &Call) -> Reply {
    let (file, thresholds) = (chosen(call)?, thresholds(call)?);
    Ok(Response::json(&Document::new(&*analysis(call, &file)?, thresholds).regions_only()))
}

/// A file's outline for drawing: the lowest and the highest sample of each column.
pub fn waveform(call: &Call) -> Reply {
    let analysis = analysis(call, &chosen(call)?)?;
    let envelope = &analysis.features.envelope;
    let [low, high] =
        [0, 1].map(|side| Vec::from_iter(envelope.columns().iter().map(|column| (column[side] * 1e6).round() / 1e6)));
    Ok(Response::json(&json!({ "column_samples": envelope.column_samples(), "low": low, "high": high })))
}

/// A part of a file as the box decodes it, sent as WAV so that every browser can play it.
pub fn excerpt(call: &Call) -> Reply {
    let file = chosen(call)?;
    let (start_s, end_s) = (query(call, "start_s", str::parse)?, query(call, "end_s", str::parse)?);
    Ok(Response::bytes("audio/wav", inspection::excerpt(call.app, &file, start_s, end_s)?))
}
