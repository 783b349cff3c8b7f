//! Between boxes: a study goes as a bundle, and results come back by `earbox pull`.

use super::studies::chosen;
use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_app::studies;
use earbox_store::Store;
use std::io::{self, Write};

/// Streams a study and its audio as a tar file, for another box.
pub fn bundle(call: &Call) -> Reply {
    let summary = chosen(call)?.summary;
    let bundle = call.store.begin_bundle(call.viewer()?, &summary.id)?;
    let name = summary.title + ".tar";
    Ok(Response::stream("application/x-tar", move |out| bundle.write(out).map_err(io::Error::other)).download_as(&name))
}

/// Adds the study in an uploaded bundle, with its audio.
pub fn import(call: &Call) -> Reply {
    let archive = call.request.spooled.as_ref().ok_or_else(|| Failure::new(400, "the body must be a bundle"))?;
    Ok(Response::json(&studies::import_bundle(call.app, call.store, call.viewer()?, archive)?).status(201))
}

/// Lists what the box holds, so that `earbox pull` can tell what to fetch.
pub fn ledger(call: &Call) -> Reply {
    Ok(Response::json(&call.store.ledger(call.viewer()?, &call.app.booth.status().name)?))
}

/// Streams the full record of one session, for `earbox pull`.
pub fn record(call: &Call) -> Reply {
    let (viewer, id) = (call.viewer()?.clone(), call.captures[0].clone());
    call.store.need_record(&viewer, &id)?;
    let store = Store::open(&call.app.folder)?;
    let write = move |out: &mut dyn Write| store.write_record(&viewer, &id, out).map_err(io::Error::other);
    Ok(Response::stream("application/json", write))
}
