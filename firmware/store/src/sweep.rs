//! Clears away what a program that was killed left behind: scratch folders, and audio that nothing refers to.

use crate::audio::is_hash;
use crate::{Error, Folder, Result, Store};
use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::Path;
use tempfile::TempDir;

const SCRATCH_PREFIX: &str = "work-";

/// A file beside a damaged database that lists the audio stored at the time, which that database may refer to.
const AUDIO_THEN: &str = "audio.txt";

/// A temporary folder, locked while it is in use. The kernel releases the lock however the process ends.
pub(crate) struct Scratch {
    folder: TempDir,
    _lock: File,
}

impl Scratch {
    /// The folder's path. It is deleted with its contents when this value is dropped.
    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

pub(crate) fn names_in(folder: &Path) -> impl Iterator<Item = String> + use<> {
    fs::read_dir(folder).into_iter().flatten().filter_map(|entry| entry.ok()?.file_name().into_string().ok())
}

impl Folder {
    pub(crate) fn new_scratch(&self) -> Result<Scratch> {
        let make = || {
            // Lock the parent, or another process could take the new folder for abandoned before it is locked.
            let turn = File::open(self.scratch())?;
            turn.lock()?;
            for path in names_in(&self.scratch())
                .filter(|name| name.starts_with(SCRATCH_PREFIX))
                .map(|name| self.scratch().join(name))
            {
                if File::open(&path).is_ok_and(|folder| folder.try_lock().is_ok()) {
                    let _ = fs::remove_dir_all(path);
                }
            }
            let folder = TempDir::with_prefix_in(SCRATCH_PREFIX, self.scratch())?;
            let lock = File::open(&folder)?;
            lock.lock().map(|()| Scratch { folder, _lock: lock })
        };
        make().map_err(Error::at(&self.scratch()))
    }

    pub(crate) fn list_audio_in(&self, aside: &Path) -> std::io::Result<()> {
        let partial = aside.join("audio.partial");
        fs::write(&partial, String::from_iter(names_in(&self.audio()).map(|name| name + "\n")))?;
        File::open(&partial)?.sync_all().and_then(|()| fs::rename(partial, aside.join(AUDIO_THEN)))
    }

    /// The audio that damaged databases may refer to. `None` if one has no list, and so may refer to any file.
    fn audio_of_damaged_databases(&self) -> Option<BTreeSet<String>> {
        let lists =
            self.set_aside().into_iter().map(|name| fs::read_to_string(self.path().join(name).join(AUDIO_THEN)).ok());
        Some(lists.collect::<Option<String>>()?.lines().map(String::from).collect())
    }
}

impl Store {
    /// Removes the audio files that nothing refers to. Does nothing if an answer has been lost, since rows that refer
    /// to audio may have been lost with it.
    pub fn sweep(&self) -> Result<()> {
        if self.folder.audio_of_damaged_databases().is_none() || self.lost_answer()?.is_some() {
            return Ok(());
        }
        self.drop_unused_audio(&Vec::from_iter(names_in(&self.folder.audio())))
    }

    /// Deletes those of `hashes` that nothing refers to. It takes the write lock, which is also held from a new file's
    /// arrival until its row is stored.
    pub(crate) fn drop_unused_audio<'h>(&self, hashes: impl IntoIterator<Item = &'h String>) -> Result<()> {
        let hashes = Vec::from_iter(hashes.into_iter().filter(|sha256| sha256.len() == 64 && is_hash(sha256)));
        if hashes.is_empty() {
            return Ok(());
        }
        self.write(|| {
            let mut in_use = self.audio_in_use()?;
            in_use.extend(self.folder.audio_of_damaged_databases().unwrap_or_default());
            // A file that cannot be removed only takes up room.
            hashes
                .iter()
                .filter(|sha256| !in_use.contains(**sha256))
                .for_each(|sha256| drop(fs::remove_file(self.folder.audio().join(sha256))));
            Ok(())
        })
    }
}
