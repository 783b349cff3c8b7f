//! A bundle is one study with its audio. It keeps its id, so that its results pool across boxes.

use crate::archive::{Archive, Layout, Unpacked};
use crate::arrivals::plays_the_same;
use crate::audio::Incoming;
use crate::store::new_id;
use crate::{AudioHashes, Error, NewStudy, Result, Store, Viewer};
use earbox_formats::text::MAX_TEXT_BYTES;
use earbox_protocol::study::KEMAR_NAME;
use rusqlite::params;
use serde::{Deserialize, Serialize};
use std::fs;
use std::path::{Path, PathBuf};

/// The most that a bundle may unpack to: 8 GiB.
pub const MAX_BUNDLE_BYTES: u64 = 8 << 30;

/// Format 2 may hold the KEMAR set. A bundle without it is written as format 1, which release 0.1.0 reads.
const FORMAT: u32 = 2;
const STUDY: &str = "study.toml";
const MANIFEST: &str = "bundle.json";

/// The study may be three times an upload's limit, since text in a legacy code page grows that much as UTF-8.
static LAYOUT: Layout = Layout {
    noun: "bundle",
    files: &[(STUDY, 3 * MAX_TEXT_BYTES as u64), (MANIFEST, 4 << 20)],
    has_fits: false,
    max_audio_files: 10_000,
    max_bytes: MAX_BUNDLE_BYTES,
};

#[derive(Serialize, Deserialize)]
struct Manifest {
    format: u32,
    id: String,
    family: String,
    version: u32,
    audio: AudioHashes,
}

/// A bundle that has been unpacked, with every file checked against its hash. Nothing of it is stored yet.
pub struct Bundle {
    pub toml: String,
    manifest: Manifest,
    files: Unpacked,
    incoming: Vec<Incoming>,
}

impl Bundle {
    /// The id that the study had where it was exported, and keeps on import.
    pub fn study_id(&self) -> &str {
        &self.manifest.id
    }

    /// The hash of each file that the study names, from the bundle's manifest.
    pub fn audio(&self) -> &AudioHashes {
        &self.manifest.audio
    }

    /// Each name that the study uses, and that file's temporary path.
    pub fn files(&self) -> impl Iterator<Item = (&String, PathBuf)> {
        self.audio().iter().map(|(name, sha256)| (name, self.files.path(sha256)))
    }
}

pub(crate) fn is_id(text: &str) -> bool {
    (1..=64).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
}

impl Store {
    /// Prepares a study and its audio for export. Fails if an audio file is missing or damaged.
    pub fn begin_bundle(&self, viewer: &Viewer, id: &str) -> Result<Archive> {
        let (study, scratch) = (self.study(viewer, id)?, self.folder.new_scratch()?);
        let mut audio = Vec::new();
        for (name, sha256) in &study.audio {
            let path =
                self.folder.verified_audio(sha256).map_err(|error| Error::Conflict(format!("\"{name}\": {error}")))?;
            audio.push((format!("audio/{sha256}"), path));
        }
        audio.sort();
        audio.dedup();
        let family = self.connection.query_row("SELECT family FROM studies WHERE id = ?", [id], |row| row.get(0))?;
        let format = if study.audio.contains_key(KEMAR_NAME) { FORMAT } else { 1 };
        let manifest = Manifest { format, id: id.into(), family, version: study.summary.version, audio: study.audio };
        for (name, text) in [(STUDY, study.toml), (MANIFEST, serde_json::to_string_pretty(&manifest)?)] {
            fs::write(scratch.path().join(name), text).map_err(Error::at(scratch.path()))?;
        }
        Ok(Archive { scratch, layout: &LAYOUT, files: audio })
    }

    /// Unpacks a bundle into the scratch folder, and checks its manifest and its audio's hashes.
    pub fn open_bundle(&self, archive: &Path) -> Result<Bundle> {
        let files = self.unpack(archive, &LAYOUT)?;
        let text =
            |name| fs::read_to_string(files.path(name)).map_err(|error| LAYOUT.refuse(format!("{name}: {error}")));
        let manifest: Manifest =
            serde_json::from_str(&text(MANIFEST)?).map_err(|error| LAYOUT.refuse(format!("{MANIFEST}: {error}")))?;
        if manifest.format > FORMAT {
            return Err(Error::Invalid("the bundle is from a newer earbox; upgrade this one".into()));
        } else if !is_id(&manifest.id) || !is_id(&manifest.family) {
            return Err(LAYOUT.refuse(format!("{MANIFEST}: the study's id is malformed")));
        }
        let mut incoming: Vec<Incoming> = Vec::new();
        for (name, sha256) in &manifest.audio {
            if incoming.iter().all(|file| file.sha256 != *sha256) {
                let file = files.hashes.contains(sha256).then(|| Incoming::new(&files.path(sha256))).transpose()?;
                let damaged = || LAYOUT.refuse(format!("the audio of {name:?} is missing or damaged"));
                incoming.push(file.filter(|file| file.sha256 == *sha256).ok_or_else(damaged)?);
            }
        }
        Ok(Bundle { toml: text(STUDY)?, manifest, files, incoming })
    }

    /// Stores a bundle's study. Importing the same bundle again changes nothing. An edited bundle replaces a study that
    /// has no results; the replaced copy, which may have edits of its own, is kept as a closed study, and its id
    /// returned.
    pub fn import_bundle(&self, viewer: &Viewer, bundle: &Bundle, new: NewStudy) -> Result<Option<String>> {
        let Manifest { id, family, version, .. } = &bundle.manifest;
        self.write(|| {
            let known = self.maybe("SELECT 1 FROM studies WHERE id = ?", [id], |_| Ok(()))?.map(|()| self.study(viewer, id));
            let refuse = |cause: &str| Err(Error::Conflict(cause.into()));
            let kept = match known {
                None => {
                    self.insert_study(id, family, viewer.owner, new)?;
                    self.connection.execute("UPDATE studies SET version = ? WHERE id = ?", params![version, id])?;
                    None
                }
                Some(Err(Error::NotFound(_))) => return refuse("another researcher on this box has this study"),
                Some(Err(error)) => return Err(error),
                Some(Ok(old)) if old.toml == new.toml && plays_the_same(&old.audio, new.audio) => {
                    let sql = "UPDATE studies SET audio = json_patch(?, audio) WHERE id = ?";
                    self.connection.execute(sql, [&serde_json::to_string(new.audio)?, id]).map(|_| None)?
                }
                Some(Ok(old)) if old.summary.sessions > 0 => {
                    return refuse("the study has results here, and the bundle's copy was edited; upload its study.toml as a new study");
                }
                Some(Ok(_)) => {
                    let kept = self.keep_replaced(id)?;
                    self.revise_study(viewer, id, new).map(|_| Some(kept))?
                }
            };
            self.admit(&bundle.incoming).map(|()| kept)
        })
    }

    fn keep_replaced(&self, id: &str) -> Result<String> {
        let kept = new_id();
        self.connection.execute(
            "INSERT INTO studies (id, family, owner, title, trials, created_at, audio, toml, version, closed, history, access_history)
             SELECT ?1, ?1, owner, title || ' (replaced by a bundle)', trials, created_at, audio, toml, 1, 1, history, access_history
             FROM studies WHERE id = ?2",
            [&kept, id],
        )?;
        Ok(kept)
    }
}
