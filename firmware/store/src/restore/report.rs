//! What a restore adds, changes and withholds, in numbers and in words.

use earbox_stats::counted;
use serde::Serialize;

/// A longer list of names ends in "and so many more".
const MAX_NAMED: usize = 20;

/// What a restore added, changed and withheld, or would in a dry run.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Restored {
    /// These four were added.
    pub studies: usize,
    pub sessions: usize,
    pub trials: usize,
    pub participants: usize,
    /// Files that did not match their hash and were left out. They are no reason to refuse the results.
    pub damaged_audio: usize,
    /// Local participants who were erased because the backup's box had erased them.
    pub erased_participants: usize,
    pub erased_sessions: usize,
    pub clashes: Vec<Clash>,
    pub added: Vec<String>,
    pub changed: Vec<String>,
    pub withheld: Vec<String>,
    /// Nothing has been done yet.
    pub dry_run: bool,
}

/// A participant whose code was changed, because a different person has the same one.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Clash {
    pub id: String,
    pub was: String,
    pub code: String,
}

impl Restored {
    pub(super) fn note_added(&mut self, count: usize, noun: &str) {
        self.added.extend((count > 0).then(|| counted(count, noun)));
    }

    pub(super) fn finish(mut self, damaged_audio: usize) -> Self {
        let studies = format!("{} {}", self.studies, if self.studies == 1 { "study" } else { "studies" });
        let sessions = format!("{} with {}", counted(self.sessions, "session"), counted(self.trials, "answer"));
        let main = [
            (self.studies, studies),
            (self.participants, counted(self.participants, "participant")),
            (self.sessions, sessions),
        ];
        self.added.splice(..0, main.into_iter().filter(|(count, _)| *count > 0).map(|(_, words)| words));
        self.withheld.extend((damaged_audio > 0).then(|| {
            format!("{} whose content is damaged; upload the same again", counted(damaged_audio, "audio file"))
        }));
        Self { damaged_audio, ..self }
    }

    /// For a terminal.
    pub fn to_text(&self) -> String {
        let headings =
            if self.dry_run { ["It adds", "It changes", "It withholds"] } else { ["Added", "Changed", "Withheld"] };
        let part = |(heading, lines): (&str, &Vec<String>)| match &lines[..] {
            [] => format!("{heading} nothing.\n"),
            _ => format!("{heading}:\n{}", String::from_iter(lines.iter().map(|line| format!("  {line}\n")))),
        };
        headings.into_iter().zip([&self.added, &self.changed, &self.withheld]).map(part).collect()
    }
}

/// Adds a line with the names in place of its `{}`, unless there are none.
pub(super) fn note(lines: &mut Vec<String>, line: &str, names: &[String]) {
    let mut listed = names[..names.len().min(MAX_NAMED)].join(", ");
    listed.extend((names.len() > MAX_NAMED).then(|| format!(" and {} more", names.len() - MAX_NAMED)));
    lines.extend((!names.is_empty()).then(|| line.replacen("{}", &listed, 1)));
}
