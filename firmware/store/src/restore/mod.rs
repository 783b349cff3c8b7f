//! Merges a backup into a folder, in one transaction.
//!
//! It adds what the folder lacks, takes a later edit in place of an earlier one, and carries out the backup's erasures.
//! It deletes nothing else, so it is safe to repeat or run beside a daemon, and backups may come in any order.

mod people;
mod report;
mod sessions;
mod studies;

pub use report::Restored;

use crate::archive::Unpacked;
use crate::arrivals::{Columns, columns, number};
use crate::audio::Incoming;
use crate::backup::{DATABASE, LAYOUT};
use crate::store::connect;
use crate::{BOX_OWNER, Error, Result, Store};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A backup that has been unpacked and checked. Nothing of it is stored yet.
pub struct OpenBackup {
    files: Unpacked,
    audio: Vec<Incoming>,
    damaged_audio: usize,
}

/// One pass over the database that is attached as `backup`.
struct Merge<'s> {
    store: &'s Store,
    report: Restored,
    /// From the backup's numbers and ids to this folder's.
    owners: BTreeMap<i64, i64>,
    studies: BTreeMap<String, String>,
    /// Only for participants who have another id here.
    people: BTreeMap<String, String>,
    /// The ids of the backup's participants who are erased.
    erased: BTreeSet<String>,
}

impl Store {
    /// Unpacks a backup, checks its database and migrates it to this schema. Damaged audio is counted and left out.
    pub fn open_backup(&self, archive: &Path) -> Result<OpenBackup> {
        let files = self.unpack(archive, &LAYOUT)?;
        let database = files.path(DATABASE);
        Self::verify(&database).map_err(|error| Error::Invalid(format!("the backup cannot be used: {error}")))?;
        // Opening it brings an older release's backup up to this schema.
        connect(&database)?.pragma_update(None, "journal_mode", "DELETE")?;
        let mut audio = Vec::new();
        for sha256 in &files.hashes {
            audio.extend(Some(Incoming::new(&files.path(sha256))?).filter(|file| file.sha256 == *sha256));
        }
        Ok(OpenBackup { damaged_audio: files.hashes.len() - audio.len(), files, audio })
    }

    /// What [`Store::restore`] would do. It changes nothing.
    pub fn preview_restore(&self, backup: &OpenBackup) -> Result<Restored> {
        self.attached(backup, || self.rehearse(|| self.merge(backup)))
            .map(|report| Restored { dry_run: true, ..report })
    }

    /// Merges the backup into this folder in one transaction, and then removes unused audio.
    pub fn restore(&self, backup: &OpenBackup) -> Result<Restored> {
        let merge_with_files = || {
            let (report, in_use) = (self.merge(backup)?, self.audio_in_use()?);
            self.admit(backup.audio.iter().filter(|file| in_use.contains(&file.sha256)))?;
            self.new_fits(backup).try_for_each(|name| self.folder.keep_fit(name, &backup.files.path(name)))?;
            Ok(report)
        };
        let report = self.attached(backup, || self.write(merge_with_files))?;
        self.sweep()?;
        if report.erased_participants > 0 { self.empty_log().map(|()| report) } else { Ok(report) }
    }

    fn attached<T>(&self, backup: &OpenBackup, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.connection.execute("ATTACH ? AS backup", [backup.files.path(DATABASE).to_string_lossy()])?;
        let result = work();
        self.connection.execute_batch("DETACH backup")?;
        result
    }

    fn new_fits<'b>(&self, backup: &'b OpenBackup) -> impl Iterator<Item = &'b String> {
        backup.files.fits.iter().filter(|name| !self.folder.path().join(name).exists())
    }

    fn merge(&self, backup: &OpenBackup) -> Result<Restored> {
        let (owners, studies, people, erased) = Default::default();
        let mut merge = Merge { store: self, report: Restored::default(), owners, studies, people, erased };
        merge.users()?;
        merge.erasures()?;
        merge.library()?;
        merge.studies()?;
        merge.participants()?;
        merge.sessions()?;
        merge.links()?;
        let mut report = merge.report;
        for device in self.restore_calibrations()? {
            report
                .added
                .push(format!("the calibration of {device}, which holds the ceiling down and has to be confirmed"));
        }
        report.note_added(self.new_fits(backup).filter(|name| name.ends_with(".json")).count(), "HRTF fit");
        Ok(report.finish(backup.damaged_audio))
    }
}

impl Merge<'_> {
    fn owner(&self, row: &Columns) -> Result<i64> {
        Ok(self.owners.get(&number(row, "owner")?).copied().unwrap_or(BOX_OWNER))
    }

    /// Row by row, since a table may be large.
    fn each_row(&mut self, sql: &str, mut take: impl FnMut(&mut Self, &Columns) -> Result<()>) -> Result<()> {
        let mut statement = self.store.connection.prepare(sql)?;
        statement.query_map([], columns)?.try_for_each(|row| take(self, &row?))
    }
}
