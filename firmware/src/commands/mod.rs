//! One module for each command, or family of commands.

pub mod bench;
pub mod check;
pub mod daemon;
pub mod data;
pub mod doctor;
pub mod features;
pub mod hrtf;
pub mod import;
pub mod pull;
pub mod render;
pub mod report;
pub mod simulate;
pub mod stats;
pub mod verify;

use serde::Serialize;
use std::io::Write;

/// Prints a command's result, for a person or for a script.
#[derive(Clone, Copy)]
pub struct Reporter {
    pub json: bool,
}

impl Reporter {
    /// Prints `document` if `--json` was given, and otherwise `text`, unless that is empty.
    pub fn print(self, document: &impl Serialize, text: &str) -> anyhow::Result<()> {
        let text = if self.json { &serde_json::to_string_pretty(document)? } else { text };
        if !text.is_empty() {
            writeln!(std::io::stdout(), "{}", text.trim_end())?;
        }
        Ok(())
    }
}
