//! The audio library. Each user has their own.

use crate::app::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_media::{AudioError, hrtf, read_equaliser_file, scan};
use earbox_protocol::text::name_fault;
use earbox_store::{AudioShape, Error, FileKind, Incoming};
use serde_json::json;
use std::path::Path;

pub fn list(call: &Call) -> Reply {
    Ok(Response::json(&call.store.audio_files(call.owner()?)?))
}

pub fn need_file_name(name: &str) -> Result<&str, Failure> {
    if let Some(fault) = name_fault(name) {
        return Err(Failure::new(400, format!("the file's name {fault}")));
    } else if name.starts_with('/') || name.split(['/', '\\']).any(|part| part == "..") {
        return Err(Failure::new(400, "a file's name may have folders in it, but cannot start with / or hold .."));
    }
    Ok(name)
}

pub fn upload(call: &Call) -> Reply {
    let name = need_file_name(&call.captures[0])?;
    let refuse = |error: String| Failure::new(400, format!("\"{name}\": {error}"));
    let upload = call.request.spooled.as_ref().ok_or_else(|| refuse(AudioError::Empty.to_string()))?;
    let (owner, _turn) = (call.owner()?, call.app.take_turn());
    let shape = examine(upload, call.app.booth.status().audio.rate).map_err(refuse)?;
    let incoming = Incoming::new(upload)?;
    if !call.flag("replace", true)?
        && call.store.audio_file(owner, name)?.is_some_and(|old| old.sha256 != incoming.sha256)
    {
        return Err(Failure::new(409, format!("the library has a different file called \"{name}\"")));
    }
    let (file, replaced) = call.store.add_audio(owner, name, &incoming, shape)?;
    let mut reply = json!(file);
    reply["replaced"] = json!(replaced);
    Ok(Response::json(&reply).status(201))
}

/// Reads all of a file, to tell what it is and that it is sound.
pub fn examine(path: &Path, rate_hz: u32) -> Result<AudioShape, String> {
    if hrtf::looks_like_set(path) {
        return hrtf::read_set(path).map(|set| crate::hrtf::shape_of(&set));
    }
    match scan(path) {
        Ok((format, frames)) => {
            Ok(AudioShape { rate_hz: format.rate_hz, channels: format.channels, frames, ..Default::default() })
        }
        Err(error) => match read_equaliser_file(path, rate_hz)? {
            Some(_) => Ok(AudioShape { kind: FileKind::Equaliser, ..Default::default() }),
            None => Err(error.to_string()),
        },
    }
}

/// The file as it was uploaded.
pub fn download(call: &Call) -> Reply {
    let file = call.store.audio_file(call.owner()?, &call.captures[0])?.ok_or(Error::NotFound("audio file"))?;
    let path = call.app.folder.verified_audio(&file.sha256)?;
    let send = move |out: &mut dyn std::io::Write| std::io::copy(&mut std::fs::File::open(path)?, out).map(drop);
    Ok(Response::stream("application/octet-stream", send).download_as(file.name.rsplit('/').next().unwrap_or_default()))
}

pub fn delete(call: &Call) -> Reply {
    let _turn = call.app.take_turn();
    call.store.delete_audio(call.owner()?, &call.captures[0])?;
    crate::hrtf::sweep(&call.app.folder);
    Ok(super::done())
}
