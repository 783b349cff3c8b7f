//! What a link lets a browser do. The link's token is in the path, and the listener's own key is the bearer token.

use crate::auth::bearer_token;
use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_app::browser::Listener;
use serde::Deserialize;
use serde_json::json;

fn listener<'c>(call: &Call<'c>) -> Result<Listener<'c>, Failure> {
    Ok(Listener::new(call.app, call.store, &call.captures[0], bearer_token(call.request))?)
}

/// Begins a session, or takes up the one that this browser or this invitation has.
pub fn join(call: &Call) -> Reply {
    Ok(Response::json(&listener(call)?.join(call.json()?)?))
}

/// A page has loaded, and takes the session over.
pub fn open(call: &Call) -> Reply {
    Ok(Response::json(&listener(call)?.open()?))
}

/// Applies a batch of the listener's events, and returns what to show next.
pub fn steps(call: &Call) -> Reply {
    Ok(Response::json(&listener(call)?.joined()?.take_steps(call.json()?)?))
}

/// All the sounds of one trial, as interleaved 32-bit floats.
pub fn sounds(call: &Call) -> Reply {
    let sounds = listener(call)?.sounds(&call.captures[1])?;
    let shape = json!(sounds.shape).to_string();
    Ok(Response::stream("application/octet-stream", move |out| sounds.write(out)).header("Earbox-Shape", &shape))
}

/// Stores what the listener wrote at the end.
pub fn comment(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Comment {
        comment: String,
    }
    Ok(Response::json(&listener(call)?.joined()?.comment(&call.json::<Comment>()?.comment)?))
}
