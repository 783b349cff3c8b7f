//! A bundle is one study with its audio. It keeps its id, so that its results pool across boxes.

use crate::archive::{Archive, Layout, Unpacked};
use crate::audio::hash_file;
use crate::store::new_id;
use crate::{AudioHashes, Error, NewStudy, Result, Store, Viewer};
use earbox_protocol::text::MAX_TEXT_BYTES;
use rusqlite::params;
use serde::{Deserialize, Serialize};
use std::fs;
use std::path::{Path, PathBuf};

pub const MAX_BUNDLE_BYTES: u64 = 8 << 30;

const FORMAT: u32 = 1;
const STUDY: &str = "study.toml";
const MANIFEST: &str = "bundle.json";

/// A legacy code page takes up to three times the room in UTF-8.
static LAYOUT: Layout = Layout {
    noun: "bundle",
    files: &[(STUDY, 3 * MAX_TEXT_BYTES as u64), (MANIFEST, 4 << 20)],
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

/// Unpacked, and every file checked against its hash. Nothing of it is stored yet.
pub struct Bundle {
    pub toml: String,
    manifest: Manifest,
    files: Unpacked,
}

impl Bundle {
    pub fn study_id(&self) -> &str {
        &self.manifest.id
    }

    pub fn audio(&self) -> &AudioHashes {
        &self.manifest.audio
    }

    /// Each name that the study uses, and where that file lies for now.
    pub fn files(&self) -> impl Iterator<Item = (&String, PathBuf)> {
        self.audio().iter().map(|(name, sha256)| (name, self.files.path(sha256)))
    }
}

pub(crate) fn is_id(text: &str) -> bool {
    (1..=64).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
}

impl Store {
    pub fn begin_bundle(&self, viewer: &Viewer, id: &str) -> Result<Archive> {
        let (study, scratch) = (self.study(viewer, id)?, self.scratch_folder()?);
        let mut audio = Vec::new();
        for (name, sha256) in &study.audio {
            let path =
                self.folder.verified_audio(sha256).map_err(|error| Error::Conflict(format!("\"{name}\": {error}")))?;
            audio.push((sha256.clone(), path));
        }
        audio.sort();
        audio.dedup();
        let family = self.connection.query_row("SELECT family FROM studies WHERE id = ?", [id], |row| row.get(0))?;
        let manifest =
            Manifest { format: FORMAT, id: id.into(), family, version: study.summary.version, audio: study.audio };
        for (name, text) in [(STUDY, study.toml), (MANIFEST, serde_json::to_string_pretty(&manifest)?)] {
            fs::write(scratch.path().join(name), text).map_err(Error::at(scratch.path()))?;
        }
        Ok(Archive { scratch, layout: &LAYOUT, audio })
    }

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
        for (name, sha256) in &manifest.audio {
            if !files.hashes.contains(sha256) || hash_file(&files.path(sha256))? != *sha256 {
                return Err(LAYOUT.refuse(format!("the audio of {name:?} is missing or damaged")));
            }
        }
        Ok(Bundle { toml: text(STUDY)?, manifest, files })
    }

    /// The same bundle again changes nothing, and an edited one replaces a study with no results. Then the copy that
    /// was here, which may have been edited too, is kept as a closed study, whose id this gives.
    pub fn import_bundle(&self, viewer: &Viewer, bundle: &Bundle, new: NewStudy) -> Result<Option<String>> {
        let Manifest { id, family, version, .. } = &bundle.manifest;
        let known =
            self.maybe("SELECT 1 FROM studies WHERE id = ?", [id], |_| Ok(()))?.map(|()| self.study(viewer, id));
        match &known {
            Some(Err(Error::NotFound(_))) => Err("another researcher on this box has this study"),
            Some(Ok(old)) if old.summary.sessions > 0 && (old.toml != new.toml || old.audio != *new.audio) => Err(
                "the study has results here, and the bundle's copy was edited; upload its study.toml as a new study",
            ),
            _ => Ok(()),
        }
        .map_err(|cause| Error::Conflict(cause.into()))?;
        for (_, path) in bundle.files().filter(|(_, path)| path.exists()) {
            self.folder.keep_audio(&path)?;
        }
        if let Some(old) = known.transpose()? {
            let is_replaced = old.toml != new.toml || old.audio != *new.audio;
            let kept = is_replaced.then(|| self.keep_replaced(id)).transpose()?;
            return self.revise_study(viewer, id, new).map(|_| kept);
        }
        self.write(|| {
            self.insert_study(id, family, viewer.owner, new)?;
            self.connection.execute("UPDATE studies SET version = ? WHERE id = ?", params![version, id])?;
            Ok(None)
        })
    }

    fn keep_replaced(&self, id: &str) -> Result<String> {
        let kept = new_id();
        self.connection.execute(
            "INSERT INTO studies (id, family, owner, title, trials, created_at, audio, toml, version, closed)
             SELECT ?1, ?1, owner, title || ' (replaced by a bundle)', trials, created_at, audio, toml, 1, 1
             FROM studies WHERE id = ?2",
            [&kept, id],
        )?;
        Ok(kept)
    }
}
