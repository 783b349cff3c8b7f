//! The figures as a table, the same in the terminal and in the console.

use super::{Kind, SignalReport};
use earbox_dsp::compare::Polarity;

/// One column of the preflight table.
pub struct Column {
    pub heading: &'static str,
    pub unit: &'static str,
    /// The findings that are about this column.
    kinds: &'static [Kind],
    value: fn(&SignalReport) -> Option<String>,
}

impl Column {
    /// The cell's text for a signal, or "-" if it has no value.
    pub fn text(&self, signal: &SignalReport) -> String {
        (self.value)(signal).unwrap_or_else(|| "-".into())
    }

    /// True if one of the signal's findings is about this column.
    pub fn is_flagged(&self, signal: &SignalReport) -> bool {
        signal.findings.iter().any(|finding| self.kinds.contains(&finding.kind))
    }
}

const fn column(
    heading: &'static str,
    unit: &'static str,
    kinds: &'static [Kind],
    value: fn(&SignalReport) -> Option<String>,
) -> Column {
    Column { heading, unit, kinds, value }
}

/// Formats a number with its sign, unless it rounds to zero.
fn signed(value: f64, decimals: usize) -> String {
    let text = format!("{value:+.decimals$}");
    if text.contains(|digit| ('1'..='9').contains(&digit)) { text } else { text[1..].into() }
}

/// The table's columns, from left to right.
pub static COLUMNS: [Column; 12] = [
    column("Rate", "Hz", &[Kind::Rate], |signal| Some(signal.measures.rate_hz.to_string())),
    column("Length", "s", &[Kind::Length, Kind::Fade], |signal| Some(format!("{:.3}", signal.measures.duration_s))),
    column("Loudness", "LUFS", &[Kind::Silent], |signal| Some(signed(signal.measures.loudness_lufs?, 1))),
    column("True peak", "dBTP", &[Kind::TruePeak, Kind::Headroom], |signal| {
        Some(signed(signal.measures.true_peak_db?, 1))
    }),
    column("Clipped", "samples", &[Kind::Clipping], |signal| Some(signal.measures.clipped_samples.to_string())),
    column("DC", "%", &[Kind::DcOffset], |signal| Some(signed(100.0 * signal.measures.dc_offset, 2))),
    column("Lead-in", "ms", &[Kind::LeadingSilence], |signal| {
        Some(format!("{:.0}", signal.measures.leading_silence_ms))
    }),
    column("Level", "dB", &[Kind::Level], |signal| {
        let level = signal.difference.as_ref()?.level;
        Some(signed(level.loudness_db.or(level.rms_db)?, 2))
    }),
    column("Delay", "samples", &[Kind::Delay, Kind::Unrelated], |signal| {
        Some(signed(signal.difference.as_ref()?.delay_samples? as f64, 0))
    }),
    column("Polarity", "", &[Kind::Polarity], |signal| {
        Some(String::from(match signal.difference.as_ref()?.polarity? {
            Polarity::Same => "same",
            Polarity::Inverted => "inverted",
            Polarity::OneChannelInverted => "mixed",
        }))
    }),
    column("Matched", "dB", &[Kind::Cancelled, Kind::Unmatched, Kind::MatchingCue], |signal| {
        Some(signed(signal.applied.as_ref()?.level_match_db, 2))
    }),
    column("Aligned", "ms", &[], |signal| Some(signed(signal.applied.as_ref()?.align_ms, 2))),
];
