//! The study reader speaks of a file's keys. Someone at the form has seen only labels.

use super::fields::Field;

/// The reader names `generate.freq` by its last part, from inside its table.
fn as_named(field: &Field) -> String {
    format!("`{}`", field.key.rsplit('.').next().unwrap_or(field.key))
}

/// `message`, with the label of each of `fields` in place of its key. Keys of other sections stay.
pub fn with_labels(message: &str, fields: &[Field]) -> String {
    let label = |message: String, field: &Field| message.replace(&as_named(field), &format!("“{}”", field.label));
    let message = message.replace(", without quotes", "").replace("`vary`", "the number to vary");
    let message =
        message.replace(" numbers, each from", " numbers, with spaces between and no decimal comma, each from");
    fields.iter().fold(message, label)
}

/// The field that `message` says was left empty. It has no line in the file, so the reader blames another.
pub fn missing_field<'a>(message: &str, fields: &'a [Field]) -> Option<&'a Field> {
    fields.iter().find(|field| message.ends_with(&format!(" needs {}", as_named(field))))
}
