//! The audio library. Each user has their own.

use crate::call::{Call, Reply};
use crate::http::Response;
use earbox_app::library;
use earbox_store::Error;
use serde_json::json;

/// Lists the files in the library.
pub fn list(call: &Call) -> Reply {
    Ok(Response::json(&call.store.audio_files(call.owner()?)?))
}

/// Adds the request's body to the library. It replaces a file of the same name, unless `?replace=no`.
pub fn upload(call: &Call) -> Reply {
    let (name, upload, may_replace) = (&call.captures[0], call.request.spooled.as_deref(), call.flag("replace", true)?);
    let (file, replaced) = library::add(call.app, call.store, call.owner()?, name, upload, may_replace)?;
    let mut reply = json!(file);
    reply["replaced"] = json!(replaced);
    Ok(Response::json(&reply).status(201))
}

/// Sends a file as it was uploaded.
pub fn download(call: &Call) -> Reply {
    let file = call.store.audio_file(call.owner()?, &call.captures[0])?.ok_or(Error::NotFound("audio file"))?;
    let path = call.app.folder.verified_audio(&file.sha256)?;
    let send = move |out: &mut dyn std::io::Write| std::io::copy(&mut std::fs::File::open(path)?, out).map(drop);
    Ok(Response::stream("application/octet-stream", send).download_as(file.name.rsplit('/').next().unwrap_or_default()))
}

/// Removes a file from the library.
pub fn delete(call: &Call) -> Reply {
    library::delete(call.app, call.store, call.owner()?, &call.captures[0])?;
    Ok(super::done())
}
