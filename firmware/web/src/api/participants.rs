//! Participants: a code, and what they chose to say of themselves.

use super::need_name;
use crate::app::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_protocol::study::Question;
use earbox_protocol::text::suggest;
use earbox_store::Attributes;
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
    let known = call.store.participants(call.viewer()?)?.into_iter().filter(|known| known.owner == owner);
    let alike =
        Vec::from_iter(known.map(|known| known.code).filter(|known| known.to_lowercase() == code.to_lowercase()));
    // A restore can bring two such codes together, and each must stay usable.
    match alike.first().filter(|_| alike.iter().all(|known| known != code)) {
        Some(known) => Err(Failure::new(
            409,
            format!("there is a participant \"{known}\"; use that code, or one that differs in more than case"),
        )),
        None => Ok(code.into()),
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
    Ok(Response::json(&call.store.put_participant(call.owner()?, code, &attributes)?))
}

pub fn erase(call: &Call) -> Reply {
    let sessions = call.store.erase_participant(call.owner()?, &call.captures[0])?;
    Ok(Response::json(&json!({ "erased_sessions": sessions })))
}
