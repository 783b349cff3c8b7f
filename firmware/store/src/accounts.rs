//! Authentication. Tokens are stored as hashes, so a copy of the data folder gives no access to the box.

use crate::store::new_id;
use crate::{Error, Result, Store, clock};
use rusqlite::params;
use serde::Serialize;
use sha2::{Digest, Sha256};

/// The owner of what is made with a token from `earbox token`.
pub const BOX_OWNER: i64 = 0;

pub(crate) const CLAIM_CODE: &str = "claim_code";

/// A Pi's clock is too unreliable to expire sign-ins, so each user keeps only this many of the latest.
const MAX_BROWSERS: usize = 20;

/// Leaves out characters that look alike on a small display.
const CODE_LETTERS: &[u8] = b"ACDEFHJKLMNPRTUVWXY3479";

/// The user on whose behalf a request runs. An administrator sees everyone's records, and others only their own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Viewer {
    pub owner: i64,
    pub name: String,
    pub admin: bool,
}

impl Viewer {
    /// The administrator with no account, for anyone who has direct access to the data folder.
    pub fn the_box() -> Self {
        Self { owner: BOX_OWNER, name: "the box".into(), admin: true }
    }

    /// For `WHERE (?1 IS NULL OR owner = ?1)`.
    pub(crate) fn limit(&self) -> Option<i64> {
        (!self.admin).then_some(self.owner)
    }
}

/// An API token's details, without the secret itself.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Token {
    pub id: String,
    pub label: String,
    pub user: String,
    pub created_at: String,
}

/// Bytes from the operating system's secure random source, fit for secrets and seeds.
pub fn system_random<const BYTES: usize>() -> Result<[u8; BYTES]> {
    let mut bytes = [0; BYTES];
    getrandom::fill(&mut bytes).map_err(|error| Error::Conflict(format!("the system gave no randomness: {error}")))?;
    Ok(bytes)
}

pub(crate) fn digest(token: &str) -> String {
    hex::encode(Sha256::digest(token))
}

/// A code for people to read and type: two halves joined by a hyphen.
pub(crate) fn random_code<const LETTERS: usize>() -> Result<String> {
    let letters =
        system_random::<LETTERS>()?.map(|byte| char::from(CODE_LETTERS[usize::from(byte) % CODE_LETTERS.len()]));
    let (first, second) = letters.split_at(LETTERS / 2);
    Ok(format!("{}-{}", String::from_iter(first), String::from_iter(second)))
}

/// A code without its case, hyphen and spaces.
pub(crate) fn plain_code(code: &str) -> String {
    code.to_uppercase().replace(|c: char| !c.is_alphanumeric(), "")
}

impl Store {
    /// Returns the new secret, which cannot be read again. A token without a label is a browser's sign-in.
    pub fn create_token(&self, owner: i64, label: Option<&str>) -> Result<String> {
        let token = hex::encode(system_random::<24>()?);
        self.connection.execute(
            "INSERT INTO tokens (id, sha256, owner, label, created_at) VALUES (?, ?, ?, ?, ?)",
            params![new_id(), digest(&token), owner, label, clock::now()],
        )?;
        self.connection.execute(
            "DELETE FROM tokens WHERE rowid IN
                (SELECT rowid FROM tokens WHERE owner = ? AND label IS NULL ORDER BY rowid DESC LIMIT -1 OFFSET ?)",
            params![owner, MAX_BROWSERS],
        )?;
        Ok(token)
    }

    /// The API tokens, oldest first.
    pub fn tokens(&self, viewer: &Viewer) -> Result<Vec<Token>> {
        let sql = "SELECT id, label, coalesce(name, ''), created_at FROM tokens LEFT JOIN users ON seq = owner
            WHERE label NOT NULL AND (?1 IS NULL OR owner = ?1) ORDER BY tokens.rowid";
        self.all(sql, [viewer.limit()], |row| {
            Ok(Token { id: row.get(0)?, label: row.get(1)?, user: row.get(2)?, created_at: row.get(3)? })
        })
    }

    /// Looks up the public id of a secret token, as [`Store::revoke_token`] takes it.
    pub fn token_id(&self, token: &str) -> Result<String> {
        let id = self.maybe("SELECT id FROM tokens WHERE sha256 = ?", [digest(token)], |row| row.get(0))?;
        id.ok_or(Error::NotFound("token"))
    }

    /// Signs a browser out. If it signed in with an API token, that stays valid: a script may be using it too.
    pub fn end_sign_in(&self, token: &str) -> Result<()> {
        Ok(self
            .connection
            .execute("DELETE FROM tokens WHERE sha256 = ? AND label IS NULL", [digest(token)])
            .map(drop)?)
    }

    /// Deletes a token by its id. Only an administrator can revoke another user's.
    pub fn revoke_token(&self, viewer: &Viewer, id: &str) -> Result<()> {
        let sql = "DELETE FROM tokens WHERE (?1 IS NULL OR owner = ?1) AND id = ?2";
        match self.connection.execute(sql, params![viewer.limit(), id])? {
            0 => Err(Error::NotFound("token")),
            _ => Ok(()),
        }
    }

    /// Authenticates a token. `None` if it is unknown or its account is locked.
    pub fn viewer_of(&self, token: &str) -> Result<Option<Viewer>> {
        match self.maybe("SELECT owner FROM tokens WHERE sha256 = ?", [digest(token)], |row| row.get(0))? {
            None => Ok(None),
            Some(BOX_OWNER) => Ok(Some(Viewer::the_box())),
            Some(owner) => {
                self.maybe("SELECT name, admin FROM users WHERE seq = ? AND password_hash NOT NULL", [owner], |row| {
                    Ok(Viewer { owner, name: row.get(0)?, admin: row.get(1)? })
                })
            }
        }
    }

    /// The one-time code that creates the first administrator. `None` while an unlocked administrator exists.
    pub fn claim_code(&self) -> Result<Option<String>> {
        if self.maybe("SELECT 1 FROM users WHERE admin AND password_hash NOT NULL", [], |_| Ok(()))?.is_some() {
            return Ok(None);
        }
        if self.setting(CLAIM_CODE)?.is_none() {
            let code = random_code::<8>()?;
            self.connection.execute("INSERT OR IGNORE INTO settings VALUES (?, ?)", [CLAIM_CODE, &code])?;
        }
        self.setting(CLAIM_CODE)
    }

    /// Locks every administrator's account and revokes their tokens, so that the box can be claimed
    /// again. What they own stays.
    pub fn reset_administrators(&self) -> Result<()> {
        self.write(|| {
            self.connection.execute("DELETE FROM tokens WHERE owner = ?", [BOX_OWNER])?;
            self.users()?.iter().filter(|user| user.admin).try_for_each(|user| self.put_password(user.owner, None))?;
            self.set_setting(CLAIM_CODE, None)
        })
    }
}
