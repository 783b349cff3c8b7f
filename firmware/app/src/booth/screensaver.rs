//! Blanks the display when the box is idle: an OLED burns in where a picture stands still.

use earbox_protocol::{Press, Via};
use std::time::Duration;

/// Tracks idle time, and decides when the display is blank.
pub struct Screensaver {
    after: Option<Duration>,
    active_at: Duration,
    is_blank: bool,
    /// The press that woke the display may still be held, and its repeats must be ignored too.
    is_waking: bool,
}

impl Screensaver {
    /// Blanks after being idle for `after`, or never if that is `None`.
    pub fn new(after: Option<Duration>, now: Duration) -> Self {
        Self { after, active_at: now, is_blank: false, is_waking: false }
    }

    /// Whether the display should be blank.
    pub fn is_blank(&self) -> bool {
        self.is_blank
    }

    /// Updates the idle timer, which restarts whenever the box is not idle.
    pub fn watch(&mut self, is_idle: bool, now: Duration) {
        if !is_idle {
            self.active_at = now;
        }
        self.is_blank = self.after.is_some_and(|after| now >= self.active_at + after);
    }

    /// True if the press only wakes the display. The virtual panel never goes blank, so its presses always count.
    pub fn swallows(&mut self, press: Press, now: Duration) -> bool {
        self.is_waking = press.via != Via::Virtual && (self.is_blank || (self.is_waking && press.repeat));
        self.watch(false, now);
        self.is_waking
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use earbox_protocol::Button;

    fn minutes(count: u64) -> Duration {
        Duration::from_secs(60 * count)
    }

    fn press(via: Via, repeat: bool) -> Press {
        Press { button: Button::Right, at: Duration::ZERO, via, repeat }
    }

    #[test]
    fn it_blanks_only_after_the_whole_idle_time() {
        let mut saver = Screensaver::new(Some(minutes(10)), minutes(0));
        let mut is_blank_at = |minute, is_idle| (saver.watch(is_idle, minutes(minute)), saver.is_blank()).1;
        assert!(!is_blank_at(9, true) && !is_blank_at(60, false) && !is_blank_at(69, true));
        assert!(is_blank_at(70, true) && !is_blank_at(71, false));

        let mut never = Screensaver::new(None, minutes(0));
        never.watch(true, minutes(100_000));
        assert!(!never.is_blank());
    }

    #[test]
    fn the_press_that_wakes_it_does_nothing_else_however_long_it_is_held() {
        let mut saver = Screensaver::new(Some(minutes(10)), minutes(0));
        saver.watch(true, minutes(10));
        let swallowed =
            [false, true, true, false, true].map(|repeat| saver.swallows(press(Via::Gpio, repeat), minutes(10)));
        assert_eq!((swallowed, saver.is_blank()), ([true, true, true, false, false], false));

        saver.watch(true, minutes(20));
        assert!(saver.is_blank() && !saver.swallows(press(Via::Virtual, false), minutes(20)) && !saver.is_blank());
    }
}
