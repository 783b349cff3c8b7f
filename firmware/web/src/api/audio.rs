//! The audio library. Each user has their own.

use crate::app::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_media::{AudioError, decode};
use earbox_protocol::text::name_fault;
use earbox_store::AudioShape;

pub fn list(call: &Call) -> Reply {
    Ok(Response::json(&call.store.audio_files(call.viewer()?.owner)?))
}

pub fn upload(call: &Call) -> Reply {
    let name = &call.captures[0];
    if let Some(fault) = name_fault(name) {
        return Err(Failure::new(400, format!("the file's name {fault}")));
    } else if name.starts_with('/') || name.split(['/', '\\']).any(|part| part == "..") {
        return Err(Failure::new(400, "a file's name may have folders in it, but cannot start with / or hold .."));
    }
    let refuse = |error: AudioError| Failure::new(400, format!("\"{name}\": {error}"));
    let upload = call.request.spooled.as_ref().ok_or_else(|| refuse(AudioError::Empty))?;
    let _turn = call.app.take_turn();
    let clip = decode(upload).map_err(refuse)?;
    let shape = AudioShape { rate_hz: clip.rate_hz(), channels: clip.channels(), frames: clip.frames() };
    Ok(Response::json(&call.store.add_audio(call.viewer()?.owner, name, upload, shape)?).status(201))
}
