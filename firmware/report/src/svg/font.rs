//! Measures and wraps text in DejaVu Sans. Few fonts are wider, so what fits here fits in a browser too.

use std::sync::LazyLock;
use ttf_parser::Face;
use unicode_width::UnicodeWidthChar;

pub static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is valid"));

/// How far a letter moves the pen, in ems. It is a generous guess for one that the font lacks.
pub fn advance(letter: char) -> f64 {
    match (FACE.glyph_index(letter).and_then(|glyph| FACE.glyph_hor_advance(glyph)), letter.width()) {
        (Some(units), _) => f64::from(units) / f64::from(FACE.units_per_em()),
        (None, Some(0)) => 0.0,
        (None, Some(2)) if letter >= '\u{1f000}' => 1.3,
        (None, Some(2)) => 1.05,
        (None, _) => 0.9,
    }
}

/// The width of a line, in ems.
pub fn width(line: &str) -> f64 {
    line.chars().map(advance).sum()
}

/// The text on one line, with single spaces, and without the characters that XML forbids.
pub fn clean(text: &str) -> String {
    let is_kept = |c: &char| c.is_whitespace() || !(c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'));
    Vec::from_iter(String::from_iter(text.chars().filter(is_kept)).split_whitespace()).join(" ")
}

/// Breaks text into lines of at most `ems`: between words where it can, and inside a word where it must.
pub fn wrap(text: &str, ems: f64) -> Vec<String> {
    let text = clean(text);
    let (mut rest, mut lines) = (text.as_str(), Vec::new());
    while !rest.is_empty() {
        let (line, after) = rest.split_at(first_line_end(rest, ems));
        lines.push(line.trim_end().to_owned());
        rest = after.trim_start();
    }
    lines
}

fn first_line_end(text: &str, ems: f64) -> usize {
    let (mut used, mut last_break, mut previous) = (0.0, None, ' ');
    for (at, letter) in text.char_indices() {
        let step = advance(letter);
        used += step;
        // An accent has no width, and stays with its letter.
        if at > 0 && step > 0.0 {
            if letter == ' ' || letter.width() == Some(2) {
                last_break = Some(at);
            }
            if used > ems {
                return last_break.unwrap_or(at);
            }
            // After a space, a hyphen is a minus sign.
            if matches!(letter, '-' | '_' | '/') && previous != ' ' {
                last_break = Some(at + 1);
            }
        }
        previous = letter;
    }
    text.len()
}
