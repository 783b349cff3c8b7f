//! A button that stays down: it is named on the display, and it cannot run the volume up.

use earbox_protocol::screen::Kind;
use earbox_protocol::{Button, Messages, Press, Screen, say};

/// The most that one hold of a button raises the volume. Its repeats alone would add 100 dB before it counted as stuck.
const MAX_RISE_DB: f64 = 10.0;

/// A warning that covers the screen until the stuck buttons are released, or another is pressed.
#[derive(Default)]
pub struct StuckWarning {
    stuck: Vec<Button>,
    is_dismissed: bool,
}

impl StuckWarning {
    /// Updates the list of stuck buttons. A newly stuck one brings a dismissed warning back.
    pub fn watch(&mut self, stuck: Vec<Button>) {
        for button in stuck.iter().filter(|button| !self.stuck.contains(button)) {
            log::warn!("the button {} is stuck down", button.name());
            self.is_dismissed = false;
        }
        self.stuck = stuck;
    }

    /// Dismisses the warning. Returns true if it was showing, in which case the press should do nothing else.
    pub fn dismiss(&mut self) -> bool {
        !std::mem::replace(&mut self.is_dismissed, true) && !self.stuck.is_empty()
    }

    /// The warning, unless it has been dismissed or no button is stuck.
    pub fn screen(&self) -> Option<Screen> {
        let names: Vec<_> = self.stuck.iter().map(|button| button.name().to_uppercase()).collect();
        let messages = Messages::PANEL;
        let text = || say!(messages, "stuck", buttons = names.join(", "));
        (!self.is_dismissed && !names.is_empty()).then(|| {
            Screen::text(Kind::Fault, messages.get("stuck-title"), text()).hint(&[], messages.get("stuck-hint"))
        })
    }
}

/// Limits how far one hold of a button can raise the volume.
#[derive(Default)]
pub struct VolumeBrake {
    from_db: f64,
}

impl VolumeBrake {
    /// Whether the press may take effect: false for Right once its hold has raised the volume by the limit.
    pub fn allows(&mut self, press: Press, volume_db: f64) -> bool {
        self.from_db = if press.repeat { self.from_db.min(volume_db) } else { volume_db };
        press.button != Button::Right || volume_db < self.from_db + MAX_RISE_DB
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use earbox_protocol::screen::Body;

    fn words(warning: &StuckWarning) -> Option<String> {
        let Body::Text { text, .. } = warning.screen()?.body else { return None };
        Some(text.split(':').next()?.into())
    }

    #[test]
    fn a_stuck_button_is_named_until_it_is_free_or_one_press_dismisses_it() {
        let mut warning = StuckWarning::default();
        assert!(!warning.dismiss() && words(&warning).is_none());
        warning.watch(vec![Button::Ok]);
        assert_eq!(words(&warning).as_deref(), Some("OK"));
        assert!(warning.dismiss() && !warning.dismiss());

        warning.watch(vec![Button::Ok]);
        assert_eq!(words(&warning), None);
        warning.watch(vec![Button::Left, Button::Ok]);
        assert_eq!(words(&warning).as_deref(), Some("LEFT, OK"));
        warning.watch(Vec::new());
        assert!(words(&warning).is_none() && !warning.dismiss());
    }
}
