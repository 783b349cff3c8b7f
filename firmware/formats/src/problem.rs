//! What is wrong with a file that someone wrote, and where.

use serde::Serialize;
use std::fmt;

/// One mistake in a file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Problem {
    /// From 1. `None` if it is about the whole file.
    pub line: Option<usize>,
    /// Written for someone who edits the file. Keys are between backticks.
    pub message: String,
    /// The path of the key at fault, as in `test/0/item/2/generate.freq`, where the reader knows it.
    #[serde(skip)]
    pub key: Option<String>,
    #[serde(skip)]
    pub kind: ProblemKind,
}

/// What is wrong with a key, for a caller such as a form that words its own message.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum ProblemKind {
    /// The key is required, and absent.
    Missing,
    /// The value is no number. If it is text that could be read as two numbers, this says which.
    NotANumber(Option<String>),
    /// The value is no list of numbers within these limits, given as in "1 to 50 numbers, each from 0 to 9".
    NotNumbers(String),
    #[default]
    Other,
}

/// A stretch of a problem's message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Span<'m> {
    Words(&'m str),
    /// The name of a key, which a form shows by its label.
    Key(&'m str),
}

impl Problem {
    /// A mistake on a line, or with `None` in the file as a whole.
    pub fn new(line: Option<usize>, message: impl Into<String>) -> Self {
        Self { line, message: message.into(), ..Self::default() }
    }

    /// A mistake on a line, counted from 1.
    pub fn at(line: usize, message: impl Into<String>) -> Self {
        Self::new(Some(line), message)
    }

    /// A mistake that no one line is to blame for.
    pub fn whole_file(message: impl Into<String>) -> Self {
        Self::new(None, message)
    }

    /// The message, with the keys that it names set apart.
    pub fn spans(&self) -> impl Iterator<Item = Span<'_>> {
        let parts = self.message.split('`').enumerate();
        parts.map(|(index, part)| if index % 2 == 0 { Span::Words(part) } else { Span::Key(part) })
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

/// At least one problem, in the order of the file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Problems(pub Vec<Problem>);

impl Problems {
    /// A line for each problem, each naming the file.
    pub fn in_file(&self, file: impl fmt::Display) -> String {
        self.0.iter().map(|problem| format!("{file}: {problem}")).collect::<Vec<_>>().join("\n")
    }
}

impl From<Problem> for Problems {
    fn from(problem: Problem) -> Self {
        Self(vec![problem])
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Problem::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl std::error::Error for Problems {}
