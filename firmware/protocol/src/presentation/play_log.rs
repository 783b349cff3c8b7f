//! How long each of a trial's sounds has played, from the times of the presses. Times are in ms on the trial's clock.

use std::ops::Range;

/// The sounds that one press started, and when the first of them could first be heard.
#[derive(Debug)]
struct Playing {
    sounds: Range<usize>,
    from_ms: f64,
}

/// Adds up playing time. The fade out and the gap of a switch, and the pause before a trial, do not count.
#[derive(Debug, Default)]
pub struct PlayLog {
    gap_ms: f64,
    fade_ms: f64,
    /// A browser ends a fade in before it fades out. The booth turns back from where it is.
    finishes_fades: bool,
    /// The silence between the sounds of a run.
    pause_ms: f64,
    /// Each sound's length, or infinity if it loops.
    lengths_ms: Vec<f64>,
    /// The totals of the presses before the present one.
    totals_ms: Vec<f64>,
    playing: Option<Playing>,
    silent_until_ms: f64,
    /// When the last sound that was stopped had faded out, or will have.
    faded_ms: Option<f64>,
}

impl PlayLog {
    /// A log of `count` sounds that have not played.
    pub fn new(count: usize, fade_ms: f64, gap_ms: f64, pause_ms: f64) -> Self {
        Self {
            fade_ms,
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

    /// Says whether the player lets every fade run to its end.
    pub fn set_finishes_fades(&mut self, finishes_fades: bool) {
        self.finishes_fades = finishes_fades;
    }

    /// When the last sound that was stopped falls silent. `None` if nothing has sounded.
    pub fn faded_ms(&self) -> Option<f64> {
        self.faded_ms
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
            let risen_ms = (now_ms - from_ms).min(self.fade_ms);
            let fading_ms = if self.finishes_fades { 2.0 * self.fade_ms - risen_ms } else { risen_ms };
            let faded_ms = end_ms.min(now_ms + fading_ms);
            (self.faded_ms, self.silent_until_ms) = (Some(faded_ms), faded_ms + self.gap_ms);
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

    /// Whether a sound that plays once has played for its whole length.
    pub fn has_played_in_full(&self, sound: usize, now_ms: f64) -> bool {
        self.played_ms(sound, now_ms) >= self.lengths_ms[sound]
    }

    /// The time that these sounds take, each with the pause after it.
    fn span_ms(&self, sounds: Range<usize>) -> f64 {
        self.lengths_ms[sounds].iter().map(|length_ms| length_ms + self.pause_ms).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::PlayLog;

    #[test]
    fn a_sound_begins_once_the_last_has_faded_out_as_its_player_fades() {
        for (finishes_fades, switch_ms, begins_ms) in
            [(false, 2000.0, 3100.0), (true, 2000.0, 3100.0), (false, 300.0, 700.0), (true, 300.0, 2100.0)]
        {
            let mut log = PlayLog::new(2, 1000.0, 100.0, 0.0);
            log.set_finishes_fades(finishes_fades);
            log.start(0..1, 0.0);
            log.start(1..2, switch_ms);
            assert_eq!([0, 1].map(|sound| log.played_ms(sound, 5000.0)), [switch_ms, 5000.0 - begins_ms]);
        }
    }
}
