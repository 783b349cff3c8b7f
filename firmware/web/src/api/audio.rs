//! The audio library. Each user has their own.

use crate::app::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_media::{AudioError, scan};
use earbox_protocol::text::name_fault;
use earbox_store::{AudioShape, Error};

pub fn list(call: &Call) -> Reply {
    Ok(Response::json(&call.store.audio_files(call.owner()?)?))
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
    let (format, frames) = scan(upload).map_err(refuse)?;
    let shape = AudioShape { rate_hz: format.rate_hz, channels: format.channels, frames };
    Ok(Response::json(&call.store.add_audio(call.owner()?, name, upload, shape)?).status(201))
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
    Ok(super::done())
}
