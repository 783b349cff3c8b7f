//! Where an item's sound comes from.

use super::generated;
use earbox_dsp::generate::{Generator, Waveform};
use earbox_formats::document::Table;
use std::fmt;

/// The longest file that the box takes.
pub const MAX_FILE_S: f64 = 3.0 * 3600.0;

/// An item's sound: a part of a file, with the study's line that names it, or a generated sound.
#[derive(Clone, Debug)]
pub enum Source {
    File { name: String, part: Part, line: usize },
    Generated { generator: Generator, is_fresh: bool },
}

/// A stretch of a file. The default is all of it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Part {
    pub start_s: f64,
    pub end_s: Option<f64>,
}

impl Part {
    /// Checks the times and makes a part. `None` means the start or the end of the file.
    pub fn new(start_s: Option<f64>, end_s: Option<f64>) -> Result<Self, String> {
        let part = Self { start_s: start_s.unwrap_or(0.0), end_s };
        if ![start_s, end_s].iter().flatten().all(|time_s| (0.0..=MAX_FILE_S).contains(time_s)) {
            return Err(format!("a part starts and ends at 0 to {MAX_FILE_S} s"));
        }
        match end_s {
            Some(end_s) if end_s <= part.start_s => {
                Err(format!("the part ends at {end_s} s, which is not after its start at {} s", part.start_s))
            }
            _ => Ok(part),
        }
    }

    pub(super) fn read(table: &Table) -> Self {
        let [start_s, end_s] = ["start_s", "end_s"].map(|key| table.number(key, 0.0..=MAX_FILE_S));
        Self::new(start_s, end_s).map_err(|cause| table.complain("end_s", cause)).unwrap_or_default()
    }
}

/// Compares what would be played, and ignores the line of the study that named it.
impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::File { name, part, .. }, Self::File { name: other_name, part: other_part, .. }) => {
                (name, part) == (other_name, other_part)
            }
            (
                Self::Generated { generator, is_fresh },
                Self::Generated { generator: other, is_fresh: other_is_fresh },
            ) => (generator, is_fresh) == (other, other_is_fresh),
            _ => false,
        }
    }
}

impl Source {
    /// The line of the study that names the file. `None` for a generated sound.
    pub fn line(&self) -> Option<usize> {
        if let Self::File { line, .. } = self { Some(*line) } else { None }
    }

    /// Whether it is generated anew for each trial.
    pub fn is_fresh(&self) -> bool {
        matches!(self, Self::Generated { is_fresh: true, .. })
    }

    /// Whether it is generated noise.
    pub fn is_noise(&self) -> bool {
        let is_noise = |waveform| generated::is_random(waveform) && waveform != Waveform::Melody;
        matches!(self, Self::Generated { generator, .. } if is_noise(generator.waveform))
    }

    /// The source with this seed in place of its own, if it is fresh.
    pub fn reseeded(&self, seed: u32) -> Self {
        match *self {
            Self::Generated { generator, is_fresh: true } => {
                Self::Generated { generator: Generator { seed: seed.into(), ..generator }, is_fresh: false }
            }
            _ => self.clone(),
        }
    }

    pub(super) fn read_file(table: &Table, key: &str, part: Part) -> Option<Self> {
        Some(Self::File { name: table.name(key)?, part, line: table.line_of(key) })
    }
}

/// A file's name with its part as a media fragment, or all that is needed to generate the sound again.
impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File { name, part, .. } if *part == Part::default() => f.write_str(name),
            Self::File { name, part: Part { start_s, end_s: None }, .. } => write!(f, "{name}#t={start_s}"),
            Self::File { name, part: Part { start_s, end_s: Some(end_s) }, .. } => {
                write!(f, "{name}#t={start_s},{end_s}")
            }
            Self::Generated { generator, is_fresh } => generated::describe(generator, *is_fresh, f),
        }
    }
}
