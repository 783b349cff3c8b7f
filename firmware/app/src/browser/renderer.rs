//! Renders a trial's sounds for a page: all in one download, as interleaved 32-bit floats.
//!
//! Every signal of the scene is filtered once whatever the assignment, and nothing is compressed. So the
//! size, the shape and the work are the same whichever sound is which.

use super::SoundsShape;
use crate::ErrorKind::Unavailable;
use crate::Result;
use crate::library::library_stimuli;
use earbox_media::{Prepared, Stimuli, preflight, rendered_channels, room_here};
use earbox_protocol::session::TrialStimuli;
use earbox_protocol::{Scene, Study};
use earbox_store::{Applied, AudioHashes, Folder, Playback};
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// The most that one trial's sounds may take. A phone has to hold those of two trials.
const MAX_BYTES: usize = 256 << 20;

/// More downloads at once would take every connection, and lock the console out.
const MAX_DOWNLOADS: usize = 6;

/// The nice value of a thread that renders. The booth's own threads are at 0.
const NICENESS: i32 = 10;

const KEPT_STUDIES: usize = 2;
const KEPT_SCENES: usize = 2;

/// One study's sounds, and the scenes last made of them.
struct Cache {
    audio: AudioHashes,
    stimuli: Stimuli,
    scenes: Vec<(Scene, u32, Arc<Prepared>)>,
}

/// Prepares scenes for browsers, caches the latest, and limits the downloads that run at once.
#[derive(Default)]
pub struct Renderer {
    /// The most recently used last.
    caches: Mutex<Vec<Cache>>,
    downloads: Arc<AtomicUsize>,
}

/// A download slot, which is released on drop.
pub struct Download(Arc<AtomicUsize>);

impl Drop for Download {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Relaxed);
    }
}

/// The playback details that are stored for a browser, before any sound has been rendered.
pub(super) fn playback(rate_hz: u32) -> Playback {
    Playback { device: "browser".into(), format: "FLOAT_LE".into(), rate_hz, ..Playback::default() }
}

/// Completes `device` with the details of a prepared scene, such as headroom, level matching and alignment.
pub fn playback_of(scene: &Scene, prepared: &Prepared, device: Playback) -> Playback {
    let applied = scene.signals.iter().zip(&prepared.signals).map(|(signal, prepared)| Applied {
        condition: signal.condition.clone(),
        level_match_db: prepared.level_match_db,
        align_ms: prepared.align_ms,
    });
    Playback {
        headroom_db: prepared.headroom_db,
        applied: applied.collect(),
        loop_s: prepared.frames as f64 / f64::from(device.rate_hz),
        reference_processing: scene.signals.first().map(|reference| reference.chain.to_string()).unwrap_or_default(),
        measured_directions: prepared.measured_directions(scene),
        ..device
    }
}

/// The memory for one study's sounds in browsers. It is kept small so that the booth keeps its full share.
fn room_bytes() -> usize {
    room_here() / 4
}

impl Renderer {
    /// Checks that a study can run in a browser: it has no live training, and no item is too long.
    pub fn check(study: &Study, stimuli: Stimuli, rate_hz: u32) -> Result<(), String> {
        let mut stimuli = stimuli.with_room(room_bytes());
        for (test, item) in study.tests.iter().flat_map(|test| test.items.iter().map(move |item| (test, item))) {
            if test.training && test.live_training {
                return Err(format!("the test \"{}\" trains on live sound, which only the booth has", test.name));
            }
            let signals = test.signals(item);
            let (mut held, sounds) =
                (Vec::new(), if test.method_type.plays_all_signals_at_once { signals.len() + 1 } else { 4 });
            for source in item.sources() {
                held.push(stimuli.clip(source, rate_hz)?);
            }
            let mut sizes = Vec::from_iter(held.iter().map(|clip| clip.bytes()));
            sizes.sort_by(|a, b| b.cmp(a));
            let longest = held.iter().map(|clip| clip.frames()).max().filter(|_| test.plays_once);
            let (held_bytes, frames) = (sizes.iter().take(sounds).sum::<usize>(), longest.unwrap_or(held[0].frames()));
            if held_bytes > room_bytes() || frames * sounds * 2 * size_of::<f32>() > MAX_BYTES {
                return Err(format!(
                    "the item \"{}\" is too long for a browser; pick a part with `start_s` and `end_s`",
                    item.name
                ));
            }
        }
        Ok(())
    }

    /// Takes a download slot. A prefetch leaves half of the slots for sounds that a listener is waiting for.
    pub(super) fn begin_download(&self, is_awaited: bool) -> Result<Download> {
        let (others, download) =
            (self.downloads.fetch_add(1, Ordering::Relaxed), Download(Arc::clone(&self.downloads)));
        if others >= if is_awaited { MAX_DOWNLOADS } else { MAX_DOWNLOADS / 2 } {
            return Err(Unavailable.because("the box is busy with other listeners; try again"));
        }
        // On Linux this affects only the calling thread, which ends with its request.
        let _ = rustix::process::setpriority_process(None, NICENESS);
        Ok(download)
    }

    pub(super) fn prepare(
        &self,
        folder: &Folder,
        audio: &AudioHashes,
        scene: &Scene,
        rate_hz: u32,
    ) -> Result<Arc<Prepared>, String> {
        let mut caches = self.caches.lock().unwrap_or_else(PoisonError::into_inner);
        let Cache { stimuli, scenes, .. } = cache_for(&mut caches, folder, audio);
        if let Some((.., prepared)) = scenes.iter().find(|known| (&known.0, known.1) == (scene, rate_hz)) {
            return Ok(Arc::clone(prepared));
        }
        let prepared = Arc::new(stimuli.prepare(scene, rate_hz)?);
        Ok(Arc::clone(&push_within(scenes, KEPT_SCENES, (scene.clone(), rate_hz, prepared)).2))
    }

    /// Marks the positions that the study's HRTF sets do not cover, before a plan is drawn.
    pub(super) fn limit_to_covered(&self, folder: &Folder, audio: &AudioHashes, study: &mut Study) {
        if study.tests.iter().any(|test| test.method_type.aims_conditions) {
            let mut caches = self.caches.lock().unwrap_or_else(PoisonError::into_inner);
            preflight::limit_to_covered(study, &mut cache_for(&mut caches, folder, audio).stimuli);
        }
    }

    pub(super) fn forget(&self) {
        self.caches.try_lock().iter_mut().for_each(|caches| caches.clear());
    }
}

/// Finds or makes the cache of a study's audio, and marks it as the most recently used.
fn cache_for<'c>(caches: &'c mut Vec<Cache>, folder: &Folder, audio: &AudioHashes) -> &'c mut Cache {
    let known = caches.iter().position(|cache| cache.audio == *audio).map(|index| caches.remove(index));
    let fresh = || Cache {
        audio: audio.clone(),
        stimuli: library_stimuli(folder, audio).with_room(room_bytes()),
        scenes: Vec::new(),
    };
    push_within(caches, KEPT_STUDIES, known.unwrap_or_else(fresh))
}

/// Appends `new`, first dropping the oldest entries so that there are at most `most`.
fn push_within<T>(list: &mut Vec<T>, most: usize, new: T) -> &mut T {
    list.drain(..(list.len() + 1).saturating_sub(most));
    list.push_mut(new)
}

/// The sounds of one trial, ready to be sent.
pub struct Sounds {
    pub shape: SoundsShape,
    prepared: Arc<Prepared>,
    stimuli: TrialStimuli,
    _download: Download,
}

impl Sounds {
    pub(super) fn new(stimuli: TrialStimuli, prepared: Arc<Prepared>, rate_hz: u32, download: Download) -> Self {
        let channels = prepared.signals.iter().map(|signal| rendered_channels(&signal.clip, &signal.cascade)).max();
        let shape = SoundsShape {
            rate_hz,
            sounds: stimuli.selections.len(),
            channels: channels.unwrap_or(1),
            frames: prepared.frames,
        };
        Self { shape, prepared, stimuli, _download: download }
    }

    /// Filters the sounds and writes them as interleaved 32-bit floats.
    pub fn write(&self, out: &mut dyn Write) -> std::io::Result<()> {
        self.prepared.write_floats(&self.stimuli.scene, &self.stimuli.selections, self.shape.channels, out)
    }
}
