//! Makes a scene ready to play.

use crate::load::{load, need_room, room_here};
use crate::matching::{align, match_levels};
use crate::stage_files::recall;
use crate::{AudioError, AudioReader, Format, Prepared, PreparedSignal, StageFiles};
use earbox_dsp::{Cascade, Chain, Clip, ClippingMeter, db_to_gain, gain_to_db};
use earbox_protocol::study::Source;
use earbox_protocol::{Scene, Signal};
use std::path::PathBuf;
use std::sync::Arc;

/// Clips that the present scene does not use are kept up to this much, to spare decoding them again.
const CACHE_BYTES: usize = 64 << 20;

const KEPT_FITS: usize = 200;

/// Two 5 ms fades have to fit in, with something between them.
pub(crate) const MIN_DURATION_S: f64 = 0.02;

/// A margin of 3 dB over the peak of the chains sampled from a range, to cover the chains between them.
const RANGE_MARGIN: f64 = std::f64::consts::SQRT_2;

/// Finds the file that a study calls by a name, or says why it cannot.
pub type Locate = Box<dyn Fn(&str) -> Result<PathBuf, String> + Send>;

/// A source in memory.
#[derive(Clone)]
pub(crate) struct Sound {
    pub clip: Arc<Clip>,
    /// `None` if it was generated.
    pub format: Option<Format>,
    pub clipped_samples: usize,
}

/// Loads, caches and prepares the sounds of one study.
pub struct Stimuli {
    files: StageFiles,
    /// The headphone correction, which follows every chain.
    correction: Cascade,
    /// Cascades that stand in for an HRTF. Fitting takes long, and a listener who steers asks for the same ones again.
    fits: Vec<((Chain, u32), Arc<Cascade>)>,
    room_bytes: usize,
    /// Loaded sounds, the most recently used last.
    cache: Vec<(Source, Sound)>,
    /// Cached results of `range_peak`: a scene cut down to its reference, a rate, and the peak at that rate.
    range_peaks: Vec<(Scene, u32, f64)>,
}

impl Stimuli {
    /// Finds the study's files through `locate`. It starts with no correction, and this machine's memory limit.
    pub fn new(locate: Locate) -> Self {
        Self {
            files: StageFiles::new(locate),
            correction: Cascade::default(),
            fits: Vec::new(),
            room_bytes: room_here(),
            cache: Vec::new(),
            range_peaks: Vec::new(),
        }
    }

    /// Uses the copy of the KEMAR set that was saved with a stored study, if `has_own`, in place of the system's.
    pub fn with_own_kemar(mut self, has_own: bool) -> Self {
        self.files.has_own_kemar = has_own;
        self
    }

    /// Limits the memory of a trial's sounds to `room_bytes`, in place of the default for this machine.
    pub fn with_room(self, room_bytes: usize) -> Self {
        Self { room_bytes, ..self }
    }

    /// Sets the headphone correction that follows every chain in the scenes prepared from now on.
    pub fn set_correction(&mut self, correction: Cascade) {
        if !correction.same_response(&self.correction) {
            self.range_peaks.clear();
        }
        self.correction = correction;
    }

    /// Designs a chain, with the files that it names.
    pub fn design(&mut self, chain: &Chain, rate_hz: u32) -> Result<Cascade, String> {
        let mut design = || chain.design_with(rate_hz, &mut self.files).map_err(|error| error.to_string());
        if !chain.0.iter().any(|stage| stage.value("sections").is_some_and(|sections| sections > 0.0)) {
            return design();
        }
        recall(&mut self.fits, KEPT_FITS, (chain.clone(), rate_hz), design).map(|fit| Cascade::clone(&fit))
    }

    /// The reader of the files that stages name.
    pub fn files(&mut self) -> &mut StageFiles {
        &mut self.files
    }

    /// Loads or generates a source at `rate_hz`, or takes it from the cache.
    pub fn clip(&mut self, source: &Source, rate_hz: u32) -> Result<Arc<Clip>, String> {
        self.sound(source, rate_hz, 0).map(|sound| sound.clip)
    }

    /// Loads a source through the cache. `used_bytes` is the memory that the other sounds of its trial take.
    pub(crate) fn sound(&mut self, source: &Source, rate_hz: u32, used_bytes: usize) -> Result<Sound, String> {
        let room_bytes = self.room_bytes.saturating_sub(used_bytes);
        let is_it = |(known, sound): &(Source, Sound)| known == source && sound.clip.rate_hz() == rate_hz;
        let sound = match self.cache.iter().position(is_it) {
            Some(index) => Ok(self.cache.remove(index).1),
            None => {
                self.make_room();
                self.load(source, rate_hz, room_bytes).map_err(|cause| format!("\"{source}\": {cause}"))
            }
        }?;
        if sound.clip.bytes() > room_bytes {
            return Err(format!("\"{source}\": {}", AudioError::NoRoom { room_bytes }));
        }
        self.cache.push((source.clone(), sound.clone()));
        Ok(sound)
    }

    fn make_room(&mut self) {
        let mut bytes: usize = self.cache.iter().map(|(_, sound)| sound.clip.bytes()).sum();
        self.cache.retain(|(_, Sound { clip, .. })| {
            let evict =
                bytes > CACHE_BYTES.min(self.room_bytes / 2) && Arc::strong_count(clip) == 1 && !clip.is_shared();
            bytes -= if evict { clip.bytes() } else { 0 };
            !evict
        });
    }

    fn load(&self, source: &Source, rate_hz: u32, room_bytes: usize) -> Result<Sound, Box<dyn std::error::Error>> {
        match source {
            Source::Generated { generator, .. } => {
                need_room(generator.duration_s, rate_hz, 1, room_bytes)?;
                Ok(Sound { clip: generator.generate(rate_hz).into(), format: None, clipped_samples: 0 })
            }
            Source::File { name, part, .. } => {
                let reader = AudioReader::open(&self.files.locate(name)?, *part)?;
                let format = reader.format().clone();
                // Resampling would round off the flat tops that show clipping.
                let mut meter = ClippingMeter::new(format.channels, format.step);
                let clip = load(reader, rate_hz, room_bytes, |block| meter.push(block))?.into();
                Ok(Sound { clip, format: Some(format), clipped_samples: meter.clipped_samples() })
            }
        }
    }

    /// The highest peak among the chains of `headroom_for`. It is the same in every trial of a track, so it is kept.
    fn range_peak(&mut self, scene: &Scene, rate_hz: u32) -> Result<f64, String> {
        let (Some(reference), [_, ..]) = (scene.signals.first(), &scene.headroom_for[..]) else { return Ok(0.0) };
        // The margin covers fresh noise too, so the item's own seed stands for every trial's.
        let range = Scene { signals: vec![reference.clone()], noise_seed: None, ..scene.clone() };
        if let Some((.., peak)) = self.range_peaks.iter().find(|known| (&known.0, known.1) == (&range, rate_hz)) {
            return Ok(*peak);
        }
        let others = scene.headroom_for.iter().map(|chain| Signal { chain: chain.clone(), ..reference.clone() });
        let signals = [reference.clone()].into_iter().chain(others).collect();
        let Prepared { signals, headroom_db, .. } =
            self.prepare(&Scene { signals, headroom_for: Vec::new(), ..range.clone() }, rate_hz)?;
        let peak = signals.iter().map(PreparedSignal::peak).fold(0.0, f64::max);
        let peak = RANGE_MARGIN * peak / db_to_gain(headroom_db);
        self.range_peaks.push((range, rate_hz, peak));
        Ok(peak)
    }

    /// Loads and designs a scene's signals, aligns and level-matches them, and adds the correction and headroom.
    pub fn prepare(&mut self, scene: &Scene, rate_hz: u32) -> Result<Prepared, String> {
        let (mut signals, mut used_bytes) = (Vec::<PreparedSignal>::new(), 0);
        let seeded = |Signal { source, interval, .. }: &Signal| {
            scene.noise_seed.map_or(source.clone(), |seed| source.reseeded(seed.wrapping_add(*interval)))
        };
        let sources = Vec::from_iter(scene.signals.iter().map(seeded));
        for (Signal { condition, chain, .. }, source) in scene.signals.iter().zip(&sources) {
            let cascade = self.design(chain, rate_hz).map_err(|error| format!("condition \"{condition}\", {error}"))?;
            let clip = match signals.iter().zip(&sources).find(|(_, earlier)| *earlier == source) {
                Some((earlier, _)) => Arc::clone(&earlier.clip),
                None => self.sound(source, rate_hz, used_bytes).inspect(|sound| used_bytes += sound.clip.bytes())?.clip,
            };
            signals.push(PreparedSignal {
                clip,
                cascade,
                frames: 0,
                level_match_db: 0.0,
                unmatched: None,
                align_ms: 0.0,
            });
        }
        if scene.align {
            align(&mut signals)?;
        }
        let lengths = signals.iter().map(|signal| signal.clip.frames());
        let frames = if scene.plays_once { lengths.max() } else { lengths.min() }.unwrap_or(0);
        signals.iter_mut().for_each(|signal| signal.frames = signal.clip.frames().min(frames));
        match_levels(&mut signals, scene)?;
        signals.iter_mut().for_each(|signal| signal.cascade.append(&self.correction));

        let peak = signals.iter().map(PreparedSignal::peak);
        let peak = peak.fold(self.range_peak(scene, rate_hz)?.max(1.0), f64::max);
        if !peak.is_finite() {
            return Err("a chain's gain is too high to compute".into());
        }
        signals.iter_mut().for_each(|signal| signal.cascade.scale(1.0 / peak));
        Ok(Prepared { signals, frames, headroom_db: gain_to_db(1.0 / peak) })
    }
}
