//! The files of a data folder.

use crate::sweep::names_in;
use crate::{Error, Result, Store};
use std::fs::{self, DirBuilder, File, TryLockError};
use std::io::ErrorKind;
use std::os::fd::AsRawFd;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

const DATABASE: &str = "earbox.db";
const RECEIPT: &str = "last-answer";
const DAMAGED_PREFIX: &str = "damaged-";

/// Uploads leave this much for answers, or a tenth of a smaller disk. An answer takes under 1 KiB.
const RESERVE_BYTES: u64 = 128 << 20;

/// The path of a data folder, which holds the database, the audio, HRTF fits and scratch files.
#[derive(Clone, Debug)]
pub struct Folder(PathBuf);

/// Held by the one daemon that may use a folder. The kernel releases it however that daemon ends.
#[derive(Debug)]
pub struct DaemonLock {
    _file: File,
}

/// The free space on the disk that holds a data folder.
#[derive(Clone, Copy, Debug)]
pub struct Space {
    pub free_bytes: u64,
    /// What is free beyond the reserve for answers.
    pub for_uploads_bytes: u64,
}

impl Folder {
    /// Makes the folder if need be, readable by this user alone.
    pub fn create(path: &Path) -> Result<Self> {
        let folder = Self(path.to_owned());
        for path in [path, &folder.audio(), &folder.scratch()] {
            DirBuilder::new().recursive(true).mode(0o700).create(path).map_err(Error::at(path))?;
        }
        Ok(folder)
    }

    /// Opens a data folder without creating anything. Fails if it has no database.
    pub fn existing(path: &Path) -> Result<Self> {
        if !path.join(DATABASE).try_exists().map_err(Error::at(path))? {
            return Err(Error::Invalid(format!("{}: this is not a data folder; it has no {DATABASE}", path.display())));
        }
        Ok(Self(path.to_owned()))
    }

    /// The folder's root, as it was given: it may be relative.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// The path of the SQLite file, `earbox.db`.
    pub fn database(&self) -> PathBuf {
        self.0.join(DATABASE)
    }

    /// See [`Store::lost_answer`].
    pub(crate) fn receipt(&self) -> PathBuf {
        self.0.join(RECEIPT)
    }

    /// See [`Store::calibrations`].
    pub(crate) fn calibration_copy(&self) -> PathBuf {
        self.0.join("calibrations.json")
    }

    pub(crate) fn audio(&self) -> PathBuf {
        self.0.join("audio")
    }

    /// For uploads under way and the daemon's socket. It is emptied when a daemon starts.
    pub fn scratch(&self) -> PathBuf {
        self.0.join("scratch")
    }

    /// Asks the file system how much is free now.
    pub fn space(&self) -> Result<Space> {
        let disk = rustix::fs::statvfs(&self.0).map_err(|errno| Error::at(&self.0)(errno.into()))?;
        let (free_bytes, total_bytes) = (disk.f_bavail * disk.f_frsize, disk.f_blocks * disk.f_frsize);
        Ok(Space { free_bytes, for_uploads_bytes: free_bytes.saturating_sub(RESERVE_BYTES.min(total_bytes / 10)) })
    }

    /// Fails with [`Error::Full`] unless this many bytes fit without using the space reserved for answers.
    pub fn need_room_for(&self, bytes: u64) -> Result<()> {
        match self.space()?.for_uploads_bytes {
            room if room >= bytes => Ok(()),
            room => Err(Error::Full(format!(
                "the disk has room for {} KiB more, and keeps the rest for answers; delete audio that is not needed",
                room >> 10
            ))),
        }
    }

    /// Takes the folder for a daemon: locks it, clears what a killed one left, and checks the database.
    pub fn take_over(&self) -> Result<DaemonLock> {
        let path = self.0.join("daemon.lock");
        let file = File::create(&path).map_err(|cause| match cause.kind() {
            ErrorKind::ReadOnlyFilesystem | ErrorKind::PermissionDenied => Error::Conflict(format!(
                "{}: no answer could be saved in this folder ({}); make it writable, or copy it and give the copy \
                 with --data. `earbox export` can read it as it is",
                self.0.display(),
                cause.kind()
            )),
            _ => Error::at(&path)(cause),
        })?;
        file.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Error::Conflict(format!(
                "{}: another earbox is using this folder; stop it, or choose another with --data",
                self.0.display()
            )),
            TryLockError::Error(cause) => Error::at(&path)(cause),
        })?;
        let scratch = self.scratch();
        fs::remove_dir_all(&scratch)
            .and_then(|()| DirBuilder::new().mode(0o700).create(&scratch))
            .map_err(Error::at(&scratch))?;
        match self.check_database() {
            Err(Error::Damaged(cause)) => self.set_database_aside(&cause)?,
            other => other?,
        }
        Ok(DaemonLock { _file: file })
    }

    /// Checks the database's integrity without changing it. Opening a damaged one could overwrite recoverable data.
    pub fn check_database(&self) -> Result<()> {
        Store::verify(&self.database())
    }

    fn set_database_aside(&self, cause: &str) -> Result<()> {
        let aside =
            (1..).map(|n| self.0.join(format!("{DAMAGED_PREFIX}{n}"))).find(|path| !path.exists()).unwrap_or_default();
        fs::create_dir(&aside).map_err(Error::at(&aside))?;
        for noted in [self.note_calibrations_lost(), self.list_audio_in(&aside).map_err(Error::at(&aside))] {
            noted.unwrap_or_else(|error| log::warn!("{error}"));
        }
        // Move the database last: after a power cut half-way, a new database must not find the old write-ahead log.
        for name in [RECEIPT.into(), format!("{DATABASE}-wal"), format!("{DATABASE}-shm"), DATABASE.into()] {
            if self.0.join(&name).exists() {
                fs::rename(self.0.join(&name), aside.join(&name)).map_err(Error::at(&aside))?;
            }
        }
        // The note is optional, and must not stop a box with a full disk from starting.
        let _ = fs::write(aside.join("why.txt"), format!("{cause}\n"));
        sync_folder(&aside).and_then(|()| sync_folder(&self.0))
    }

    /// The folders that hold a database that was found damaged, oldest first.
    pub fn set_aside(&self) -> Vec<String> {
        let mut names: Vec<_> = names_in(&self.0).filter(|name| name.starts_with(DAMAGED_PREFIX)).collect();
        names.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        names
    }
}

/// The path of a Unix socket in a folder however deep. A socket's own path may have only 107 bytes,
/// so it goes through an open handle on the folder.
#[derive(Debug)]
pub struct SocketPath {
    path: PathBuf,
    _folder: File,
}

impl SocketPath {
    /// The path to the socket `name` in `folder`. It is valid only in this process, while this value lives.
    pub fn new(folder: &Path, name: &str) -> std::io::Result<Self> {
        let folder = File::open(folder)?;
        Ok(Self { path: format!("/proc/self/fd/{}/{name}", folder.as_raw_fd()).into(), _folder: folder })
    }
}

impl AsRef<Path> for SocketPath {
    fn as_ref(&self) -> &Path {
        &self.path
    }
}

/// Syncs a directory. A new or renamed file is not durable until its directory has been synced.
pub(crate) fn sync_folder(path: &Path) -> Result<()> {
    File::open(path).and_then(|folder| folder.sync_all()).map_err(Error::at(path))
}
