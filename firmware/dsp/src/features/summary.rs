//! Summary statistics of a run of frames: a second, or the whole clip.

use super::FrameMeasures;
use serde::Serialize;

/// Statistics of level and zero-crossing rate over a run of frames. All are zero for digital silence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Summary {
    /// Volume standard deviation: the standard deviation of RMS, divided by its maximum.
    pub vstd: f64,
    /// Volume dynamic range: the range of RMS, divided by its maximum.
    pub vdr: f64,
    /// Volume undulation: the sum of the differences between neighbouring peaks and valleys of RMS.
    pub vu: f64,
    /// The share of frames whose energy is under half the mean.
    pub lster: f64,
    /// The mean energy entropy of the frames that have energy.
    pub energy_entropy: f64,
    /// The standard deviation of the zero-crossing rate (ZCR).
    pub zstd: f64,
    /// The share of frames whose ZCR is over 1.5 times the mean.
    pub hzcrr: f64,
}

impl Summary {
    /// The names of the fields, in order.
    pub const NAMES: [&str; 7] = ["vstd", "vdr", "vu", "lster", "energy_entropy", "zstd", "hzcrr"];

    /// The values of the fields, in the order of [`Self::NAMES`].
    pub fn values(&self) -> [f64; 7] {
        [self.vstd, self.vdr, self.vu, self.lster, self.energy_entropy, self.zstd, self.hzcrr]
    }

    /// Summarises `frames` as if the signal had been divided by `peak`.
    pub(super) fn of(frames: &[FrameMeasures], peak: f64) -> Self {
        let (rms, zcr) = (frames.iter().map(|frame| frame.rms), frames.iter().map(|frame| frame.zcr));
        let (lowest, highest) = (rms.clone().fold(f64::MAX, f64::min), rms.clone().fold(0.0, f64::max));
        if highest == 0.0 {
            return Self::default();
        }
        let (mean_ste, mean_zcr) = (mean(frames.iter().map(|frame| frame.ste)), mean(zcr.clone()));
        Self {
            vstd: deviation(rms.clone()) / highest,
            vdr: (highest - lowest) / highest,
            vu: undulation(rms) / peak,
            lster: share(frames.iter().map(|frame| frame.ste < 0.5 * mean_ste)),
            energy_entropy: mean(frames.iter().filter(|frame| frame.ste > 0.0).map(|frame| frame.energy_entropy)),
            zstd: deviation(zcr.clone()),
            hzcrr: share(zcr.map(|zcr| zcr > 1.5 * mean_zcr)),
        }
    }
}

/// Zero for no values.
fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / f64::max(count, 1.0)
}

pub(super) fn share(flags: impl Iterator<Item = bool>) -> f64 {
    mean(flags.map(f64::from))
}

/// The population standard deviation.
fn deviation(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let centre = mean(values.clone());
    mean(values.map(|value| (value - centre).powi(2))).sqrt()
}

/// Sums the distances between successive peaks and valleys. The two ends do not count, and a plateau counts once.
fn undulation(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.dedup();
    let turns: Vec<_> =
        values.array_windows().filter(|[a, b, c]| (a < b) == (c < b)).map(|[_, turn, _]| turn).collect();
    turns.array_windows().fold(0.0, |sum, [a, b]| sum + (*a - *b).abs())
}
