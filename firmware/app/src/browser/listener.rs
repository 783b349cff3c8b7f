//! What the holder of a study's link can do: join, carry on, fetch sounds and leave a comment.

use super::active::Shared;
use super::session::BrowserSession;
use super::{Batch, Joining, Sounds, View, renderer};
use crate::ErrorKind::{Conflict, DiskFull, Expired, Forbidden, Internal, Invalid, NotFound, Unidentified};
use crate::{App, Error, Result, participants};
use earbox_protocol::session::Plan;
use earbox_protocol::{Messages, Study, say};
use earbox_store::{Attributes, Enrolment, Link, NewSession, Store, Viewer, system_random};
use std::sync::{Arc, MutexGuard, PoisonError};

/// The most that a listener may write at the end.
pub const MAX_COMMENT_CHARS: usize = 2000;

/// One browser that is using a study's open link.
pub struct Listener<'a> {
    app: &'a App,
    store: &'a Store,
    link: Link,
    /// Identifies the browser. The page generates it, so that a join whose reply was lost can be sent again.
    key: &'a str,
}

fn not_joined() -> Error {
    Unidentified.because(Messages::PAGE.get("not-joined"))
}

fn lock(session: &Shared) -> MutexGuard<'_, BrowserSession> {
    session.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Listener<'a> {
    /// Refuses a link that is closed, and a key that is short enough to guess.
    pub fn new(app: &'a App, store: &'a Store, link_token: &str, key: Option<&'a str>) -> Result<Self> {
        let link = store.link_at(link_token)?.ok_or_else(|| NotFound.because(Messages::PAGE.get("link-closed")))?;
        let key = key.filter(|key| key.len() >= 32 && key.bytes().all(|byte| byte.is_ascii_hexdigit()));
        Ok(Self { app, store, link, key: key.ok_or_else(not_joined)? })
    }

    /// Refuses a browser that has not joined, so that what it sent need not be read.
    pub fn joined(self) -> Result<Self> {
        self.enrolment().map(|_| self)
    }

    fn enrolment(&self) -> Result<Enrolment> {
        self.store.enrolment(&self.link, self.key)?.ok_or_else(not_joined)
    }

    fn load(&self, enrolment: &Enrolment, is_new: bool) -> Result<BrowserSession> {
        BrowserSession::new(self.store.stored_session(&enrolment.session)?, is_new, self.app.rate_hz())
    }

    fn active(&self, enrolment: &Enrolment) -> Result<Shared> {
        let session = self.app.listeners.find(&enrolment.session).filter(|_| !enrolment.state.has_ended());
        session.ok_or_else(|| Expired.because("the session was put aside; open it again"))
    }

    fn show(&self, enrolment: Enrolment, session: &BrowserSession) -> View {
        if session.has_ended() {
            self.app.dismiss(&enrolment.session);
        }
        session.view(enrolment)
    }

    /// Begins a session, or takes up the one that this browser or this invitation has.
    pub fn join(&self, Joining { consent, code, answers }: Joining) -> Result<View> {
        let Self { app, store, link, key } = self;
        if !consent {
            return Err(Invalid.because(Messages::PAGE.get("no-consent")));
        }
        let wrong_code = || Forbidden.because(Messages::PAGE.get("wrong-code"));
        let invited = match code {
            None if !link.invited_only => None,
            code => Some(store.invited(link, &code.unwrap_or_default())?.ok_or_else(wrong_code)?),
        };
        if store.enrolment(link, key)?.zip(invited.as_ref()).is_some_and(|(held, invited)| held.participant != *invited)
        {
            return Err(Conflict.because(Messages::PAGE.get("other-session")));
        }
        let has_session = || -> Result<bool> {
            Ok(store.enrolment(link, key)?.is_some()
                || invited.as_ref().map_or(Ok(false), |participant| store.move_enrolment(link, participant, key))?)
        };
        if has_session()? {
            return self.open();
        }
        let stored = store.study(&Viewer::the_box(), &link.study)?;
        let mut study = Study::read_stored(&stored.toml)?;
        let attributes = Attributes { answers, ..Attributes::default() };
        participants::check(&attributes, &study.questions)?;
        if let Some(name) =
            attributes.answers.keys().find(|name| study.questions.iter().all(|known| known.name != **name))
        {
            return Err(Invalid.because(format!("the study has no question \"{name}\"")));
        }
        app.folder.need_room_for(1 << 20).map_err(|_| DiskFull.because(Messages::PAGE.get("box-is-full")))?;
        let (status, seed) = (app.booth.status(), system_random()?);
        app.renderer.limit_to_covered(&app.folder, &stored.audio, &mut study);
        let (plan, study) = (Plan::draw(&study, seed), Arc::new(study));
        app.listeners.admit(link, || {
            // Checked again under the lock, now that no other join can run.
            let is_new = !has_session()?;
            if is_new {
                let participant =
                    invited.clone().map_or_else(|| store.new_browser_participant(stored.summary.owner), Ok)?;
                let new = NewSession {
                    study: &stored,
                    participant: &participant,
                    seed,
                    plan: &plan,
                    progress: BrowserSession::first_progress(&study, &plan, status.audio.rate),
                    box_name: &status.name,
                    firmware: status.version,
                    ceiling_db: 0.0,
                    full_scale_db_spl: None,
                };
                store.begin_browser_session(key, new, &attributes.answers)?;
            }
            let enrolment = self.enrolment()?;
            self.load(&enrolment, is_new).map(|session| (enrolment.session, session))
        })?;
        self.open()
    }

    /// Gives the session to the page that has just loaded, and takes it from any other.
    pub fn open(&self) -> Result<View> {
        let enrolment = self.enrolment()?;
        if enrolment.state.has_ended() {
            let session = self.load(&enrolment, false)?;
            return Ok(self.show(enrolment, &session));
        }
        let listeners = &self.app.listeners;
        let admit = || listeners.admit(&self.link, || Ok((enrolment.session.clone(), self.load(&enrolment, false)?)));
        let session = listeners.find(&enrolment.session).map_or_else(admit, Ok)?;
        let mut session = lock(&session);
        session.open(self.store)?;
        Ok(self.show(enrolment, &session))
    }

    /// Feeds a batch of the page's events to the session, and returns the new view.
    pub fn take_steps(&self, batch: Batch) -> Result<View> {
        let enrolment = self.enrolment()?;
        if enrolment.state.has_ended() {
            return self.open();
        }
        let session = self.active(&enrolment)?;
        let mut session = lock(&session);
        session.take(batch, self.store)?;
        Ok(self.show(enrolment, &session))
    }

    /// The sounds with this id, which must be those of the present trial, of the next, or for setting the level.
    pub fn sounds(&self, id: &str) -> Result<Sounds> {
        let enrolment = self.enrolment()?;
        let shared = self.active(&enrolment)?;
        let session = lock(&shared);
        let stimuli = session.stimuli(id).ok_or_else(|| Conflict.because("these sounds are not due"))?;
        let (is_awaited, audio, rate_hz) = (session.is_at(&stimuli), session.audio.clone(), session.rate_hz);
        drop(session);
        let download = self.app.renderer.begin_download(is_awaited)?;
        let prepared =
            self.app.renderer.prepare(&self.app.folder, &audio, &stimuli.scene, rate_hz).map_err(|cause| {
                // The cause names conditions and files, so the listener must not see it.
                log::error!("session {}: {cause}", enrolment.session);
                Internal.because(Messages::PAGE.get("no-sounds"))
            })?;
        if let Some(trial) = stimuli.trial {
            let playback = renderer::playback_of(&stimuli.scene, &prepared, renderer::playback(rate_hz));
            lock(&shared).note_served(trial, playback, prepared.durations_s());
        }
        Ok(Sounds::new(stimuli, prepared, rate_hz, download))
    }

    /// Stores what the listener wrote at the end.
    pub fn comment(&self, comment: &str) -> Result<View> {
        let enrolment = self.enrolment()?;
        if comment.chars().count() > MAX_COMMENT_CHARS {
            return Err(Invalid.because(say!(Messages::PAGE, "comment-too-long", count = MAX_COMMENT_CHARS)));
        } else if !enrolment.state.has_ended() {
            return Err(Conflict.because("a comment comes at the end"));
        }
        self.store
            .set_comment(&enrolment.session, comment.replace(|c: char| c.is_control() && c != '\n', " ").trim())?;
        self.open()
    }
}
