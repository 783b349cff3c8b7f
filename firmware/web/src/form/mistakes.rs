//! Translates the study reader's problems, which name TOML keys and lines, into the form's fields and labels.

use super::fields::Field;
use super::node::Written;
use earbox_formats::{Problem, ProblemKind, Span};

/// A problem with the study, and where in the form its line came from.
pub struct Mistake {
    problem: Problem,
    /// The name of a field, or the start of the names of a section.
    origin: String,
}

impl Mistake {
    /// Traces a problem back to its place in the form. `written` is the text that it was found in.
    pub fn new(problem: Problem, written: &Written) -> Self {
        let origin = problem.line.and_then(|line| written.origins.get(line - 1)).cloned().unwrap_or_default();
        Self { problem, origin }
    }

    /// The key of the field to show it at: empty for the section at `path` itself, and `None` for another section.
    ///
    /// That is the field of the problem's key if there is one, and else wherever its line came from.
    pub(super) fn place_in<'m>(&'m self, path: &str, fields: &'m [Field]) -> Option<&'m str> {
        let within = |name: &'m str| name.strip_prefix(path).filter(|rest| !rest.contains('/'));
        let origin = within(&self.origin)?;
        let own = self.problem.key.as_deref().and_then(within).and_then(|key| field_of(key, fields));
        Some(own.map_or(origin, |field| &field.key))
    }

    /// The problem's message, with the labels of `fields` in place of their keys.
    pub(super) fn words(&self, fields: &[Field]) -> String {
        in_labels(&self.problem, fields)
    }
}

/// Finds a key's field. A table such as `vary` maps to its first field; a key in it may be named by its last part.
fn field_of<'f>(key: &str, fields: &'f [Field]) -> Option<&'f Field> {
    let exact = fields.iter().find(|field| field.key == key);
    exact.or_else(|| fields.iter().find(|field| field.key.split('.').any(|part| part == key)))
}

/// Says what is wrong with labels in place of keys. Keys that are not among `fields` stay.
pub(super) fn in_labels(problem: &Problem, fields: &[Field]) -> String {
    let label = |key: &str| field_of(key, fields).map_or(format!("`{key}`"), |field| format!("“{}”", field.label));
    let own = label(problem.key.as_deref().and_then(|path| path.rsplit('/').next()).unwrap_or_default());
    match &problem.kind {
        ProblemKind::Missing => format!("{own} must be filled in"),
        ProblemKind::NotANumber(None) => format!("{own} must be a number"),
        ProblemKind::NotANumber(Some(ambiguity)) => format!("{own} must be a number; {ambiguity}"),
        ProblemKind::NotNumbers(limits) => format!("{own} must be {limits}, with spaces between and no decimal comma"),
        ProblemKind::Other => {
            let spans = problem.spans().map(|span| match span {
                Span::Words(words) => words.into(),
                Span::Key(key) => label(key),
            });
            spans.collect()
        }
    }
}
