//! Checks and stores studies, from a text or a bundle. One with results is frozen; a change makes a new version.

use crate::ErrorKind::{Conflict, Invalid};
use crate::browser::Renderer;
use crate::library::{examine, library_stimuli, need_file_name};
use crate::{App, Result, study_edit};
use earbox_formats::text::{self, MAX_NAME_CHARS};
use earbox_formats::{Problem, Problems};
use earbox_media::{Report, Stimuli, check_study, hrtf};
use earbox_protocol::Study;
use earbox_protocol::study::KEMAR_NAME;
use earbox_store::{AudioHashes, BOX_OWNER, Folder, NewStudy, Store, StoredStudy, Viewer};
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

/// A study that has been parsed, tied to the files of a library, and passed by the preflight check.
struct CheckedStudy {
    study: Study,
    toml: String,
    audio: AudioHashes,
    warnings: Vec<Problem>,
    advice: Vec<Problem>,
}

impl CheckedStudy {
    /// Files are looked up in `owner`'s library.
    fn new(app: &App, store: &Store, viewer: &Viewer, owner: i64, bytes: &[u8]) -> Result<Self> {
        let rate_hz = app.rate_hz();
        let text::Decoded { text: toml, warning } = text::decode_toml(bytes).map_err(Problems::from)?;
        let study = Study::read(&toml, rate_hz)?;

        let (mut audio, mut missing) = (AudioHashes::new(), Vec::new());
        for (name, line) in study.files() {
            // A study written on a laptop may say audio/piano.wav for what was uploaded as piano.wav.
            let base_name = name.rsplit(['/', '\\']).next().unwrap_or(name);
            let shares_base =
                study.files().any(|(other, _)| other != name && other.rsplit(['/', '\\']).next() == Some(base_name));
            let by_base = if shares_base { None } else { store.audio_file(owner, base_name)? };
            match store.audio_file(owner, name)?.or(by_base) {
                Some(file) => drop(audio.insert(name.into(), file.sha256)),
                None => {
                    let mut cause = format!("\"{name}\": there is no such file in the library; upload it first");
                    if viewer.admin && store.audio_file(BOX_OWNER, base_name)?.is_some() && owner != BOX_OWNER {
                        cause +=
                            ". The one that was uploaded with `earbox token` is in the library of the user \"the box\"";
                    }
                    missing.push(Problem::at(line, cause));
                }
            }
        }
        if !missing.is_empty() {
            return Err(Problems(missing).into());
        }

        let (kemar, _turn) = (hrtf::kemar_path(), app.take_turn());
        // If the KEMAR set is missing, the check says how to install it.
        if study.plays_kemar() && kemar.is_file() {
            audio.insert(KEMAR_NAME.into(), store.keep_kemar(&kemar)?);
        }
        let report = check_study(&study, &mut library_stimuli(&app.folder, &audio), rate_hz);
        if report.errors.is_empty() {
            let report = app.audits.keep((toml.clone(), audio.clone(), rate_hz), report);
            let warnings = warning.into_iter().chain(report.warnings.clone()).collect();
            Ok(Self { study, toml, audio, warnings, advice: report.advice.clone() })
        } else {
            Err(Problems(report.errors).into())
        }
    }

    fn for_store(&self) -> NewStudy<'_> {
        NewStudy { study: &self.study, toml: &self.toml, audio: &self.audio }
    }
}

/// A study that was accepted.
#[derive(Serialize)]
pub struct Saved {
    pub id: String,
    warnings: Vec<Problem>,
    advice: Vec<Problem>,
}

/// Checks `toml` and stores it, as a new study or as a change to `old`.
pub fn save(app: &App, store: &Store, viewer: &Viewer, old: Option<&StoredStudy>, toml: &[u8]) -> Result<Saved> {
    let checked = CheckedStudy::new(app, store, viewer, old.map_or(viewer.owner, |old| old.summary.owner), toml)?;
    let _turn = app.take_turn();
    let id = match old {
        Some(StoredStudy { summary, .. }) => {
            let new = checked.for_store();
            check_change(app, store, viewer, &summary.id, new.study, library_stimuli(&app.folder, new.audio))?;
            store.revise_study(viewer, &summary.id, new)?
        }
        None => store.add_study(viewer.owner, checked.for_store())?,
    };
    Ok(Saved { id, warnings: checked.warnings, advice: checked.advice })
}

/// Checks that a changed study still suits browsers, if it has a link and no sessions and so keeps the link.
fn check_change(app: &App, store: &Store, viewer: &Viewer, id: &str, new: &Study, stimuli: Stimuli) -> Result<()> {
    match store.study(viewer, id) {
        Ok(old) if old.summary.sessions == 0 && store.link_of(viewer, id)?.is_some() => {
            Renderer::check(new, stimuli, app.rate_hz())
                .map_err(|cause| Conflict.because(format!("the study is open to browsers, and {cause}")))
        }
        Ok(_) | Err(earbox_store::Error::NotFound(_)) => Ok(()),
        Err(error) => Err(error.into()),
    }
}

/// Copies a study with the same audio, whatever the library holds by now, and no results. Gives the new id.
pub fn copy(app: &App, store: &Store, original: StoredStudy) -> Result<String> {
    const SUFFIX: &str = " (copy)";
    let _turn = app.take_turn();
    let StoredStudy { summary, audio, toml } = original;
    let title = summary.title.chars().take(MAX_NAME_CHARS - SUFFIX.len()).collect::<String>() + SUFFIX;
    let toml = study_edit::with_title(&toml, &title)?;
    let study = Study::read_stored(&toml)?;
    let id = store.add_study(summary.owner, NewStudy { study: &study, toml: &toml, audio: &audio })?;
    store.freeze_kemar(&hrtf::kemar_path())?;
    Ok(id)
}

/// Adds the study in a bundle from another box, with its audio.
pub fn import_bundle(app: &App, store: &Store, viewer: &Viewer, archive: &Path) -> Result<Saved> {
    let (rate_hz, _turn) = (app.rate_hz(), app.take_turn());
    let bundle = store.open_bundle(archive)?;
    let study = Study::read(&bundle.toml, rate_hz)?;
    let paths = BTreeMap::from_iter(bundle.files().map(|(name, path)| (name.clone(), path)));
    let mut shapes = Vec::new();
    for (name, path) in &paths {
        if study.files().all(|(used, _)| used != name) && !(name == KEMAR_NAME && study.plays_kemar()) {
            return Err(Invalid.because(format!("the bundle holds \"{name}\", which its study does not use")));
        }
        shapes.push(examine(path, rate_hz).map_err(|cause| Invalid.because(format!("\"{name}\": {cause}")))?);
    }
    let locate = move |name: &str| paths.get(name).cloned().ok_or("it is not in the bundle".into());
    let mut stimuli = Stimuli::new(Box::new(locate)).with_own_kemar(bundle.audio().contains_key(KEMAR_NAME));
    let mut report = check_study(&study, &mut stimuli, rate_hz);
    if !report.errors.is_empty() {
        return Err(Problems(report.errors).into());
    }
    check_change(app, store, viewer, bundle.study_id(), &study, stimuli)?;
    let kept =
        store.import_bundle(viewer, &bundle, NewStudy { study: &study, toml: &bundle.toml, audio: bundle.audio() })?;
    store.freeze_kemar(&hrtf::kemar_path())?;
    report.warnings.extend(kept.map(|id| {
        Problem::whole_file(format!("it replaces a different copy of the study, which is kept, closed, as {id}"))
    }));
    // Add the files to the library, so that the study can be edited here. Existing names keep their files.
    for ((name, sha256), shape) in bundle.audio().iter().zip(shapes) {
        if need_file_name(name).is_ok() && store.audio_file(viewer.owner, name)?.is_none() {
            store.name_audio(viewer.owner, name, sha256, shape)?;
        }
    }
    Ok(Saved { id: bundle.study_id().into(), warnings: report.warnings, advice: report.advice })
}

/// The preflight of a stored study, at the rate that the box plays at now.
pub fn preflight(app: &App, stored: &StoredStudy) -> Arc<Report> {
    let rate_hz = app.rate_hz();
    let _turn = app.take_turn();
    app.audits.keep((stored.toml.clone(), stored.audio.clone(), rate_hz), check_stored(&app.folder, stored, rate_hz))
}

/// The preflight of a stored study, at any rate and with no box running.
pub fn check_stored(folder: &Folder, stored: &StoredStudy, rate_hz: u32) -> Report {
    match Study::read(&stored.toml, rate_hz) {
        Ok(study) => check_study(&study, &mut library_stimuli(folder, &stored.audio), rate_hz),
        Err(Problems(errors)) => Report { errors, ..Report::default() },
    }
}

/// The preflight of a stored study, if one was run lately, as it is when the study is saved.
pub fn recent_preflight(app: &App, stored: &StoredStudy) -> Option<Arc<Report>> {
    app.audits.find(&(stored.toml.clone(), stored.audio.clone(), app.rate_hz()))
}

/// Opens a study to browsers, or changes the terms of its link.
pub fn open_to_browsers(
    app: &App,
    store: &Store,
    viewer: &Viewer,
    stored: &StoredStudy,
    invited_only: bool,
    max_listeners: usize,
) -> Result<()> {
    let (rate_hz, _turn) = (app.rate_hz(), app.take_turn());
    Renderer::check(&Study::read(&stored.toml, rate_hz)?, library_stimuli(&app.folder, &stored.audio), rate_hz)
        .map_err(|cause| Conflict.because(cause))?;
    store.put_link(viewer, &stored.summary.id, invited_only, max_listeners)?;
    Ok(())
}
