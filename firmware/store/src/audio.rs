//! The audio library. A file is kept untouched under its SHA-256, and a name only points at one,
//! so replacing a file never changes a study that was made with the old one.

use crate::folder::sync_folder;
use crate::{Error, Folder, Result, Store, clock};
use rusqlite::{Row, params};
use serde::Serialize;
use sha2::{Digest, Sha256};
use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

/// The hash of the system's KEMAR set, as it was last copied.
pub(crate) const KEMAR_SETTING: &str = "kemar";

/// From the names that a study uses to the files' hashes.
pub type AudioHashes = BTreeMap<String, String>;

/// What a library file holds: a sound, an equaliser or an HRTF set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum FileKind {
    #[default]
    Sound,
    /// Equalizer APO text.
    Equaliser,
    Hrtf,
}

impl FileKind {
    const ALL: [Self; 3] = [Self::Sound, Self::Equaliser, Self::Hrtf];

    fn name(self) -> &'static str {
        ["sound", "equaliser", "hrtf"][self as usize]
    }
}

/// A library file's kind and dimensions. Fields that do not apply to its kind are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct AudioShape {
    pub kind: FileKind,
    pub directions: usize,
    pub rate_hz: u32,
    pub channels: usize,
    pub frames: usize,
}

impl AudioShape {
    /// The playing time. It is not finite for a file that has no sample rate.
    pub fn duration_s(&self) -> f64 {
        self.frames as f64 / f64::from(self.rate_hz)
    }
}

/// An entry in one owner's library: a name, and the content that it now points at.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct AudioFile {
    pub name: String,
    pub sha256: String,
    pub bytes: u64,
    #[serde(flatten)]
    pub shape: AudioShape,
    pub uploaded_at: String,
}

impl AudioFile {
    fn read(row: &Row) -> rusqlite::Result<Self> {
        let kind: String = row.get("kind")?;
        Ok(Self {
            name: row.get("name")?,
            sha256: row.get("sha256")?,
            bytes: row.get("bytes")?,
            shape: AudioShape {
                kind: FileKind::ALL.into_iter().find(|known| known.name() == kind).unwrap_or_default(),
                directions: row.get("directions")?,
                rate_hz: row.get("rate_hz")?,
                channels: row.get("channels")?,
                frames: row.get("frames")?,
            },
            uploaded_at: row.get("uploaded_at")?,
        })
    }
}

/// Checks for hex digits only: a hash is used as a file name, and one from a backup is untrusted.
pub(crate) fn is_hash(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// The SHA-256 of a file's content, in lower-case hex.
pub fn hash_file(path: &Path) -> Result<String> {
    let mut file = File::open(path).map_err(Error::at(path))?;
    let (mut hasher, mut buffer) = (Sha256::new(), vec![0; 1 << 16]);
    loop {
        match file.read(&mut buffer).map_err(Error::at(path))? {
            0 => return Ok(hex::encode(hasher.finalize())),
            count => hasher.update(&buffer[..count]),
        }
    }
}

impl Folder {
    /// The path of a file, once its content has been checked against its hash: SD cards can corrupt data.
    pub fn verified_audio(&self, sha256: &str) -> Result<PathBuf> {
        let path = self.audio().join(sha256);
        if is_hash(sha256) && path.is_file() && hash_file(&path)? == sha256 {
            return Ok(path);
        }
        Err(Error::Damaged("the box's copy is missing or damaged; upload the same file again".into()))
    }

    /// Whether a file is stored under this hash. Unlike [`Folder::verified_audio`], it does not read the content.
    pub fn has_audio(&self, sha256: &str) -> bool {
        is_hash(sha256) && self.audio().join(sha256).is_file()
    }
}

/// A file in the scratch folder that is on disk, and has been hashed.
pub struct Incoming {
    path: PathBuf,
    pub sha256: String,
}

impl Incoming {
    /// Syncs the file to disk and hashes it.
    pub fn new(path: &Path) -> Result<Self> {
        File::open(path).and_then(|file| file.sync_all()).map_err(Error::at(path))?;
        Ok(Self { path: path.into(), sha256: hash_file(path)? })
    }
}

impl Store {
    /// Moves files into the audio folder. Call it in the transaction that stores the rows that refer to them, or
    /// [`Store::sweep`] could delete them as unused.
    pub(crate) fn admit<'i>(&self, files: impl IntoIterator<Item = &'i Incoming>) -> Result<()> {
        for Incoming { path, sha256 } in files {
            fs::rename(path, self.folder.audio().join(sha256)).map_err(Error::at(path))?;
        }
        sync_folder(&self.folder.audio())
    }

    /// Adds an upload to the owner's library. Returns its entry, and the entry that it replaced if the content differs.
    pub fn add_audio(
        &self,
        owner: i64,
        name: &str,
        upload: &Incoming,
        shape: AudioShape,
    ) -> Result<(AudioFile, Option<AudioFile>)> {
        let (file, replaced) = self.write(|| {
            let replaced = self.audio_file(owner, name)?.filter(|old| old.sha256 != upload.sha256);
            self.admit([upload])?;
            Ok((self.name_audio(owner, name, &upload.sha256, shape)?, replaced))
        })?;
        self.drop_unused_audio(replaced.iter().map(|old| &old.sha256)).map(|()| (file, replaced))
    }

    /// Adds a file that is already in the audio folder to the owner's library.
    pub fn name_audio(&self, owner: i64, name: &str, sha256: &str, shape: AudioShape) -> Result<AudioFile> {
        let path = self.folder.audio().join(sha256);
        let bytes = path.metadata().map_err(Error::at(&path))?.len();
        let file = AudioFile { name: name.into(), sha256: sha256.into(), bytes, shape, uploaded_at: clock::now() };
        let AudioShape { rate_hz, channels, frames, kind, directions } = shape;
        self.connection.execute(
            "REPLACE INTO audio VALUES (?1, ?2, ?3, ?, ?, ?, ?, ?, ?, ?,
                coalesce((SELECT history FROM audio WHERE owner = ?1 AND name = ?2), '') || ' ' || substr(?3, 1, 8))",
            params![owner, name, sha256, bytes, rate_hz, channels, frames, file.uploaded_at, kind.name(), directions],
        )?;
        Ok(file)
    }

    /// Takes the name out of the library. Studies that use the file keep it.
    pub fn delete_audio(&self, owner: i64, name: &str) -> Result<()> {
        let file = self.audio_file(owner, name)?.ok_or(Error::NotFound("audio file"))?;
        self.connection.execute("DELETE FROM audio WHERE owner = ? AND name = ?", params![owner, name])?;
        self.drop_unused_audio([&file.sha256])
    }

    /// The hashes that a library, a study or a session refers to.
    pub(crate) fn audio_in_use(&self) -> Result<BTreeSet<String>> {
        let sql = "SELECT sha256 FROM audio UNION SELECT value FROM studies, json_each(studies.audio)
            UNION SELECT value FROM session_plans, json_each(session_plans.audio)
            UNION SELECT value FROM settings WHERE key = ?";
        Ok(self.all(sql, [KEMAR_SETTING], |row| row.get(0))?.into_iter().collect())
    }

    /// `None` if no library has the file any more, as in a pooled folder.
    pub fn audio_shape(&self, sha256: &str) -> Result<Option<AudioShape>> {
        Ok(self.maybe("SELECT * FROM audio WHERE sha256 = ?", [sha256], AudioFile::read)?.map(|file| file.shape))
    }

    /// The owner's whole library, sorted by name.
    pub fn audio_files(&self, owner: i64) -> Result<Vec<AudioFile>> {
        self.all("SELECT * FROM audio WHERE owner = ? ORDER BY name", [owner], AudioFile::read)
    }

    /// Looks a name up in the owner's library.
    pub fn audio_file(&self, owner: i64, name: &str) -> Result<Option<AudioFile>> {
        self.maybe("SELECT * FROM audio WHERE owner = ? AND name = ?", params![owner, name], AudioFile::read)
    }
}
