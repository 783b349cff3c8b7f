//! Delays, finer than a frame. Their latency does not depend on their value.

use super::{Parameter, StageType};
use crate::design::sinc;
use crate::step::{Delay, Fir, Step};
use crate::{Cascade, Frame};

/// With this many taps each side, a fractional delay is flat to 20 kHz at 44.1 kHz.
const REACH_FRAMES: usize = 32;

const MAX_ITD_US: f64 = 2000.0;

/// The same delay for both ears.
pub static DELAY: StageType =
    StageType::new("delay", &[Parameter::new("delay_ms", "ms", 0.0, 1000.0)], |stage, draft| {
        let frames = [stage.values[0] * f64::from(draft.rate_hz) / 1e3; 2];
        push_delay(&mut draft.cascade, frames, 0);
        draft.cascade.add_lateness(frames);
        Ok(())
    });

/// An interaural time difference: the left ear is early by half of it, and the right is late by half. Their filters are
/// then mirror images, so the ears differ in nothing else.
pub static ITD: StageType =
    StageType::new("itd", &[Parameter::new("delay_us", "µs", -MAX_ITD_US, MAX_ITD_US)], |stage, draft| {
        let half_frames = |delay_us: f64| delay_us * f64::from(draft.rate_hz) / 2e6;
        let frames = [-1.0, 1.0].map(|side| side * half_frames(stage.values[0]));
        push_delay(&mut draft.cascade, frames, half_frames(MAX_ITD_US).ceil() as usize);
        draft.cascade.add_lateness(frames);
        Ok(())
    });

/// Appends a fractional delay for each ear. A delay may be negative by up to `lead_frames`.
pub(super) fn push_delay(cascade: &mut Cascade, frames: [f64; 2], lead_frames: usize) {
    let [left, right] = frames.map(|frames| sinc::fractional_delay(frames - frames.round(), REACH_FRAMES, 1.0));
    let taps: Vec<Frame> = left.into_iter().zip(right).map(Into::into).collect();
    cascade.push_step(Step::Delay(Delay::new(frames.map(|frames| (frames.round() + lead_frames as f64) as usize))));
    cascade.push_step(Step::Fir(Fir::new(&taps, REACH_FRAMES + lead_frames)));
}
