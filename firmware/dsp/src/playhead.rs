//! Plays a clip through a cascade from any point, with filters that are already running.
//!
//! A filter that starts on a cut rings at its own frequencies, and a fade after it does not take that away. So the
//! cascade is first given a pre-roll: the 20 ms before the starting point, faded in, whose output is thrown away.
//! Only [`Playhead::new`] and cloning use the heap.

use crate::margins::{MARGIN_MS, gentle_rise};
use crate::step::BLOCK_FRAMES;
use crate::{Cascade, Clip, Frame, fade};
use std::sync::Arc;

/// A clip, its cascade, and a position in it.
#[derive(Clone, Debug)]
pub struct Playhead {
    clip: Arc<Clip>,
    cascade: Cascade,
    /// The frame of the clip that it was last sent to.
    start: usize,
    pre_roll_frames: usize,
    /// Frames filtered since then, counted from the beginning of the pre-roll.
    filtered_frames: usize,
}

impl Playhead {
    /// A playhead that is ready at the clip's first frame. The caller fades its output in over `fade_in_frames`.
    pub fn new(clip: Arc<Clip>, mut cascade: Cascade, fade_in_frames: usize) -> Self {
        let pre_roll_frames = fade::frames(MARGIN_MS, clip.rate_hz());
        // The last quarter of the pre-roll is at full level, so a sound that is less late than that needs no fade
        // of its own, and keeps the same envelope as the other signals.
        let is_late = cascade.lateness_frames() > (pre_roll_frames / 4) as f64;
        cascade.expect_fade_in(if is_late { fade_in_frames } else { 0 });
        let mut playhead = Self { clip, cascade, start: 0, pre_roll_frames, filtered_frames: 0 };
        playhead.cue(0);
        playhead.pre_roll(pre_roll_frames);
        playhead
    }

    /// The clip that it plays.
    pub fn clip(&self) -> &Arc<Clip> {
        &self.clip
    }

    /// The cascade that it plays through.
    pub fn cascade(&self) -> &Cascade {
        &self.cascade
    }

    /// The frame that it was last sent to.
    pub fn start(&self) -> usize {
        self.start
    }

    /// Goes to a frame of the clip, with the pre-roll still to do.
    pub fn cue(&mut self, start: usize) {
        self.cascade.reset();
        (self.start, self.filtered_frames) = (start, 0);
    }

    /// Takes over from `other` at a frame of the clip, with its filter state where that fits, and with no pre-roll.
    pub fn take_over(&mut self, other: &Self, position: usize) {
        self.cue(position);
        self.filtered_frames = self.pre_roll_frames;
        self.cascade.continue_from(&other.cascade);
    }

    /// How much of the pre-roll is still to do.
    pub fn pre_roll_left(&self) -> usize {
        self.pre_roll_frames.saturating_sub(self.filtered_frames)
    }

    /// Does up to this much of the pre-roll, so that a real-time thread can spread the work.
    pub fn pre_roll(&mut self, most_frames: usize) {
        let mut left = most_frames.min(self.pre_roll_left());
        while left > 0 {
            let count = left.min(BLOCK_FRAMES);
            self.filter(&mut [[0.0; 2]; BLOCK_FRAMES][..count]);
            left -= count;
        }
    }

    /// Fills `out` with the next frames, after finishing the pre-roll.
    pub fn play(&mut self, out: &mut [Frame]) {
        self.pre_roll(usize::MAX);
        let played_frames = self.filtered_frames - self.pre_roll_frames;
        self.filter(out);
        self.cascade.delay_fade_in(played_frames, out);
    }

    /// Filters live input in place of the clip.
    pub fn process(&mut self, frames: &mut [Frame]) {
        self.cascade.process(frames);
    }

    fn filter(&mut self, out: &mut [Frame]) {
        let (clip, start, ramp_frames) = (&*self.clip, self.start, self.pre_roll_frames * 3 / 4);
        let read = |offset: usize, block: &mut [Frame]| {
            clip.read_with_margins(start + offset, block);
            for (frame, step) in block.iter_mut().zip(offset..ramp_frames) {
                let gain = gentle_rise(step, ramp_frames);
                *frame = frame.map(|sample| sample * gain);
            }
        };
        self.cascade.pull(read, self.filtered_frames, out);
        self.filtered_frames += out.len();
    }
}
