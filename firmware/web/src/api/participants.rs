//! Participants: a code, and what they chose to say of themselves.

use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_app::participants::{check, checked_code, need_unused};
use earbox_store::{Erased, Error};
use serde::Deserialize;
use serde_json::json;

/// Lists the participants that the caller may see.
pub fn list(call: &Call) -> Reply {
    Ok(Response::json(&call.store.participants(call.viewer()?)?))
}

/// One participant, by their code.
pub fn show(call: &Call) -> Reply {
    Ok(Response::json(&call.store.participant(call.owner()?, &call.captures[0])?))
}

/// Creates a participant or replaces their attributes. With `?replace=no`, a code in use is refused.
pub fn put(call: &Call) -> Reply {
    let (code, attributes) =
        (&checked_code(call.store, call.viewer()?, call.owner()?, &call.captures[0])?, call.json()?);
    check(&attributes, &[])?;
    if !call.flag("replace", true)? {
        need_unused(call.store, call.owner()?, code, "edit that one, or choose another code")?;
    }
    Ok(Response::json(&call.store.put_participant(call.owner()?, code, &attributes)?))
}

/// Changes a participant's code.
pub fn rename(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Rename {
        code: String,
    }
    let (Rename { code }, owner, old) = (call.json()?, call.owner()?, &call.captures[0]);
    let is_own = code.trim().to_lowercase() == old.to_lowercase();
    let code = if is_own { code.trim().into() } else { checked_code(call.store, call.viewer()?, owner, &code)? };
    Ok(Response::json(&call.store.rename_participant(owner, old, &code)?))
}

/// Declares two participants to be one person. The other is named by id, or by code if the researcher is the same.
pub fn declare_same(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Other {
        id: Option<String>,
        code: Option<String>,
    }
    let alias = call.store.participant(call.owner()?, &call.captures[0])?;
    let kept = match call.json()? {
        Other { id: None, code: Some(code) } => call.store.participant(alias.owner, &code)?,
        Other { id: Some(id), code: None } => call
            .store
            .participants(call.viewer()?)?
            .into_iter()
            .find(|one| one.id == id)
            .ok_or(Error::NotFound("participant"))?,
        _ => return Err(Failure::new(400, "give the other participant's `id` or their `code`")),
    };
    call.store.declare_same(&alias.id, &kept.id)?;
    show(call)
}

/// Takes back each declaration that this participant is the same person as another.
pub fn declare_apart(call: &Call) -> Reply {
    call.store.declare_apart(&call.store.participant(call.owner()?, &call.captures[0])?.id)?;
    show(call)
}

/// Erases a participant, all who are declared to be the same person, and their sessions.
pub fn erase(call: &Call) -> Reply {
    let Erased { codes, sessions } = call.store.erase_participant(call.owner()?, &call.captures[0])?;
    Ok(Response::json(&json!({ "erased_sessions": sessions, "erased_participants": codes.len() })))
}
