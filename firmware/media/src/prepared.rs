//! A scene that is ready to play.

use earbox_dsp::{Cascade, Clip, level};
use earbox_protocol::Scene;
use std::io::{self, Write};
use std::sync::Arc;

/// One signal of a scene: its clip, and the cascade to play it through.
#[derive(Clone, Debug)]
pub struct PreparedSignal {
    pub clip: Arc<Clip>,
    /// The chain, with the level match, the correction and the headroom in it.
    pub cascade: Cascade,
    pub level_match_db: f64,
    /// How much later than the reference the clip was, before alignment removed that.
    pub align_ms: f64,
}

/// A scene's signals, loaded, aligned and level-matched as the scene asks.
#[derive(Clone, Debug)]
pub struct Prepared {
    pub signals: Vec<PreparedSignal>,
    /// The length that all signals play for: that of the shortest clip, since a different length would be a cue.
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
        level::rms_db(&signal.clip, &signal.cascade, self.frames)
    }

    /// Writes the `chosen` signals interleaved, as little-endian f32. Every signal is filtered, chosen or not.
    pub fn write_floats(
        &self,
        chosen: &[usize],
        channels: usize,
        fade_frames: usize,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        const BLOCK_FRAMES: usize = 1024;
        let mut voices = Vec::from_iter(self.signals.iter().map(|signal| {
            let mut cascade = signal.cascade.clone();
            cascade.expect_fade_in(fade_frames);
            cascade.reset();
            (cascade, &signal.clip, vec![[0.0; 2]; BLOCK_FRAMES])
        }));
        let mut bytes = Vec::new();
        for start in (0..self.frames).step_by(BLOCK_FRAMES) {
            let count = BLOCK_FRAMES.min(self.frames - start);
            voices.iter_mut().for_each(|(cascade, clip, block)| cascade.play(clip, start, &mut block[..count]));
            bytes.resize(count * chosen.len() * channels, [0; 4]);
            for (place, &signal) in chosen.iter().enumerate() {
                for (frame, row) in voices[signal].2.iter().zip(bytes.chunks_mut(chosen.len() * channels)) {
                    (0..channels).for_each(|ear| row[place * channels + ear] = (frame[ear] as f32).to_le_bytes());
                }
            }
            out.write_all(bytes.as_flattened())?;
        }
        Ok(())
    }
}
