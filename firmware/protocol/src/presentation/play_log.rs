//! How long each of a trial's sounds has played, from the times of the presses. Times are in ms on the trial's clock.

use std::ops::Range;

/// The sounds that one press started, and when the first of them could first be heard.
#[derive(Debug)]
struct Playing {
    sounds: Range<usize>,
    from_ms: f64,
}

/// Adds up playing time. The gap of a switch and the pause before a trial do not count.
#[derive(Debug, Default)]
pub struct PlayLog {
    gap_ms: f64,
    /// The silence between the sounds of a run.
    pause_ms: f64,
    /// Each sound's length, or infinity if it loops.
    lengths_ms: Vec<f64>,
    /// The totals of the presses before the present one.
    totals_ms: Vec<f64>,
    playing: Option<Playing>,
    silent_until_ms: f64,
}

impl PlayLog {
    /// A log of `count` sounds that have not played.
    pub fn new(count: usize, gap_ms: f64, pause_ms: f64) -> Self {
        Self {
            gap_ms,
            pause_ms,
            lengths_ms: vec![f64::INFINITY; count],
            totals_ms: vec![0.0; count],
            ..Self::default()
        }
    }

    /// Sets the length of each sound, where they play once.
    pub fn set_lengths(&mut self, lengths_ms: impl Iterator<Item = f64>) {
        self.lengths_ms.iter_mut().zip(lengths_ms).for_each(|(known, length_ms)| *known = length_ms);
    }

    /// Nothing can be heard before this time.
    pub fn keep_silent_until(&mut self, ms: f64) {
        self.silent_until_ms = ms;
    }

    /// Starts these sounds, which play in turn.
    pub fn start(&mut self, sounds: Range<usize>, now_ms: f64) {
        self.stop(now_ms);
        self.playing = Some(Playing { sounds, from_ms: now_ms.max(self.silent_until_ms) });
    }

    /// Stops whatever plays.
    pub fn stop(&mut self, now_ms: f64) {
        self.totals_ms = (0..self.totals_ms.len()).map(|sound| self.played_ms(sound, now_ms)).collect();
        if let Some(Playing { sounds, from_ms }) = self.playing.take().filter(|playing| playing.from_ms <= now_ms) {
            let end_ms = from_ms + self.span_ms(sounds) - self.pause_ms;
            self.silent_until_ms = now_ms.min(end_ms) + self.gap_ms;
        }
    }

    /// The sounds that the last press started, unless they have been stopped.
    pub fn playing(&self) -> Range<usize> {
        self.playing.as_ref().map_or(0..0, |playing| playing.sounds.clone())
    }

    /// How long a sound has played in all.
    pub fn played_ms(&self, sound: usize, now_ms: f64) -> f64 {
        let latest = self.playing.as_ref().filter(|playing| playing.sounds.contains(&sound)).map(|playing| {
            (now_ms - playing.from_ms - self.span_ms(playing.sounds.start..sound)).clamp(0.0, self.lengths_ms[sound])
        });
        self.totals_ms[sound] + latest.unwrap_or(0.0)
    }

    /// The time that these sounds take, each with the pause after it.
    fn span_ms(&self, sounds: Range<usize>) -> f64 {
        self.lengths_ms[sounds].iter().map(|length_ms| length_ms + self.pause_ms).sum()
    }
}
