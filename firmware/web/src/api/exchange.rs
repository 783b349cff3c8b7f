//! Between boxes: a study goes as a bundle, and results come back by `earbox pull`.

use super::audio::{examine, need_file_name};
use super::studies::chosen;
use crate::app::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_media::{Stimuli, check_study, hrtf};
use earbox_protocol::study::KEMAR_NAME;
use earbox_protocol::{Problem, Problems, Study};
use earbox_store::{NewStudy, Store};
use serde_json::json;
use std::collections::BTreeMap;
use std::io::{self, Write};

pub fn bundle(call: &Call) -> Reply {
    let summary = chosen(call)?.summary;
    let bundle = call.store.begin_bundle(call.viewer()?, &summary.id)?;
    let name = summary.title + ".tar";
    Ok(Response::stream("application/x-tar", move |out| bundle.write(out).map_err(io::Error::other)).download_as(&name))
}

pub fn import(call: &Call) -> Reply {
    let archive = call.request.spooled.as_ref().ok_or_else(|| Failure::new(400, "the body must be a bundle"))?;
    let (viewer, rate_hz, _turn) = (call.viewer()?, call.app.booth.status().audio.rate, call.app.take_turn());
    let bundle = call.store.open_bundle(archive)?;
    let study = Study::read(&bundle.toml, rate_hz)?;
    let paths = BTreeMap::from_iter(bundle.files().map(|(name, path)| (name.clone(), path)));
    let mut shapes = Vec::new();
    for (name, path) in &paths {
        if study.files().all(|(used, _)| used != name) && !(name == KEMAR_NAME && study.plays_kemar()) {
            return Err(Failure::new(400, format!("the bundle holds \"{name}\", which its study does not use")));
        }
        shapes.push(examine(path, rate_hz).map_err(|cause| Failure::new(400, format!("\"{name}\": {cause}")))?);
    }
    let locate = move |name: &str| paths.get(name).cloned().ok_or("it is not in the bundle".into());
    let mut stimuli = Stimuli::new(Box::new(locate)).with_own_kemar(bundle.audio().contains_key(KEMAR_NAME));
    let mut report = check_study(&study, &mut stimuli, rate_hz);
    if !report.errors.is_empty() {
        return Err(Problems(report.errors).into());
    }
    super::links::check_change(call, bundle.study_id(), &study, stimuli)?;
    let kept = call.store.import_bundle(
        viewer,
        &bundle,
        NewStudy { study: &study, toml: &bundle.toml, audio: bundle.audio() },
    )?;
    call.store.freeze_kemar(&hrtf::kemar_path())?;
    report.warnings.extend(kept.map(|id| {
        Problem::whole_file(format!("it replaces a different copy of the study, which is kept, closed, as {id}"))
    }));
    // So that the study can be edited here. A name that the library has keeps its own file.
    for ((name, sha256), shape) in bundle.audio().iter().zip(shapes) {
        if need_file_name(name).is_ok() && call.store.audio_file(viewer.owner, name)?.is_none() {
            call.store.name_audio(viewer.owner, name, sha256, shape)?;
        }
    }
    Ok(Response::json(&json!({ "id": bundle.study_id(), "warnings": report.warnings })).status(201))
}

pub fn ledger(call: &Call) -> Reply {
    Ok(Response::json(&call.store.ledger(call.viewer()?, &call.app.booth.status().name)?))
}

pub fn record(call: &Call) -> Reply {
    let (viewer, id) = (call.viewer()?.clone(), call.captures[0].clone());
    call.store.need_record(&viewer, &id)?;
    let store = Store::open(&call.app.folder)?;
    let write = move |out: &mut dyn Write| store.write_record(&viewer, &id, out).map_err(io::Error::other);
    Ok(Response::stream("application/json", write))
}
