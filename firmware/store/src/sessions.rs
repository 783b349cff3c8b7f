//! Sessions and their answers.

use crate::store::{json_column, new_id};
use crate::{AudioHashes, Error, Result, Store, StoredStudy, Viewer, clock};
use earbox_protocol::session::{Commit, Plan, Progress, Seed, State};
use earbox_protocol::{Answer, Judgement, SoundRecord};
use rusqlite::types::ValueRef;
use rusqlite::{Row, params};
use serde::{Deserialize, Serialize};
use serde_json::to_string as json;

/// An SQL condition: the session `s` has ended. Whatever would unblind a session is read only under it.
pub(crate) const ENDED: &str = ended!();

/// [`ENDED`], for `concat!`.
macro_rules! ended {
    () => {
        "s.state IN ('done', 'aborted')"
    };
}
pub(crate) use ended;

/// SQL for the answers to all questions, as JSON, for a session `s` and its participant `p`. Answers given during the
/// session take precedence, so that no later edit or study changes them.
macro_rules! answers {
    () => {
        "json_patch(coalesce(p.answers, '{}'), s.answers)"
    };
}
pub(crate) use answers;

/// SQL for the listener's name in a session `s`. The code is not enough: two boxes give the same codes to different
/// people.
macro_rules! listener {
    () => {
        "coalesce(s.listener, s.participant)"
    };
}
pub(crate) use listener;

/// What is recorded when a session starts: its study, participant, randomisation and the box's level settings.
#[derive(Clone, Copy, Debug)]
pub struct NewSession<'a> {
    pub study: &'a StoredStudy,
    pub participant: &'a str,
    pub seed: Seed,
    pub plan: &'a Plan,
    pub progress: Progress,
    pub box_name: &'a str,
    pub firmware: &'a str,
    pub ceiling_db: f64,
    pub full_scale_db_spl: Option<f64>,
}

/// How a trial was played.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Playback {
    pub device: String,
    pub rate_hz: u32,
    pub format: String,
    pub period_frames: usize,
    pub realtime: bool,
    pub mixer: Option<String>,
    pub sound_card: Option<String>,
    pub outputs: Option<String>,
    pub keep_awake_db: Option<f64>,
    /// The summary of the device's loopback measurement.
    pub verification: Option<String>,
    /// `None` if the session's ceiling and calibration apply.
    pub ceiling_db: Option<f64>,
    pub full_scale_db_spl: Option<f64>,
    pub headroom_db: f64,
    /// For each signal of the scene, the reference first.
    pub applied: Vec<Applied>,
    pub loop_s: f64,
    /// The reference's level at a volume of 0 dB, if the box is calibrated.
    pub unity_db_spl: Option<f64>,
    pub correction: Option<String>,
    pub reference_processing: String,
    pub measured_directions: String,
}

/// The level matching and time alignment that one condition was given in a trial.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Applied {
    pub condition: String,
    pub level_match_db: f64,
    /// The delay that was removed from the condition.
    pub align_ms: f64,
}

/// Everything needed to resume a session. It includes the answer key, so it must never be shown to a viewer.
#[derive(Clone, Debug)]
pub struct StoredSession {
    pub id: String,
    pub owner: i64,
    pub toml: String,
    pub audio: AudioHashes,
    pub plan: Plan,
    pub progress: Progress,
    pub answers: Vec<Answer>,
}

/// A session as it is listed for a viewer. It holds nothing that would unblind one that is still running.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct SessionSummary {
    pub id: String,
    pub state: State,
    pub answered: usize,
    pub trials: usize,
    pub participant: String,
    pub study: String,
    pub study_title: String,
    pub study_version: u32,
    pub started_at: String,
    pub ended_at: Option<String>,
    pub duration_s: Option<f64>,
    pub clock_synced: bool,
    pub box_name: String,
    pub firmware: String,
    /// `booth` or `browser`.
    pub origin: String,
    pub comment: Option<String>,
    /// Like `seed`, empty until the session has ended.
    pub correct: Option<usize>,
    pub seed: Option<String>,
}

/// Which sessions to read. Each field that is set narrows the choice.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SessionFilter {
    pub session: Option<String>,
    pub study: Option<String>,
    pub participant: Option<String>,
    pub sex: Option<String>,
    pub hearing: Option<String>,
    pub age_min: Option<u32>,
    pub age_max: Option<u32>,
    /// With `answer`: one of the study's own questions.
    pub question: Option<String>,
    pub answer: Option<String>,
    pub origin: Option<String>,
    pub box_name: Option<String>,
}

impl SessionFilter {
    /// Sessions `s` with their participants `p`.
    pub(crate) const TABLES: &str = "sessions s LEFT JOIN participants p ON p.id = s.person";

    pub(crate) const CONDITION: &str = concat!(
        "(?1 IS NULL OR s.owner = ?1) AND (?2 IS NULL OR s.id = ?2)
        AND (?3 IS NULL OR s.study_id = ?3) AND (?4 IS NULL OR ?4 IN (s.participant, s.listener))
        AND (?5 IS NULL OR p.sex = ?5 COLLATE NOCASE) AND (?6 IS NULL OR p.hearing = ?6 COLLATE NOCASE)
        AND (?7 IS NULL OR p.age >= ?7) AND (?8 IS NULL OR p.age <= ?8)
        AND (?9 IS NULL OR ?10 IS NULL OR EXISTS (SELECT 1 FROM json_each(",
        answers!(),
        ") WHERE key = ?9 AND value = ?10))
        AND (?11 IS NULL OR s.origin = ?11) AND (?12 IS NULL OR ?12 IN (s.box_name, s.box_id))"
    );

    /// A filter that matches only the session with this id.
    pub fn session(id: &str) -> Self {
        Self { session: Some(id.into()), ..Self::default() }
    }

    pub(crate) fn params(&self, viewer: &Viewer) -> impl rusqlite::Params {
        let Self { session, study, participant, sex, hearing, age_min, age_max, question, answer, origin, box_name } =
            self;
        (
            viewer.limit(),
            session,
            study,
            participant,
            sex,
            hearing,
            age_min,
            age_max,
            question,
            answer,
            origin,
            box_name,
        )
    }
}

pub(crate) fn state_column(row: &Row) -> rusqlite::Result<State> {
    let name = row.get_ref("state")?.as_str()?;
    Ok(State::ALL.into_iter().find(|state| state.name() == name).ok_or(rusqlite::types::FromSqlError::InvalidType)?)
}

impl Store {
    /// Stores a booth session with a frozen copy of its study, and returns its id. Fails if the study has changed since
    /// it was read.
    pub fn begin_session(&self, new: NewSession) -> Result<String> {
        self.write(|| self.insert_session(new))
    }

    pub(crate) fn insert_session(&self, new: NewSession) -> Result<String> {
        let (id, study, progress) = (new_id(), &new.study.summary, new.progress);
        // The study may have been edited or deleted since it was read.
        let current = self.study(&Viewer::the_box(), &study.id)?;
        if current.toml != new.study.toml || current.audio != new.study.audio {
            return Err(Error::Conflict("the study changed just now; start again".into()));
        }
        let person = self.register_participant(study.owner, new.participant, Some(new.box_name))?;
        self.connection.execute(
            "INSERT INTO sessions (id, owner, box_id, box_name, firmware, participant, study_id, study_title,
                    study_version, state, planned, volume_db, tests_begun, elapsed_ms, started_at, clock_synced,
                    ceiling_db, full_scale_db_spl, seed, person)
                 VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            params![
                id,
                study.owner,
                self.box_id()?,
                new.box_name,
                new.firmware,
                new.participant,
                study.id,
                study.title,
                study.version,
                progress.state.name(),
                new.plan.trial_count(),
                progress.volume_db,
                progress.tests_begun,
                progress.elapsed_ms,
                clock::now(),
                clock::is_synchronised(),
                new.ceiling_db,
                new.full_scale_db_spl,
                hex::encode(new.seed),
                person
            ],
        )?;
        self.connection.execute(
            "INSERT INTO session_plans VALUES (last_insert_rowid(), ?, ?, ?)",
            params![json(&new.study.audio)?, new.study.toml, json(new.plan)?],
        )?;
        self.label_sessions(&person).map(|()| id)
    }

    /// Stores an answer with the progress that it makes. Committing the same again stores nothing twice.
    pub fn commit(&self, session_id: &str, commit: &Commit, playback: &Playback) -> Result<()> {
        self.write(|| self.store_commit(session_id, commit, playback)).map(|()| self.write_receipt(session_id, commit))
    }

    pub(crate) fn store_commit(&self, session_id: &str, commit: &Commit, playback: &Playback) -> Result<()> {
        commit.answer.iter().try_for_each(|answer| self.insert_answer(session_id, answer, playback))?;
        self.checkpoint(session_id, commit.progress)
    }

    fn insert_answer(&self, session_id: &str, answer: &Answer, playback: &Playback) -> Result<()> {
        let judgement = &answer.judgement;
        let mut insert = self.connection.prepare_cached(
            "INSERT INTO trials (session, file_sha256, file, trial, test, method, test_trial, item, condition, processing,
                response, correct, key, response_ms, volume_db, xruns, interruptions, device, rate_hz, format,
                period_frames, realtime, mixer, headroom_db, applied, loop_s, level_db_spl,
                answered_at, presses, correction, reference_processing, measured_directions,
                sound_card, outputs, keep_awake_db, verification, ceiling_db, full_scale_db_spl, sounds, noise_seed)
             VALUES ((SELECT seq FROM sessions WHERE id = ?1),
                (SELECT value FROM sessions s JOIN session_plans ON session = s.seq, json_each(audio)
                    WHERE s.id = ?1 AND (key = ?2 OR instr(?2, key || '#t=') = 1) ORDER BY length(key) DESC),
                ?2, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?,
                ?, nullif(?, ''), nullif(?, ''), ?, ?, ?, ?, ?, ?, ?, ?)
             ON CONFLICT (session, trial) DO NOTHING",
        )?;
        insert.execute(params![
            session_id,
            judgement.file,
            answer.trial,
            answer.test,
            answer.method,
            answer.test_trial,
            judgement.item,
            judgement.condition,
            judgement.processing,
            judgement.response,
            judgement.correct,
            json(&judgement.key)?,
            answer.response_ms,
            answer.volume_db,
            answer.xruns,
            json(&answer.interruptions)?,
            playback.device,
            playback.rate_hz,
            playback.format,
            playback.period_frames,
            playback.realtime,
            playback.mixer,
            playback.headroom_db,
            json(&playback.applied)?,
            playback.loop_s,
            playback.unity_db_spl.map(|unity| unity + answer.volume_db),
            clock::now(),
            json(&answer.presses)?,
            playback.correction,
            playback.reference_processing,
            playback.measured_directions,
            playback.sound_card,
            playback.outputs,
            playback.keep_awake_db,
            playback.verification,
            playback.ceiling_db,
            playback.full_scale_db_spl,
            json(&answer.sounds)?,
            answer.noise_seed
        ])?;
        if earbox_protocol::method::named(&answer.method).is_some_and(|method_type| method_type.describes_participant) {
            // So that results can be filtered by it, as by a question that the supervisor asks.
            self.connection.execute(
                "UPDATE sessions SET answers = json_patch(answers, json_object(?, ?)) WHERE id = ?",
                [&answer.test, &judgement.response, session_id],
            )?;
        }
        Ok(())
    }

    /// Saves a session's progress. One that has ended is never changed: its answer key may have been read by now.
    pub fn checkpoint(&self, session_id: &str, progress: Progress) -> Result<()> {
        let Progress { state, volume_db, tests_begun, elapsed_ms } = progress;
        let sql = format!(
            "UPDATE sessions AS s SET state = ?, volume_db = ?, tests_begun = ?, elapsed_ms = ?, ended_at = ?
             WHERE id = ? AND NOT {ENDED}"
        );
        let ended_at = state.has_ended().then(clock::now);
        self.connection.prepare_cached(&sql)?.execute(params![
            state.name(),
            volume_db,
            tests_begun,
            elapsed_ms,
            ended_at,
            session_id
        ])?;
        Ok(())
    }

    /// The session that this box's booth was running when it stopped.
    pub fn unfinished_session(&self) -> Result<Option<StoredSession>> {
        self.load_session(&format!("NOT {ENDED} AND origin = 'booth' AND box_id = ?"), &self.box_id()?)
    }

    /// Loads a session to run it, answer key included. It does not check who is asking.
    pub fn stored_session(&self, id: &str) -> Result<StoredSession> {
        self.load_session("id = ?", id)?.ok_or(Error::NotFound("session"))
    }

    fn load_session(&self, condition: &str, value: &str) -> Result<Option<StoredSession>> {
        let sql =
            format!("SELECT * FROM sessions s JOIN session_plans ON session = seq WHERE {condition} ORDER BY seq DESC");
        let found = self.maybe(&sql, [value], |row| {
            let progress = Progress {
                state: state_column(row)?,
                volume_db: row.get("volume_db")?,
                tests_begun: row.get("tests_begun")?,
                elapsed_ms: row.get("elapsed_ms")?,
            };
            let (id, owner, toml) = (row.get("id")?, row.get("owner")?, row.get("toml")?);
            let (audio, plan) = (json_column(row, "audio")?, json_column(row, "plan")?);
            Ok((
                row.get::<_, i64>("seq")?,
                StoredSession { id, owner, toml, audio, plan, progress, answers: Vec::new() },
            ))
        })?;
        let Some((seq, session)) = found else { return Ok(None) };
        let answers = self.all("SELECT * FROM trials WHERE session = ? ORDER BY trial", [seq], read_answer)?;
        Ok(Some(StoredSession { answers, ..session }))
    }

    /// The viewer's sessions that match the filter, oldest first.
    pub fn sessions(&self, viewer: &Viewer, filter: &SessionFilter) -> Result<Vec<SessionSummary>> {
        self.summaries(viewer, filter, "s.seq")
    }

    /// The latest `count` sessions that match the filter, newest first.
    pub fn last_sessions(&self, viewer: &Viewer, filter: &SessionFilter, count: usize) -> Result<Vec<SessionSummary>> {
        self.summaries(viewer, filter, &format!("s.seq DESC LIMIT {count}"))
    }

    fn summaries(&self, viewer: &Viewer, filter: &SessionFilter, order: &str) -> Result<Vec<SessionSummary>> {
        let sql = format!(
            "SELECT s.*, {ENDED} AS ended, (SELECT count(*) FROM trials WHERE session = s.seq) AS answered,
                CASE WHEN {ENDED} THEN (SELECT sum(correct) FROM trials WHERE session = s.seq) END AS correct
             FROM {} WHERE {} ORDER BY {order}",
            SessionFilter::TABLES,
            SessionFilter::CONDITION
        );
        self.all(&sql, filter.params(viewer), |row| {
            let ended: bool = row.get("ended")?;
            Ok(SessionSummary {
                id: row.get("id")?,
                state: state_column(row)?,
                answered: row.get("answered")?,
                trials: row.get("planned")?,
                participant: row.get("participant")?,
                study: row.get("study_id")?,
                study_title: row.get("study_title")?,
                study_version: row.get("study_version")?,
                started_at: row.get("started_at")?,
                ended_at: row.get("ended_at")?,
                duration_s: ended.then_some(row.get::<_, f64>("elapsed_ms")?.round() / 1000.0),
                clock_synced: row.get("clock_synced")?,
                box_name: row.get("box_name")?,
                firmware: row.get("firmware")?,
                origin: row.get("origin")?,
                comment: row.get("comment")?,
                correct: row.get("correct")?,
                seed: ended.then_some(row.get("seed")?),
            })
        })
    }

    /// One session's summary. A session that the viewer may not see is reported as not found.
    pub fn session(&self, viewer: &Viewer, id: &str) -> Result<SessionSummary> {
        self.sessions(viewer, &SessionFilter::session(id))?.pop().ok_or(Error::NotFound("session"))
    }

    /// How many sessions there are in each state, and how many trials in all.
    pub fn counts(&self) -> Result<(Vec<(State, u64)>, u64)> {
        let sessions = self.all("SELECT state, count(*) FROM sessions GROUP BY state", [], |row| {
            Ok((state_column(row)?, row.get(1)?))
        })?;
        Ok((sessions, self.connection.query_row("SELECT count(*) FROM trials", [], |row| row.get(0))?))
    }
}

fn read_answer(row: &Row) -> rusqlite::Result<Answer> {
    Ok(Answer {
        trial: row.get("trial")?,
        test: row.get("test")?,
        method: row.get("method")?,
        test_trial: row.get("test_trial")?,
        judgement: read_judgement(row)?,
        response_ms: row.get("response_ms")?,
        presses: json_column(row, "presses")?,
        volume_db: row.get("volume_db")?,
        xruns: row.get("xruns")?,
        interruptions: json_column(row, "interruptions")?,
        sounds: read_sounds(row)?,
        noise_seed: row.get("noise_seed")?,
    })
}

pub(crate) fn read_sounds(row: &Row) -> rusqlite::Result<Vec<SoundRecord>> {
    if row.get_ref("sounds")? == ValueRef::Null { Ok(Vec::new()) } else { json_column(row, "sounds") }
}

pub(crate) fn read_judgement(row: &Row) -> rusqlite::Result<Judgement> {
    Ok(Judgement {
        item: row.get("item")?,
        file: row.get("file")?,
        condition: row.get("condition")?,
        processing: row.get("processing")?,
        response: row.get("response")?,
        correct: row.get("correct")?,
        key: json_column(row, "key")?,
    })
}
