//! The audio path: one real-time thread that filters and writes to ALSA.
//!
//! While it streams, that thread does not allocate, free, lock, log or touch a file. Commands
//! reach it, and spent programs leave it, through wait-free queues. [`Engine`] is the other end.

mod capture;
mod command;
mod encoder;
mod engine;
mod input;
mod mixer;
mod player;
mod program;
pub mod realtime;
mod recorder;
mod sink;
mod stream;
mod telemetry;

pub use capture::Source;
pub use command::{Command, Remote, Selection, Sequence};
pub use encoder::{Encoder, Exactness, SampleFormat};
pub use engine::{Engine, Settings};
pub use input::{Input, InputMeter};
pub use mixer::{MixerState, Warning};
pub use player::Player;
pub use program::{Program, Switching, Voice};
pub use recorder::{Recorder, Recording};
pub use sink::cards::Card;
pub use sink::{DeviceInfo, SILENT_DEVICE};
pub use telemetry::{Device, Status, Telemetry, Timing};

/// The period sizes that may be asked for.
pub const PERIOD_FRAMES: std::ops::RangeInclusive<usize> = 64..=2048;

/// The highest channel that an ear can be put on.
pub const MAX_CHANNELS: usize = 64;
