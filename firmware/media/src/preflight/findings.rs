//! Which measurements deserve a warning, and what it says.

use super::{Applied, Difference, Measures};
use crate::Prepared;
use crate::stimuli::Sound;
use earbox_dsp::compare::{Likeness, MAX_DELAY_S, Polarity};
use earbox_dsp::stage::{ANCHOR35, ANCHOR70};
use earbox_dsp::{fade, gain_to_db};
use earbox_protocol::Signal;
use earbox_protocol::study::Test;
use serde::Serialize;

/// Listeners can pick a signal by a level difference above this.
pub const AUDIBLE_LEVEL_DB: f64 = 0.2;

/// A fade from this much DC thumps.
const MAX_DC_OFFSET: f64 = 0.005;
const MAX_LEADING_SILENCE_MS: f64 = 500.0;

/// Resampling rounds a length, so a smaller difference may not be one.
const SAME_LENGTH_MS: f64 = 0.15;

/// A codec's padding is shorter than this, so `align` trims it without a warning.
const PADDING_MS: f64 = 250.0;

/// A variant that is less late than this is left to the model of the switch.
const MIN_DELAY_MS: f64 = 0.2;

/// A gap of the first length hides a delay of up to the second.
const HIDING_GAP_MS: [f64; 2] = [50.0, 5.0];

/// Where sounds play once, a later start or end than this can be noticed.
pub const NOTICED_ONCE_MS: f64 = 20.0;

/// The fades at a sound's two ends may take this share of it, which costs a steady sound 1.6 dB.
const MAX_FADED_SHARE: f64 = 0.5;

/// What a finding is about, the most serious first. Scripts match on these names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Silent,
    Identical,
    Cancelled,
    Direction,
    Unrelated,
    Clipping,
    Unmatched,
    MatchingCue,
    Level,
    Delay,
    Polarity,
    SwitchCue,
    LoopCue,
    Channels,
    Rate,
    Length,
    Fade,
    DcOffset,
    File,
    LeadingSilence,
    TruePeak,
    Headroom,
}

impl Kind {
    /// What a methods section calls it, if it lets a listener answer for the wrong reason or falsifies a score.
    pub fn cue_words(self) -> Option<&'static str> {
        Some(match self {
            Self::Direction => "directions that could not be played or answered as they were asked for",
            Self::Unmatched => "a level that could not be matched within the band",
            Self::MatchingCue => "a shift in the level of a band that was otherwise unchanged",
            Self::Level => "a difference in overall level",
            Self::Delay => "a delay between the sounds",
            Self::Polarity => "an inverted file",
            Self::SwitchCue => "a switch that sounded different with the sound that it went to",
            Self::LoopCue => "a difference at the start of the loop",
            Self::Channels => "a mono file beside a stereo one",
            Self::Rate => "files of different sample rates",
            Self::DcOffset => "a DC offset, which thumps at a switch",
            _ => return None,
        })
    }
}

/// A warning about one signal.
#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    pub kind: Kind,
    pub message: String,
    /// How large the fault is, in `unit`, where that can be said.
    pub size: Option<f64>,
    pub unit: Option<&'static str>,
    /// The key of the study that removes it.
    pub key: Option<&'static str>,
    /// Its remedy has to suit the whole test, and is added to the message once all of that has been heard.
    #[serde(skip)]
    pub(super) shares_remedy: bool,
}

impl Finding {
    pub(super) fn new(kind: Kind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), size: None, unit: None, key: None, shares_remedy: false }
    }

    pub(super) fn of_size(self, size: f64, unit: &'static str) -> Self {
        Self { size: Some((100.0 * size).round() / 100.0), unit: Some(unit), ..self }
    }

    pub(super) fn removed_by(self, key: &'static str) -> Self {
        Self { key: Some(key), ..self }
    }

    pub(super) fn sharing_remedy(self) -> Self {
        Self { shares_remedy: true, ..self }
    }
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
        self.0.push(Finding::new(kind, message));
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
    // Sounds that play once each need not be versions of one another, unless they are to be told apart.
    if test.plays_once && test.method_type.discrimination.is_none() {
        return found.0;
    }
    let aligned_ms = difference.delay_ms.filter(|_| test.align).unwrap_or(0.0);
    let (length_ms, lengths) = (
        (difference.length_ms - aligned_ms).abs(),
        format!("it lasts {:.4} s and the reference {:.4} s", variant.duration_s, reference.duration_s),
    );
    if test.plays_once && length_ms > NOTICED_ONCE_MS {
        let message = format!("{lengths}, which gives it away; set end_s, or play = \"loop\"");
        found.0.push(Finding::new(Kind::Length, message).of_size(length_ms, "ms").removed_by("end_s"));
    } else if !test.plays_once && length_ms > if test.align { PADDING_MS } else { SAME_LENGTH_MS } {
        let remedy = if test.method_type.discrimination.is_none() { ", unless you set play = \"once\"" } else { "" };
        found.0.push(
            Finding::new(Kind::Length, format!("{lengths}; both loop at the shorter{remedy}")).of_size(length_ms, "ms"),
        );
    }
    let least_ms = match test.gap_ms >= HIDING_GAP_MS[0] {
        _ if test.plays_once => NOTICED_ONCE_MS,
        true => HIDING_GAP_MS[1],
        false => MIN_DELAY_MS,
    };
    match difference.delay_samples.zip(difference.delay_ms) {
        Some((samples, ms)) if ms.abs() >= least_ms && !test.align => {
            let delay = format!("{} samples ({:.2} ms)", samples.abs(), ms.abs());
            let side = if samples > 0 { "late" } else { "early" };
            let message = format!("it is {delay} {side}, a delay that gives it away at a switch; set align = true");
            found.0.push(Finding::new(Kind::Delay, message).of_size(ms.abs(), "ms").removed_by("align"));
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
pub fn of_playing(applied: &Applied, sameness: &Sameness) -> Vec<Finding> {
    let mut found = Findings::default();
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
        found.0.push(
            Finding::new(Kind::Headroom, format!("a peak would clip, so the whole trial plays {db:.1} dB lower"))
                .of_size(db, "dB"),
        );
    }
    found.0
}

/// Finds fades that take a large part of the shorter of a pair, so that it plays lower than its level says.
pub fn of_fades(fade_ms: f64, prepared: &Prepared) -> Option<Finding> {
    let shorter = prepared.signals.iter().min_by_key(|signal| signal.frames)?;
    let (frames, rate_hz) = (shorter.frames, shorter.clip.rate_hz());
    let fade_frames = fade::frames(fade_ms, rate_hz);
    (2.0 * fade_frames as f64 > MAX_FADED_SHARE * frames as f64).then(|| {
        let power = |time: usize| fade::raised_cosine(time.min(frames - 1 - time), fade_frames).powi(2);
        let loss_db = -gain_to_db(((0..frames).map(power).sum::<f64>() / frames as f64).sqrt());
        let length_ms = 1000.0 * frames as f64 / f64::from(rate_hz);
        let message = format!(
            "two fades of {fade_ms} ms take most of a sound of {length_ms:.0} ms, which plays about {loss_db:.0} dB \
             lower for that; set fade_ms = {}",
            (length_ms / 10.0).floor().max(1.0)
        );
        Finding::new(Kind::Fade, message).of_size(loss_db, "dB").removed_by("fade_ms")
    })
}

/// Whether a signal is one of MUSHRA's anchors, after any stages that the reference has too.
pub fn is_anchor(signal: &Signal) -> bool {
    signal.chain.0.last().is_some_and(|stage| [&ANCHOR35, &ANCHOR70].contains(&stage.kind()))
}
