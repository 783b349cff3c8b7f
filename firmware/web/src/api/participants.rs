//! Participants: a code, and what they chose to say of themselves.

use super::need_name;
use crate::app::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_protocol::study::Question;
use earbox_protocol::text::suggest;
use earbox_store::{Attributes, Erased, Error, Participant};
use serde::Deserialize;
use serde_json::json;

const MAX_AGE: u32 = 130;

/// An answer to one of `questions` must be among its choices.
pub fn check(attributes: &Attributes, questions: &[Question]) -> Result<(), Failure> {
    let Attributes { age, sex, hearing, answers } = attributes;
    if age.is_some_and(|age| age > MAX_AGE) {
        return Err(Failure::new(400, format!("`age` must be in years, up to {MAX_AGE}")));
    }
    for (what, text) in [("`sex`", sex), ("`hearing`", hearing)] {
        text.iter().try_for_each(|text| need_name(what, text).map(drop))?;
    }
    for (name, answer) in answers {
        need_name(&format!("the answer to \"{}\"", need_name("a question's name", name)?), answer)?;
        let question = questions.iter().find(|question| question.name == *name);
        let choices: Vec<_> = question.iter().flat_map(|question| &question.choices).map(String::as_str).collect();
        if !choices.is_empty() && !choices.contains(&answer.as_str()) {
            return Err(Failure::new(400, format!("\"{name}\" cannot be \"{answer}\"; {}", suggest(answer, &choices))));
        }
    }
    Ok(())
}

/// Two codes that look alike would split one listener in two, and erasing one would leave the other.
pub fn checked_code(call: &Call, owner: i64, typed: &str) -> Result<String, Failure> {
    let code = need_name("the participant's code", typed.trim())?;
    let mut known = call.store.participants(call.viewer()?)?;
    known.retain(|known| known.owner == owner);
    let codes_where = |name: fn(&Participant) -> &String| {
        Vec::from_iter(
            known.iter().filter(|one| name(one).to_lowercase() == code.to_lowercase()).map(|one| one.code.as_str()),
        )
    };
    let (alike, namesakes) = (codes_where(|one| &one.code), codes_where(|one| &one.own_code));
    if alike.is_empty() && !namesakes.is_empty() {
        let codes = namesakes.join("\" or \"");
        return Err(Failure::new(
            409,
            format!("more than one person has had the code {code}; use \"{codes}\", or a new code"),
        ));
    }
    // A restore can bring two such codes together, and each must stay usable.
    match alike.first().filter(|_| alike.iter().all(|known| *known != code)) {
        Some(known) => Err(Failure::new(
            409,
            format!("there is a participant \"{known}\"; use that code, or one that differs in more than case"),
        )),
        None => Ok(code.into()),
    }
}

/// For a code that is meant for someone new.
pub fn need_unused(call: &Call, owner: i64, code: &str, advice: &str) -> Result<(), Failure> {
    match call.store.participant(owner, code) {
        Ok(_) => Err(Failure::new(409, format!("there is a participant \"{code}\" already; {advice}"))),
        Err(Error::NotFound(_)) => Ok(()),
        Err(error) => Err(error.into()),
    }
}

pub fn list(call: &Call) -> Reply {
    Ok(Response::json(&call.store.participants(call.viewer()?)?))
}

pub fn show(call: &Call) -> Reply {
    Ok(Response::json(&call.store.participant(call.owner()?, &call.captures[0])?))
}

pub fn put(call: &Call) -> Reply {
    let (code, attributes) = (&checked_code(call, call.owner()?, &call.captures[0])?, call.json()?);
    check(&attributes, &[])?;
    if !call.flag("replace", true)? {
        need_unused(call, call.owner()?, code, "edit that one, or choose another code")?;
    }
    Ok(Response::json(&call.store.put_participant(call.owner()?, code, &attributes)?))
}

pub fn rename(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Rename {
        code: String,
    }
    let (Rename { code }, owner, old) = (call.json()?, call.owner()?, &call.captures[0]);
    let is_own = code.trim().to_lowercase() == old.to_lowercase();
    let code = if is_own { code.trim().into() } else { checked_code(call, owner, &code)? };
    Ok(Response::json(&call.store.rename_participant(owner, old, &code)?))
}

/// The other is named by their id, or by their code if they are the same researcher's.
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

pub fn declare_apart(call: &Call) -> Reply {
    call.store.declare_apart(&call.store.participant(call.owner()?, &call.captures[0])?.id)?;
    show(call)
}

pub fn erase(call: &Call) -> Reply {
    let Erased { codes, sessions } = call.store.erase_participant(call.owner()?, &call.captures[0])?;
    Ok(Response::json(&json!({ "erased_sessions": sessions, "erased_participants": codes.len() })))
}
