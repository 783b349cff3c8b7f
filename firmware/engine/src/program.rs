//! What the player plays. It is built and dropped outside the real-time thread.

use earbox_dsp::{Cascade, Clip, fade};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Voice {
    pub clip: Arc<Clip>,
    pub cascade: Cascade,
}

/// Voices that run in step, looping over the length of the shortest.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) voices: Vec<Voice>,
    pub(crate) frames: usize,
    /// Gains from 0 to 1, one for each frame of a fade and one for its end.
    pub(crate) fade: Vec<f64>,
    pub(crate) restart_on_switch: bool,
}

impl Program {
    pub fn new(voices: Vec<Voice>, fade_ms: f64, restart_on_switch: bool) -> Box<Self> {
        let frames = voices.iter().map(|voice| voice.clip.frames()).min().unwrap_or(0).max(1);
        let steps = voices.first().map_or(0, |voice| fade::frames(fade_ms, voice.clip.rate_hz())).max(1);
        let fade = (0..=steps).map(|step| fade::raised_cosine(step, steps)).collect();
        let mut program = Box::new(Self { voices, frames, fade, restart_on_switch });
        program.rewind();
        program
    }

    pub(crate) fn fade_steps(&self) -> usize {
        self.fade.len() - 1
    }

    pub(crate) fn rewind(&mut self) {
        self.voices.iter_mut().for_each(|voice| voice.cascade.reset());
    }

    pub(crate) fn sounds_like(&self, other: &Self) -> bool {
        let alike = |(a, b): (&Voice, &Voice)| Arc::ptr_eq(&a.clip, &b.clip) && a.cascade.same_response(&b.cascade);
        self.voices.len() == other.voices.len() && self.voices.iter().zip(&other.voices).all(alike)
    }
}
