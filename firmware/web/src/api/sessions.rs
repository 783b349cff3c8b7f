//! Sessions: start, watch, pause, resume and abort.

use super::results::filter;
use crate::app::{Call, Reply};
use crate::booth::Order;
use crate::http::{Failure, Response};
use earbox_protocol::text::name_fault;
use serde::Deserialize;

pub fn list(call: &Call) -> Reply {
    Ok(Response::json(&call.store.sessions(call.viewer()?, &filter(call)?)?))
}

pub fn start(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Start {
        study: String,
        participant: Option<String>,
    }
    let Start { study, participant } = call.json()?;
    if let Some(fault) = participant.as_deref().and_then(name_fault) {
        return Err(Failure::new(400, format!("the participant's code {fault}")));
    }
    let id = call.app.booth.order(call.viewer()?, Order::Start { study, participant })?;
    Ok(summary(call, &id.unwrap_or_default())?.status(201))
}

pub fn show(call: &Call) -> Reply {
    summary(call, &call.captures[0])
}

pub fn pause(call: &Call) -> Reply {
    steer(call, |session| Order::Pause { session })
}

pub fn resume(call: &Call) -> Reply {
    steer(call, |session| Order::Resume { session })
}

pub fn abort(call: &Call) -> Reply {
    steer(call, |session| Order::Abort { session })
}

fn steer(call: &Call, order: fn(String) -> Order) -> Reply {
    let session = call.store.session(call.viewer()?, &call.captures[0])?;
    call.app.booth.order(call.viewer()?, order(session.id))?;
    show(call)
}

fn summary(call: &Call, id: &str) -> Reply {
    let mut session = call.store.session(call.viewer()?, id)?;
    // The booth knows of a pause even when the disk has refused to.
    if let Some(live) = call.app.booth.status().session.filter(|live| live.id == id && !live.state.has_ended())
        && !session.state.has_ended()
    {
        session.state = live.state;
    }
    Ok(Response::json(&session))
}
