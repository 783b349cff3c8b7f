//! Makes a scene ready to play.

use crate::{AudioError, MAX_CLIP_BYTES, decode};
use earbox_dsp::{Cascade, Clip, db_to_gain, gain_to_db, level, resample};
use earbox_protocol::study::{LevelMatch, Source};
use earbox_protocol::{Scene, Signal};
use std::path::PathBuf;
use std::sync::Arc;

/// Clips that the present scene does not use are kept up to this much, to spare decoding them again.
const CACHE_BYTES: usize = 64 << 20;

/// Finds the file that a study calls by a name, or says why it cannot.
pub type Locate = Box<dyn Fn(&str) -> Result<PathBuf, String> + Send>;

#[derive(Clone, Debug)]
pub struct PreparedSignal {
    pub clip: Arc<Clip>,
    /// The chain, with the level match and the headroom in it.
    pub cascade: Cascade,
    pub level_match_db: f64,
    /// How much later than the reference it was, before that was taken out.
    pub align_ms: f64,
}

#[derive(Clone, Debug)]
pub struct Prepared {
    pub signals: Vec<PreparedSignal>,
    /// Of the shortest clip: a length of its own would give a signal away.
    pub frames: usize,
    /// Zero or less, and the same for all signals, so that none clips and their balance stays.
    pub headroom_db: f64,
}

impl Prepared {
    /// The RMS of a signal as it is played at a volume of 0 dB. `None` for silence.
    pub fn rms_db(&self, signal: usize) -> Option<f64> {
        let signal = self.signals.get(signal)?;
        level::rms_db(&signal.clip, &signal.cascade, self.frames)
    }
}

/// The sounds of one study.
pub struct Stimuli {
    locate: Locate,
    /// The most recently used last.
    cache: Vec<(Source, Arc<Clip>)>,
}

impl Stimuli {
    pub fn new(locate: Locate) -> Self {
        Self { locate, cache: Vec::new() }
    }

    pub fn clip(&mut self, source: &Source, rate_hz: u32) -> Result<Arc<Clip>, String> {
        let cached = self.cache.iter().position(|(known, clip)| known == source && clip.rate_hz() == rate_hz);
        let clip = match cached {
            Some(index) => self.cache.remove(index).1,
            None => {
                self.make_room();
                Arc::new(self.load(source, rate_hz).map_err(|cause| format!("\"{source}\": {cause}"))?)
            }
        };
        self.cache.push((source.clone(), Arc::clone(&clip)));
        Ok(clip)
    }

    fn make_room(&mut self) {
        let mut bytes: usize = self.cache.iter().map(|(_, clip)| clip.bytes()).sum();
        self.cache.retain(|(_, clip)| {
            let evict = bytes > CACHE_BYTES && Arc::strong_count(clip) == 1;
            bytes -= if evict { clip.bytes() } else { 0 };
            !evict
        });
    }

    fn load(&self, source: &Source, rate_hz: u32) -> Result<Clip, String> {
        match source {
            Source::Generated(generator) => Ok(generator.generate(rate_hz)),
            Source::File { name, .. } => {
                decode(&(self.locate)(name)?).and_then(|clip| at_rate(clip, rate_hz)).map_err(|error| error.to_string())
            }
        }
    }

    pub fn prepare(&mut self, scene: &Scene, rate_hz: u32) -> Result<Prepared, String> {
        let mut signals = Vec::new();
        for Signal { condition, source, chain } in &scene.signals {
            let cascade = chain.design(rate_hz).map_err(|error| format!("condition \"{condition}\", {error}"))?;
            signals.push(PreparedSignal {
                clip: self.clip(source, rate_hz)?,
                cascade,
                level_match_db: 0.0,
                align_ms: 0.0,
            });
        }
        let frames = signals.iter().map(|signal| signal.clip.frames()).min().unwrap_or(0);
        match_levels(&mut signals, scene, frames)?;

        let peak = signals.iter().map(|signal| level::peak(&signal.clip, &signal.cascade, frames)).fold(1.0, f64::max);
        if !peak.is_finite() {
            return Err("a chain's gain is too high to compute".into());
        }
        signals.iter_mut().for_each(|signal| signal.cascade.scale(1.0 / peak));
        Ok(Prepared { signals, frames, headroom_db: gain_to_db(1.0 / peak) })
    }
}

/// Resamples a clip unless it has that rate already.
pub fn at_rate(clip: Clip, rate_hz: u32) -> Result<Clip, AudioError> {
    if clip.rate_hz() == rate_hz {
        Ok(clip)
    } else if clip.duration_s() * f64::from(rate_hz) * (4 * clip.channels()) as f64 > MAX_CLIP_BYTES as f64 {
        Err(AudioError::TooLong)
    } else {
        Ok(resample(&clip, rate_hz))
    }
}

/// Brings each signal to the level of the first.
fn match_levels(signals: &mut [PreparedSignal], scene: &Scene, frames: usize) -> Result<(), String> {
    let measure = match scene.level_match {
        LevelMatch::None => return Ok(()),
        LevelMatch::Loudness => level::loudness_lufs,
        LevelMatch::Rms => level::rms_db,
    };
    let mut target_db = None;
    for (signal, Signal { condition, .. }) in signals.iter_mut().zip(&scene.signals) {
        let level_db = measure(&signal.clip, &signal.cascade, frames)
            .ok_or_else(|| format!("\"{condition}\" is too quiet to measure, so `level_match` cannot work"))?;
        signal.level_match_db = *target_db.get_or_insert(level_db) - level_db;
        signal.cascade.scale(db_to_gain(signal.level_match_db));
    }
    Ok(())
}
