//! Who is asking. Tokens are stored as hashes, so a copy of the folder opens no box.

use crate::store::new_id;
use crate::{Error, Result, Store, clock};
use rusqlite::params;
use sha2::{Digest, Sha256};

/// The owner of what is made with a token from `earbox token`.
pub const BOX_OWNER: i64 = 0;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Viewer {
    pub owner: i64,
    pub name: String,
    pub admin: bool,
}

impl Viewer {
    /// Whoever can read the data folder.
    pub fn the_box() -> Self {
        Self { owner: BOX_OWNER, name: "the box".into(), admin: true }
    }

    /// For `WHERE (?1 IS NULL OR owner = ?1)`.
    pub(crate) fn limit(&self) -> Option<i64> {
        (!self.admin).then_some(self.owner)
    }
}

fn digest(token: &str) -> String {
    hex::encode(Sha256::digest(token))
}

impl Store {
    /// Gives the token itself, which cannot be read again. One without a label is a browser's.
    pub fn create_token(&self, owner: i64, label: Option<&str>) -> Result<String> {
        let mut secret = [0; 24];
        getrandom::fill(&mut secret)
            .map_err(|error| Error::Conflict(format!("the system gave no randomness: {error}")))?;
        let token = hex::encode(secret);
        self.connection.execute(
            "INSERT INTO tokens (id, sha256, owner, label, created_at) VALUES (?, ?, ?, ?, ?)",
            params![new_id(), digest(&token), owner, label, clock::now()],
        )?;
        Ok(token)
    }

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
}
