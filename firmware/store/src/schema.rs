//! The schema's version is SQLite's `user_version`: the number of migrations that have run.
//!
//! To change the schema, add a file to `migrations/` and list it here. Never edit a released one.

use crate::accounts::digest;
use crate::identity::early_id;
use crate::{Error, Result, Store};
use rusqlite::functions::FunctionFlags;
use rusqlite::{Connection, TransactionBehavior};

/// The SQL of every migration, oldest first. Their number is the current schema version.
pub const MIGRATIONS: &[&str] = &[
    include_str!("../migrations/001.sql"),
    include_str!("../migrations/002.sql"),
    include_str!("../migrations/003.sql"),
    include_str!("../migrations/004.sql"),
    include_str!("../migrations/005.sql"),
    include_str!("../migrations/006.sql"),
];

/// Runs the missing migrations in one transaction, so that a power cut leaves the old version or the new.
pub fn migrate(connection: &mut Connection, migrations: &[&str]) -> Result<()> {
    let version =
        |connection: &Connection| connection.pragma_query_value(None, "user_version", |row| row.get::<_, usize>(0));
    if version(connection)? == migrations.len() {
        return Ok(());
    }
    define_functions(connection)?;
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let found = version(&transaction)?;
    let missing = migrations.get(found..).ok_or_else(|| {
        let known = migrations.len();
        Error::Conflict(format!(
            "the database has schema version {found}, and this earbox knows up to {known}; upgrade earbox"
        ))
    })?;
    missing.iter().try_for_each(|migration| transaction.execute_batch(migration))?;
    transaction.pragma_update(None, "user_version", migrations.len())?;
    Ok(transaction.commit()?)
}

/// Migrations call these, so what they give must never change.
fn define_functions(connection: &Connection) -> rusqlite::Result<()> {
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC | FunctionFlags::SQLITE_INNOCUOUS;
    connection.create_scalar_function("sha256", 1, flags, |call| Ok(digest(&call.get::<String>(0)?)))?;
    connection.create_scalar_function("lowercase", 1, flags, |call| Ok(call.get::<String>(0)?.to_lowercase()))?;
    connection.create_scalar_function("early_id", 2, flags, |call| {
        Ok(early_id(&call.get::<String>(0)?, &call.get::<String>(1)?))
    })
}

impl Store {
    pub(crate) fn column_names(&self, table: &str) -> Result<Vec<String>> {
        self.all("SELECT name FROM pragma_table_info(?, 'main')", [table], |row| row.get(0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIRST: &str = "CREATE TABLE answers (value); INSERT INTO answers VALUES (7);";
    const SECOND: &str = "ALTER TABLE answers ADD COLUMN weight DEFAULT 2;";

    #[test]
    fn migrations_run_once_and_keep_the_data() {
        let mut connection = Connection::open_in_memory().unwrap();
        for migrations in [&[FIRST][..], &[FIRST, SECOND], &[FIRST, SECOND]] {
            migrate(&mut connection, migrations).unwrap();
        }
        assert_eq!(connection.query_one("SELECT value * weight FROM answers", [], |row| row.get(0)), Ok(14));
    }

    #[test]
    fn sessions_from_before_there_were_browsers_are_the_booths() {
        let mut connection = Connection::open_in_memory().unwrap();
        migrate(&mut connection, &MIGRATIONS[..1]).unwrap();
        let sql = "SELECT group_concat(name), group_concat(iif(type = 'TEXT', quote(name), 1))
            FROM pragma_table_info('sessions')";
        let (names, values): (String, String) = connection.query_one(sql, [], |row| row.try_into()).unwrap();
        let unchecked = "PRAGMA foreign_keys = OFF; PRAGMA ignore_check_constraints = ON";
        connection.execute_batch(&format!("{unchecked}; INSERT INTO sessions ({names}) VALUES ({values})")).unwrap();
        migrate(&mut connection, MIGRATIONS).unwrap();
        let sql = format!("SELECT origin FROM sessions WHERE ({names}) = ({values})");
        assert_eq!(connection.query_one(&sql, [], |row| row.get(0)), Ok("booth".to_owned()));
    }

    #[test]
    fn a_failed_migration_changes_nothing() {
        let mut connection = Connection::open_in_memory().unwrap();
        migrate(&mut connection, &[FIRST]).unwrap();
        migrate(&mut connection, &[FIRST, "DELETE FROM answers;", "not SQL"]).unwrap_err();
        migrate(&mut connection, &[FIRST]).unwrap();
        assert_eq!(connection.query_one("SELECT value FROM answers", [], |row| row.get(0)), Ok(7));
    }

    #[test]
    fn a_newer_database_is_refused() {
        let mut connection = Connection::open_in_memory().unwrap();
        migrate(&mut connection, &[FIRST, SECOND]).unwrap();
        assert!(migrate(&mut connection, &[FIRST]).unwrap_err().to_string().contains("upgrade earbox"));
    }
}
