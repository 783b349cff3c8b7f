//! A connection to the database.

use crate::{Error, Folder, Result, clock, schema};
use rusqlite::config::DbConfig;
use rusqlite::{Connection, OptionalExtension, Params, Row, Transaction, TransactionBehavior};
use std::path::Path;
use std::time::{Duration, Instant};

const BUSY_TIMEOUT: Duration = Duration::from_secs(10);

/// SQLite's default, which nothing here changes.
const PAGE_BYTES: u64 = 4096;

/// One thread's connection to a data folder's database, through which all records are read and written.
#[derive(Debug)]
pub struct Store {
    pub(crate) connection: Connection,
    pub(crate) folder: Folder,
}

impl Store {
    /// Creates or migrates the database as needed.
    pub fn open(folder: &Folder) -> Result<Self> {
        let store = Self { connection: connect(&folder.database())?, folder: folder.clone() };
        if store.setting("box_id")?.is_none() {
            store.connection.execute("INSERT OR IGNORE INTO settings VALUES ('box_id', ?)", [new_id()])?;
        }
        Ok(store)
    }

    /// Reads the whole database, and changes nothing. One that does not exist yet is sound.
    pub(crate) fn verify(path: &Path) -> Result<()> {
        let size = |path: &Path| path.metadata().map_or(0, |metadata| metadata.len());
        let damaged = |cause: &str| Err(Error::Damaged(format!("the database file {cause}")));
        match (size(path), size(&path.with_extension("db-wal"))) {
            (0, 0) => return Ok(()),
            // SQLite would take it for a new database and throw the log away.
            (0 | 1, 1..) => return damaged("is empty, and its log is not"),
            // SQLite would fill the page up with zeros.
            (bytes, 0) if bytes % PAGE_BYTES != 0 => return damaged("is cut short"),
            _ => {}
        }
        let connection = open_file(path)?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
        match connection.query_row("PRAGMA quick_check(1)", [], |row| row.get::<_, String>(0))?.as_str() {
            "ok" => Ok(()),
            finding => Err(Error::Damaged(format!("the database is damaged: {finding}"))),
        }
    }

    /// The data folder that this store was opened on.
    pub fn folder(&self) -> &Folder {
        &self.folder
    }

    /// The data folder's unique id, which is made with its database and never changes.
    pub fn box_id(&self) -> Result<String> {
        self.setting("box_id")?.ok_or(Error::NotFound("box id"))
    }

    /// Reads a value that the box keeps for itself in the database, such as its id. The settings file is separate.
    pub fn setting(&self, key: &str) -> Result<Option<String>> {
        self.maybe("SELECT value FROM settings WHERE key = ?", [key], |row| row.get(0))
    }

    /// Stores a value for [`Store::setting`]. `None` removes the key.
    pub fn set_setting(&self, key: &str, value: Option<&str>) -> Result<()> {
        match value {
            Some(value) => self.connection.execute("REPLACE INTO settings VALUES (?, ?)", [key, value])?,
            None => self.connection.execute("DELETE FROM settings WHERE key = ?", [key])?,
        };
        Ok(())
    }

    /// A clock watch that starts from the last timestamp of this box's latest session, to catch a clock that a power
    /// cut has reset.
    pub fn watch_clock(&self) -> Result<clock::Watch> {
        let sql = "SELECT max(started_at, coalesce((SELECT max(answered_at) FROM trials WHERE session = seq), ''))
                   FROM sessions WHERE box_id = ? ORDER BY seq DESC LIMIT 1";
        Ok(clock::Watch::since(self.maybe(sql, [self.box_id()?], |row| row.get::<_, String>(0))?.as_deref()))
    }

    /// Takes the write lock at once: a transaction that began by reading could not wait for it later.
    /// Inside another transaction, it is part of that one.
    pub(crate) fn write<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if !self.connection.is_autocommit() {
            return work();
        }
        let transaction = Transaction::new_unchecked(&self.connection, TransactionBehavior::Immediate)?;
        let value = work()?;
        transaction.commit()?;
        Ok(value)
    }

    /// Like [`Store::write`], but always rolls back: a dry run.
    pub(crate) fn rehearse<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let _undone_when_dropped = Transaction::new_unchecked(&self.connection, TransactionBehavior::Immediate)?;
        work()
    }

    /// Checkpoints the write-ahead log and truncates it, since it still holds deleted rows.
    pub(crate) fn empty_log(&self) -> Result<()> {
        // The checkpoint keeps writers out while it waits for readers, and an answer must not wait long.
        self.connection.busy_timeout(Duration::from_millis(300))?;
        let was_busy = self.connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0));
        self.connection.busy_timeout(BUSY_TIMEOUT)?;
        if was_busy? {
            log::warn!("a download is under way, so deleted rows stay in the database's log until it is next reused");
        }
        Ok(())
    }

    pub(crate) fn all<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnMut(&Row) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        Ok(self.connection.prepare_cached(sql)?.query_map(params, read)?.collect::<rusqlite::Result<_>>()?)
    }

    pub(crate) fn maybe<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnOnce(&Row) -> rusqlite::Result<T>,
    ) -> Result<Option<T>> {
        Ok(self.connection.prepare_cached(sql)?.query_row(params, read).optional()?)
    }
}

/// Opens a database even in a read-only folder: a worn SD card turns read-only, and its results must still be exported.
fn open_file(path: &Path) -> Result<Connection> {
    let is_read_only = rustix::fs::access(path.with_file_name("."), rustix::fs::Access::WRITE_OK).is_err();
    // SQLite reads an existing write-ahead log, but tries to create a missing one unless the database is immutable.
    if is_read_only && path.exists() && !path.with_extension("db-wal").exists() {
        let encoded: String = path.as_os_str().as_encoded_bytes().iter().map(|byte| format!("%{byte:02x}")).collect();
        return Ok(Connection::open(format!("file:{encoded}?immutable=1"))?);
    }
    Ok(Connection::open(path)?)
}

pub(crate) fn connect(path: &Path) -> Result<Connection> {
    let mut connection = open_file(path)?;
    connection.busy_timeout(BUSY_TIMEOUT)?;
    // Changing the journal mode does not wait for a lock, and two processes may create the file at once.
    let deadline = Instant::now() + BUSY_TIMEOUT;
    while let Err(error) = connection.pragma_update(None, "journal_mode", "WAL") {
        if error.sqlite_error_code() != Some(rusqlite::ErrorCode::DatabaseBusy) || Instant::now() > deadline {
            return Err(error.into());
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    // FULL syncs the log at every commit. Secure deletion makes erasing a participant real.
    connection.execute_batch(
        "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON; PRAGMA cache_size = -512;",
    )?;
    connection.set_prepared_statement_cache_capacity(32);
    schema::migrate(&mut connection, schema::MIGRATIONS)?;
    Ok(connection)
}

pub(crate) fn new_id() -> String {
    uuid::Uuid::new_v4().to_string()
}

/// A column that holds JSON.
pub(crate) fn json_column<T: serde::de::DeserializeOwned>(row: &Row, name: &str) -> rusqlite::Result<T> {
    serde_json::from_str(row.get_ref(name)?.as_str()?)
        .map_err(|error| rusqlite::Error::FromSqlConversionFailure(0, rusqlite::types::Type::Text, error.into()))
}
