//! A scene that is ready to play.

use earbox_dsp::{Cascade, Clip, Playhead, db_to_gain, fade, level};
use earbox_protocol::{Scene, Selection};
use std::io::{self, Write};
use std::sync::Arc;

/// One signal of a scene: its clip, and the cascade to play it through.
#[derive(Clone, Debug)]
pub struct PreparedSignal {
    pub clip: Arc<Clip>,
    /// The chain, with the level match, the correction and the headroom in it.
    pub cascade: Cascade,
    /// How much of the clip plays.
    pub frames: usize,
    pub level_match_db: f64,
    /// Why it is not at its reference's level, if the scene asks for that.
    pub unmatched: Option<Unmatched>,
    /// How much later than the reference the clip was, before alignment removed that.
    pub align_ms: f64,
}

/// Why level matching left a signal at another level than its reference's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unmatched {
    /// It has next to no sound where the level is measured, so it was not lifted.
    TooQuiet,
    /// The whole gain would have made it too loud outside the band, so it got `short_db` less.
    Capped { short_db: f64 },
}

impl PreparedSignal {
    /// The largest sample that it plays, as a share of full scale.
    pub fn peak(&self) -> f64 {
        level::peak(&self.clip, &self.cascade, self.frames)
    }
}

/// A scene's signals, loaded, aligned and level-matched as the scene asks.
#[derive(Clone, Debug)]
pub struct Prepared {
    pub signals: Vec<PreparedSignal>,
    /// The length that all signals play for: that of the shortest clip, since a different length would be a cue.
    /// Where they play once, each to its own end, it is that of the longest.
    pub frames: usize,
    /// A gain of 0 dB or less, the same for all signals, so that none clips and their balance stays.
    pub headroom_db: f64,
}

impl Prepared {
    /// The measured directions that the signals' `hrtf` stages use, as in `near: azimuth=5 elevation=0`.
    pub fn measured_directions(&self, scene: &Scene) -> String {
        let used = self.signals.iter().zip(&scene.signals).filter_map(|(prepared, signal)| {
            Some(format!("{}: {}", signal.condition, prepared.cascade.measurements()?))
        });
        used.collect::<Vec<_>>().join("; ")
    }

    /// The RMS of a signal as it is played at a volume of 0 dB. `None` for silence.
    pub fn rms_db(&self, signal: usize) -> Option<f64> {
        let signal = self.signals.get(signal)?;
        level::rms_db(&signal.clip, &signal.cascade, signal.frames)
    }

    /// Each signal's length as it is played.
    pub fn durations_s(&self) -> Vec<f64> {
        self.signals.iter().map(|signal| signal.frames as f64 / f64::from(signal.clip.rate_hz())).collect()
    }

    /// Writes the `chosen` signals interleaved, as little-endian f32. Every signal is filtered, chosen or not.
    ///
    /// The player adds the fades, but for that at the end of a sound that plays once: it does not know where that is.
    pub fn write_floats(
        &self,
        scene: &Scene,
        chosen: &[Selection],
        channels: usize,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        const BLOCK_FRAMES: usize = 1024;
        let fade_frames = self.signals.first().map_or(0, |signal| fade::frames(scene.fade_ms, signal.clip.rate_hz()));
        let mut voices = Vec::from_iter(self.signals.iter().map(|signal| {
            (Playhead::new(Arc::clone(&signal.clip), signal.cascade.clone(), fade_frames), vec![[0.0; 2]; BLOCK_FRAMES])
        }));
        let mut bytes = Vec::new();
        for start in (0..self.frames).step_by(BLOCK_FRAMES) {
            let count = BLOCK_FRAMES.min(self.frames - start);
            for ((playhead, block), signal) in voices.iter_mut().zip(&self.signals) {
                playhead.play(&mut block[..count]);
                for (time, frame) in (start..).zip(block).filter(|_| scene.plays_once) {
                    let gain = fade::raised_cosine(signal.frames.saturating_sub(time + 1), fade_frames);
                    *frame = frame.map(|sample| sample * gain);
                }
            }
            bytes.resize(count * chosen.len() * channels, [0; 4]);
            for (place, &Selection { signal, level_db }) in chosen.iter().enumerate() {
                let gain = db_to_gain(level_db);
                for (frame, row) in voices[signal].1.iter().zip(bytes.chunks_mut(chosen.len() * channels)) {
                    (0..channels)
                        .for_each(|ear| row[place * channels + ear] = ((gain * frame[ear]) as f32).to_le_bytes());
                }
            }
            out.write_all(bytes.as_flattened())?;
        }
        Ok(())
    }
}
