//! Fitting filters to HRTF sets: which set is meant, the fits that are kept, and the one that is running.

pub mod charts;

use crate::ErrorKind::{Conflict, Internal, Invalid};
use crate::Result;
use earbox_dsp::hrtf::{FitMethod, HrtfSet, SECTIONS};
use earbox_media::hrtf::{SetFit, fit_set, kemar_path, read_kemar, read_set};
use earbox_store::{AudioShape, FileKind, Folder, Store, hash_file};
use serde::{Deserialize, Serialize};
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Where release 0.1.0 kept the fits of the system's set. Now every set's are under its hash.
const KEMAR: &str = "kemar";

/// A generous guess at the JSON for one section of one ear.
const SECTION_BYTES: usize = 200;

/// Describes an HRTF set for the library's listing.
pub fn shape_of(set: &HrtfSet) -> AudioShape {
    let (directions, frames) = (set.measurements().len(), set.measurements()[0].taps.len());
    AudioShape { kind: FileKind::Hrtf, directions, rate_hz: set.rate_hz(), channels: 2, frames }
}

/// An HRTF set from the caller's library, or the system's KEMAR set, with access to its stored fits.
pub struct ChosenSet {
    /// The set's SHA-256.
    id: String,
    is_kemar: bool,
    folder: Folder,
}

/// How to fit a set: the number of second-order sections, and the method.
#[derive(Clone, Copy, PartialEq)]
pub struct Recipe {
    pub sections: usize,
    pub method: FitMethod,
}

/// The part of a stored fit that is quick to read.
#[derive(Serialize, Deserialize)]
pub struct Summary {
    pub sections: usize,
    pub method: String,
    pub mean_error_db: f64,
    pub mean_errors_db: Vec<f64>,
}

impl Recipe {
    /// Validates a request's values. `sections` is required, and `method` has a default.
    pub fn new(sections: Option<usize>, method: Option<&str>) -> Result<Self> {
        let (fewest, most) = SECTIONS.into_inner();
        let bad_count = || Invalid.because(format!("`sections` must be a whole number from {fewest} to {most}"));
        let bad_method =
            || Invalid.because(format!("`method` must be {}", FitMethod::ALL.map(FitMethod::name).join(" or ")));
        Ok(Self {
            sections: sections.filter(|count| SECTIONS.contains(count)).ok_or_else(bad_count)?,
            method: method.map_or(Some(FitMethod::default()), FitMethod::named).ok_or_else(bad_method)?,
        })
    }
}

impl ChosenSet {
    /// Finds the named set in `owner`'s library. With no name, or an empty one, chooses KEMAR.
    pub fn new(store: &Store, owner: i64, name: Option<&str>) -> Result<Self> {
        let name = name.filter(|name| !name.is_empty());
        let id = match name {
            None => kemar_id(store.folder()),
            Some(name) => {
                let file = store.audio_file(owner, name)?;
                // The hash becomes a path, and one from a backup could hold anything.
                let is_set =
                    |kind, hash: &str| kind == FileKind::Hrtf && hash.bytes().all(|byte| byte.is_ascii_hexdigit());
                file.filter(|file| is_set(file.shape.kind, &file.sha256))
                    .ok_or(earbox_store::Error::NotFound("HRTF set"))?
                    .sha256
            }
        };
        Ok(Self { id, is_kemar: name.is_none(), folder: store.folder().clone() })
    }

    /// Reads the set from disk.
    pub fn read(&self) -> Result<HrtfSet> {
        let set = if self.is_kemar { read_kemar() } else { read_set(&self.folder.verified_audio(&self.id)?) };
        set.map_err(|cause| Conflict.because(cause))
    }

    fn path(&self, recipe: Recipe, extension: &str) -> PathBuf {
        let name = format!("{}-{}.{extension}", recipe.method.name(), recipe.sections);
        self.folder.fits().join(&self.id).join(name)
    }

    /// The summaries of the stored fits, ordered by method and then by size.
    pub fn fits(&self) -> Vec<Summary> {
        let recipes =
            FitMethod::ALL.into_iter().flat_map(|method| SECTIONS.map(move |sections| Recipe { sections, method }));
        recipes
            .filter_map(|recipe| serde_json::from_slice(&fs::read(self.path(recipe, "summary")).ok()?).ok())
            .collect()
    }

    /// The JSON of a stored fit.
    pub fn fit_json(&self, recipe: Recipe) -> Result<Vec<u8>> {
        fs::read(self.path(recipe, "json")).map_err(|_| earbox_store::Error::NotFound("fit").into())
    }

    /// Stores a fit. The summary is written last, so a fit that is listed is complete.
    fn keep(&self, recipe: Recipe, fit: &SetFit) -> io::Result<()> {
        let SetFit { sections, method, mean_error_db, mean_errors_db, .. } = fit;
        let (sections, method, mean_error_db) = (*sections, method.clone(), *mean_error_db);
        let summary = Summary { sections, method, mean_error_db, mean_errors_db: mean_errors_db.clone() };
        write_whole(&self.path(recipe, "json"), &serde_json::to_vec(fit)?)?;
        write_whole(&self.path(recipe, "summary"), &serde_json::to_vec(&summary)?)
    }
}

fn kemar_id(folder: &Folder) -> String {
    let Ok(sha256) = hash_file(&kemar_path()) else { return KEMAR.into() };
    for fit in folder.fits().join(KEMAR).read_dir().into_iter().flatten().flatten() {
        let place = folder.fits().join(&sha256);
        _ = fs::create_dir_all(&place).and_then(|()| fs::rename(fit.path(), place.join(fit.file_name())));
    }
    sha256
}

fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let unfinished = path.with_extension("part");
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut file = fs::File::create(&unfinished)?;
    file.write_all(bytes).and_then(|()| file.sync_all()).and_then(|()| fs::rename(unfinished, path))
}

/// Removes the fits of sets that the box no longer has. One that cannot be removed only takes up room.
pub fn sweep(folder: &Folder) {
    let kemar = kemar_id(folder);
    for entry in folder.fits().read_dir().into_iter().flatten().flatten() {
        if entry.file_name() != *kemar && !folder.has_audio(&entry.file_name().to_string_lossy()) {
            _ = fs::remove_dir_all(entry.path());
        }
    }
}

/// How far a fit has come: `done` of its `directions`.
#[derive(Clone, Serialize)]
pub struct Progress {
    #[serde(skip)]
    set: String,
    pub sections: usize,
    pub method: &'static str,
    pub done: usize,
    pub directions: usize,
    /// Why the fit could not be stored.
    pub error: Option<String>,
}

/// The fit that is running, or the last if it failed. A fit takes every core, so there is one at a time.
#[derive(Clone, Default)]
pub struct Fitting(Arc<Mutex<Option<Progress>>>);

impl Fitting {
    fn state(&self) -> MutexGuard<'_, Option<Progress>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The progress of the running or failed fit, if it is of this set.
    pub fn progress(&self, chosen: &ChosenSet) -> Option<Progress> {
        self.state().clone().filter(|progress| progress.set == chosen.id)
    }

    /// Starts a fit on a background thread. Fails if another is running, or the disk has no room.
    pub fn start(&self, chosen: ChosenSet, set: HrtfSet, recipe: Recipe) -> Result<Progress> {
        let (Recipe { sections, method }, directions) = (recipe, set.measurements().len());
        chosen.folder.need_room_for((2 * directions * (sections + 1) * SECTION_BYTES) as u64)?;
        let mut state = self.state();
        if state.as_ref().is_some_and(|running| running.error.is_none()) {
            return Err(Conflict.because("another fit is running; try again when it is done"));
        }
        let begun =
            Progress { set: chosen.id.clone(), sections, method: method.name(), done: 0, directions, error: None };
        let fitting = self.clone();
        let work = move || {
            let note =
                |done: usize| fitting.state().iter_mut().for_each(|progress| progress.done = done.max(progress.done));
            let failure = chosen.keep(recipe, &fit_set(&set, sections, method, note)).err();
            let mut state = fitting.state();
            *state = state.take().zip(failure).map(|(last, error)| Progress { error: Some(error.to_string()), ..last });
        };
        std::thread::Builder::new()
            .name("fit".into())
            .spawn(work)
            .map_err(|error| Internal.because(error.to_string()))?;
        Ok(state.insert(begun).clone())
    }
}
