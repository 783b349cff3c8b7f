//! Time that can be stopped, from the monotonic readings that it is given.

use std::time::Duration;

#[derive(Clone, Copy, Debug, Default)]
pub struct Stopwatch {
    banked_ms: f64,
    running_since: Option<Duration>,
}

impl Stopwatch {
    pub fn stopped_at(ms: f64) -> Self {
        Self { banked_ms: ms, running_since: None }
    }

    pub fn start(&mut self, now: Duration) {
        self.running_since.get_or_insert(now);
    }

    pub fn stop(&mut self, now: Duration) {
        *self = Self::stopped_at(self.read_ms(now));
    }

    /// To the microsecond.
    pub fn read_ms(&self, now: Duration) -> f64 {
        let running_us = self.running_since.map_or(0, |since| now.saturating_sub(since).as_micros());
        ((self.banked_ms * 1000.0).round() + running_us as f64) / 1000.0
    }
}
