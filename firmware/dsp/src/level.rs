//! How loud a clip is once a cascade has filtered it.

use crate::{Cascade, Clip, Frame, gain_to_db};
use ebur128::{EbuR128, Mode};

/// The largest sample, as a share of full scale.
pub fn peak(clip: &Clip, cascade: &Cascade, frames: usize) -> f64 {
    let mut peak = 0f64;
    clip.render(cascade, frames, |block| peak = block.as_flattened().iter().fold(peak, |p, s| p.max(s.abs())));
    peak
}

/// The RMS of both ears, in dB relative to a full-scale square wave. `None` for silence.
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

/// The true peak (ITU-R BS.1770), which includes peaks between samples, as a share of full scale.
pub fn true_peak(clip: &Clip, cascade: &Cascade, frames: usize) -> Option<f64> {
    let mut meter = EbuR128::new(2, clip.rate_hz(), Mode::TRUE_PEAK).ok()?;
    let mut metered = true;
    clip.render(cascade, frames, |block| metered &= meter.add_frames_f64(block.as_flattened()).is_ok());
    metered.then_some(meter.true_peak(0).ok()?.max(meter.true_peak(1).ok()?))
}

/// The mean sample value of whichever ear has the larger offset.
pub fn dc_offset(clip: &Clip, cascade: &Cascade, frames: usize) -> f64 {
    let mut sums: Frame = [0.0; 2];
    clip.render(cascade, frames, |block| sums = block.iter().fold(sums, |[l, r], frame| [l + frame[0], r + frame[1]]));
    (if sums[0].abs() >= sums[1].abs() { sums[0] } else { sums[1] }) / frames.max(1) as f64
}

/// The frames before the first sample that comes within 60 dB of the clip's peak.
pub fn leading_silence_frames(clip: &Clip, cascade: &Cascade, frames: usize) -> usize {
    let floor = peak(clip, cascade, frames) / 1000.0;
    let (mut silent, mut has_begun) = (0, false);
    clip.render(cascade, frames, |block| {
        let quiet = block.iter().take_while(|frame| !has_begun && frame.iter().all(|s| s.abs() <= floor)).count();
        (silent, has_begun) = (silent + quiet, quiet < block.len());
    });
    silent
}
