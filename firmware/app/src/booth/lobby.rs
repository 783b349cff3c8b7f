//! The panel between sessions: the box's name and addresses, and the menu of studies.

use super::{Activity, BoothSession, Calibrating, Rig, SelfTest};
use crate::Result;
use earbox_protocol::screen::{Body, Kind};
use earbox_protocol::{Button, Press, Screen};
use earbox_store::{StudySummary, Viewer};
use std::net::{IpAddr, SocketAddr};

const TOOLS: [&str; 2] = ["Self-test", "Calibrate"];

/// The state of the panel when no session or other activity is running.
pub struct Lobby {
    view: View,
    addresses: Vec<String>,
    claim_code: Option<String>,
}

enum View {
    Home,
    Notice {
        title: &'static str,
        text: String,
    },
    /// The studies, then [`TOOLS`].
    Menu {
        studies: Vec<StudySummary>,
        selected: usize,
    },
    Confirm {
        study: StudySummary,
        participant: String,
    },
}

impl Lobby {
    /// Starts at the home screen, or at the notices if they are unread.
    pub fn new(rig: &Rig) -> Self {
        let view = if rig.notices_unread {
            View::Notice { title: "Please note", text: rig.notices.join("\n") }
        } else {
            View::Home
        };
        let mut lobby = Self { view, addresses: Vec::new(), claim_code: None };
        lobby.refresh(rig);
        lobby
    }

    /// Reads the network addresses and the claim code again.
    pub fn refresh(&mut self, rig: &Rig) {
        self.addresses = addresses(&rig.config.name, rig.listening_on, rig.config.tls_cert.is_some());
        self.claim_code = rig.store.claim_code().unwrap_or_default();
    }

    /// Whether anyone may see the screen: it is the home screen, and shows no claim code.
    pub fn is_public(&self) -> bool {
        matches!(self.view, View::Home) && self.claim_code.is_none()
    }

    pub(super) fn press(&mut self, press: Press, rig: &mut Rig) -> Option<Activity> {
        self.try_press(press.button, rig).unwrap_or_else(|failure| {
            self.view = View::Notice { title: "Cannot start", text: failure.message };
            None
        })
    }

    fn try_press(&mut self, button: Button, rig: &mut Rig) -> Result<Option<Activity>> {
        match (&mut self.view, button) {
            (View::Notice { .. }, Button::Ok | Button::Back) => (self.view, rig.notices_unread) = (View::Home, false),
            (View::Home, Button::Ok) | (View::Confirm { .. }, Button::Back) => {
                let studies =
                    rig.store.studies(&Viewer::the_box())?.into_iter().filter(|study| !study.closed).collect();
                self.view = View::Menu { studies, selected: 0 };
            }
            (View::Menu { .. }, Button::Back) => self.view = View::Home,
            (View::Menu { studies, selected }, Button::Left | Button::Right) => {
                let count = studies.len() + TOOLS.len();
                *selected = (*selected + if button == Button::Left { count - 1 } else { 1 }) % count;
            }
            (View::Menu { studies, selected }, Button::Ok) => match studies.get(*selected) {
                Some(study) => {
                    self.view = View::Confirm {
                        participant: rig.store.next_participant_code(study.owner)?,
                        study: study.clone(),
                    }
                }
                None if *selected == studies.len() => return Ok(Some(Activity::SelfTest(SelfTest::new()))),
                None => return Ok(Some(Activity::Calibrating(Calibrating::new(rig)))),
            },
            (View::Confirm { study, participant }, Button::Ok) => {
                // The console or a restore may have given the code to someone else while this screen was showing.
                let next = rig.store.next_participant_code(study.owner)?;
                if std::mem::replace(participant, next) != *participant {
                    return Ok(None);
                }
                let study = rig.store.study(&Viewer::the_box(), &study.id)?;
                return Ok(Some(Activity::Session(
                    BoothSession::start(rig, &study, Some(participant.clone()))?.into(),
                )));
            }
            _ => {}
        }
        Ok(None)
    }

    /// The screen for the current view.
    pub fn screen(&self, rig: &Rig) -> Screen {
        match &self.view {
            View::Home => {
                let code = self.claim_code.iter().map(|code| format!("Claim code {code}"));
                let lines: Vec<_> = self.addresses.iter().cloned().chain(code).chain(missing_parts(rig)).collect();
                Screen::text(Kind::Idle, &rig.config.name, lines.join("\n")).hint(&[Button::Ok], "menu")
            }
            View::Notice { title, text } => Screen::text(Kind::Fault, *title, text).hint(&[Button::Ok], "go on"),
            View::Menu { studies, selected } => {
                let entries = studies.iter().map(|study| study.title.clone()).chain(TOOLS.map(String::from)).collect();
                Screen::new(Kind::Idle, "Choose a study", Body::Menu { entries, selected: *selected })
                    .hint(&[Button::Left, Button::Right], "move")
                    .hint(&[Button::Ok], "open")
                    .hint(&[Button::Back], "")
            }
            View::Confirm { study, participant } => Screen::text(
                Kind::Idle,
                format!("Participant {participant}"),
                format!("{}\n{} trials", study.title, study.trials),
            )
            .hint(&[Button::Ok], "begin")
            .hint(&[Button::Back], ""),
        }
    }
}

/// Names missing hardware or calibration in one line, since with no buttons nobody could turn to a second page.
fn missing_parts(rig: &Rig) -> Option<String> {
    match (rig.device().is_none(), rig.panel.status().buttons_fault.is_some()) {
        (true, true) => Some("No sound, no buttons!".into()),
        (true, false) => Some("No sound device!".into()),
        (false, true) => Some("No buttons!".into()),
        (false, false) => rig.level.notice.as_ref().map(|_| "Not calibrated!".into()),
    }
}

/// What to type into a browser: the host name, and the best IP address, whose line has no room for a scheme.
fn addresses(name: &str, listening_on: SocketAddr, is_tls: bool) -> Vec<String> {
    let (scheme, usual_port) = if is_tls { ("https://", 443) } else { ("", 80) };
    let port = if listening_on.port() == usual_port { String::new() } else { format!(":{}", listening_on.port()) };
    if !listening_on.ip().is_unspecified() {
        return vec![format!("{scheme}{listening_on}")];
    }
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
    let usable = interfaces.filter_map(|interface| match interface.ip() {
        IpAddr::V4(address) if !address.is_loopback() => Some(address),
        _ => None,
    });
    let best = usable.min_by_key(|address| address.is_link_local());
    let host = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_else(|_| name.into());
    vec![
        format!("{scheme}{}.local{port}", host.trim()),
        best.map_or("No network".into(), |address| format!("{address}{port}")),
    ]
}
