//! A backup's libraries, studies and links.

use super::Merge;
use super::report::note;
use crate::arrivals::{Arrival, Columns, number, text};
use crate::history::follows;
use crate::{BOX_OWNER, Result};
use rusqlite::params;
use serde_json::json;

impl Merge<'_> {
    pub(super) fn library(&mut self) -> Result<()> {
        let (mut added, mut replaced, mut apart, mut outdated) = (0, Vec::new(), Vec::new(), Vec::new());
        self.each_row("SELECT * FROM backup.audio ORDER BY rowid", |merge, file| {
            match merge.take_file(file, text(file, "name")?)? {
                (_, Arrival::Added) => added += 1,
                (name, Arrival::AddedApart) => apart.push(name),
                (name, Arrival::Replaced) => replaced.push(name),
                (name, Arrival::Outdated) => outdated.push(name),
                (_, Arrival::Known) => {}
            }
            Ok(())
        })?;
        self.report.note_added(added, "library file");
        note(
            &mut self.report.added,
            "under a longer name, since the library has a different file of that name: {}",
            &apart,
        );
        note(&mut self.report.changed, "library files that had been replaced since; no study changes: {}", &replaced);
        note(&mut self.report.withheld, "earlier versions of library files: {}", &outdated);
        Ok(())
    }

    fn take_file(&self, file: &Columns, name: &str) -> Result<(String, Arrival)> {
        let (owner, sha256, history) = (self.owner(file)?, text(file, "sha256")?, text(file, "history")?);
        let sql = "SELECT sha256, history FROM audio WHERE owner = ? AND name = ?";
        let arrival = match self.store.maybe(sql, params![owner, name], |row| <(String, String)>::try_from(row))? {
            None if name == text(file, "name")? => Arrival::Added,
            None => Arrival::AddedApart,
            Some((here, its_history)) if here == sha256 && its_history.len() >= history.len() => {
                return Ok((name.into(), Arrival::Known));
            }
            Some((here, _)) if here == sha256 => Arrival::Known,
            Some((_, its_history)) if follows(&its_history, history) => return Ok((name.into(), Arrival::Outdated)),
            Some((_, its_history)) if follows(history, &its_history) => Arrival::Replaced,
            Some(_) => {
                let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
                return self.take_file(file, &format!("{stem} ({}){extension}", sha256.get(..6).unwrap_or_default()));
            }
        };
        self.store.put_row("REPLACE INTO", "audio", file, json!({ "owner": owner, "name": name }))?;
        Ok((name.into(), arrival))
    }

    pub(super) fn studies(&mut self) -> Result<()> {
        let (store, mut replaced, mut apart, mut outdated) = (self.store, Vec::new(), Vec::new(), Vec::new());
        // Erased sessions are not restored, so they are no reason to keep an outdated version of a study.
        let sql = "SELECT *, EXISTS (SELECT 1 FROM backup.sessions s WHERE study_id = b.id AND s.id NOT IN main.erased_sessions)
            AS has_sessions FROM backup.studies b ORDER BY seq";
        self.each_row(sql, |merge, study| {
            // Whether the study is open is merged later, in `links`.
            let own = json!({ "owner": merge.owner(study)?, "access_history": "" });
            let (id, arrival) = store.take_study(study, number(study, "has_sessions")? != 0, own)?;
            let title = format!("“{}”", text(study, "title")?);
            merge.report.studies += usize::from(matches!(arrival, Arrival::Added | Arrival::AddedApart));
            match arrival {
                Arrival::AddedApart => apart.push(format!("{title} as {id}")),
                Arrival::Replaced => replaced.push(title),
                Arrival::Outdated => outdated.push(title),
                Arrival::Added | Arrival::Known => {}
            }
            if arrival != Arrival::Outdated {
                merge.studies.insert(text(study, "id")?.into(), id);
            }
            Ok(())
        })?;
        note(
            &mut self.report.added,
            "studies that differ from the copy here, and whose results are kept apart: {}",
            &apart,
        );
        note(&mut self.report.changed, "studies with no sessions here, which get their later text: {}", &replaced);
        note(&mut self.report.withheld, "earlier texts of studies: {}", &outdated);
        Ok(())
    }

    /// Whether each study is open, with its link, its invitations, and the browsers that have finished it.
    pub(super) fn links(&mut self) -> Result<()> {
        let (store, mut changed, mut opened) = (self.store, Vec::new(), Vec::new());
        let sql = "SELECT id, owner, title, closed, access_history, l.* FROM backup.studies LEFT JOIN backup.links l ON study_id = id";
        self.each_row(sql, |merge, study| {
            let (there, history, closed) = (text(study, "id")?, text(study, "access_history")?, number(study, "closed")?);
            let Some(here) = merge.studies.get(there) else { return Ok(()) };
            let sql = "SELECT access_history, closed, token FROM studies LEFT JOIN links ON study_id = id WHERE id = ?";
            let (earlier, was_closed, old_token): (String, i64, Option<String>) = store.connection.query_one(sql, [here], |row| row.try_into())?;
            let (title, token) = (format!("“{}”", text(study, "title")?), text(study, "token").ok());
            if follows(history, &earlier) {
                // A study that came by a pull belongs to `BOX_OWNER` and has no access history. It gets its real owner
                // now.
                let sql = "UPDATE studies SET owner = iif(access_history = '' AND owner = ?, ?, owner), closed = ?, access_history = ? WHERE id = ?";
                store.connection.execute(sql, params![BOX_OWNER, merge.owner(study)?, closed, history, here])?;
                if old_token.is_some() && old_token.as_deref() != token {
                    store.end_link(here)?;
                }
                let sql = "INSERT INTO links SELECT ?1, token, invited_only, max_listeners FROM backup.links
                    WHERE study_id = ?2 AND token NOT IN (SELECT token FROM main.links WHERE study_id != ?1)
                    ON CONFLICT (study_id) DO UPDATE SET (invited_only, max_listeners) = (excluded.invited_only, excluded.max_listeners)";
                let is_linked = store.connection.execute(sql, [here, there])? > 0;
                changed.extend((closed != was_closed || (old_token.is_some() && !is_linked)).then(|| title.clone()));
                opened.extend((is_linked && old_token.as_deref() != token).then_some(title));
            }
            let has_link = "EXISTS (SELECT 1 FROM main.links WHERE study_id = ?1 AND token = ?3)";
            for sql in [
                format!("INSERT OR IGNORE INTO invitations SELECT code, ?1, person FROM backup.invitations
                    WHERE study_id = ?2 AND person IN (SELECT id FROM main.participants) AND {has_link} ORDER BY rowid"),
                format!("INSERT OR IGNORE INTO visits SELECT key_sha256, session_id, ?1 FROM backup.visits
                    WHERE study_id = ?2 AND session_id IN (SELECT id FROM main.sessions) AND {has_link}"),
            ] {
                store.connection.execute(&sql, params![here, there, token])?;
            }
            Ok(())
        })?;
        note(&mut self.report.added, "links that admit listeners in browsers: {}", &opened);
        note(
            &mut self.report.changed,
            "studies that are closed or opened, or whose link ends, as in the backup: {}",
            &changed,
        );
        Ok(())
    }
}
