//! Checks a participant's code, and what they say of themselves.

use crate::ErrorKind::{Conflict, Invalid};
use crate::{Result, need_name};
use earbox_formats::text::suggest;
use earbox_protocol::study::Question;
use earbox_store::{Attributes, Participant, Store, Viewer};

const MAX_AGE: u32 = 130;

/// Validates a participant's attributes. An answer to one of `questions` must be among its choices.
pub fn check(attributes: &Attributes, questions: &[Question]) -> Result<()> {
    let Attributes { age, sex, hearing, answers } = attributes;
    if age.is_some_and(|age| age > MAX_AGE) {
        return Err(Invalid.because(format!("`age` must be in years, up to {MAX_AGE}")));
    }
    for (what, text) in [("`sex`", sex), ("`hearing`", hearing)] {
        text.iter().try_for_each(|text| need_name(what, text).map(drop))?;
    }
    for (name, answer) in answers {
        need_name(&format!("the answer to \"{}\"", need_name("a question's name", name)?), answer)?;
        let question = questions.iter().find(|question| question.name == *name);
        let choices: Vec<_> = question.iter().flat_map(|question| &question.choices).map(String::as_str).collect();
        if !choices.is_empty() && !choices.contains(&answer.as_str()) {
            return Err(Invalid.because(format!("\"{name}\" cannot be \"{answer}\"; {}", suggest(answer, &choices))));
        }
    }
    Ok(())
}

/// Validates and trims a typed code. Refuses one that is ambiguous or differs from another only in case: that would
/// split one listener in two, and erasing one would leave the other.
pub fn checked_code(store: &Store, viewer: &Viewer, owner: i64, typed: &str) -> Result<String> {
    let code = need_name("the participant's code", typed.trim())?;
    let mut known = store.participants(viewer)?;
    known.retain(|known| known.owner == owner);
    let codes_where = |name: fn(&Participant) -> &String| {
        Vec::from_iter(
            known.iter().filter(|one| name(one).to_lowercase() == code.to_lowercase()).map(|one| one.code.as_str()),
        )
    };
    let (alike, namesakes) = (codes_where(|one| &one.code), codes_where(|one| &one.own_code));
    if alike.is_empty() && !namesakes.is_empty() {
        let codes = namesakes.join("\" or \"");
        return Err(
            Conflict.because(format!("more than one person has had the code {code}; use \"{codes}\", or a new code"))
        );
    }
    // A restore can bring two such codes together, and each must stay usable.
    match alike.first().filter(|_| alike.iter().all(|known| *known != code)) {
        Some(known) => Err(Conflict.because(format!(
            "there is a participant \"{known}\"; use that code, or one that differs in more than case"
        ))),
        None => Ok(code.into()),
    }
}

/// Refuses a code that is meant for someone new, and is taken.
pub fn need_unused(store: &Store, owner: i64, code: &str, advice: &str) -> Result<()> {
    match store.participant(owner, code) {
        Ok(_) => Err(Conflict.because(format!("there is a participant \"{code}\" already; {advice}"))),
        Err(earbox_store::Error::NotFound(_)) => Ok(()),
        Err(error) => Err(error.into()),
    }
}
