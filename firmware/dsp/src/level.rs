//! How loud a clip is once a cascade has filtered it.

use crate::{Cascade, Clip, gain_to_db};
use ebur128::{EbuR128, Mode};

/// The largest sample, as a share of full scale.
pub fn peak(clip: &Clip, cascade: &Cascade, frames: usize) -> f64 {
    let mut peak = 0f64;
    clip.render(cascade, frames, |block| peak = block.as_flattened().iter().fold(peak, |p, s| p.max(s.abs())));
    peak
}

/// The RMS of both ears, in dB below a full-scale square wave. `None` for silence.
pub fn rms_db(clip: &Clip, cascade: &Cascade, frames: usize) -> Option<f64> {
    let mut energy = 0.0;
    clip.render(cascade, frames, |block| energy += block.as_flattened().iter().map(|s| s * s).sum::<f64>());
    (energy > 0.0).then(|| gain_to_db((energy / (2 * frames) as f64).sqrt()))
}

/// Integrated loudness (ITU-R BS.1770) as heard on both ears. `None` below the −70 LUFS gate.
pub fn loudness_lufs(clip: &Clip, cascade: &Cascade, frames: usize) -> Option<f64> {
    // The meter needs 400 ms. A shorter clip is measured looping, which is how it is heard.
    let passes = (clip.rate_hz() as usize).div_ceil(frames.max(1));
    let mut meter = EbuR128::new(2, clip.rate_hz(), Mode::I).ok()?;
    let mut metered = true;
    for _ in 0..passes {
        clip.render(cascade, frames, |block| metered &= meter.add_frames_f64(block.as_flattened()).is_ok());
    }
    meter.loudness_global().ok().filter(|lufs| metered && lufs.is_finite())
}
