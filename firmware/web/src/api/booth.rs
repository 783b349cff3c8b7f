//! The booth's state, and the virtual panel.

use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_app::booth::{Audience, Order, Status};
use earbox_formats::text;
use earbox_protocol::Button;
use serde_json::json;

/// The liveness check: 503 if the booth loop or the audio thread is not responding.
pub fn health(call: &Call) -> Reply {
    if !call.app.booth.is_alive() {
        return Err(Failure::new(503, "the booth loop or the audio thread is not responding"));
    }
    Ok(Response::json(&json!({ "ok": true })))
}

/// The booth's status, without any session or audition that the caller may not see.
pub fn visible_status(call: &Call) -> Result<Status, Failure> {
    let (viewer, mut status) = (call.viewer()?, call.app.booth.status());
    status.session.take_if(|session| !Audience::Owner(session.owner).may_see(viewer));
    status.audition.take_if(|audition| !Audience::Owner(audition.owner).may_see(viewer));
    Ok(status)
}

/// The booth's status, as JSON.
pub fn status(call: &Call) -> Reply {
    Ok(Response::json(&visible_status(call)?))
}

/// The health checks that `earbox doctor` reports.
pub fn doctor(call: &Call) -> Reply {
    Ok(Response::json(&call.app.booth.checks()))
}

/// The display as a PNG. With `?blind=1`, it leaves out the participant's feedback.
pub fn display(call: &Call) -> Reply {
    match call.app.booth.display(call.request.query("blind").is_some()) {
        (png, audience) if audience.may_see(call.viewer()?) => Ok(Response::bytes("image/png", png)),
        _ => Err(Failure::new(403, "someone else is using the booth")),
    }
}

/// Presses a button of the virtual panel, and returns the kind of screen that follows.
pub fn press(call: &Call) -> Reply {
    let name = &call.captures[0];
    let unknown = || {
        Failure::new(404, format!("there is no such button; {}", text::suggest(name, &Button::ALL.map(Button::name))))
    };
    let (button, held) = (Button::named(name).ok_or_else(unknown)?, call.request.query("held").is_some());
    call.app.booth.order(call.viewer()?, Order::Press { button, held })?;
    Ok(Response::json(&json!({ "screen": call.app.booth.status().screen })))
}
