//! The audio library: takes files in, and finds those that a study names. Each user has their own.

use crate::ErrorKind::{Conflict, Invalid};
use crate::{App, Result, fits};
use earbox_formats::text::name_fault;
use earbox_media::{AudioError, StageFiles, Stimuli, hrtf, read_equaliser_file, scan};
use earbox_protocol::study::KEMAR_NAME;
use earbox_store::{AudioFile, AudioHashes, AudioShape, FileKind, Folder, Incoming, Store};
use std::path::Path;

/// Checks the file at `upload` and keeps it under `name`. Also gives the file that it replaced.
pub fn add(
    app: &App,
    store: &Store,
    owner: i64,
    name: &str,
    upload: Option<&Path>,
    may_replace: bool,
) -> Result<(AudioFile, Option<AudioFile>)> {
    need_file_name(name)?;
    let refuse = |error: String| Invalid.because(format!("\"{name}\": {error}"));
    let (upload, _turn) = (upload.ok_or_else(|| refuse(AudioError::Empty.to_string()))?, app.take_turn());
    let (shape, incoming) = (examine(upload, app.rate_hz()).map_err(refuse)?, Incoming::new(upload)?);
    if !may_replace && store.audio_file(owner, name)?.is_some_and(|old| old.sha256 != incoming.sha256) {
        return Err(Conflict.because(format!("the library has a different file called \"{name}\"")));
    }
    Ok(store.add_audio(owner, name, &incoming, shape)?)
}

/// Removes a name from the library, and the fits of any HRTF set that goes with it.
pub fn delete(app: &App, store: &Store, owner: i64, name: &str) -> Result<()> {
    let _turn = app.take_turn();
    store.delete_audio(owner, name)?;
    fits::sweep(&app.folder);
    Ok(())
}

pub(crate) fn need_file_name(name: &str) -> Result<&str> {
    if let Some(fault) = name_fault(name) {
        return Err(Invalid.because(format!("the file's name {fault}")));
    } else if name.starts_with('/') || name.split(['/', '\\']).any(|part| part == "..") {
        return Err(Invalid.because("a file's name may have folders in it, but cannot start with / or hold .."));
    }
    Ok(name)
}

/// Reads all of a file, to tell its kind and shape and to check that it is valid.
pub(crate) fn examine(path: &Path, rate_hz: u32) -> Result<AudioShape, String> {
    if hrtf::looks_like_set(path) {
        return hrtf::read_set(path).map(|set| fits::shape_of(&set));
    }
    match scan(path) {
        Ok((format, frames)) => {
            Ok(AudioShape { rate_hz: format.rate_hz, channels: format.channels, frames, ..Default::default() })
        }
        Err(error) => match read_equaliser_file(path, rate_hz)? {
            Some(_) => Ok(AudioShape { kind: FileKind::Equaliser, ..Default::default() }),
            None => Err(error.to_string()),
        },
    }
}

/// The sounds of a stored study, each checked against its hash as it loads.
pub fn library_stimuli(folder: &Folder, audio: &AudioHashes) -> Stimuli {
    Stimuli::new(locate(folder.clone(), audio.clone())).with_own_kemar(audio.contains_key(KEMAR_NAME))
}

/// Resolves the files that filter stages name against the library's current `files`.
pub fn library_files(folder: &Folder, files: &[AudioFile]) -> StageFiles {
    StageFiles::new(locate(folder.clone(), files.iter().map(|file| (file.name.clone(), file.sha256.clone())).collect()))
}

fn locate(folder: Folder, audio: AudioHashes) -> earbox_media::Locate {
    Box::new(move |name| {
        let hash = audio.get(name).or_else(|| audio.get(name.rsplit(['/', '\\']).next()?));
        folder.verified_audio(hash.ok_or("it is not in the library")?).map_err(|error| error.to_string())
    })
}
