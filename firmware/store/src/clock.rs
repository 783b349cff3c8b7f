//! The wall clock. It labels records, and never orders or times them: most Pis have no battery.

use jiff::Timestamp;

/// A time server may nudge the clock by this much, and it changes no date that matters.
const SLACK_S: i64 = 2;

/// RFC 3339 in UTC, to the millisecond.
pub fn now() -> String {
    format!("{:.3}", Timestamp::now())
}

/// Whether a time server is keeping the kernel's clock right.
pub fn is_synchronised() -> bool {
    // SAFETY: `timex` is plain integers, and with `modes` at zero the call only reads the clock's state.
    let state = unsafe { libc::adjtimex(&mut std::mem::zeroed()) };
    state >= 0 && state != libc::TIME_ERROR
}

/// Detects the wall clock jumping backwards.
#[derive(Debug, Default)]
pub struct Watch(Option<Timestamp>);

impl Watch {
    pub(crate) fn since(date: Option<&str>) -> Self {
        Self(date.and_then(|date| date.parse().ok()))
    }

    /// If the clock has gone back since the last check, returns its reading then and its reading now.
    pub fn stepped_back(&mut self) -> Option<[String; 2]> {
        let now = Timestamp::now();
        let before = self.0.replace(now).filter(|before| before.as_second() - now.as_second() > SLACK_S)?;
        Some([before, now].map(|date| format!("{date:.0}")))
    }
}
