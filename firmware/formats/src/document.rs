//! Reads TOML so that every mistake is reported at once, each with its line.
//!
//! A getter returns `None` both for a key that is absent and for one that is wrong; a wrong one
//! has been noted, and [`read`] then fails. Keys that nobody asked for are mistakes too.

use crate::repair::{hint, repair};
use crate::text::{name_fault, suggest};
use crate::{Problem, ProblemKind, Problems};
use std::cell::{Cell, RefCell};
use std::ops::RangeInclusive;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// More problems would bury the first, which is the one to fix.
const MAX_PROBLEMS: usize = 50;

/// Runs `reader` on the top table of `text`. `what` names that table in messages, as in "a study".
pub fn read<T>(text: &str, what: &'static str, reader: impl FnOnce(&Table) -> Option<T>) -> Result<T, Problems> {
    let text = &*repair(text)?;
    let line_ends = text.match_indices('\n').map(|(offset, _)| offset).collect();
    let document = Document { line_ends, problems: RefCell::default() };
    let top = DeTable::parse(text).map_err(|error| {
        let line = error.span().map(|span| document.line_at(span.start));
        let hint = line.and_then(|line| hint(text.lines().nth(line - 1)?)).map(|hint| format!("; {hint}"));
        Problem::new(line, format!("this is not valid TOML: {}{}", error.message(), hint.unwrap_or_default()))
    })?;
    let value = document.visit(top.get_ref(), 0, String::new(), what, reader);
    let mut problems = document.problems.into_inner();
    problems.sort_by_key(|problem| problem.line);
    match value {
        Some(value) if problems.is_empty() => Ok(value),
        _ => Err(Problems(problems)),
    }
}

struct Document {
    line_ends: Vec<usize>,
    problems: RefCell<Vec<Problem>>,
}

impl Document {
    fn line_at(&self, offset: usize) -> usize {
        1 + self.line_ends.partition_point(|&end| end < offset)
    }

    fn is_full(&self) -> bool {
        self.problems.borrow().len() >= MAX_PROBLEMS
    }

    fn note(&self, problem: Problem) {
        if !self.is_full() {
            self.problems.borrow_mut().push(problem);
        }
    }

    fn visit<T>(
        &self,
        entries: &DeTable,
        offset: usize,
        path: String,
        what: &'static str,
        reader: impl FnOnce(&Table) -> Option<T>,
    ) -> Option<T> {
        let line = self.line_at(offset);
        let table =
            Table { document: self, entries, line, path, what, known: RefCell::default(), open: Cell::new(false) };
        let earlier = self.problems.borrow().len();
        let value = reader(&table);
        let later = self.problems.borrow().len();
        table.report_unknown_keys();
        // A misspelt key explains the missing one, so it goes first.
        let mut problems = self.problems.borrow_mut();
        problems[earlier..].rotate_left(later - earlier);
        value
    }
}

/// One table of a document, from which a reader takes keys.
pub struct Table<'a> {
    document: &'a Document,
    entries: &'a DeTable<'a>,
    line: usize,
    /// What the paths of its keys begin with.
    path: String,
    what: &'static str,
    known: RefCell<Vec<String>>,
    open: Cell<bool>,
}

impl Table<'_> {
    /// The line of `key`, or of the table if it has no such key. `outer.inner` names a key of a table in this one.
    pub fn line_of(&self, key: &str) -> usize {
        let nested = || {
            let (outer, inner) = key.split_once('.')?;
            find_in(self.find(outer)?.get_ref().as_table()?, inner)
        };
        self.find(key).or_else(nested).map_or(self.line, |value| self.document.line_at(value.span().start))
    }

    /// Notes a mistake at `key`.
    pub fn complain(&self, key: &str, message: impl Into<String>) {
        self.note(key, ProblemKind::Other, message.into());
    }

    fn note(&self, key: &str, kind: ProblemKind, message: String) {
        let (line, key) = (Some(self.line_of(key)), Some(format!("{}{key}", self.path)));
        self.document.note(Problem { line, message, key, kind });
    }

    /// Whether the table has `key`, in any letter case. This does not count as reading it.
    pub fn has(&self, key: &str) -> bool {
        self.find(key).is_some()
    }

    /// Notes a mistake if `key` is absent. Returns `key`, to be passed to a getter.
    pub fn need<'k>(&self, key: &'k str) -> &'k str {
        if !self.has(key) {
            self.note(key, ProblemKind::Missing, format!("{} needs `{key}`", self.what));
        }
        key
    }

    /// Turns off the check for unknown keys, for when a wrong `type` or `method` leaves no way to know which belong.
    pub fn allow_any_keys(&self) {
        self.open.set(true);
    }

    /// The table's keys as they were written, for a table whose keys the user chooses.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.entries.keys().map(|key| key.get_ref().as_ref())
    }

    /// A quoted string, of any length and untrimmed.
    pub fn text(&self, key: &str) -> Option<String> {
        self.get(key, "text in quotes", |value| value.as_str().map(String::from))
    }

    /// A short text on one line.
    pub fn name(&self, key: &str) -> Option<String> {
        let name = self.text(key)?;
        match name_fault(&name) {
            Some(fault) => self.refuse(key, format!("`{key}` {fault}")),
            None => Some(name),
        }
    }

    /// A list of at most `most` names.
    pub fn names(&self, key: &str, most: usize) -> Option<Vec<String>> {
        let names: Vec<String> = self.get(key, "a list of texts, as in [\"yes\", \"no\"]", |value| {
            value.as_array()?.iter().map(|entry| entry.get_ref().as_str().map(String::from)).collect()
        })?;
        match names.iter().find_map(|name| name_fault(name)) {
            _ if names.len() > most => {
                self.refuse(key, format!("`{key}` has {} entries; the limit is {most}", names.len()))
            }
            Some(fault) => self.refuse(key, format!("an entry of `{key}` {fault}")),
            None => Some(names),
        }
    }

    /// A list of one to `most` numbers.
    pub fn numbers(&self, key: &str, range: RangeInclusive<f64>, most: usize) -> Option<Vec<f64>> {
        let limits = format!("1 to {most} numbers, each from {} to {}", range.start(), range.end());
        self.get_or_note(key, &format!("a list of {limits}"), ProblemKind::NotNumbers(limits), |value| {
            let list = value.as_array().filter(|list| (1..=most).contains(&list.len()))?;
            list.iter().map(|entry| as_number(entry.get_ref()).filter(|number| range.contains(number))).collect()
        })
    }

    /// A TOML boolean. A quoted `"true"` is a mistake.
    pub fn flag(&self, key: &str) -> Option<bool> {
        self.get(key, "true or false, without quotes", |value| value.as_bool())
    }

    /// An integer or a float within `range`. A quoted number is a mistake.
    pub fn number(&self, key: &str, range: RangeInclusive<f64>) -> Option<f64> {
        let text = self.find(key).and_then(|value| value.get_ref().as_str());
        let ambiguity = text.and_then(|text| Some(format!("{} {}", text.trim(), crate::comma_ambiguity(text)?)));
        let expected =
            ambiguity.iter().fold("a number, without quotes".into(), |words: String, more| words + "; " + more);
        let number = self.get_or_note(key, &expected, ProblemKind::NotANumber(ambiguity), as_number)?;
        if range.contains(&number) {
            return Some(number);
        }
        self.refuse(key, format!("`{key}` is {number}; it must be a number from {} to {}", range.start(), range.end()))
    }

    /// A whole number within `range`. `3.0` counts as one.
    pub fn count(&self, key: &str, range: RangeInclusive<usize>) -> Option<usize> {
        let number = self.number(key, *range.start() as f64..=*range.end() as f64)?;
        if number.fract() != 0.0 {
            return self.refuse(key, format!("`{key}` is {number}; it must be a whole number"));
        }
        Some(number as usize)
    }

    /// A whole number within `range`, or `Some(None)` for `word` in any letter case.
    pub fn count_or(&self, key: &str, range: RangeInclusive<usize>, word: &str) -> Option<Option<usize>> {
        if self.find(key).is_some_and(|value| as_number(value.get_ref()).is_some()) {
            return self.count(key, range).map(Some);
        }
        let expected =
            format!("a whole number from {} to {} without quotes, or \"{word}\"", range.start(), range.end());
        self.get(key, &expected, |value| value.as_str()?.trim().eq_ignore_ascii_case(word).then_some(None))
    }

    /// The value paired with the name that `key` holds, in any letter case. A wrong name gets a suggestion.
    pub fn choice<T: Clone>(&self, key: &str, choices: &[(&str, T)]) -> Option<T> {
        let word = self.text(key)?;
        let chosen = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word.trim()));
        chosen.map(|(_, value)| value.clone()).or_else(|| {
            let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
            self.refuse(key, format!("`{key}` cannot be \"{word}\"; {}", suggest(&word, &names)))
        })
    }

    /// Runs `reader` on the nested table at `key`. `what` names that table in messages.
    pub fn table<T>(&self, key: &str, what: &'static str, reader: impl FnOnce(&Table) -> Option<T>) -> Option<T> {
        self.get(key, "a table, as in { key = value }", |value| value.as_table().map(|_| ()))?;
        let value = self.find(key)?;
        self.document.visit(
            value.get_ref().as_table()?,
            value.span().start,
            format!("{}{key}.", self.path),
            what,
            reader,
        )
    }

    /// Reads a list of at most `most` tables. An absent key is an empty list.
    pub fn tables<T>(
        &self,
        key: &str,
        what: &'static str,
        most: usize,
        mut reader: impl FnMut(&Table) -> Option<T>,
    ) -> Option<Vec<T>> {
        let expected = "a list of tables: use double brackets, as in [[...]], or write [{ ... }, { ... }]";
        let is_list = |value: &DeValue| value.as_array()?.iter().all(|v| v.get_ref().is_table()).then_some(());
        let checked = self.get(key, expected, is_list);
        let Some(value) = self.find(key) else { return Some(Vec::new()) };
        let list = checked.and(value.get_ref().as_array())?;
        if list.len() > most {
            return self.refuse(key, format!("`{key}` has {} entries; the limit is {most}", list.len()));
        }
        let visit = |(index, entry): (usize, &Spanned<DeValue>)| {
            let path = format!("{}{key}/{index}/", self.path);
            self.document.visit(entry.get_ref().as_table()?, entry.span().start, path, what, &mut reader)
        };
        // Every entry is read before any failure counts, so that all their mistakes are noted.
        list.iter().enumerate().map(visit).collect::<Vec<_>>().into_iter().collect()
    }

    /// Notes a mistake at `key` and returns `None`, for a reader to return in turn.
    pub fn refuse<T>(&self, key: &str, message: impl Into<String>) -> Option<T> {
        self.complain(key, message);
        None
    }

    fn find(&self, key: &str) -> Option<&Spanned<DeValue<'_>>> {
        find_in(self.entries, key)
    }

    fn get<T>(&self, key: &str, expected: &str, convert: impl FnOnce(&DeValue) -> Option<T>) -> Option<T> {
        self.get_or_note(key, expected, ProblemKind::Other, convert)
    }

    fn get_or_note<T>(
        &self,
        key: &str,
        expected: &str,
        kind: ProblemKind,
        convert: impl FnOnce(&DeValue) -> Option<T>,
    ) -> Option<T> {
        self.known.borrow_mut().push(key.to_owned());
        let value = convert(self.find(key)?.get_ref());
        if value.is_none() {
            self.note(key, kind, format!("`{key}` must be {expected}"));
        }
        value
    }

    fn report_unknown_keys(&self) {
        let known = self.known.borrow();
        let known: Vec<&str> = known.iter().map(String::as_str).collect();
        for (key, value) in self.entries.iter().take_while(|_| !self.open.get() && !self.document.is_full()) {
            let (name, line) = (key.get_ref(), self.document.line_at(key.span().start));
            if !known.iter().any(|known| known.eq_ignore_ascii_case(name)) {
                self.document
                    .note(Problem::at(line, format!("{} has no key `{name}`; {}", self.what, suggest(name, &known))));
            } else if self.find(name).is_some_and(|first| first.span() != value.span()) {
                self.document.note(Problem::at(line, format!("`{name}` is given twice, in different letter case")));
            }
        }
    }
}

fn find_in<'t, 'i>(entries: &'t DeTable<'i>, key: &str) -> Option<&'t Spanned<DeValue<'i>>> {
    entries.iter().find(|(name, _)| name.get_ref().eq_ignore_ascii_case(key)).map(|(_, value)| value)
}

fn as_number(value: &DeValue) -> Option<f64> {
    match value {
        DeValue::Float(float) => float.as_str().parse().ok(),
        DeValue::Integer(whole) => i128::from_str_radix(whole.as_str(), whole.radix()).ok().map(|n| n as f64),
        _ => None,
    }
}
