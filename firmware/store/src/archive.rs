//! The tar format of backups and bundles: a few files with fixed names, `audio/SHA256`, and in a backup the HRTF fits.
//!
//! Files are stored under names that we make, so no path in an archive is ever followed.

use crate::audio::is_hash;
use crate::fits::is_fit;
use crate::sweep::Scratch;
use crate::{Error, Result, Store};
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// What an archive may hold.
pub(crate) struct Layout {
    /// As in "not a whole Earbox backup".
    pub noun: &'static str,
    /// The required files, each with its size limit in bytes.
    pub files: &'static [(&'static str, u64)],
    pub has_fits: bool,
    pub max_audio_files: usize,
    pub max_bytes: u64,
}

/// A backup or bundle that is ready to be written. Its fixed-name files wait in a scratch folder; audio and HRTF fits
/// are read from the data folder.
pub struct Archive {
    pub(crate) scratch: Scratch,
    pub(crate) layout: &'static Layout,
    /// Each with its name in the archive.
    pub(crate) files: Vec<(String, PathBuf)>,
}

/// An archive's contents, extracted into a scratch folder.
pub(crate) struct Unpacked {
    scratch: Scratch,
    /// The hashes that the audio files are named by, not yet checked against their content.
    pub hashes: Vec<String>,
    pub fits: Vec<String>,
}

impl Archive {
    /// Streams the archive as an uncompressed tar, and removes its scratch folder.
    pub fn write(self, out: &mut dyn Write) -> Result<()> {
        let mut archive = tar::Builder::new(out);
        archive.sparse(false);
        for (name, path) in &self.files {
            archive.append_path_with_name(path, name)?;
        }
        // Last, so that an archive that was cut short cannot pass for a whole one.
        for (name, _) in self.layout.files {
            archive.append_path_with_name(self.scratch.path().join(name), name)?;
        }
        Ok(archive.into_inner()?.flush()?)
    }
}

impl Unpacked {
    /// Where an entry was extracted to, given its fixed name, its audio hash or its path as an HRTF fit.
    pub fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name.replace('/', " "))
    }
}

impl Layout {
    /// The error for an archive that is incomplete or malformed.
    pub fn refuse(&self, cause: impl Display) -> Error {
        Error::Invalid(format!("this is not a whole Earbox {}: {cause}", self.noun))
    }
}

impl Store {
    pub(crate) fn unpack(&self, archive: &Path, layout: &Layout) -> Result<Unpacked> {
        let (mut unpacked, mut room) =
            (Unpacked { scratch: self.folder.new_scratch()?, hashes: Vec::new(), fits: Vec::new() }, layout.max_bytes);
        let mut archive = tar::Archive::new(File::open(archive).map_err(Error::at(archive))?);
        // Raw, because the reader would take an extension header of any size into memory.
        for entry in archive.entries().map_err(|error| layout.refuse(error))?.raw(true) {
            let mut entry = entry.map_err(|_| layout.refuse("it is not a tar file, or it was cut short"))?;
            let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            let sha256 = name.strip_prefix("audio/").filter(|sha256| sha256.len() == 64 && is_hash(sha256));
            let named = layout.files.iter().find(|(known, _)| *known == name);
            let (file_name, most) = match (named, sha256) {
                _ if name == "audio/" && entry.header().entry_type().is_dir() && entry.size() == 0 => continue,
                _ if !entry.header().entry_type().is_file() => Err(layout.refuse(format!("{name:?} is no plain file"))),
                (Some(&named), _) => Ok(named),
                (_, Some(sha256)) => Ok((sha256, u64::MAX)),
                _ if layout.has_fits && is_fit(&name) => Ok((name.as_str(), u64::MAX)),
                _ => Err(layout.refuse(format!("it holds {name:?}"))),
            }?;
            unpacked.fits.extend(is_fit(&name).then(|| name.clone()));
            unpacked.hashes.extend(sha256.map(String::from));
            let over = |limit: String| {
                Error::Invalid(format!("at {name:?}, the {} unpacks past the limit of {limit}", layout.noun))
            };
            if unpacked.hashes.len() + unpacked.fits.len() > layout.max_audio_files {
                return Err(over(format!("{} audio files", layout.max_audio_files)));
            } else if entry.size() > most {
                return Err(over(format!("{most} bytes for that file")));
            }
            room = room.checked_sub(entry.size()).ok_or_else(|| over(format!("{} bytes", layout.max_bytes)))?;
            self.folder.need_room_for(entry.size())?;
            let path = unpacked.path(file_name);
            if path.exists() {
                return Err(layout.refuse(format!("it holds {name:?} twice")));
            }
            let copied = File::create(&path).and_then(|mut file| io::copy(&mut entry, &mut file));
            if copied.map_err(Error::at(&path))? != entry.size() {
                return Err(layout.refuse("it was cut short"));
            }
        }
        let is_missing = |name: &str| !unpacked.path(name).metadata().is_ok_and(|metadata| metadata.len() > 0);
        match layout.files.iter().find(|(name, _)| is_missing(name)) {
            Some((name, _)) => Err(layout.refuse(format!("it has no {name}"))),
            None => Ok(unpacked),
        }
    }
}
