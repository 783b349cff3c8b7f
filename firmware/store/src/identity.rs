//! Participants' identity across boxes. The id identifies a participant; a code is only one box's label for them.
//!
//! Two who arrive with the same code get different ones. Two records that a researcher has declared to be one person
//! stay as they are, and count as one listener.

use crate::accounts::digest;
use crate::arrivals::{Columns, text};
use crate::{Error, Result, Store};
use rusqlite::params;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// The prefix of the ids that are derived for participants from release 0.1.0, which had none.
pub(crate) const EARLY: &str = "early-";

/// `source` is the id of the participant's first box, a space, and the researcher's name in lower case.
pub(crate) fn early_id(source: &str, code_sha256: &str) -> String {
    format!("{EARLY}{}", &digest(&format!("{source}\n{code_sha256}"))[..32])
}

/// A researcher's statement that two records are one person, or its withdrawal.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Declaration {
    alias: String,
    /// The record whose code is used for both.
    kept: String,
    /// Odd while the declaration is in force, and even once it is withdrawn.
    revision: u32,
}

struct Namesake {
    id: String,
    code: String,
    home_name: Option<String>,
    is_anchored: bool,
    has_yielded: bool,
}

impl Store {
    /// Gives a unique code to each of the owner's participants who share `own_code`.
    ///
    /// A participant who has been used on this box keeps their code. The others' codes depend on which participants are
    /// present, and not on the order in which they were merged.
    pub(crate) fn settle_codes(&self, owner: i64, own_code: &str) -> Result<()> {
        let sql = "SELECT id, code, home_name, anchored, yielded FROM participants WHERE owner = ? AND own_code = ? ORDER BY id";
        let mut all = self.all(sql, params![owner, own_code], |row| {
            let (id, code, home_name, is_anchored, has_yielded) = row.try_into()?;
            Ok(Namesake { id, code, home_name, is_anchored, has_yielded })
        })?;
        if all.iter().any(|one| one.is_anchored && one.code == own_code) {
            all.iter_mut().for_each(|one| one.has_yielded |= one.code != own_code || !one.is_anchored);
        }
        let sql = "SELECT 1 FROM erased_codes WHERE owner = ? AND code_sha256 = ?";
        let is_free = self.maybe(sql, params![owner, digest(own_code)], |_| Ok(()))?.is_none();
        // Free their codes first, since they may swap codes.
        let sql = "UPDATE participants SET code = id WHERE owner = ? AND own_code = ? AND NOT anchored";
        self.connection.execute(sql, params![owner, own_code])?;
        for one in all.iter().filter(|one| !one.is_anchored) {
            let others = || all.iter().filter(|other| other.id != one.id);
            let has_right =
                is_free && (all.len() == 1 || (!one.has_yielded && others().all(|other| other.has_yielded)));
            let home =
                one.home_name.as_deref().filter(|&name| others().all(|other| other.home_name.as_deref() != Some(name)));
            let marks = home.map(String::from).into_iter().chain([digest(&one.id)[..4].into(), one.id.clone()]);
            for code in
                has_right.then(|| own_code.into()).into_iter().chain(marks.map(|mark| format!("{own_code} ({mark})")))
            {
                let sql = "UPDATE OR IGNORE participants SET code = ?, yielded = ? WHERE id = ?";
                if self.connection.execute(sql, params![code, one.has_yielded, one.id])? > 0 {
                    break;
                }
            }
        }
        all.iter().try_for_each(|one| self.label_sessions(&one.id))
    }

    /// The local id of a participant from release 0.1.0, if it differs from the incoming one: two copies of a folder
    /// may have derived different ids. `sessions` returns a JSON list of their sessions' ids.
    pub(crate) fn known_as(
        &self,
        person: &Columns,
        sessions: impl FnOnce() -> Result<String>,
    ) -> Result<Option<String>> {
        let id = text(person, "id")?;
        if !id.starts_with(EARLY) || self.maybe("SELECT 1 FROM participants WHERE id = ?", [id], |_| Ok(()))?.is_some()
        {
            return Ok(None);
        }
        let sql = "SELECT id FROM participants WHERE own_code = ?2 AND home = ?3 AND id IN (
            SELECT person FROM main.sessions WHERE id IN (SELECT value FROM json_each(?1))
            UNION SELECT person FROM main.deleted_sessions WHERE id IN (SELECT value FROM json_each(?1)))";
        self.maybe(sql, [&sessions()?, text(person, "own_code")?, text(person, "home")?], |row| row.get(0))
    }

    /// Updates the owner, code and listener name on the sessions of this participant and of their aliases.
    ///
    /// The listener name includes the researcher's wherever a code alone could mean two people in one study.
    pub(crate) fn label_sessions(&self, person: &str) -> Result<()> {
        let listener = "nullif(k.code || iif(k.owner IN (SELECT owner FROM stand_ins)
                OR k.owner != (SELECT owner FROM studies WHERE id = s.study_id),
            ' @ ' || coalesce((SELECT name FROM users WHERE seq = k.owner), 'the box'), ''), p.code)";
        let sql = format!(
            "UPDATE sessions AS s SET (owner, participant, listener) = (p.owner, p.code, {listener})
             FROM participants p JOIN participants k ON k.id = coalesce(p.same_as, p.id)
             WHERE s.person = p.id AND (p.id = ?1 OR p.same_as = ?1)
                AND (s.owner, s.participant, s.listener) IS NOT (p.owner, p.code, {listener})"
        );
        Ok(self.connection.prepare_cached(&sql)?.execute([person]).map(drop)?)
    }

    pub(crate) fn declarations_in(&self, schema: &str) -> Result<Vec<Declaration>> {
        self.all(&format!("SELECT alias, kept, revision FROM {schema}.same_people ORDER BY 1, 2"), [], |row| {
            Ok(Declaration { alias: row.get(0)?, kept: row.get(1)?, revision: row.get(2)? })
        })
    }

    /// Merges declarations; the higher revision wins. Returns how many were added or updated.
    pub(crate) fn take_declarations(&self, declarations: &[Declaration]) -> Result<usize> {
        let sql =
            "INSERT INTO same_people VALUES (?, ?, ?3) ON CONFLICT DO UPDATE SET revision = ?3 WHERE revision < ?3";
        let take = |one: &Declaration| Ok(self.connection.execute(sql, params![one.alias, one.kept, one.revision])?);
        declarations.iter().map(take).sum()
    }

    /// Each set of ids that are one person, with the preferred record first. Some may not be in this database.
    pub(crate) fn same_people(&self) -> Result<Vec<Vec<String>>> {
        let holding = Vec::from_iter(self.declarations_in("main")?.into_iter().filter(|one| one.revision % 2 == 1));
        let mut sets: Vec<BTreeSet<&String>> = Vec::new();
        for Declaration { alias, kept, .. } in &holding {
            let joined = sets.extract_if(.., |set| set.contains(alias) || set.contains(kept)).flatten();
            let joined = joined.chain([alias, kept]).collect();
            sets.push(joined);
        }
        let aliases = BTreeSet::from_iter(holding.iter().map(|one| &one.alias));
        let ordered = |set: BTreeSet<&String>| {
            let (later, first): (Vec<_>, Vec<_>) = set.into_iter().partition(|id| aliases.contains(id));
            first.into_iter().chain(later).cloned().collect()
        };
        Ok(sets.into_iter().map(ordered).collect())
    }

    /// Makes each participant's `same_as`, and their sessions, follow the declarations.
    pub(crate) fn settle_same_people(&self) -> Result<()> {
        let sql = "UPDATE participants SET same_as = NULL WHERE same_as NOT NULL RETURNING id";
        let mut changed: BTreeMap<String, Option<String>> =
            self.all(sql, [], |row| Ok((row.get(0)?, None)))?.into_iter().collect();
        for set in self.same_people()? {
            let sql = "SELECT p.id FROM json_each(?) j JOIN participants p ON p.id = j.value ORDER BY j.key";
            let here = self.all(sql, [serde_json::to_string(&set)?], |row| row.get::<_, String>(0))?;
            changed.extend(here.iter().skip(1).map(|id| (id.clone(), here.first().cloned())));
        }
        for (id, same_as) in changed {
            self.connection.execute("UPDATE participants SET same_as = ? WHERE id = ?", params![same_as, id])?;
            self.label_sessions(&id)?;
        }
        Ok(())
    }

    /// From now on the two are one listener, under the code of `kept`, and to erase one is to erase both.
    pub fn declare_same(&self, alias: &str, kept: &str) -> Result<()> {
        if alias == kept {
            return Err(Error::Invalid("that is the same participant; name another".into()));
        }
        self.write(|| {
            self.connection.execute(
                "INSERT INTO same_people VALUES (?, ?, 1) ON CONFLICT DO UPDATE SET revision = revision | 1",
                [alias, kept],
            )?;
            self.settle_same_people()
        })
    }

    /// Takes back each declaration that names this participant.
    pub fn declare_apart(&self, person: &str) -> Result<()> {
        self.write(|| {
            let sql = "UPDATE same_people SET revision = revision + 1 WHERE ? IN (alias, kept) AND revision % 2 = 1";
            self.connection.execute(sql, [person])?;
            self.settle_same_people()
        })
    }
}
