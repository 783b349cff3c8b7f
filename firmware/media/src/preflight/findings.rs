//! Which measurements deserve a warning, and what it says.

use super::{Applied, Difference, Measures};
use crate::stimuli::Sound;
use earbox_dsp::compare::{Likeness, MAX_DELAY_S, Polarity};
use earbox_dsp::stage::{ANCHOR35, ANCHOR70};
use earbox_protocol::Signal;
use earbox_protocol::study::{LevelMatch, Test};
use serde::Serialize;

/// Listeners can pick a signal by a level difference above this.
const AUDIBLE_LEVEL_DB: f64 = 0.2;

/// A fade from this much DC thumps.
const MAX_DC_OFFSET: f64 = 0.005;
const MAX_LEADING_SILENCE_MS: f64 = 500.0;

/// Resampling rounds a length, so a smaller difference may not be one.
const SAME_LENGTH_MS: f64 = 0.15;

/// A codec's padding is shorter than this, so `align` trims it without a warning.
const PADDING_MS: f64 = 250.0;

/// What a finding is about. Scripts match on these names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    File,
    Silent,
    Clipping,
    TruePeak,
    DcOffset,
    LeadingSilence,
    Rate,
    Channels,
    Length,
    Delay,
    Polarity,
    Unrelated,
    Level,
    Identical,
    Cancelled,
    Headroom,
}

/// A warning about one signal.
#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    pub kind: Kind,
    pub message: String,
}

/// Whether a condition duplicates the reference or an earlier condition.
pub struct Sameness<'a> {
    /// The comparison with the reference, as both are played.
    pub reference: Likeness,
    /// An earlier condition with the same samples.
    pub twin: Option<&'a str>,
}

#[derive(Default)]
struct Findings(Vec<Finding>);

impl Findings {
    fn add(&mut self, kind: Kind, message: impl Into<String>) {
        self.0.push(Finding { kind, message: message.into() });
    }
}

/// Finds the faults of a file by itself. A generated sound has none, since it is what its study asked for.
pub fn of_source(sound: &Sound, measures: &Measures) -> Vec<Finding> {
    let Some(format) = &sound.format else { return Vec::new() };
    let (mut found, Measures { clipped_samples, dc_offset, leading_silence_ms, .. }) = (Findings::default(), measures);
    format.caveat.iter().for_each(|caveat| found.add(Kind::File, caveat));
    match measures.true_peak_db {
        None => found.add(Kind::Silent, "it is silent"),
        _ if *clipped_samples > 0 => {
            let remedy = "export it again at a lower level";
            found.add(Kind::Clipping, format!("it is clipped: {clipped_samples} samples lie on flat tops; {remedy}"));
        }
        Some(peak_db @ 0.05..) => {
            let risk = "a converter may distort it at full volume";
            found.add(Kind::TruePeak, format!("its true peak is {peak_db:+.1} dBTP; {risk}"));
        }
        Some(_) => {}
    }
    if dc_offset.abs() > MAX_DC_OFFSET {
        let percent = 100.0 * dc_offset;
        found.add(
            Kind::DcOffset,
            format!("it has a DC offset of {percent:+.1}% of full scale, which thumps at a switch"),
        );
    }
    if *leading_silence_ms > MAX_LEADING_SILENCE_MS && measures.rms_db.is_some() {
        let seconds = leading_silence_ms / 1000.0;
        found.add(Kind::LeadingSilence, format!("it starts with {seconds:.2} s of silence; `start_s` can skip that"));
    }
    found.0
}

/// Finds accidental cues in a condition supplied as its own file. What a chain does is deliberate.
pub fn of_variant(test: &Test, reference: &Measures, variant: &Measures, difference: &Difference) -> Vec<Finding> {
    let mut found = Findings::default();
    if difference.rate_hz != 0 {
        let rates = format!("its sample rate is {} Hz and the reference's {} Hz", variant.rate_hz, reference.rate_hz);
        found.add(Kind::Rate, format!("{rates}, so their bandwidths may differ too"));
    }
    if variant.channels != reference.channels {
        let [this, that] = [variant, reference].map(|measures| if measures.channels == 1 { "mono" } else { "stereo" });
        found.add(Kind::Channels, format!("it is {this} and the reference {that}"));
    }
    let aligned_ms = difference.delay_ms.filter(|_| test.align).unwrap_or(0.0);
    if (difference.length_ms - aligned_ms).abs() > if test.align { PADDING_MS } else { SAME_LENGTH_MS } {
        let lengths = format!("it lasts {:.4} s and the reference {:.4} s", variant.duration_s, reference.duration_s);
        found.add(Kind::Length, format!("{lengths}; both loop at the shorter"));
    }
    match difference.delay_samples.zip(difference.delay_ms) {
        Some((samples, ms)) if samples != 0 && !test.align => {
            let delay = format!("{} samples ({:.2} ms)", samples.abs(), ms.abs());
            let side = if samples > 0 { "late" } else { "early" };
            found.add(
                Kind::Delay,
                format!("it is {delay} {side}, a delay that gives it away at a switch; set align = true"),
            );
        }
        None if variant.rms_db.and(reference.rms_db).is_some() => {
            let cause = format!("its waveform is unlike the reference's at any delay up to {MAX_DELAY_S} s");
            found.add(Kind::Unrelated, format!("{cause}, so it cannot be aligned; is it the right file?"));
        }
        _ => {}
    }
    match difference.polarity {
        Some(Polarity::Inverted) => found.add(Kind::Polarity, "its polarity is inverted"),
        Some(Polarity::OneChannelInverted) => found.add(Kind::Polarity, "the polarity of one channel is inverted"),
        Some(Polarity::Same) | None => {}
    }
    found.0
}

/// Finds faults that remain as the pair is played, after level matching, alignment and headroom.
pub fn of_playing(test: &Test, signal: &Signal, applied: &Applied, sameness: &Sameness) -> Vec<Finding> {
    let mut found = Findings::default();
    let levels = [(applied.remaining.loudness_db, "in loudness"), (applied.remaining.rms_db, "in RMS")];
    let audible = levels.iter().find_map(|(db, measure)| Some((db.filter(|db| db.abs() > AUDIBLE_LEVEL_DB)?, measure)));
    // An anchor is meant to be obviously different, so its level is no fault.
    let is_anchor = matches!(&signal.chain.0[..], [stage] if [&ANCHOR35, &ANCHOR70].contains(&stage.kind()));
    // A renderer's level changes with each trial's direction, as a real head's does.
    let is_meant = is_anchor || test.method_type.aims_conditions;
    if let Some((db, measure)) = audible.filter(|_| test.level_match == LevelMatch::None && !is_meant) {
        let remedy = "unless level is the question, set level_match = \"loudness\"";
        found.add(Kind::Level, format!("its level is {db:+.2} dB from the reference's, {measure}; {remedy}"));
    }
    if applied.level_match_db.abs() > 0.01 && sameness.reference.is_scaled_copy() {
        let cause = format!("it differs from the reference only by {:+.2} dB of level", -applied.level_match_db);
        found.add(Kind::Cancelled, format!("{cause}, which level_match would cancel, leaving nothing to hear"));
    } else if sameness.reference.is_identical() {
        let when = if applied.align_ms == 0.0 { "" } else { "once aligned, " };
        found.add(Kind::Identical, format!("{when}it is identical to the reference"));
    } else if let Some(twin) = sameness.twin {
        found.add(Kind::Identical, format!("it is identical to \"{twin}\""));
    }
    if applied.headroom_db < 0.0 {
        let db = -applied.headroom_db;
        found.add(Kind::Headroom, format!("a peak would clip, so the whole trial plays {db:.1} dB lower"));
    }
    found.0
}
