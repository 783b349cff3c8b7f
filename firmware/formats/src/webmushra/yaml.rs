//! Reads YAML as leniently as webMUSHRA does, which accepts more than strict YAML.

use crate::{Problem, Problems};
use serde_json::Value;

/// Keys whose value is prose.
const PROSE: [&str; 5] = ["content:", "name:", "label:", "testname:", "unforced:"];

/// Parses a configuration. If that fails, tries again with quotes around prose that contains a colon.
pub fn read(text: &str) -> Result<Value, Problems> {
    serde_saphyr::from_str(text)
        .or_else(|_| serde_saphyr::from_str(&text.lines().map(quoted).collect::<Vec<_>>().join("\n")))
        .map_err(|error| {
            let cause = error.to_string();
            let line = error.location().map(|place| place.line() as usize);
            Problem::new(line, format!("this is not valid YAML: {}", cause.lines().next().unwrap_or_default())).into()
        })
}

/// Puts quotes around prose that has a colon in it.
fn quoted(line: &str) -> String {
    let entry = line.trim_start_matches([' ', '-']);
    let value = PROSE.iter().find_map(|key| entry.strip_prefix(key)).unwrap_or_default();
    let prose = value.trim();
    if !prose.starts_with(['"', '\'', '|', '>']) && (prose.contains(": ") || prose.ends_with(':')) {
        return format!("{} {}", &line[..line.len() - value.len()], Value::from(prose));
    }
    line.into()
}
