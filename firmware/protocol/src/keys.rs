//! A key of a study file, declared once. The reader, the console's form and the manual's tables follow from it.

use earbox_formats::document::Table;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};
use std::ops::RangeInclusive;

/// One key. The constructors and the builders are `const`, so that a list of keys is a static value.
#[derive(Debug)]
pub struct Key {
    pub name: &'static str,
    /// The key's label in the form, with the unit after a comma.
    pub label: &'static str,
    /// A line for the manual, and for the form's tooltip.
    pub help: &'static str,
    pub kind: KeyKind,
    pub is_required: bool,
    /// The form folds it away under "More".
    pub is_rare: bool,
    /// Describes what happens without the key, where no default value can say it, as in "no breaks".
    pub fallback: &'static str,
    /// The name of an earlier choice, and the value that it must have for this key to exist.
    pub only_with: Option<(&'static str, &'static str)>,
}

/// A key's type, with its limits and its default. Without a default, an absent key reads as null.
#[derive(Debug)]
pub enum KeyKind {
    Flag(bool),
    /// A whole number, with its range and its default.
    Count(RangeInclusive<usize>, Option<usize>),
    Number(RangeInclusive<f64>, Option<f64>),
    /// A whole number, or else one word, which reads as null.
    CountOr {
        range: RangeInclusive<usize>,
        word: &'static str,
        default: usize,
    },
    /// A list of one to `most` numbers. An absent key gives `default`, which may be empty.
    Numbers {
        range: RangeInclusive<f64>,
        most: usize,
        default: &'static [f64],
    },
    /// One of some values, each with its label. The first is the default.
    Choice(&'static [(&'static str, &'static str)]),
    /// A short text on one line.
    Name,
    /// A list of at most so many names.
    Names(usize),
    Text,
    /// A table. `what` names it in messages.
    Table {
        what: &'static str,
        keys: &'static [Key],
    },
    /// A list of at most `most` tables.
    Tables {
        what: &'static str,
        most: usize,
        keys: &'static [Key],
    },
}

impl Key {
    /// An optional key of any kind.
    pub const fn new(name: &'static str, label: &'static str, kind: KeyKind) -> Self {
        Self { name, label, help: "", kind, is_required: false, is_rare: false, fallback: "", only_with: None }
    }

    /// True or false.
    pub const fn flag(name: &'static str, label: &'static str, default: bool) -> Self {
        Self::new(name, label, KeyKind::Flag(default))
    }

    /// A whole number with a default.
    pub const fn count(name: &'static str, label: &'static str, range: RangeInclusive<usize>, default: usize) -> Self {
        Self::new(name, label, KeyKind::Count(range, Some(default)))
    }

    /// A number with a default.
    pub const fn number(name: &'static str, label: &'static str, range: RangeInclusive<f64>, default: f64) -> Self {
        Self::new(name, label, KeyKind::Number(range, Some(default)))
    }

    /// One of some values, each with its label. The first is the default.
    pub const fn choice(
        name: &'static str,
        label: &'static str,
        choices: &'static [(&'static str, &'static str)],
    ) -> Self {
        Self::new(name, label, KeyKind::Choice(choices))
    }

    /// Sets the line of help.
    pub const fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    /// Makes it a mistake to leave the key out.
    pub const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    /// Folds the key away in the form.
    pub const fn rare(self) -> Self {
        Self { is_rare: true, ..self }
    }

    /// Says in words what applies without the key. A choice with a fallback has no default value.
    pub const fn or(self, fallback: &'static str) -> Self {
        Self { fallback, ..self }
    }

    /// Lets the key exist only where the earlier key `choice` has this value.
    pub const fn only_with(self, choice: &'static str, value: &'static str) -> Self {
        Self { only_with: Some((choice, value)), ..self }
    }

    /// What an absent key reads as.
    pub fn default_value(&self) -> Value {
        match &self.kind {
            KeyKind::Flag(default) => json!(default),
            KeyKind::Count(_, default) => json!(default),
            KeyKind::Number(_, default) => json!(default),
            KeyKind::CountOr { default, .. } => json!(default),
            KeyKind::Numbers { default, .. } => json!(default),
            KeyKind::Choice(choices) if self.fallback.is_empty() => json!(choices[0].0),
            KeyKind::Names(_) | KeyKind::Tables { .. } => json!([]),
            KeyKind::Choice(_) | KeyKind::Name | KeyKind::Text | KeyKind::Table { .. } => Value::Null,
        }
    }

    /// The default as a person reads it: numbers to three decimals, or else the fallback.
    pub fn default_text(&self) -> String {
        let number = |number: &f64| ((number * 1e3).round() / 1e3).to_string();
        match (&self.kind, self.default_value()) {
            _ if !self.fallback.is_empty() => self.fallback.into(),
            (KeyKind::Number(_, Some(default)), _) => number(default),
            (KeyKind::Numbers { default, .. }, _) => Vec::from_iter(default.iter().map(number)).join(" "),
            (_, Value::String(choice)) => choice,
            (_, Value::Null | Value::Array(_)) => String::new(),
            (_, value) => value.to_string(),
        }
    }

    /// Reads the key's value. `None` if it is absent or invalid; in the second case `table` has recorded the problem.
    fn read(&self, table: &Table) -> Option<Value> {
        let name = if self.is_required { table.need(self.name) } else { self.name };
        Some(match &self.kind {
            KeyKind::Flag(_) => json!(table.flag(name)?),
            KeyKind::Count(range, _) => json!(table.count(name, range.clone())?),
            KeyKind::Number(range, _) => json!(table.number(name, range.clone())?),
            KeyKind::CountOr { range, word, .. } => json!(table.count_or(name, range.clone(), word)?),
            KeyKind::Numbers { range, most, .. } => json!(table.numbers(name, range.clone(), *most)?),
            KeyKind::Choice(choices) => {
                json!(table.choice(name, &Vec::from_iter(choices.iter().map(|one| (one.0, one.0))))?)
            }
            KeyKind::Name => json!(table.name(name)?),
            KeyKind::Names(most) => json!(table.names(name, *most)?),
            KeyKind::Text => json!(table.text(name)?),
            KeyKind::Table { what, keys } => table.table(name, what, |inner| read(inner, keys))?,
            KeyKind::Tables { what, most, keys } => {
                json!(table.tables::<Value>(name, what, *most, |inner| read(inner, keys))?)
            }
        })
    }
}

/// Reads `keys` into a struct that has a field of the same name for each. `None` if a required one is absent or wrong.
///
/// Any other wrong key is noted and takes its default, so that the rest of the study is still checked.
pub fn read<T: DeserializeOwned>(table: &Table, keys: &[Key]) -> Option<T> {
    let (mut values, mut is_complete) = (Map::new(), true);
    for key in keys {
        let exists =
            key.only_with.is_none_or(|(choice, value)| values.get(choice).is_some_and(|chosen| chosen == value));
        let value = exists.then(|| key.read(table)).flatten();
        is_complete &= !(exists && key.is_required && value.is_none());
        values.insert(key.name.into(), value.unwrap_or_else(|| key.default_value()));
    }
    let settings = is_complete.then(|| serde_json::from_value(values.into()))?;
    settings.map_or_else(
        |error| table.refuse("", format!("a fault in Earbox: its keys do not fit their struct: {error}")),
        Some,
    )
}
