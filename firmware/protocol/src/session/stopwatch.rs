//! Time that can be stopped, from the monotonic readings that it is given.

use std::time::Duration;

/// Adds up the time for which it has been running. The default is stopped at zero.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stopwatch {
    banked_ms: f64,
    running_since: Option<Duration>,
}

impl Stopwatch {
    /// A stopped stopwatch that reads `ms`.
    pub fn stopped_at(ms: f64) -> Self {
        Self { banked_ms: ms, running_since: None }
    }

    /// Starts counting from `now`, unless it is running already.
    pub fn start(&mut self, now: Duration) {
        self.running_since.get_or_insert(now);
    }

    /// Stops counting, and keeps the time so far.
    pub fn stop(&mut self, now: Duration) {
        *self = Self::stopped_at(self.read_ms(now));
    }

    /// The time counted up to `now`, rounded to the microsecond.
    pub fn read_ms(&self, now: Duration) -> f64 {
        let running_us = self.running_since.map_or(0, |since| now.saturating_sub(since).as_micros());
        ((self.banked_ms * 1000.0).round() + running_us as f64) / 1000.0
    }
}
