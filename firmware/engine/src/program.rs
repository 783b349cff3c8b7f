//! What the player plays. It is built and dropped outside the real-time thread.

use crate::{Input, Recorder};
use earbox_dsp::{Cascade, Clip, fade};
use std::ops::Range;
use std::sync::Arc;

/// One of the signals that a listener can switch between: a clip and its filter.
#[derive(Clone, Debug)]
pub struct Voice {
    pub clip: Arc<Clip>,
    pub cascade: Cascade,
}

/// Voices that run in step, looping over the length of the shortest.
#[derive(Debug)]
pub struct Program {
    pub(crate) voices: Vec<Voice>,
    pub(crate) frames: usize,
    /// Gains from 0 to 1, one for each frame of a fade and one for its end.
    pub(crate) fade: Vec<f64>,
    pub(crate) restart_on_switch: bool,
    /// The frames that loop.
    pub(crate) region: Range<usize>,
    /// The silence before the program is first heard, and between the voices of a sequence.
    pub(crate) pause_frames: usize,
    pub(crate) input: Option<Box<Input>>,
    pub(crate) recorder: Option<Box<Recorder>>,
}

/// The length of a program that filters the live input.
const ENDLESS: usize = usize::MAX;

impl Program {
    /// A program that fades over `fade_ms`. With `restart_on_switch`, each switch goes back to the start of the loop.
    pub fn new(mut voices: Vec<Voice>, fade_ms: f64, restart_on_switch: bool) -> Box<Self> {
        let frames = voices.iter().map(|voice| voice.clip.frames()).min().unwrap_or(0).max(1);
        let steps = voices.first().map_or(0, |voice| fade::frames(fade_ms, voice.clip.rate_hz())).max(1);
        let fade = (0..=steps).map(|step| fade::raised_cosine(step, steps)).collect();
        voices.iter_mut().for_each(|voice| voice.cascade.expect_fade_in(steps));
        let (region, input, recorder) = (0..frames, None, None);
        let mut program =
            Box::new(Self { voices, frames, fade, restart_on_switch, region, pause_frames: 0, input, recorder });
        program.rewind();
        program
    }

    /// Sets the silence after loading, and between the voices of a sequence.
    pub fn with_pause(mut self: Box<Self>, pause_frames: usize) -> Box<Self> {
        self.pause_frames = pause_frames;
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
        // Cloning touches every page. Fresh zeroed pages would be mapped only when the audio thread first wrote.
        let voices = cascades.iter().map(|cascade| Voice { clip: Arc::clone(&clip), cascade: cascade.clone() });
        Box::new(Self { frames: ENDLESS, region: 0..ENDLESS, input, ..*Self::new(voices.collect(), fade_ms, false) })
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

    pub(crate) fn rewind(&mut self) {
        self.voices.iter_mut().for_each(|voice| voice.cascade.reset());
    }

    pub(crate) fn sounds_like(&self, other: &Self) -> bool {
        let alike = |(a, b): (&Voice, &Voice)| {
            (self.is_live() || Arc::ptr_eq(&a.clip, &b.clip)) && a.cascade.same_response(&b.cascade)
        };
        self.voices.len() == other.voices.len() && self.voices.iter().zip(&other.voices).all(alike)
    }
}
