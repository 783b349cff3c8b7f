//! Studies. One that has results is frozen, and a change makes its next version.

use crate::app::{Call, Reply};
use crate::http::{Failure, Response};
use crate::intake::CheckedStudy;
use crate::{curve, library_stimuli, study_edit};
use earbox_media::hrtf::kemar_path;
use earbox_protocol::text::MAX_NAME_CHARS;
use earbox_protocol::{Problem, Study};
use earbox_store::{NewStudy, StoredStudy};
use serde::Serialize;
use serde_json::json;

#[derive(Serialize)]
pub struct Saved {
    pub id: String,
    warnings: Vec<Problem>,
}

/// The study in the path.
pub fn chosen(call: &Call) -> Result<StoredStudy, Failure> {
    Ok(call.store.study(call.viewer()?, &call.captures[0])?)
}

/// Checks `toml` and stores it, as a new study or as a change to `old`.
pub fn save(call: &Call, old: Option<&StoredStudy>, toml: &[u8]) -> Result<Saved, Failure> {
    let viewer = call.viewer()?;
    let checked = CheckedStudy::new(call, old.map_or(viewer.owner, |old| old.summary.owner), toml)?;
    let _turn = call.app.take_turn();
    let id = match old {
        Some(StoredStudy { summary, .. }) => {
            let new = checked.for_store();
            super::links::check_change(call, &summary.id, new.study, library_stimuli(&call.app.folder, new.audio))?;
            call.store.revise_study(viewer, &summary.id, new)?
        }
        None => call.store.add_study(viewer.owner, checked.for_store())?,
    };
    Ok(Saved { id, warnings: checked.warnings })
}

pub fn list(call: &Call) -> Reply {
    Ok(Response::json(&call.store.studies(call.viewer()?)?))
}

pub fn create(call: &Call) -> Reply {
    Ok(Response::json(&save(call, None, &call.request.body)?).status(201))
}

pub fn revise(call: &Call) -> Reply {
    Ok(Response::json(&save(call, Some(&chosen(call)?), &call.request.body)?))
}

pub fn show(call: &Call) -> Reply {
    Ok(Response::json(&chosen(call)?))
}

pub fn source(call: &Call) -> Reply {
    let StoredStudy { summary, toml, .. } = chosen(call)?;
    let name = summary.title + ".toml";
    Ok(Response::bytes("application/toml; charset=utf-8", toml).download_as(&name))
}

/// Each condition's frequency response.
pub fn responses(call: &Call) -> Reply {
    let (study, rate_hz) = (Study::read_stored(&chosen(call)?.toml)?, call.app.booth.status().audio.rate);
    let conditions = study.tests.iter().flat_map(|test| test.conditions.iter().map(move |condition| (test, condition)));
    let described = conditions.map(|(test, condition)| {
        let (freq_hz, gain_db): (Vec<_>, Vec<_>) = curve::response(&condition.chain, rate_hz).into_iter().unzip();
        json!({ "test": test.name, "condition": condition.name, "freq_hz": freq_hz, "gain_db": gain_db })
    });
    Ok(Response::json(&described.collect::<Vec<_>>()))
}

pub fn close(call: &Call) -> Reply {
    call.store.set_study_closed(call.viewer()?, &call.captures[0], true)?;
    call.app.dismiss(&call.captures[0]);
    show(call)
}

pub fn reopen(call: &Call) -> Reply {
    call.store.set_study_closed(call.viewer()?, &call.captures[0], false)?;
    call.store.freeze_kemar(&kemar_path())?;
    show(call)
}

/// The copy has the same audio, whatever the library holds by now, and no results.
pub fn copy(call: &Call) -> Reply {
    const SUFFIX: &str = " (copy)";
    let _turn = call.app.take_turn();
    let StoredStudy { summary, audio, toml } = chosen(call)?;
    let title = summary.title.chars().take(MAX_NAME_CHARS - SUFFIX.len()).collect::<String>() + SUFFIX;
    let toml = study_edit::with_title(&toml, &title)?;
    let study = Study::read_stored(&toml)?;
    let id = call.store.add_study(summary.owner, NewStudy { study: &study, toml: &toml, audio: &audio })?;
    call.store.freeze_kemar(&kemar_path())?;
    Ok(Response::json(&json!({ "id": id })).status(201))
}

pub fn delete(call: &Call) -> Reply {
    let sessions = call.request.query("sessions").map_or(Ok(0), |count| count.parse());
    let sessions = sessions.map_err(|_| Failure::new(400, "`sessions` must be the number that the study has"))?;
    let _turn = call.app.take_turn();
    call.store.delete_study(call.viewer()?, &call.captures[0], sessions)?;
    Ok(super::done())
}
