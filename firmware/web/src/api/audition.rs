//! Trying a filter out in the booth, and keeping it as a condition.

use super::booth::visible_status;
use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_app::audition::{Audition, Sound};
use earbox_app::booth::Order;
use earbox_app::studies;
use earbox_report::curve;
use earbox_store::{AudioHashes, Error};
use serde::Deserialize;
use serde_json::json;

fn running(call: &Call) -> Result<earbox_app::booth::AuditionStatus, Failure> {
    visible_status(call)?.audition.ok_or_else(|| Failure::new(404, "there is no audition of yours in the booth"))
}

/// The running audition, with its filter's frequency response.
pub fn show(call: &Call) -> Reply {
    let (audition, rate_hz) = (running(call)?, call.app.rate_hz());
    let chain = earbox_dsp::Chain(vec![audition.settings.stage()?]);
    let (freq_hz, gain_db): (Vec<_>, Vec<_>) = curve::response(&chain, rate_hz).into_iter().unzip();
    let mut document = json!(audition);
    document["response"] = json!({ "freq_hz": freq_hz, "gain_db": gain_db });
    Ok(Response::json(&document))
}

/// Starts an audition, or changes the one that is playing.
pub fn set(call: &Call) -> Reply {
    let (settings, viewer): (Audition, _) = (call.json()?, call.viewer()?);
    let scene = settings.scene(call.app.rate_hz())?;
    let mut audio = AudioHashes::new();
    if let Some(name) = settings.file.as_ref().filter(|_| settings.source == Sound::File) {
        let file = call.store.audio_file(viewer.owner, name)?.ok_or(Error::NotFound("audio file"))?;
        audio.insert(file.name, file.sha256);
    }
    call.app.booth.order(viewer, Order::Audition { settings, scene: scene.into(), audio })?;
    show(call)
}

/// Stops the audition, if the caller owns it or is an administrator.
pub fn stop(call: &Call) -> Reply {
    call.app.booth.order(call.viewer()?, Order::EndAudition)?;
    Ok(super::done())
}

/// Saves the audition's filter as a condition: in a test of a study, or in a new study with the audition's sound.
pub fn keep(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Keep {
        study: Option<String>,
        test: Option<String>,
        name: Option<String>,
    }
    let (Keep { study, test, name }, settings) = (call.json()?, running(call)?.settings);
    let name = name.unwrap_or_else(|| settings.summary());
    let old = study.map(|id| Ok::<_, Failure>(call.store.study(call.viewer()?, &id)?)).transpose()?;
    let toml = settings.added_to(old.as_ref().map(|old| old.toml.as_str()), test.as_deref(), &name)?;
    Ok(Response::json(&studies::save(call.app, call.store, call.viewer()?, old.as_ref(), toml.as_bytes())?).status(201))
}
