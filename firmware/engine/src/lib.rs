//! The audio path: one real-time thread that filters and writes to ALSA.
//!
//! While it streams, that thread does not allocate, free, lock, log or touch a file. Commands
//! reach it, and spent programs leave it, through wait-free queues. [`Engine`] is the other end.

mod encoder;
mod engine;
mod input;
mod player;
mod program;
pub mod realtime;
mod sink;
mod stream;
mod telemetry;

pub use encoder::{Encoder, SampleFormat};
pub use engine::{Engine, Settings};
pub use input::{Input, InputMeter};
pub use player::{Command, Player, Remote};
pub use program::{Program, Voice};
pub use sink::cards::{Card, cards};
pub use sink::{DeviceInfo, SILENT_DEVICE};
pub use telemetry::{Device, Status, Telemetry, Timing};

pub const PERIOD_FRAMES: std::ops::RangeInclusive<usize> = 64..=2048;
