//! The booth loop: the one thread that joins buttons, orders, the protocol, the engine and the store.

mod auditioning;
mod calibration;
mod ear_check;
mod handle;
mod lobby;
mod orders;
mod rig;
mod screensaver;
mod self_test;
mod session;
mod status;
mod stuck;
mod verifying;

pub use handle::{Event, Handle};
pub use orders::{CalibrationChange, Order};
pub use rig::Rig;
pub use status::{Audience, AudioStatus, AuditionStatus, PanelStatus, SessionStatus, Status};

use crate::ErrorKind::{Conflict, Forbidden};
use crate::{Error, Result, health};
use auditioning::Auditioning;
use calibration::Calibrating;
use earbox_board::now;
use earbox_protocol::screen::{Kind, Pager};
use earbox_protocol::{Button, Input, Messages, Press, Screen, Via};
use earbox_store::{Viewer, clock};
use lobby::Lobby;
use screensaver::Screensaver;
use self_test::SelfTest;
use session::BoothSession;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender};
use std::time::Duration;
use stuck::{StuckWarning, VolumeBrake};

const TICK: Duration = Duration::from_millis(50);
const SLOW_TICK: Duration = Duration::from_secs(1);

enum Activity {
    Lobby(Lobby),
    Session(Box<BoothSession>),
    Auditioning(Box<Auditioning>),
    SelfTest(SelfTest),
    Calibrating(Calibrating),
    /// Measuring the output through a cable, on an order from the console or the command line.
    Verifying,
}

/// The state of the booth loop: the equipment and the current activity.
pub struct Booth {
    rig: Rig,
    activity: Activity,
    pager: Pager,
    stuck: StuckWarning,
    brake: VolumeBrake,
    screensaver: Screensaver,
    wall_clock: clock::Watch,
    handle: Arc<Handle>,
    next_slow_tick: Duration,
    audio_heartbeat: u64,
}

impl Booth {
    /// Creates the booth, and resumes any session that was left unfinished.
    pub fn new(mut rig: Rig, events: Sender<Event>) -> Self {
        if let Ok(Some((session, trial))) = rig.store.lost_answer() {
            rig.alert(format!(
                "Saved answers are missing, up to trial {trial} of session {session}. Replace the card."
            ));
        }
        let unfinished = BoothSession::resume(&mut rig).unwrap_or_else(|error| {
            // The box must come up all the same, or its results could not be fetched.
            rig.alert(format!("An unfinished session cannot go on, but its answers are kept: {error:#}"));
            None
        });
        let activity = match unfinished {
            Some(session) => Activity::Session(session.into()),
            None => Activity::Lobby(Lobby::new(&rig)),
        };
        let handle = Arc::new(Handle::new(events, &rig));
        let ((pager, stuck, brake), wall_clock) = (Default::default(), rig.store.watch_clock().unwrap_or_default());
        let screensaver = Screensaver::new(rig.config.blank_after, now());
        let mut booth = Self {
            rig,
            activity,
            pager,
            stuck,
            brake,
            screensaver,
            wall_clock,
            handle,
            next_slow_tick: now(),
            audio_heartbeat: 0,
        };
        booth.publish();
        booth
    }

    /// A handle through which other threads can use the booth.
    pub fn handle(&self) -> Arc<Handle> {
        Arc::clone(&self.handle)
    }

    /// Runs the loop until [`Event::Stop`], which pauses any session.
    pub fn run(mut self, events: &Receiver<Event>) {
        loop {
            let event = events.recv_timeout(TICK).ok();
            // First, so that an underrun or a lost device counts against the trial that a press may end.
            self.watch_audio();
            self.watch_buttons();
            self.tell_session(Input::Tick);
            match event {
                Some(Event::Press(press)) => self.press(press),
                Some(Event::Order(viewer, order, reply)) => {
                    let _ = reply.send(self.obey(&viewer, order));
                }
                Some(Event::Stop) => return self.tell_session(Input::Pause),
                None => {}
            }
            if now() >= self.next_slow_tick {
                self.slow_tick();
            }
            self.publish();
        }
    }

    /// Carries out an order and publishes its effects. Gives the id of the session in the booth.
    pub fn obey(&mut self, viewer: &Viewer, order: Order) -> Result<Option<String>> {
        let result = self.carry_out(viewer, order);
        self.publish();
        result.map(|()| self.session().map(|session| session.status().id))
    }

    fn carry_out(&mut self, viewer: &Viewer, order: Order) -> Result<()> {
        let (id, input) = match order {
            Order::Press { .. } if !self.audience().may_press(viewer) => {
                return Err(Forbidden.because("you can press the buttons only in a session of your own"));
            }
            Order::Press { button, held } => {
                self.press(Press {
                    button,
                    at: now(),
                    via: Via::Virtual,
                    repeat: held && button.direction().is_some(),
                });
                return Ok(());
            }
            Order::Start { study, participant } => {
                let study = self.rig.store.study(viewer, &study)?;
                self.need_free_output()?;
                self.need_no_audition_but(|owner| viewer.admin || owner == viewer.owner)?;
                self.rig.reload_calibrations();
                self.watch_audio();
                // The console shows the calibration notice; the participant should not see it.
                self.rig.is_level_notice_unread = false;
                let session = BoothSession::start(&mut self.rig, &study, participant)?;
                self.activity = Activity::Session(session.into());
                return Ok(());
            }
            Order::Audition { settings, scene, audio } => {
                self.need_free_output()?;
                self.need_no_audition_but(|owner| owner == viewer.owner)?;
                if let Activity::Auditioning(old) = &mut self.activity
                    && old.has_sound_of(&scene, &audio, &self.rig)
                {
                    return old.glide_to(settings, *scene, &mut self.rig);
                }
                self.end_audition();
                let new = Auditioning::start(viewer.owner, settings, *scene, audio, &mut self.rig)?;
                self.activity = Activity::Auditioning(new.into());
                return Ok(());
            }
            Order::EndAudition => {
                if self.audience().may_press(viewer) {
                    self.end_audition();
                }
                return Ok(());
            }
            Order::Calibrate(change) => {
                self.need_no_session()?;
                return self.rig.calibrate(change);
            }
            Order::ReloadCalibrations => {
                self.reload_calibrations();
                return Ok(());
            }
            Order::Verify(request) => {
                self.need_free_output()?;
                // If it cannot begin, the status says why.
                let _ = self.rig.begin_verification(&request);
                self.activity = Activity::Verifying;
                return Ok(());
            }
            Order::Pause { session } => (session, Input::Pause),
            Order::Resume { session } => {
                self.rig.is_level_notice_unread = false;
                (session, Input::Resume)
            }
            Order::Abort { session } => (session, Input::Abort),
        };
        match &mut self.activity {
            Activity::Session(session) if session.status().id == id && !session.status().state.has_ended() => {
                session.handle(input, &mut self.rig).map_err(Error::from)
            }
            _ => Err(Conflict.because("the session has ended")),
        }
    }

    fn session(&self) -> Option<&BoothSession> {
        if let Activity::Session(session) = &self.activity { Some(session) } else { None }
    }

    fn auditioning(&self) -> Option<&Auditioning> {
        if let Activity::Auditioning(auditioning) = &self.activity { Some(auditioning) } else { None }
    }

    fn end_audition(&mut self) {
        if self.auditioning().is_some() {
            self.activity = Auditioning::end(&mut self.rig);
        }
    }

    fn need_no_session(&self) -> Result<()> {
        match self.session().is_some_and(|session| !session.status().state.has_ended()) {
            true => Err(Conflict.because("a session is under way in the booth; finish or abort it first")),
            false => Ok(()),
        }
    }

    /// Refuses if an audition that the caller may not end is playing. Whoever wears the headphones must not get someone
    /// else's sound, at someone else's volume.
    fn need_no_audition_but(&self, may_end: impl Fn(i64) -> bool) -> Result<()> {
        const TAKEN: &str =
            "another researcher's audition is playing; they, an administrator or Back at the panel can stop it";
        self.auditioning().filter(|one| !may_end(one.owner)).map_or(Ok(()), |_| Err(Conflict.because(TAKEN)))
    }

    fn need_free_output(&self) -> Result<()> {
        match self.rig.verification.progress {
            Some(_) => Err(Conflict.because("the box is measuring its output; wait for that, or stop it at the panel")),
            None => self.need_no_session(),
        }
    }

    /// The unread calibration notice, if any. It covers the lobby, or a session that the change of level has paused.
    fn level_notice(&self) -> Option<Screen> {
        let is_due =
            self.rig.is_level_notice_unread && matches!(self.activity, Activity::Lobby(_) | Activity::Session(_));
        is_due.then(|| calibration::notice_screen(&self.rig)).flatten()
    }

    fn answer_level_notice(&mut self, press: Press) {
        match press.button {
            Button::X if self.rig.level.to_confirm.is_some() => {
                if let Err(failure) = self.rig.calibrate(CalibrationChange::Confirm) {
                    log::error!("the calibration cannot be confirmed: {}", failure.message);
                }
            }
            Button::Ok | Button::Back => self.rig.is_level_notice_unread = false,
            _ => {}
        }
    }

    fn press(&mut self, press: Press) {
        if self.screensaver.swallows(press, now()) || self.rig.config.is_on_probation {
            return;
        }
        let auditioned_db = || self.auditioning().map(|one| one.status(&self.rig).settings.volume_db);
        let volume_db = self.session().map(BoothSession::volume_db).or_else(auditioned_db).unwrap_or_default();
        if self.stuck.dismiss() || !self.brake.allows(press, volume_db) || self.pager.turn(&self.screen(), press.button)
        {
            return;
        } else if self.level_notice().is_some() {
            return self.answer_level_notice(press);
        }
        let rig = &mut self.rig;
        let next = match &mut self.activity {
            Activity::Lobby(lobby) => lobby.press(press, rig),
            Activity::Session(session) => session.press(press, rig),
            Activity::Auditioning(auditioning) => auditioning.press(press, rig),
            Activity::SelfTest(test) => test.press(press, rig),
            Activity::Calibrating(calibrating) => calibrating.press(press, rig),
            Activity::Verifying => {
                if press.button == Button::Back {
                    rig.stop_verification(verifying::STOPPED_AT_PANEL);
                }
                None
            }
        };
        if let Some(next) = next {
            self.activity = next;
        }
    }

    fn tell_session(&mut self, input: Input) {
        if let Activity::Session(session) = &mut self.activity {
            // The panel shows a failure, and there is nobody else to tell.
            let _ = session.handle(input, &mut self.rig);
        }
    }

    fn watch_audio(&mut self) {
        for input in self.rig.watch_audio() {
            if let Input::AudioLost(_) = input {
                self.end_audition();
            }
            self.tell_session(input);
        }
        match &mut self.activity {
            Activity::SelfTest(test) => test.watch_cable(&mut self.rig),
            Activity::Verifying if self.rig.verification.progress.is_none() => {
                self.activity = Activity::Lobby(Lobby::new(&self.rig))
            }
            _ => {}
        }
    }

    fn watch_buttons(&mut self) {
        // The self-test reports faulty buttons itself.
        let is_testing = matches!(self.activity, Activity::SelfTest(_));
        self.stuck.watch(if is_testing { Vec::new() } else { self.rig.panel.status().stuck });
    }

    /// Adds a notice if the wall clock has stepped back. It is not raised on the panel: this happens at each start of a
    /// box with no network, and the participant can do nothing about it.
    fn watch_clock(&mut self) {
        const OPENING: &str = "The clock went back";
        if let Some([from, to]) = self.wall_clock.stepped_back() {
            let notice = format!("{OPENING} from {from} to {to}. Dates may be wrong; order and durations are not.");
            log::warn!("{notice}");
            self.rig.notices.retain(|known| !known.starts_with(OPENING));
            self.rig.notices.push(notice);
        }
    }

    /// Does nothing during a session, which must keep the level that it began with.
    fn reload_calibrations(&mut self) {
        if self.need_no_session().is_ok() {
            self.rig.reload_calibrations();
        }
    }

    fn slow_tick(&mut self) {
        self.next_slow_tick = now() + SLOW_TICK;
        self.watch_clock();
        self.reload_calibrations();
        match &mut self.activity {
            Activity::Lobby(lobby) => lobby.refresh(&self.rig),
            Activity::SelfTest(test) => test.tick(),
            _ => {}
        }
        health::under_voltage();
        // This loop is alive, or it would not be here. The watchdog is fed only if the audio thread is too.
        if std::mem::replace(&mut self.audio_heartbeat, self.rig.audio.heartbeat) != self.rig.audio.heartbeat {
            self.handle.mark_alive();
            let _ = sd_notify::notify(&[sd_notify::NotifyState::Watchdog]);
        }
    }

    fn screen(&self) -> Screen {
        if self.rig.config.is_on_probation {
            return Screen::text(
                Kind::Idle,
                "Upgrading",
                format!("Trying version {}.\nPlease wait a minute.", crate::VERSION),
            );
        } else if let Some(warning) = self.stuck.screen() {
            return warning;
        }
        let screen = self.level_notice().unwrap_or_else(|| match &self.activity {
            Activity::Lobby(lobby) => lobby.screen(&self.rig),
            Activity::Session(session) => session.screen(),
            Activity::Auditioning(auditioning) => auditioning.screen(&self.rig),
            Activity::SelfTest(test) => test.screen(&self.rig),
            Activity::Calibrating(calibrating) => calibrating.screen(&self.rig),
            Activity::Verifying => verifying::screen(&self.rig),
        });
        self.pager.apply(screen, &Messages::PANEL)
    }

    fn audience(&self) -> Audience {
        match &self.activity {
            Activity::Session(session) => Audience::Owner(session.status().owner),
            Activity::Auditioning(auditioning) => Audience::Owner(auditioning.owner),
            Activity::Lobby(lobby) if lobby.is_public() => Audience::Everyone,
            _ => Audience::Nobody,
        }
    }

    fn publish(&mut self) {
        let (session, audition) =
            (self.session().map(BoothSession::status), self.auditioning().map(|one| one.status(&self.rig)));
        let screen = self.screen();
        // Whoever listens may sit still for long, and must not find the display dark or lose a press.
        let is_listening = match self.activity {
            Activity::Session(_) => matches!(screen.kind, Kind::Training | Kind::Trial),
            Activity::Auditioning(_) => true,
            _ => false,
        };
        self.screensaver.watch(!is_listening && self.handle.is_showing(&screen), now());
        self.rig.panel.is_blank = self.screensaver.is_blank();
        self.handle.publish(&self.rig, screen, session, audition, self.audience());
    }
}
