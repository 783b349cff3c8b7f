//! Sessions: start, watch, pause, resume and abort.

use super::results::filter;
use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_app::booth::Order;
use earbox_protocol::Study;
use earbox_store::{Attributes, SessionSummary};
use serde::Deserialize;

/// Lists the sessions that match the query's filters.
pub fn list(call: &Call) -> Reply {
    Ok(Response::json(&call.store.sessions(call.viewer()?, &filter(call)?)?))
}

/// Starts a session in the booth, and stores any attributes given for its participant.
pub fn start(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Start {
        study: String,
        participant: Option<String>,
        /// The code that a form offered for someone new. It may have gone to someone else since.
        suggested: Option<String>,
        /// These override what is already known of the participant.
        #[serde(default)]
        attributes: Attributes,
    }
    let (Start { study, participant, suggested, attributes }, viewer) = (call.json()?, call.viewer()?);
    let stored = call.store.study(viewer, &study)?;
    let participant = participant
        .map(|code| earbox_app::participants::checked_code(call.store, viewer, stored.summary.owner, &code))
        .transpose()?;
    if let Some(code) = participant.as_ref().filter(|_| participant == suggested) {
        earbox_app::participants::need_unused(
            call.store,
            stored.summary.owner,
            code,
            "load this page again for the next code",
        )?;
    }
    earbox_app::participants::check(&attributes, &Study::read_stored(&stored.toml)?.questions)?;
    let id = call.app.booth.order(viewer, Order::Start { study, participant })?.unwrap_or_default();
    call.store.update_participant(stored.summary.owner, &call.store.session(viewer, &id)?.participant, attributes)?;
    Ok(Response::json(&summary(call, &id)?).status(201))
}

/// The summary of one session.
pub fn show(call: &Call) -> Reply {
    Ok(Response::json(&summary(call, &call.captures[0])?))
}

/// Pauses the session in the booth.
pub fn pause(call: &Call) -> Reply {
    steer(call, |session| Order::Pause { session })
}

/// Resumes the paused session in the booth.
pub fn resume(call: &Call) -> Reply {
    steer(call, |session| Order::Resume { session })
}

/// Ends a session early, whether in the booth or in a browser.
pub fn abort(call: &Call) -> Reply {
    let session = call.store.session(call.viewer()?, &call.captures[0])?;
    if session.origin == "booth" {
        return steer(call, |session| Order::Abort { session });
    }
    call.store.abort_browser_session(&session.id)?;
    call.app.dismiss(&session.id);
    show(call)
}

fn steer(call: &Call, order: fn(String) -> Order) -> Reply {
    let session = call.store.session(call.viewer()?, &call.captures[0])?;
    call.app.booth.order(call.viewer()?, order(session.id))?;
    show(call)
}

/// A session's stored summary, with its live state if it is in the booth.
pub fn summary(call: &Call, id: &str) -> Result<SessionSummary, Failure> {
    let mut session = call.store.session(call.viewer()?, id)?;
    // The booth knows of a pause even when it could not be stored.
    if let Some(live) = call.app.booth.status().session.filter(|live| live.id == id && !live.state.has_ended())
        && !session.state.has_ended()
    {
        session.state = live.state;
    }
    Ok(session)
}
