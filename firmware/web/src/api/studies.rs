//! Studies. One that has results is frozen, and a change makes its next version.

use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_app::studies::{self, save};
use earbox_media::hrtf::kemar_path;
use earbox_protocol::Study;
use earbox_report::curve;
use earbox_store::StoredStudy;
use serde_json::json;

/// The study in the path.
pub fn chosen(call: &Call) -> Result<StoredStudy, Failure> {
    Ok(call.store.study(call.viewer()?, &call.captures[0])?)
}

/// Lists the studies that the caller may see.
pub fn list(call: &Call) -> Reply {
    Ok(Response::json(&call.store.studies(call.viewer()?)?))
}

/// Checks and stores a new study, from the TOML in the body.
pub fn create(call: &Call) -> Reply {
    Ok(Response::json(&save(call.app, call.store, call.viewer()?, None, &call.request.body)?).status(201))
}

/// Replaces a study's text, or makes its next version if it has results.
pub fn revise(call: &Call) -> Reply {
    Ok(Response::json(&save(call.app, call.store, call.viewer()?, Some(&chosen(call)?), &call.request.body)?))
}

/// The stored study, as JSON.
pub fn show(call: &Call) -> Reply {
    Ok(Response::json(&chosen(call)?))
}

/// Sends the study's text as a TOML file.
pub fn source(call: &Call) -> Reply {
    let StoredStudy { summary, toml, .. } = chosen(call)?;
    let name = summary.title + ".toml";
    Ok(Response::bytes("application/toml; charset=utf-8", toml).download_as(&name))
}

/// Each condition's frequency response.
pub fn responses(call: &Call) -> Reply {
    let (study, rate_hz) = (Study::read_stored(&chosen(call)?.toml)?, call.app.rate_hz());
    let conditions = study.tests.iter().flat_map(|test| test.conditions.iter().map(move |condition| (test, condition)));
    let described = conditions.map(|(test, condition)| {
        let (freq_hz, gain_db): (Vec<_>, Vec<_>) = curve::response(&condition.chain, rate_hz).into_iter().unzip();
        json!({ "test": test.name, "condition": condition.name, "freq_hz": freq_hz, "gain_db": gain_db })
    });
    Ok(Response::json(&described.collect::<Vec<_>>()))
}

/// Closes a study to new sessions, and drops its browser sessions from memory.
pub fn close(call: &Call) -> Reply {
    call.store.set_study_closed(call.viewer()?, &call.captures[0], true)?;
    call.app.dismiss(&call.captures[0]);
    show(call)
}

/// Opens a closed study again.
pub fn reopen(call: &Call) -> Reply {
    call.store.set_study_closed(call.viewer()?, &call.captures[0], false)?;
    call.store.freeze_kemar(&kemar_path())?;
    show(call)
}

/// Copies a study. The copy has the same audio, whatever the library holds by now, and no results.
pub fn copy(call: &Call) -> Reply {
    let id = studies::copy(call.app, call.store, chosen(call)?)?;
    Ok(Response::json(&json!({ "id": id })).status(201))
}

/// Deletes a study. `?sessions=` must say how many sessions it has, so that no results are deleted unawares.
pub fn delete(call: &Call) -> Reply {
    let sessions = call.request.query("sessions").map_or(Ok(0), |count| count.parse());
    let sessions = sessions.map_err(|_| Failure::new(400, "`sessions` must be the number that the study has"))?;
    let _turn = call.app.take_turn();
    call.store.delete_study(call.viewer()?, &call.captures[0], sessions)?;
    Ok(super::done())
}

/// Checks the study and its audio again.
pub fn preflight(call: &Call) -> Reply {
    Ok(Response::json(&*studies::preflight(call.app, &chosen(call)?)))
}
