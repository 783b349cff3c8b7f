//! What a study asks about its participants.

use earbox_formats::document::Table;
use serde::Serialize;

pub const MAX_CHOICES: usize = 50;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Question {
    /// The answer's key in the results.
    pub name: String,
    pub text: String,
    /// With none, any short text is an answer.
    pub choices: Vec<String>,
}

pub(super) fn read(table: &Table, name: Option<String>) -> Option<Question> {
    let (text, choices) = (table.name("text"), table.names("choices", MAX_CHOICES).unwrap_or_default());
    Some(Question { text: text.or(name.clone())?, name: name?, choices })
}
