//! The booth as other threads see it: a queue of events going in, and a snapshot coming out.

use super::Rig;
use crate::ErrorKind::Unavailable;
use crate::booth::{Audience, AudioStatus, AuditionStatus, Order, SessionStatus, Status};
use crate::config::Config;
use crate::health::{self, Check};
use crate::level::Level;
use crate::verify::VerificationStatus;
use crate::{Result, VERSION};
use earbox_board::{Frame, draw, now};
use earbox_engine::{Device, DeviceInfo};
use earbox_protocol::screen::Kind;
use earbox_protocol::{Press, Screen};
use earbox_store::{Folder, Viewer};
use std::sync::mpsc::{self, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Loading a long item on a slow Pi holds the loop up for a while, and is no fault.
const ALIVE_WITHIN: Duration = Duration::from_secs(30);

/// A message to the booth loop. An order comes with its sender's identity and a channel for the reply.
pub enum Event {
    Press(Press),
    Order(Viewer, Order, Sender<Result<Option<String>>>),
    Stop,
}

/// Lets other threads send orders to the booth and read its latest state.
pub struct Handle {
    events: Sender<Event>,
    folder: Folder,
    config: Config,
    snapshot: Mutex<Snapshot>,
}

struct Snapshot {
    status: Status,
    audio: earbox_engine::Status,
    level: Level,
    verification: VerificationStatus,
    screen: Option<Screen>,
    frame: Frame,
    blind_frame: Frame,
    audience: Audience,
    alive_at: Duration,
}

impl Handle {
    pub(super) fn new(events: Sender<Event>, rig: &Rig) -> Self {
        let snapshot = Snapshot {
            status: status(rig, Kind::Idle, None, None),
            audio: rig.audio.clone(),
            level: rig.level.clone(),
            verification: rig.verification.clone(),
            screen: None,
            frame: Frame::default(),
            blind_frame: Frame::default(),
            audience: Audience::Nobody,
            alive_at: now(),
        };
        Self { events, folder: rig.store.folder().clone(), config: rig.config.clone(), snapshot: Mutex::new(snapshot) }
    }

    /// The settings that the daemon started with.
    pub fn config(&self) -> &Config {
        &self.config
    }

    pub(super) fn publish(
        &self,
        rig: &Rig,
        screen: Screen,
        session: Option<SessionStatus>,
        audition: Option<AuditionStatus>,
        audience: Audience,
    ) {
        let snapshot = &mut *self.lock();
        let was_blank = snapshot.status.panel.blank;
        (snapshot.status, snapshot.audio, snapshot.audience) =
            (status(rig, screen.kind, session, audition), rig.audio.clone(), audience);
        (snapshot.level, snapshot.verification) = (rig.level.clone(), rig.verification.clone());
        if snapshot.screen.as_ref() != Some(&screen) || was_blank != rig.panel.is_blank {
            snapshot.frame = draw(&screen, &rig.panel.labels);
            snapshot.blind_frame = draw(&screen.clone().without_feedback(), &rig.panel.labels);
            snapshot.screen = Some(screen);
            rig.panel.show(&snapshot.frame);
        }
    }

    pub(super) fn is_showing(&self, screen: &Screen) -> bool {
        self.lock().screen.as_ref() == Some(screen)
    }

    pub(super) fn mark_alive(&self) {
        self.lock().alive_at = now();
    }

    fn lock(&self) -> MutexGuard<'_, Snapshot> {
        self.snapshot.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn status(rig: &Rig, screen: Kind, session: Option<SessionStatus>, audition: Option<AuditionStatus>) -> Status {
    let (wanted, device) = (&rig.config.audio, rig.device());
    let (state, fault) = match &rig.audio.device {
        Device::Opening => ("opening", None),
        Device::Running(_) => ("running", None),
        Device::Waiting(cause) => ("waiting", Some(cause.clone())),
    };
    let audio = AudioStatus {
        state,
        fault,
        rate: rig.rate_hz(),
        period: device.map_or(wanted.period_frames, |device| device.period_frames),
        realtime: rig.audio.priority_fault.is_none(),
        xruns: rig.audio.xruns,
        load: (rig.audio.load * 1e4).round() / 1e4,
        device: device.map_or(&wanted.device, |device| &device.name).clone(),
        input: rig.config.input.clone(),
        format: device.map(|device| device.format.name()),
        memory_locked: rig.audio.memory_fault.is_none(),
        ceiling_db: rig.level.ceiling_db,
        full_scale_db_spl: rig.level.full_scale_db_spl,
        calibration_notice: rig.level.notice.clone(),
        unconfirmed_db_spl: rig.level.to_confirm.as_ref().and_then(|calibration| calibration.full_scale_db_spl),
        identity: device.map(DeviceInfo::identity),
        outputs: wanted.outputs,
        mixer: device.and_then(DeviceInfo::mixer_summary),
        verifying: rig.verification.progress.is_some(),
    };
    Status {
        screen,
        audio,
        session,
        audition,
        panel: rig.panel.status(),
        name: rig.config.name.clone(),
        version: VERSION,
        notices: rig.notices.iter().chain(&rig.level.notice).cloned().collect(),
    }
}

impl Handle {
    /// The latest state. It never waits for the booth loop.
    pub fn status(&self) -> Status {
        self.lock().status.clone()
    }

    /// The display as a PNG, and who may see it. A `blind` one lacks the participant's feedback.
    pub fn display(&self, blind: bool) -> (Vec<u8>, Audience) {
        let snapshot = self.lock();
        let (frame, audience) =
            (if blind { &snapshot.blind_frame } else { &snapshot.frame }.clone(), snapshot.audience);
        drop(snapshot);
        (frame.to_png(), audience)
    }

    /// Whether the booth loop and the audio thread have both made progress recently.
    pub fn is_alive(&self) -> bool {
        now() < self.lock().alive_at + ALIVE_WITHIN
    }

    /// What `earbox doctor` reports.
    pub fn checks(&self) -> Vec<Check> {
        let snapshot = self.lock();
        let (audio, panel) = (&snapshot.audio.clone(), &snapshot.status.panel.clone());
        let (level, verification) = (&snapshot.level.clone(), &snapshot.verification.clone());
        // The checks read files, and must not hold the booth up.
        drop(snapshot);
        health::check_all(&health::Evidence {
            config: &self.config,
            audio,
            panel,
            folder: &self.folder,
            level,
            verification,
        })
    }

    /// The state of the measurement through a loopback cable.
    pub fn verification(&self) -> VerificationStatus {
        self.lock().verification.clone()
    }

    /// Returns once the order has been carried out, with the id of the session in the booth.
    pub fn order(&self, viewer: &Viewer, order: Order) -> Result<Option<String>> {
        let (reply, replied) = mpsc::channel();
        let _ = self.events.send(Event::Order(viewer.clone(), order, reply));
        replied.recv().unwrap_or_else(|_| Err(Unavailable.because("the box is shutting down")))
    }
}
