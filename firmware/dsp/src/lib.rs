//! Signal processing. Nothing here does I/O or reads a clock.
//!
//! A [`Chain`] of [`Stage`]s says what to do to a sound. Designed for a sample rate it becomes a
//! [`Cascade`], which filters blocks of [`Frame`]s without allocating.

mod cascade;
mod chain;
mod clip;
mod clipping;
pub mod compare;
mod design;
pub mod ear;
pub mod fade;
pub mod features;
pub mod generate;
pub mod hrtf;
mod impulse;
mod kernel;
pub mod level;
pub mod loopback;
mod margins;
mod playhead;
mod resample;
pub mod stage;
mod step;

pub use cascade::{Cascade, MAX_SECTIONS, Section};
pub use chain::{Chain, ChainError, Files};
pub use clip::{Clip, ClipBuilder, Precision};
pub use clipping::ClippingMeter;
pub use impulse::ImpulseResponse;
pub use kernel::Kernel;
pub use playhead::Playhead;
pub use resample::Resampler;
pub use stage::Stage;

/// One sample for each ear, left first. Full scale is ±1.
pub type Frame = [f64; 2];

/// The sample rates that files and devices may have.
pub const RATES_HZ: std::ops::RangeInclusive<u32> = 8_000..=384_000;

/// Converts decibels to an amplitude ratio.
pub fn db_to_gain(db: f64) -> f64 {
    10f64.powf(db / 20.0)
}

/// Converts an amplitude ratio to decibels. Zero gives negative infinity.
pub fn gain_to_db(gain: f64) -> f64 {
    20.0 * gain.log10()
}
