//! What a study asks about its participants.

use earbox_formats::document::Table;
use serde::Serialize;

/// The most answers that a question can offer.
pub const MAX_CHOICES: usize = 50;

/// A question about the participant, asked by the supervisor or on the panel.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Question {
    /// The answer's key in the results.
    pub name: String,
    pub text: String,
    /// The answers on offer. If there are none, any short text is accepted.
    pub choices: Vec<String>,
}

pub(super) fn read(table: &Table, name: Option<String>) -> Option<Question> {
    let (text, choices) = (table.name("text"), table.names("choices", MAX_CHOICES).unwrap_or_default());
    Some(Question { text: text.or(name.clone())?, name: name?, choices })
}
