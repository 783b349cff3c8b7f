//! The syntax of a settings file: `key = value`, one to a line.
//!
//! Each line stands alone, so one mistake does not cost a box with no keyboard all its settings.
//! Quotes are optional; a flat TOML file reads the same.

use crate::{Problem, text};
use std::collections::HashMap;
use std::ops::RangeInclusive;

/// Calls `set` for each line that has a value, and gives back the mistakes.
pub fn read(bytes: &[u8], mut set: impl FnMut(&str, &str) -> Result<(), String>) -> Vec<Problem> {
    let text = match decode(bytes) {
        Ok(text) => text,
        Err(problem) => return vec![problem],
    };
    let mut first_lines = HashMap::new();
    let mut read_line = |number: usize, line: &str| {
        let (key, value) = line.split_once('=').ok_or("write it as name = value, or start it with #")?;
        let (key, value) = (key.trim().to_lowercase().replace(['-', ' '], "_"), unquote(value.trim())?);
        if value.contains(char::REPLACEMENT_CHARACTER) {
            return Err("this is not UTF-8 text; save the file again with the encoding UTF-8".to_owned());
        } else if value.contains(char::is_control) {
            return Err(format!("{key} holds a tab or another control character"));
        } else if value.is_empty() {
            return Ok(());
        }
        match *first_lines.entry(key.clone()).or_insert(number) {
            first if first != number && key != "notice" && key != "news" => {
                Err(format!("{key} is set already on line {first}"))
            }
            _ => set(&key, value),
        }
    };
    let lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    lines
        .filter_map(|(number, line)| read_line(number, line).err().map(|cause| Problem::at(number, cause)))
        .take(50)
        .collect()
}

/// Decodes a settings file. A legacy code page is read lossily, which spoils only lines with non-ASCII characters, and
/// does no harm in comments.
pub fn decode(bytes: &[u8]) -> Result<String, Problem> {
    text::decode(bytes)
        .or_else(|problem| problem.line.map(|_| String::from_utf8_lossy(bytes).into_owned()).ok_or(problem))
}

/// Takes off the quotes, or else a comment that follows a space.
fn unquote(value: &str) -> Result<&str, String> {
    let closers: &[char] = match value.chars().next() {
        Some('"' | '“' | '„') => &['"', '”', '“'],
        Some('\'' | '‘') => &['\'', '’'],
        Some('#') => return Ok(""),
        _ => return Ok(value.split(" #").next().and_then(|value| value.split("\t#").next()).unwrap_or(value).trim()),
    };
    let inside = &value[value.ceil_char_boundary(1)..];
    let is_end = |(at, closer): &(usize, &str)| {
        matches!(inside[at + closer.len()..].trim_start().chars().next(), None | Some('#'))
    };
    let end = inside.rmatch_indices(closers).find(is_end).ok_or("the closing quote is missing")?;
    Ok(&inside[..end.0])
}

/// Parses a number within `range`. Accepts a decimal comma, a typographic minus, and the unit after the number.
pub fn number(key: &str, value: &str, range: RangeInclusive<f64>, unit: &str) -> Result<f64, String> {
    let plain = value.to_lowercase().replace(',', ".").replace(['−', '–'], "-");
    let spellings: &[&str] = match unit {
        "dB" => &["db", "dbfs", "db fs"],
        "dB SPL" => &["db spl", "dbspl", "db"],
        _ => &[&unit.to_lowercase()],
    };
    let parsed = spellings.iter().find_map(|unit| plain.strip_suffix(unit)).unwrap_or(&plain).trim().parse::<f64>();
    parsed.ok().filter(|number| range.contains(number)).ok_or_else(|| {
        format!("{key} is \"{value}\"; it must be a number from {} to {} {unit}", range.start(), range.end())
            .trim_end()
            .into()
    })
}

/// The value paired with the name `value`, in any letter case. The error suggests the nearest name, or lists all.
pub fn choice<T: Copy>(key: &str, value: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let chosen = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(value));
    let names = || choices.iter().map(|(name, _)| *name).collect::<Vec<_>>();
    chosen
        .map(|(_, value)| *value)
        .ok_or_else(|| format!("{key} cannot be \"{value}\"; {}", text::suggest(value, &names())))
}

/// Parses yes or no, true or false, or on or off, in any letter case.
pub fn flag(key: &str, value: &str) -> Result<bool, String> {
    choice(key, value, &[("yes", true), ("no", false), ("true", true), ("false", false), ("on", true), ("off", false)])
}
