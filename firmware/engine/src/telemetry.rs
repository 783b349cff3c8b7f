//! What the audio thread reports. While it streams it touches only the atomics.

use crate::DeviceInfo;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// The state of the output device.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Device {
    #[default]
    Opening,
    Running(Box<DeviceInfo>),
    /// There is no usable device, for this reason. Opening is retried until it works.
    Waiting(String),
}

/// A snapshot of the device and of the audio thread's health.
#[derive(Clone, Debug, Default)]
pub struct Status {
    pub device: Device,
    /// How often a device has been opened. A change reveals a dropout that `xruns` does not count.
    pub opens: u64,
    /// Why the thread is not at SCHED_FIFO.
    pub priority_fault: Option<String>,
    /// Why memory is not locked.
    pub memory_fault: Option<String>,
    pub xruns: u64,
    /// The share of a period that goes into computing it, averaged over about a second.
    pub load: f64,
    /// Rises for as long as the thread is alive, with or without a device.
    pub heartbeat: u64,
}

impl Status {
    /// The device's details, or `None` while none is running.
    pub fn running(&self) -> Option<&DeviceInfo> {
        if let Device::Running(info) = &self.device { Some(info) } else { None }
    }
}

/// How the periods of some stretch of time went.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    pub periods: u64,
    /// The time that went into computing them all.
    pub busy: Duration,
    pub slowest: Duration,
    /// The longest time from one write to the next. The device underruns when this exceeds the length of its buffer.
    pub longest_gap: Duration,
}

/// The status and timing counters that the audio thread shares with other threads.
#[derive(Debug, Default)]
pub struct Telemetry {
    slow: Mutex<Status>,
    changed: Condvar,
    pub(crate) xruns: AtomicU64,
    pub(crate) load_bits: AtomicU64,
    pub(crate) heartbeat: AtomicU64,
    periods: AtomicU64,
    busy_ns: AtomicU64,
    slowest_ns: AtomicU64,
    longest_gap_ns: AtomicU64,
}

impl Telemetry {
    /// The present status. It takes a lock, so it is not for the audio thread.
    pub fn status(&self) -> Status {
        let (xruns, heartbeat) = (self.xruns.load(Relaxed), self.heartbeat.load(Relaxed));
        Status { xruns, heartbeat, load: f64::from_bits(self.load_bits.load(Relaxed)), ..self.lock().clone() }
    }

    /// Returns the timing since the last call, and resets the counters.
    pub fn take_timing(&self) -> Timing {
        let [busy, slowest, longest_gap] =
            [&self.busy_ns, &self.slowest_ns, &self.longest_gap_ns].map(|ns| Duration::from_nanos(ns.swap(0, Relaxed)));
        Timing { periods: self.periods.swap(0, Relaxed), busy, slowest, longest_gap }
    }

    pub(crate) fn note_period(&self, busy: Duration, gap: Duration) {
        self.busy_ns.fetch_add(busy.as_nanos() as u64, Relaxed);
        self.slowest_ns.fetch_max(busy.as_nanos() as u64, Relaxed);
        self.longest_gap_ns.fetch_max(gap.as_nanos() as u64, Relaxed);
        self.periods.fetch_add(1, Relaxed);
        self.heartbeat.fetch_add(1, Relaxed);
    }

    pub(crate) fn update(&self, change: impl FnOnce(&mut Status)) {
        change(&mut self.lock());
        self.changed.notify_all();
    }

    pub(crate) fn wait_for_first_try(&self, at_most: Duration) {
        drop(self.changed.wait_timeout_while(self.lock(), at_most, |status| status.device == Device::Opening));
    }

    fn lock(&self) -> MutexGuard<'_, Status> {
        self.slow.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
