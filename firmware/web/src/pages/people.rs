//! Signing in, accounts and participants.

use super::{minute, page, user_or_box};
use crate::auth;
use crate::call::{Call, Reply};
use crate::http::Response;
use crate::passwords::MIN_PASSWORD_CHARS;
use askama::Template;
use earbox_protocol::Study;
use earbox_protocol::study::Question;
use earbox_store::{Attributes, BOX_OWNER, Participant, Token, User, Viewer};

/// The page for signing in or claiming the box. A valid `?token=` signs the browser in at once.
pub fn sign_in(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "sign_in.html")]
    struct Page {
        is_unclaimed: bool,
        next: String,
    }
    // Only a path on this box: a browser reads //host and /\host as another site, and drops tabs.
    let is_local = |next: &String| {
        next.starts_with('/') && !next.starts_with("//") && !next.contains(|c: char| c == '\\' || c.is_control())
    };
    let next = call.request.query("next").filter(is_local).unwrap_or("/".into());
    if let Some(token) = call.request.query("token")
        && call.store.viewer_of(&token)?.is_some()
    {
        return Ok(auth::with_cookie(Response::redirect(&next), call.request, call.speaks_tls, &token));
    }
    page(call, "Sign in", &Page { is_unclaimed: call.store.claim_code()?.is_some(), next })
}

/// The page with the viewer's password and tokens, and for an administrator the users.
pub fn account(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "account.html")]
    struct Page<'a> {
        viewer: &'a Viewer,
        tokens: Vec<Token>,
        users: Vec<User>,
    }
    let viewer = call.viewer()?;
    let users = if viewer.admin { call.store.users()? } else { Vec::new() };
    page(call, "Account", &Page { viewer, tokens: call.store.tokens(viewer)?, users })
}

/// The list of participants, with a form for a new one or the one that `?code=` names.
pub fn participants(call: &Call) -> Reply {
    #[derive(Template)]
    #[template(path = "participants.html")]
    struct Page {
        participants: Vec<Participant>,
        admin: bool,
        user: String,
        code: String,
        is_new: bool,
        /// The id of the participant who is being edited.
        id: String,
        other_records: usize,
        attributes: Attributes,
        questions: Vec<Question>,
    }
    let (viewer, owner) = (call.viewer()?, call.owner()?);
    let edited = call.request.query("code").map(|code| call.store.participant(owner, &code)).transpose()?;
    let code =
        edited.as_ref().map_or_else(|| call.store.next_participant_code(owner), |known| Ok(known.code.clone()))?;
    let (id, other_records) = edited.as_ref().map(|known| (known.id.clone(), known.other_records)).unwrap_or_default();
    let (is_new, attributes) = (edited.is_none(), edited.map(|known| known.attributes).unwrap_or_default());

    // The open studies' questions, and any other that has an answer, which saving would drop otherwise.
    let mut questions = Vec::new();
    for study in call.store.studies(viewer)?.iter().filter(|study| study.owner == owner && !study.closed) {
        questions.extend(Study::read_stored(&call.store.study(viewer, &study.id)?.toml)?.questions);
    }
    questions.extend(attributes.answers.keys().map(|name| Question {
        name: name.clone(),
        text: name.clone(),
        choices: Vec::new(),
    }));
    let mut names = std::collections::HashSet::new();
    questions.retain(|question| names.insert(question.name.clone()));

    let (participants, user) = (call.store.participants(viewer)?, call.request.query("user").unwrap_or_default());
    page(
        call,
        "Participants",
        &Page { participants, admin: viewer.admin, user, code, is_new, id, other_records, attributes, questions },
    )
}
