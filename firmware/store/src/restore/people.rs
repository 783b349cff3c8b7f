//! A backup's accounts, erasures and participants.

use super::Merge;
use super::report::{Clash, note};
use crate::Result;
use crate::arrivals::{Arrival, number, text};
use crate::erasure::is_erased;
use crate::history::follows;
use crate::participants::code_number;
use earbox_stats::counted;
use rusqlite::params;
use serde_json::json;
use std::collections::BTreeMap;

impl Merge<'_> {
    /// Accounts are matched by name. Tokens are not restored: one that has been revoked must not come back.
    pub(super) fn users(&mut self) -> Result<()> {
        let (store, mut added, mut changed, mut unlocked) = (self.store, Vec::new(), Vec::new(), Vec::new());
        let sql = "SELECT u.*, source FROM backup.users u LEFT JOIN backup.stand_ins ON owner = seq ORDER BY seq";
        self.each_row(sql, |merge, user| {
            let (name, history) = (text(user, "name")?, text(user, "history")?);
            let here = store
                .maybe("SELECT seq, history FROM users WHERE name = ?", [name], |row| <(i64, String)>::try_from(row))?;
            let owner = match (text(user, "source"), here) {
                (Ok(source), _) => store.stand_in(source, name)?,
                (_, None) => {
                    added.push(name.into());
                    store.put_row("INSERT INTO", "users", user, json!({ "seq": null }))?;
                    store.connection.last_insert_rowid()
                }
                (_, Some((owner, earlier))) if follows(history, &earlier) && !store.is_stand_in(owner)? => {
                    changed.push(name.into());
                    store.put_password(owner, text(user, "password_hash").ok())?;
                    store.connection.execute("UPDATE users SET history = ? WHERE seq = ?", params![history, owner])?;
                    owner
                }
                (_, Some((owner, earlier))) => {
                    let is_unordered = history != earlier && !follows(&earlier, history);
                    let is_locked_there = text(user, "password_hash").is_err() && !store.user(name)?.locked;
                    unlocked.extend((is_unordered && is_locked_there).then(|| name.to_owned()));
                    owner
                }
            };
            merge.owners.insert(number(user, "seq")?, owner);
            Ok(())
        })?;
        note(&mut self.report.added, "accounts: {}", &added);
        note(&mut self.report.changed, "accounts that get a later password, or are locked: {}", &changed);
        note(
            &mut self.report.withheld,
            "the lock on these accounts, which may be older than their passwords here: {}",
            &unlocked,
        );
        Ok(())
    }

    pub(super) fn erasures(&mut self) -> Result<()> {
        let store = self.store;
        store
            .connection
            .execute("INSERT OR IGNORE INTO main.erased_sessions SELECT id FROM backup.erased_sessions", [])?;
        self.each_row("SELECT * FROM backup.erased_people", |_, one| {
            store.note_erased(text(one, "id")?, number(one, "is_sure")? != 0)
        })?;
        self.each_row("SELECT * FROM backup.spent_codes", |merge, codes| {
            store.spend_codes(merge.owner(codes)?, number(codes, "highest")?.try_into().unwrap_or(0))
        })?;
        let declared = store.take_declarations(&store.declarations_in("backup")?)?;
        self.report
            .changed
            .extend((declared > 0).then(|| format!("who is the same person, by {}", counted(declared, "declaration"))));

        self.erased.extend(store.note_owners_of_erased_sessions("backup")?);
        let erased = store.remove_erased(store.note_owners_of_erased_sessions("main")?)?;
        (self.report.erased_participants, self.report.erased_sessions) = (erased.codes.len(), erased.sessions);
        let line =
            format!("erased for good, as on the backup's box: {{}}, with {}", counted(erased.sessions, "session"));
        note(&mut self.report.changed, &line, &erased.codes);
        Ok(())
    }

    pub(super) fn participants(&mut self) -> Result<()> {
        let (store, mut replaced, mut outdated) = (self.store, Vec::new(), Vec::new());
        let codes =
            store.all("SELECT id, code FROM participants ORDER BY length(code), code", [], |row| row.try_into());
        let (mut called, mut erased): (BTreeMap<String, String>, _) = (codes?.into_iter().collect(), 0);
        // A participant from release 0.1.0 may be here under another id. If all their sessions are here, skip them.
        let sql = "SELECT p.* FROM backup.participants p WHERE p.id IN (SELECT id FROM main.participants)
                OR (SELECT coalesce(max(id NOT IN (SELECT id FROM main.sessions)), 1) FROM backup.sessions WHERE person = p.id)
            ORDER BY p.rowid";
        self.each_row(sql, |merge, person| {
            let (id, code, owner) = (text(person, "id")?, text(person, "code")?, merge.owner(person)?);
            let sql = format!("SELECT 1 FROM (SELECT ? AS id) p WHERE {}", is_erased("backup"));
            let is_gone = || store.maybe(&sql, [id], |_| Ok(())).map(|found| found.is_some());
            if merge.erased.contains(id) || (!called.contains_key(id) && is_gone()?) {
                erased += 1;
                merge.erased.insert(id.into());
                return code_number(text(person, "own_code")?)
                    .map_or(Ok(()), |number| store.spend_codes(owner, number));
            }
            let sql = "SELECT json_group_array(id) FROM backup.sessions WHERE person = ?";
            if let Some(here) =
                store.known_as(person, || Ok(store.connection.query_one(sql, [id], |row| row.get(0))?))?
            {
                merge.people.insert(id.into(), here);
                return Ok(());
            }
            let here = called.entry(id.into()).or_insert(code.into()).clone();
            match store.take_person(person, owner, false)? {
                Arrival::Added => merge.report.participants += 1,
                Arrival::Replaced => replaced.push(here),
                Arrival::Outdated => outdated.push(here),
                _ => {}
            }
            Ok(())
        })?;
        // An erasure or a declaration may have left a code free.
        let groups =
            store.all("SELECT DISTINCT owner, own_code FROM participants WHERE code != own_code", [], |row| {
                row.try_into()
            })?;
        groups.into_iter().try_for_each(|(owner, own_code): (i64, String)| store.settle_codes(owner, &own_code))?;
        store.settle_same_people()?;

        let report = &mut self.report;
        let sql = "SELECT id, code, own_code FROM participants ORDER BY length(code), code";
        for (id, code, own_code) in store.all(sql, [], |row| <(String, String, String)>::try_from(row))? {
            let Some(was) = called.remove(&id).filter(|was| *was != code) else { continue };
            if code == own_code {
                report.changed.push(format!("{was} is called {code}"));
            } else {
                report
                    .changed
                    .push(format!("two people had the code {own_code}; they are kept apart, and one is called {code}"));
                report.clashes.push(Clash { id, was, code });
            }
        }
        note(&mut report.changed, "participants who get the backup's later details: {}", &replaced);
        note(
            &mut report.withheld,
            "other details of these participants, since those here are not older: {}",
            &outdated,
        );
        report.withheld.extend(
            (erased > 0).then(|| format!("{}, erased for good, with their sessions", counted(erased, "participant"))),
        );
        Ok(())
    }
}
