//! Stretches of silence, of voiced and unvoiced sound, and of speech and music.

use super::{Features, speech};
use serde::Serialize;

/// A shorter silence is a pause, and belongs to the speech or the music around it.
const MIN_SILENCE_S: f64 = 0.5;

/// The adjustable thresholds by which frames and seconds are labelled.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Thresholds {
    /// A frame is silent if its RMS is under `silence_rms` and its ZCR is under `silence_zcr`.
    pub silence_rms: f64,
    pub silence_zcr: f64,
    /// A frame that is not silent is voiced if its periodicity is at least this.
    pub voicing: f64,
    /// The speech probability above which a second counts as evidence of speech.
    pub speech: f64,
}

impl Default for Thresholds {
    /// Dither has a ZCR of about 0.5, and should be silent.
    fn default() -> Self {
        Self { silence_rms: 0.003, silence_zcr: 0.7, voicing: 0.6, speech: 0.5 }
    }
}

/// The class of a frame or a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    Silence,
    Voiced,
    Unvoiced,
    Speech,
    Music,
}

impl Label {
    /// The label in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Silence => "silence",
            Self::Voiced => "voiced",
            Self::Unvoiced => "unvoiced",
            Self::Speech => "speech",
            Self::Music => "music",
        }
    }
}

/// A span of time with one label.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    pub start_s: f64,
    pub end_s: f64,
    pub label: Label,
}

/// A recording's labels. Each list of regions covers the recording from end to end.
#[derive(Debug)]
pub struct Regions {
    /// For each frame: silence, voiced or unvoiced.
    pub frames: Vec<Label>,
    /// Runs of consecutive frames with the same label.
    pub voicing: Vec<Region>,
    /// Silence, speech and music.
    pub segments: Vec<Region>,
}

impl Features {
    /// Labels the frames and divides the recording into regions.
    pub fn regions(&self, thresholds: &Thresholds) -> Regions {
        let label = |frame: usize| match self.frames[frame] {
            measures if measures.rms < thresholds.silence_rms && measures.zcr < thresholds.silence_zcr => {
                Label::Silence
            }
            _ if f64::from(self.pitch(frame).periodicity) >= thresholds.voicing => Label::Voiced,
            _ => Label::Unvoiced,
        };
        let frames: Vec<_> = (0..self.frames.len()).map(label).collect();
        let voicing = self.runs(frames.iter().enumerate().map(|(frame, &label)| (self.frame_start_s(frame), label)));
        let is_long = |run: &&Region| run.end_s - run.start_s >= MIN_SILENCE_S.min(self.duration_s()) - 1e-9;
        let silences: Vec<_> = voicing.iter().filter(|run| run.label == Label::Silence).filter(is_long).collect();
        Regions { segments: self.segments(&silences, thresholds.speech), frames, voicing }
    }

    fn segments(&self, silences: &[&Region], speech_threshold: f64) -> Vec<Region> {
        let is_silent_at = |time_s: f64| {
            let next = silences.partition_point(|silence| silence.end_s <= time_s);
            silences.get(next).is_some_and(|silence| silence.start_s <= time_s)
        };
        let seconds = 0..self.duration_s().ceil() as usize;
        // A second that a silence reaches into looks like speech, whatever else it holds, so it counts for less.
        let weight = |second: usize| match [0.1, 0.5, 0.9].map(|offset| is_silent_at(second as f64 + offset)) {
            [false, false, false] => 1.0,
            [true, true, true] => 0.0,
            _ => 0.25,
        };
        let odds = seconds.clone().map(|second| {
            let odds = self.speech_odds.get(second).or(self.speech_odds.last()).copied().unwrap_or(0.0);
            (odds, weight(second))
        });
        let labels = speech::label_seconds(odds, speech_threshold);

        let edges = silences.iter().flat_map(|silence| [silence.start_s, silence.end_s]);
        let mut starts: Vec<_> = seconds.map(|second| second as f64).chain(edges).collect();
        starts.sort_by(f64::total_cmp);
        starts.dedup();
        starts.retain(|&start_s| start_s < self.duration_s());
        // A second that is partly silent gives its remainder the label of the adjoining sound.
        let label = |start_s: f64| {
            let second = start_s as usize;
            let joins = |edge: usize| edge > 0 && edge < labels.len() && !is_silent_at(edge as f64 - 1e-6);
            match is_silent_at(start_s) {
                true => Label::Silence,
                false if start_s > second as f64 && joins(second + 1) => labels[second + 1],
                false if is_silent_at(second as f64 + 1.0 - 1e-6) && joins(second) => labels[second - 1],
                false => labels[second],
            }
        };
        self.runs(starts.into_iter().map(|start_s| (start_s, label(start_s))))
    }

    fn runs(&self, starts: impl Iterator<Item = (f64, Label)>) -> Vec<Region> {
        let mut runs = Vec::<Region>::new();
        for (start_s, label) in starts {
            match runs.last_mut() {
                Some(last) if last.label == label => continue,
                Some(last) => last.end_s = start_s,
                None => {}
            }
            runs.push(Region { start_s, end_s: self.duration_s(), label });
        }
        runs
    }
}
