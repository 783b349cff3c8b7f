//! What the player plays. It is built and dropped outside the real-time thread.

use crate::{Input, Recorder};
use earbox_dsp::{Cascade, Clip, Playhead, Precision, fade};
use std::ops::Range;
use std::sync::Arc;

/// One of the signals that a listener can switch between: a clip and its filter.
#[derive(Clone, Debug)]
pub struct Voice {
    pub clip: Arc<Clip>,
    pub cascade: Cascade,
}

/// How a program goes from one voice to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Switching {
    /// The new voice carries on at the same position in the loop.
    Continue,
    /// It begins at the start of the loop.
    Restart,
    /// It plays once, from its start to its own end.
    Once,
}

/// Voices that run in step. Unless they play once, they loop over the length of the shortest.
#[derive(Debug)]
pub struct Program {
    pub(crate) voices: Vec<Playhead>,
    /// A second set, whose pre-roll is done a little at a time while the first plays. They swap at the loop's start.
    standby: Vec<Playhead>,
    pub(crate) frames: usize,
    /// Gains from 0 to 1, one for each frame of a fade and one for its end.
    pub(crate) fade: Vec<f64>,
    pub(crate) switching: Switching,
    /// The frames that loop.
    pub(crate) region: Range<usize>,
    /// The silence before the program is first heard, and between the voices of a sequence.
    pub(crate) pause_frames: usize,
    /// The least silence between one voice's fade out and the next one's fade in.
    pub(crate) gap_frames: usize,
    /// The finest precision among the voices, if there are several.
    pub(crate) shared_precision: Option<Precision>,
    pub(crate) input: Option<Box<Input>>,
    pub(crate) recorder: Option<Box<Recorder>>,
}

/// The length of a program that filters the live input.
const ENDLESS: usize = usize::MAX;

impl Program {
    /// A program that fades over `fade_ms`.
    pub fn new(voices: Vec<Voice>, fade_ms: f64, switching: Switching) -> Box<Self> {
        let lengths = voices.iter().map(|voice| voice.clip.frames());
        let frames = if switching == Switching::Once { lengths.max() } else { lengths.min() }.unwrap_or(0).max(1);
        let steps = voices.first().map_or(0, |voice| fade::frames(fade_ms, voice.clip.rate_hz())).max(1);
        let voices = Vec::from_iter(voices.into_iter().map(|voice| Playhead::new(voice.clip, voice.cascade, steps)));
        Box::new(Self {
            shared_precision: voices.iter().map(precision_of).max().filter(|_| voices.len() > 1),
            standby: voices.clone(),
            voices,
            frames,
            fade: (0..=steps).map(|step| fade::raised_cosine(step, steps)).collect(),
            switching,
            region: 0..frames,
            pause_frames: 0,
            gap_frames: 0,
            input: None,
            recorder: None,
        })
    }

    /// Sets the silence after loading, and between the voices of a sequence.
    pub fn with_pause(mut self: Box<Self>, pause_frames: usize) -> Box<Self> {
        self.pause_frames = pause_frames;
        self
    }

    /// Sets the silence at each switch. Between the voices of a sequence, the longer of it and the pause applies.
    pub fn with_gap(mut self: Box<Self>, gap_frames: usize) -> Box<Self> {
        self.gap_frames = gap_frames;
        self
    }

    /// Records the input while the program plays.
    pub fn with_recorder(mut self: Box<Self>, recorder: Box<Recorder>) -> Box<Self> {
        self.recorder = Some(recorder);
        self
    }

    /// A program that filters the live input. If `input` is `None`, it takes over the previous program's.
    pub fn live(mut cascades: Vec<Cascade>, fade_ms: f64, rate_hz: u32, input: Option<Box<Input>>) -> Box<Self> {
        Cascade::match_latencies(&mut cascades);
        let clip = Arc::new(Clip::from_samples(Vec::new(), 1, rate_hz));
        let voices = cascades.into_iter().map(|cascade| Voice { clip: Arc::clone(&clip), cascade });
        let program = *Self::new(voices.collect(), fade_ms, Switching::Continue);
        // The standby set is a clone, and cloning touches every page. Fresh zeroed pages would be mapped only when the
        // audio thread first wrote.
        let voices = program.standby;
        Box::new(Self { voices, standby: Vec::new(), frames: ENDLESS, region: 0..ENDLESS, input, ..program })
    }

    pub(crate) fn is_live(&self) -> bool {
        self.frames == ENDLESS
    }

    pub(crate) fn take_input_from(&mut self, earlier: &mut Self) {
        if self.is_live() && self.input.is_none() {
            self.input = earlier.input.take();
        }
    }

    pub(crate) fn fade_steps(&self) -> usize {
        self.fade.len() - 1
    }

    /// Where this voice's pass through the loop ends.
    pub(crate) fn end_of(&self, voice: usize) -> usize {
        let own = self.voices.get(voice).filter(|_| self.switching == Switching::Once);
        own.map_or(self.region.end, |voice| voice.clip().frames().clamp(self.region.start + 1, self.region.end))
    }

    /// Goes to the start of the loop. If that has just moved, the voices have their pre-roll still to do.
    pub(crate) fn rewind(&mut self) {
        for (voice, standby) in self.voices.iter_mut().zip(&mut self.standby) {
            std::mem::swap(voice, standby);
            standby.cue(self.region.start);
            if voice.start() != self.region.start {
                voice.cue(self.region.start);
            }
        }
    }

    /// How many frames of silence it takes to finish the voices' pre-roll, at twice the pace of playing.
    pub(crate) fn frames_until_ready(&self) -> usize {
        self.voices.first().map_or(0, |voice| voice.pre_roll_left().div_ceil(2))
    }

    /// Uses `frames` of silence for the pre-roll: first that of the voices, and then the standby set's.
    pub(crate) fn pre_roll_in_silence(&mut self, frames: usize) {
        let set = if self.frames_until_ready() > 0 { &mut self.voices } else { &mut self.standby };
        set.iter_mut().for_each(|voice| voice.pre_roll(2 * frames));
    }

    /// Does the share of the standby set's pre-roll that goes with playing `frames`, so that the load stays even.
    pub(crate) fn pre_roll_while_playing(&mut self, frames: usize, position: usize) {
        let until_end = self.region.end - position;
        for voice in self.standby.iter_mut().filter(|voice| voice.pre_roll_left() > 0) {
            voice.pre_roll(frames.div_ceil(4).max((frames * voice.pre_roll_left()).div_ceil(until_end)));
        }
    }

    pub(crate) fn sounds_like(&self, other: &Self) -> bool {
        let alike = |(a, b): (&Playhead, &Playhead)| {
            (self.is_live() || Arc::ptr_eq(a.clip(), b.clip())) && a.cascade().same_response(b.cascade())
        };
        self.voices.len() == other.voices.len() && self.voices.iter().zip(&other.voices).all(alike)
    }
}

/// How many bits it takes to carry a voice unchanged.
pub(crate) fn precision_of(voice: &Playhead) -> Precision {
    if voice.cascade().is_transparent() { voice.clip().precision() } else { Precision::Continuous }
}
