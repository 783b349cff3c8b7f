//! Text as people save it and type it.

use crate::Problem;

/// The most that a study, a chain or a settings file may hold.
pub const MAX_TEXT_BYTES: usize = 1 << 20;

pub const MAX_NAME_CHARS: usize = 200;

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with LF alone.
pub fn decode(bytes: &[u8]) -> Result<String, Problem> {
    if bytes.len() > MAX_TEXT_BYTES {
        return Err(Problem::whole_file(format!("the file is over the limit of {} MiB", MAX_TEXT_BYTES >> 20)));
    }
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes.to_vec()).map_err(|error| {
            let line = 1 + bytes[..error.utf8_error().valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
            Problem::at(line, "this is not UTF-8 text; save the file again with the encoding UTF-8")
        })?,
    };
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Problem> {
    let (pairs, odd) = bytes.as_chunks();
    let text = String::from_utf16(&pairs.iter().copied().map(unit).collect::<Vec<_>>()).ok();
    text.filter(|_| odd.is_empty())
        .ok_or_else(|| Problem::whole_file("this is neither UTF-8 nor whole UTF-16 text; save the file as UTF-8"))
}

/// Why `name` cannot be a title, a name or a code, as the end of a sentence about it.
pub fn name_fault(name: &str) -> Option<String> {
    if name.trim().is_empty() {
        Some("is empty".into())
    } else if name.chars().count() > MAX_NAME_CHARS {
        Some(format!("is longer than {MAX_NAME_CHARS} characters"))
    } else if name.chars().any(char::is_control) {
        Some("holds a line break or another control character".into())
    } else {
        None
    }
}

/// Advice for someone who wrote `word` where one of `known` belongs.
pub fn suggest(word: &str, known: &[&str]) -> String {
    let word: String = word.to_lowercase().chars().take(MAX_NAME_CHARS).collect();
    let scored = known.iter().map(|known| (strsim::jaro_winkler(&word, known), known));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((0.85.., nearest)) => format!("did you mean `{nearest}`?"),
        _ => format!("choose from {}", known.join(", ")),
    }
}
