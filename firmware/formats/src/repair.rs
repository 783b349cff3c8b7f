//! Repairs TOML typos that can mean only one thing: `gain = 1,5`, `True`, `;` for `,`, a no-break space.

use crate::Problem;
use crate::number::{Written, ambiguity};
use std::borrow::Cow;
use toml::de::DeTable;

/// Returns valid TOML unchanged. Repairs keep line numbers, and an ambiguous number such as `8,000` is an error.
pub fn repair(text: &str) -> Result<Cow<'_, str>, Problem> {
    if DeTable::parse(text).is_ok() {
        return Ok(text.into());
    }
    let (mut repaired, mut rest, mut is_value) = (String::with_capacity(text.len()), text, false);
    while !rest.is_empty() {
        let token;
        (token, rest) = rest.split_at(token_length(rest, is_value));
        match Written::read(token).filter(|_| is_value && token.contains(',')) {
            Some(Written::Clear { value, .. }) => repaired.push_str(&value.to_string()),
            Some(Written::Ambiguous { value, .. }) => {
                return Err(Problem::at(1 + repaired.matches('\n').count(), format!("{token} {}", ambiguity(value))));
            }
            None if is_value && ["true", "false"].iter().any(|flag| flag.eq_ignore_ascii_case(token)) => {
                repaired.push_str(&token.to_lowercase());
            }
            None if token == ";" && is_before_more(rest) => repaired.push(','),
            None if token == "\u{a0}" => repaired.push(' '),
            None => repaired.push_str(token),
        }
        is_value = token == "=" || is_value && [" ", "\t", "\u{a0}"].contains(&token);
    }
    Ok(repaired.into())
}

fn is_before_more(rest: &str) -> bool {
    rest.trim_start().starts_with('{') || !rest.trim_start_matches(' ').starts_with('\n') && !rest.is_empty()
}

/// The length in bytes of the next token: a string, a comment, a word or one character. In a value, a comma between
/// digits is part of the word.
fn token_length(text: &str, is_value: bool) -> usize {
    if let Some(quote) = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| text.starts_with(quote)) {
        let mut characters = text.char_indices().skip(quote.len());
        while let Some((offset, character)) = characters.next() {
            if text[offset..].starts_with(quote) {
                return offset + quote.len();
            } else if character == '\\' && quote.starts_with('"') {
                characters.next();
            }
        }
        return text.len();
    } else if text.starts_with('#') {
        return text.find('\n').unwrap_or(text.len());
    }
    let bytes = text.as_bytes();
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let in_word = |&at: &usize| match bytes[at] {
        b',' => is_value && at > 0 && is_digit(at - 1) && is_digit(at + 1),
        byte => byte.is_ascii_alphanumeric() || b"+-._".contains(&byte),
    };
    (0..bytes.len()).take_while(in_word).count().max(text.chars().next().map_or(0, char::len_utf8))
}

/// The likely cause of a syntax error on `line`, where the parser's own words would not help.
pub(crate) fn hint(line: &str) -> Option<&'static str> {
    if line.contains(['\u{201c}', '\u{201d}', '\u{201e}', '\u{2018}', '\u{2019}']) {
        Some("a word processor may have curled the quotes; use straight ones, as in \"text\"")
    } else if line.contains('\\') {
        Some("write a path with / in place of \\")
    } else if line.contains(['\u{2212}', '\u{2013}']) {
        Some("the line holds a typographic dash; type it again in a plain-text editor")
    } else if !line.contains(['=', '[', ']', '{', '}']) {
        Some("start a title or a note with #")
    } else {
        None
    }
}
