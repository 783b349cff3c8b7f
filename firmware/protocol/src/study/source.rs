//! Where an item's sound comes from.

use crate::document::Table;
use earbox_dsp::generate::{Generator, Waveform};
use std::fmt;

#[derive(Clone, Debug)]
pub enum Source {
    File { name: String, line: usize },
    Generated(Generator),
}

/// Equal sources sound the same, wherever they were written.
impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::File { name, .. }, Self::File { name: other, .. }) => name == other,
            (Self::Generated(generator), Self::Generated(other)) => generator == other,
            _ => false,
        }
    }
}

const WAVEFORMS: [(&str, Waveform); 4] = [
    ("sine", Waveform::Sine { freq_hz: 0.0 }),
    ("white_noise", Waveform::WhiteNoise),
    ("pink_noise", Waveform::PinkNoise),
    ("melody", Waveform::Melody),
];

impl Source {
    pub(super) fn read_file(table: &Table, key: &str) -> Option<Self> {
        Some(Self::File { name: table.name(key)?, line: table.line_of(key) })
    }

    pub(super) fn read_generated(table: &Table, rate_hz: u32) -> Option<Self> {
        let Some(mut waveform) = table.choice(table.need("type"), &WAVEFORMS) else {
            table.allow_any_keys();
            return None;
        };
        let duration_s = table.number("duration_s", 0.05..=600.0).unwrap_or(10.0);
        let level_db = table.number("level_db", -120.0..=0.0).unwrap_or(-23.0);
        let seed = table.count("seed", 0..=u32::MAX as usize).unwrap_or(1) as u64;
        if let Waveform::Sine { freq_hz } = &mut waveform {
            *freq_hz = table.number(table.need("freq"), 1.0..=f64::from(rate_hz / 2 - 1))?;
        }
        Some(Self::Generated(Generator { waveform, duration_s, level_db, seed }))
    }
}

/// A file's name, or all that is needed to generate the sound again.
impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Generator { waveform, duration_s, level_db, seed } = match self {
            Self::File { name, .. } => return f.write_str(name),
            Self::Generated(generator) => generator,
        };
        let same_kind = |known: &Waveform| std::mem::discriminant(known) == std::mem::discriminant(waveform);
        let name = WAVEFORMS.iter().find(|(_, known)| same_kind(known)).map_or("", |(name, _)| name);
        write!(f, "generated {name} duration_s={duration_s} level_db={level_db}")?;
        match waveform {
            Waveform::Sine { freq_hz } => write!(f, " freq={freq_hz}"),
            _ => write!(f, " seed={seed}"),
        }
    }
}
