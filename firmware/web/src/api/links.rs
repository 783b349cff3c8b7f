//! Opening a study to browsers.

use super::studies::chosen;
use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_app::browser::MAX_LISTENERS;
use earbox_app::participants::checked_code;
use earbox_app::studies;
use earbox_store::{Error, Invitation, Link};
use qrcodegen::{QrCode, QrCodeEcc};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A study's link, with its address, its listeners and its invitations.
#[derive(Serialize)]
pub struct Opened {
    #[serde(flatten)]
    pub link: Link,
    /// The link's address, with the host name by which the request reached the box.
    pub url: String,
    /// How many people are listening right now.
    pub listening: usize,
    pub invitations: Vec<Invitation>,
}

/// The link of the study in the path, or `None` if it is not open to browsers.
pub fn opened(call: &Call) -> Result<Option<Opened>, Failure> {
    let Some(link) = call.store.link_of(call.viewer()?, &call.captures[0])? else { return Ok(None) };
    let scheme = if call.speaks_tls { "https" } else { "http" };
    let url = format!("{scheme}://{}/listen/{}", call.request.header("host").unwrap_or_default(), link.token);
    let (listening, invitations) = (call.app.listeners.listening(&link.study), call.store.invitations(&link)?);
    Ok(Some(Opened { link, url, listening, invitations }))
}

fn need_opened(call: &Call) -> Result<Opened, Failure> {
    Ok(opened(call)?.ok_or(Error::NotFound("link"))?)
}

/// The study's link, as JSON.
pub fn show(call: &Call) -> Reply {
    Ok(Response::json(&need_opened(call)?))
}

/// Opens a study to browsers, or changes the terms of its link.
pub fn put(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Wanted {
        #[serde(default)]
        invited_only: bool,
        max_listeners: Option<usize>,
    }
    let (stored, Wanted { invited_only, max_listeners }) = (chosen(call)?, call.json()?);
    let max_listeners = Some(max_listeners.unwrap_or(MAX_LISTENERS)).filter(|most| (1..=MAX_LISTENERS).contains(most));
    let max_listeners =
        max_listeners.ok_or_else(|| Failure::new(400, format!("`max_listeners` must be from 1 to {MAX_LISTENERS}")))?;
    studies::open_to_browsers(call.app, call.store, call.viewer()?, &stored, invited_only, max_listeners)?;
    show(call)
}

/// Closes the link, and drops its sessions from memory.
pub fn delete(call: &Call) -> Reply {
    call.store.delete_link(call.viewer()?, &call.captures[0])?;
    call.app.dismiss(&call.captures[0]);
    Ok(super::done())
}

/// Makes invitations for the named participants, and for `count` new ones.
pub fn invite(call: &Call) -> Reply {
    #[derive(Default, Deserialize)]
    #[serde(default, deny_unknown_fields)]
    struct Wanted {
        participants: Vec<String>,
        count: usize,
    }
    let (link, owner, Wanted { participants, count }) =
        (need_opened(call)?.link, chosen(call)?.summary.owner, call.json()?);
    let viewer = call.viewer()?;
    let codes =
        participants.iter().map(|code| checked_code(call.store, viewer, owner, code)).collect::<Result<Vec<_>, _>>()?;
    let mut spellings = BTreeMap::new();
    for code in &codes {
        if let Some(other) = spellings.insert(code.to_lowercase(), code).filter(|other| *other != code) {
            return Err(Failure::new(400, format!("\"{other}\" and \"{code}\" differ only in case")));
        }
    }
    call.store.invite(&link, &codes, count)?;
    show(call)
}

/// The link as a QR code in SVG. With `?code=`, it carries that invitation.
pub fn qr_code(call: &Call) -> Reply {
    const QUIET_ZONE: i32 = 4;
    let url = need_opened(call)?.url + &call.request.query("code").map(|code| format!("#{code}")).unwrap_or_default();
    let code =
        QrCode::encode_text(&url, QrCodeEcc::Medium).map_err(|_| Failure::new(400, "the address is too long"))?;
    let cells = (0..code.size()).flat_map(|y| (0..code.size()).map(move |x| (x, y)));
    let dark = cells.filter(|&(x, y)| code.get_module(x, y));
    let path = String::from_iter(dark.map(|(x, y)| format!("M{},{}h1v1h-1z", x + QUIET_ZONE, y + QUIET_ZONE)));
    let side = code.size() + 2 * QUIET_ZONE;
    let svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {side} {side}" shape-rendering="crispEdges"><path fill="white" d="M0,0h{side}v{side}H0z"/><path d="{path}"/></svg>"#
    );
    Ok(Response::bytes("image/svg+xml", svg))
}
