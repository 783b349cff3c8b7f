//! Text as people save it and type it.

use crate::Problem;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

/// The most that a study, a chain or a settings file may hold.
pub const MAX_TEXT_BYTES: usize = 1 << 20;

/// The longest that a title, a name or a code may be, in Unicode characters.
pub const MAX_NAME_CHARS: usize = 200;

const MAX_EXCERPT_CHARS: usize = 80;

/// How much is sampled, on each side of the first byte that is not UTF-8, to guess a file's code page.
const SAMPLE_BYTES: usize = 64 << 10;

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with LF alone.
pub fn decode(bytes: &[u8]) -> Result<String, Problem> {
    match decode_any(bytes, MAX_TEXT_BYTES)? {
        Decoded { text, warning: None } => Ok(text),
        Decoded { warning: Some(Problem { line, .. }), .. } => {
            Err(Problem::new(line, "this is not UTF-8 text; save the file again with the encoding UTF-8"))
        }
    }
}

/// A file's text, with LF line ends and no byte-order mark.
#[derive(Debug)]
pub struct Decoded {
    pub text: String,
    /// Names the code page, if one had to be guessed, and shows what it gave.
    pub warning: Option<Problem>,
}

/// As [`decode`], but takes a legacy code page too. For callers that can show a warning.
pub fn decode_any(bytes: &[u8], limit_bytes: usize) -> Result<Decoded, Problem> {
    if bytes.len() > limit_bytes {
        return Err(Problem::whole_file(format!("the file is over the limit of {} MiB", limit_bytes >> 20)));
    }
    let (text, code_page) = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => (utf16(bytes, u16::from_le_bytes)?, None),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => (utf16(bytes, u16::from_be_bytes)?, None),
        _ => match str::from_utf8(bytes) {
            Ok(text) => (text.to_owned(), None),
            Err(error) => legacy(bytes, error.valid_up_to()).map(|(text, name)| (text, Some(name)))?,
        },
    };
    let text = with_plain_line_ends(text);
    if text.contains('\0') {
        return Err(Problem::whole_file("this is not text in UTF-8, UTF-16 or a code page; save it as UTF-8"));
    }
    let warning = code_page.zip(text.lines().enumerate().find(|(_, line)| !line.is_ascii()));
    let warning = warning.map(|(name, (index, line))| {
        let words = line.split(|c: char| c.is_ascii() && !c.is_alphanumeric()).filter(|word| !word.is_ascii());
        let shown = excerpt(&words.collect::<Vec<_>>().join(" "));
        let remedy = "if that is wrong, save the file as UTF-8";
        Problem::at(index + 1, format!("this is not UTF-8, and was read as {name}, which gives \"{shown}\"; {remedy}"))
    });
    Ok(Decoded { text, warning })
}

/// Converts line ends to LF and removes the byte-order mark. It works in place, since a table may take much of the
/// memory.
fn with_plain_line_ends(text: String) -> String {
    let mut from = text.len() - text.trim_start_matches('\u{feff}').len();
    let (mut bytes, mut length) = (text.into_bytes(), 0);
    while from < bytes.len() {
        let (byte, taken) = match bytes[from..] {
            [b'\r', b'\r', b'\n', ..] => (b'\n', 3),
            [b'\r', b'\n', ..] => (b'\n', 2),
            [b'\r', ..] => (b'\n', 1),
            _ => (bytes[from], 1),
        };
        bytes[length] = byte;
        (from, length) = (from + taken, length + 1);
    }
    bytes.truncate(length);
    String::from_utf8(bytes).expect("only whole characters were taken out")
}

/// The text and the name of its likeliest code page. The first `valid_bytes` are UTF-8.
fn legacy(bytes: &[u8], valid_bytes: usize) -> Result<(String, &'static str), Problem> {
    let line = 1 + bytes[..valid_bytes].iter().filter(|&&byte| byte == b'\n').count();
    let refuse = || Problem::at(line, "this line is not UTF-8, nor is the file in one code page; save it as UTF-8");
    // Any code page would garble UTF-8 that has a stray byte in it.
    let surplus = |chunk: std::str::Utf8Chunk| {
        chunk.valid().chars().filter(|c| !c.is_ascii()).count() as isize - chunk.invalid().len() as isize
    };
    if bytes.starts_with(b"\xef\xbb\xbf") || bytes.utf8_chunks().map(surplus).sum::<isize>() >= 0 {
        return Err(refuse());
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let sample_end = bytes.len().min(valid_bytes + SAMPLE_BYTES);
    detector.feed(&bytes[valid_bytes.saturating_sub(SAMPLE_BYTES)..sample_end], sample_end == bytes.len());
    let encoding = detector.guess(None, Utf8Detection::Deny);
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes).ok_or_else(refuse)?;
    Ok((text.into_owned(), encoding.name()))
}

/// Decodes a study as [`decode_any`] does, and repairs the TOML typos that can mean only one thing.
pub fn decode_toml(bytes: &[u8]) -> Result<Decoded, Problem> {
    let decoded = decode_any(bytes, MAX_TEXT_BYTES)?;
    Ok(Decoded { text: crate::repair::repair(&decoded.text)?.into_owned(), ..decoded })
}

/// The start of someone's text, short enough for a message.
pub fn excerpt(text: &str) -> String {
    let shown = text.chars().take(MAX_EXCERPT_CHARS).map(|c| if c.is_control() { ' ' } else { c });
    shown.chain(text.chars().nth(MAX_EXCERPT_CHARS).map(|_| '…')).collect()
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

/// The one of `known` that `word` is a misspelling of.
pub fn nearest<'k>(word: &str, known: &[&'k str]) -> Option<&'k str> {
    let word: String = word.to_lowercase().chars().take(MAX_NAME_CHARS).collect();
    let scored = known.iter().map(|known| (strsim::jaro_winkler(&word, known), *known));
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|(score, _)| *score >= 0.85).map(|(_, nearest)| nearest)
}

/// Advice for someone who wrote `word` where one of `known` belongs.
pub fn suggest(word: &str, known: &[&str]) -> String {
    nearest(word, known)
        .map_or_else(|| format!("choose from {}", known.join(", ")), |nearest| format!("did you mean `{nearest}`?"))
}
