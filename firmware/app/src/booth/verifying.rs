//! The panel while the box measures its output through a cable.

use super::Rig;
use earbox_protocol::screen::Kind;
use earbox_protocol::{Button, Screen};

/// The cause that is recorded when someone cancels a measurement at the panel.
pub const STOPPED_AT_PANEL: &str = "it was stopped at the panel";

/// The screen that shows the measurement's progress.
pub fn screen(rig: &Rig) -> Screen {
    let percent = 100.0 * rig.verification.progress.unwrap_or(1.0);
    Screen::text(Kind::Idle, "Measuring", format!("Test sounds play.\nKeep the headphones off.\n{percent:.0}% done"))
        .hint(&[Button::Back], "stop")
}
