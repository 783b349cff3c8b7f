//! Accounts. The store keeps a password's hash and never sees the password.

use crate::accounts::{CLAIM_CODE, plain_code};
use crate::history::NEW_MARK;
use crate::{Error, Result, Store};
use rusqlite::{Row, params};
use serde::Serialize;

/// A researcher's or an administrator's account. `owner` is the number that marks their records.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct User {
    #[serde(skip)]
    pub owner: i64,
    pub name: String,
    pub admin: bool,
    /// A locked account cannot sign in, but keeps its records.
    pub locked: bool,
    #[serde(skip)]
    pub password_hash: Option<String>,
}

impl User {
    fn read(row: &Row) -> rusqlite::Result<Self> {
        let password_hash: Option<String> = row.get("password_hash")?;
        let (owner, name, admin) = (row.get("seq")?, row.get("name")?, row.get("admin")?);
        Ok(Self { owner, name, admin, locked: password_hash.is_none(), password_hash })
    }
}

impl Store {
    /// Every account, locked ones included, sorted by name.
    pub fn users(&self) -> Result<Vec<User>> {
        self.all("SELECT * FROM users ORDER BY name", [], User::read)
    }

    /// Finds an account by name, ignoring ASCII letter case.
    pub fn user(&self, name: &str) -> Result<User> {
        self.maybe("SELECT * FROM users WHERE name = ?", [name], User::read)?.ok_or(Error::NotFound("user"))
    }

    /// Creates an account. Fails if the name is taken, in any ASCII letter case.
    pub fn add_user(&self, name: &str, password_hash: &str, admin: bool) -> Result<User> {
        let sql =
            format!("INSERT OR IGNORE INTO users (name, admin, password_hash, history) VALUES (?, ?, ?, {NEW_MARK})");
        match self.connection.execute(&sql, params![name, admin, password_hash])? {
            0 => Err(Error::Conflict(format!("there is already a user called \"{name}\""))),
            _ => self.user(name),
        }
    }

    /// Creates the first administrator, and uses up the claim code. `None` if the code is wrong. After a reset, giving
    /// a former administrator's name unlocks that account.
    pub fn claim(&self, code: &str, name: &str, password_hash: &str) -> Result<Option<User>> {
        self.write(|| {
            let wanted = self.claim_code()?.ok_or(Error::Conflict("this box has an administrator already".into()))?;
            if plain_code(code) != plain_code(&wanted) {
                return Ok(None);
            }
            self.set_setting(CLAIM_CODE, None)?;
            match self.user(name).ok().filter(|user| user.admin) {
                None => self.add_user(name, password_hash, true).map(Some),
                Some(user) => {
                    self.put_password(user.owner, Some(password_hash)).and_then(|()| self.user(name)).map(Some)
                }
            }
        })
    }

    /// Sets the password, which unlocks the account and signs its browsers out.
    pub fn set_password(&self, owner: i64, password_hash: &str) -> Result<()> {
        self.write(|| self.put_password(owner, Some(password_hash)))
    }

    /// `None` locks the account, and revokes its API tokens too.
    pub(crate) fn put_password(&self, owner: i64, password_hash: Option<&str>) -> Result<()> {
        let sql = format!("UPDATE users SET password_hash = ?, history = history || {NEW_MARK} WHERE seq = ?");
        self.connection.execute(&sql, params![password_hash, owner])?;
        let sql = "DELETE FROM tokens WHERE owner = ? AND (label IS NULL OR ?)";
        Ok(self.connection.execute(sql, params![owner, password_hash.is_none()]).map(drop)?)
    }

    /// Locks the account and revokes its tokens.
    pub fn lock_user(&self, user: &User) -> Result<()> {
        self.write(|| {
            let is_other_admin = |other: &User| other.admin && !other.locked && other.owner != user.owner;
            if user.admin && !user.locked && !self.users()?.iter().any(is_other_admin) {
                return Err(Error::Conflict("this is the only administrator; add another first".into()));
            }
            self.put_password(user.owner, None)
        })
    }
}
