//! What a link lets a browser do. The link's token is in the path, and the listener's own key is the bearer token.

use super::seat::{Seat, View};
use super::seats::Shared;
use super::sounds;
use crate::api::participants;
use crate::app::{Call, Reply};
use crate::auth::bearer_token;
use crate::http::{Failure, Response};
use earbox_protocol::Study;
use earbox_protocol::session::Plan;
use earbox_store::{Attributes, Link, NewSession, Viewer, Visit, system_random};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::{Arc, MutexGuard, PoisonError};

pub const MAX_COMMENT_CHARS: usize = 2000;

pub fn link(call: &Call) -> Result<Link, Failure> {
    call.store.link_at(&call.captures[0])?.ok_or_else(|| Failure::new(404, "this link is closed, or is not whole"))
}

/// The page makes it up, so that a join whose reply was lost can be sent again.
fn key<'c>(call: &'c Call) -> Result<&'c str, Failure> {
    let is_long_enough = |key: &&str| key.len() >= 32 && key.bytes().all(|byte| byte.is_ascii_hexdigit());
    bearer_token(call.request).filter(is_long_enough).ok_or_else(not_joined)
}

fn not_joined() -> Failure {
    Failure::new(401, "this browser has no session in this study")
}

fn visit(call: &Call, link: &Link) -> Result<Visit, Failure> {
    call.store.visit(link, key(call)?)?.ok_or_else(not_joined)
}

fn lock(seat: &Shared) -> MutexGuard<'_, Seat> {
    seat.lock().unwrap_or_else(PoisonError::into_inner)
}

fn stored_seat(call: &Call, visit: &Visit, is_new: bool) -> Result<Seat, Failure> {
    Seat::new(call.store.stored_session(&visit.session)?, is_new, call.app.booth.status().audio.rate)
}

fn show(call: &Call, visit: &Visit, seat: &Seat) -> Reply {
    #[derive(Serialize)]
    struct Shown<'a> {
        #[serde(flatten)]
        view: View,
        participant: &'a str,
        is_set_up: bool,
        has_comment: bool,
    }
    if seat.has_ended() {
        call.app.dismiss(&visit.session);
    }
    let Visit { participant, is_set_up, has_comment, .. } = visit;
    Ok(Response::json(&Shown { view: seat.view(), participant, is_set_up: *is_set_up, has_comment: *has_comment }))
}

pub fn join(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Join {
        consent: bool,
        code: Option<String>,
        #[serde(default)]
        answers: BTreeMap<String, String>,
    }
    let (link, key, Join { consent, code, answers }) = (link(call)?, key(call)?, call.json()?);
    if !consent {
        return Err(Failure::new(400, "the study cannot begin without your consent"));
    }
    let wrong_code = || Failure::new(403, "this code is not among the study's invitations");
    let invited = match code {
        None if !link.invited_only => None,
        code => Some(call.store.invited(&link, &code.unwrap_or_default())?.ok_or_else(wrong_code)?),
    };
    if call.store.visit(&link, key)?.zip(invited.as_ref()).is_some_and(|(held, invited)| held.participant != *invited) {
        return Err(Failure::new(409, "this browser holds someone else's session; load the page again"));
    }
    let has_session = || -> Result<bool, Failure> {
        Ok(call.store.visit(&link, key)?.is_some()
            || invited.as_ref().map_or(Ok(false), |participant| call.store.move_visit(&link, participant, key))?)
    };
    if has_session()? {
        return open(call);
    }
    let stored = call.store.study(&Viewer::the_box(), &link.study)?;
    let study = Arc::new(Study::read_stored(&stored.toml)?);
    let attributes = Attributes { answers, ..Attributes::default() };
    participants::check(&attributes, &study.questions)?;
    if let Some(name) = attributes.answers.keys().find(|name| study.questions.iter().all(|known| known.name != **name))
    {
        return Err(Failure::new(400, format!("the study has no question \"{name}\"")));
    }
    call.app
        .folder
        .need_room_for(1 << 20)
        .map_err(|_| Failure::new(507, "the box is full; please tell the researcher"))?;
    let (status, seed) = (call.app.booth.status(), system_random()?);
    let plan = Plan::draw(&study, seed);
    call.app.seats.admit(&link, || {
        // Asked again, now that no other join can run.
        let is_new = !has_session()?;
        if is_new {
            let participant =
                invited.clone().map_or_else(|| call.store.new_browser_participant(stored.summary.owner), Ok)?;
            let new = NewSession {
                study: &stored,
                participant: &participant,
                seed,
                plan: &plan,
                progress: Seat::first_progress(&study, &plan, status.audio.rate),
                box_name: &status.name,
                firmware: status.version,
                ceiling_db: 0.0,
                full_scale_db_spl: None,
            };
            call.store.begin_visit(key, new, &attributes.answers)?;
        }
        let visit = visit(call, &link)?;
        stored_seat(call, &visit, is_new).map(|seat| (visit.session, seat))
    })?;
    open(call)
}

/// A page has loaded, and takes the session over.
pub fn open(call: &Call) -> Reply {
    let link = link(call)?;
    let visit = visit(call, &link)?;
    if visit.state.has_ended() {
        return show(call, &visit, &stored_seat(call, &visit, false)?);
    }
    let take_seat = || call.app.seats.admit(&link, || Ok((visit.session.clone(), stored_seat(call, &visit, false)?)));
    let seat = call.app.seats.find(&visit.session).map_or_else(take_seat, Ok)?;
    let mut seat = lock(&seat);
    seat.open(call.store)?;
    show(call, &visit, &seat)
}

fn seat_of(call: &Call, visit: &Visit) -> Result<Shared, Failure> {
    let seat = call.app.seats.find(&visit.session).filter(|_| !visit.state.has_ended());
    seat.ok_or_else(|| Failure::new(410, "the session was put aside; open it again"))
}

pub fn steps(call: &Call) -> Reply {
    let visit = visit(call, &link(call)?)?;
    if visit.state.has_ended() {
        return open(call);
    }
    let seat = seat_of(call, &visit)?;
    let mut seat = lock(&seat);
    seat.take(call.json()?, call.store)?;
    show(call, &visit, &seat)
}

pub fn sounds(call: &Call) -> Reply {
    let visit = visit(call, &link(call)?)?;
    let shared = seat_of(call, &visit)?;
    let seat = lock(&shared);
    let stage = seat.stage(&call.captures[1]).ok_or_else(|| Failure::new(409, "these sounds are not due"))?;
    let (is_awaited, audio, rate_hz) = (seat.is_at(&stage), seat.audio.clone(), seat.rate_hz);
    drop(seat);
    let download = call.app.studio.begin_download(is_awaited)?;
    let prepared = call.app.studio.prepare(&call.app.folder, &audio, &stage.scene, rate_hz).map_err(|cause| {
        // The cause names conditions and files.
        log::error!("session {}: {cause}", visit.session);
        Failure::new(500, "the box cannot make these sounds; please tell the researcher")
    })?;
    if let Some(trial) = stage.trial {
        lock(&shared).note_served(trial, sounds::playback_of(&stage.scene, &prepared, sounds::playback(rate_hz)));
    }
    Ok(sounds::respond(stage, prepared, rate_hz, download))
}

pub fn comment(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Comment {
        comment: String,
    }
    let (visit, Comment { comment }) = (visit(call, &link(call)?)?, call.json()?);
    if comment.chars().count() > MAX_COMMENT_CHARS {
        return Err(Failure::new(400, format!("a comment has at most {MAX_COMMENT_CHARS} characters")));
    } else if !visit.state.has_ended() {
        return Err(Failure::new(409, "a comment comes at the end"));
    }
    call.store.set_comment(&visit.session, comment.replace(|c: char| c.is_control() && c != '\n', " ").trim())?;
    open(call)
}
