//! The participant's panel: seven buttons and a 128×64 display.
//!
//! [`draw()`] turns a screen into a [`Frame`]. The OLED and the virtual panel show that same frame.

pub mod buttons;
pub mod display;
mod draw;
mod frame;
mod profile;

pub use draw::draw;
pub use frame::Frame;
pub use profile::{Controller, DisplayWiring, Labels, Profile};

use rustix::time::{ClockId, clock_gettime};
use std::time::Duration;

/// The monotonic clock, which is also the one that the kernel stamps GPIO edges with.
pub fn now() -> Duration {
    let time = clock_gettime(ClockId::Monotonic);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}
