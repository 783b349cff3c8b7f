//! Renders a stage's sounds for a page: all in one response, as interleaved 32-bit floats.
//!
//! Every signal of the scene is filtered once whatever the deal, and nothing is compressed. So the
//! size, the headers and the work are the same whichever sound is which.

use crate::http::{Failure, Response};
use crate::library_stimuli;
use earbox_dsp::fade;
use earbox_media::{Prepared, Stimuli, rendered_channels, room_here};
use earbox_protocol::session::Stage;
use earbox_protocol::{Scene, Study};
use earbox_store::{Applied, AudioHashes, Folder, Playback};
use serde_json::json;
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// Of one stage. A phone has to hold two.
const MAX_BYTES: usize = 256 << 20;

/// More would fill the front door, and lock the console out.
const MAX_DOWNLOADS: usize = 6;

/// The booth's own threads are at 0.
const NICENESS: i32 = 10;

const KEPT_STUDIES: usize = 2;
const KEPT_SCENES: usize = 2;

/// One study's sounds, and the scenes last made of them.
struct Shelf {
    audio: AudioHashes,
    stimuli: Stimuli,
    scenes: Vec<(Scene, u32, Arc<Prepared>)>,
}

#[derive(Default)]
pub struct Studio {
    /// The most recently used last.
    shelves: Mutex<Vec<Shelf>>,
    downloads: Arc<AtomicUsize>,
}

pub struct Download(Arc<AtomicUsize>);

impl Drop for Download {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Relaxed);
    }
}

/// Of a trial with no sound.
pub(super) fn playback(rate_hz: u32) -> Playback {
    Playback { device: "browser".into(), format: "FLOAT_LE".into(), rate_hz, ..Playback::default() }
}

/// `device` with what preparing the scene did to it.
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

/// The booth keeps its own share of the memory whole.
fn room_bytes() -> usize {
    room_here() / 4
}

impl Studio {
    /// Says what would stop a listener half-way through the study.
    pub fn check(study: &Study, stimuli: Stimuli, rate_hz: u32) -> Result<(), String> {
        let mut stimuli = stimuli.with_room(room_bytes());
        for (test, item) in study.tests.iter().flat_map(|test| test.items.iter().map(move |item| (test, item))) {
            if test.training && test.live_training {
                return Err(format!("the test \"{}\" trains on live sound, which only the booth has", test.name));
            }
            let signals = test.signals(item);
            let (mut held, sounds) =
                (Vec::new(), if test.method.plays_all_signals_at_once() { signals.len() + 1 } else { 4 });
            for source in item.sources() {
                held.push(stimuli.clip(source, rate_hz)?);
            }
            let mut sizes = Vec::from_iter(held.iter().map(|clip| clip.bytes()));
            sizes.sort_by(|a, b| b.cmp(a));
            let (held_bytes, frames) = (sizes.iter().take(sounds).sum::<usize>(), held[0].frames());
            if held_bytes > room_bytes() || frames * sounds * 2 * size_of::<f32>() > MAX_BYTES {
                return Err(format!(
                    "the item \"{}\" is too long for a browser; pick a part with `start_s` and `end_s`",
                    item.name
                ));
            }
        }
        Ok(())
    }

    /// One that is wanted only later leaves half the places to those that a listener waits for.
    pub(super) fn begin_download(&self, is_awaited: bool) -> Result<Download, Failure> {
        let (others, download) =
            (self.downloads.fetch_add(1, Ordering::Relaxed), Download(Arc::clone(&self.downloads)));
        if others >= if is_awaited { MAX_DOWNLOADS } else { MAX_DOWNLOADS / 2 } {
            return Err(Failure::new(503, "the box is busy with other listeners; try again"));
        }
        // On Linux this is the one thread, which ends with its request.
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
        let mut shelves = self.shelves.lock().unwrap_or_else(PoisonError::into_inner);
        let known = shelves.iter().position(|shelf| shelf.audio == *audio).map(|index| shelves.remove(index));
        let fresh = || Shelf {
            audio: audio.clone(),
            stimuli: library_stimuli(folder, audio).with_room(room_bytes()),
            scenes: Vec::new(),
        };
        let Shelf { stimuli, scenes, .. } = push_within(&mut shelves, KEPT_STUDIES, known.unwrap_or_else(fresh));
        if let Some((.., prepared)) = scenes.iter().find(|known| (&known.0, known.1) == (scene, rate_hz)) {
            return Ok(Arc::clone(prepared));
        }
        let prepared = Arc::new(stimuli.prepare(scene, rate_hz)?);
        Ok(Arc::clone(&push_within(scenes, KEPT_SCENES, (scene.clone(), rate_hz, prepared)).2))
    }

    pub(super) fn forget(&self) {
        self.shelves.try_lock().iter_mut().for_each(|shelves| shelves.clear());
    }
}

/// Drops the oldest if need be.
fn push_within<T>(list: &mut Vec<T>, most: usize, new: T) -> &mut T {
    list.drain(..(list.len() + 1).saturating_sub(most));
    list.push_mut(new)
}

pub(super) fn respond(stage: Stage, prepared: Arc<Prepared>, rate_hz: u32, download: Download) -> Response {
    let channels =
        prepared.signals.iter().map(|signal| rendered_channels(&signal.clip, &signal.cascade)).max().unwrap_or(1);
    let (sounds, fade_frames) = (stage.controls.signals, fade::frames(stage.scene.fade_ms, rate_hz));
    let shape = json!({ "rate_hz": rate_hz, "sounds": sounds.len(), "channels": channels, "frames": prepared.frames });
    let produce = move |out: &mut dyn Write| {
        let _download = download;
        prepared.write_floats(&sounds, channels, fade_frames, out)
    };
    Response::stream("application/octet-stream", produce).header("Earbox-Shape", &shape.to_string())
}
