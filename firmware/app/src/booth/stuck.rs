//! A button that stays down: it is named on the display, and it cannot run the volume up.

use earbox_protocol::screen::Kind;
use earbox_protocol::{Button, Messages, Press, Screen, say};

/// The most that one hold of a button raises the volume. Its repeats alone would add 100 dB before it counted as stuck.
const MAX_RISE_DB: f64 = 10.0;

/// Stands in front of the screen until the buttons are free, or until another is pressed.
#[derive(Default)]
pub struct StuckWarning {
    stuck: Vec<Button>,
    is_dismissed: bool,
}

impl StuckWarning {
    pub fn watch(&mut self, stuck: Vec<Button>) {
        for button in stuck.iter().filter(|button| !self.stuck.contains(button)) {
            log::warn!("the button {} is stuck down", button.name());
            self.is_dismissed = false;
        }
        self.stuck = stuck;
    }

    /// True if the warning was showing. That press was not meant for what lay behind it.
    pub fn dismiss(&mut self) -> bool {
        !std::mem::replace(&mut self.is_dismissed, true) && !self.stuck.is_empty()
    }

    pub fn screen(&self) -> Option<Screen> {
        let names: Vec<_> = self.stuck.iter().map(|button| button.name().to_uppercase()).collect();
        let messages = Messages::PANEL;
        let text = || say!(messages, "stuck", buttons = names.join(", "));
        (!self.is_dismissed && !names.is_empty()).then(|| {
            Screen::text(Kind::Fault, messages.get("stuck-title"), text()).hint(&[], messages.get("stuck-hint"))
        })
    }
}

/// Where the volume stood when the button that is held went down.
#[derive(Default)]
pub struct VolumeBrake {
    from_db: f64,
}

impl VolumeBrake {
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
